// What the five programs share: everything but the ingress control, which each defines as `Routing`.
#include <core.p4>
#include <v1model.p4>

typedef bit<9> port_t;
typedef bit<48> mac_t;

header ethernet_h {
    mac_t destination;
    mac_t source;
    bit<16> ether_type;
}

header ipv4_h {
    bit<16> version_and_service;
    bit<16> length;
    bit<32> fragment;
    bit<8> ttl;
    bit<8> protocol;
    bit<16> checksum;
    bit<32> source;
    bit<32> destination;
}

header ipv6_h {
    bit<32> version_and_flow;
    bit<16> length;
    bit<8> next_header;
    bit<8> hop_limit;
    bit<128> source;
    bit<128> destination;
}

struct headers_t {
    ethernet_h ethernet;
    ipv4_h ipv4;
    ipv6_h ipv6;
}

// These fields tell one flow from another.
struct flow_t {
    bit<128> source;
    bit<128> destination;
    bit<32> ports;
}

parser Parse(packet_in packet, out headers_t hdr, inout flow_t flow, inout standard_metadata_t standard) {
    state start {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            0x0800: ipv4;
            0x86dd: ipv6;
            default: accept;
        }
    }

    state ipv4 {
        packet.extract(hdr.ipv4);
        flow.source = (bit<128>)hdr.ipv4.source;
        flow.destination = (bit<128>)hdr.ipv4.destination;
        transition select(hdr.ipv4.fragment[13:0], hdr.ipv4.protocol) {
            (0, 6): ports;
            (0, 17): ports;
            default: accept;
        }
    }

    state ipv6 {
        packet.extract(hdr.ipv6);
        flow.source = hdr.ipv6.source;
        flow.destination = hdr.ipv6.destination;
        transition select(hdr.ipv6.next_header) {
            6: ports;
            17: ports;
            default: accept;
        }
    }

    state ports {
        flow.ports = packet.lookahead<bit<32>>();
        transition accept;
    }
}

control Verify(inout headers_t hdr, inout flow_t flow) {
    apply {}
}

control CountHop(inout headers_t hdr, inout flow_t flow, inout standard_metadata_t standard) {
    apply {
        if (hdr.ipv4.isValid()) {
            hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        } else if (hdr.ipv6.isValid()) {
            hdr.ipv6.hop_limit = hdr.ipv6.hop_limit - 1;
        }
    }
}

control Update(inout headers_t hdr, inout flow_t flow) {
    apply {
        update_checksum(
            hdr.ipv4.isValid(),
            { hdr.ipv4.version_and_service, hdr.ipv4.length, hdr.ipv4.fragment, hdr.ipv4.ttl, hdr.ipv4.protocol,
              hdr.ipv4.source, hdr.ipv4.destination },
            hdr.ipv4.checksum,
            HashAlgorithm.csum16);
    }
}

control Deparse(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr);
    }
}

#define FLOW_SELECTORS flow.source: selector; flow.destination: selector; flow.ports: selector;
#define SWITCH V1Switch(Parse(), Verify(), Routing(), CountHop(), Update(), Deparse()) main;
