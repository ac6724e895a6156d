// `Words` for v1model: a register that only packets can access.
#pragma once

#include "externs.p4"
#include "touch.p4"

// Unlike `Cells`, a `Words` register is out of the controller's reach. In return it takes far less room on
// Tofino, and it also works in egress. It has `size` words of 32 bits, which start at zero. Apply it in one
// place. BMv2 runs egress on several threads, so in egress each word must belong to a single port.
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
