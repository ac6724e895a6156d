// Salvage: a path's two edges exchange its health on passing packets, and clone the packets while it is poor.
// docs/salvage.md describes it.
//
//   packet ─► covered ─► choice ─► route ─► departure ─► tag ─► while cloning: copies.p4
//   at the route's end: tag ─► arrival ─► health.p4, and the window of numbers seen
//   departure ─► deadline.p4 ─► query ─► at the route's end: reply ─► acknowledgement or complaint
//   tick ─► health.p4 ─► (next pass) state machine ─► controller
#pragma once

#include "copies.p4"
#include "deadline.p4"
#include "health.p4"

// Recognises a packet's second copy, by remembering the last 1,024 sequence numbers of each path. `salt`
// changes when the sender restarts, so that its new numbers are not taken for old ones.
control FindDuplicate(in bit<16> slot, in bit<32> salt, in tag_h tag, in touch_t touch, out bool is_duplicate) {
    Words(WATCHED_PATHS * 1024) seen;
    Carry()                     locate;

    bit<32> mark;

    @hidden action make_mark() { mark = tag.sequence ^ salt; }

    apply {
        bit<32> cell;
        bit<32> found = 0;
        make_mark();
        // Only the low half is used. Tofino's compiler fails if the other half is a constant.
        locate.apply(cell, salt[15:0] ++ slot[5:0] ++ tag.sequence[17:8]);
        seen.apply(cell[15:0], touch, mark, found);
        is_duplicate = false;
        if (touch == touch_t.SWAP && found == mark) { is_duplicate = true; }
    }
}

control CountPackets(in bit<16> slot, in job_t job, in bool happens, inout bit<32> total) {
    Words(WATCHED_PATHS) totals;

    apply {
        touch_t touch = touch_t.NONE;
        if (happens) {
            touch = touch_t.ADD;
        } else if (job == job_t.GATHER) {
            touch = touch_t.READ;
        }
        totals.apply(slot, touch, 1, total);
    }
}

