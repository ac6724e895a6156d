// `Contest` for v1model: a register with one operation, a conditional write.
#pragma once

#include "externs.p4"

// Unlike `Cells` and `Words`, a `Contest` compares one value and writes another: if `bid` is greater than the
// stored word, `offer` replaces that word. `winner` is the word afterwards. Only packets can access it, and
// its words start at zero. Apply it in one place, in ingress. `size` must be a power of two.
control Contest(in bit<16> index, in bit<32> bid, in bit<32> offer, out bit<32> winner)(bit<32> size) {
    register<bit<32>>(size) words;

    apply {
        // An index out of range crashes BMv2.
        bit<32> cell = (bit<32>) index & (size - 1);
        words.read(winner, cell);
        if (bid > winner) {
            winner = offer;
            words.write(cell, offer);
        }
    }
}
