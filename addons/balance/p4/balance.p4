// Probe-weighted load balancing, which docs/balance.md describes. A `fan` is a set of equal-cost paths.
//
//   tick ─► gauge.p4 ─► each link's strains ─► mark.p4, on a probe at every hop ─► back at the edge ─► controller
//   packet ─► fan ─► choice.p4 ─► route
#pragma once

#include "choice.p4"
#include "gauge.p4"
#include "mark.p4"

// Apply this before FollowRoute. Apply GaugeLinks after FollowRoute, with the frame's `length` from here.
control Balance(inout headers_t hdr, inout metadata_t meta, in fan_t fan, inout route_h route,
                inout path_probe_h probe, in gauge_h gauge, out bit<32> length) {
    const bit<16> STEERED_LINK_BYTES = 26;
    const bit<16> IPV6_HEADER_BYTES = 40;

    ChoosePath() choose_path;
    Carry()      widen;

    apply {
        // Tofino's ingress does not know a frame's length.
        bit<16> bytes;
        if (hdr.ipv4.isValid()) {
            bytes = hdr.ipv4.total_length + STEERED_LINK_BYTES;
        } else {
            bytes = hdr.ipv6.payload_length + (STEERED_LINK_BYTES + IPV6_HEADER_BYTES);
        }
        widen.apply(length, 16w0 ++ bytes);

        if (gauge.isValid() && !meta.again) { meta.fate = fate_t.AGAIN; }
        choose_path.apply(hdr, meta, fan, route, probe, length);
    }
}
