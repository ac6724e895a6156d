// Each hop's measure of its links, and its mark on the probes that pass (the paper's Algorithm 1).
//
// One word a link adds up the bytes that it is given. A tick takes them out, and puts back those that the
// link cannot have sent yet. That is a virtual queue, for a link whose real one is beyond the switch.
#pragma once

#include "headers.p4"
#include "words.p4"

// How many whole eighths of `full` are below `value`, at most 7, in `unit`s: three steps of long division.
control Eighths(in bit<32> value, in bit<32> full, out bit<32> eighths)(bit<32> unit) {
    bit<32> step;
    bit<32> rest;

    @hidden action halve() { step = full >> 1; }
    @hidden action begin() { rest = step - value; step = step >> 1; eighths = 0; }
    @hidden action above_half() { rest = rest + step; step = step >> 1; eighths = 4 * unit; }
    @hidden action below_half() { rest = rest - step; step = step >> 1; }
    @hidden action above_quarter() { rest = rest + step; eighths = eighths | 2 * unit; }
    @hidden action below_quarter() { rest = rest - step; }

    apply {
        halve();
        begin();
        if (rest[31:31] == 1) { above_half(); } else { below_half(); }
        if (rest[31:31] == 1) { above_quarter(); } else { below_quarter(); }
        if (rest[31:31] == 1) { eighths = eighths | unit; }
    }
}

control GaugeLinks(in metadata_t meta, inout gauge_h gauge, inout path_probe_h probe, in bit<32> length) {
    Words(512)       loads;
    Words(512)       strains;
    Eighths(0x10000) of_link;
    Eighths(1)       of_queue;
    Carry()          widen;

    bit<32> bytes;

    @hidden action find_backlog() { bytes = gauge.load |-| gauge.capacity; }
    @hidden action find_room_left() { bytes = gauge.room |-| bytes; }
    @hidden action find_queued() { bytes = gauge.room - bytes; }

    apply {
        bit<32> strain = 0;
        touch_t on_loads = touch_t.NONE;
        touch_t on_strains = touch_t.NONE;
        if (gauge.isValid()) {
            if (meta.again) {
                bit<32> queue_strain;
                find_backlog();
                find_room_left();
                find_queued();
                of_link.apply(gauge.load, gauge.capacity, strain);
                of_queue.apply(bytes, gauge.room, queue_strain);
                strain = strain | queue_strain;
            } else {
                bytes = 0;
            }
        } else {
            bytes = length;
        }

        bit<32> port;
        widen.apply(port, 23w0 ++ meta.egress_port);
        if (gauge.isValid()) {
            port = gauge.port;
            if (meta.again) {
                on_loads = touch_t.ADD;
                on_strains = touch_t.PUT;
            } else {
                on_loads = touch_t.SWAP;
            }
        } else if (probe.isValid()) {
            on_strains = touch_t.READ;
        } else if (meta.fate == fate_t.FORWARD) {
            on_loads = touch_t.ADD;
        }
        loads.apply(port[15:0], on_loads, bytes, gauge.load);
        strains.apply(port[15:0], on_strains, strain, probe.strains);
    }
}

// In egress, which alone sees the real queue. `a + (b |-| a)` is the greater of the two.
control MarkProbe(inout path_probe_h probe, inout route_h route, in egress_t egress) {
    bit<16> queue = 0;
    bit<16> score = 0;
    bit<16> link_excess;
    bit<16> queue_excess;

    @name(".balance_strain")
    action strained(bit<16> strain) { queue = strain; }

    @name(".balance_queue")
    table queue_bands {
        key = { egress.queue_depth: range @name("depth"); }
        actions = { strained; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 64;
    }

    @name(".balance_award")
    action award(bit<16> points) { score = points; }

    @name(".balance_score")
    table scores {
        key = {
            probe.strains[18:16]: exact @name("link");
            queue[2:0]: exact @name("queue");
        }
        actions = { award; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 64;
    }

    @hidden action compare_queues() { queue_excess = probe.strains[15:0] |-| queue; }
    @hidden action take_worse_queue() { queue = queue + queue_excess; }
    @hidden action compare_hops() {
        link_excess = probe.strains[31:16] |-| probe.worst_link;
        queue_excess = queue |-| probe.worst_queue;
    }
    @hidden action take_worse_hop() {
        probe.worst_link = probe.worst_link + link_excess;
        probe.worst_queue = probe.worst_queue + queue_excess;
    }
    @hidden action compare_scores() { score = probe.weight |-| score; }
    @hidden action take_lower_score() { probe.weight = probe.weight - score; }

    apply {
        if (probe.isValid() && probe.is_back == 0) {
            queue_bands.apply();
            compare_queues();
            take_worse_queue();
            compare_hops();
            take_worse_hop();
            if (scores.apply().hit) {
                if (probe.sums == 1) {
                    probe.weight = probe.weight + score;
                } else {
                    compare_scores();
                    take_lower_score();
                }
            }
            if (route.near == 0) {
                route.near = probe.back_near;
                route.far = probe.back_far;
                probe.is_back = 1;
            }
        }
    }
}
