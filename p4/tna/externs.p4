// TNA's externs, under the names that the base uses on every architecture.
#pragma once

#include <core.p4>
#if __TARGET_TOFINO__ == 1
#include <tna.p4>
#else
#include <t2na.p4>
#endif

#include "access.p4"
#include "headers.p4"

@noWarn("overflow")
parser ParseIpv4(packet_in packet, out ipv4_h ipv4, out ipv4_options_h options, inout bool bad_checksum) {
    Checksum() checksum;

    state start {
        packet.extract(ipv4);
        checksum.add(ipv4);
        transition select(ipv4.ihl) {
            6 .. 15: with_options;
            default: complete;
        }
    }

    state with_options {
        packet.extract(options, ((bit<32>) ipv4.ihl - 5) * 32);
        checksum.add(options);
        transition complete;
    }

    state complete {
        bad_checksum = checksum.verify();
        transition accept;
    }
}

// An indexed counter of packets and bytes.
control Tally(in bit<9> index)(bit<32> size) {
    Counter<bit<64>, bit<9>>(size, CounterType_t.PACKETS_AND_BYTES) tally;
    apply { tally.count(index); }
}

control Crc32Ipv4(out bit<32> crc, in bit<32> src, in bit<32> dst, in bit<8> protocol, in bit<32> ports) {
    Hash<bit<32>>(HashAlgorithm_t.CRC32) unit;
    apply { crc = unit.get({ src, dst, protocol, ports }); }
}

control Crc32Ipv6(out bit<32> crc, in bit<128> src, in bit<128> dst, in bit<8> protocol, in bit<32> ports) {
    Hash<bit<32>>(HashAlgorithm_t.CRC32) unit;
    apply { crc = unit.get({ src, dst, protocol, ports }); }
}

control Crc32Word(out bit<16> crc, in bit<32> word) {
    Hash<bit<16>>(HashAlgorithm_t.CRC32) unit;
    apply { crc = unit.get({ word }); }
}

// An ALU reaches only a dozen fields, all of one width, so every assignment forces its two sides into the
// same group of fields. Carry, Join and LowByte assign through a hash unit instead, which avoids that.
@noWarn("unused")
control Carry(out bit<32> to, in bit<32> from) {
    Hash<bit<32>>(HashAlgorithm_t.IDENTITY) unit;
    @hidden action carry() { to = unit.get({ from }); }
    apply { carry(); }
}

@noWarn("unused")
control Join(out bit<32> word, in bit<16> high, in bit<8> middle, in bit<8> low) {
    Hash<bit<32>>(HashAlgorithm_t.IDENTITY) unit;
    @hidden action join() { word = unit.get({ high, middle, low }); }
    apply { join(); }
}

@noWarn("unused")
control LowByte(out bit<16> index, in bit<32> word) {
    Hash<bit<16>>(HashAlgorithm_t.IDENTITY) unit;
    @hidden action take() { index = unit.get({ 8w0, word[7:0] }); }
    apply { take(); }
}

// An indexed meter. It says whether a packet exceeds the rate that a controller has set for its index.
@noWarn("unused")
control Policer(in bit<16> index, out bit<1> is_excess)(bit<32> size) {
    Meter<bit<16>>(size, MeterType_t.BYTES) limits;
    apply {
        bit<8> color = limits.execute(index);
        if (color == MeterColor_t.RED) { is_excess = 1; } else { is_excess = 0; }
    }
}

// The memory behind a `Cells` register. A register's ALU holds four instructions, which is why there are four
// operations.
@noWarn("unused") @noWarn("uninitialized-use")
control Storage(inout access_t access, in bool is_asked, inout bit<32> answer)(bit<32> size) {
    Register<bit<32>, bit<16>>(size, 0) cells;

    RegisterAction<bit<32>, bit<16>, bit<32>>(cells) adding = {
        void apply(inout bit<32> cell, out bit<32> found) {
            found = cell;
            cell = cell + access.operand;
        }
    };
    RegisterAction<bit<32>, bit<16>, bit<32>>(cells) swapping = {
        void apply(inout bit<32> cell, out bit<32> found) {
            found = cell;
            cell = access.operand;
        }
    };
    RegisterAction<bit<32>, bit<16>, bit<32>>(cells) raising = {
        void apply(inout bit<32> cell, out bit<32> found) {
            found = cell;
            cell = max(cell, access.operand);
        }
    };
    RegisterAction<bit<32>, bit<16>, bit<32>>(cells) comparing = {
        void apply(inout bit<32> cell, out bit<32> found) {
            found = cell;
            if (cell == access.expected) { cell = access.operand; }
        }
    };

    @hidden action add() { access.found = adding.execute(access.index); }
    @hidden action swap() { access.found = swapping.execute(access.index); }
    @hidden action raise() { access.found = raising.execute(access.index); }
    @hidden action compare_swap() { access.found = comparing.execute(access.index); }
    // Copying `found` into the answer would tie every register's fields to one group of containers.
    @hidden action answer_add() { answer = adding.execute(access.index); }
    @hidden action answer_swap() { answer = swapping.execute(access.index); }
    @hidden action answer_raise() { answer = raising.execute(access.index); }

    @hidden
    table operate {
        key = {
            is_asked: exact;
            access.operation: exact;
        }
        actions = {
            add; swap; raise; compare_swap; answer_add; answer_swap; answer_raise;
            @defaultonly NoAction;
        }
        const entries = {
            (false, operation_t.ADD): add();
            (false, operation_t.SWAP): swap();
            (false, operation_t.MAX): raise();
            (false, operation_t.COMPARE_SWAP): compare_swap();
            (true, operation_t.ADD): answer_add();
            (true, operation_t.SWAP): answer_swap();
            (true, operation_t.MAX): answer_raise();
        }
        const default_action = NoAction;
    }

    apply { operate.apply(); }
}
