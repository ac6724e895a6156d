// Measures and judges a path's health, from the tags of the packets that arrive by it.
#pragma once

#include "headers.p4"

enum bit<3> job_t {
    NONE   = 0,
    SEND   = 1,
    ARRIVE = 2,  // A packet arrives by the path itself. A clone says nothing of the path's health.
    GATHER = 3,  // A review makes its first pass.
    WEIGH  = 4,  // A review makes its second pass.
    ANSWER = 5,  // A query arrives.
    ACKED  = 6,  // An acknowledgement arrives.
    TOLD   = 7   // A complaint arrives.
}

// Turns a review's measurements into a finding. A loss above 1/64 counts as poor.
control Judge(in review_h review, out finding_t finding) {
    bit<32> overdue;
    bit<32> delay_to_spare;
    bit<32> loss_to_spare;

    @hidden action compare() {
        overdue = review.news |-| review.patience;
        delay_to_spare = review.delay_limit - review.delay;
        loss_to_spare = review.expected >> 6;
    }
    @hidden action compare_loss() { loss_to_spare = loss_to_spare - review.lost; }

    apply {
        compare();
        compare_loss();
        if (review.restarts == 1) {
            finding = finding_t.NONE;
        } else if (overdue != 0) {
            finding = finding_t.SILENT;
        } else if (loss_to_spare[31:31] == 1 || delay_to_spare[31:31] == 1) {
            finding = finding_t.POOR;
        } else if (review.news[7:0] == finding_t.SILENT || review.news[7:0] == finding_t.POOR) {
            finding = finding_t.TOLD;
        } else {
            finding = finding_t.GOOD;
        }
    }
}

// Gaps in the sequence are losses. Each review keeps 7/8 of both sums. A query is judged at once, by the
// limit that Judge has, and counts the packets that are missing before its own.
control MeasureLoss(in bit<16> slot, in job_t job, inout tag_h tag, inout review_h review,
                    inout bit<1> has_losses) {
    Words(WATCHED_PATHS) sequences;
    Words(WATCHED_PATHS) latest;
    Words(WATCHED_PATHS) expected;
    Words(WATCHED_PATHS) lost;

    bit<32> more_expected = 0;
    bit<32> more_lost = 0;
    bit<32> all_expected = 0;
    bit<32> all_lost = 0;

    @hidden action take_eighths() {
        more_expected = review.expected >> 3;
        // The shift is signed, since a late packet takes back the loss that its gap seemed to be.
        more_lost = (bit<32>) ((int<32>) review.lost >> 3);
    }
    @hidden action negate() {
        more_expected = 0 - more_expected;
        more_lost = 0 - more_lost;
    }
    @hidden action find_advance() { more_expected = tag.sequence - more_expected; }
    @hidden action find_gap() { more_lost = more_expected - ONE_PACKET; }
    @hidden action find_missing() { more_lost = more_expected |-| ONE_PACKET; }
    @hidden action find_limit() {
        all_expected = all_expected >> 6;
        all_lost = all_lost + more_lost;
    }
    @hidden action compare_loss() { all_expected = all_expected - all_lost; }

    apply {
        if (review.isValid() && review.restarts == 0) {
            take_eighths();
            negate();
        }

        touch_t on_sequences = touch_t.NONE;
        touch_t on_latest = touch_t.NONE;
        touch_t on_sums = touch_t.NONE;
        if (job == job_t.SEND) {
            on_sequences = touch_t.FETCH_ADD;
        } else if (job == job_t.ARRIVE) {
            on_latest = touch_t.SWAP;
            on_sums = touch_t.ADD;
        } else if (job == job_t.ANSWER) {
            on_latest = touch_t.READ;
            on_sums = touch_t.READ;
        } else if (job == job_t.GATHER) {
            on_sums = touch_t.READ;
        } else if (job == job_t.WEIGH) {
            if (review.restarts == 1) { on_sums = touch_t.PUT; } else { on_sums = touch_t.ADD; }
        }
        latest.apply(slot, on_latest, tag.sequence, more_expected);
        sequences.apply(slot, on_sequences, ONE_PACKET, tag.sequence);
        if (job == job_t.ARRIVE) {
            find_advance();
            find_gap();
        } else if (job == job_t.ANSWER) {
            find_advance();
            find_missing();
        }
        expected.apply(slot, on_sums, more_expected, all_expected);
        lost.apply(slot, on_sums, more_lost, all_lost);
        if (job == job_t.GATHER) {
            review.expected = all_expected;
            review.lost = all_lost;
        } else {
            find_limit();
            compare_loss();
            if (all_expected[31:31] == 1) { has_losses = 1; }
        }
    }
}

