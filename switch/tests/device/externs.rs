//! Arrays, replication, value sets, digests, and the controller's packets.

use p4runtime::config::{Counter, Digest, Meter, Register, ValueSet};
use p4runtime::v1::field_match::{Exact, FieldMatchType};
use p4runtime::v1::p4_data::Data;
use p4runtime::v1::replica::PortKind;
use p4runtime::v1::{self, Index, P4Data};

use super::*;

fn bitstring(bytes: &[u8]) -> P4Data {
    P4Data {
        data: Some(Data::Bitstring(bytes.to_vec().into())),
    }
}

pub fn register(name: &str, index: i64, value: &[u8]) -> v1::RegisterEntry {
    v1::RegisterEntry {
        register_id: id::<Register>(name),
        index: Some(Index { index }),
        data: Some(bitstring(value)),
    }
}

pub fn arrivals(index: Option<i64>, packet_count: i64) -> v1::CounterEntry {
    v1::CounterEntry {
        counter_id: id::<Counter>("arrivals"),
        index: index.map(|index| Index { index }),
        data: Some(v1::CounterData {
            packet_count,
            byte_count: packet_count * 20,
        }),
    }
}

pub fn policer() -> v1::MeterEntry {
    v1::MeterEntry {
        meter_id: id::<Meter>("policers"),
        index: Some(Index { index: 3 }),
        config: Some(v1::MeterConfig {
            cir: 10,
            cburst: 1,
            pir: 10,
            pburst: 1,
        }),
    }
}

fn replicas() -> Vec<v1::Replica> {
    let ports = [PortKind::EgressPort(2), PortKind::Port(vec![1, 3].into())];
    ports
        .map(|port| v1::Replica {
            port_kind: Some(port),
            instance: 1,
        })
        .into()
}

pub fn multicast() -> v1::MulticastGroupEntry {
    v1::MulticastGroupEntry {
        multicast_group_id: 4,
        replicas: replicas(),
        metadata: "note".into(),
    }
}

pub fn session() -> v1::CloneSessionEntry {
    v1::CloneSessionEntry {
        session_id: 5,
        replicas: replicas(),
        class_of_service: 0,
        packet_length_bytes: 16,
    }
}

pub fn barred(types: &[u16]) -> v1::ValueSetEntry {
    let members = types.iter().map(|ethertype| {
        let value = p4runtime::Value::from(*ethertype).into();
        let field_match_type = Some(FieldMatchType::Exact(Exact { value }));
        v1::ValueSetMember {
            r#match: vec![v1::FieldMatch {
                field_id: 1,
                field_match_type,
            }],
        }
    });
    v1::ValueSetEntry {
        value_set_id: id::<ValueSet>("barred_types"),
        members: members.collect(),
    }
}

pub fn learning() -> v1::DigestEntry {
    let config = v1::digest_entry::Config {
        max_timeout_ns: 10_000_000,
        max_list_size: 2,
        ack_timeout_ns: 1_000_000_000,
    };
    v1::DigestEntry {
        digest_id: id::<Digest>("station_t"),
        config: Some(config),
    }
}

#[test]
fn counters_are_read_and_reset_by_cell_or_whole() {
    let mut switch = Switch::new();
    switch.send(300, &frame(1, 0x800));
    assert_eq!(
        switch.read(arrivals(Some(300), 0)),
        [arrivals(Some(300), 1).into()]
    );
    let whole = switch.read(v1::CounterEntry::default());
    assert_eq!(
        (whole.len(), &whole[300]),
        (512, &arrivals(Some(300), 1).into())
    );
    switch.write(Update::modify(arrivals(None, 0)));
    assert_eq!(
        switch.read(arrivals(Some(300), 0)),
        [arrivals(Some(300), 0).into()]
    );
    switch.refuses(Update::modify(arrivals(Some(512), 0)), Code::OutOfRange);
    switch.refuses(Update::modify(arrivals(Some(-1), 0)), Code::InvalidArgument);
    switch.refuses(Update::insert(arrivals(Some(1), 0)), Code::InvalidArgument);
}

#[test]
fn registers_are_shared_with_packets() {
    let mut switch = Switch::new();
    switch.write(Update::modify(register("balance", 0, &[0x80])));
    switch.send(7, &frame(1, 0x86dd));
    for cell in [
        register("last_type", 7, &[0x86, 0xdd]),
        register("balance", 0, &[0xff, 0x7f]),
    ] {
        assert_eq!(switch.read(cell.clone()), [cell.into()]);
    }
    switch.refuses(
        Update::modify(register("last_type", 7, &[1, 0, 0])),
        Code::OutOfRange,
    );
}

