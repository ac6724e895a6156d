//! Table entries, and what is attached to them.

use p4runtime::v1::field_match::{Exact, FieldMatchType, Lpm};
use p4runtime::v1::table_entry::IdleTimeout;
use p4runtime::v1::{CounterData, DirectCounterEntry, DirectMeterEntry, FieldMatch, MeterConfig};
use supernode_switch::Cursor;

use super::*;

fn route(prefix: u64, length: u32) -> TableEntry {
    encode(
        Entry::new("route")
            .lpm("dst", prefix, length)
            .action("send")
            .param("port", 3u8),
    )
}

fn matching(entry: TableEntry, how: FieldMatchType) -> TableEntry {
    let field = FieldMatch {
        field_id: 1,
        field_match_type: Some(how),
    };
    TableEntry {
        r#match: vec![field],
        ..entry
    }
}

fn exact(value: &'static [u8]) -> FieldMatchType {
    FieldMatchType::Exact(Exact {
        value: value.into(),
    })
}

#[test]
fn an_entry_steers_packets_until_it_is_deleted() {
    let (mut switch, packet) = (Switch::new(), frame(1, 0x800));
    switch.insert(wire(1, 2));
    assert_eq!(switch.send(1, &packet).packets, [(2, packet.clone())]);
    switch.write(Update::modify(wire(1, 3)));
    switch.write(Update::modify(encode(from_port(1))));
    assert_eq!(
        switch.ports_for(1, &packet),
        [3],
        "a modify without an action keeps it"
    );
    switch.write(Update::delete(encode(from_port(1))));
    assert!(switch.ports_for(1, &packet).is_empty());
}

#[test]
fn every_kind_of_match_reads_back_as_written() {
    let mut switch = Switch::new();
    let acl = |priority| Entry::new("acl").priority(priority).action("drop");
    let entries = [
        route(0, 0),
        route(0x0200_0000_0000, 9),
        encode(acl(1)),
        encode(
            acl(2)
                .ternary("src", 0x10u8, 0xf0u8)
                .range("type", 0u8, 0x900u16)
                .exact("port", 0u8),
        ),
        TableEntry {
            metadata: "note".into(),
            controller_metadata: 7,
            ..wire(0, 256)
        },
    ];
    for entry in &entries {
        switch.insert(entry.clone());
        let table = TableEntry {
            table_id: entry.table_id,
            ..Default::default()
        };
        assert!(
            switch.read(table).contains(&entry.clone().into()),
            "{entry:?}"
        );
    }
    let [.., with_key, _] = entries.clone();
    assert_eq!(switch.read(with_key.clone()), [with_key.into()]);
    let by_priority = TableEntry {
        priority: 1,
        ..all_of("acl")
    };
    assert_eq!(switch.read(by_priority), [entries[2].clone().into()]);
    let constant = encode(Entry::new("fixed").exact("type", 0xdeadu16).action("drop"));
    assert_eq!(
        switch.read(all_of("fixed")),
        [TableEntry {
            is_const: true,
            ..constant
        }
        .into()]
    );
    assert_eq!(switch.read(TableEntry::default()).len(), entries.len() + 1);
}

#[test]
fn padded_values_are_taken_and_read_back_short() {
    let mut switch = Switch::new();
    switch.insert(matching(wire(1, 2), exact(&[0, 0, 0, 1])));
    assert_eq!(switch.read(all_of("wire")), [wire(1, 2).into()]);
}

