// Decides whether the switch may route a frame from a front port. The kernel gets every other frame,
// and drops, answers or forwards it as it would without a switch.
#pragma once

#include "headers.p4"
#include "linux.p4"
#include "metadata.p4"

control Admit(in headers_t hdr, inout metadata_t meta, in bool bad_length, in bit<1> reassembles,
              out fate_t verdict) {
    const bit<8> HOP_BY_HOP = 0;
    const bit<8> ROUTING = 43;
    const bit<8> FRAGMENT = 44;
    const bit<8> DESTINATION_OPTIONS = 60;

    FindExceptionV4() find_exception_v4;
    FindExceptionV6() find_exception_v6;

    @name(".own_mac")
    action own_mac() {}

    @name(".station")
    table station {
        key = {
            meta.ingress_port: exact @name("port");
            hdr.ethernet.dst: exact @name("mac");
        }
        actions = { own_mac; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 512;
    }

    apply {
        verdict = fate_t.FORWARD;
        if (!hdr.ether_type.isValid()) {
            verdict = fate_t.MALFORMED;
        } else if (hdr.ethernet.dst[40:40] == 1) {
            verdict = fate_t.MULTICAST;
        } else if (station.apply().miss) {
            // On a LAN, a flooded frame reaches every router; only one may forward it.
            verdict = fate_t.FOREIGN_MAC;
        } else if (hdr.ipv4.isValid()) {
            if (hdr.ipv4.version != 4 || hdr.ipv4.ihl < 5 || bad_length) {
                verdict = fate_t.MALFORMED;
            } else if (meta.bad_checksum) {
                verdict = fate_t.BAD_CHECKSUM;
            } else if (hdr.ipv4.dst[31:28] == 0xe || hdr.ipv4.dst == 0xffffffff) {
                verdict = fate_t.MULTICAST;
            } else if (hdr.ipv4.dst[31:24] == 127) {
                verdict = fate_t.LOCAL;
            } else if (hdr.ipv4.src[31:24] == 0 || hdr.ipv4.src[31:24] == 127 || hdr.ipv4.src[31:29] == 7
                    || hdr.ipv4.dst[31:24] == 0) {
                verdict = fate_t.MARTIAN;
            } else if (hdr.ipv4.ihl != 5) {
                verdict = fate_t.OPTIONS;
            } else if (reassembles == 1 && hdr.ipv4.fragment != 0) {
                verdict = fate_t.FRAGMENT;
            } else {
                find_exception_v4.apply(hdr.ipv4, meta, verdict);
            }
        } else if (hdr.ipv6.isValid()) {
            if (hdr.ipv6.version != 6 || bad_length) {
                verdict = fate_t.MALFORMED;
            } else if (hdr.ipv6.dst[127:120] == 0xff) {
                verdict = fate_t.MULTICAST;
            } else if (hdr.ipv6.dst[127:118] == 0x3fa || hdr.ipv6.src[127:118] == 0x3fa) {
                // fe80::/10 never leaves its link.
                verdict = fate_t.LOCAL;
            } else if (hdr.ipv6.dst[127:96] == 0) {
                // Loopback, and the addresses that stand for IPv4's.
                verdict = fate_t.LOCAL;
            } else if (hdr.ipv6.src[127:112] == 0 || hdr.ipv6.src[127:120] == 0xff) {
                verdict = fate_t.MARTIAN;
            } else if (hdr.ipv6.next_header == HOP_BY_HOP) {
                verdict = fate_t.OPTIONS;
            } else if (reassembles == 1 && (hdr.ipv6.next_header == FRAGMENT || hdr.ipv6.next_header == ROUTING
                                            || hdr.ipv6.next_header == DESTINATION_OPTIONS)) {
                // A fragment header can stand behind the other two.
                verdict = fate_t.FRAGMENT;
            } else {
                find_exception_v6.apply(hdr.ipv6, meta, verdict);
            }
        } else {
            verdict = fate_t.NOT_IP;
        }
    }
}
