// The features' parser and deparser. The innermost IP header is always `hdr.ipv4` or `hdr.ipv6`, and
// `hdr.ether_type` names it even if labels or an outer header stand between.
#pragma once

#include "features/state.p4"
#include "parser.p4"

@noWarn("uninitialized-out-param") @noWarn("invalid-header") @noWarn("uninitialized-use")
parser ParseFeatureFrame(packet_in packet, out headers_t hdr, out feature_headers_t more,
                         inout metadata_t meta, inout feature_state_t state) {
    ParseIpv4() parse_ipv4;

    state start {
#ifdef WITH_VXLAN
        transition select(state.pass.outer) {
            OUTER_VXLAN: outer_ethernet;
            default: frame;
        }
    }

    state outer_ethernet {
        packet.extract(more.outer.ethernet);
        transition select(packet.lookahead<bit<16>>()) {
            ETHERTYPE_VLAN: outer_vlan;
            default: outer_vxlan;
        }
    }

    state outer_vlan {
        packet.extract(more.outer.vlan);
        transition outer_vxlan;
    }

    state outer_vxlan {
        packet.extract(more.outer.vxlan_type);
        packet.extract(more.outer.ipv4);
        packet.extract(more.outer.vxlan);
        transition link;
    }

    state frame {
#endif
        transition select(packet.lookahead<from_cpu_h>().ether_type) {
            ETHERTYPE_CPU: from_cpu;
            default: link;
        }
    }

    state from_cpu {
        packet.extract(hdr.from_cpu);
        transition link;
    }

    state link {
        packet.extract(hdr.ethernet);
        transition select(packet.lookahead<bit<16>>()) {
            ETHERTYPE_SHIM: shim;
            ETHERTYPE_VLAN: vlan;
#ifdef WITH_FAILOVER
            PROBE_LENGTH: maybe_probe;
#endif
            default: ether_type;
        }
    }

    state shim {
        packet.extract(hdr.shim);
        transition plain_type;
    }

    state vlan {
        packet.extract(more.vlan);
        state.vlan = more.vlan.id;
        transition ether_type;
    }

#ifdef WITH_FAILOVER
    state maybe_probe {
        transition select(packet.lookahead<probe_h>().addresses, packet.lookahead<probe_h>().ether_type) {
            (SNAP_ADDRESSES, ETHERTYPE_SHIM): probe;
            default: plain_type;
        }
    }

    state probe {
        packet.extract(more.probe);
        transition accept;
    }
#endif

    state ether_type {
#if defined(WITH_MPLS) || defined(WITH_SRV6)
        transition select(packet.lookahead<bit<16>>(), state.pass.outer) {
#ifdef WITH_MPLS
            (ETHERTYPE_MPLS, OUTER_LABEL): popped_label;
            (ETHERTYPE_MPLS, _): first_label;
#endif
#ifdef WITH_SRV6
            (ETHERTYPE_IPV6, OUTER_SRV6): outer_ipv6;
#endif
            default: plain_type;
        }
#else
        transition plain_type;
#endif
    }

    state plain_type {
        packet.extract(hdr.ether_type);
        transition select(hdr.ether_type.value) {
            ETHERTYPE_IPV4: ipv4;
            ETHERTYPE_IPV6: ipv6;
            default: accept;
        }
    }

#ifdef WITH_MPLS
#include "features/parse_mpls.p4"
#endif
#ifdef WITH_SRV6
#include "features/parse_srv6.p4"
#endif

#if defined(WITH_MPLS) || defined(WITH_SRV6)
    state inner_ipv4 {
        hdr.ether_type.setValid();
        hdr.ether_type.value = ETHERTYPE_IPV4;
        transition ipv4;
    }

    state inner_ipv6 {
        hdr.ether_type.setValid();
        hdr.ether_type.value = ETHERTYPE_IPV6;
        transition ipv6;
    }
#endif

    state ipv4 {
        parse_ipv4.apply(packet, hdr.ipv4, hdr.ipv4_options, meta.bad_checksum);
        transition select(hdr.ipv4.fragment, hdr.ipv4.protocol) {
            (0, PROTOCOL_TCP): l4_ports;
#ifdef WITH_VXLAN
            (0, PROTOCOL_UDP): maybe_vxlan;
#else
            (0, PROTOCOL_UDP): l4_ports;
#endif
            default: accept;
        }
    }

    state ipv6 {
        packet.extract(hdr.ipv6);
        transition select(hdr.ipv6.next_header) {
            PROTOCOL_TCP: l4_ports;
            PROTOCOL_UDP: l4_ports;
#ifdef WITH_SRV6
            PROTOCOL_ROUTING: srh;
#endif
            default: accept;
        }
    }

    state l4_ports {
        meta.l4_ports = packet.lookahead<bit<32>>();
        state.has_ports = 1;
        transition accept;
    }

#ifdef WITH_VXLAN
    state maybe_vxlan {
        meta.l4_ports = packet.lookahead<bit<32>>();
        state.has_ports = 1;
        transition select(packet.lookahead<bit<32>>()[15:0]) {
            VXLAN_PORT: vxlan;
            LINUX_VXLAN_PORT: vxlan;
            default: accept;
        }
    }

    state vxlan {
        packet.extract(more.vxlan);
        transition accept;
    }
#endif
}

// Emits a frame up to its EtherType and the headers that egress has pushed, which is all that egress holds.
control EmitFeatureLink(packet_out packet, in headers_t hdr, in feature_headers_t more) {
    apply {
        packet.emit(hdr.to_cpu);
#ifdef WITH_VXLAN
        packet.emit(more.pushed.ethernet);
        packet.emit(more.pushed.vlan);
        packet.emit(more.pushed.vxlan_type);
        packet.emit(more.pushed.ipv4);
        packet.emit(more.pushed.vxlan);
        packet.emit(more.outer.ethernet);
        packet.emit(more.outer.vlan);
        packet.emit(more.outer.vxlan_type);
        packet.emit(more.outer.ipv4);
        packet.emit(more.outer.vxlan);
#endif
        packet.emit(hdr.ethernet);
        packet.emit(more.probe);
        packet.emit(hdr.shim);
        packet.emit(more.vlan);
        packet.emit(hdr.ether_type);
#ifdef WITH_MPLS
        packet.emit(more.pushed.labels);
#endif
#ifdef WITH_SRV6
        packet.emit(more.pushed.ipv6);
        packet.emit(more.pushed.srh);
        packet.emit(more.pushed.sids);
#endif
    }
}

control EmitFeatureFrame(packet_out packet, in headers_t hdr, in feature_headers_t more) {
    EmitFeatureLink() emit_link;

    apply {
        emit_link.apply(packet, hdr, more);
        packet.emit(more.outer.ether_type);
#ifdef WITH_MPLS
        packet.emit(more.outer.popped);
        packet.emit(more.outer.label);
        packet.emit(more.lower_labels);
#endif
#ifdef WITH_SRV6
        packet.emit(more.outer.ipv6);
        packet.emit(more.outer.srh);
        packet.emit(more.outer.sids);
#endif
        packet.emit(hdr.ipv4);
        packet.emit(hdr.ipv4_options);
        packet.emit(more.vxlan);
        packet.emit(hdr.ipv6);
#ifdef WITH_SRV6
        packet.emit(more.srh);
        packet.emit(more.later_sids);
        packet.emit(more.next_sid);
#endif
    }
}
