// Promise's probe, and what a switch remembers of each destination.
#pragma once

#include "addon.p4"

const bit<8>  PROTOCOL_PROMISE = 254;
const bit<32> ALL_PROMISE_ROUTERS = 0xe00000fe;  // 224.0.0.254, which RFC 4727 keeps for experiments
const mac_t   ALL_PROMISE_MACS = 0x01005e0000fe;
const mac_t   ANY_PROMISE_MAC = 0x0200000000fe;
const bit<16> KIND_PROMISE = 0x0110;

// A fabric port, numbered from 1 by the controller so that it fits a byte.
typedef bit<8> link_t;

// Lengths are compared by the sign of their difference, so none may reach 128.
const bit<8> INFINITY = 127;

struct route_t {
    bit<16> sequence;
    bit<8>  length;  // 0 until a route has been elected
    link_t  link;    // 0 if there is no route; a broken route keeps its sequence and length
}

enum bit<8> probe_kind_t {
    ANNOUNCE = 1,  // The sender has a route of this sequence and length.
    RETRACT  = 2,  // The sender has lost that route.
    REQUEST  = 3   // This travels to the origin, and asks for a round after this one.
}

header probe_h {
    probe_kind_t kind;
    bit<8>       length;
    bit<16>      sequence;
    bit<32>      prefix_length;
    address_t    prefix;
}

enum bit<8> step_t {
    DECIDE = 0,
    COMMIT = 1,
    SEND   = 2  // The probe is only to be passed on.
}

// These are the high byte of a multicast group, whose low byte is a link. The controller defines the groups.
// In the variants where P4 decides, it is also a member of each.
const bit<8> ALL_BUT = 1;
const bit<8> ONLY = 2;

// This header accompanies a probe inside one switch: from one pass to the next, and to and from the
// controller.
header ticket_h {
    step_t       step;
    link_t       link;     // the link that the probe came in by
    bit<8>       to;       // ALL_BUT or ONLY
    link_t       to_link;
    bit<32>      version;  // the version of the state on which the decision was based
    route_t      elected;  // the state to commit
    route_t      promised;
    probe_kind_t says;     // the kind of probe that the copies are to be
    bit<8>       unused;
}

parser ParseTicket(packet_in packet, in bit<16> kind, out ticket_h ticket) {
    state start {
        transition select(kind) {
            KIND_PROMISE: present;
            default: accept;
        }
    }

    state present {
        packet.extract(ticket);
        transition accept;
    }
}

parser ParseProbe(packet_in packet, in ipv4_h ipv4, out probe_h probe) {
    state start {
        transition select(ipv4.protocol) {
            PROTOCOL_PROMISE: present;
            default: accept;
        }
    }

    state present {
        packet.extract(probe);
        transition accept;
    }
}
