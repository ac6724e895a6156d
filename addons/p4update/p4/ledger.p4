// Keeps the flows' rules, and the capacity that they take on each link. One pass changes a rule and the
// accounts of its old and its new link, or else changes nothing. The rules therefore never hold more capacity
// than a link has.
#pragma once

#include "headers.p4"

const bit<8> REGISTER_TAKEN = 7;
const bit<8> REGISTER_RULES = 8;
const bit<8> REGISTER_FREED = 9;

enum bit<2> business_t { NONE = 0, READ = 1, WRITE = 2 }

// A link's load is the capacity that has been taken less the capacity that has been freed. Two registers are
// needed because one pass may have to add to both. READ finds the flow's rule, and what has been freed on
// `link`. WRITE tries to commit `update.next`.
control Ledger(inout headers_t hdr, in business_t business, in bit<16> flow, in bit<32> size,
               in bit<16> link, in update_h update, out bit<32> rule, out bit<32> freed,
               out bool has_room, out bool is_written) {
    Cells(REGISTER_TAKEN, 256)   taken_of_links;
    Cells(REGISTER_RULES, FLOWS) rules;
    Cells(REGISTER_FREED, 256)   freed_of_links;
    LowByte() to_new_link;
    LowByte() to_old_link;
    Carry()   carry;

    access_t taking = NO_ACCESS;
    bit<32>  room;

    // Tofino can test the sign of a field, but not of an expression.
    @hidden action find_room() { room = update.limit - taking.found; }

    apply {
        bit<16> new_link;
        bit<16> old_link;
        to_new_link.apply(new_link, update.next);
        to_old_link.apply(old_link, update.seen);

        if (business == business_t.WRITE) { taking = { operation_t.ADD, new_link, size, 0, 0 }; }
        taken_of_links.apply(hdr, taking);
        find_room();

        access_t ruling = { operation_t.NONE, flow, 0, update.seen, 0 };
        has_room = false;
        if (business == business_t.READ) {
            ruling.operation = operation_t.ADD;
        } else if (business == business_t.WRITE && (update.is_move == 0 || room[31:31] == 0)) {
            has_room = true;
            ruling.operation = operation_t.COMPARE_SWAP;
            carry.apply(ruling.operand, update.next);
        }
        rules.apply(hdr, ruling);

        access_t freeing = NO_ACCESS;
        is_written = false;
        if (business == business_t.READ) {
            freeing = { operation_t.ADD, link, 0, 0, 0 };
        } else if (has_room && ruling.found == update.seen) {
            is_written = true;
            freeing = { operation_t.ADD, old_link, size, 0, 0 };
        } else if (business == business_t.WRITE) {
            freeing = { operation_t.ADD, new_link, size, 0, 0 };
        }
        freed_of_links.apply(hdr, freeing);

        rule = ruling.found;
        freed = freeing.found;
    }
}
