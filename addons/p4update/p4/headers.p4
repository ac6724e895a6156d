// P4Update's messages, and the tag of a pinned packet.
#pragma once

#include "addon.p4"

const bit<16> KIND_PINNED = 0x0120;
const bit<16> KIND_UPDATE = 0x0121;
const bit<16> KIND_FLOW_REPORT = 0x0122;  // A new flow's packet follows, with no header between.

// The lab-wide controller numbers the flows, so none can collide.
const bit<32> FLOWS = 1024;

// A flow's rule at a switch is one word:
//
//   31       20 19    14 13     8 7      0
//  ┌───────────┬────────┬────────┬────────┐
//  │ version   │ 63 - D │ credit │ link   │  link: a fabric port by the bridge's numbering, or 0
//  └───────────┴────────┴────────┴────────┘
//   the label
//
// A rule's label never falls, and is always below the label of the switch that the rule leads to, so no order
// of messages can close a loop. A first-layer notification gives each switch its new version and its distance
// D. A second-layer notification passes on the label of a gateway further along the path, less one credit for
// each hop.
const bit<32> LABEL_BITS = 0xffffff00;
const bit<32> FIRST_LAYER_HOP = 0x4000;
const bit<32> SECOND_LAYER_HOP = 0x0100;

// These are multicast groups. Each also contains the controller.
const bit<16> CONTROLLER_ALONE = 0x0400;
const bit<16> EVERY_FABRIC_PORT = 0x0500;
const bit<7>  ONE_FRONT_PORT = 3;  // The port's number makes up the group's low bits.

enum bit<8> errand_t {
    NOTIFY   = 1,  // The parent tells its child that it has a rule with this label.
    EVALUATE = 2,  // Check the stored notification against the indication.
    COMMIT   = 3,
    OFFER    = 4,  // Make a gateway notify its child of its present rule.
    CLEAN    = 5,  // Remove the flow's rule if its label is below this one.
    REMOVE   = 6,
    MISMATCH = 7,  // Tell the controller that the notification in `seen` is not the one indicated.
    BLOCKED  = 8   // Tell the controller that the flow is verified, but must wait for room on its link.
}

const bit<8> NOT_ON_THE_PATH = 0xff;

header pin_h {
    bit<16> flow;
}

header update_h {
    errand_t errand;
    bit<8>   is_move;
    bit<16>  flow;
    bit<16>  version;
    bit<8>   distance;  // the sender's distance; in CLEAN, that of the one receiver that is to pass it on
    bit<8>   link;      // the link that the message came in by
    bit<32>  label;     // the sender's label; its link byte is 1 in the first layer

    // The other fields matter only inside one switch: from one pass to the next, and to its controller.
    bit<32> seen;   // the rule on which the decision was based
    bit<32> next;   // the rule to commit, or in a copy to the controller the present rule
    bit<32> freed;  // the capacity that had been freed on the new link
    bit<32> limit;  // the most capacity that may have been taken on the new link
    bit<16> audience;
}

struct update_state_t {
    fate_t fate;  // the fate to give a message; FORWARD leaves its fate unchanged
    bool   is_new_flow;
}

parser ParseUpdate(packet_in packet, in bit<16> kind, out pin_h pin, out update_h update) {
    state start {
        transition select(kind) {
            KIND_PINNED: pinned;
            KIND_UPDATE: message;
            default: accept;
        }
    }

    state pinned {
        packet.extract(pin);
        transition accept;
    }

    state message {
        packet.extract(update);
        transition accept;
    }
}
