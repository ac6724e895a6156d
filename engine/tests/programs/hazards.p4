// What cannot be compared with BMv2: queues and clocks, and packets that would hang or abort it.
#include <core.p4>
#include <v1model.p4>

enum bit<8> mode_t {
    PLAIN = 0, PARSE_FOR_EVER = 1, RESUBMIT_FOR_EVER = 2, RECIRCULATE_FOR_EVER = 3, CLONE_FOR_EVER = 4,
    MULTIPLY_FOR_EVER = 5, ASSERT = 6, LOG = 7, INDEX = 8
}
header order_h { mode_t mode; bit<8> operand; }
header queue_h { bit<8> enqueued_behind; bit<8> left_behind; bit<32> waited; }
struct headers_t { order_h order; queue_h queue; order_h[2] stack; }
struct metadata_t { bit<8> turns; }
#include "common.p4"

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    state start {
        p.extract(h.order);
        transition select(h.order.mode) { mode_t.PARSE_FOR_EVER: spin; default: accept; }
    }
    state spin {
        m.turns = m.turns + 2;
        transition select(m.turns) { 1: accept; default: spin; }
    }
}

control Enter(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    apply {
        s.egress_spec = 1;
        switch (h.order.mode) {
            mode_t.PLAIN: { s.priority = h.order.operand[2:0]; }
            mode_t.RESUBMIT_FOR_EVER: { resubmit_preserving_field_list(0); }
            mode_t.MULTIPLY_FOR_EVER: { s.mcast_grp = 1; }
            mode_t.ASSERT: { assert(h.order.operand == 0); }
            mode_t.LOG: { log_msg("no values"); log_msg("{} from port {}", { (int<8>) h.order.operand, s.ingress_port }); }
            mode_t.INDEX: { h.stack[h.order.operand].setInvalid(); }
        }
    }
}

control Leave(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    apply {
        if (h.order.mode == mode_t.PLAIN) {
            h.queue = { (bit<8>) s.enq_qdepth, (bit<8>) s.deq_qdepth, s.deq_timedelta };
        } else if (h.order.mode == mode_t.RECIRCULATE_FOR_EVER || h.order.mode == mode_t.MULTIPLY_FOR_EVER) {
            recirculate_preserving_field_list(0);
        } else if (h.order.mode == mode_t.CLONE_FOR_EVER) {
            clone(CloneType.E2E, 1);
            mark_to_drop(s);
        }
    }
}

V1Switch(Parse(), NoChecksum(), Enter(), Leave(), NoChecksum(), EmitAll()) main;
