//! Seeded mutations of valid requests. `SUPERNODE_FUZZ_ROUNDS` sets the number of seeds.

use p4runtime::v1::table_action::Type;
use p4runtime::v1::{self, update};
use prost::Message;
use rand::prelude::*;

use super::*;

fn rounds(usual: u64) -> u64 {
    std::env::var("SUPERNODE_FUZZ_ROUNDS").map_or(usual, |it| it.parse().unwrap())
}

fn samples() -> Vec<Entity> {
    let acl = Entry::new("acl")
        .ternary("src", 1u8, 3u8)
        .range("type", 1u8, 0x900u16)
        .exact("port", 1u8);
    let table_entry = Some(wire(1, 2));
    let config = externs::policer().config;
    vec![
        TableEntry {
            idle_timeout_ns: 5,
            meter_config: config,
            counter_data: Some(Default::default()),
            ..wire(1, 2)
        }
        .into(),
        encode(from_port(2).action("learn")).into(),
        encode(from_port(3).action("flood").param("group", 4u8)).into(),
        encode(
            Entry::default_of("wire")
                .action("mirror")
                .param("session", 5u8),
        )
        .into(),
        encode(
            Entry::new("route")
                .lpm("dst", 0x100u16, 40)
                .action("send")
                .param("port", CPU_PORT),
        )
        .into(),
        encode(acl.priority(3).action("police").param("policer", 3u8)).into(),
        v1::DirectMeterEntry {
            table_entry: table_entry.clone(),
            config,
        }
        .into(),
        v1::DirectCounterEntry {
            table_entry,
            data: None,
        }
        .into(),
        profiles::member(2).into(),
        profiles::member(3).into(),
        profiles::group(&[(2, 1), (3, 2)]).into(),
        profiles::spread(Type::ActionProfileGroupId(1)).into(),
        profiles::spread(Type::ActionProfileMemberId(2)).into(),
        profiles::action_set(&[1, 2]).into(),
        externs::register("balance", 1, &[0x80]).into(),
        externs::arrivals(Some(1), 1).into(),
        externs::policer().into(),
        externs::multicast().into(),
        externs::session().into(),
        externs::barred(&[1, 2]).into(),
        externs::learning().into(),
    ]
}

/// Changes up to three bytes of the encoding, until it is a message again.
fn mutate<M: Message + Default>(message: &M, random: &mut StdRng) -> M {
    loop {
        let mut bytes = message.encode_to_vec();
        for _ in 0..random.random_range(0..=3) {
            let choices = [0, 1, 2, 0x7f, 0xff, random.random()];
            *bytes.choose_mut(random).unwrap() = *choices.choose(random).unwrap();
        }
        if let Ok(mutant) = M::decode(&bytes[..]) {
            return mutant;
        }
    }
}

/// Everything but the counters and registers, which are long.
fn state(switch: &Switch) -> Vec<Entity> {
    let patterns: [Entity; _] = [
        TableEntry::default().into(),
        TableEntry {
            is_default_action: true,
            counter_data: Some(Default::default()),
            ..Default::default()
        }
        .into(),
        v1::DirectCounterEntry::default().into(),
        v1::DirectMeterEntry::default().into(),
        v1::ActionProfileMember::default().into(),
        v1::ActionProfileGroup::default().into(),
        v1::MeterEntry::default().into(),
        v1::MulticastGroupEntry::default().into(),
        v1::CloneSessionEntry::default().into(),
        v1::ValueSetEntry::default().into(),
        v1::DigestEntry::default().into(),
    ];
    patterns
        .into_iter()
        .flat_map(|it| switch.read(it))
        .collect()
}

/// Mutated writes and reads, with packets between. Returns how many writes were accepted.
fn exercise(switch: &mut Switch, random: &mut StdRng, steps: u32) -> u32 {
    let (samples, mut accepted) = (samples(), 0);
    for _ in 0..steps {
        let entity = mutate(samples.choose(random).unwrap(), random);
        switch.device.read(switch.now, &entity).ok();
        let kind = update::Type::try_from(random.random_range(1..=3)).unwrap();
        let (update, before) = (Update::new(kind, entity), state(switch));
        match switch.device.write(switch.now, &update) {
            Ok(()) => accepted += 1,
            Err(refusal) => assert_eq!(state(switch), before, "after {refusal} for {update:?}"),
        }
        switch
            .device
            .set_port_up(random.random_range(2..4), random.random());
        switch.send(random.random_range(1..5), &frame(random.random(), 0x800));
        switch.wait(random.random_range(0..50));
    }
    accepted
}

#[test]
fn a_refused_update_changes_nothing() {
    for seed in 0..rounds(20) {
        let accepted = exercise(&mut Switch::new(), &mut StdRng::seed_from_u64(seed), 400);
        assert!(
            (20..380).contains(&accepted),
            "seed {seed} accepted {accepted}"
        );
    }
}

#[test]
fn an_atomic_batch_takes_effect_whole_or_not_at_all() {
    let cells = |switch: &Switch| {
        let counters = switch.read(v1::CounterEntry::default());
        [counters, switch.read(v1::RegisterEntry::default())]
    };
    let (samples, mut undone) = (samples(), 0);
    for seed in 0..rounds(20) * 5 {
        // Twins, of which the first finds out what can be written.
        let [mut scout, mut switch] = [(); 2].map(|()| {
            let mut switch = Switch::new();
            exercise(&mut switch, &mut StdRng::seed_from_u64(seed), 100);
            switch
        });
        let (mut random, now) = (StdRng::seed_from_u64(!seed), switch.now);
        let candidates = (0..200).map(|_| {
            let kind = update::Type::try_from(random.random_range(1..=3)).unwrap();
            Update::new(
                kind,
                mutate(samples.choose(&mut random).unwrap(), &mut random),
            )
        });
        let good: Vec<_> = candidates
            .filter(|it| scout.device.write(now, it).is_ok())
            .collect();

        let before = (state(&switch), cells(&switch));
        let bad = [Update::delete(wire(400, 1)), Update::insert(wire(401, 1))];
        let results = switch
            .device
            .write_all_or_none(now, &[&good[..], &bad].concat());
        let codes: Vec<_> = results.into_iter().map(|it| it.unwrap_err().code).collect();
        let expected = [
            vec![Code::Aborted; good.len()],
            vec![Code::NotFound, Code::Aborted],
        ];
        assert_eq!(codes, expected.concat(), "seed {seed}");
        assert_eq!((state(&switch), cells(&switch)), before, "seed {seed}");
        undone += good.len();

        assert_eq!(
            switch.device.write_all_or_none(now, &good),
            vec![Ok(()); good.len()]
        );
        assert_eq!(
            (state(&switch), cells(&switch)),
            (state(&scout), cells(&scout))
        );
    }
    assert!(undone as u64 > rounds(20) * 100, "only {undone}");
}

#[test]
fn a_damaged_p4info_is_refused_or_harmless() {
    let (mut loaded, total) = (0, rounds(40));
    for seed in 0..total {
        let mut random = StdRng::seed_from_u64(seed);
        let info = mutate(SCHEMA.p4info(), &mut random);
        if let Ok(device) = Device::new(Schema::new(info), JSON, Default::default()) {
            let now = Duration::ZERO;
            exercise(&mut Switch { device, now }, &mut random, 50);
            loaded += 1;
        }
    }
    assert!((1..total).contains(&loaded));
}
