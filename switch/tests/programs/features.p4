// One of everything that P4Runtime can control. After a change, compile it again:
//   p4c-bm2-ss features.p4 -o features.json --p4runtime-files features.p4info.txtpb
#include <core.p4>
#include <v1model.p4>

const bit<9> CPU = 510;

@controller_header("packet_in")
header from_switch_t { bit<9> port; bit<7> reason; }
@controller_header("packet_out")
header to_switch_t { bit<9> port; bit<7> unused; }
header ethernet_t { bit<48> dst; bit<48> src; bit<16> type; }
struct headers_t { from_switch_t from_switch; to_switch_t to_switch; ethernet_t ethernet; }
struct metadata_t { bool barred; bit<2> colour; }
struct station_t { bit<48> mac; bit<9> port; }

parser Parse(packet_in p, out headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    value_set<bit<16>>(2) barred_types;
    state start { transition select(s.ingress_port) { CPU: controller; default: ethernet; } }
    state controller { p.extract(h.to_switch); transition accept; }
    state ethernet {
        p.extract(h.ethernet);
        transition select(h.ethernet.type) { barred_types: barred; default: accept; }
    }
    state barred { m.barred = true; transition accept; }
}

control Arrive(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    counter(512, CounterType.packets_and_bytes) arrivals;
    meter(4, MeterType.packets) policers;
    register<bit<16>>(512) last_type;
    register<int<12>>(2) balance;
    direct_counter(CounterType.packets_and_bytes) wire_counter;
    direct_meter<bit<2>>(MeterType.packets) wire_meter;
    action_selector(HashAlgorithm.crc16, 16, 16) paths;

    action drop() { mark_to_drop(s); }
    action send(bit<9> port) { s.egress_spec = port; }
    action connect(bit<9> port) { s.egress_spec = port; wire_meter.read(m.colour); }
    action flood(bit<16> group) { s.mcast_grp = group; s.egress_spec = 0; }
    action mirror(bit<32> session) { clone(CloneType.I2E, session); }
    action learn() { digest<station_t>(1, { h.ethernet.src, s.ingress_port }); }
    action police(bit<32> policer) { policers.execute_meter(policer, m.colour); }

    table wire {
        key = { s.ingress_port: exact @name("port"); }
        actions = { connect; flood; mirror; @tableonly learn; @defaultonly drop; }
        default_action = drop;
        counters = wire_counter;
        meters = wire_meter;
        support_timeout = true;
        size = 4;
    }
    table route {
        key = { h.ethernet.dst: lpm @name("dst"); }
        actions = { send; NoAction; }
        const default_action = NoAction;
        size = 100000;
    }
    table acl {
        key = {
            h.ethernet.src: ternary @name("src");
            h.ethernet.type: range @name("type");
            s.ingress_port: optional @name("port");
        }
        actions = { drop; police; }
    }
    table spread {
        key = { h.ethernet.type: exact @name("type"); h.ethernet.src: selector; }
        actions = { send; }
        implementation = paths;
    }
    table fixed {
        key = { h.ethernet.type: exact @name("type"); }
        actions = { drop; }
        const entries = { 0xdead: drop(); }
    }

    apply {
        if (h.to_switch.isValid()) {
            s.egress_spec = h.to_switch.port;
            h.to_switch.setInvalid();
            exit;
        }
        arrivals.count((bit<32>) s.ingress_port);
        last_type.write((bit<32>) s.ingress_port, h.ethernet.type);
        int<12> owed;
        balance.read(owed, 0);
        balance.write(0, owed - 1);
        wire.apply();
        route.apply();
        spread.apply();
        acl.apply();
        fixed.apply();
        if (m.barred || m.colour == 2) { drop(); }
    }
}

control Leave(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) {
    apply {
        if (s.egress_port == CPU) { h.from_switch = { s.ingress_port, 5 }; }
    }
}

control Nothing(inout headers_t h, inout metadata_t m) { apply {} }
control Deparse(packet_out p, in headers_t h) { apply { p.emit(h.from_switch); p.emit(h.ethernet); } }
V1Switch(Parse(), Nothing(), Arrive(), Leave(), Nothing(), Deparse()) main;
