// `Words` for Tofino: a register that only packets can access.
#pragma once

#include "externs.p4"
#include "touch.p4"

// Unlike `Cells`, a `Words` register is out of the controller's reach. Its operand and its result then need
// no fields of their own, which saves room. v1model/words.p4 has the rules for its use.
@noWarn("uninitialized-use")
control Words(in bit<16> index, in touch_t touch, in bit<32> operand, inout bit<32> found)(bit<32> size) {
    Register<bit<32>, bit<16>>(size, 0) words;

    RegisterAction<bit<32>, bit<16>, bit<32>>(words) reading = {
        void apply(inout bit<32> word, out bit<32> former) { former = word; }
    };
    RegisterAction<bit<32>, bit<16>, bit<32>>(words) adding = {
        void apply(inout bit<32> word, out bit<32> former) {
            former = word;
            word = word + operand;
        }
    };
    RegisterAction<bit<32>, bit<16>, bit<32>>(words) putting = {
        void apply(inout bit<32> word, out bit<32> former) {
            former = word;
            word = operand;
        }
    };

    @hidden action read() { found = reading.execute(index); }
    @hidden action add() { adding.execute(index); }
    @hidden action put() { putting.execute(index); }
    @hidden action fetch_add() { found = adding.execute(index); }
    @hidden action swap() { found = putting.execute(index); }

    @hidden
    table operate {
        key = { touch: exact; }
        actions = { read; add; put; fetch_add; swap; @defaultonly NoAction; }
        const entries = {
            touch_t.READ: read();
            touch_t.ADD: add();
            touch_t.PUT: put();
            touch_t.FETCH_ADD: fetch_add();
            touch_t.SWAP: swap();
        }
        const default_action = NoAction;
    }

    apply { operate.apply(); }
}
