// The router, as a list of stages. Every architecture runs exactly this.
#pragma once

#include "admission.p4"
#include "ports.p4"
#include "rewrite.p4"
#include "routing.p4"

control Router(inout headers_t hdr, inout metadata_t meta) {
    Arrive()       arrive;
    Admit()        admit;
    HashFlow()     hash_flow;
    LookUp()       look_up;
    ChooseMember() choose_member;
    Rewrite()      rewrite;
    Depart()       depart;

    apply {
        arrive.apply(hdr, meta);
        if (meta.fate == fate_t.FORWARD) {
            hash_flow.apply(hdr, meta);
            admit.apply(hdr, meta);
        }
        if (meta.fate == fate_t.FORWARD) { look_up.apply(hdr, meta); }
        if (meta.fate == fate_t.FORWARD) { choose_member.apply(hdr, meta); }
        if (meta.fate == fate_t.FORWARD) { rewrite.apply(hdr, meta); }
        depart.apply(hdr, meta);
    }
}
