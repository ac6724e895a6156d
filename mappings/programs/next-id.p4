// A route gives a number, which a second table resolves with an action selector. Ports must be opened one by one.
#include "common.p4"

control Routing(inout headers_t hdr, inout flow_t flow, inout standard_metadata_t standard) {
    action_selector(HashAlgorithm.crc32, 1024, 16) next_hops;
    bit<32> next_id = 0;

    action drop() {
        mark_to_drop(standard);
    }

    action to_next(bit<32> id) {
        next_id = id;
    }

    action forward(port_t port, mac_t source, mac_t destination) {
        standard.egress_spec = port;
        hdr.ethernet.source = source;
        hdr.ethernet.destination = destination;
    }

    table routed_ports {
        key = {
            standard.ingress_port: exact @name("port");
            hdr.ethernet.destination: ternary @name("mac");
        }
        actions = { NoAction; }
    }

    table routes_v4 {
        key = { hdr.ipv4.destination: lpm @name("destination"); }
        actions = { to_next; drop; }
        default_action = drop;
        size = 1024;
    }

    table routes_v6 {
        key = { hdr.ipv6.destination: lpm @name("destination"); }
        actions = { to_next; drop; }
        default_action = drop;
        size = 1024;
    }

    table next {
        key = { next_id: exact @name("id"); FLOW_SELECTORS }
        actions = { forward; }
        implementation = next_hops;
    }

    apply {
        drop();
        if (routed_ports.apply().hit) {
            if (hdr.ipv4.isValid()) {
                routes_v4.apply();
            } else if (hdr.ipv6.isValid()) {
                routes_v6.apply();
            }
            next.apply();
        }
    }
}

SWITCH
