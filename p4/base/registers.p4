// The register that add-ons use by default. It behaves the same on every target.
#pragma once

#include "access.p4"
#include "externs.p4"
#include "headers.p4"

// `Cells` is a register that both packets and the add-on's controller can access. That sets it apart from
// `Words` in words.p4, which only packets can. It has `size` cells of 32 bits, which start at zero.
//
// Apply it in exactly one place in ingress, and for every packet, with NO_ACCESS for those that do not use
// it. Tofino allows only one access a pass, and the controller's accesses arrive as packets too, since stock
// BMv2 offers no other way. The controller names the register by `id`.
@noWarn("unused") @noWarn("invalid-header")
control Cells(inout headers_t hdr, inout access_t access)(bit<8> id, bit<32> size) {
    Storage(size) storage;

    apply {
        bool is_asked = false;
        if (hdr.access.isValid() && hdr.access.id == id && hdr.access.index <= (bit<16>) (size - 1)) {
            is_asked = true;
            hdr.access.answered = 1;
            access.operation = (operation_t) hdr.access.operation;
            access.index = hdr.access.index;
            access.operand = hdr.access.operand;
        }
        storage.apply(access, is_asked, hdr.access.found);
    }
}
