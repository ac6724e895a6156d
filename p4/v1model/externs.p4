// v1model's externs, under the names that the base uses on every architecture.
#pragma once

#include <core.p4>
#include <v1model.p4>

// Packets and bytes, by index.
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
