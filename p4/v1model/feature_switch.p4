// Fits the router with features into v1model.
#pragma once

#include "features/parser.p4"
#include "features/pipeline.p4"
#include "frame_length.p4"

// A packet is sent to this port to wait for its next pass. No link uses the port.
const port_t AGAIN_PORT = 0;

OPTIONAL const bit<32> PROBE_SESSION = 1;
OPTIONAL const bit<32> INGRESS_CLONE = 1;

const bit<8> KEPT_FOR_NEXT_PASS = 1;
const bit<8> KEPT_FOR_PROBE = 2;

struct frame_t {
    headers_t         base;
    feature_headers_t more;
    departure_h       departure;
}

struct state_t {
    metadata_t      base;
    feature_state_t features;
    @field_list(KEPT_FOR_NEXT_PASS) bit<1> again;
    @field_list(KEPT_FOR_NEXT_PASS) port_t first_port;
    @field_list(KEPT_FOR_NEXT_PASS) bit<32> first_time;  // BMv2 gives a later pass no timestamp.
    @field_list(KEPT_FOR_NEXT_PASS) bit<8> pass_count;
    @field_list(KEPT_FOR_NEXT_PASS) bit<5> pass_flags;
    @field_list(KEPT_FOR_NEXT_PASS) table_t pass_table;
    @field_list(KEPT_FOR_PROBE) port_t probed_port;
}

@noWarn("uninitialized-out-param")
parser Parse(packet_in packet, out frame_t hdr, inout state_t meta, inout standard_metadata_t standard) {
    ParseFeatureFrame() parse_frame;

    state start {
        meta.features.pass = {
            meta.pass_count, meta.pass_flags[4:3], meta.pass_flags[2:2], meta.pass_flags[1:1],
            meta.pass_flags[0:0], meta.pass_table
        };
        parse_frame.apply(packet, hdr.base, hdr.more, meta.base, meta.features);
        transition accept;
    }
}

#define IPV4_FIELDS(h) h.version, h.ihl, h.tos, h.total_length, h.identification, h.flags, h.fragment, \
                       h.ttl, h.protocol, h.src, h.dst

control CheckChecksum(inout frame_t hdr, inout state_t meta) {
    apply {
        verify_checksum(hdr.base.ipv4.isValid(),
                        { IPV4_FIELDS(hdr.base.ipv4), hdr.base.ipv4_options.options },
                        hdr.base.ipv4.checksum, HashAlgorithm.csum16);
    }
}

// Counts the bytes that stand between a plain Ethernet header and the innermost IP header.
control CountOuterBytes(in feature_headers_t more, in feature_state_t state, out bit<32> bytes) {
    apply {
        bytes = (more.vlan.isValid() ? 32w4 : 0) + (bit<32>) state.label_bytes
            + (more.outer.label.isValid() ? 32w4 : 0) + (more.outer.popped.isValid() ? 32w4 : 0);
        if (state.pass.outer != OUTER_NONE) {
            bytes = bytes + (more.outer.vxlan.isValid() ? 32w50 : 0) + (more.outer.vlan.isValid() ? 32w4 : 0)
                + (more.outer.ipv6.isValid() ? 32w40 : 0)
                + (more.outer.srh.isValid() ? 8 * ((bit<32>) more.outer.srh.length + 1) : 0);
        }
    }
}

control Inbound(inout frame_t hdr, inout state_t meta, inout standard_metadata_t standard) {
    FeatureRouter() router;

    apply {
        bit<32> outer_bytes;
        bool    bad_length;
        CountOuterBytes.apply(hdr.more, meta.features, outer_bytes);
        CheckFrameLength.apply(hdr.base, standard.packet_length - outer_bytes, bad_length);
        meta.features.frame_length = (bit<16>) (standard.packet_length - outer_bytes - 14);
        meta.base.again = meta.again == 1;
        meta.base.ingress_port = meta.base.again ? meta.first_port : standard.ingress_port;
        meta.base.now = meta.base.again ? meta.first_time : (bit<32>) standard.ingress_global_timestamp;
        meta.base.bad_checksum = standard.checksum_error == 1;
        hdr.departure = NO_DEPARTURE;
        router.apply(hdr.base, hdr.more, meta.base, meta.features, bad_length, hdr.departure,
                     standard.egress_spec, standard.priority);

        if (meta.base.fate == fate_t.AGAIN) {
            pass_t next = meta.features.next_pass;
            standard.egress_spec = AGAIN_PORT;
            meta.again = 1;
            meta.first_port = meta.base.ingress_port;
            meta.first_time = meta.base.now;
            meta.pass_count = next.count;
            meta.pass_flags = next.outer ++ next.advances ++ next.is_checked ++ next.has_table;
            meta.pass_table = next.table_id;
        } else if (meta.base.fate == fate_t.COPY) {
            standard.mcast_grp = meta.base.copies;
        } else if (is_drop(meta.base.fate) || is_feature_drop(meta.base.fate)) {
            mark_to_drop(standard);
        }
#ifdef WITH_FAILOVER
        if (meta.features.sends_probe == 1) {
            meta.probed_port = meta.features.probed_port;
            clone_preserving_field_list(CloneType.I2E, PROBE_SESSION, KEPT_FOR_PROBE);
        }
#endif
    }
}

control Outbound(inout frame_t hdr, inout state_t meta, inout standard_metadata_t standard) {
    FeatureLeave() leave;

    apply {
#ifdef WITH_FAILOVER
        if (standard.instance_type == INGRESS_CLONE) {
            MakeProbe.apply(hdr.more);
            meta.base.fate = fate_t.AGAIN;
            meta.again = 1;
            meta.first_port = meta.probed_port;
        }
#endif
        if (meta.base.fate == fate_t.AGAIN) {
            recirculate_preserving_field_list(KEPT_FOR_NEXT_PASS);
        } else {
            egress_t egress = { standard.egress_port, standard.deq_qdepth, standard.egress_rid, false };
            leave.apply(hdr.base, hdr.more, hdr.departure, egress, meta.base.now[15:0]);
            if (egress.drop) { mark_to_drop(standard); }
            if (hdr.more.probe.isValid()) { truncate(60); }
        }
    }
}

control UpdateChecksum(inout frame_t hdr, inout state_t meta) {
    apply {
        update_checksum(meta.features.is_rewritten == 1, { IPV4_FIELDS(hdr.base.ipv4) },
                        hdr.base.ipv4.checksum, HashAlgorithm.csum16);
        update_checksum(hdr.more.pushed.ipv4.isValid(), { IPV4_FIELDS(hdr.more.pushed.ipv4) },
                        hdr.more.pushed.ipv4.checksum, HashAlgorithm.csum16);
    }
}

control Deparse(packet_out packet, in frame_t hdr) {
    EmitFeatureFrame() emit_frame;

    apply { emit_frame.apply(packet, hdr.base, hdr.more); }
}

V1Switch(Parse(), CheckChecksum(), Inbound(), Outbound(), UpdateChecksum(), Deparse()) main;
