// Decides whether a frame from a front port may be routed at all: by address, never by protocol.
#pragma once

#include "headers.p4"
#include "metadata.p4"

control Admit(in headers_t hdr, inout metadata_t meta) {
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
        if (!hdr.ether_type.isValid()) {
            meta.fate = fate_t.MALFORMED;
        } else if (hdr.ethernet.dst[40:40] == 1) {
            meta.fate = fate_t.MULTICAST;
        } else if (station.apply().miss) {
            // On a LAN, a flooded frame reaches every router; only one may forward it.
            meta.fate = fate_t.FOREIGN_MAC;
        } else if (hdr.ipv4.isValid()) {
            if (hdr.ipv4.version != 4 || hdr.ipv4.ihl < 5) {
                meta.fate = fate_t.MALFORMED;
            } else if (meta.bad_checksum) {
                meta.fate = fate_t.BAD_CHECKSUM;
            } else if (hdr.ipv4.dst[31:28] == 0xe || hdr.ipv4.dst == 0xffffffff) {
                meta.fate = fate_t.MULTICAST;
            } else if (hdr.ipv4.dst[31:24] == 127) {
                meta.fate = fate_t.LOCAL;
            }
        } else if (hdr.ipv6.isValid()) {
            if (hdr.ipv6.version != 6) {
                meta.fate = fate_t.MALFORMED;
            } else if (hdr.ipv6.dst[127:120] == 0xff) {
                meta.fate = fate_t.MULTICAST;
            } else if (hdr.ipv6.dst[127:118] == 0x3fa || hdr.ipv6.src[127:118] == 0x3fa) {
                // fe80::/10 never leaves its link.
                meta.fate = fate_t.LOCAL;
            } else if (hdr.ipv6.dst[127:96] == 0) {
                // Loopback, and the addresses that stand for IPv4's.
                meta.fate = fate_t.LOCAL;
            }
        } else {
            meta.fate = fate_t.NOT_IP;
        }
    }
}
