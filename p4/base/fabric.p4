// Keeps add-on headers inside the fabric, which is the links between super nodes with the same program. This
// stage runs last, so that no add-on can leak a header.
#pragma once

#include "hooks.p4"

control LeaveFabric(inout headers_t hdr, inout addon_headers_t addon_hdr, inout egress_t egress) {
    RemoveAddonHeaders() remove_addon_headers;

    @name(".keep_headers")
    action keep_headers() {}

    @name(".fabric")
    table fabric {
        key = { egress.port: exact @name("port"); }
        actions = { keep_headers; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 512;
    }

    apply {
        if (hdr.shim.isValid() && !(hdr.to_cpu.isValid() && hdr.to_cpu.is_message == 1)) {
            if (fabric.apply().miss) {
                remove_addon_headers.apply(hdr, addon_hdr);
                if (hdr.ether_type.value == ETHERTYPE_NONE) { egress.drop = true; }
            }
        }
    }
}
