// The parser and the deparser. A frame is laid out as: [CPU header] MACs [shim, add-on headers] EtherType,
// IP.
#pragma once

#include "hooks.p4"

// Parses a frame up to its EtherType, which is all that egress needs.
@noWarn("uninitialized-out-param")
parser ParseLink(packet_in packet, out ethernet_h ethernet, out shim_h shim, out register_h access,
                 out addon_headers_t addon_hdr) {
    state start {
        packet.extract(ethernet);
        transition select(packet.lookahead<bit<16>>()) {
            ETHERTYPE_SHIM: with_shim;
            default: accept;
        }
    }

    state with_shim {
        packet.extract(shim);
        transition select(shim.kind) {
            KIND_REGISTER: with_access;
            default: with_addons;
        }
    }

    state with_access {
        packet.extract(access);
        transition accept;
    }

    state with_addons {
        PARSE_ADDON_HEADERS
        transition accept;
    }
}

@noWarn("uninitialized-out-param")
parser ParseFrame(packet_in packet, out headers_t hdr, out addon_headers_t addon_hdr,
                  inout metadata_t meta) {
    ParseLink() parse_link;
    ParseIpv4() parse_ipv4;

    state start {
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
        parse_link.apply(packet, hdr.ethernet, hdr.shim, hdr.access, addon_hdr);
        packet.extract(hdr.ether_type);
        transition select(hdr.ether_type.value) {
            ETHERTYPE_IPV4: ipv4;
            ETHERTYPE_IPV6: ipv6;
            default: accept;
        }
    }

    state ipv4 {
        parse_ipv4.apply(packet, hdr.ipv4, hdr.ipv4_options, meta.bad_checksum);
        transition select(hdr.ipv4.fragment, hdr.ipv4.protocol) {
            (0, PROTOCOL_TCP): l4_ports;
            (0, PROTOCOL_UDP): l4_ports;
            default: other_payload;
        }
    }

    state other_payload {
        PARSE_ADDON_PAYLOADS
        transition accept;
    }

    state ipv6 {
        packet.extract(hdr.ipv6);
        transition select(hdr.ipv6.next_header) {
            PROTOCOL_TCP: l4_ports;
            PROTOCOL_UDP: l4_ports;
            default: accept;
        }
    }

    state l4_ports {
        meta.l4_ports = packet.lookahead<bit<32>>();
        transition accept;
    }
}

#define EMIT_HEADER(type, name) packet.emit(addon_hdr.name);

control EmitLink(packet_out packet, in headers_t hdr, in addon_headers_t addon_hdr) {
    apply {
        packet.emit(hdr.to_cpu);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.shim);
        packet.emit(hdr.access);
        ADDON_HEADERS(EMIT_HEADER)
        packet.emit(hdr.ether_type);
    }
}

control EmitFrame(packet_out packet, in headers_t hdr, in addon_headers_t addon_hdr) {
    EmitLink() emit_link;

    apply {
        emit_link.apply(packet, hdr, addon_hdr);
        packet.emit(hdr.ipv4);
        packet.emit(hdr.ipv4_options);
        ADDON_PAYLOADS(EMIT_HEADER)
        packet.emit(hdr.ipv6);
    }
}
