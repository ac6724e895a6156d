// The edge's choice of a path for each flowlet, which is Algorithm 2 of the thesis.
//
// Each path owns a share of a range of numbers, in proportion to its weight. A new flowlet draws a number,
// and takes the path that owns it. Tofino can neither add up sixteen weights nor scale a number to their sum,
// so the controller writes the shares when a probe brings a new weight.
#pragma once

#include "headers.p4"
#include "words.p4"

// A path set's successive draws are this far apart, which is 2^32 divided by the golden ratio. Each then
// falls into the widest gap that the former ones have left, so a path that has just been given a flowlet must
// wait for its turn. Random draws would often put flowlets that start together on one path.
const bit<32> DRAW_STRIDE = 0x9e3779b9;

control ChoosePath(inout headers_t hdr, inout metadata_t meta, in fan_t fan, inout route_h route,
                   inout path_probe_h probe, in bit<32> length) {
    Words(65536)      flowlet_times;
    Words(PATHS / 16) draws;
    Words(65536)      flowlet_positions;
    Words(PATHS)      bytes;
    Carry()           read_clock;

    bit<32> now;
    bit<32> idle = 0;
    bit<32> gap = 0;
    bit<32> draw = 0;
    bit<32> offset = 0;
    bit<32> position = 0;  // the path's position in its path set
    bit<16> path = 0;
    touch_t on_times = touch_t.NONE;
    touch_t on_draws = touch_t.NONE;
    touch_t on_positions = touch_t.NONE;
    touch_t on_bytes = touch_t.NONE;

    @name(".balance_time_out")
    action time_out(bit<32> gap_us, bit<32> first_draw) {
        gap = gap_us;
        offset = first_draw;
        on_times = touch_t.SWAP;
        on_positions = touch_t.READ;
    }

    // Has an entry for each path set with a live path. Each set's draws start at a number of their own, or all
    // edges would send their first flowlets the same way.
    @name(".balance_gap")
    table gaps {
        key = { fan: exact @name("fan"); }
        actions = { time_out; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATHS / 16;
    }

    @name(".balance_choose")
    action choose(bit<32> chosen) {
        position = chosen;
        on_positions = touch_t.PUT;
    }

    @name(".balance_share")
    table shares {
        key = {
            fan: exact @name("fan");
            draw[31:20]: range @name("draw");
        }
        actions = { choose; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATHS;
    }

    @name(".balance_take")
    action take(bit<16> index, bit<32> near, bit<32> far) {
        hdr.shim = { ETHERTYPE_SHIM, KIND_STEERED };
        route = { near, far };
        path = index;
        on_bytes = touch_t.ADD;
    }

    // Gives a packet the source route of its flowlet's path. The controller maps every position to a live
    // path, so a flowlet leaves a dead path at once.
    @name(".balance_path")
    table paths {
        key = {
            fan: exact @name("fan");
            position[3:0]: exact @name("position");
        }
        actions = { take; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATHS;
    }

    @hidden action find_idle_time() { idle = now - idle; }
    @hidden action find_gap_left() { gap = gap - idle; }
    @hidden action shift_draw() { draw = draw + offset; }

    apply {
        read_clock.apply(now, meta.now);
        if (fan != 0) { gaps.apply(); }
        flowlet_times.apply(meta.flow_hash, on_times, now, idle);
        find_idle_time();
        find_gap_left();
        if (on_times == touch_t.SWAP && gap[31:31] == 1) { on_draws = touch_t.FETCH_ADD; }
        draws.apply(fan, on_draws, DRAW_STRIDE, draw);
        shift_draw();
        if (on_draws == touch_t.FETCH_ADD) { shares.apply(); }
        flowlet_positions.apply(meta.flow_hash, on_positions, position, position);

        if (fan != 0) {
            paths.apply();
        } else if (probe.isValid() && probe.is_back == 1 && route.near == 0) {
            path = probe.path;
            on_bytes = touch_t.READ;
            meta.fate = fate_t.CONTROLLER;
        }
        bytes.apply(path, on_bytes, length, probe.bytes);
    }
}
