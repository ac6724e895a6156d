// MPLS. Ingress removes the top label, and egress pushes the path's labels: none for a pop, one or more for a
// swap.
#pragma once

#include "features/state.p4"

control SwitchLabel(in headers_t hdr, in feature_headers_t more, inout metadata_t meta,
                    inout feature_state_t state) {
    bit<1> is_mislabelled = 0;
    bit<1> is_known = 0;
    bit<1> copies_ttl = 0;
    bit<1> takes_hop = 0;
    bit<1> pops_to_next = 0;

    // With `propagates`, a packet that loses its last label takes that label's TTL.
    @name(".label_switch")
    action to_path(path_t path, bit<1> propagates) {
        state.path = path;
        state.is_switched = 1;
        // Linux's hash of a labelled packet leaves its ports out.
        meta.linux_port.hashed_ports = 0;
        copies_ttl = propagates;
        is_known = 1;
    }

    // Linux forwards a packet anew that it has popped to `lo`, but not one that it has popped to a VRF's
    // device.
    @name(".label_pop")
    action pop(table_t table_id, bit<1> propagates, bit<1> is_loopback) {
        state.table_id = table_id;
        copies_ttl = propagates;
        takes_hop = is_loopback;
        is_known = 1;
    }

    @name(".label_pop_to_next")
    action pop_to_next() {
        state.next_pass.outer = OUTER_LABEL;
        pops_to_next = 1;
        is_known = 1;
    }

    @name(".label")
    table label {
        key = {
            more.outer.label.label: exact @name("label");
            more.outer.label.is_bottom: exact @name("bottom");
        }
        actions = { to_path; pop; pop_to_next; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LABELS;
    }

    @hidden action mislabelled() { is_mislabelled = 1; }

    // The labels 0 and 2 say which family they carry, whatever the packet's own version says.
    @hidden
    table explicit_null {
        key = {
            more.outer.label.label: exact;
            more.outer.label.is_bottom: exact;
            hdr.ipv4.isValid(): exact;
        }
        actions = { mislabelled; @defaultonly NoAction; }
        const entries = {
            (0, 1, false): mislabelled();
            (2, 1, true): mislabelled();
        }
        const default_action = NoAction;
    }

    apply {
        if (more.outer.label.isValid()) {
            label.apply();
            explicit_null.apply();
            if (is_known == 0 || state.takes_mpls == 0) {
                state.verdict = fate_t.NOT_IP;
            } else if (is_mislabelled == 1) {
                state.verdict = fate_t.UNSUPPORTED;
            } else if (more.outer.label.ttl <= 1) {
                state.verdict = fate_t.TTL_EXPIRED;
            } else if (pops_to_next == 1 && state.pass.outer != OUTER_NONE) {
                state.verdict = fate_t.UNSUPPORTED;
            } else if (pops_to_next == 1) {
                state.verdict = fate_t.AGAIN;
            }
            if (copies_ttl == 1) { state.ttl = more.outer.label.ttl; }
            if (takes_hop == 1) { state.ttl = state.ttl |-| 1; }
            if (state.is_switched == 1) { state.last_byte = state.last_byte |+| state.label_bytes; }
        }
    }
}

control PushLabels(inout headers_t hdr, inout feature_headers_t more, in departure_h departure) {
    // A `fixed_ttl` of 0 has the labels take the packet's own.
    @name(".push_1_label")
    action push_1(bit<20> first, bit<8> fixed_ttl) {
        more.pushed.labels[0] = { first, 0, 1, fixed_ttl };
        hdr.ether_type.value = ETHERTYPE_MPLS;
    }

    @name(".push_2_labels")
    action push_2(bit<20> first, bit<20> second, bit<8> fixed_ttl) {
        more.pushed.labels[0] = { first, 0, 0, fixed_ttl };
        more.pushed.labels[1] = { second, 0, 1, fixed_ttl };
        hdr.ether_type.value = ETHERTYPE_MPLS;
    }

    @name(".push_3_labels")
    action push_3(bit<20> first, bit<20> second, bit<20> third, bit<8> fixed_ttl) {
        more.pushed.labels[0] = { first, 0, 0, fixed_ttl };
        more.pushed.labels[1] = { second, 0, 0, fixed_ttl };
        more.pushed.labels[2] = { third, 0, 1, fixed_ttl };
        hdr.ether_type.value = ETHERTYPE_MPLS;
    }

    @name(".label_push")
    table push {
        key = { departure.encapsulation: exact @name("encapsulation"); }
        actions = { push_1; push_2; push_3; @defaultonly NoAction; }
        const default_action = NoAction;
        size = LABELS;
    }

    apply {
        // An action cannot fill one word from both its data and the packet, so these fields follow later.
        bool has_labels = hdr.ether_type.value == ETHERTYPE_MPLS;
        if (push.apply().hit) {
            if (more.pushed.labels[0].ttl == 0) {
                more.pushed.labels[0].ttl = departure.ttl;
                more.pushed.labels[1].ttl = departure.ttl;
                more.pushed.labels[2].ttl = departure.ttl;
            }
            if (has_labels) {
                more.pushed.labels[0].is_bottom = 0;
                more.pushed.labels[1].is_bottom = 0;
                more.pushed.labels[2].is_bottom = 0;
            }
        }
    }
}
