// What the features need of TNA, under the names that they use on every architecture.
#pragma once

#include "externs.p4"

// These sizes let each table fit one stage, because a profile has few stages to spare.
const bit<32> INTERFACES = 4096;
const bit<32> TABLE_IPV4_ROUTES = 2048;
const bit<32> TABLE_IPV6_ROUTES = 1024;
const bit<32> PATHS = 4096;
const bit<32> PATH_NEIGHBORS = 4096;
const bit<32> REDIRECTS = 512;
OPTIONAL const bit<32> MACS = 8192;
OPTIONAL const bit<32> FLOODED_COPIES = 4096;
OPTIONAL const bit<32> RULES = 256;
OPTIONAL const bit<32> REVERSE_PATHS = 4096;
OPTIONAL const bit<32> FILTERS = 256;
OPTIONAL const bit<32> LABELS = 4096;
OPTIONAL const bit<32> TUNNELS = 1024;
OPTIONAL const bit<32> POLICERS = 512;
OPTIONAL const bit<32> CLASSES = 512;
OPTIONAL const bit<32> BACKUPS = 2048;

// A counter for each entry of a table. v1model counts by itself, and Tofino in each action.
#define ENTRY_COUNTER(name) DirectCounter<bit<64>>(CounterType_t.PACKETS_AND_BYTES) name;
#define COUNT_ENTRY(name) name.count();

// Says whether a port has lost its carrier. Each port has a group of two members, of which the first watches
// the port. The hash is always 0, so a fair selector takes the first member that is left.
@noWarn("unused")
control WatchCarrier(in port_t port, inout bit<1> is_dead) {
    // A selector's members must have data. Adding a constant too large for an instruction gives them some.
    const bit<16> DOWN = 0x1234;

    bit<16> first = 0;
    bit<16> mark = 0;

    Hash<bit<16>>(HashAlgorithm_t.IDENTITY) unit;
    @name(".carrier_groups") ActionProfile(1024) members;
    ActionSelector(members, unit, SelectorMode_t.FAIR, 2, 512) groups;

    @name(".carrier_up") action up() {}
    @name(".carrier_down") action down() { mark = mark + DOWN; }

    // Scrambling would turn the hash into some other number.
    @name(".carrier") @selector_enable_scramble(0)
    table carrier {
        key = {
            port: exact @name("port");
            first: selector;
        }
        actions = { up; down; @defaultonly NoAction; }
        const default_action = NoAction;
        implementation = groups;
        size = 512;
    }

    apply {
        carrier.apply();
        if (mark != 0) { is_dead = 1; }
    }
}

// Keeps, for each port, the interval of its last probe and how many probes have had no answer.
@noWarn("unused") @noWarn("uninitialized-use")
control ProbeCounters(in port_t port, in bit<32> interval, in bool is_answer, in bit<32> answered,
                      inout bit<1> sends_probe, inout bit<32> unanswered) {
    @name(".probe_intervals") Register<bit<32>, port_t>(512, 0) intervals;
    @name(".probe_counts") Register<bit<32>, port_t>(512, 0) counts;

    RegisterAction<bit<32>, port_t, bit<1>>(intervals) entering = {
        void apply(inout bit<32> last, out bit<1> is_new) {
            is_new = 0;
            if (last != interval) { is_new = 1; }
            last = interval;
        }
    };
    RegisterAction<bit<32>, port_t, bit<32>>(counts) restarting = {
        void apply(inout bit<32> count) { count = answered; }
    };
    RegisterAction<bit<32>, port_t, bit<32>>(counts) counting = {
        void apply(inout bit<32> count, out bit<32> former) {
            former = count;
            count = count + 1;
        }
    };
    RegisterAction<bit<32>, port_t, bit<32>>(counts) reading = {
        void apply(inout bit<32> count, out bit<32> former) { former = count; }
    };

    @hidden action enter() { sends_probe = entering.execute(port); }
    @hidden action restart() { restarting.execute(port); }
    @hidden action count() { unanswered = counting.execute(port); }
    @hidden action read() { unanswered = reading.execute(port); }

    @hidden
    table operate {
        key = {
            is_answer: exact;
            sends_probe: exact;
        }
        actions = { restart; count; read; @defaultonly NoAction; }
        const entries = {
            (true, 0): restart();
            (false, 1): count();
            (false, 0): read();
        }
        const default_action = NoAction;
    }

    apply {
        if (!is_answer) { enter(); }
        operate.apply();
    }
}
