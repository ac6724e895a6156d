// What the stages tell each other about a packet.
#pragma once

#include "headers.p4"

// Groups from 0xf000 up are add-ons' own. They have no buckets, so a hook must find their path.
typedef bit<16> group_t;
// An IPv6 address, or an IPv4 address mapped into ::ffff:0:0/96.
typedef bit<128> address_t;

// What becomes of a packet, and why. Each is counted. A stage runs only while the fate is FORWARD,
// so the first stage to object decides.
enum bit<8> fate_t {
    FORWARD    = 0x00,  // routed, to `egress_port`
    RELAY      = 0x01,  // as it is, to `egress_port`
    CONTROLLER = 0x02,  // an add-on's message, to its controller
    AGAIN      = 0x03,  // through the pipeline once more; other packets may come between
    COPY       = 0x04,  // as it is, to each port of the set `copies`, which a controller has defined

    LOCAL       = 0x10,  // from here on, unless dropped: unchanged, to the router's kernel
    MULTICAST   = 0x11,
    NOT_IP      = 0x12,
    TTL_EXPIRED = 0x13,
    TOO_BIG     = 0x14,
    NO_NEIGHBOR = 0x15,
    REJECTED    = 0x16,  // an unreachable or prohibit route: the kernel sends the ICMP error
    UNSUPPORTED = 0x17,
    TABLE_FULL  = 0x18,
    EXCEPTION   = 0x19,  // the kernel is set up to do something that this program cannot
    MARTIAN     = 0x1a,
    OPTIONS     = 0x1b,  // IPv4 options, or IPv6's hop-by-hop header
    FRAGMENT    = 0x1c,
    REDIRECT    = 0x1d,

    UNKNOWN_PORT = 0x20,  // dropped
    FOREIGN_MAC  = 0x21,
    MALFORMED    = 0x22,
    BAD_CHECKSUM = 0x23,
    NO_ROUTE     = 0x24,
    BLACKHOLE    = 0x25,  // dropped
    NO_PATH      = 0x26,
    UNTRUSTED    = 0x27,  // dropped
    ADDON        = 0x28   // dropped by an add-on, or a message that it has consumed
}

const bit<32> FATES = 0x40;

enum bit<2> role_t { FRONT = 0, TWIN = 1, CPU = 2 }

// How the kernel treats one family on one port.
struct linux_port_t {
    bit<16> mtu;          // the largest packet that the interface receives
    bit<1>  reassembles;  // connection tracking puts fragments together before it forwards them
    // What the multipath hash covers besides the addresses.
    bit<32> hashed_ports;
    bit<8>  hashed_protocol;
    bit<8>  hashed_next_header;
}

struct metadata_t {
    // From the architecture.
    port_t  ingress_port;
    bit<32> now;  // about microseconds on this switch's clock; it wraps, and Tofino must Carry it
    bool    again;  // this is not the packet's first pass
    bool    bad_checksum;

    // From the parser. Zero for fragments, so that all of a packet's fragments take one path.
    bit<32> l4_ports;

    // From the ingress port's entry.
    role_t  role;
    bit<1>  fabric;  // the far end is another super node
    port_t  twin;
    bit<1>  twin_is_cpu;
    port_t  cpu;
    bit<32> seed;
    bit<3>  priority;

    linux_port_t linux_port;

    // From routing, in this order.
    bit<16>   flow_hash;
    group_t   group;
    port_t    egress_port;
    address_t neighbor;
    mac_t     neighbor_mac;
    bool      is_resolved;  // a hook has set `neighbor_mac`

    bit<16> copies;

    fate_t fate;
}

// What the architecture knows of a packet as it leaves its queue.
struct egress_t {
    port_t  port;
    bit<19> queue_depth;  // packets on v1model, 80-byte cells on Tofino
    bit<16> copy;         // which of its port's copies this is, from 1; 0 for the controller's, and for no copy
    bool    drop;
}

bool is_drop(in fate_t fate) {
    return fate == fate_t.UNKNOWN_PORT || fate == fate_t.BLACKHOLE || fate == fate_t.UNTRUSTED
        || fate == fate_t.ADDON;
}

@noWarn("unused")
bool goes_to_kernel(in fate_t fate) { return ((bit<8>) fate)[7:4] != 0 && !is_drop(fate); }
