// Policers on the frames that arrive, and the choice of a queue for those that leave.
#pragma once

#include "features/state.p4"

// An entry that names an EtherType is for untagged frames without labels, as a filter of tc is.
#define FRAME_KEY \
    more.vlan.isValid(): ternary @name("tagged"); \
    more.outer.ether_type.isValid(): ternary @name("labelled"); \
    hdr.ether_type.value: ternary @name("ether_type"); \
    state.traffic_class: ternary @name("traffic_class");

control Police(in headers_t hdr, in feature_headers_t more, inout metadata_t meta, in feature_state_t state) {
    bit<16> index = 0;
    bit<1>  is_excess;

    Policer(POLICERS) qos;

    @name(".police_with")
    action police_with(bit<16> policer) { index = policer; }

    @name(".police")
    table police {
        key = {
            meta.ingress_port: exact @name("port");
            FRAME_KEY
        }
        actions = { police_with; @defaultonly NoAction; }
        const default_action = NoAction;
        size = POLICERS;
    }

    apply {
        if (!meta.again && !more.probe.isValid()) {
            if (police.apply().hit) {
                qos.apply(index, is_excess);
                if (is_excess == 1) { meta.fate = FATE_POLICED; }
            }
        }
    }
}

control Classify(in headers_t hdr, in feature_headers_t more, in metadata_t meta, in feature_state_t state,
                 inout bit<3> queue) {
    @name(".enqueue")
    action enqueue(bit<3> priority) { queue = priority; }

    @name(".class")
    table class {
        key = {
            meta.egress_port: exact @name("port");
            FRAME_KEY
        }
        actions = { enqueue; @defaultonly NoAction; }
        const default_action = NoAction;
        size = CLASSES;
    }

    apply {
        // The router's own routing protocols keep the highest queue.
        if (meta.fate == fate_t.FORWARD || meta.fate == fate_t.RELAY && queue == 0) { class.apply(); }
    }
}
