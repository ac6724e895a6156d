// `Contest` for Tofino: a register with one operation, a conditional write.
#pragma once

#include "externs.p4"

// Unlike `Cells` and `Words`, a `Contest` compares one value and writes another: if `bid` is greater than the
// stored word, `offer` replaces that word. v1model/contest.p4 has the rules for its use.
@noWarn("uninitialized-use")
control Contest(in bit<16> index, in bit<32> bid, in bit<32> offer, out bit<32> winner)(bit<32> size) {
    Register<bit<32>, bit<16>>(size, 0) words;

    RegisterAction<bit<32>, bit<16>, bit<32>>(words) bidding = {
        void apply(inout bit<32> word, out bit<32> result) {
            if (bid > word) { word = offer; }
            result = word;
        }
    };

    apply { winner = bidding.execute(index); }
}
