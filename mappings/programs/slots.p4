// A route names a group and its size. A flow's hash, modulo that size, picks one of the group's slots.
#include "common.p4"

control Routing(inout headers_t hdr, inout flow_t flow, inout standard_metadata_t standard) {
    bit<16> group = 0;
    bit<16> slot = 0;

    action drop() {
        mark_to_drop(standard);
    }

    action to_group(bit<16> id, bit<16> size) {
        group = id;
        hash(slot, HashAlgorithm.crc32, 16w0, { flow.source, flow.destination, flow.ports }, size);
    }

    action forward(port_t port, mac_t source, mac_t destination) {
        standard.egress_spec = port;
        hdr.ethernet.source = source;
        hdr.ethernet.destination = destination;
    }

    table routes_v4 {
        key = { hdr.ipv4.destination: lpm @name("destination"); }
        actions = { to_group; drop; }
        default_action = drop;
        size = 1024;
    }

    table routes_v6 {
        key = { hdr.ipv6.destination: lpm @name("destination"); }
        actions = { to_group; drop; }
        default_action = drop;
        size = 1024;
    }

    table slots {
        key = { group: exact @name("group"); slot: exact @name("slot"); }
        actions = { forward; drop; }
        default_action = drop;
        size = 1024;
    }

    apply {
        if (hdr.ipv4.isValid()) {
            routes_v4.apply();
        } else if (hdr.ipv6.isValid()) {
            routes_v6.apply();
        }
        slots.apply();
    }
}

SWITCH
