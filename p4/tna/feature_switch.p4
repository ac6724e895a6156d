// Fits the router with features into the Tofino Native Architecture. It needs Tofino 2.
#pragma once

#include "features/parser.p4"
#include "features/pipeline.p4"

// The first pipe's recirculation port. The probes' mirror session must lead there too.
const PortId_t AGAIN_PORT = 6;

OPTIONAL const MirrorId_t   PROBE_SESSION = 1;
OPTIONAL const MirrorType_t PROBE_MIRROR = 1;

// What a packet carries into its next pass. An action can fill a byte from only two places, so each field
// has a byte of its own.
header again_h {
    bit<6>  padding_0;
    bit<2>  outer;
    bit<7>  padding_1;
    bit<1>  advances;
    bit<7>  padding_2;
    bit<1>  is_checked;
    bit<7>  padding_3;
    bit<1>  has_table;
    bit<8>  count;
    bit<7>  padding_4;
    port_t  first_port;
    table_t table_id;
}

#define AGAIN_BYTES 11

// Tells egress which headers follow. EtherTypes cannot, since a host chooses the one behind a removed tag.
header contents_h {
    bit<5> padding;
    bit<1> is_mirrored;  // always 0
    bit<1> has_cpu_header;
    bit<1> has_shim;
}

// A mirrored packet has this header in place of `contents_h`, and is otherwise as it entered ingress.
header mirrored_h {
    bit<8> kind;
    bit<7> padding;
    port_t probed_port;
}

// Both kinds have `is_mirrored` set. A packet that is mirrored on a later pass starts with `again_h`.
OPTIONAL const bit<8> MIRRORED_FIRST = 4;
OPTIONAL const bit<8> MIRRORED_LATER = 5;

struct frame_t {
    again_h           again;
    contents_h        contents;
    departure_h       departure;
    headers_t         base;
    feature_headers_t more;
}

struct state_t {
    metadata_t      base;
    feature_state_t features;
    MirrorId_t      session;
    bit<8>          mirrored_kind;
}

struct leaving_t {
    mirrored_h mirrored;
}

#define IPV4_FIELDS(h) h.version, h.ihl, h.tos, h.total_length, h.identification, h.flags, h.fragment, \
                       h.ttl, h.protocol, h.src, h.dst

@noWarn("uninitialized-use") @noWarn("uninitialized-out-param")
parser InboundParser(packet_in packet, out frame_t hdr, out state_t meta,
                     out ingress_intrinsic_metadata_t intrinsic) {
    ParseFeatureFrame() parse_frame;

    state start {
        packet.extract(intrinsic);
        transition select(intrinsic.ingress_port) {
            AGAIN_PORT: later_pass;
            default: first_pass;
        }
    }

    state first_pass {
        meta.base.ingress_port = intrinsic.ingress_port;
        // A parser can branch only on bits that it has read. These are 0, as nothing sets a port's metadata.
        meta.features.pass.outer = packet.lookahead<again_h>().outer;
        packet.advance(PORT_METADATA_SIZE);
        transition frame;
    }

    state later_pass {
        packet.advance(PORT_METADATA_SIZE);
        again_h again = packet.lookahead<again_h>();
        meta.base.ingress_port = again.first_port;
        meta.base.again = true;
        meta.features.pass = {
            again.count, again.outer, again.advances, again.is_checked, again.has_table, again.table_id
        };
        packet.advance(8 * AGAIN_BYTES);
        transition frame;
    }

    state frame {
        parse_frame.apply(packet, hdr.base, hdr.more, meta.base, meta.features);
        transition accept;
    }
}

control Inbound(inout frame_t hdr, inout state_t meta,
                in ingress_intrinsic_metadata_t intrinsic,
                in ingress_intrinsic_metadata_from_parser_t from_parser,
                inout ingress_intrinsic_metadata_for_deparser_t for_deparser,
                inout ingress_intrinsic_metadata_for_tm_t for_queues) {
    FeatureRouter() router;

    apply {
#ifdef WITH_FAILOVER
        Carry.apply(meta.base.now, from_parser.global_tstamp[41:10]);
#endif
        hdr.contents = { 0, 0, 0, 0 };
        hdr.departure = NO_DEPARTURE;
        // Tofino's ingress does not know a frame's length, so it never reports a bad one.
        meta.features.frame_length = 0;
        router.apply(hdr.base, hdr.more, meta.base, meta.features, false, hdr.departure,
                     for_queues.ucast_egress_port, for_queues.qid[2:0]);

        if (hdr.base.shim.isValid()) { hdr.contents.has_shim = 1; }
        if (hdr.base.to_cpu.isValid()) { hdr.contents.has_cpu_header = 1; }
#ifdef WITH_FAILOVER
        if (hdr.more.probe.isValid()) { hdr.departure.is_probe = 1; }
        if (meta.features.sends_probe == 1) {
            for_deparser.mirror_type = PROBE_MIRROR;
            meta.session = PROBE_SESSION;
            if (meta.base.again) {
                meta.mirrored_kind = MIRRORED_LATER;
            } else {
                meta.mirrored_kind = MIRRORED_FIRST;
            }
        }
#endif

        if (meta.base.fate == fate_t.AGAIN) {
            pass_t next = meta.features.next_pass;
            hdr.again = {
                0, next.outer, 0, next.advances, 0, next.is_checked, 0, next.has_table, next.count, 0,
                meta.base.ingress_port, next.table_id
            };
            hdr.contents.setInvalid();
            hdr.departure.setInvalid();
            for_queues.ucast_egress_port = AGAIN_PORT;
            for_queues.bypass_egress = 1;
#ifdef WITH_BRIDGE
        } else if (meta.base.fate == fate_t.COPY) {
            for_queues.mcast_grp_a = meta.base.copies;
#endif
        } else if (is_drop(meta.base.fate)) {
            for_deparser.drop_ctl = 1;
        } else if (is_feature_drop(meta.base.fate)) {
            for_deparser.drop_ctl = 1;
        }
    }
}

