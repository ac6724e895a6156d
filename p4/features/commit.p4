// Changes a packet that is now certain to be forwarded. Any other leaves ingress exactly as it came.
#pragma once

#include "features/state.p4"

control RemoveOuterHeaders(inout headers_t hdr, inout feature_headers_t more) {
    apply {
        more.vlan.setInvalid();
        more.outer.ether_type.setInvalid();
#ifdef WITH_VXLAN
        more.outer.ethernet.setInvalid();
        more.outer.vlan.setInvalid();
        more.outer.vxlan_type.setInvalid();
        more.outer.ipv4.setInvalid();
        more.outer.vxlan.setInvalid();
#endif
#ifdef WITH_SRV6
        more.outer.ipv6.setInvalid();
        more.outer.srh.setInvalid();
        more.outer.sids[0].setInvalid();
        more.outer.sids[1].setInvalid();
        more.outer.sids[2].setInvalid();
        more.outer.sids[3].setInvalid();
#endif
#ifdef WITH_MPLS
        more.outer.popped.setInvalid();
        more.outer.label.setInvalid();
        if (more.lower_labels[0].isValid()) { hdr.ether_type.value = ETHERTYPE_MPLS; }
#endif
    }
}

control Commit(inout headers_t hdr, inout feature_headers_t more, in metadata_t meta,
               inout feature_state_t state, inout departure_h departure) {
    RemoveOuterHeaders() remove_outer_headers;

    apply {
        if (meta.fate == fate_t.FORWARD || meta.fate == fate_t.COPY) {
            remove_outer_headers.apply(hdr, more);
            if (state.is_bridged == 0) {
                hdr.ethernet.src = meta.source_mac;
                hdr.ethernet.dst = meta.neighbor_mac;
                if (state.keeps_ttl == 0 && !more.lower_labels[0].isValid()) {
                    if (hdr.ipv4.isValid()) {
                        hdr.ipv4.ttl = state.ttl - 1;
                        state.is_rewritten = 1;
                    } else {
                        hdr.ipv6.hop_limit = state.ttl - 1;
                    }
                }
            }
#ifdef WITH_SRV6
            if (state.pass.advances == 1) { more.srh.segments_left = more.srh.segments_left - 1; }
#endif
        } else {
            departure.is_flooded = 0;
            departure.is_tagged = 0;
            departure.encapsulation = 0;
            if (more.outer.ether_type.isValid()) { hdr.ether_type.setInvalid(); }
#ifdef WITH_SRV6
            if (state.pass.advances == 1) { hdr.ipv6.dst = state.former_destination; }
#endif
        }
    }
}

// Notes what the headers that egress pushes take from the packet.
control DescribePacket(in headers_t hdr, in feature_headers_t more, in feature_state_t state,
                       inout departure_h departure) {
    apply {
#ifdef WITH_BRIDGE
        departure.segment = state.segment;
        departure.member = state.member;
#endif
#if defined(WITH_VXLAN) || defined(WITH_SRV6)
        departure.length = state.last_byte + 1;
        departure.traffic_class = state.traffic_class;
#endif
#if defined(WITH_MPLS) || defined(WITH_SRV6)
        departure.ttl = state.ttl - 1;
#endif
#ifdef WITH_MPLS
        if (state.is_switched == 1) { departure.ttl = more.outer.label.ttl - 1; }
#endif
#ifdef WITH_SRV6
        if (hdr.ipv4.isValid()) { departure.is_ipv4 = 1; }
        if (hdr.ipv6.isValid()) { departure.flow_label = hdr.ipv6.flow_label; }
#endif
    }
}

control PushTag(inout feature_headers_t more, in departure_h departure) {
    apply {
        if (departure.is_tagged == 1) {
            if (more.pushed.vxlan.isValid()) {
                more.pushed.vlan = { ETHERTYPE_VLAN, 0, departure.vlan };
            } else {
                more.vlan = { ETHERTYPE_VLAN, 0, departure.vlan };
            }
        }
    }
}
