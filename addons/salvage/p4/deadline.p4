// Notices within milliseconds that a path has stopped delivering, with no help from the controller.
//
// About once a millisecond, a query follows a packet along its path. The first query that is unanswered sets
// the path's deadline, and any acknowledgement lifts it. Packets are cloned while the deadline has passed.
#pragma once

#include "contest.p4"
#include "health.p4"

control WatchDeadline(in bit<16> slot, in job_t job, in bool is_sent, in metadata_t meta, in review_h review,
                      inout bool sends_query, out bool is_overdue) {
    // A Contest writes its word only if the bid is higher. The word is 0 while there is no deadline.
    const bit<32> ONLY_IF_UNSET = 1;
    const bit<32> ALWAYS = 0xffffffff;

    Words(WATCHED_PATHS)   last_queries;
    Contest(WATCHED_PATHS) deadlines;
    Carry()                read_clock;
    Carry()                read_millisecond;

    bit<32> now;
    bit<32> deadline = 0;
    touch_t on_queries = touch_t.NONE;

    // `timeout_us` must be a multiple of 4.
    @name(".salvage_await")
    action await(bit<32> timeout_us) {
        deadline = now + timeout_us;
        on_queries = touch_t.SWAP;
    }

    // Has an entry for each path that has a detour and is not being cloned anyway.
    @name(".salvage_timeout")
    table timeouts {
        key = { slot: exact @name("index"); }
        actions = { await; @defaultonly NoAction; }
        const default_action = NoAction;
        size = WATCHED_PATHS;
    }

    bit<32> time_left = 0;

    @hidden action find_time_left() { time_left = time_left - now; }

    apply {
        bit<32> millisecond;
        bit<32> last_query = 0;
        // With these low bits, no deadline is 0 or ALWAYS.
        read_clock.apply(now, meta.now[31:2] ++ 2w2);
        read_millisecond.apply(millisecond, 10w0 ++ meta.now[31:10]);
        if (is_sent) { timeouts.apply(); }
        last_queries.apply(slot, on_queries, millisecond, last_query);

        bit<32> bid = 0;
        if (on_queries == touch_t.SWAP) {
            if (last_query != millisecond) {
                sends_query = true;
                bid = ONLY_IF_UNSET;
            }
        } else if (job == job_t.TOLD) {
            deadline = now;
            bid = ALWAYS;
        } else if (job == job_t.ACKED) {
            bid = ALWAYS;
        } else if (job == job_t.WEIGH) {
            // A deadline must not outlast the fault, or the slot's last user.
            if (review.machine[16:16] == 1 || review.restarts == 1) { bid = ALWAYS; }
        }
        deadlines.apply(slot, bid, deadline, time_left);
        find_time_left();

        // The low bits are still those of `0 - now` if there is no deadline.
        is_overdue = false;
        if (on_queries == touch_t.SWAP && time_left[31:31] == 1 && time_left[1:1] == 0) { is_overdue = true; }
    }
}
