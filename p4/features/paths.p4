// A path is a set of next hops, each resolved down to its port, MACs, VLAN and encapsulation.
//
//   a table's route, a label, a bridge's MAC ─► path
//   a bucket of the base with the port 0 ─► path, in place of its gateway
//   path to a link, destination ─► path_neighbor ─► path to that neighbour
//   path, flow hash ─► path ─► exit, or another pass
//
// A path without entries leads to the kernel, so no order of writes sends a packet astray.
#pragma once

#include "features/state.p4"

// A backup is an exit too, so its table has the same action.
#define LEAVE_ACTION(id) \
    @name(id) \
    action leave(port_t port, mac_t source, mac_t destination, bit<16> mtu, interface_t interface, \
                 bit<1> tagged, bit<12> vlan, encapsulation_t encapsulation, bit<1> keeps_ttl) { \
        meta.egress_port = port; \
        meta.source_mac = source; \
        meta.neighbor_mac = destination; \
        state.has_exit = 1; \
        state.room = mtu |-| state.last_byte; \
        state.out_interface = interface; \
        state.keeps_ttl = keeps_ttl; \
        departure.is_tagged = tagged; \
        departure.vlan = vlan; \
        departure.encapsulation = encapsulation; \
    }

// What a path can ask for beside an exit. Most of these take another pass.
enum bit<3> step_t { NONE = 0, LOOK_UP = 1, END = 2, END_DT4 = 3, END_DT6 = 4 }

control ChoosePath(in headers_t hdr, inout metadata_t meta, inout feature_state_t state,
                   inout departure_h departure, inout step_t step) {
    @name(".path_to_neighbor")
    action to_neighbor(path_t path) { state.path = path; }

    @name(".path_neighbor_v4")
    table neighbor_v4 {
        key = {
            state.path: exact @name("path");
            hdr.ipv4.dst: exact @name("address");
        }
        actions = { to_neighbor; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATH_NEIGHBORS;
    }

    @name(".path_neighbor_v6")
    table neighbor_v6 {
        key = {
            state.path: exact @name("path");
            hdr.ipv6.dst: exact @name("address");
        }
        actions = { to_neighbor; @defaultonly NoAction; }
        const default_action = NoAction;
        size = PATH_NEIGHBORS;
    }

    LEAVE_ACTION(".leave")

    // A route over a VRF's device has the packet looked up again, in that VRF's table.
    @name(".look_up_in")
    action look_up_in(table_t table_id) {
        step = step_t.LOOK_UP;
        state.next_pass.table_id = table_id;
    }

    @name(".srv6_end")
    action end() {
        step = step_t.END;
        state.next_pass.table_id = 0;
    }

    // End.X is End with a path of its own in place of the lookup.
    @name(".srv6_end_x")
    action end_x(path_t path) {
        step = step_t.END;
        state.next_pass.table_id = path;
    }

    @name(".srv6_end_dt4")
    action end_dt4(table_t table_id) {
        step = step_t.END_DT4;
        state.next_pass.table_id = table_id;
    }

    @name(".srv6_end_dt6")
    action end_dt6(table_t table_id) {
        step = step_t.END_DT6;
        state.next_pass.table_id = table_id;
    }

    @name(".path_set_fate")
    action set_fate(bit<8> fate) { meta.fate = (fate_t) fate; }

    @name(".path")
    table path {
        key = {
            state.path: exact @name("path");
            departure.entropy: lpm @name("hash");
        }
        actions = { leave; look_up_in; end; end_x; end_dt4; end_dt6; set_fate; }
        const default_action = set_fate(fate_t.UNSUPPORTED);
        size = PATHS;
    }

    apply {
        if (meta.fate == fate_t.FORWARD && state.path != 0) {
            if (hdr.ipv4.isValid()) {
                neighbor_v4.apply();
            } else if (hdr.ipv6.isValid()) {
                neighbor_v6.apply();
            }
            path.apply();
        }
    }
}

// Does for a path's exit what the base's Rewrite does for a port: it finds what only the kernel may send on.
control CheckExit(in headers_t hdr, inout metadata_t meta, in feature_state_t state) {
    bit<1>  is_redirected = 0;
    bit<16> ingress_room;

    @hidden action measure_ingress_room() { ingress_room = meta.linux_port.mtu |-| state.last_byte; }

    @name(".path_redirect")
    action redirect() { is_redirected = 1; }

#define REDIRECT_TABLE(name_, id, header_) \
    @name(id) \
    table name_ { \
        key = { \
            meta.ingress_port: ternary @name("port"); \
            meta.egress_port: ternary @name("egress_port"); \
            state.interface: ternary @name("interface"); \
            header_.src: ternary @name("source"); \
        } \
        actions = { redirect; @defaultonly NoAction; } \
        const default_action = NoAction; \
        size = REDIRECTS; \
    }
    REDIRECT_TABLE(redirect_v4, ".path_redirect_v4", hdr.ipv4)
    REDIRECT_TABLE(redirect_v6, ".path_redirect_v6", hdr.ipv6)

    apply {
        measure_ingress_room();
        if (state.interface == state.out_interface) {
            if (hdr.ipv4.isValid()) { redirect_v4.apply(); } else { redirect_v6.apply(); }
        }
        if (state.room == 0 || ingress_room == 0) {
            meta.fate = fate_t.TOO_BIG;
        } else if (state.is_bridged == 1) {
            // A bridge sends no frame back by the port that it came from.
            if (state.member == state.out_interface) { meta.fate = fate_t.FOREIGN_MAC; }
        } else if (is_redirected == 1 && state.is_switched == 0) {
            meta.fate = fate_t.REDIRECT;
        }
    }
}
