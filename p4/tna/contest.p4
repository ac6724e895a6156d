// A register whose words go to whoever outbids them.
#pragma once

#include "externs.p4"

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
