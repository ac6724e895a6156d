// A packet's first and last stage: which kind of port it came from, and which port it leaves by.
//
//   router's eth1 ── twin ─┐            ┌─ front port ── link
//                          ├─ pipeline ─┤
//   or its TAP ── CPU port ┘            └─ …
#pragma once

#include "headers.p4"
#include "metadata.p4"

control Arrive(inout headers_t hdr, inout metadata_t meta) {
    // `priority` is the queue for routing protocols' traffic. It is table data because BMv2 drops a
    // packet whose priority it was not started with.
    @name(".front_port")
    action front_port(port_t twin, bit<1> twin_is_cpu, port_t cpu, bit<1> fabric, bit<32> seed,
                      bit<3> priority) {
        meta.role = role_t.FRONT;
        meta.twin = twin;
        meta.twin_is_cpu = twin_is_cpu;
        meta.cpu = cpu;
        meta.fabric = fabric;
        meta.seed = seed;
        meta.priority = priority;
    }

    @name(".twin_port")
    action twin_port(port_t front, bit<3> priority) {
        meta.role = role_t.TWIN;
        meta.egress_port = front;
        meta.priority = priority;
        meta.fate = fate_t.RELAY;
    }

    @name(".cpu_port")
    action cpu_port(bit<3> priority) {
        meta.role = role_t.CPU;
        meta.cpu = meta.ingress_port;
        meta.egress_port = hdr.from_cpu.port;
        meta.priority = priority;
        meta.fate = fate_t.RELAY;
    }

    @name(".unknown_port")
    action unknown_port() {
        meta.fate = fate_t.UNKNOWN_PORT;
    }

    @name(".port")
    table port {
        key = { meta.ingress_port: exact @name("port"); }
        actions = { front_port; twin_port; cpu_port; @defaultonly unknown_port; }
        const default_action = unknown_port;
        size = 512;
    }

    Tally(512) received;

    apply {
        COUNT_RECEIVED
        port.apply();
        if (hdr.from_cpu.isValid() && meta.role != role_t.CPU) {
            meta.fate = fate_t.UNTRUSTED;
        } else if (hdr.shim.isValid()) {
            // Add-on headers may come from the controller or from another super node, but never from a host
            // or from the router's kernel. A packet on a later pass was checked on its first.
            if (hdr.from_cpu.isValid()) {
                if (hdr.from_cpu.is_message == 0) {
                    meta.fate = fate_t.UNTRUSTED;
                } else if (hdr.access.isValid()) {
                    meta.fate = fate_t.CONTROLLER;
                } else if (hdr.from_cpu.port == 0) {
                    meta.fate = fate_t.ADDON;
                }
            } else if (hdr.access.isValid() || (meta.fabric == 0 && !meta.again)) {
                meta.fate = fate_t.UNTRUSTED;
            } else if (hdr.shim.kind[15:15] == KIND_IS_NOTE) {
                meta.fate = fate_t.CONTROLLER;
            } else if (hdr.ether_type.value == ETHERTYPE_NONE) {
                meta.fate = fate_t.ADDON;
            }
        }
    }
}

// Routing sessions must survive a flood, whether it is routed here, handed to the kernel or sent by the
// kernel. So the only IP packets that keep the priority queue are routing protocols and neighbour discovery.
control ChooseQueue(in headers_t hdr, inout bit<3> queue) {
    const bit<3> NETWORK_CONTROL = 6;
    const bit<8> ICMP = 1;
    const bit<8> ICMPV6 = 58;

    apply {
        if (hdr.ipv4.isValid()) {
            // Linux marks its ICMP errors as network control.
            if (hdr.ipv4.tos[7:5] != NETWORK_CONTROL || hdr.ipv4.protocol == ICMP) { queue = 0; }
        } else if (hdr.ipv6.isValid() && hdr.ipv6.traffic_class[7:5] != NETWORK_CONTROL) {
            if (hdr.ipv6.next_header != ICMPV6 || hdr.ipv6.hop_limit != 255) { queue = 0; }
        }
    }
}

// Turns the fate into an output port and a queue. `port` stays unchanged for a packet that makes another pass
// or is copied to a set of ports.
control Depart(inout headers_t hdr, in metadata_t meta, inout port_t port, out bit<3> queue) {
    Tally(FATES)  fates;
    ChooseQueue() choose_queue;

    apply {
        fates.apply(1w0 ++ (bit<8>) meta.fate);
        hdr.from_cpu.setInvalid();
        queue = meta.priority;
        if (meta.fate == fate_t.FORWARD || meta.fate == fate_t.RELAY || ((bit<8>) meta.fate)[7:4] != 0) {
            choose_queue.apply(hdr, queue);
        }
        if (meta.fate == fate_t.FORWARD || meta.fate == fate_t.RELAY) {
            port = meta.egress_port;
        } else if (((bit<8>) meta.fate)[7:4] != 0) {
            // Some of these fates mean a drop. The architecture drops those packets afterwards.
            port = meta.twin;
            if (meta.twin_is_cpu == 1) { hdr.to_cpu = { 0, meta.ingress_port, 0, 0, 0, ETHERTYPE_CPU }; }
        } else if (meta.fate == fate_t.CONTROLLER) {
            port = meta.cpu;
            hdr.to_cpu = { 0, meta.ingress_port, 1, 0, 0, ETHERTYPE_CPU };
        } else if (meta.fate == fate_t.COPY) {
            hdr.to_cpu = { 0, meta.ingress_port, 1, 0, 0, ETHERTYPE_CPU };
        }
    }
}
