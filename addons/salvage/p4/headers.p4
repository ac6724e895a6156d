// What salvage adds to a packet, and its tick.
#pragma once

#include "addons/steer.p4"
#include "state_machine.p4"

// A route and a tag follow each of these, and KIND_DETOUR, which is a clone.
const bit<16> KIND_TAGGED = 0x013c;
const bit<16> KIND_ASKING = 0x013d;   // a keepalive that wants another in return
const bit<16> KIND_TWINNED = 0x013e;  // a clone of it is under way
const bit<16> KIND_REVIEW = 0x0141;

// The paths that end at one switch.
const bit<32> WATCHED_PATHS = 64;

// Sequence numbers rise by this, so that their differences have room for the fractions of an average.
const bit<32> ONE_PACKET = 256;

// What a review finds. An edge complains only of what it has seen itself, so two never keep each other cloning.
enum bit<8> finding_t {
    NONE   = 0,  // the path is being set up
    SILENT = 1,
    POOR   = 2,  // it loses packets, or delays them
    TOLD   = 3,  // the far edge finds it silent or poor
    GOOD   = 4
}

header tag_h {
    bit<32>   label;  // the far edge's name for the path
    bit<32>   sequence;
    bit<32>   time;     // on the sender's clock
    bit<32>   transit;  // of the last packet that the sender got: its own clock then, less that packet's time
    machine_t status;   // the sender's state and finding
}

// One pass gathers a path's words, a second weighs them, and the controller gets the result.
header review_h {
    bit<16>   slot;
    bit<16>   restarts;  // 1 to forget all that was measured
    bit<32>   patience;  // in the form of `news`
    bit<32>   delay_limit;
    machine_t machine;
    bit<32>   news;  // the reviews since a packet came, above that packet's status
    bit<32>   round_trip;
    bit<32>   delay;  // the moving average of that
    bit<32>   expected;  // moving sums, whose ratio is the moving average of loss
    bit<32>   lost;
    bit<32>   sent;  // counts of packets, without keepalives
    bit<32>   cloned;
    bit<32>   received;
    bit<32>   duplicates;
}

// What the hooks tell each other.
struct salvage_state_t {
    bool is_cloning;
    bool has_twin;  // under way, and so to be dropped if it loses its route
    bool is_duplicate;
}

parser ParseSalvage(packet_in packet, in bit<16> kind, out tag_h tag, out review_h review) {
    state start {
        transition select(kind) {
            KIND_TAGGED &&& 0xfffc: with_tag;
            KIND_REVIEW: with_review;
            default: accept;
        }
    }

    state with_tag {
        packet.extract(tag);
        transition accept;
    }

    state with_review {
        packet.extract(review);
        transition accept;
    }
}
