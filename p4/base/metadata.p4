// What the stages tell each other about a packet.
#pragma once

#include "headers.p4"
#include "variants.p4"

// The id of a next-hop group. Groups from 0xf000 up belong to add-ons. They have no buckets, so a hook must
// choose their next hop.
typedef bit<16> group_t;
// An IPv6 address, or an IPv4 address mapped into ::ffff:0:0/96.
typedef bit<128> address_t;

// A packet's fate says what becomes of it, and why. The switch counts the packets of each fate. A stage runs
// only while the fate is FORWARD, so the first stage to object decides.
enum bit<8> fate_t {
    FORWARD    = 0x00,  // It is routed out of `egress_port`.
    RELAY      = 0x01,  // It leaves `egress_port` unchanged.
    CONTROLLER = 0x02,  // It is an add-on's message, and goes to that add-on's controller.
    AGAIN      = 0x03,  // It passes the pipeline once more. Other packets may come between.
    COPY       = 0x04,  // It goes unchanged to each port of `copies`, a controller's multicast group.

    // With the fates from here on, the packet goes unchanged to the router's kernel, unless it is dropped.
    LOCAL       = 0x10,
    MULTICAST   = 0x11,
    NOT_IP      = 0x12,
    TTL_EXPIRED = 0x13,
    TOO_BIG     = 0x14,
    NO_NEIGHBOR = 0x15,
    REJECTED    = 0x16,  // The route is unreachable or prohibit, and the kernel sends the ICMP error.
    UNSUPPORTED = 0x17,
    TABLE_FULL  = 0x18,
    EXCEPTION   = 0x19,  // The kernel is set up to do something that this program cannot.
    MARTIAN     = 0x1a,
    OPTIONS     = 0x1b,  // It has IPv4 options, or IPv6's hop-by-hop header.
    FRAGMENT    = 0x1c,
    REDIRECT    = 0x1d,

    UNKNOWN_PORT = 0x20,  // It is dropped.
    FOREIGN_MAC  = 0x21,
    MALFORMED    = 0x22,
    BAD_CHECKSUM = 0x23,
    NO_ROUTE     = 0x24,
    BLACKHOLE    = 0x25,  // It is dropped.
    NO_PATH      = 0x26,
    UNTRUSTED    = 0x27,  // It is dropped.
    ADDON        = 0x28   // It is dropped, because an add-on has discarded or consumed it.
}

const bit<32> FATES = 0x40;

enum bit<2> role_t { FRONT = 0, TWIN = 1, CPU = 2 }

// The kernel's settings for one address family on one port.
struct linux_port_t {
    bit<16> mtu;          // the largest packet that the interface receives
    bit<1>  reassembles;  // whether connection tracking reassembles fragments before forwarding
    // The multipath hash covers these fields besides the addresses. They are 0 where the kernel's does not.
    bit<32> hashed_ports;
    bit<8>  hashed_protocol;
    bit<8>  hashed_next_header;
}

struct metadata_t {
    // The architecture sets these fields.
    port_t  ingress_port;
    // The time on this switch's clock, in about microseconds. It wraps. Pass it through `Carry` before
    // computing with it, as Tofino requires.
    bit<32> now;
    bool    again;  // whether the packet has passed the pipeline before
    bool    bad_checksum;

    // The parser sets the TCP or UDP ports. They are 0 for fragments, so that all fragments take one path.
    bit<32> l4_ports;

    // The ingress port's table entry sets these fields.
    role_t  role;
    bit<1>  fabric;  // whether the far end is a super node with the same program
    port_t  twin;
    bit<1>  twin_is_cpu;
    port_t  cpu;
    bit<32> seed;
    bit<3>  priority;

    linux_port_t linux_port;

    // Routing sets these fields, in this order.
    bit<16>   flow_hash;
    group_t   group;
    port_t    egress_port;
    address_t neighbor;
    mac_t     neighbor_mac;
    bool      is_resolved;  // whether a hook has already set `neighbor_mac`

    bit<16> copies;

    fate_t fate;
    MORE_METADATA
}

// What the architecture knows of a packet as it leaves its queue.
struct egress_t {
    port_t  port;
    bit<19> queue_depth;  // in packets on v1model, and in 80-byte cells on Tofino
    // Which of the copies on this port the packet is, counted from 1. It is 0 for the controller's copy, and
    // for a packet that was not copied.
    bit<16> copy;
    bool    drop;
}

bool is_drop(in fate_t fate) {
    return fate == fate_t.UNKNOWN_PORT || fate == fate_t.BLACKHOLE || fate == fate_t.UNTRUSTED
        || fate == fate_t.ADDON;
}

@noWarn("unused")
bool goes_to_kernel(in fate_t fate) { return ((bit<8>) fate)[7:4] != 0 && !is_drop(fate); }
