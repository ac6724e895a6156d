// Fits the router into v1model.
#pragma once

#include "externs.p4"
#include "parser.p4"
#include "pipeline.p4"

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    ParseFrame() parse_frame;

    state start {
        parse_frame.apply(packet, hdr, meta);
        transition accept;
    }
}

control VerifyChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {
        verify_checksum(
            hdr.ipv4.isValid(),
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.tos, hdr.ipv4.total_length,
              hdr.ipv4.identification, hdr.ipv4.flags, hdr.ipv4.fragment, hdr.ipv4.ttl,
              hdr.ipv4.protocol, hdr.ipv4.src, hdr.ipv4.dst, hdr.ipv4_options.options },
            hdr.ipv4.checksum,
            HashAlgorithm.csum16);
    }
}

control Ingress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    Router() router;

    apply {
        meta.ingress_port = standard.ingress_port;
        meta.bad_checksum = standard.checksum_error;
        router.apply(hdr, meta);
        standard.egress_spec = meta.egress_port;
        standard.priority = meta.priority;
        if (destination_of(meta.fate) > TO_ROUTER) { mark_to_drop(standard); }
    }
}

control Egress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    Tally(512) sent;

    apply { sent.apply(standard.egress_port); }
}

// The router updates IPv4's checksum itself.
control UpdateChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {}
}

control Deparse(packet_out packet, in headers_t hdr) {
    apply { packet.emit(hdr); }
}

V1Switch(Parse(), VerifyChecksum(), Ingress(), Egress(), UpdateChecksum(), Deparse()) main;
