// Readies a routed packet for its next hop. The packet changes only once nothing can still send it
// to the kernel, which must see it as it arrived.
#pragma once

#include "headers.p4"
#include "linux.p4"
#include "metadata.p4"
#include "sizes.p4"

control CountHop(inout headers_t hdr) {
    apply {
        if (hdr.ipv4.isValid()) {
            hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
            // This is RFC 1624's incremental checksum update, with the end-around carry spelled out.
            if (hdr.ipv4.checksum[15:8] == 0xff || hdr.ipv4.checksum == 0xfeff) {
                hdr.ipv4.checksum = hdr.ipv4.checksum + 0x0101;
            } else {
                hdr.ipv4.checksum = hdr.ipv4.checksum + 0x0100;
            }
        } else {
            hdr.ipv6.hop_limit = hdr.ipv6.hop_limit - 1;
        }
    }
}

control Rewrite(inout headers_t hdr, inout metadata_t meta, in fate_t screening) {
    const bit<16> IPV6_HEADER_BYTES = 40;

    FindEgressException() find_egress_exception;
    CountHop()            count_hop;

    mac_t   source = 0;
    bit<16> last_byte;
    bit<16> room = 0;
    bit<16> ingress_room;
    bit<1>  is_excepted = 0;
    bit<1>  is_redirected = 0;

    @hidden
    action measure_ingress_room() { ingress_room = meta.linux_port.mtu |-| last_byte; }

    @name(".set_source")
    action set_source(mac_t mac, bit<16> mtu) {
        source = mac;
        room = mtu |-| last_byte;
    }

    @name(".interface")
    table interface {
        key = { meta.egress_port: exact @name("port"); }
        actions = { set_source; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 512;
    }

    @name(".set_destination")
    action set_destination(mac_t mac) {
        meta.neighbor_mac = mac;
    }

    @name(".no_neighbor")
    action no_neighbor() {
        meta.fate = fate_t.NO_NEIGHBOR;
    }

    @name(".neighbor")
    table neighbor {
        key = {
            meta.egress_port: exact @name("port");
            meta.neighbor: exact @name("address");
        }
        actions = { set_destination; @defaultonly no_neighbor; }
        const default_action = no_neighbor;
        size = NEIGHBORS;
    }

    apply {
        bit<8> hops;
        if (hdr.ipv4.isValid()) {
            last_byte = hdr.ipv4.total_length - 1;
            hops = hdr.ipv4.ttl;
        } else {
            last_byte = hdr.ipv6.payload_length |+| (IPV6_HEADER_BYTES - 1);
            hops = hdr.ipv6.hop_limit;
        }
        measure_ingress_room();
        if (screening != fate_t.FORWARD) {
            // Screening gave this packet to the kernel. A hook may since have dropped it, for example as a
            // duplicate, but no hook may route it.
            if (!is_drop(meta.fate)) { meta.fate = screening; }
        } else if (meta.fate == fate_t.FORWARD) {
            interface.apply();
            if (!meta.is_resolved) { neighbor.apply(); }
            find_egress_exception.apply(hdr, meta, is_excepted, is_redirected);

            if (is_excepted == 1) {
                meta.fate = fate_t.EXCEPTION;
            } else if (hops <= 1) {
                meta.fate = fate_t.TTL_EXPIRED;
            } else if (room == 0 || ingress_room == 0) {
                meta.fate = fate_t.TOO_BIG;
            } else if (is_redirected == 1) {
                meta.fate = fate_t.REDIRECT;
            } else if (meta.fate == fate_t.FORWARD) {
                CHANGE_PACKET
            }
        }
    }
}
