// The headers that the features read, remove or add.
#pragma once

const bit<16> ETHERTYPE_VLAN = 0x8100;
OPTIONAL const bit<16> ETHERTYPE_MPLS = 0x8847;

OPTIONAL const bit<8> PROTOCOL_IPV4 = 4;
OPTIONAL const bit<8> PROTOCOL_IPV6 = 41;
OPTIONAL const bit<8> PROTOCOL_ROUTING = 43;

// The first is IANA's port, and the second Linux's default.
OPTIONAL const bit<16> VXLAN_PORT = 4789;
OPTIONAL const bit<16> LINUX_VXLAN_PORT = 8472;
OPTIONAL const bit<32> VXLAN_FLAGS = 0x08000000;

header vlan_h {
    bit<16> ether_type;
    bit<4>  priority;
    bit<12> id;
}

header label_h {
    bit<20> label;
    bit<3>  traffic_class;
    bit<1>  is_bottom;
    bit<8>  ttl;
}

// The fixed part of a segment routing header (RFC 8754). Its segments follow, the last one first.
header srh_h {
    bit<8>  next_header;
    bit<8>  length;
    bit<8>  routing_type;
    bit<8>  segments_left;
    bit<8>  last_entry;
    bit<24> flags_and_tag;
}

header sid_h {
    bit<128> address;
}

// A UDP header and the VXLAN header after it.
header vxlan_h {
    bit<16> source_port;
    bit<16> destination_port;
    bit<16> length;
    bit<16> checksum;
    bit<32> flags;
    bit<24> vni;
    bit<8>  reserved;
}

// A liveness probe is an 802.2 frame, because switches treat those as network control.
OPTIONAL const bit<16> PROBE_LENGTH = 46;
OPTIONAL const bit<16> SNAP_ADDRESSES = 0xaaaa;

header probe_h {
    bit<16> length;
    bit<16> addresses;
    bit<32> control_and_organisation;
    bit<16> ether_type;
    bit<16> is_reply;
}

// These headers stand before the frame or the packet that the stages work on. They stay as they came, until
// the packet is known to be forwarded.
struct outer_headers_t {
    ethernet_h   ethernet;
    vlan_h       vlan;
    ether_type_h vxlan_type;
    ipv4_h       ipv4;
    vxlan_h      vxlan;

    ether_type_h ether_type;  // that of a frame with labels or with an outer IPv6 header
    label_h      popped;
    label_h      label;
    ipv6_h       ipv6;
    srh_h        srh;
    sid_h[4]     sids;
}

// Egress adds these headers.
struct pushed_headers_t {
    ethernet_h   ethernet;
    vlan_h       vlan;
    ether_type_h vxlan_type;
    ipv4_h       ipv4;
    vxlan_h      vxlan;

    label_h[3] labels;
    ipv6_h     ipv6;
    srh_h      srh;
    sid_h[3]   sids;
}

struct feature_headers_t {
    outer_headers_t  outer;
    pushed_headers_t pushed;
    probe_h          probe;
    vlan_h           vlan;
    label_h[3]       lower_labels;
    vxlan_h          vxlan;
    srh_h            srh;
    sid_h[3]         later_sids;
    sid_h            next_sid;
}
