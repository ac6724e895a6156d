// Failover without the daemon: a packet whose port is dead takes its route's backup.
//
// A port is dead if it has no carrier, or if it has fallen silent. Traffic drives the probes, so the switch
// needs no timer. The first packet of each interval is cloned into a probe, which the far end's pipeline
// sends back. A port that has answered once is silent while four probes in a row have had no answer.
#pragma once

#include "features/paths.p4"

control AnswerProbe(inout feature_headers_t more, inout metadata_t meta, inout feature_state_t state) {
    apply {
        if (more.probe.isValid() && meta.role == role_t.FRONT) {
            meta.egress_port = meta.ingress_port;
            if (meta.fabric == 0 || state.pass.outer != OUTER_NONE) {
                meta.fate = fate_t.UNTRUSTED;
            } else if (more.probe.is_reply != 0) {
                meta.fate = fate_t.ADDON;
                state.is_answer = true;
            } else {
                // A probe of our own comes by for a second pass, because only so does it get the priority
                // queue.
                meta.fate = fate_t.RELAY;
                if (!meta.again) { more.probe.is_reply = 1; }
            }
        }
    }
}

control FailOver(inout metadata_t meta, inout feature_state_t state, inout departure_h departure) {
    // A port's count of probes without an answer starts here, so that one that never answers is never silent.
    const bit<32> ANSWERED = 0x80000000;

    bit<32> interval = 0;
    bit<32> unanswered = 0;
    bit<1>  is_dead = 0;

    WatchCarrier()  watch_carrier;
    ProbeCounters() counters;

    @name(".probe_every")
    action probe_every(bit<32> mask) { interval = meta.now & mask; }

    @name(".probe")
    table probe {
        key = { meta.egress_port: exact @name("port"); }
        actions = { probe_every; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 512;
    }

    LEAVE_ACTION(".backup_leave")

    @name(".backup")
    table backup {
        key = {
            state.route: exact @name("route");
            meta.egress_port: exact @name("port");
            departure.entropy: lpm @name("hash");
        }
        actions = { leave; @defaultonly NoAction; }
        const default_action = NoAction;
        size = BACKUPS;
    }

    apply {
        if (meta.fate == fate_t.FORWARD || state.is_answer) {
            state.probed_port = meta.egress_port;
            watch_carrier.apply(meta.egress_port, is_dead);
            if (probe.apply().hit) {
                counters.apply(meta.egress_port, interval, state.is_answer, ANSWERED, state.sends_probe,
                               unanswered);
            }
            if (!state.is_answer) {
                if (is_dead == 1 || unanswered[31:31] == 1 && unanswered[30:2] != 0) { backup.apply(); }
            }
        }
    }
}

// Turns the clone of a packet into a probe.
control MakeProbe(inout feature_headers_t more) {
    apply { more.probe = { PROBE_LENGTH, SNAP_ADDRESSES, 0x03000000, ETHERTYPE_SHIM, 0 }; }
}
