// The edge's choice of a path for each flowlet (the paper's Algorithm 2).
//
// Tofino can neither add up sixteen weights nor scale a random number to their sum. So every packet draws
// one path evenly, and accepts it with a chance in proportion to its weight. The path that a fan last
// accepted then has the paper's probabilities, and a new flowlet takes it.
#pragma once

#include "headers.p4"
#include "words.p4"

// The dice are a hashed counter, so that every target throws alike. This is 2^32 over the golden ratio.
const bit<32> DICE_STRIDE = 0x9e3779b9;

control ChoosePath(inout headers_t hdr, inout metadata_t meta, in fan_t fan, inout route_h route,
                   inout path_probe_h probe, in bit<32> length) {
    Words(1)           dice;
    Words(PATHS)       weights;
    Words(PATHS / 16)  accepted;
    Words(65536)       flowlet_times;
    Words(65536)       flowlet_places;
    Words(PATHS)       bytes;
    Crc32Ipv4()        scramble;  // the one hash that gives 32 bits
    Carry()            read_clock;
    Carry()            widen;

    bit<32> now;
    bit<32> idle = 0;
    bit<32> weight = 0;
    bit<32> roll = 0;
    bit<32> die;  // its top names a path, and its bottom is the lot
    bit<32> lot = 0;
    bit<32> gap = 0;
    bit<16> path = 0;
    bit<32> place = 0;  // among the fan's paths
    bool    is_drawn = false;
    touch_t on_dice = touch_t.NONE;
    touch_t on_weights = touch_t.NONE;
    touch_t on_times = touch_t.NONE;
    touch_t on_bytes = touch_t.NONE;

    // `lots` masks a number below the greatest weight that the fan's paths can have.
    @name(".balance_try")
    action try_path(bit<16> index, bit<32> position, bit<32> lots, bit<32> gap_us) {
        path = index;
        place = position;
        lot = die & lots;
        gap = gap_us;
        is_drawn = true;
        on_weights = touch_t.READ;
        on_times = touch_t.SWAP;
    }

    @name(".balance_draw")
    table draw {
        key = {
            fan: exact @name("fan");
            die[31:28]: exact @name("die");
        }
        actions = { try_path; @defaultonly NoAction; }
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

    // Every position leads to a live path, so a flowlet leaves one that has fallen silent at once.
    @name(".balance_path")
    table paths {
        key = {
            fan: exact @name("fan");
            place[3:0]: exact @name("position");
        }
        actions = { take; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATHS;
    }

    @hidden action find_idle_time() { idle = now - idle; }
    @hidden action find_gap_left() { gap = gap - idle; }
    @hidden action compare_lot() { lot = lot - weight; }

    apply {
        read_clock.apply(now, meta.now);
        if (!route.isValid()) { on_dice = touch_t.FETCH_ADD; }
        dice.apply(0, on_dice, DICE_STRIDE, roll);
        scramble.apply(die, roll, 0, 0, 0);

        if (!probe.isValid()) {
            if (fan != 0) { draw.apply(); }
        } else if (probe.is_back == 1 && route.near == 0) {
            widen.apply(weight, 16w0 ++ probe.weight);
            path = probe.path;
            on_weights = touch_t.PUT;
            on_bytes = touch_t.READ;
        }
        weights.apply(path, on_weights, weight, weight);

        flowlet_times.apply(meta.flow_hash, on_times, now, idle);
        find_idle_time();
        find_gap_left();
        compare_lot();

        touch_t on_accepted = touch_t.NONE;
        touch_t on_places = touch_t.NONE;
        if (is_drawn) {
            if (lot[31:31] == 1) { on_accepted = touch_t.PUT; } else { on_accepted = touch_t.READ; }
            if (gap[31:31] == 1) { on_places = touch_t.PUT; } else { on_places = touch_t.READ; }
        }
        accepted.apply(fan, on_accepted, place, place);
        flowlet_places.apply(meta.flow_hash, on_places, place, place);
        if (is_drawn) { paths.apply(); }

        bytes.apply(path, on_bytes, length, probe.bytes);
        if (on_weights == touch_t.PUT) { meta.fate = fate_t.CONTROLLER; }
    }
}