// Apply this before FollowRoute. It keeps a source route that another add-on has already chosen.
control Salvage(inout headers_t hdr, inout metadata_t meta, in fan_t fan, inout route_h route, inout tag_h tag,
                inout review_h review, inout salvage_state_t state) {
    Health()        health;
    WatchDeadline() watch_deadline;
    FindDuplicate() find_duplicate;
    CountPackets()  sent;
    CountPackets()  cloned;
    CountPackets()  received;
    CountPackets()  duplicates;

    job_t   job = job_t.NONE;
    bit<16> slot = 0;
    bit<32> salt = 0;
    bool    is_covered = false;

    @name(".salvage_cover")
    action cover() { is_covered = true; }

    @name(".salvage_covered_v4")
    table covered_v4 {
        key = { hdr.ipv4.dst: lpm @name("prefix"); }
        actions = { cover; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
    }

    @name(".salvage_covered_v6")
    table covered_v6 {
        key = { hdr.ipv6.dst: lpm @name("prefix"); }
        actions = { cover; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
    }

    @name(".salvage_take")
    action take(bit<32> near, bit<32> far) {
        hdr.shim = { ETHERTYPE_SHIM, KIND_STEERED };
        route = { near, far };
    }

    @name(".salvage_choice")
    table choice {
        key = {
            fan: exact @name("fan");
            meta.flow_hash[3:0]: exact @name("position");
        }
        actions = { take; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 16 * WATCHED_PATHS;
    }

    // `copies` is 0 for a path that has no detour.
    @name(".salvage_depart")
    action depart(bit<16> index, bit<32> label, bit<16> copies) {
        job = job_t.SEND;
        slot = index;
        tag = { label, 0, 0, 0, 0 };
        meta.copies = copies;
    }

    @name(".salvage_departure")
    table departure {
        key = {
            route.near: exact @name("near");
            route.far: exact @name("far");
        }
        actions = { depart; @defaultonly NoAction; }
        const default_action = NoAction;
        size = WATCHED_PATHS;
    }

    @name(".salvage_arrive")
    action arrive(bit<16> index, bit<32> sender) {
        job = job_t.ARRIVE;
        slot = index;
        salt = sender;
    }

    @name(".salvage_arrival")
    table arrival {
        key = { tag.label: exact @name("label"); }
        actions = { arrive; @defaultonly NoAction; }
        const default_action = NoAction;
        size = WATCHED_PATHS;
    }

    @name(".salvage_turn")
    action turn(bit<32> near, bit<32> far) {
        hdr.shim.kind = KIND_TAGGED;
        route = { near, far };
        meta.fate = fate_t.AGAIN;
    }

    @name(".salvage_answer")
    table answer {
        key = { tag.label: exact @name("label"); }
        actions = { turn; @defaultonly NoAction; }
        const default_action = NoAction;
        size = WATCHED_PATHS;
    }

    apply {
        // A packet that could expire on the way would look like a loss, so traceroute is left to FRR.
        if (hdr.ipv4.isValid()) {
            if (fan != 0 && hdr.ipv4.ttl[7:4] != 0) { covered_v4.apply(); }
        } else if (fan != 0 && hdr.ipv6.hop_limit[7:4] != 0) {
            covered_v6.apply();
        }

        bool    is_sent = false;
        bool    is_received = false;
        touch_t on_seen = touch_t.NONE;
        if (review.isValid()) {
            slot = review.slot;
            if (meta.again) {
                job = job_t.WEIGH;
                meta.fate = fate_t.CONTROLLER;
            } else {
                job = job_t.GATHER;
                meta.fate = fate_t.AGAIN;
            }
        } else if (tag.isValid() && route.near == 0) {
            if (arrival.apply().hit) {
                if (hdr.ether_type.value != ETHERTYPE_NONE) { is_received = true; }
                if (hdr.shim.kind == KIND_DETOUR) {
                    job = job_t.NONE;
                    on_seen = touch_t.SWAP;
                } else if (hdr.shim.kind == KIND_TWINNED) {
                    on_seen = touch_t.SWAP;
                } else if (hdr.shim.kind == KIND_ASKING) {
                    answer.apply();
                } else if (hdr.shim.kind == KIND_QUERY) {
                    job = job_t.ANSWER;
                    state.answers_query = true;
                } else if (hdr.shim.kind == KIND_ACKNOWLEDGEMENT) {
                    job = job_t.ACKED;
                } else if (hdr.shim.kind == KIND_COMPLAINT) {
                    job = job_t.TOLD;
                }
            } else if (hdr.shim.kind == KIND_DETOUR) {
                state.has_twin = true;
            }
        } else {
            bool departs = false;
            if (!tag.isValid()) {
                if (is_covered && meta.fate == fate_t.FORWARD) {
                    departs = true;
                    if (!route.isValid()) { choice.apply(); }
                }
            } else if (hdr.ether_type.value == ETHERTYPE_NONE) {
                // A keepalive or a query must not overtake packets, since it shares their sequence numbers.
                if (hdr.shim.kind == KIND_TAGGED || hdr.shim.kind == KIND_ASKING) {
                    meta.priority = 0;
                    if (meta.role == role_t.CPU || meta.again) { departs = true; }
                } else if (hdr.shim.kind == KIND_QUERY) {
                    meta.priority = 0;
                }
            } else if (hdr.shim.kind != KIND_TAGGED) {
                state.has_twin = true;
            }
            if (departs && route.isValid()) {
                if (departure.apply().hit) {
                    if (is_covered) {
                        hdr.shim.kind = KIND_TAGGED;
                        is_sent = true;
                    }
                }
            }
        }

        machine_t machine;
        bool      is_overdue;
        find_duplicate.apply(slot, salt, tag, on_seen, state.is_duplicate);
        health.apply(slot, job, meta, tag, review, machine, state.has_losses);
        watch_deadline.apply(slot, job, is_sent, meta, review, state.sends_query, is_overdue);
        if (is_overdue || (is_sent && machine[16:16] == 1 && meta.copies != 0)) { state.is_cloning = true; }

        sent.apply(slot, job, is_sent, review.sent);
        cloned.apply(slot, job, state.is_cloning, review.cloned);
        received.apply(slot, job, is_received, review.received);
        duplicates.apply(slot, job, state.is_duplicate, review.duplicates);
    }
}
