// A route's action selector picks the next hop's MAC, and a bridging table finds that MAC's port.
#include "common.p4"

control Routing(inout headers_t hdr, inout flow_t flow, inout standard_metadata_t standard) {
    // BMv2 crashes if the two tables share a selector, since p4c gives each its own copy of an action.
    action_selector(HashAlgorithm.crc32, 1024, 16) next_hops_v4;
    action_selector(HashAlgorithm.crc32, 1024, 16) next_hops_v6;

    action drop() {
        mark_to_drop(standard);
    }

    action to_neighbor(mac_t mac) {
        hdr.ethernet.destination = mac;
    }

    action to_port(port_t port, mac_t source) {
        standard.egress_spec = port;
        hdr.ethernet.source = source;
    }

    table own_macs {
        key = { hdr.ethernet.destination: exact @name("mac"); }
        actions = { NoAction; }
    }

    table routes_v4 {
        key = { hdr.ipv4.destination: lpm @name("destination"); FLOW_SELECTORS }
        actions = { to_neighbor; drop; }
        implementation = next_hops_v4;
        size = 1024;
    }

    table routes_v6 {
        key = { hdr.ipv6.destination: lpm @name("destination"); FLOW_SELECTORS }
        actions = { to_neighbor; drop; }
        implementation = next_hops_v6;
        size = 1024;
    }

    table stations {
        key = { hdr.ethernet.destination: exact @name("mac"); }
        actions = { to_port; drop; }
        default_action = drop;
    }

    apply {
        if (own_macs.apply().hit) {
            if (hdr.ipv4.isValid()) {
                routes_v4.apply();
            } else if (hdr.ipv6.isValid()) {
                routes_v6.apply();
            }
        }
        stations.apply();
    }
}

SWITCH
