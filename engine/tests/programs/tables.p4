// Every match kind, action profiles and selectors, and direct counters.
#include <core.p4>
#include <v1model.p4>

header key_h { bit<5> a; bit<11> b; bit<32> c; bit<128> d; }
header extra_h { bit<16> e; }
header report_h { bit<8> small; bit<100> wide; bit<4> path; bit<16> chosen; bit<16> sum; }
struct headers_t { key_h key; report_h report; extra_h extra; }
struct metadata_t {}
#include "common.p4"

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    state start { p.extract(h.key); p.extract(h.report); transition select(h.key.a[0:0]) { 0: extra; 1: accept; } }
    state extra { p.extract(h.extra); transition accept; }
}

control Enter(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    @name(".add") action add(bit<16> amount) { h.report.sum = (h.report.sum << 1) + amount; }
    @name(".mark") action mark(bit<8> small, bit<100> wide) { h.report.small = small; h.report.wide = wide; }
    @name(".choose") action choose(bit<16> member) { h.report.chosen = h.report.chosen ^ member; }
    @name(".send") action send(bit<9> port) { s.egress_spec = port; }
    @name(".stop") action stop() { exit; }

    @name(".hits") direct_counter(CounterType.packets_and_bytes) hits;
    @name(".exact") table exact_ {
        key = { h.key.a: exact; h.extra.e: exact; h.extra.isValid(): exact; }
        actions = { add; mark; }
        counters = hits;
        support_timeout = true;
    }
    @name(".narrow") table narrow { key = { h.key.b: lpm; } actions = { add; } size = 4096; }
    @name(".wide") table wide { key = { h.key.d: lpm; h.key.a: exact; } actions = { add; mark; } size = 4096; }
    @name(".masked") table masked { key = { h.key.c & 0x00ff0f00: exact @name("c"); } actions = { add; stop; } size = 4; }
    @name(".overlapping") table overlapping {
        key = { h.key.a: optional; h.key.b: range; h.key.c: lpm; h.key.d: ternary; }
        actions = { add; mark; send; }
        default_action = add(9);
    }
    @name(".ranged") table ranged { key = { h.key.d: range; } actions = { add; } }
    @name(".profiled") table profiled {
        key = { h.key.b: exact; }
        actions = { choose; send; }
        @name(".profile") implementation = action_profile(64);
    }
    @name(".selected") table selected {
        key = { h.key.a: exact; h.key.c: selector; h.key.b: selector; h.extra.e: selector; }
        actions = { choose; }
        @name(".selector") implementation = action_selector(HashAlgorithm.crc32, 64, 16);
    }

    apply {
        if (!h.report.isValid()) { return; }
        if (exact_.apply().hit) { h.report.path[0:0] = 1; }
        narrow.apply();
        if (wide.apply().miss) { h.report.path[1:1] = 1; }
        switch (overlapping.apply().action_run) {
            mark: { h.report.path[2:2] = 1; }
            send: { h.report.path[3:3] = 1; }
        }
        ranged.apply();
        profiled.apply();
        masked.apply();
        selected.apply();
    }
}

V1Switch(Parse(), NoChecksum(), Enter(), NoEgress(), NoChecksum(), EmitAll()) main;
