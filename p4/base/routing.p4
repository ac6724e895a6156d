// Routing, which leads from a destination to a port and a MAC address.
//
//   destination ─► route_v4, route_v6 ─► group
//   group, flow hash ─► bucket ─► port, neighbour's address
//   port ─► interface ─► source MAC, MTU
//   port, neighbour's address ─► neighbor ─► destination MAC
//
// Each fact stands in one table, so a new MAC is one write and a dead port touches only buckets.
#pragma once

#include "headers.p4"
#include "metadata.p4"
#include "sizes.p4"

control HashFlow(in headers_t hdr, inout metadata_t meta) {
    Crc32Ipv4() of_ipv4;
    Crc32Ipv6() of_ipv6;
    Crc32Word() of_word;

    apply {
        bit<32> flow;
        if (hdr.ipv4.isValid()) {
            of_ipv4.apply(flow, hdr.ipv4.src, hdr.ipv4.dst, meta.linux_port.hashed_protocol,
                          meta.linux_port.hashed_ports);
        } else {
            of_ipv6.apply(flow, hdr.ipv6.src, hdr.ipv6.dst, meta.linux_port.hashed_next_header,
                          meta.linux_port.hashed_ports);
        }
        // A CRC is linear: a seed among its inputs would flip the same bits for every flow, and each
        // tier would still split flows as the last one did. An addition's carries break that.
        flow = flow + meta.seed;
        of_word.apply(meta.flow_hash, flow);
    }
}

control LookUp(in headers_t hdr, inout metadata_t meta, out fate_t verdict) {
    @name(".to_group")
    action to_group(group_t group) {
        meta.group = group;
        verdict = fate_t.FORWARD;
    }

    @name(".set_fate")
    action set_fate(bit<8> fate) {
        verdict = (fate_t) fate;
    }

    @name(".route_v4")
    table route_v4 {
        key = { hdr.ipv4.dst: lpm @name("prefix"); }
        actions = { to_group; set_fate; }
        default_action = set_fate(fate_t.NO_ROUTE);
        size = IPV4_ROUTES;
    }

    @name(".route_v6")
    table route_v6 {
        key = { hdr.ipv6.dst: lpm @name("prefix"); }
        actions = { to_group; set_fate; }
        default_action = set_fate(fate_t.NO_ROUTE);
        size = IPV6_ROUTES;
    }

    apply {
        if (hdr.ipv4.isValid()) {
            route_v4.apply();
        } else if (hdr.ipv6.isValid()) {
            route_v6.apply();
        } else {
            verdict = fate_t.NOT_IP;
        }
    }
}

// Chooses a next hop from the packet's group. The group's members own prefixes of the flow hash in proportion
// to their weights. That needs no division, and a single path is a single entry. The /0 entry is always
// present, so no order of writes leaves a gap.
control ChooseMember(in headers_t hdr, inout metadata_t meta, in fate_t screening) {
    @name(".via_gateway")
    action via_gateway(port_t port, address_t gateway) {
        meta.egress_port = port;
        meta.neighbor = gateway;
    }

    @name(".on_link")
    action on_link(port_t port) {
        meta.egress_port = port;
    }

    @name(".no_path")
    action no_path() {
        meta.fate = fate_t.NO_PATH;
    }

    @name(".bucket")
    table bucket {
        key = {
            meta.group: exact @name("group");
            meta.flow_hash: lpm @name("hash");
        }
        actions = { via_gateway; on_link; no_path; }
        const default_action = no_path;
        size = BUCKETS;
    }

    apply {
        if (hdr.ipv4.isValid()) {
            meta.neighbor = 96w0xffff ++ hdr.ipv4.dst;
        } else {
            meta.neighbor = hdr.ipv6.dst;
        }
        // If screening has found that the kernel must get the packet, that overrules the route and the hooks
        // so far. Tofino has no stage to spare for this, so it happens in place of the bucket lookup.
        if (screening != fate_t.FORWARD && meta.fate != fate_t.UNTRUSTED) {
            meta.fate = screening;
        } else if (meta.fate == fate_t.FORWARD) {
            bucket.apply();
        }
    }
}