// A transit time is a one-way delay plus the offset between two clocks, so the transit times of the two
// directions add up to a round trip. Each review keeps 7/8 of the moving average.
control MeasureDelay(in bit<16> slot, in job_t job, in bit<32> now, inout tag_h tag, inout review_h review) {
    Words(WATCHED_PATHS) transits;
    Words(WATCHED_PATHS) round_trips;
    Words(WATCHED_PATHS) delays;

    bit<32> transit;
    bit<32> round_trip;
    bit<32> change = 0;

    @hidden action find_transit() { transit = now - tag.time; }
    @hidden action find_round_trip() { round_trip = transit + tag.transit; }
    @hidden action find_change() { change = review.round_trip - review.delay; }
    @hidden action take_eighth() { change = (bit<32>) ((int<32>) change >> 3); }

    apply {
        find_transit();
        find_round_trip();
        // A far edge that has heard nothing from this one has no transit time to report.
        if (review.isValid() && review.restarts == 0) {
            if (review.news[7:0] != finding_t.NONE && review.news[7:0] != finding_t.SILENT) {
                find_change();
                take_eighth();
            }
        }

        touch_t on_transits = touch_t.NONE;
        touch_t on_round_trips = touch_t.NONE;
        touch_t on_delays = touch_t.NONE;
        if (job == job_t.SEND) {
            tag.time = now;
            on_transits = touch_t.READ;
        } else if (job == job_t.ARRIVE) {
            on_transits = touch_t.PUT;
            on_round_trips = touch_t.PUT;
        } else if (job == job_t.GATHER) {
            on_round_trips = touch_t.READ;
            on_delays = touch_t.READ;
        } else if (job == job_t.WEIGH) {
            if (review.restarts == 1) { on_delays = touch_t.PUT; } else { on_delays = touch_t.ADD; }
        }
        transits.apply(slot, on_transits, transit, tag.transit);
        round_trips.apply(slot, on_round_trips, round_trip, review.round_trip);
        delays.apply(slot, on_delays, change, review.delay);
    }
}

// Updates a path's measurements and its state machine. For a packet that is being sent, it leaves the
// machine's state in `machine`.
control Health(in bit<16> slot, in job_t job, in metadata_t meta, inout tag_h tag, inout review_h review,
               out machine_t machine, inout bit<1> has_losses) {
    const bit<32> ONE_REVIEW = 0x10000;

    Carry()                     read_clock;
    Judge()                     judge;
    MeasureLoss()               measure_loss;
    MeasureDelay()              measure_delay;
    Words(WATCHED_PATHS)        news;
    StateMachine(WATCHED_PATHS) salvage_machine;

    apply {
        bit<32>   now;
        finding_t finding;
        read_clock.apply(now, meta.now);
        judge.apply(review, finding);
        machine = review.machine;
        measure_loss.apply(slot, job, tag, review, has_losses);
        measure_delay.apply(slot, job, now, tag, review);

        bit<32> tidings = ONE_REVIEW;
        touch_t on_news = touch_t.NONE;
        touch_t on_machine = touch_t.NONE;
        if (job == job_t.SEND) {
            on_machine = touch_t.READ;
        } else if (job == job_t.ARRIVE) {
            tidings = tag.status & (ONE_REVIEW - 1);
            on_news = touch_t.PUT;
        } else if (job == job_t.GATHER) {
            on_news = touch_t.FETCH_ADD;
            on_machine = touch_t.READ;
        } else if (job == job_t.WEIGH) {
            on_machine = touch_t.PUT;
        }
        news.apply(slot, on_news, tidings, review.news);
        salvage_machine.apply(slot, on_machine, (bit<8>) finding, machine);
        if (job == job_t.SEND) {
            tag.status = machine;
        } else if (review.isValid()) {
            review.machine = machine;
        }
    }
}
