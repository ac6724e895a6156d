// Arithmetic on wide, signed and unaligned fields. Tests also replace the body of `compute`.
#include <core.p4>
#include <v1model.p4>

header operands_h {
    bit<3> u3; bit<8> u8; int<13> i13; bit<32> u32; bit<63> u63; bit<64> u64; int<64> i64;
    bit<65> u65; int<100> i100; bit<128> u128; bit<200> u200; int<4> i4;
}
header results_h {
    bit<1> r1; bit<7> r7; bit<33> r33; bit<64> r64; bit<70> r70; bit<128> r128; bit<201> r201;
}
struct headers_t { operands_h x; results_h r; }
struct metadata_t {}
#include "common.p4"

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    state start { p.extract(h.x); p.extract(h.r); transition accept; }
}

control Enter(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    @name(".compute") action compute() {
        h.r.r1 = (bit<1>) (h.x.i100 < (int<100>) h.x.i64);
        h.r.r7 = (bit<7>) (bit<13>) (h.x.i13 |+| (int<13>) h.x.i4);
        h.r.r33 = (bit<33>) (bit<100>) (h.x.i100 >> h.x.u8);
        h.r.r64 = h.x.u64 |-| (bit<64>) h.x.u63;
        h.r.r70 = h.x.u65[64:3] ++ (h.x.u8 * (bit<8>) h.x.u3);
        h.r.r128 = h.x.u128 * (bit<128>) h.x.u65 - h.x.u200[150:23];
        h.r.r201 = ~((bit<201>) h.x.u200 << h.x.u8) + (bit<201>) h.x.u32;
        h.x.i100 = -h.x.i100 |-| (int<100>) h.x.i13;
    }
    apply { if (h.r.isValid()) { compute(); } }
}

V1Switch(Parse(), NoChecksum(), Enter(), NoEgress(), NoChecksum(), EmitAll()) main;
