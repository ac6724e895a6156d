// Lets each listed source network send only so many packets through this router.
#include "addon.p4"

control Quota(inout headers_t hdr, inout metadata_t meta) {
    // Register 7 counts each network's packets. `supernode register` reads and sets it.
    Cells(7, 1024) used;
    access_t count = NO_ACCESS;
    bit<32>  allowed = 0;

    action limit(bit<16> cell, bit<32> packets) {
        count = { operation_t.ADD, cell, 1, 0, 0 };
        allowed = packets;
    }

    table quota {
        key = { hdr.ipv4.src: lpm @name("source"); }
        actions = { limit; NoAction; }
        default_action = NoAction;
        size = 1024;
    }

    // Tofino compares two fields by subtracting, in an action of its own.
    bit<32> left;
    @hidden action find_left() { left = allowed |-| count.found; }

    apply {
        if (meta.fate == fate_t.FORWARD && hdr.ipv4.isValid()) { quota.apply(); }
        used.apply(hdr, count);
        find_left();
        if (meta.fate == fate_t.FORWARD && count.operation == operation_t.ADD) {
            if (left == 0) { meta.fate = fate_t.ADDON; }
        }
    }
}

#define AFTER_LOOKUP Quota.apply(hdr, meta);

#define TOFINO_IPV4_ROUTES 4096
#define TOFINO_IPV6_ROUTES 1024

#include "switch.p4"
