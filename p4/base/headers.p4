// The headers that the base reads or writes.
#pragma once

typedef bit<48> mac_t;

const bit<16> ETHERTYPE_IPV4 = 0x0800;
const bit<16> ETHERTYPE_IPV6 = 0x86dd;
// IEEE 802's second experimental EtherType.
const bit<16> ETHERTYPE_CPU = 0x88b6;

const bit<8> PROTOCOL_TCP = 6;
const bit<8> PROTOCOL_UDP = 17;

// Both CPU headers have the shape of an Ethernet header. The parser can then recognise them without
// knowing the CPU port, whose number is the bridge's to configure.
@controller_header("packet_out")
header from_cpu_h {
    bit<16> port;   // the front port to leave by
    bit<16> addon;  // whose message this is; 0 for a frame of the router's
    bit<32> unused_0;
    bit<32> unused_1;
    bit<16> ether_type;
}

@controller_header("packet_in")
header to_cpu_h {
    bit<16> port;   // the front port that the frame came in by
    bit<16> addon;
    bit<32> unused_0;
    bit<32> unused_1;
    bit<16> ether_type;
}

header ethernet_h {
    mac_t   dst;
    mac_t   src;
    bit<16> ether_type;
}

header ipv4_h {
    bit<4>  version;
    bit<4>  ihl;
    bit<8>  tos;
    bit<16> total_length;
    bit<16> identification;
    bit<2>  flags;
    bit<14> fragment;  // more-fragments and the offset: zero in a whole packet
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
    ipv4_h         ipv4;
    ipv4_options_h ipv4_options;
    ipv6_h         ipv6;
}
