// Multicast, clones, resubmission and recirculation, and the metadata that each copy has.
#include <core.p4>
#include <v1model.p4>

header order_h {
    bit<1> clone_in; bit<1> clone_out; bit<1> resubmit; bit<1> recirculate; bit<1> drop_out;
    bit<1> multicast; bit<1> drop_in; bit<1> cut; bit<6> unused; bit<2> id;
}
header trail_h { bit<8> kind; bit<16> port; bit<16> length; bit<16> rid; bit<8> kept; bit<8> lost; }
struct headers_t { order_h order; trail_h in_; trail_h out_; }
struct metadata_t { @field_list(1) bit<8> kept; bit<8> lost; }
#include "common.p4"

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    state start { p.extract(h.order); transition accept; }
}

control Enter(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    @name(".seen") counter(1, CounterType.packets_and_bytes) seen;

    apply {
        if (!h.order.isValid()) { return; }
        seen.count(0);
        h.in_ = { (bit<8>) s.instance_type, (bit<16>) s.ingress_port, (bit<16>) s.packet_length, s.egress_rid, m.kept, m.lost };
        m.kept = m.kept + 1;
        m.lost = m.lost + 1;
        s.egress_spec = 5;
        if (h.order.drop_in == 1) { mark_to_drop(s); }
        if (h.order.cut == 1) { truncate(20); }
        if (m.kept > 1) { return; }
        if (h.order.clone_in == 1) { clone_preserving_field_list(CloneType.I2E, (bit<32>) h.order.id, 1); }
        if (h.order.resubmit == 1) { resubmit_preserving_field_list(1); }
        if (h.order.multicast == 1) { s.mcast_grp = (bit<16>) h.order.id; }
    }
}

control Leave(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    apply {
        if (!h.order.isValid()) { return; }
        h.out_ = { (bit<8>) s.instance_type, (bit<16>) s.ingress_port, (bit<16>) s.packet_length, s.egress_rid, m.kept, m.lost };
        m.kept = m.kept + 1;
        if (m.kept > 2) { return; }
        if (h.order.clone_out == 1) { clone_preserving_field_list(CloneType.E2E, (bit<32>) h.order.id, 1); }
        if (h.order.recirculate == 1) { recirculate_preserving_field_list(1); }
        if (h.order.drop_out == 1) { mark_to_drop(s); }
    }
}

V1Switch(Parse(), NoChecksum(), Enter(), Leave(), NoChecksum(), EmitAll()) main;
