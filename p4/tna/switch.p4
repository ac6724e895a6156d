// Fits the router into the Tofino Native Architecture.
#pragma once

#include "parser.p4"
#include "pipeline.p4"

// The first pipe's recirculation port. Each pipe has its own registers, so add-ons use one pipe.
#if __TARGET_TOFINO__ == 1
const PortId_t AGAIN_PORT = 68;
#else
const PortId_t AGAIN_PORT = 6;
#endif

// What a packet carries into its next pass.
header again_h {
    bit<7> padding;
    port_t first_port;
}

struct frame_t {
    again_h         again;
    headers_t       base;
    addon_headers_t addon;
}

struct state_t {
    metadata_t       base;
    addon_metadata_t addon;
}

struct nothing_t {}

@noWarn("uninitialized-use") @noWarn("uninitialized-out-param")
parser InboundParser(packet_in packet, out frame_t hdr, out state_t meta,
                     out ingress_intrinsic_metadata_t intrinsic) {
    ParseFrame() parse_frame;

    state start {
        packet.extract(intrinsic);
        packet.advance(PORT_METADATA_SIZE);
        transition select(intrinsic.ingress_port) {
            AGAIN_PORT: later_pass;
            default: first_pass;
        }
    }

    state first_pass {
        meta.base.ingress_port = intrinsic.ingress_port;
        transition frame;
    }

    state later_pass {
        meta.base.ingress_port = packet.lookahead<again_h>().first_port;
        meta.base.again = true;
        packet.advance(16);
        transition frame;
    }

    state frame {
        parse_frame.apply(packet, hdr.base, hdr.addon, meta.base);
        transition accept;
    }
}

control Inbound(inout frame_t hdr, inout state_t meta,
                in ingress_intrinsic_metadata_t intrinsic,
                in ingress_intrinsic_metadata_from_parser_t from_parser,
                inout ingress_intrinsic_metadata_for_deparser_t for_deparser,
                inout ingress_intrinsic_metadata_for_tm_t for_queues) {
    Router() router;
    // Passing `copies` through a hash unit, rather than assigning it, lets an add-on build it from bytes.
    Hash<bit<16>>(HashAlgorithm_t.IDENTITY) carrier;

    apply {
        meta.base.now = from_parser.global_tstamp[41:10];
        // Tofino's ingress does not know a frame's length, so it never reports a bad one.
        router.apply(hdr.base, meta.base, hdr.addon, meta.addon, false, for_queues.ucast_egress_port,
                     for_queues.qid[2:0]);

        if (meta.base.fate == fate_t.AGAIN) {
            hdr.again = { 0, meta.base.ingress_port };
            for_queues.ucast_egress_port = AGAIN_PORT;
            for_queues.bypass_egress = 1;
        } else if (meta.base.fate == fate_t.COPY) {
            for_queues.mcast_grp_a = carrier.get(meta.base.copies);
        } else if (is_drop(meta.base.fate)) {
            for_deparser.drop_ctl = 1;
        }
    }
}

control InboundDeparser(packet_out packet, inout frame_t hdr, in state_t meta,
                        in ingress_intrinsic_metadata_for_deparser_t for_deparser) {
    EmitFrame() emit_frame;

    apply {
        packet.emit(hdr.again);
        emit_frame.apply(packet, hdr.base, hdr.addon);
    }
}

parser OutboundParser(packet_in packet, out frame_t hdr, out nothing_t meta,
                      out egress_intrinsic_metadata_t intrinsic) {
    ParseLink() parse_link;

    state start {
        packet.extract(intrinsic);
        transition select(packet.lookahead<to_cpu_h>().ether_type) {
            ETHERTYPE_CPU: to_cpu;
            default: link;
        }
    }

    state to_cpu {
        packet.extract(hdr.base.to_cpu);
        transition link;
    }

    state link {
        parse_link.apply(packet, hdr.base.ethernet, hdr.base.shim, hdr.base.access, hdr.addon);
        packet.extract(hdr.base.ether_type);
        transition accept;
    }
}

control Outbound(inout frame_t hdr, inout nothing_t meta,
                 in egress_intrinsic_metadata_t intrinsic,
                 in egress_intrinsic_metadata_from_parser_t from_parser,
                 inout egress_intrinsic_metadata_for_deparser_t for_deparser,
                 inout egress_intrinsic_metadata_for_output_port_t for_port) {
    Leave() leave;

    apply {
        egress_t egress = { intrinsic.egress_port, intrinsic.deq_qdepth, intrinsic.egress_rid, false };
        leave.apply(hdr.base, hdr.addon, egress);
        if (egress.drop) { for_deparser.drop_ctl = 1; }
#ifdef SHORTENED_KIND
        // Tofino counts the frame's checksum too.
        if (hdr.base.shim.isValid() && hdr.base.shim.kind == SHORTENED_KIND) { for_deparser.mtu_trunc_len = 64; }
#endif
    }
}

control OutboundDeparser(packet_out packet, inout frame_t hdr, in nothing_t meta,
                         in egress_intrinsic_metadata_for_deparser_t for_deparser) {
    EmitLink() emit_link;

    apply { emit_link.apply(packet, hdr.base, hdr.addon); }
}

// The base counts on metadata that starts at zero, as v1model's does.
@pa_auto_init_metadata
@pa_quick_phv_alloc
Pipeline(InboundParser(), Inbound(), InboundDeparser(), OutboundParser(), Outbound(), OutboundDeparser()) pipe;
Switch(pipe) main;