#[test]
fn each_mistake_has_its_code() {
    use Code::*;
    let mut switch = Switch::new();
    switch.insert(wire(1, 2));
    let lpm = |value: &'static [u8], prefix_len| {
        matching(
            route(0, 0),
            FieldMatchType::Lpm(Lpm {
                value: value.into(),
                prefix_len,
            }),
        )
    };
    let fresh = || wire(2, 1);
    let inserts = [
        (wire(1, 3), AlreadyExists),
        (
            TableEntry {
                table_id: 1,
                ..fresh()
            },
            InvalidArgument,
        ),
        (
            TableEntry {
                r#match: vec![],
                ..fresh()
            },
            InvalidArgument,
        ),
        (
            TableEntry {
                r#match: [fresh().r#match, fresh().r#match].concat(),
                ..fresh()
            },
            InvalidArgument,
        ),
        (
            TableEntry {
                action: None,
                ..fresh()
            },
            InvalidArgument,
        ),
        (
            TableEntry {
                action: route(0, 0).action,
                ..fresh()
            },
            InvalidArgument,
        ),
        (
            TableEntry {
                priority: 1,
                ..fresh()
            },
            InvalidArgument,
        ),
        (
            TableEntry {
                idle_timeout_ns: 1,
                ..route(0, 0)
            },
            InvalidArgument,
        ),
        (
            TableEntry {
                counter_data: Some(Default::default()),
                ..route(0, 0)
            },
            InvalidArgument,
        ),
        (matching(fresh(), exact(&[2, 0])), OutOfRange),
        (matching(fresh(), exact(&[])), OutOfRange),
        (matching(route(0, 0), exact(&[1])), InvalidArgument),
        (lpm(&[0], 0), InvalidArgument),
        (lpm(&[0], 49), InvalidArgument),
        (lpm(&[1], 47), InvalidArgument),
        (encode(Entry::new("acl").action("drop")), InvalidArgument),
        (encode(from_port(2).action("drop")), PermissionDenied),
        (
            encode(Entry::new("fixed").exact("type", 1u8).action("drop")),
            PermissionDenied,
        ),
        (
            encode(Entry::default_of("wire").action("drop")),
            InvalidArgument,
        ),
    ];
    for (entry, code) in inserts {
        switch.refuses(Update::insert(entry), code);
    }
    switch.refuses(Update::modify(fresh()), NotFound);
    switch.refuses(Update::delete(fresh()), NotFound);
    switch.refuses(
        Update::modify(encode(Entry::default_of("wire").action("learn"))),
        PermissionDenied,
    );
    switch.refuses(
        Update::modify(encode(Entry::default_of("route").action("NoAction"))),
        PermissionDenied,
    );
    (2..5).for_each(|port| switch.insert(wire(port, 1)));
    switch.refuses(Update::insert(wire(5, 1)), ResourceExhausted);
}

#[test]
fn a_default_is_changed_and_restored() {
    let mut switch = Switch::new();
    let default = || Entry::default_of("wire");
    switch.write(Update::modify(encode(
        default().action("connect").param("port", 9u8),
    )));
    assert_eq!(switch.ports_for(1, &frame(1, 0x800)), [9]);
    switch.write(Update::modify(encode(default())));
    assert_eq!(
        switch.read(encode(default())),
        [encode(default().action("drop")).into()]
    );
}

#[test]
fn a_long_read_gives_each_lasting_entry_once() {
    let mut switch = Switch::new();
    (0..1000).for_each(|n| switch.insert(route(n, 48)));
    let (pattern, mut cursor, mut found) = (all_of("route").into(), Cursor::default(), Vec::new());
    for passing in 1000.. {
        let step = switch
            .device
            .read_step(switch.now, &pattern, &mut cursor)
            .unwrap();
        assert!(step.len() < 500);
        found.extend(step);
        if cursor.is_finished() {
            break;
        }
        switch.insert(route(passing, 48));
        switch.write(Update::delete(route(passing, 48)));
    }
    assert_eq!(
        found,
        Vec::from_iter((0..1000).map(|n| route(n, 48).into()))
    );
}

