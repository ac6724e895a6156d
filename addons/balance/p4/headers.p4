// Balance's two messages.
#pragma once

#include "addons/steer.p4"

const bit<16> KIND_PATH_PROBE = 0x0132;
const bit<16> KIND_GAUGE = 0x0140;

// Sixteen to a fan.
const bit<32> PATHS = 4096;

// Follows a route out, gathering a weight, and another back. A band counts down from 8 (idle) to 1 (full),
// and a strain is 8 less the band, so that a register's 0 is idle.
header path_probe_h {
    bit<16> path;
    bit<13> unused;
    bit<1>  is_crowded;  // some link had more probes than its budget
    bit<1>  sums;  // over hops, in place of taking the least
    bit<1>  is_back;
    fan_t   fan;  // to draw in as it sets out
    bit<16> weight;
    bit<16> worst_link;  // strains
    bit<16> worst_queue;
    bit<32> strains;  // of the hop that it is leaving: the link's above the queue's
    bit<32> back_near;
    bit<32> back_far;
    bit<32> launched;  // for the controller
    bit<32> bytes;     // the path has carried; filled in on its return
}

// The controller's tick for one link. It never leaves the switch.
header gauge_h {
    bit<32> port;
    bit<32> capacity;  // the bytes that the link could have sent since the last tick
    bit<32> room;      // the bytes that its queue holds
    bit<32> load;      // what it was given to send; filled in by the first pass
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