control InboundDeparser(packet_out packet, inout frame_t hdr, in state_t meta,
                        in ingress_intrinsic_metadata_for_deparser_t for_deparser) {
    EmitFeatureFrame() emit_frame;
    Checksum()         checksum;
#ifdef WITH_FAILOVER
    Mirror()           mirror;
#endif

    apply {
#ifdef WITH_FAILOVER
        if (for_deparser.mirror_type == PROBE_MIRROR) {
            mirror.emit<mirrored_h>(meta.session, { meta.mirrored_kind, 0, meta.features.probed_port });
        }
#endif
        // A packet with options goes to the kernel, so it is never rewritten.
        if (meta.features.is_rewritten == 1) {
            hdr.base.ipv4.checksum = checksum.update({ IPV4_FIELDS(hdr.base.ipv4) });
        }
        packet.emit(hdr.again);
        packet.emit(hdr.contents);
        packet.emit(hdr.departure);
        emit_frame.apply(packet, hdr.base, hdr.more);
    }
}

// Reads a frame up to the two bytes after its MACs and its shim. Ingress has removed the tag of any frame
// that egress adds headers to, so in such a frame those bytes are the EtherType.
@noWarn("uninitialized-out-param")
parser OutboundParser(packet_in packet, out frame_t hdr, out leaving_t meta,
                      out egress_intrinsic_metadata_t intrinsic) {
    state start {
        packet.extract(intrinsic);
#ifdef WITH_FAILOVER
        transition select(packet.lookahead<bit<8>>()) {
            MIRRORED_FIRST: mirrored_first;
            MIRRORED_LATER: mirrored_later;
            default: departure;
        }
    }

    state mirrored_first {
        packet.extract(meta.mirrored);
        transition link;
    }

    state mirrored_later {
        packet.extract(meta.mirrored);
        packet.advance(8 * AGAIN_BYTES);
        transition link;
    }

    state departure {
#endif
        packet.extract(hdr.contents);
        packet.extract(hdr.departure);
        transition select(hdr.contents.has_cpu_header, hdr.contents.has_shim) {
            (0, 0): link;
            (0, 1): link_with_shim;
            (1, 0): to_cpu;
            default: to_cpu_with_shim;
        }
    }

    state to_cpu {
        packet.extract(hdr.base.to_cpu);
        transition link;
    }

    state to_cpu_with_shim {
        packet.extract(hdr.base.to_cpu);
        transition link_with_shim;
    }

    state link {
        packet.extract(hdr.base.ethernet);
        transition ether_type;
    }

    state link_with_shim {
        packet.extract(hdr.base.ethernet);
        packet.extract(hdr.base.shim);
        transition ether_type;
    }

    state ether_type {
        packet.extract(hdr.base.ether_type);
        transition accept;
    }
}

control Outbound(inout frame_t hdr, inout leaving_t meta,
                 in egress_intrinsic_metadata_t intrinsic,
                 in egress_intrinsic_metadata_from_parser_t from_parser,
                 inout egress_intrinsic_metadata_for_deparser_t for_deparser,
                 inout egress_intrinsic_metadata_for_output_port_t for_port) {
    FeatureLeave() leave;

    apply {
#ifdef WITH_FAILOVER
        // Tofino counts the frame's checksum too, and a new probe also has `again_h`.
        if (meta.mirrored.isValid()) {
            MakeProbe.apply(hdr.more);
            hdr.again = { 0, OUTER_NONE, 0, 0, 0, 0, 0, 0, 0, 0, meta.mirrored.probed_port, 0 };
            for_deparser.mtu_trunc_len = 64 + AGAIN_BYTES;
            return;
        }
        if (hdr.departure.is_probe == 1) { for_deparser.mtu_trunc_len = 64; }
#endif
        egress_t egress = { intrinsic.egress_port, intrinsic.deq_qdepth, intrinsic.egress_rid, false };
        leave.apply(hdr.base, hdr.more, hdr.departure, egress, from_parser.global_tstamp[15:0]);
        if (egress.drop) { for_deparser.drop_ctl = 1; }
    }
}

control OutboundDeparser(packet_out packet, inout frame_t hdr, in leaving_t meta,
                         in egress_intrinsic_metadata_for_deparser_t for_deparser) {
    EmitFeatureLink() emit_link;
#ifdef WITH_VXLAN
    Checksum()        checksum;
#endif

    apply {
#ifdef WITH_VXLAN
        hdr.more.pushed.ipv4.checksum = checksum.update({ IPV4_FIELDS(hdr.more.pushed.ipv4) });
#endif
        packet.emit(hdr.again);
        emit_link.apply(packet, hdr.base, hdr.more);
    }
}

// The stages count on metadata that starts at zero, as v1model's does.
@pa_auto_init_metadata
@pa_quick_phv_alloc
Pipeline(InboundParser(), Inbound(), InboundDeparser(), OutboundParser(), Outbound(), OutboundDeparser())
    pipe;
Switch(pipe) main;
