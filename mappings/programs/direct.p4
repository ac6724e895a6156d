// A route's entry holds its port and its MACs, as in the first exercise of most courses. There is no IPv6.
#include "common.p4"

control Routing(inout headers_t hdr, inout flow_t flow, inout standard_metadata_t standard) {
    counter(512, CounterType.packets) forwarded;
    register<bit<32>>(1) last_destination;

    action drop() {
        mark_to_drop(standard);
    }

    action forward(port_t port, mac_t source, mac_t destination) {
        standard.egress_spec = port;
        hdr.ethernet.source = source;
        hdr.ethernet.destination = destination;
    }

    table routes_v4 {
        key = { hdr.ipv4.destination: lpm @name("destination"); }
        actions = { forward; drop; }
        default_action = drop;
        size = 1024;
    }

    apply {
        if (hdr.ipv4.isValid()) {
            routes_v4.apply();
            forwarded.count((bit<32>)standard.egress_spec);
            last_destination.write(0, hdr.ipv4.destination);
        } else {
            drop();
        }
    }
}

SWITCH
