// Registers, counters, meters, digests, random and truncate. All of it is in ingress, the only
// place where BMv2's state is free of races.
#include <core.p4>
#include <v1model.p4>

header data_h {
    bit<8> index; bit<8> flags; bit<8> low; bit<8> high; bit<100> wide; bit<12> narrow;
    bit<2> packet_color; bit<2> byte_color; bit<2> direct_color; bit<2> unused; bit<8> drawn;
}
struct headers_t { data_h data; }
struct metadata_t {}
struct sample_t { bit<32> serial; bit<9> port; bit<100> wide; }
#include "common.p4"

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    state start { p.extract(h.data); transition accept; }
}

control Enter(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    @name(".wide") register<bit<100>>(4) wide;
    @name(".narrow") register<bit<12>>(3) narrow;
    @name(".serials") register<bit<32>>(1) serials;
    @name(".seen") counter(3, CounterType.packets_and_bytes) seen;
    @name(".by_packets") meter(3, MeterType.packets) by_packets;
    @name(".by_bytes") meter(3, MeterType.bytes) by_bytes;
    @name(".direct") direct_meter<bit<2>>(MeterType.packets) direct;

    @name(".police") action police() { direct.read(h.data.direct_color); }
    @name(".policed") table policed { key = { h.data.flags: exact; } actions = { police; } meters = direct; }

    apply {
        if (!h.data.isValid()) { return; }
        bit<32> index = (bit<32>) h.data.index;
        bit<100> total = 5;
        wide.read(total, index);
        wide.write(index, total + h.data.wide);
        h.data.wide = total;
        bit<12> given = h.data.narrow;
        narrow.read(h.data.narrow, index);
        narrow.write(index, given);

        seen.count(index);
        by_packets.execute_meter(index, h.data.packet_color);
        by_bytes.execute_meter(index, h.data.byte_color);
        policed.apply();

        if (h.data.low <= h.data.high) {
            random(h.data.drawn, h.data.low, h.data.high);
            // Two switches can agree only on whether it is within the bounds.
            if (h.data.flags != 0x5a || h.data.index != 0x5a) {
                h.data.drawn = (bit<8>) (bit<1>) (h.data.low <= h.data.drawn && h.data.drawn <= h.data.high);
            }
        }
        if (h.data.flags[1:0] == 1) {
            bit<32> serial;
            serials.read(serial, 0);
            serials.write(0, serial + 1);
            digest<sample_t>(1, { serial, s.ingress_port, total });
        }
        if (h.data.flags[1:0] == 2) {
            truncate((bit<32>) h.data.low + 1);
            truncate((bit<32>) h.data.high + 10);
        }
    }
}

V1Switch(Parse(), NoChecksum(), Enter(), NoEgress(), NoChecksum(), EmitAll()) main;
