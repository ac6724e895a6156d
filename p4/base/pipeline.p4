// The router, as a list of stages and hooks. Every architecture runs exactly this.
#pragma once

#include "admission.p4"
#include "fabric.p4"
#include "hooks.p4"
#include "ports.p4"
#include "rewrite.p4"
#include "routing.p4"

control Router(inout headers_t hdr, inout metadata_t meta, inout addon_headers_t addon_hdr,
               inout addon_metadata_t addon_meta) {
    Arrive()             arrive;
    RemoveAddonHeaders() remove_addon_headers;
    HashFlow()           hash_flow;
    Admit()              admit;
    LookUp()             look_up;
    ChooseMember()       choose_member;
    Rewrite()            rewrite;
    Depart()             depart;

    apply {
        arrive.apply(hdr, meta);
        if (meta.fate == fate_t.UNTRUSTED) {
            remove_addon_headers.apply(hdr, addon_hdr);
        } else if (meta.fate == fate_t.FORWARD) {
            hash_flow.apply(hdr, meta);
            admit.apply(hdr, meta);
        }
        BEFORE_LOOKUP
        if (meta.fate == fate_t.FORWARD) { look_up.apply(hdr, meta); }
        AFTER_LOOKUP
        if (meta.fate == fate_t.FORWARD) { choose_member.apply(hdr, meta); }
        BEFORE_REWRITE
        if (meta.fate == fate_t.FORWARD) { rewrite.apply(hdr, meta); }
        AFTER_REWRITE
        depart.apply(hdr, meta);
    }
}

control Leave(inout headers_t hdr, inout addon_headers_t addon_hdr, inout egress_t egress) {
    LeaveFabric() leave_fabric;
    Tally(512)    sent;

    apply {
        ON_EGRESS
        leave_fabric.apply(hdr, addon_hdr, egress);
        if (!egress.drop) { sent.apply(egress.port); }
    }
}
