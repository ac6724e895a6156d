// What the features' stages tell each other about a packet.
#pragma once

#define HAS_FEATURES
#define MORE_METADATA  bool is_addressed; mac_t source_mac;
#define COUNT_RECEIVED if (!meta.again) { received.apply(meta.ingress_port); }
// A VLAN, a macvlan or a bridge may have a MAC that its port does not.
#define FIND_STATION   bool is_own = false; if (station.apply().hit) { is_own = true; }
#define IS_FOREIGN     !is_own && !meta.is_addressed
// A filter may still hand the packet to the kernel, so the change waits for Commit.
#define CHANGE_PACKET  meta.source_mac = source;

// This marks what only some modules use, so that a program without them compiles quietly.
#define OPTIONAL @noWarn("unused")

#include "addon.p4"
#include "feature_externs.p4"
#include "features/headers.p4"

// The kernel's index of an interface. It is 0 for a port that has no master, which its number identifies.
typedef bit<32> interface_t;
// A broadcast domain: a port, a VLAN on a port, or a VLAN in a bridge.
typedef bit<32> segment_t;
// The number of a routing table, or 0 for the main one.
typedef bit<32> table_t;
// A set of next hops, or 0 for none. paths.p4 has the table.
typedef bit<32> path_t;
// The headers that egress puts before a packet, or 0 for none.
typedef bit<32> encapsulation_t;

OPTIONAL const fate_t FATE_LEARNING = (fate_t) 0x1e;      // The kernel gets it, to learn its source MAC.
OPTIONAL const fate_t FATE_REVERSE_PATH = (fate_t) 0x1f;  // The kernel gets it, to judge its source.
const fate_t FATE_FILTERED = (fate_t) 0x29;               // It is dropped.
const fate_t FATE_POLICED = (fate_t) 0x2a;                // It is dropped.

// The outer header that the parser sets aside, so that the stages see the packet within.
OPTIONAL const bit<2> OUTER_NONE = 0;
OPTIONAL const bit<2> OUTER_VXLAN = 1;
OPTIONAL const bit<2> OUTER_SRV6 = 2;
OPTIONAL const bit<2> OUTER_LABEL = 3;

// What earlier passes have found out. A packet that needs a second lookup passes the pipeline again,
// unchanged.
struct pass_t {
    bit<8>  count;
    bit<2>  outer;
    bit<1>  advances;    // whether it is routed by the next segment of its SRv6 header
    bit<1>  is_checked;  // whether its source needs no reverse-path check any more
    bit<1>  has_table;   // whether `table_id` overrules its interface and the policy rules
    table_t table_id;
}

// What egress must know to finish a frame.
header departure_h {
    bit<1>          is_probe;
    bit<1>          is_flooded;
    bit<1>          is_ipv4;
    bit<1>          is_tagged;
    bit<12>         vlan;
    encapsulation_t encapsulation;
    segment_t       segment;
    interface_t     member;
    bit<16>         length;  // what follows the EtherType
    bit<16>         entropy;
    bit<8>          ttl;
    bit<8>          padding;
    // These lie as in an IPv6 header, so that Tofino can copy them at once.
    bit<4>          version;
    bit<8>          traffic_class;
    bit<20>         flow_label;
}

#define NO_DEPARTURE { 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 }

struct feature_state_t {
    // The architecture and the parser set these fields.
    pass_t  pass;
    bit<16> frame_length;  // what follows the EtherType, or 0 if the architecture does not know
    bit<1>  has_ports;
    bit<12> vlan;
    bit<16> label_bytes;   // those of the labels beneath the top one

    // The stages that receive a frame set these fields. `verdict` is their reason to hand it to the kernel.
    fate_t      verdict;
    bit<1>      is_excepted;  // whether the kernel gets it, whatever the verdict
    segment_t   segment;
    interface_t member;  // the bridge port that it came in by
    bit<32>     origin;  // that port, or the tunnel's far end if that is learnt too
    bit<1>      learns;
    bit<1>      is_bridged;
    bit<1>      is_switched;  // whether its label chose its path
    interface_t interface;
    port_t      screened_port;
    bit<1>      takes_mpls;
    interface_t source_check;
    bit<8>      ttl;
    bit<8>      traffic_class;
    bit<16>     last_byte;

    // Routing sets these fields.
    table_t table_id;
    bit<1>  is_in_vrf;
    bit<1>  falls_to_main;
    bit<1>  is_reversed;  // whether this pass looks up its source
    path_t  path;
    bit<32> route;        // the group or the path that its route names

    // A path's member sets these fields.
    bit<1>      has_exit;
    interface_t out_interface;
    bit<16>     room;
    bit<1>      keeps_ttl;

    pass_t    next_pass;
    address_t former_destination;
    bit<1>    is_rewritten;
    bool      is_answer;  // whether it answers a probe
    bit<1>    sends_probe;
    port_t    probed_port;
}

bool is_feature_drop(in fate_t fate) { return fate == FATE_FILTERED || fate == FATE_POLICED; }
