// What the features need of v1model, under the names that they use on every architecture.
#pragma once

#include "externs.p4"

// The bridge declares smaller tables if it is given a capacity.
const bit<32> INTERFACES = 16384;
const bit<32> TABLE_IPV4_ROUTES = 262144;
const bit<32> TABLE_IPV6_ROUTES = 262144;
const bit<32> PATHS = 131072;
const bit<32> PATH_NEIGHBORS = 16384;
const bit<32> REDIRECTS = 8192;
OPTIONAL const bit<32> MACS = 65536;
OPTIONAL const bit<32> FLOODED_COPIES = 65536;
OPTIONAL const bit<32> RULES = 4096;
OPTIONAL const bit<32> REVERSE_PATHS = 65536;
OPTIONAL const bit<32> FILTERS = 16384;
OPTIONAL const bit<32> LABELS = 65536;
OPTIONAL const bit<32> TUNNELS = 16384;
OPTIONAL const bit<32> POLICERS = 1024;
OPTIONAL const bit<32> CLASSES = 16384;
OPTIONAL const bit<32> BACKUPS = 65536;

// A counter for each entry of a table. v1model counts by itself, and Tofino in each action.
#define ENTRY_COUNTER(name) direct_counter(CounterType.packets_and_bytes) name;
#define COUNT_ENTRY(name)

// Says whether a port has lost its carrier. Each port has a group of two members, of which the first watches
// the port. The selector always takes the first member that is left.
@noWarn("unused")
control WatchCarrier(in port_t port, inout bit<1> is_dead) {
    bit<8> first = 0;

    @name(".carrier_up") action up() {}
    @name(".carrier_down") action down() { is_dead = 1; }

    @name(".carrier")
    table carrier {
        key = {
            port: exact @name("port");
            first: selector;
        }
        actions = { up; down; @defaultonly NoAction; }
        const default_action = NoAction;
        @name(".carrier_groups") implementation = action_selector(HashAlgorithm.identity, 32w1024, 32w8);
        size = 512;
    }

    apply { carrier.apply(); }
}

// Keeps, for each port, the interval of its last probe and how many probes have had no answer.
@noWarn("unused")
control ProbeCounters(in port_t port, in bit<32> interval, in bool is_answer, in bit<32> answered,
                      inout bit<1> sends_probe, inout bit<32> unanswered) {
    @name(".probe_intervals") register<bit<32>>(512) intervals;
    @name(".probe_counts") register<bit<32>>(512) counts;

    apply {
        bit<32> last;
        intervals.read(last, (bit<32>) port);
        counts.read(unanswered, (bit<32>) port);
        if (is_answer) {
            counts.write((bit<32>) port, answered);
        } else if (last != interval) {
            sends_probe = 1;
            intervals.write((bit<32>) port, interval);
            counts.write((bit<32>) port, unanswered + 1);
        }
    }
}
