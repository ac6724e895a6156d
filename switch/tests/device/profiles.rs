//! Action selectors.

use std::collections::BTreeMap;

use p4runtime::config::ActionProfile;
use p4runtime::v1::action_profile_group::{Member, member::WatchKind};
use p4runtime::v1::table_action::Type;
use p4runtime::v1::{self, ActionProfileGroup, ActionProfileMember};

use super::*;

fn send(port: u32) -> Option<v1::Action> {
    Some(
        SCHEMA
            .encode_action("send", &[("port", port.into())])
            .unwrap(),
    )
}

/// Member N sends to port N.
pub fn member(member_id: u32) -> ActionProfileMember {
    ActionProfileMember {
        action_profile_id: id::<ActionProfile>("paths"),
        member_id,
        action: send(member_id),
    }
}

/// Each member watches its own port.
pub fn group(weights: &[(u32, i32)]) -> ActionProfileGroup {
    let members = weights.iter().map(|&(member_id, weight)| Member {
        member_id,
        weight,
        watch_kind: Some(WatchKind::WatchPort(vec![member_id as u8].into())),
    });
    ActionProfileGroup {
        action_profile_id: id::<ActionProfile>("paths"),
        group_id: 1,
        members: members.collect(),
        max_size: 0,
    }
}

pub fn spread(target: Type) -> TableEntry {
    TableEntry {
        action: Some(v1::TableAction {
            r#type: Some(target),
        }),
        ..encode(Entry::new("spread").exact("type", 0x800u16))
    }
}

pub fn action_set(ports: &[u32]) -> TableEntry {
    let actions = ports.iter().map(|port| v1::ActionProfileAction {
        action: send(*port),
        weight: 1,
        watch_kind: None,
    });
    spread(Type::ActionProfileActionSet(v1::ActionProfileActionSet {
        action_profile_actions: actions.collect(),
    }))
}

/// How 256 flows are shared among ports.
fn shares(switch: &mut Switch) -> Vec<(u16, u32)> {
    let mut shares = BTreeMap::new();
    for port in (0..=255).flat_map(|source| switch.ports_for(1, &frame(source, 0x800))) {
        *shares.entry(port).or_default() += 1;
    }
    shares.into_iter().collect()
}

#[test]
fn a_group_shares_flows_by_weight_among_ports_that_are_up() {
    let (mut switch, both) = (Switch::new(), group(&[(2, 1), (3, 2)]));
    switch.insert(member(2));
    switch.refuses(Update::insert(both.clone()), Code::NotFound);
    switch.insert(member(3));
    switch.insert(both.clone());
    switch.insert(spread(Type::ActionProfileGroupId(1)));
    let weighted = shares(&mut switch);
    assert!(
        matches!(weighted[..], [(2, 70..100), (3, 156..)]),
        "{weighted:?}"
    );

    switch.device.set_port_up(3, false);
    assert_eq!(shares(&mut switch), [(2, 256)]);
    assert_eq!(
        switch.read(ActionProfileGroup::default()),
        [both.clone().into()]
    );
    switch.refuses(Update::delete(member(3)), Code::FailedPrecondition);
    switch.device.set_port_up(3, true);
    assert_eq!(shares(&mut switch), weighted);

    switch.refuses(Update::delete(both), Code::FailedPrecondition);
    switch.refuses(Update::modify(group(&[(2, 0)])), Code::InvalidArgument);
    switch.refuses(
        Update::modify(group(&[(2, 1), (2, 1)])),
        Code::InvalidArgument,
    );
    switch.write(Update::modify(group(&[])));
    assert_eq!(shares(&mut switch), []);
    switch.write(Update::delete(member(3)));
    assert_eq!(
        switch.read(ActionProfileMember::default()),
        [member(2).into()]
    );
}

#[test]
fn an_action_set_leaves_nothing_behind() {
    let mut switch = Switch::new();
    // The profile has room for 16 members, so a leak would fill it.
    for _ in 0..20 {
        switch.insert(action_set(&[2, 3]));
        switch.refuses(Update::insert(action_set(&[4, 5])), Code::AlreadyExists);
        switch.refuses(
            Update::modify(action_set(&[2; 20])),
            Code::ResourceExhausted,
        );
        switch.write(Update::modify(action_set(&[6, 7])));
        assert_eq!(shares(&mut switch), [(6, 128), (7, 128)]);
        assert_eq!(switch.read(all_of("spread")), [action_set(&[6, 7]).into()]);
        assert_eq!(switch.read(ActionProfileMember::default()), []);
        switch.write(Update::delete(action_set(&[])));
    }
}
