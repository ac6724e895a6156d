// Stacks, unions, varbits, value sets, parser errors, and every hash and checksum.
#include <core.p4>
#include <v1model.p4>

header first_h { bit<8> kind; bit<3> flavor; bit<5> action_; bit<4> length; bit<12> index; bit<16> checksum; }
header label_h { bit<23> value; bit<1> last; }
header short_h { bit<8> value; }
header long_h { bit<72> value; }
header_union either_u { short_h short; long_h long; }
header options_h { bit<4> before; varbit<96> data; bit<12> after; }
header report_h {
    bit<8> error_; bit<8> bad_checksum; bit<16> crc16; bit<32> crc32; bit<16> csum16; bit<16> xor16;
    bit<64> identity; bit<32> length; bit<16> with_payload;
}
struct headers_t { report_h report; first_h first; label_h[4] labels; either_u either; options_h options; }
struct metadata_t {}
struct pair_t { bit<8> kind; bit<3> flavor; }
error { Odd }
#include "common.p4"

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    @name(".labelled") value_set<pair_t>(8) labelled;

    state start {
        p.extract(h.first);
        transition select(h.first.kind, h.first.flavor) {
            labelled: label;
            (0, _): label;
            (1, 0 &&& 1): short;
            (1, _): long;
            (2 .. 3, _): options;
            (0xff, _): skip;
            default: accept;
        }
    }
    state label {
        p.extract(h.labels.next);
        transition select(h.labels.last.last) { 0: label; 1: short; }
    }
    state short { p.extract(h.either.short); transition options; }
    state long {
        verify(p.lookahead<bit<8>>()[0:0] == 0, error.Odd);
        p.extract(h.either.long);
        transition select(h.first.length) { 0: short; 1: accept; }
    }
    state options { p.extract(h.options, (bit<32>) h.first.length * 8); transition accept; }
    state skip { p.advance((bit<32>) h.first.length * 4); transition long; }
}

control Verify(inout headers_t h, inout metadata_t m) {
    apply {
        verify_checksum(h.first.isValid(), { h.first.kind, h.first.flavor, h.first.action_ }, h.first.checksum, HashAlgorithm.xor16);
    }
}

control Enter(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    apply {
        h.report.setValid();
        h.report.bad_checksum = (bit<8>) s.checksum_error;
        if (s.parser_error == error.PacketTooShort) { h.report.error_ = 1; }
        if (s.parser_error == error.NoMatch) { h.report.error_ = 2; }
        if (s.parser_error == error.StackOutOfBounds) { h.report.error_ = 3; }
        if (s.parser_error == error.HeaderTooShort) { h.report.error_ = 4; }
        if (s.parser_error == error.ParserInvalidArgument) { h.report.error_ = 5; }
        if (s.parser_error == error.Odd) { h.report.error_ = 6; }
        if (!h.first.isValid()) { return; }

        hash(h.report.crc16, HashAlgorithm.crc16, 16w3, { h.first.flavor, h.first.index, 70w0x2a }, (bit<16>) h.first.index);
        hash(h.report.crc32, HashAlgorithm.crc32, 32w0, { h.first.checksum, h.first.length }, 33w0x100000000);
        hash(h.report.xor16, HashAlgorithm.xor16, 16w0, { h.first.index, h.first.checksum, h.first.kind }, 17w0x10000);
        hash(h.report.identity, HashAlgorithm.identity, 64w1, { h.first.flavor, h.first.index }, 64w0xffffffffffffffff);

        bit<2> index = h.first.index[1:0];
        switch (h.first.action_[2:0]) {
            0: { h.labels.push_front(1); }
            1: { h.labels.pop_front(2); }
            2: { h.labels[index].setValid(); h.labels[index].value = 7; h.labels[index].last = 1; }
            3: { h.labels[3] = h.labels[index]; }
            4: { h.either.long.setValid(); h.either.long.value = 1; }
            5: { h.options.setInvalid(); h.labels[0].setInvalid(); }
        }
    }
}

control Leave(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    apply { h.report.length = s.packet_length; }
}

control Update(inout headers_t h, inout metadata_t m) {
    apply {
        update_checksum(true, { h.first.flavor, h.labels[1].value, h.options.data, h.either.long.value }, h.report.csum16, HashAlgorithm.csum16);
        update_checksum_with_payload(true, { h.first.index, h.options.after }, h.report.with_payload, HashAlgorithm.crc16);
    }
}

V1Switch(Parse(), Verify(), Enter(), Leave(), Update(), EmitAll()) main;
