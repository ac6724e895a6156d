// TNA's externs, under the names that the base uses on every architecture.
#pragma once

#include <core.p4>
#include <tna.p4>

#include "access.p4"
#include "headers.p4"

parser ParseIpv4(packet_in packet, out ipv4_h ipv4, out ipv4_options_h options, inout bool bad_checksum) {
    Checksum() checksum;

    state start {
        packet.extract(ipv4);
        checksum.add(ipv4);
        transition select(ipv4.ihl) {
            0 .. 5: complete;
            default: with_options;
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

// Packets and bytes, by index.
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

// A register's ALU holds four instructions, which is why there are four operations.
@noWarn("unused")
control Storage(inout access_t access)(bit<32> size) {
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

    @hidden
    table operate {
        key = { access.operation: exact; }
        actions = { add; swap; raise; compare_swap; @defaultonly NoAction; }
        const entries = {
            operation_t.ADD: add();
            operation_t.SWAP: swap();
            operation_t.MAX: raise();
            operation_t.COMPARE_SWAP: compare_swap();
        }
        const default_action = NoAction;
    }

    apply { operate.apply(); }
}
