// Linux bridges. The kernel learns: it gets each frame whose source the switch does not know on that port,
// forwards it, and so tells the daemon of a new entry for both tables.
//
//   segment, source MAC, origin ─► bridge_source ─► known
//   segment, destination MAC ─► bridge_destination ─► path
//   segment ─► bridge_flood ─► multicast group ─► (egress) bridge_copy ─► VLAN, encapsulation
#pragma once

#include "features/state.p4"

control Bridge(in headers_t hdr, in feature_headers_t more, inout metadata_t meta,
               inout feature_state_t state, in bool bad_length, inout departure_h departure) {
    const bit<16> ETHERTYPE_ARP = 0x0806;
    const bit<8>  ICMPV6 = 58;
    const mac_t   GROUP_BIT = 0x010000000000;

    bit<1> floods_groups = 0;
    bit<1> floods = 0;
    // Each check has a verdict of its own, so that Tofino can make them side by side.
    fate_t of_source = fate_t.FORWARD;
    fate_t of_destination = fate_t.FORWARD;
    fate_t of_contents = fate_t.FORWARD;

    // The count tells the daemon which stations are active, so that it can keep the kernel from forgetting
    // them.
    ENTRY_COUNTER(frames)

    @name(".bridge_known")
    action known() { COUNT_ENTRY(frames) }

    @name(".bridge_refuse")
    action refuse() {
        COUNT_ENTRY(frames)
        of_source = fate_t.FOREIGN_MAC;
    }

    @name(".bridge_source")
    table source {
        key = {
            state.segment: exact @name("segment");
            hdr.ethernet.src: exact @name("mac");
            state.origin: exact @name("origin");
        }
        actions = { known; refuse; @defaultonly NoAction; }
        const default_action = NoAction;
        counters = frames;
        size = MACS;
    }

    @name(".bridge_to_path")
    action to_path(path_t path) { state.path = path; }

    @name(".bridge_to_kernel")
    action to_kernel() { of_destination = fate_t.LOCAL; }

    @name(".bridge_destination")
    table destination {
        key = {
            state.segment: exact @name("segment");
            hdr.ethernet.dst: exact @name("mac");
        }
        actions = { to_path; to_kernel; @defaultonly NoAction; }
        const default_action = NoAction;
        size = MACS;
    }

    // `groups` is 0 if the router itself listens to the segment's broadcasts, which the kernel must then
    // flood.
    @name(".bridge_flood_to")
    action flood_to(bit<16> copies, bit<16> mtu, bit<1> groups) {
        meta.copies = copies;
        state.room = mtu |-| state.last_byte;
        floods = 1;
        floods_groups = groups;
    }

    @name(".bridge_flood")
    table flood {
        key = { state.segment: exact @name("segment"); }
        actions = { flood_to; @defaultonly NoAction; }
        const default_action = NoAction;
        size = INTERFACES;
    }

    @hidden action malformed() { of_source = fate_t.MALFORMED; }

    @hidden
    table impossible_source {
        key = { hdr.ethernet.src: ternary; }
        actions = { malformed; @defaultonly NoAction; }
        const entries = {
            0: malformed();
            GROUP_BIT &&& GROUP_BIT: malformed();
        }
        const default_action = NoAction;
    }

    apply {
        if (state.member != 0) {
            if (source.apply().miss) {
                if (state.learns == 1) { of_source = FATE_LEARNING; }
            }
            impossible_source.apply();
        }
        if (state.is_bridged == 1) {
            if (state.frame_length != 0) { state.last_byte = state.frame_length - 1; }
            flood.apply();
            if (hdr.ethernet.dst[40:40] == 1) {
                // Linux prunes multicast by IGMP and MLD, and keeps frames for the link's own protocols.
                if (floods_groups == 0 || hdr.ethernet.dst[47:32] != 0xffff) {
                    of_destination = fate_t.MULTICAST;
                } else if (hdr.ethernet.dst[31:0] != 0xffffffff) {
                    of_destination = fate_t.MULTICAST;
                }
                departure.is_flooded = 1;
            } else if (destination.apply().miss) {
                if (floods == 0) { of_destination = fate_t.FOREIGN_MAC; }
                departure.is_flooded = 1;
            }

            if (!hdr.ether_type.isValid() || more.outer.ether_type.isValid()) {
                of_contents = fate_t.NOT_IP;
            } else if (more.vlan.isValid() && more.vlan.priority != 0) {
                of_contents = fate_t.UNSUPPORTED;
            } else if (hdr.ether_type.value == ETHERTYPE_VLAN) {
                of_contents = fate_t.UNSUPPORTED;
            } else if (hdr.ipv4.isValid()) {
                // With br_netfilter, a bridge checks IP headers as a router does.
                if (bad_length || meta.bad_checksum || hdr.ipv4.version != 4 || hdr.ipv4.ihl != 5) {
                    of_contents = fate_t.MALFORMED;
                }
            } else if (hdr.ipv6.isValid()) {
                if (bad_length || hdr.ipv6.version != 6 || hdr.ipv6.next_header == 0) {
                    of_contents = fate_t.MALFORMED;
                } else if (floods_groups == 0 && hdr.ipv6.next_header == ICMPV6
                        && hdr.ipv6.hop_limit == 255) {
                    // The bridge may answer a neighbour's question in its owner's place.
                    of_contents = fate_t.LOCAL;
                }
            } else if (hdr.ether_type.value == ETHERTYPE_ARP) {
                if (floods_groups == 0) { of_contents = fate_t.NOT_IP; }
            } else if (hdr.ether_type.value == ETHERTYPE_IPV4 || hdr.ether_type.value == ETHERTYPE_IPV6) {
                of_contents = fate_t.MALFORMED;
            }
        }
        if (of_contents != fate_t.FORWARD) {
            state.verdict = of_contents;
        } else if (of_destination != fate_t.FORWARD) {
            state.verdict = of_destination;
        } else if (of_source != fate_t.FORWARD) {
            state.verdict = of_source;
        }
    }
}

// Gives a copy of a flooded frame the tag and the encapsulation of the bridge port that it is for.
control ShapeCopy(inout departure_h departure, inout egress_t egress) {
    interface_t target = 0;

    @name(".bridge_copy_for")
    action copy_for(interface_t member, bit<1> tagged, bit<12> vlan, encapsulation_t encapsulation) {
        target = member;
        departure.is_tagged = tagged;
        departure.vlan = vlan;
        departure.encapsulation = encapsulation;
    }

    @name(".bridge_no_copy")
    action no_copy() { egress.drop = true; }

    @name(".bridge_copy")
    table copy {
        key = {
            departure.segment: exact @name("segment");
            egress.port: exact @name("port");
            egress.copy: exact @name("copy");
        }
        actions = { copy_for; @defaultonly no_copy; }
        const default_action = no_copy;
        size = FLOODED_COPIES;
    }

    apply {
        if (departure.is_flooded == 1) {
            copy.apply();
            if (target == departure.member) { egress.drop = true; }
        }
    }
}
