// Segment routing over IPv6 (RFC 8986). A SID is a route whose path names a behaviour, which the packet's
// next pass carries out: End routes it by its next segment, and End.DT4 and End.DT6 by its inner header.
#pragma once

#include "features/paths.p4"

// Has the stages see the next segment as the destination. Commit puts the old one back if the kernel gets it.
control AdvanceSegment(inout headers_t hdr, in feature_headers_t more, inout feature_state_t state) {
    apply {
        if (state.pass.advances == 1) {
            state.former_destination = hdr.ipv6.dst;
            hdr.ipv6.dst = more.next_sid.address;
        }
    }
}

// Says which behaviours a packet is fit for. Linux judges every other packet for a SID.
control CheckSrh(in headers_t hdr, in feature_headers_t more, out step_t fit_for) {
    const bit<8> SRH = 4;

    @hidden action fit(step_t step) { fit_for = step; }

    // A header of n segments has the length 2n and the last entry n - 1, and takes 8 + 16n bytes.
#define WHOLE_SRH(n, left, next) (true, PROTOCOL_ROUTING, SRH, 2 * n, n - 1, left, next, 8 + 16 * n .. 0xffff)
#define SRH_ENTRIES(n) \
    WHOLE_SRH(n, 1 .. n, _): fit(step_t.END); \
    WHOLE_SRH(n, 0 .. 0, PROTOCOL_IPV4): fit(step_t.END_DT4); \
    WHOLE_SRH(n, 0 .. 0, PROTOCOL_IPV6): fit(step_t.END_DT6);

    @hidden
    table shape {
        key = {
            more.srh.isValid(): exact;
            hdr.ipv6.next_header: exact;
            more.srh.routing_type: ternary;
            more.srh.length: ternary;
            more.srh.last_entry: ternary;
            more.srh.segments_left: range;
            more.srh.next_header: ternary;
            hdr.ipv6.payload_length: range;
        }
        actions = { fit; }
        const entries = {
            (false, PROTOCOL_IPV4, _, _, _, _, _, _): fit(step_t.END_DT4);
            (false, PROTOCOL_IPV6, _, _, _, _, _, _): fit(step_t.END_DT6);
            SRH_ENTRIES(1)
            SRH_ENTRIES(2)
            SRH_ENTRIES(3)
            SRH_ENTRIES(4)
        }
        const default_action = fit(step_t.NONE);
    }

    apply {
        fit_for = step_t.NONE;
        if (hdr.ipv6.isValid()) { shape.apply(); }
    }
}

control PushSrv6(inout headers_t hdr, inout feature_headers_t more, in departure_h departure) {
    // As in Linux, an outer header has the hop limit, class and flow label of IPv6 within it, but not those
    // of IPv4.
    action push_ipv6(bit<128> source, bit<128> destination, bit<16> srh_bytes) {
        more.pushed.ipv6.setValid();
        more.pushed.ipv6.version = 6;
        more.pushed.ipv6.payload_length = departure.length + srh_bytes;
        more.pushed.ipv6.src = source;
        more.pushed.ipv6.dst = destination;
        hdr.ether_type.value = ETHERTYPE_IPV6;
    }

    action push_srh(bit<8> count, bit<8> segments_left) {
        more.pushed.srh = { 0, 2 * count, 4, segments_left, count - 1, 0 };
    }

    @name(".srv6_push_0")
    action push_0(bit<128> source, bit<128> destination) { push_ipv6(source, destination, 0); }

    @name(".srv6_push_1")
    action push_1(bit<128> source, bit<128> destination, bit<8> segments_left, bit<128> sid_0) {
        push_ipv6(source, destination, 24);
        push_srh(1, segments_left);
        more.pushed.sids[0] = { sid_0 };
    }

    @name(".srv6_push_2")
    action push_2(bit<128> source, bit<128> destination, bit<8> segments_left, bit<128> sid_0,
                  bit<128> sid_1) {
        push_ipv6(source, destination, 40);
        push_srh(2, segments_left);
        more.pushed.sids[0] = { sid_0 };
        more.pushed.sids[1] = { sid_1 };
    }

    @name(".srv6_push_3")
    action push_3(bit<128> source, bit<128> destination, bit<8> segments_left, bit<128> sid_0,
                  bit<128> sid_1, bit<128> sid_2) {
        push_ipv6(source, destination, 56);
        push_srh(3, segments_left);
        more.pushed.sids[0] = { sid_0 };
        more.pushed.sids[1] = { sid_1 };
        more.pushed.sids[2] = { sid_2 };
    }

    @name(".srv6_push")
    table push {
        key = { departure.encapsulation: exact @name("encapsulation"); }
        actions = { push_0; push_1; push_2; push_3; @defaultonly NoAction; }
        const default_action = NoAction;
        size = TUNNELS;
    }

    apply {
        if (push.apply().hit) {
            bit<8> payload;
            if (departure.is_ipv4 == 1) {
                payload = PROTOCOL_IPV4;
                more.pushed.ipv6.traffic_class = 0;
                more.pushed.ipv6.flow_label = 0;
                more.pushed.ipv6.hop_limit = 63;
            } else {
                payload = PROTOCOL_IPV6;
                more.pushed.ipv6.traffic_class = departure.traffic_class;
                more.pushed.ipv6.flow_label = departure.flow_label;
                more.pushed.ipv6.hop_limit = departure.ttl;
            }
            if (more.pushed.srh.isValid()) {
                more.pushed.ipv6.next_header = PROTOCOL_ROUTING;
                more.pushed.srh.next_header = payload;
            } else {
                more.pushed.ipv6.next_header = payload;
            }
        }
    }
}
