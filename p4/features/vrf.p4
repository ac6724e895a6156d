// The routing tables beside the main one, which are those of VRFs and those that policy rules name. A route
// that is leaked from another VRF is like any other, since its path says which interface it leaves by.
#pragma once

#include "features/state.p4"

// `routing` comes in as the main table's verdict, and goes out as the one that counts.
control LookUpInTable(in headers_t hdr, in metadata_t meta, inout feature_state_t state,
                      inout fate_t routing) {
    bit<1> has_table = 0;  // A condition has no room for the whole number.
    path_t found = 0;
    fate_t verdict = fate_t.NO_ROUTE;

    @name(".table_to_path")
    action to_path(path_t path) {
        found = path;
        verdict = fate_t.FORWARD;
    }

    @name(".table_set_fate")
    action set_fate(bit<8> fate) { verdict = (fate_t) fate; }

    @name(".table_route_v4")
    table route_v4 {
        key = {
            state.table_id: exact @name("table");
            hdr.ipv4.dst: lpm @name("prefix");
        }
        actions = { to_path; set_fate; @defaultonly NoAction; }
        const default_action = NoAction;
        size = TABLE_IPV4_ROUTES;
    }

    @name(".table_route_v6")
    table route_v6 {
        key = {
            state.table_id: exact @name("table");
            hdr.ipv6.dst: lpm @name("prefix");
        }
        actions = { to_path; set_fate; @defaultonly NoAction; }
        const default_action = NoAction;
        size = TABLE_IPV6_ROUTES;
    }

    @name(".table_martian")
    action martian() { verdict = fate_t.MARTIAN; }

    // Linux refuses a packet that claims to come from one of its VRF's own IPv4 addresses.
    @name(".table_own_source")
    table own_source {
        key = {
            state.table_id: exact @name("table");
            hdr.ipv4.src: exact @name("source");
        }
        actions = { martian; @defaultonly NoAction; }
        const default_action = NoAction;
        size = INTERFACES;
    }

    apply {
        if (state.table_id != 0) {
            has_table = 1;
            if (!hdr.ipv4.isValid()) {
                route_v6.apply();
            } else if (own_source.apply().miss) {
                route_v4.apply();
            }
        }
        if (state.is_bridged == 1 || state.is_switched == 1) {
            routing = fate_t.FORWARD;
            state.route = state.path;
        } else if (has_table == 0 || routing == fate_t.LOCAL
                || verdict == fate_t.NO_ROUTE && state.falls_to_main == 1) {
            // The table of the router's own addresses comes before all others.
            state.route = (bit<32>) meta.group;
        } else {
            routing = verdict;
            state.path = found;
            state.route = found;
        }
    }
}
