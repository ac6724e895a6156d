// A Mealy machine that any add-on can use. Its transitions are table entries: a state and an event give the
// next state and an action. The add-on's controller, or the lab file, writes the entries.
#pragma once

#include "words.p4"

// One instance of a machine is one word. Its bytes are, from the highest down: a timer that counts how often
// it may still wait in its state, the action that packets are to take, the state, and the event that led to
// that state. All start at 0.
typedef bit<32> machine_t;

// Tofino cannot read a word, look it up and write it in one pass. So one pass reads an instance with READ,
// and a later pass fires `event` and stores the result with PUT. Packets that only read may come between.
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
