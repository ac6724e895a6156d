// Tables refer to each other by strings, in the manner of SAI: route, weighted set, next hop, interface and neighbour.
#include "common.p4"

@p4runtime_translation("", string) type bit<8> vrf_t;
@p4runtime_translation("", string) type bit<12> group_t;
@p4runtime_translation("", string) type bit<12> next_hop_t;
@p4runtime_translation("", string) type bit<10> interface_t;

control Routing(inout headers_t hdr, inout flow_t flow, inout standard_metadata_t standard) {
    action_selector(HashAlgorithm.crc32, 1024, 16) members;
    vrf_t vrf = (vrf_t)0;
    group_t group = (group_t)0;
    next_hop_t next_hop = (next_hop_t)0;
    interface_t interface = (interface_t)0;
    bit<128> neighbor = 0;

    action drop() {
        mark_to_drop(standard);
    }

    action to_vrf(vrf_t id) {
        vrf = id;
    }

    action to_group(@refers_to(groups, id) group_t id) {
        group = id;
    }

    action to_next_hop(@refers_to(next_hops, id) next_hop_t id) {
        next_hop = id;
    }

    action to_neighbor(@refers_to(neighbors, interface) interface_t by, @refers_to(neighbors, address) bit<128> address) {
        interface = by;
        neighbor = address;
    }

    action to_port(port_t port, mac_t mac) {
        standard.egress_spec = port;
        hdr.ethernet.source = mac;
    }

    action to_mac(mac_t mac) {
        hdr.ethernet.destination = mac;
    }

    table vrfs {
        key = { standard.ingress_port: optional @name("port"); }
        actions = { to_vrf; }
    }

    table routes_v4 {
        key = { vrf: exact @name("vrf"); hdr.ipv4.destination: lpm @name("destination"); }
        actions = { to_group; drop; }
        default_action = drop;
        size = 1024;
    }

    table routes_v6 {
        key = { vrf: exact @name("vrf"); hdr.ipv6.destination: lpm @name("destination"); }
        actions = { to_group; drop; }
        default_action = drop;
        size = 1024;
    }

    @oneshot
    table groups {
        key = { group: exact @name("id"); FLOW_SELECTORS }
        actions = { to_next_hop; }
        implementation = members;
    }

    table next_hops {
        key = { next_hop: exact @name("id"); }
        actions = { to_neighbor; }
    }

    table interfaces {
        key = { interface: exact @name("id"); }
        actions = { to_port; }
    }

    table neighbors {
        key = {
            interface: exact @name("interface") @refers_to(interfaces, id);
            neighbor: exact @name("address");
        }
        actions = { to_mac; }
    }

    apply {
        drop();
        vrfs.apply();
        if (hdr.ipv4.isValid()) {
            routes_v4.apply();
        } else if (hdr.ipv6.isValid()) {
            routes_v6.apply();
        }
        groups.apply();
        next_hops.apply();
        interfaces.apply();
        neighbors.apply();
    }
}

SWITCH
