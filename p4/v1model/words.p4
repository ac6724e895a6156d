// A register that only packets can reach. On Tofino it takes far less room than `Cells`.
#pragma once

#include "externs.p4"
#include "touch.p4"

// Zero at first. Apply it in one place. BMv2 runs egress on several threads, so there a word must be one port's.
control Words(in bit<16> index, in touch_t touch, in bit<32> operand, inout bit<32> found)(bit<32> size) {
    register<bit<32>>(size) words;

    apply {
        // An index can come from a neighbour, and one out of range crashes BMv2.
        if (touch != touch_t.NONE && (bit<32>) index < size) {
            bit<32> former;
            words.read(former, (bit<32>) index);
            if (touch == touch_t.ADD || touch == touch_t.FETCH_ADD) {
                words.write((bit<32>) index, former + operand);
            } else if (touch != touch_t.READ) {
                words.write((bit<32>) index, operand);
            }
            if (touch != touch_t.ADD && touch != touch_t.PUT) { found = former; }
        }
    }
}
