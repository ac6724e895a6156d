// Multiplies a cell by each message's factor, which no single access can do: one pass reads, and the
// next writes unless another packet has changed the cell in between.
#include "addon.p4"

header multiply_h {
    bit<32> factor;
    bit<32> seen;
    bit<16> passes;
}

parser ParseMultiply(packet_in packet, out multiply_h multiply) {
    state start {
        packet.extract(multiply);
        transition accept;
    }
}

control Multiply(inout headers_t hdr, inout metadata_t meta, inout multiply_h multiply) {
    Cells(1, 16) product;

    apply {
        access_t access = NO_ACCESS;
        if (multiply.isValid()) {
            access.operation = meta.again ? operation_t.COMPARE_SWAP : operation_t.ADD;
            access.operand = meta.again ? multiply.seen * multiply.factor : 0;
            access.expected = multiply.seen;
        }
        product.apply(hdr, access);
        if (multiply.isValid()) {
            meta.fate = meta.again && access.found == multiply.seen ? fate_t.CONTROLLER : fate_t.AGAIN;
            multiply.seen = access.found;
            multiply.passes = multiply.passes + 1;
        }
    }
}

#define ADDON_HEADERS(each) each(multiply_h, multiply)
#define PARSE_ADDON_HEADERS ParseMultiply.apply(packet, addon_hdr.multiply);
#define BEFORE_LOOKUP       Multiply.apply(hdr, meta, addon_hdr.multiply);

#include "switch.p4"
