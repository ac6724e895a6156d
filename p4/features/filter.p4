// Stateless firewall rules. The daemon flattens all chains that a forwarded packet passes into one list, so
// one lookup gives the verdict. Each entry counts its packets, which the daemon adds up by rule.
#pragma once

#include "features/classes.p4"
#include "features/state.p4"

#define FILTER(name_, suffix, header_, protocol_) \
control name_(in headers_t hdr, inout metadata_t meta, in feature_state_t state) { \
    ENTRY_COUNTER(packets) \
    @name(QUOTED(.filter_accept_##suffix)) action pass() { COUNT_ENTRY(packets) } \
    @name(QUOTED(.filter_drop_##suffix)) action discard() { \
        COUNT_ENTRY(packets) \
        meta.fate = FATE_FILTERED; \
    } \
    @name(QUOTED(.filter_to_kernel_##suffix)) action to_kernel() { \
        COUNT_ENTRY(packets) \
        meta.fate = fate_t.EXCEPTION; \
    } \
    @name(QUOTED(.filter_##suffix)) \
    table filter { \
        key = { \
            PACKET_KEY(header_, protocol_) \
            meta.egress_port: ternary @name("egress_port"); \
            state.out_interface: ternary @name("out_interface"); \
        } \
        actions = { pass; discard; to_kernel; @defaultonly NoAction; } \
        const default_action = NoAction; \
        counters = packets; \
        size = FILTERS; \
    } \
    apply { filter.apply(); } \
}

#define QUOTED(name_) #name_
FILTER(FilterIpv4, v4, hdr.ipv4, protocol)
FILTER(FilterIpv6, v6, hdr.ipv6, next_header)

// Only packets that would be forwarded get here. The kernel has all others, and applies its rules itself.
control Filter(in headers_t hdr, inout metadata_t meta, in feature_state_t state) {
    FilterIpv4() ipv4;
    FilterIpv6() ipv6;

    apply {
        if (state.is_bridged == 0 && state.is_switched == 0) {
            if (hdr.ipv4.isValid()) { ipv4.apply(hdr, meta, state); } else { ipv6.apply(hdr, meta, state); }
        }
    }
}
