// What a switch does with each of P4Update's messages: Algorithms 1 and 2 of Zhou et al., with one
// label in place of their old version, old distance and counter.
//
//   NOTIFY ─► parked ─► EVALUATE ─► COMMIT ─► NOTIFY, to the child
//   CLEAN ─► REMOVE ─► CLEAN, to every neighbour
//
// A notification that cannot be used yet stays parked in registers, and the controller sends EVALUATE when
// that may have changed. No packet has to circulate meanwhile.
#pragma once

#include "headers.p4"

// If this is false, any notification of the right version moves the flow, as in ez-Segway, and labels are
// ignored.
#ifndef P4UPDATE_VERIFIES
#define P4UPDATE_VERIFIES true
#endif

const bit<8> REGISTER_PARKED_SENDERS = 5;
const bit<8> REGISTER_PARKED_LABELS = 6;

// A flow's newest indication, which the switch's controller keeps in a table.
struct indication_t {
    bit<16> version;
    bit<8>  distance;
    bit<32> sender;    // what a notification must have: the version, the parent's distance and its link
    bit<32> parent;    // the link to the parent
    bit<32> headroom;  // that link's capacity, less the flow's size
    bit<1>  may_move;  // whether no flow with a higher priority waits for that link
    bit<16> child;     // the multicast group of the child and the controller
}

// Stores each flow's last notification, even if the controller has not heard of that flow yet.
control Park(inout headers_t hdr, in update_h update, out bit<32> sender, out bit<32> label) {
    Cells(REGISTER_PARKED_SENDERS, FLOWS) senders;
    Cells(REGISTER_PARKED_LABELS, FLOWS)  labels;
    Join()  join;
    Carry() carry;

    apply {
        access_t of_sender = { operation_t.NONE, update.flow, 0, 0, 0 };
        access_t of_label = { operation_t.NONE, update.flow, 0, 0, 0 };
        if (update.isValid() && update.flow < (bit<16>) FLOWS) {
            if (update.errand == errand_t.NOTIFY) {
                of_sender.operation = operation_t.SWAP;
                of_label.operation = operation_t.SWAP;
                join.apply(of_sender.operand, update.version, update.distance, update.link);
                carry.apply(of_label.operand, update.label);
            } else {
                of_sender.operation = operation_t.ADD;
                of_label.operation = operation_t.ADD;
            }
        }
        senders.apply(hdr, of_sender);
        labels.apply(hdr, of_label);
        sender = of_sender.found;
        label = of_label.found;
    }
}

// Works out the rule that the parked notification would give. It is separate from Evaluate so that Tofino can
// run it while the ledger is still being read.
control Propose(inout update_h update, in bit<32> parked, in bit<32> parent, out bit<32> proposal) {
    // Each of these actions takes one stage on Tofino.
    @hidden action descend(bit<32> hop) { update.label = parked - hop; }
    @hidden action drop_layer() { proposal = update.label & LABEL_BITS; }
    @hidden action add_link() { proposal = proposal | parent; }

    apply {
        if (parked[0:0] == 1) { descend(FIRST_LAYER_HOP); } else { descend(SECOND_LAYER_HOP); }
        drop_layer();
        add_link();
    }
}

// Compares labels by subtracting them. In EVALUATE, `gain` becomes the proposed rule less the present one. In
// CLEAN, it becomes the present rule less the message's label.
control Weigh(inout update_h update, in bit<32> parent, in bit<32> rule, inout bit<32> gain) {
    @hidden action weigh_proposal() {
        update.next = gain;
        gain = gain - rule;
    }
    @hidden action weigh_rule() { gain = rule - update.label; }

    apply {
        if (update.errand == errand_t.EVALUATE) {
            weigh_proposal();
            if (rule[7:0] == parent[7:0]) { update.is_move = 0; } else { update.is_move = 1; }
        } else {
            weigh_rule();
        }
    }
}

control Evaluate(inout update_h update, in indication_t indication, in bit<32> sender, in bit<32> rule,
                 in bit<32> gain, in bit<32> freed, inout fate_t fate) {
    apply {
        update.version = indication.version;
        update.distance = indication.distance;
        update.audience = indication.child;
        update.freed = freed;
        update.limit = freed + indication.headroom;

        if (P4UPDATE_VERIFIES ? sender != indication.sender : sender[31:16] != indication.version) {
            update.errand = errand_t.MISMATCH;
            update.seen = sender;
            update.next = rule;
            fate = fate_t.CONTROLLER;
        } else if (P4UPDATE_VERIFIES && gain[31:31] == 1) {
            // This is a backward segment, whose far end may still lead back here. A higher label will follow.
            fate = fate_t.ADDON;
        } else if (update.is_move == 1 && indication.may_move == 0) {
            update.errand = errand_t.BLOCKED;
            fate = fate_t.CONTROLLER;
        } else {
            update.errand = errand_t.COMMIT;
            update.seen = rule;
            fate = fate_t.AGAIN;
        }
    }
}

// Removes old rules. The ingress sends CLEAN once it has the new version, when no packet can reach an older
// label any more. The switches of the new path pass it on in turn, and so does each switch that removes a
// rule.
control Clean(inout update_h update, in indication_t indication, in bit<32> rule, in bit<32> gain,
              inout fate_t fate) {
    apply {
        if (rule[7:0] != 0 && gain[31:31] == 1) {
            update.errand = errand_t.REMOVE;
            update.is_move = 0;
            update.seen = rule;
            update.next = update.label;
            update.distance = NOT_ON_THE_PATH;
            update.audience = P4UPDATE_VERIFIES ? EVERY_FABRIC_PORT : CONTROLLER_ALONE;
            fate = fate_t.AGAIN;
        } else if (update.version == indication.version && update.distance == indication.distance) {
            update.next = rule;
            update.distance = update.distance - 1;
            update.audience = EVERY_FABRIC_PORT;
            fate = fate_t.COPY;
        } else {
            update.next = rule;
            fate = fate_t.CONTROLLER;
        }
    }
}
