// The headers of balance's two messages: the probe, and the tick that measures a link.
#pragma once

#include "addons/steer.p4"

const bit<16> KIND_PATH_PROBE = 0x0132;
const bit<16> KIND_GAUGE = 0x0140;

// The most paths of one edge. Each path set takes sixteen.
const bit<32> PATHS = 4096;

// A probe follows a source route to the far edge, collecting a weight, and then follows another back. It
// reports how full a link or a queue is as a strain, from 0 (idle) to 7 (full). That is 8 less the band of
// docs/balance.md, so that a register's initial 0 means idle.
header path_probe_h {
    bit<16> path;
    bit<13> unused;
    bit<1>  is_crowded;  // Some link carried more probes than its budget allows.
    bit<1>  sums;  // The hops add up their scores, rather than keep the lowest.
    bit<1>  is_back;
    fan_t   fan;  // the path's set, on the way out
    bit<16> weight;
    bit<16> worst_link;  // the highest strains on the way so far
    bit<16> worst_queue;
    bit<32> strains;  // the last hop's strains: its link's in the high half, its queue's in the low
    bit<32> back_near;
    bit<32> back_far;
    bit<32> launched;  // when the controller sent the probe
    bit<32> bytes;     // the bytes that the path has carried, filled in when the probe returns
}

// The controller's tick for one link. It never leaves the switch.
header gauge_h {
    bit<32> port;
    bit<32> capacity;  // the bytes that the link could have sent since the last tick
    bit<32> room;      // the bytes that the link's queue holds
    bit<32> load;      // the bytes that the link was given, filled in by the first pass
}

parser ParseBalance(packet_in packet, in bit<16> kind, out path_probe_h probe, out gauge_h gauge) {
    state start {
        transition select(kind) {
            KIND_PATH_PROBE: with_probe;
            KIND_GAUGE: with_gauge;
            default: accept;
        }
    }

    state with_probe {
        packet.extract(probe);
        transition accept;
    }

    state with_gauge {
        packet.extract(gauge);
        transition accept;
    }
}
