// The router, as a list of stages and hooks. Every architecture runs exactly this.
//
// Code that tests the fate must be placed after the last stage that could change it, and Tofino has only
// twelve stages. So each control does its harmless work for every packet, and tests the fate late.
#pragma once

#include "admission.p4"
#include "fabric.p4"
#include "hooks.p4"
#include "linux.p4"
#include "ports.p4"
#include "rewrite.p4"
#include "routing.p4"

// The compiler cannot follow a header's validity from one of an add-on's controls to the next.
@noWarn("invalid-header")
control Router(inout headers_t hdr, inout metadata_t meta, inout addon_headers_t addon_hdr,
               inout addon_metadata_t addon_meta, in bool bad_length, inout port_t port, out bit<3> queue) {
    Arrive()             arrive;
    RemoveAddonHeaders() remove_addon_headers;
    LookUpLinuxPort()    look_up_linux_port;
    HashFlow()           hash_flow;
    Admit()              admit;
    ScreenAsLinux()      screen;
    LookUp()             look_up;
    ChooseMember()       choose_member;
    Rewrite()            rewrite;
    Depart()             depart;

    apply {
        fate_t admission;
        fate_t screening = fate_t.FORWARD;
        fate_t routing;

        arrive.apply(hdr, meta);
        look_up_linux_port.apply(hdr, meta);
        hash_flow.apply(hdr, meta);
        admit.apply(hdr, meta, bad_length, admission);
        if (admission == fate_t.FORWARD) { screen.apply(hdr, meta, screening); }
        if (meta.fate == fate_t.UNTRUSTED) {
            remove_addon_headers.apply(hdr, addon_hdr);
        } else if (meta.fate == fate_t.FORWARD) {
            meta.fate = admission;
        }
        BEFORE_LOOKUP
        look_up.apply(hdr, meta, routing);
        if (meta.fate == fate_t.FORWARD) { meta.fate = routing; }
        AFTER_LOOKUP
        choose_member.apply(hdr, meta, screening);
        BEFORE_REWRITE
        rewrite.apply(hdr, meta, screening);
        AFTER_REWRITE
        depart.apply(hdr, meta, port, queue);
    }
}

control Leave(inout headers_t hdr, inout addon_headers_t addon_hdr, inout egress_t egress) {
    LeaveFabric() leave_fabric;
    Tally(512)    sent;

    apply {
        if (egress.copy != 0) { hdr.to_cpu.setInvalid(); }
        ON_EGRESS
        leave_fabric.apply(hdr, addon_hdr, egress);
#ifdef SHORTENED_KIND
        // A counter would take a copy that is about to be shortened for the whole packet.
        if (hdr.shim.isValid() && hdr.shim.kind == SHORTENED_KIND && egress.copy != 0) { return; }
#endif
        if (!egress.drop) { sent.apply(egress.port); }
    }
}
