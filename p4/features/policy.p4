// Policy rules, which choose a routing table, and reverse-path checks.
#pragma once

#include "features/classes.p4"
#include "features/state.p4"

control ApplyRules(in headers_t hdr, inout metadata_t meta, inout feature_state_t state) {
    // `falls_to_main` says that no later rule could take a packet for which the table has no route.
    @name(".rule_look_up")
    action look_up(table_t table_id, bit<1> falls_to_main) {
        state.table_id = table_id;
        state.falls_to_main = falls_to_main;
    }

    @name(".rule_to_kernel")
    action to_kernel() { state.is_excepted = 1; }

#define RULE_TABLE(name_, id, header_, protocol_) \
    @name(id) \
    table name_ { \
        key = { \
            PACKET_KEY(header_, protocol_) \
            state.traffic_class[7:2]: ternary @name("dscp"); \
        } \
        actions = { look_up; to_kernel; @defaultonly NoAction; } \
        const default_action = NoAction; \
        size = RULES; \
    }
    RULE_TABLE(rule_v4, ".rule_v4", hdr.ipv4, protocol)
    RULE_TABLE(rule_v6, ".rule_v6", hdr.ipv6, next_header)

    apply {
        if (state.is_bridged == 0 && state.is_switched == 0) {
            if (hdr.ipv4.isValid()) {
                rule_v4.apply();
            } else if (hdr.ipv6.isValid()) {
                rule_v6.apply();
            }
        }
    }
}

// A table can be applied only once in a pass. So a packet whose interface checks sources makes a first pass
// with its source for a destination, in which the route tables say how its source is reached.
control ReverseAddresses(inout headers_t hdr, in feature_headers_t more, inout feature_state_t state) {
    @hidden
    action reverse() {
        state.former_destination[31:0] = hdr.ipv4.dst;
        hdr.ipv4.dst = hdr.ipv4.src;
        state.is_reversed = 1;
    }

    apply {
        if (state.source_check != 0) {
            if (hdr.ipv4.isValid() && state.pass.is_checked == 0 && !more.outer.ether_type.isValid()) {
                reverse();
            }
        }
    }
}

control CheckReversePath(inout metadata_t meta, inout feature_state_t state, in fate_t routing) {
    @name(".reverse_path_holds")
    action holds() {
        meta.fate = fate_t.AGAIN;
        state.next_pass.is_checked = 1;
    }

    @name(".reverse_path_fails")
    action fails() { meta.fate = FATE_REVERSE_PATH; }

    // A strict check has its interface's index for a key, and a loose one all ones.
    @name(".reverse_path")
    table reverse_path {
        key = {
            state.route: exact @name("route");
            state.source_check: exact @name("check");
        }
        actions = { holds; @defaultonly fails; }
        const default_action = fails;
        size = REVERSE_PATHS;
    }

    apply {
        if (routing == fate_t.FORWARD) { reverse_path.apply(); } else { meta.fate = FATE_REVERSE_PATH; }
    }
}
