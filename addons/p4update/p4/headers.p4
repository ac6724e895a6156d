// P4Update's messages, and the tag of a pinned packet.
#pragma once

#include "addon.p4"

const bit<16> KIND_PINNED = 0x0120;
const bit<16> KIND_UPDATE = 0x0121;
const bit<16> KIND_FLOW_REPORT = 0x0122;  // a new flow's packet, with no header of ours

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
// A rule's label never falls, and is always below the label of the switch that it leads to. No order
// of messages can then close a loop. A first-layer notification gives each switch its new version and
// distance D. A second-layer one hands down the label of a gateway further on, less one credit a hop.
const bit<32> LABEL_BITS = 0xffffff00;
const bit<32> FIRST_LAYER_HOP = 0x4000;
const bit<32> SECOND_LAYER_HOP = 0x0100;

// Sets of copies, each with the controller in it.
const bit<16> CONTROLLER_ALONE = 0x0400;
const bit<16> EVERY_FABRIC_PORT = 0x0500;
const bit<7>  ONE_FRONT_PORT = 3;  // followed by the port

enum bit<8> errand_t {
    NOTIFY   = 1,  // from the parent: it has a rule with this label
    EVALUATE = 2,  // hold the parked notification against the indication
    COMMIT   = 3,
    OFFER    = 4,  // at a gateway: notify the child of the present rule
    CLEAN    = 5,  // the flow has left every rule below this label
    REMOVE   = 6,
    MISMATCH = 7,  // to the controller: the notification in `seen` is not the one indicated
    BLOCKED  = 8   // to the controller: it is right, but the flow has to wait for the link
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
    bit<8>   distance;  // the sender's; in CLEAN, that of the one receiver that is to pass it on
    bit<8>   link;      // it came in by this
    bit<32>  label;     // with 1 for a link in the first layer

    // The rest matters only inside one switch: from pass to pass, and to its controller.
    bit<32> seen;   // the rule that the decision rests on
    bit<32> next;   // the rule to commit; in a copy to the controller, the rule that there is
    bit<32> freed;  // what had been freed of the new link
    bit<32> limit;  // the most that may have been taken of it
    bit<16> audience;
}

struct update_state_t {
    fate_t fate;  // of a message; FORWARD leaves it as it is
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
