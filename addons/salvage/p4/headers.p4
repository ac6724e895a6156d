// Salvage's headers: the tag that it adds to a packet, and the timer message that starts a review.
#pragma once

#include "addons/steer.p4"
#include "state_machine.p4"

// A source route and a tag follow the next six kinds, and also KIND_DETOUR, which marks a clone.
const bit<16> KIND_QUERY = 0x0138;  // a shortened copy of a packet, which the far edge is to acknowledge
const bit<16> KIND_ACKNOWLEDGEMENT = 0x0139;
const bit<16> KIND_COMPLAINT = 0x013a;  // the answer to a query by a path that loses packets
const bit<16> KIND_TAGGED = 0x013c;
const bit<16> KIND_ASKING = 0x013d;   // a keepalive that asks for another in return
const bit<16> KIND_TWINNED = 0x013e;  // a packet of which a clone is under way
const bit<16> KIND_REVIEW = 0x0141;

#define SHORTENED_KIND KIND_QUERY

// The most paths that can end at one switch.
const bit<32> WATCHED_PATHS = 64;

// Each packet advances the sequence number by this much, which leaves fractional bits for the moving
// averages.
const bit<32> ONE_PACKET = 256;

// What a review finds. An edge reports as bad only what it has seen itself, and never TOLD, so two edges
// cannot keep each other cloning.
enum bit<8> finding_t {
    NONE   = 0,  // The path is being set up.
    SILENT = 1,
    POOR   = 2,  // The path loses packets, or delays them.
    TOLD   = 3,  // The far edge finds the path silent or poor.
    GOOD   = 4
}

header tag_h {
    bit<32>   label;  // the number by which the receiving edge knows the path
    bit<32>   sequence;
    bit<32>   time;     // when the packet was sent, on the sender's clock
    // The transit time of the last packet that the sender received: the sender's clock at that moment, less
    // that packet's `time`.
    bit<32>   transit;
    machine_t status;   // the sender's state and finding
}

// A review of one path. Its first pass reads the path's registers, its second pass judges them, and the
// controller then gets the result.
header review_h {
    bit<16>   slot;
    bit<16>   restarts;  // 1 to forget all that was measured
    bit<32>   patience;  // the value of `news` above which the path is silent
    bit<32>   delay_limit;
    machine_t machine;
    bit<32>   news;  // high half: the reviews since a packet came; low half: that packet's status
    bit<32>   round_trip;
    bit<32>   delay;  // the moving average of the round trip
    bit<32>   expected;  // `lost` divided by `expected` is the moving average of the loss.
    bit<32>   lost;
    bit<32>   sent;  // These four count packets, but not keepalives.
    bit<32>   cloned;
    bit<32>   received;
    bit<32>   duplicates;
}

// What the hooks tell each other.
struct salvage_state_t {
    bool is_cloning;
    bool has_twin;  // Another copy is under way, so drop this one if it loses its source route.
    bool is_duplicate;
    bool sends_query;
    bool answers_query;
    bit<1> has_losses;  // The query has come by a path that loses too many packets.
}

parser ParseSalvage(packet_in packet, in bit<16> kind, out tag_h tag, out review_h review) {
    state start {
        transition select(kind) {
            KIND_QUERY &&& 0xfff8: with_tag;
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
