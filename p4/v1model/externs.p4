// v1model's externs, under the names that the base uses on every architecture.
#pragma once

#include <core.p4>
#include <v1model.p4>

#include "access.p4"
#include "headers.p4"

// Parses IPv4. CheckChecksum verifies the checksum later, since v1model's parser cannot.
parser ParseIpv4(packet_in packet, out ipv4_h ipv4, out ipv4_options_h options, inout bool bad_checksum) {
    state start {
        packet.extract(ipv4);
        transition select(ipv4.ihl) {
            0 .. 5: accept;
            default: with_options;
        }
    }

    state with_options {
        packet.extract(options, ((bit<32>) ipv4.ihl - 5) * 32);
        transition accept;
    }
}

// An indexed counter of packets and bytes.
control Tally(in bit<9> index)(bit<32> size) {
    counter(size, CounterType.packets_and_bytes) tally;
    apply { tally.count((bit<32>) index); }
}

control Crc32Ipv4(out bit<32> crc, in bit<32> src, in bit<32> dst, in bit<8> protocol, in bit<32> ports) {
    apply { hash(crc, HashAlgorithm.crc32, 32w0, { src, dst, protocol, ports }, 33w0x100000000); }
}

control Crc32Ipv6(out bit<32> crc, in bit<128> src, in bit<128> dst, in bit<8> protocol, in bit<32> ports) {
    apply { hash(crc, HashAlgorithm.crc32, 32w0, { src, dst, protocol, ports }, 33w0x100000000); }
}

control Crc32Word(out bit<16> crc, in bit<32> word) {
    apply { hash(crc, HashAlgorithm.crc32, 16w0, { word }, 17w0x10000); }
}

// Carry, Join and LowByte are plain assignments here. They exist because Tofino must make them through a hash
// unit; see tna/externs.p4.
@noWarn("unused")
control Carry(out bit<32> to, in bit<32> from) {
    apply { to = from; }
}

@noWarn("unused")
control Join(out bit<32> word, in bit<16> high, in bit<8> middle, in bit<8> low) {
    apply { word = high ++ middle ++ low; }
}

@noWarn("unused")
control LowByte(out bit<16> index, in bit<32> word) {
    apply { index = 8w0 ++ word[7:0]; }
}

// An indexed meter. It says whether a packet exceeds the rate that a controller has set for its index.
@noWarn("unused")
control Policer(in bit<16> index, out bit<1> is_excess)(bit<32> size) {
    meter(size, MeterType.bytes) limits;
    apply {
        bit<2> color;
        limits.execute_meter((bit<32>) index, color);
        is_excess = (bit<1>) (color == V1MODEL_METER_COLOR_RED);
    }
}

// The memory behind a `Cells` register. It works only in ingress, since BMv2 runs egress on several threads.
@noWarn("unused")
control Storage(inout access_t access, in bool is_asked, inout bit<32> answer)(bit<32> size) {
    register<bit<32>>(size) cells;

    apply {
        if (access.operation != operation_t.NONE) {
            cells.read(access.found, (bit<32>) access.index);
            bit<32> next = access.found;
            if (access.operation == operation_t.ADD) {
                next = access.found + access.operand;
            } else if (access.operation == operation_t.SWAP
                    || (access.operation == operation_t.MAX && access.operand > access.found)
                    || (access.operation == operation_t.COMPARE_SWAP && access.found == access.expected)) {
                next = access.operand;
            }
            cells.write((bit<32>) access.index, next);
            if (is_asked) { answer = access.found; }
        }
    }
}
