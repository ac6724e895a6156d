// A Mealy machine whose transitions are table entries, for any add-on: a state and an event give the
// next state and an action. `addons::machine` writes the entries.
#pragma once

#include "words.p4"

// An instance is one word. From its high byte down: how often it may still wait in its state, the action
// to keep taking, the state, and the event that led there. All are 0 at first.
typedef bit<32> machine_t;

// Tofino cannot read a word, look it up and write it in one pass. So one pass READs an instance, and a
// later one PUTs it, which fires `event`. Packets that only READ may come between.
control StateMachine(in bit<16> instance, in touch_t touch, in bit<8> event, inout machine_t machine)
                    (bit<32> instances) {
    Words(instances) words;

    action enter(machine_t next) { machine = next; }
    action wait() { machine = machine - 0x01000000; }

    table transitions {
        key = {
            machine[15:8]: exact @name("state");
            event: exact @name("event");
            machine[31:24]: ternary @name("waits");
        }
        actions = { enter; wait; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
    }

    apply {
        if (touch == touch_t.PUT) { transitions.apply(); }
        words.apply(instance, touch, machine, machine);
    }
}
