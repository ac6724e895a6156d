// Each mode does one kind of work, as much of it as the packet asks for, up to just beyond what eBPF may do.
#include <core.p4>
#include <v1model.p4>

enum bit<8> mode_t { COPIES = 0, WRITES = 1, COUNTS = 2, PASSES = 3, PARSE = 4, MASKS = 5 }
header order_h { mode_t mode; bit<8> amount; bit<16> key; }
header block_h { bit<32> data; }
struct headers_t { order_h order; block_h last; }
struct metadata_t {}
#include "common.p4"

#define TIMES_4(DO, N) DO(N) DO(N + 1) DO(N + 2) DO(N + 3)
#define TIMES_16(DO, N) TIMES_4(DO, N) TIMES_4(DO, N + 4) TIMES_4(DO, N + 8) TIMES_4(DO, N + 12)
#define TIMES_64(DO, N) TIMES_16(DO, N) TIMES_16(DO, N + 16) TIMES_16(DO, N + 32) TIMES_16(DO, N + 48)
#define WRITE(N) cells.write(N, 1);
#define COUNT(N) counts.count(N);

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    state start {
        p.extract(h.order);
        transition select(h.order.mode) { mode_t.PARSE: skip; default: accept; }
    }
    state skip {
        p.advance((bit<32>) h.order.key * 8);
        p.extract(h.last);
        transition accept;
    }
}

control Enter(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    register<bit<32>>(65) cells;
    counter(129, CounterType.packets) counts;

    @name(".masks") table masks {
        key = { h.order.key: ternary @name("key"); }
        actions = { NoAction; }
        size = 8192;
    }

    apply {
        s.egress_spec = 1;
        if (h.order.mode == mode_t.COPIES) {
            s.mcast_grp = 1;
        } else if (h.order.mode == mode_t.WRITES) {
            TIMES_64(WRITE, 0)
            if (h.order.amount > 64) { WRITE(64) }
        } else if (h.order.mode == mode_t.COUNTS) {
            TIMES_64(COUNT, 0) TIMES_64(COUNT, 64)
            if (h.order.amount > 128) { COUNT(128) }
        } else if (h.order.mode == mode_t.MASKS) {
            masks.apply();
        }
    }
}

control Leave(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    apply {
        if (h.order.mode == mode_t.PASSES && h.order.amount > 1) {
            h.order.amount = h.order.amount - 1;
            recirculate_preserving_field_list(0);
        }
    }
}

V1Switch(Parse(), NoChecksum(), Enter(), Leave(), NoChecksum(), EmitAll()) main;
