// The headers that the base reads or writes.
#pragma once

typedef bit<48> mac_t;
typedef bit<9>  port_t;

const bit<16> ETHERTYPE_IPV4 = 0x0800;
const bit<16> ETHERTYPE_IPV6 = 0x86dd;
// These are the two EtherTypes that IEEE 802 reserves for experiments.
const bit<16> ETHERTYPE_SHIM = 0x88b5;
const bit<16> ETHERTYPE_CPU = 0x88b6;
// After a shim, this EtherType says that the frame is an add-on's message and carries no IP packet.
const bit<16> ETHERTYPE_NONE = 0;

const bit<8> PROTOCOL_TCP = 6;
const bit<8> PROTOCOL_UDP = 17;

// Both CPU headers have the shape of an Ethernet header. The parser can then recognise them without
// knowing the CPU port, whose number is the bridge's to configure.
@controller_header("packet_out")
header from_cpu_h {
    bit<7>  padding;
    port_t  port;        // the front port to leave by; 0 if the message is for this switch
    bit<16> is_message;  // 1 from an add-on's controller, 0 from the router's kernel
    bit<32> unused_0;
    bit<32> unused_1;
    bit<16> ether_type;
}

@controller_header("packet_in")
header to_cpu_h {
    bit<7>  padding;
    port_t  port;  // the port that the frame came in by
    bit<16> is_message;
    bit<32> unused_0;
    bit<32> unused_1;
    bit<16> ether_type;
}

header ethernet_h {
    mac_t dst;
    mac_t src;
}

// The shim announces add-on headers, and its `kind` says which. Like a VLAN tag, the shim and those headers
// stand before the packet's own EtherType, so that removing them restores the frame.
header shim_h {
    bit<16> ether_type;
    bit<16> kind;
}

const bit<16> KIND_REGISTER = 1;
// A kind whose top bit is set marks a message from one controller to its neighbour's. The base delivers it,
// so the add-on needs no P4 for it.
const bit<1> KIND_IS_NOTE = 1;

// A controller's request to access a register, and the switch's answer. registers.p4 carries it out.
header register_h {
    bit<8>  id;
    bit<8>  operation;
    bit<16> index;
    bit<32> operand;
    bit<32> found;
    bit<16> serial;
    bit<16> answered;
}

header ether_type_h {
    bit<16> value;
}

header ipv4_h {
    bit<4>  version;
    bit<4>  ihl;
    bit<8>  tos;
    bit<16> total_length;
    bit<16> identification;
    bit<2>  flags;
    bit<14> fragment;  // the more-fragments flag and the offset, so 0 in an unfragmented packet
    bit<8>  ttl;
    bit<8>  protocol;
    bit<16> checksum;
    bit<32> src;
    bit<32> dst;
}

header ipv4_options_h {
    varbit<320> options;
}

header ipv6_h {
    bit<4>   version;
    bit<8>   traffic_class;
    bit<20>  flow_label;
    bit<16>  payload_length;
    bit<8>   next_header;
    bit<8>   hop_limit;
    bit<128> src;
    bit<128> dst;
}

struct headers_t {
    from_cpu_h     from_cpu;
    to_cpu_h       to_cpu;
    ethernet_h     ethernet;
    shim_h         shim;
    register_h     access;
    ether_type_h   ether_type;
    ipv4_h         ipv4;
    ipv4_options_h ipv4_options;
    ipv6_h         ipv6;
}
