// VXLAN over IPv4. A packet that ends here passes the pipeline again, and its inner frame then arrives on the
// segment of its VNI. A frame goes into the tunnel by a path, whose members are the underlay's next hops.
#pragma once

#include "features/state.p4"

// Says whether a packet is fit to leave its tunnel, should its route say that it is for this router.
control FindTunnelEnd(in headers_t hdr, in feature_headers_t more, in feature_state_t state,
                      inout bit<1> ends) {
    const bit<16> IPV4_HEADER_BYTES = 20;

    bit<16> claimed;

    @hidden action measure() { claimed = more.vxlan.length + IPV4_HEADER_BYTES; }

    @name(".vxlan_ends")
    action end() { ends = 1; }

    @name(".vxlan_end")
    table tunnel {
        key = {
            hdr.ipv4.dst: exact @name("address");
            more.vxlan.destination_port: exact @name("port");
            more.vxlan.flags: exact @name("flags");
            more.vxlan.vni ++ more.vxlan.reserved: exact @name("vni");
        }
        actions = { end; @defaultonly NoAction; }
        const default_action = NoAction;
        size = TUNNELS;
    }

    apply {
        measure();
        if (more.vxlan.isValid() && state.pass.outer == OUTER_NONE && !more.outer.ether_type.isValid()) {
            if (claimed == hdr.ipv4.total_length) {
                // An outer header that is marked ECT(1) or CE may change the inner one, which the kernel
                // does.
                if (hdr.ipv4.tos[0:0] == 0 && state.is_in_vrf == 0) { tunnel.apply(); }
            }
        }
    }
}

control FindTunnelSegment(in feature_headers_t more, inout feature_state_t state) {
    @name(".vxlan_routed")
    action routed(segment_t segment) { state.segment = segment; }

    @name(".vxlan_bridged")
    action bridged(segment_t segment, interface_t member, bit<1> learns) {
        state.segment = segment;
        state.member = member;
        state.origin = member;
        state.learns = learns;
        state.is_bridged = 1;
    }

    // A device that learns must know each source at the far end that it comes from.
    @name(".vxlan_learning")
    action learning(segment_t segment, interface_t member, bit<1> is_bridged) {
        state.segment = segment;
        state.member = member;
        state.origin = more.outer.ipv4.src;
        state.learns = 1;
        state.is_bridged = is_bridged;
    }

    @name(".vxlan_segment")
    table segment {
        key = { more.outer.vxlan.vni: exact @name("vni"); }
        actions = { routed; bridged; learning; @defaultonly NoAction; }
        const default_action = NoAction;
        size = TUNNELS;
    }

    apply { if (!more.vlan.isValid()) { segment.apply(); } }
}

control PushVxlan(inout feature_headers_t more, in departure_h departure, in bit<16> serial) {
    const bit<16> UDP_TO_PAYLOAD_BYTES = 8 + 8 + 14;
    const bit<2>  CONGESTED = 3;
    const bit<2>  ECT_0 = 2;

    @name(".vxlan_encapsulate")
    action encapsulate(mac_t source_mac, mac_t destination_mac, bit<32> source, bit<32> destination,
                       bit<8> tos, bit<8> ttl, bit<2> flags, bit<16> port, bit<24> vni) {
        more.pushed.ethernet = { destination_mac, source_mac };
        more.pushed.vxlan_type = { ETHERTYPE_IPV4 };
        more.pushed.ipv4 = {
            4, 5, tos, departure.length + (UDP_TO_PAYLOAD_BYTES + 20), serial, flags, 0, ttl, PROTOCOL_UDP, 0,
            source, destination
        };
        // The source port is in the range that RFC 7348 recommends. A checksum of 0 says that there is none.
        more.pushed.vxlan = {
            departure.entropy | 0xc000, port, departure.length + UDP_TO_PAYLOAD_BYTES, 0, VXLAN_FLAGS, vni, 0
        };
    }

    @name(".vxlan_push")
    table push {
        key = { departure.encapsulation: exact @name("encapsulation"); }
        actions = { encapsulate; @defaultonly NoAction; }
        const default_action = NoAction;
        size = TUNNELS;
    }

    apply {
        if (push.apply().hit) {
            if (departure.traffic_class[1:0] == CONGESTED) {
                more.pushed.ipv4.tos[1:0] = ECT_0;
            } else {
                more.pushed.ipv4.tos[1:0] = departure.traffic_class[1:0];
            }
        }
    }
}
