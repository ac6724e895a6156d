// Decides whether a frame from a front port may be routed at all. The decision goes by address, never by
// protocol. The kernel gets every other frame, and drops, answers or bridges it as it would without a switch.
#pragma once

#include "headers.p4"
#include "metadata.p4"

control Admit(in headers_t hdr, in metadata_t meta, in bool bad_length, out fate_t verdict) {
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

    apply { FIND_STATION
        verdict = fate_t.FORWARD;
        if (!hdr.ether_type.isValid()) {
            verdict = fate_t.MALFORMED;
        } else if (hdr.ethernet.dst[40:40] == 1) {
            verdict = fate_t.MULTICAST;
        } else if (IS_FOREIGN) {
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
                // These are the loopback address and the addresses that embed an IPv4 address.
                verdict = fate_t.LOCAL;
            }
        } else {
            verdict = fate_t.NOT_IP;
        }
    }
}
