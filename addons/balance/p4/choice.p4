// The edge's choice of a path for each flowlet, which is Algorithm 2 of the thesis.
//
// Tofino can neither add up sixteen weights nor scale a random number to their sum, so this uses the
// Metropolis algorithm. Each path set has a favourite path, which new flowlets take. Every packet draws one
// of the paths at random, and that path becomes the favourite with a probability of its weight divided by the
// favourite's. Each path is then the favourite for a share of the time that is in proportion to its weight.
// Tofino cannot divide either, so weights are kept as logarithms, which are called levels.
#pragma once

#include "contest.p4"
#include "headers.p4"
#include "words.p4"

// Random numbers come from hashing a counter, so that every target draws the same ones. The counter's step is
// 2^32 divided by the golden ratio.
const bit<32> DICE_STRIDE = 0x9e3779b9;

control ChoosePath(inout headers_t hdr, inout metadata_t meta, in fan_t fan, inout route_h route,
                   inout path_probe_h probe, in bit<32> length) {
    Words(1)            dice;
    Words(PATHS)        levels;
    Contest(PATHS / 16) favourites;
    Words(65536)        flowlet_times;
    Words(65536)        flowlet_places;
    Words(PATHS)        bytes;
    Crc32Ipv4()         scramble;  // This is the only hash that gives 32 bits.
    Carry()             read_clock;

    bit<32> now;
    bit<32> idle = 0;
    bit<32> gap = 0;
    bit<32> roll = 0;
    bit<32> die;        // a random number: its top bits draw a path, and its low byte is the lot
    bit<32> level = 0;  // the drawn path's level; the low four bits stay zero to hold a `place`
    bit<32> bid = 0;
    bit<32> place = 0;  // the path's position in its path set, in the low four bits
    bit<16> path = 0;
    fan_t   drawing_fan;
    bool    is_drawn = false;
    touch_t on_dice = touch_t.NONE;
    touch_t on_levels = touch_t.NONE;
    touch_t on_times = touch_t.NONE;
    touch_t on_places = touch_t.NONE;
    touch_t on_bytes = touch_t.NONE;

    @name(".balance_try")
    action try_path(bit<16> index, bit<32> position, bit<32> gap_us) {
        path = index;
        place = position;
        gap = gap_us;
        is_drawn = true;
        on_levels = touch_t.READ;
    }

    @name(".balance_draw")
    table draw {
        key = {
            drawing_fan: exact @name("fan");
            die[31:28]: exact @name("die");
        }
        actions = { try_path; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATHS;
    }

    @name(".balance_allow")
    action allow(bit<32> shortfall) { bid = shortfall; }

    // Turns a random lot into the amount by which the drawn path's level may be below the favourite's and
    // still replace it.
    @name(".balance_lot")
    table lots {
        key = { die[7:0]: exact @name("lot"); }
        actions = { allow; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
    }

    @name(".balance_rank")
    action rank(bit<32> logarithm) { level = logarithm; }

    @name(".balance_level")
    table logarithms {
        key = { probe.weight: exact @name("weight"); }
        actions = { rank; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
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
            place[3:0]: exact @name("position");
        }
        actions = { take; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATHS;
    }

    @hidden action find_idle_time() { idle = now - idle; }
    @hidden action find_gap_left() { gap = gap - idle; }
    @hidden action challenge() { bid = bid + level; place = place | level; }

    apply {
        read_clock.apply(now, meta.now);
        // An outgoing probe draws a path too, so that an idle path set's favourite also follows the weights.
        if (probe.isValid() && hdr.from_cpu.isValid()) { drawing_fan = probe.fan; } else { drawing_fan = fan; }
        if (!route.isValid() || hdr.from_cpu.isValid()) { on_dice = touch_t.FETCH_ADD; }
        dice.apply(0, on_dice, DICE_STRIDE, roll);
        scramble.apply(die, roll, 0, 0, 0);

        if (drawing_fan != 0) {
            draw.apply();
            lots.apply();
        } else if (probe.isValid() && probe.is_back == 1 && route.near == 0) {
            logarithms.apply();
            path = probe.path;
            on_levels = touch_t.PUT;
            on_bytes = touch_t.READ;
        }
        levels.apply(path, on_levels, level, level);
        challenge();
        if (is_drawn) { favourites.apply(drawing_fan, bid, place, place); }

        if (fan != 0) { on_times = touch_t.SWAP; }
        flowlet_times.apply(meta.flow_hash, on_times, now, idle);
        find_idle_time();
        find_gap_left();
        if (fan != 0) {
            if (gap[31:31] == 1) { on_places = touch_t.PUT; } else { on_places = touch_t.READ; }
        }
        flowlet_places.apply(meta.flow_hash, on_places, place, place);
        if (fan != 0) { paths.apply(); }

        bytes.apply(path, on_bytes, length, probe.bytes);
        if (on_levels == touch_t.PUT) { meta.fate = fate_t.CONTROLLER; }
    }
}
