// Source routes along FRR's own paths, on which balance and salvage both build. docs/steering.md describes
// them. A `fan` is what that page calls a path set.
//
//   at the edge:  destination ─► fan_v4, fan_v6 ─► fan ─► (an add-on picks one of its paths) ─► route
//   at each hop:  route ─► member, if FRR would allow that port; else the route is dropped, not the packet
#pragma once

#include "addon.p4"

// The headers of every kind from 0x0130 to 0x013f start with a source route.
const bit<16> KIND_STEERED = 0x0130;
const bit<16> KIND_LETTER = 0x0131;  // a message for the controller at the route's end
const bit<16> KIND_DETOUR = 0x013f;  // a packet that may take ports that FRR would not

// The id of a path set, which is the equal-cost paths that some prefixes share. 0 means none.
typedef bit<16> fan_t;

// A source route of up to eight ports. The next port is in the low byte of `near`, which is 0 at the route's
// end.
header route_h {
    bit<32> near;
    bit<32> far;
}

parser ParseRoute(packet_in packet, in bit<16> kind, out route_h route) {
    state start {
        transition select(kind) {
            KIND_STEERED &&& 0xfff0: present;
            default: accept;
        }
    }

    state present {
        packet.extract(route);
        transition accept;
    }
}

// Finds a packet's path set. Only a packet that enters the fabric gets one, so a packet that has lost its
// source route never gets another.
control FindFan(in headers_t hdr, in metadata_t meta, inout fan_t fan) {
    @name(".steer_to_fan")
    action to_fan(fan_t id) { fan = id; }

    @name(".steer_fan_v4")
    table fan_v4 {
        key = { hdr.ipv4.dst: lpm @name("prefix"); }
        actions = { to_fan; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 1024;
    }

    @name(".steer_fan_v6")
    table fan_v6 {
        key = { hdr.ipv6.dst: lpm @name("prefix"); }
        actions = { to_fan; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 1024;
    }

    apply {
        if (meta.role == role_t.FRONT && meta.fabric == 0) {
            if (hdr.ipv4.isValid()) {
                fan_v4.apply();
            } else if (hdr.ipv6.isValid()) {
                fan_v6.apply();
            }
        }
    }
}

control FollowRoute(inout headers_t hdr, inout metadata_t meta, inout route_h route) {
    @name(".steer_via")
    action via(port_t port, mac_t mac) {
        meta.egress_port = port;
        meta.neighbor_mac = mac;
        meta.is_resolved = true;
    }

    @name(".steer_give_up")
    action give_up() {
        hdr.shim.setInvalid();
        route.setInvalid();
    }

    @name(".steer_member")
    table member {
        key = {
            meta.group: exact @name("group");
            route.near[7:0]: exact @name("link");
        }
        actions = { via; @defaultonly give_up; }
        const default_action = give_up;
        size = 4096;
    }

    @name(".steer_detour")
    table detour {
        key = { route.near[7:0]: exact @name("link"); }
        actions = { via; @defaultonly give_up; }
        const default_action = give_up;
        size = 256;
    }

    @name(".steer_pass_on")
    action pass_on(port_t port) {
        meta.egress_port = port;
        meta.fate = fate_t.RELAY;
    }

    @name(".steer_relay")
    table relay {
        key = { route.near[7:0]: exact @name("link"); }
        actions = { pass_on; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 256;
    }

    apply {
        if (route.isValid()) {
            if (meta.fate == fate_t.FORWARD) {
                if (hdr.shim.kind == KIND_DETOUR) { detour.apply(); } else { member.apply(); }
            } else if (meta.fate == fate_t.ADDON) {
                if (route.near != 0) {
                    relay.apply();
                } else if (hdr.shim.kind == KIND_LETTER) {
                    meta.fate = fate_t.CONTROLLER;
                }
            }
        }
    }
}

// Moves on to the route's next port. This runs in egress, where Tofino has stages to spare.
control AdvanceRoute(inout route_h route) {
    apply {
        if (route.isValid()) {
            route.near = route.near >> 8;
            if (route.near == 0) {
                route.near = route.far;
                route.far = 0;
            }
        }
    }
}
