// Fits the router into v1model.
#pragma once

#include "parser.p4"
#include "pipeline.p4"

// A packet is sent to this port to wait for its next pass. No link uses the port.
const port_t AGAIN_PORT = 0;
const bit<8> KEPT_FOR_NEXT_PASS = 1;

struct frame_t {
    headers_t       base;
    addon_headers_t addon;
}

struct state_t {
    metadata_t       base;
    addon_metadata_t addon;
    @field_list(KEPT_FOR_NEXT_PASS) bit<1> again;
    @field_list(KEPT_FOR_NEXT_PASS) port_t first_port;
    @field_list(KEPT_FOR_NEXT_PASS) bit<32> first_time;  // BMv2 gives a later pass no timestamp.
}

@noWarn("uninitialized-out-param")
parser Parse(packet_in packet, out frame_t hdr, inout state_t meta, inout standard_metadata_t standard) {
    ParseFrame() parse_frame;

    state start {
        parse_frame.apply(packet, hdr.base, hdr.addon, meta.base);
        transition accept;
    }
}

control CheckChecksum(inout frame_t hdr, inout state_t meta) {
    apply {
        verify_checksum(
            hdr.base.ipv4.isValid(),
            { hdr.base.ipv4.version, hdr.base.ipv4.ihl, hdr.base.ipv4.tos, hdr.base.ipv4.total_length,
              hdr.base.ipv4.identification, hdr.base.ipv4.flags, hdr.base.ipv4.fragment,
              hdr.base.ipv4.ttl, hdr.base.ipv4.protocol, hdr.base.ipv4.src, hdr.base.ipv4.dst,
              hdr.base.ipv4_options.options },
            hdr.base.ipv4.checksum,
            HashAlgorithm.csum16);
    }
}

#include "frame_length.p4"

control Inbound(inout frame_t hdr, inout state_t meta, inout standard_metadata_t standard) {
    CheckFrameLength() check_length;
    Router()           router;

    apply {
        bool bad_length;
        check_length.apply(hdr.base, standard.packet_length, bad_length);
        meta.base.again = meta.again == 1;
        meta.base.ingress_port = meta.base.again ? meta.first_port : standard.ingress_port;
        meta.base.now = meta.base.again ? meta.first_time : (bit<32>) standard.ingress_global_timestamp;
        meta.base.bad_checksum = standard.checksum_error == 1;
        router.apply(hdr.base, meta.base, hdr.addon, meta.addon, bad_length, standard.egress_spec,
                     standard.priority);

        if (meta.base.fate == fate_t.AGAIN) {
            standard.egress_spec = AGAIN_PORT;
            meta.again = 1;
            meta.first_port = meta.base.ingress_port;
            meta.first_time = meta.base.now;
        } else if (meta.base.fate == fate_t.COPY) {
            standard.mcast_grp = meta.base.copies;
        } else if (is_drop(meta.base.fate)) {
            mark_to_drop(standard);
        }
    }
}

control Outbound(inout frame_t hdr, inout state_t meta, inout standard_metadata_t standard) {
    Leave() leave;

    apply {
        if (meta.base.fate == fate_t.AGAIN) {
            recirculate_preserving_field_list(KEPT_FOR_NEXT_PASS);
        } else {
            egress_t egress = { standard.egress_port, standard.deq_qdepth, standard.egress_rid, false };
            leave.apply(hdr.base, hdr.addon, egress);
            if (egress.drop) { mark_to_drop(standard); }
#ifdef SHORTENED_KIND
            if (hdr.base.shim.isValid() && hdr.base.shim.kind == SHORTENED_KIND) { truncate(60); }
#endif
        }
    }
}

// The router updates IPv4's checksum itself.
control UpdateChecksum(inout frame_t hdr, inout state_t meta) {
    apply {}
}

control Deparse(packet_out packet, in frame_t hdr) {
    EmitFrame() emit_frame;

    apply { emit_frame.apply(packet, hdr.base, hdr.addon); }
}

V1Switch(Parse(), CheckChecksum(), Inbound(), Outbound(), UpdateChecksum(), Deparse()) main;
