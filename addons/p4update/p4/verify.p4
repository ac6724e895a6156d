// What a switch does with each of P4Update's messages: Algorithms 1 and 2 of Zhou et al., with one
// label in place of their old version, old distance and counter.
//
//   NOTIFY ─► parked ─► EVALUATE ─► COMMIT ─► NOTIFY, to the child
//   CLEAN ─► REMOVE ─► CLEAN, to every neighbour
//
// A notification that cannot be used yet stays parked, and the controller sends EVALUATE when that
// may have changed. Nothing spins.
#pragma once

#include "headers.p4"

// Without, any notification of the right version moves the flow, as in ez-Segway, and labels mean nothing.
#ifndef P4UPDATE_VERIFIES
#define P4UPDATE_VERIFIES true
#endif

const bit<8> REGISTER_PARKED_SENDERS = 5;
const bit<8> REGISTER_PARKED_LABELS = 6;

// The highest indication of a flow, which the switch's controller keeps in a table.
struct indication_t {
    bit<16> version;
    bit<8>  distance;
    bit<32> sender;    // the version, the parent's distance and the parent's link
    bit<32> parent;    // that link again
    bit<32> headroom;  // its capacity, less the flow's size
    bit<1>  may_move;  // no flow with a higher priority wants it
    bit<16> child;     // a set of copies
}

// Each flow's last notification, even of a flow that the controller has not heard of yet.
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

// The rule that the parked notification would give. It stands apart from Evaluate so that Tofino can
// work it out while the ledger is still being read.
control Propose(inout update_h update, in bit<32> parked, in bit<32> parent, out bit<32> proposal) {
    // Each of these is one stage on Tofino.
    @hidden action descend(bit<32> hop) { update.label = parked - hop; }
    @hidden action drop_layer() { proposal = update.label & LABEL_BITS; }
    @hidden action add_link() { proposal = proposal | parent; }

    apply {
        if (parked[0:0] == 1) { descend(FIRST_LAYER_HOP); } else { descend(SECOND_LAYER_HOP); }
        drop_layer();
        add_link();
    }
}

// Turns the proposal into its gain over the present rule. In CLEAN, it is the rule's over the label.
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
            // A backward segment: its far end may still lead back here. A better label will follow.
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

// The ingress sends CLEAN once it has its new version, when no packet can reach an older label any
// more. The switches of the new path pass it on in turn, and so does each that removes a rule.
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
