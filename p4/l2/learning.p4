// An Ethernet switch that learns. It has no spanning tree, so it must not be part of a loop.
//
//   source MAC ──► station ──── unknown, or on another port ──► digest to the controller
//   destination MAC ──► destination ──► its port; on a miss, every other port
#pragma once

#include <core.p4>
#include <v1model.p4>

const bit<32> STATIONS = 4096;
// The multicast group of all ports.
const bit<16> FLOOD = 1;

header ethernet_t {
    bit<48> dst;
    bit<48> src;
}

struct headers_t {
    ethernet_t ethernet;
}

struct metadata_t {}

struct sighting_t {
    bit<48> mac;
    bit<9> port;
}

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    state start {
        packet.extract(hdr.ethernet);
        transition accept;
    }
}

control Inbound(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    bool is_news = true;

    action seen_on(bit<9> port) { is_news = port != standard.ingress_port; }

    table station {
        key = { hdr.ethernet.src: exact @name("mac"); }
        actions = { seen_on; @defaultonly NoAction; }
        const default_action = NoAction;
        size = STATIONS;
    }

    action forward(bit<9> port) { standard.egress_spec = port; }

    action flood() { standard.mcast_grp = FLOOD; }

    table destination {
        key = { hdr.ethernet.dst: exact @name("mac"); }
        actions = { forward; @defaultonly flood; }
        const default_action = flood;
        size = STATIONS;
    }

    apply {
        // Learning a group address as a source would send that group's traffic to one port.
        if (!hdr.ethernet.isValid() || hdr.ethernet.src[40:40] == 1) {
            mark_to_drop(standard);
            return;
        }
        station.apply();
        if (is_news) { digest<sighting_t>(1, { hdr.ethernet.src, standard.ingress_port }); }
        destination.apply();
    }
}

control Outbound(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    apply {
        if (standard.egress_port == standard.ingress_port) { mark_to_drop(standard); }
    }
}

control NoChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {}
}

control Deparse(packet_out packet, in headers_t hdr) {
    apply { packet.emit(hdr); }
}
