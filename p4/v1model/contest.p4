// A register whose words go to whoever outbids them.
#pragma once

#include "externs.p4"

// If `bid` is above the word, `offer` replaces it. Zero at first. Apply it in one place, in ingress.
// `size` is a power of two.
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
