// From the CPU header or Ethernet to the transport's ports. The ports are read, not extracted.
#pragma once

#include "headers.p4"
#include "metadata.p4"

parser ParseFrame(packet_in packet, out headers_t hdr, inout metadata_t meta) {
    state start {
        transition select(packet.lookahead<ethernet_h>().ether_type) {
            ETHERTYPE_CPU: from_cpu;
            default: ethernet;
        }
    }

    state from_cpu {
        packet.extract(hdr.from_cpu);
        transition ethernet;
    }

    state ethernet {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            ETHERTYPE_IPV4: ipv4;
            ETHERTYPE_IPV6: ipv6;
            default: accept;
        }
    }

    state ipv4 {
        packet.extract(hdr.ipv4);
        transition select(hdr.ipv4.ihl) {
            0 &&& 0xc: accept;
            4: accept;
            5: ipv4_payload;
            default: ipv4_options;
        }
    }

    state ipv4_options {
        packet.extract(hdr.ipv4_options, ((bit<32>) hdr.ipv4.ihl - 5) * 32);
        transition ipv4_payload;
    }

    state ipv4_payload {
        transition select(hdr.ipv4.fragment, hdr.ipv4.protocol) {
            (0, PROTOCOL_TCP): l4_ports;
            (0, PROTOCOL_UDP): l4_ports;
            default: accept;
        }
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