#[test]
fn a_meter_refills_with_time() {
    let (mut switch, packet) = (Switch::new(), frame(1, 0x800));
    switch.insert(wire(1, 2));
    switch.insert(encode(
        Entry::new("acl")
            .priority(1)
            .action("police")
            .param("policer", 3u8),
    ));
    switch.write(Update::modify(policer()));
    assert_eq!(switch.read(policer()), [policer().into()]);
    let passed = [0, 10, 100].map(|pause| {
        switch.wait(pause);
        switch.ports_for(1, &packet).len()
    });
    assert_eq!(passed, [1, 0, 1]);
}

#[test]
fn groups_and_sessions_make_copies() {
    let (mut switch, packet) = (Switch::new(), frame(1, 0x800));
    switch.insert(encode(from_port(1).action("flood").param("group", 4u8)));
    switch.insert(encode(from_port(2).action("mirror").param("session", 5u8)));
    switch.insert(multicast());
    switch.insert(session());
    assert_eq!(switch.ports_for(1, &packet), [2, 259]);
    let clones = switch.send(2, &packet).packets;
    assert!(
        [2, 259]
            .iter()
            .all(|port| clones.contains(&(*port, packet[..16].into()))),
        "{clones:?}"
    );
    assert_eq!(
        switch.read(v1::MulticastGroupEntry::default()),
        [multicast().into()]
    );
    assert_eq!(switch.read(session()), [session().into()]);

    switch.refuses(Update::insert(session()), Code::AlreadyExists);
    let doubled = v1::MulticastGroupEntry {
        replicas: [replicas(), replicas()].concat(),
        ..multicast()
    };
    switch.refuses(Update::modify(doubled), Code::InvalidArgument);
    switch.write(Update::delete(multicast()));
    assert!(switch.ports_for(1, &packet).is_empty());
}

#[test]
fn a_value_set_steers_the_parser() {
    let mut switch = Switch::new();
    switch.insert(wire(1, 2));
    switch.write(Update::modify(barred(&[0x806, 7])));
    assert_eq!(
        [0x806, 0x800].map(|it| switch.ports_for(1, &frame(1, it)).len()),
        [0, 1]
    );
    switch.refuses(Update::modify(barred(&[1, 2, 3])), Code::ResourceExhausted);
    assert_eq!(switch.read(barred(&[])), [barred(&[0x806, 7]).into()]);
}

#[test]
fn digests_are_gathered_and_not_repeated_until_acknowledged_or_aged() {
    let mut switch = Switch::new();
    switch.insert(encode(from_port(1).action("learn")));
    let hear = |switch: &mut Switch, sources: &[u8], then_wait| {
        let frames = sources.iter().map(|source| frame(*source, 0x800));
        let mut heard: Vec<_> = frames
            .flat_map(|it| switch.send(1, &it).notifications)
            .collect();
        heard.extend(switch.wait(then_wait));
        let lists = heard.into_iter().map(|it| match it {
            Notification::Digest(list) => (list.list_id, list.data),
            other => panic!("{other:?}"),
        });
        lists.collect::<Vec<_>>()
    };
    let station = |source| {
        let members = vec![bitstring(&[source]), bitstring(&[1])];
        P4Data {
            data: Some(Data::Struct(v1::P4StructLike { members })),
        }
    };
    assert_eq!(
        hear(&mut switch, &[7], 20),
        [],
        "digests are off until configured"
    );

    switch.insert(learning());
    assert_eq!(
        hear(&mut switch, &[7, 7, 8, 9], 9),
        [(1, vec![station(7), station(8)])]
    );
    assert_eq!(hear(&mut switch, &[7, 9], 1), [(2, vec![station(9)])]);
    let ack = v1::DigestListAck {
        digest_id: learning().digest_id,
        list_id: 1,
    };
    switch.device.acknowledge(&ack).unwrap();
    assert_eq!(hear(&mut switch, &[7, 9], 1_000), [(3, vec![station(7)])]);
    assert_eq!(hear(&mut switch, &[9], 10), [(4, vec![station(9)])]);
}

#[test]
fn controller_headers_travel_as_metadata() {
    let (mut switch, packet) = (Switch::new(), frame(1, 0x800));
    switch.insert(wire(300, CPU_PORT));
    let [Notification::Packet(packet_in)] = &switch.send(300, &packet).notifications[..] else {
        panic!("expected one packet-in");
    };
    let field = |name| SCHEMA.packet_in_field(packet_in, name).unwrap().to::<u16>();
    assert_eq!((field("port"), field("reason")), (Some(300), Some(5)));
    assert_eq!(packet_in.payload, packet);

    let mut packet_out = SCHEMA
        .packet_out(packet.clone().into(), &[("port", 257u16.into())])
        .unwrap();
    let (port, framed) = switch.device.frame(&packet_out).unwrap();
    assert_eq!(switch.send(port, &framed).packets, [(257, packet)]);
    packet_out.metadata[0].metadata_id = 9;
    assert_eq!(
        switch.device.frame(&packet_out).unwrap_err().code,
        Code::InvalidArgument
    );
}