#[test]
fn direct_counters_and_meters_belong_to_their_entry() {
    let (mut switch, packet) = (Switch::new(), frame(1, 0x800));
    let meter = MeterConfig {
        cir: 1,
        cburst: 2,
        pir: 1,
        pburst: 2,
    };
    switch.insert(TableEntry {
        meter_config: Some(meter),
        ..wire(1, 2)
    });
    let passed = (0..5).flat_map(|_| switch.ports_for(1, &packet)).count();
    assert_eq!(passed, 2);

    let table_entry = Some(encode(from_port(1)));
    let data = Some(CounterData {
        packet_count: 5,
        byte_count: 100,
    });
    let counter = DirectCounterEntry {
        table_entry: table_entry.clone(),
        data,
    };
    assert_eq!(
        switch.read(DirectCounterEntry::default()),
        [counter.clone().into()]
    );
    let meter = DirectMeterEntry {
        table_entry,
        config: Some(meter),
    };
    assert_eq!(
        switch.read(DirectMeterEntry::default()),
        [meter.clone().into()]
    );

    switch.write(Update::modify(DirectCounterEntry {
        data: None,
        ..counter
    }));
    switch.write(Update::modify(DirectMeterEntry {
        config: None,
        ..meter
    }));
    assert_eq!(switch.ports_for(1, &packet), [2]);
    let counted = |packet_count, byte_count| TableEntry {
        counter_data: Some(CounterData {
            packet_count,
            byte_count,
        }),
        ..wire(1, 2)
    };
    assert_eq!(switch.read(counted(0, 0)), [counted(1, 20).into()]);
}

#[test]
fn an_entry_is_reported_once_it_has_been_idle() {
    let mut switch = Switch::new();
    let timed = TableEntry {
        idle_timeout_ns: 1_000_000_000,
        ..wire(1, 2)
    };
    switch.insert(timed.clone());
    switch.insert(wire(2, 1));
    assert_eq!(switch.wait(600), []);
    switch.send(1, &frame(1, 0x800));
    assert_eq!(switch.wait(900), []);
    let aged = |elapsed_ns| TableEntry {
        time_since_last_hit: Some(IdleTimeout { elapsed_ns }),
        ..timed.clone()
    };
    assert_eq!(switch.read(aged(0)), [aged(900_000_000).into()]);

    let [Notification::IdleTimeoutNotification(idle)] = &switch.wait(200)[..] else {
        panic!("expected one notification");
    };
    assert_eq!(
        idle.table_entry,
        [TableEntry {
            action: None,
            ..timed.clone()
        }]
    );
    switch.write(Update::delete(timed));
    assert_eq!(switch.wait(5_000), []);
    assert_eq!(switch.device.next_deadline(), None);
}

#[test]
fn a_p4info_of_another_program_is_refused_by_name() {
    let mut info = SCHEMA.p4info().clone();
    info.tables[0].match_fields.clear();
    let refusal = Pipeline::new(Schema::new(info), JSON).err().unwrap();
    assert_eq!(
        refusal.message,
        "the P4Info's table `Arrive.wire` has another key in the JSON"
    );
}

#[test]
fn the_default_entry_counts_misses() {
    let mut switch = Switch::new();
    switch.insert(wire(1, 2));
    for port in [1, 3, 4] {
        switch.send(port, &frame(1, 0x800));
    }
    let default = TableEntry {
        is_default_action: true,
        ..all_of("wire")
    };
    let counter = |packet_count, byte_count| p4runtime::v1::DirectCounterEntry {
        table_entry: Some(default.clone()),
        data: Some(p4runtime::v1::CounterData {
            packet_count,
            byte_count,
        }),
    };
    assert_eq!(switch.read(counter(0, 0)), [counter(2, 40).into()]);
    switch.write(Update::modify(counter(7, 70)));
    assert_eq!(switch.read(counter(0, 0)), [counter(7, 70).into()]);
    switch.write(Update::modify(TableEntry {
        counter_data: counter(1, 5).data,
        ..default.clone()
    }));
    assert_eq!(switch.read(counter(0, 0)), [counter(1, 5).into()]);
}
