// Finds the router's interface that a frame is for: a port, a VLAN, a macvlan or a bridge's SVI.
//
//   port, VLAN ─► segment ─► segment
//   segment, MAC ─► segment_station ─► interface, routing table
//
// A port without entries is a plain one, for which the base's `station` table decides.
#pragma once

#include "features/state.p4"

control FindSegment(in feature_headers_t more, in metadata_t meta, inout feature_state_t state) {
    @name(".routed_segment")
    action routed(segment_t segment) { state.segment = segment; }

    @name(".bridged_segment")
    action bridged(segment_t segment, interface_t member, bit<1> learns) {
        state.segment = segment;
        state.member = member;
        state.origin = member;
        state.learns = learns;
        state.is_bridged = 1;
    }

    @name(".segment")
    table segment {
        key = {
            meta.ingress_port: exact @name("port");
            more.vlan.isValid(): exact @name("tagged");
            state.vlan: exact @name("vlan");
        }
        actions = { routed; bridged; @defaultonly NoAction; }
        const default_action = NoAction;
        size = INTERFACES;
    }

    apply { segment.apply(); }
}

control FindInterface(in headers_t hdr, in feature_headers_t more, inout metadata_t meta,
                      inout feature_state_t state) {
    bit<1> takes_ipv4 = 0;
    bit<1> takes_ipv6 = 0;

    // The base's exceptions for a port apply only if the port is itself the interface. `port` is 0 otherwise.
    @name(".receive")
    action receive(interface_t interface, port_t port, table_t table_id, bit<1> is_in_vrf, bit<1> ipv4,
                   bit<1> ipv6, bit<1> mpls, interface_t source_check) {
        meta.is_addressed = true;
        state.is_bridged = 0;
        state.interface = interface;
        state.screened_port = port;
        state.table_id = table_id;
        state.is_in_vrf = is_in_vrf;
        state.takes_mpls = mpls;
        state.source_check = source_check;
        takes_ipv4 = ipv4;
        takes_ipv6 = ipv6;
    }

    @name(".no_interface")
    action no_interface() { state.screened_port = meta.ingress_port; }

    @name(".segment_station")
    table station {
        key = {
            state.segment: exact @name("segment");
            hdr.ethernet.dst: exact @name("mac");
        }
        actions = { receive; @defaultonly no_interface; }
        const default_action = no_interface;
        size = INTERFACES;
    }

    apply {
        if (station.apply().hit) {
            if (!more.outer.ether_type.isValid()) {
                if (hdr.ipv4.isValid() && takes_ipv4 == 0 || hdr.ipv6.isValid() && takes_ipv6 == 0) {
                    state.verdict = fate_t.EXCEPTION;
                }
            }
        } else if (state.is_bridged == 0 && hdr.ethernet.dst[40:40] == 0) {
            if (more.vlan.isValid() || more.outer.vxlan.isValid()) {
                state.verdict = fate_t.NOT_IP;
            } else if (state.segment != 0) {
                state.verdict = fate_t.FOREIGN_MAC;
            }
        }
    }
}

// While the bridge rewrites tables whose entries depend on each other, the kernel forwards everything.
control Hold(in metadata_t meta, inout feature_state_t state) {
    @name(".hold_all")
    action hold_all() { state.is_excepted = 1; }

    @name(".hold")
    table hold {
        key = { (bit<2>) meta.role: exact @name("role"); }
        actions = { hold_all; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 1;
    }

    apply { hold.apply(); }
}

// Gives the later stages the same fields for both families.
control ReadIpHeader(in headers_t hdr, inout feature_state_t state) {
    const bit<16> IPV6_HEADER_BYTES = 40;

    // Linux finds no ports in a transport header that is cut short.
    @hidden action forget_ports() { state.has_ports = 0; }

    @hidden OPTIONAL
    table short_v4 {
        key = {
            hdr.ipv4.protocol: exact;
            hdr.ipv4.total_length: range;
        }
        actions = { forget_ports; @defaultonly NoAction; }
        const entries = {
            (PROTOCOL_TCP, 0 .. 39): forget_ports();
            (PROTOCOL_UDP, 0 .. 27): forget_ports();
        }
        const default_action = NoAction;
    }

    @hidden OPTIONAL
    table short_v6 {
        key = {
            hdr.ipv6.next_header: exact;
            hdr.ipv6.payload_length: range;
        }
        actions = { forget_ports; @defaultonly NoAction; }
        const entries = {
            (PROTOCOL_TCP, 0 .. 19): forget_ports();
            (PROTOCOL_UDP, 0 .. 7): forget_ports();
        }
        const default_action = NoAction;
    }

    apply {
        if (hdr.ipv4.isValid()) {
            state.ttl = hdr.ipv4.ttl;
            state.traffic_class = hdr.ipv4.tos;
            state.last_byte = hdr.ipv4.total_length - 1;
#if defined(WITH_POLICY) || defined(WITH_FILTER)
            short_v4.apply();
#endif
        } else if (hdr.ipv6.isValid()) {
            state.ttl = hdr.ipv6.hop_limit;
            state.traffic_class = hdr.ipv6.traffic_class;
            state.last_byte = hdr.ipv6.payload_length |+| (IPV6_HEADER_BYTES - 1);
#if defined(WITH_POLICY) || defined(WITH_FILTER)
            short_v6.apply();
#endif
        } else {
            state.last_byte = 0xffff;
        }
    }
}
