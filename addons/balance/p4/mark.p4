// Each hop records its link's and its queue's load in the probes that pass. That happens in egress, because
// only egress sees the real queue.
#pragma once

#include "headers.p4"
#include "words.p4"

// The actions use `a + (b |-| a)` to take the greater of two values without comparing them.
control MarkProbe(inout path_probe_h probe, inout route_h route, in egress_t egress) {
    Words(512)   depths;
    Policer(512) probe_budget;
    Carry()      widen_port;
    Carry()      widen_depth;

    bit<32> port;
    bit<32> depth;
    bit<16> queue = 0;
    bit<16> score = 0;
    bit<16> link_excess;
    bit<16> queue_excess;

    @name(".balance_strain")
    action strained(bit<16> strain) { queue = strain; }

    @name(".balance_queue")
    table queue_bands {
        key = { depth[18:0]: range @name("depth"); }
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
        // A probe overtakes the queue, so that it is neither delayed nor lost. It therefore cannot see the
        // queue's depth itself, and reads the depth that the last ordinary packet stored.
        touch_t on_depths = touch_t.PUT;
        if (probe.isValid()) { on_depths = touch_t.READ; }
        widen_port.apply(port, 23w0 ++ egress.port);
        widen_depth.apply(depth, 13w0 ++ egress.queue_depth);
        depths.apply(port[15:0], on_depths, depth, depth);

        if (probe.isValid()) {
            bit<1> is_excess;
            probe_budget.apply(port[15:0], is_excess);
            if (is_excess == 1) { probe.is_crowded = 1; }
        }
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
