//! What particular changes cost, and the order in which they land.

use std::time::Duration;

use fib::interfaces::{Address, Event, Neighbor};
use fib::{Adjacency, Fate, NextHop};
use ipnet::IpNet;
use net::Mac;
use supernode_agent::fpm::{Destination, KERNEL_PROTOCOL, Message, Object, Route, Via};
use supernode_agent::mapping::Write;
use supernode_agent::mapping::base::Key;
use supernode_agent::reconcile::Backups;

use crate::rig::{BGP, Forwarding, GRACE, PORTS, Rig, hop, net, next_hop, over, via};

const SECOND: Duration = Duration::from_secs(1);

struct Always(Option<u32>);

impl Backups for Always {
    fn backup(&self, _: IpNet, _: Adjacency) -> Option<Adjacency> {
        self.0.map(hop)
    }
}

fn many(count: u32) -> impl Iterator<Item = IpNet> {
    (0..count).map(|n| net(&format!("20.{}.{}.0/24", n >> 8, n & 255)))
}

fn with_routes(count: u32, via: &Via) -> Rig {
    let mut rig = Rig::new();
    many(count).for_each(|prefix| rig.announce(prefix, via.clone()));
    rig.settle();
    rig
}

fn touches_a_prefix(writes: &[Write]) -> bool {
    writes
        .iter()
        .any(|write| matches!(write.into_parts().0, Key::Route(_)))
}

fn acknowledged(rig: &mut Rig) -> Vec<(IpNet, bool)> {
    rig.reconciler
        .take_acknowledgements()
        .iter()
        .map(|it| (it.destination.prefix, it.installed))
        .collect()
}

#[test]
fn a_dead_member_costs_the_same_for_any_number_of_prefixes() {
    let [few, lots] = [1, 3000].map(|count| {
        let mut rig = with_routes(count, &via(&[1, 2, 3]));
        rig.set_link(1, false);
        let writes = rig.settle();
        assert_eq!(rig.look_up("20.0.0.1"), over(&[2, 3]));
        writes
    });
    assert_eq!(few, lots);
    assert!(!touches_a_prefix(&lots));
}

#[test]
fn a_backup_costs_nothing_to_learn_and_one_write_to_use() {
    let mut rig = with_routes(3000, &via(&[1]));
    rig.reconciler.handle_backups(Box::new(Always(Some(2))));
    assert_eq!(rig.settle(), []);
    rig.set_link(1, false);
    assert_eq!(rig.settle().len(), 1);
    assert_eq!(rig.look_up("20.0.0.1"), over(&[2]));
}

#[test]
fn a_repair_outlasts_frr_s_convergence_but_not_a_real_withdrawal() {
    let mut rig = with_routes(2, &via(&[1]));
    rig.reconciler.handle_backups(Box::new(Always(Some(2))));
    rig.settle();
    rig.set_link(1, false);
    rig.reconciler.handle_backups(Box::new(Always(None)));
    many(2).for_each(|prefix| rig.withdraw(prefix));
    rig.pass(SECOND);
    rig.settle();
    assert_eq!(
        [rig.look_up("20.0.0.1"), rig.look_up("20.0.1.1")],
        [over(&[2]), over(&[2])]
    );

    rig.announce(net("20.0.0.0/24"), via(&[3]));
    rig.pass(5 * SECOND);
    rig.settle();
    assert_eq!(
        [rig.look_up("20.0.0.1"), rig.look_up("20.0.1.1")],
        [over(&[3]), Forwarding::Fate(Fate::NoRoute)]
    );
}

#[test]
fn a_redefined_object_touches_no_prefix() {
    let mut rig = with_routes(100, &Via::Object(9));
    assert_eq!(
        (rig.routes().len(), rig.reconciler.status().waiting),
        (0, 100)
    );
    rig.zebra(Message::Object(9, Object::Group(vec![(1, 1), (2, 1)])));
    (1..=PORTS)
        .for_each(|port| rig.zebra(Message::Object(port, Object::Single(next_hop(port, 1)))));
    rig.settle();
    assert_eq!(rig.look_up("20.0.0.1"), over(&[1, 2]));

    rig.zebra(Message::Object(9, Object::Group(vec![(2, 1), (3, 1)])));
    assert!(!touches_a_prefix(&rig.settle()));
    assert_eq!(rig.look_up("20.0.0.1"), over(&[2, 3]));
}

#[test]
fn the_kernel_gets_routes_whose_object_is_overdue() {
    let to_kernel = Forwarding::Fate(Fate::Unsupported);
    let mut rig = with_routes(1, &via(&[1]));
    rig.announce(net("20.0.0.0/24"), Via::Object(1));
    for _ in 0..3 {
        rig.settle();
        assert_eq!(rig.look_up("20.0.0.1"), over(&[1]));
        rig.pass(SECOND);
    }
    rig.settle();
    assert_eq!(rig.look_up("20.0.0.1"), to_kernel);

    // This zebra is known not to send objects, so the next route does not wait.
    rig.announce(net("20.0.1.0/24"), Via::Object(2));
    rig.settle();
    assert_eq!(rig.look_up("20.0.1.1"), to_kernel);
    assert_eq!(rig.reconciler.status().waiting, 2);

    (1..=2).for_each(|id| rig.zebra(Message::Object(id, Object::Single(next_hop(3, 1)))));
    rig.pass(SECOND);
    rig.settle();
    assert_eq!(rig.look_up("20.0.0.1"), over(&[3]));
    assert!(!rig.reconciler.lacks_objects());
}

#[test]
fn a_gateway_is_solicited_and_its_new_mac_is_one_write() {
    let mut rig = with_routes(100, &via(&[1]));
    let gateway = (2, hop(1).gateway.unwrap());
    assert_eq!(rig.reconciler.neighbors_to_solicit(), [gateway].into());
    for (last, stale) in [(1, false), (2, true)] {
        rig.kernel(Event::Neighbor(
            gateway.0,
            gateway.1,
            Some(Neighbor {
                mac: Mac([2, 0, 0, 0, 9, last]),
                stale,
            }),
        ));
        assert_eq!(rig.settle().len(), 1);
        assert_eq!(
            rig.reconciler.neighbors_to_solicit().contains(&gateway),
            stale
        );
    }
}

#[test]
fn a_withdrawal_waits_for_the_cover_that_replaces_it() {
    let mut rig = with_routes(1, &via(&[1]));
    rig.withdraw(net("20.0.0.0/24"));
    rig.announce(net("20.0.0.0/8"), via(&[1]));
    assert!(matches!(
        rig.reconciler.plan().unwrap(),
        [Write::Insert(Key::Route(_), _)]
    ));
}

#[test]
fn stale_routes_forward_until_the_grace_period_ends() {
    let mut rig = with_routes(2, &via(&[1]));
    rig.reconciler.handle_fpm_reset(rig.now);
    rig.announce(net("20.0.0.0/24"), via(&[1]));
    rig.pass(GRACE - SECOND);
    assert_eq!(rig.settle(), []);
    rig.pass(SECOND);
    assert_eq!(
        rig.settle(),
        [Write::Delete(Key::Route(net("20.0.1.0/24")))]
    );
}

#[test]
fn a_refused_route_diverts_its_cover_and_goes_in_when_there_is_room() {
    let mut rig = Rig {
        route_capacity: 2,
        ..Rig::new()
    };
    let [cover, other, refused] = ["20.0.0.0/8", "30.0.0.0/8", "20.1.0.0/16"].map(net);
    for (prefix, port) in [(cover, 1), (other, 1), (refused, 2)] {
        rig.announce(prefix, via(&[port]));
        rig.settle();
    }
    assert_eq!(
        acknowledged(&mut rig),
        [(cover, true), (other, true), (refused, false)]
    );
    assert_eq!(
        [rig.look_up("20.1.0.1"), rig.look_up("30.0.0.1")],
        [Forwarding::Fate(Fate::TableFull), over(&[1])]
    );

    rig.withdraw(other);
    rig.settle();
    assert_eq!(
        [rig.look_up("20.1.0.1"), rig.look_up("20.2.0.1")],
        [over(&[2]), over(&[1])]
    );
    assert!(acknowledged(&mut rig).contains(&(refused, true)));
}

#[test]
fn a_stalled_switch_gets_only_the_final_state_and_nothing_piles_up() {
    let mut rig = with_routes(1, &via(&[1]));
    for prefix in many(20_000).skip(1) {
        rig.announce(prefix, via(&[1]));
        rig.withdraw(prefix);
    }
    assert!(rig.reconciler.status().pending < 2000);
    assert_eq!(rig.settle(), []);
}

#[test]
fn what_the_switch_cannot_carry_goes_to_the_kernel() {
    let labelled = Via::NextHops(
        [NextHop {
            encapsulated: true,
            ..next_hop(1, 1)
        }]
        .into(),
    );
    for unsupported in [labelled, via(&[1, PORTS + 1])] {
        let mut rig = with_routes(1, &via(&[1]));
        rig.announce(net("20.0.0.0/24"), unsupported);
        rig.settle();
        assert_eq!(rig.look_up("20.0.0.1"), Forwarding::Fate(Fate::Unsupported));
        assert_eq!(rig.reconciler.status().unsupported, 1);
    }
}

#[test]
fn other_tables_and_sources_never_overwrite_the_main_route() {
    let mut rig = with_routes(1, &via(&[1]));
    let main = Destination::from(net("20.0.0.0/24"));
    for (destination, meanwhile) in [
        (
            Destination {
                table: 1000,
                ..main
            },
            over(&[1]),
        ),
        (
            Destination {
                from: Some(net("30.0.0.0/8")),
                ..main
            },
            Forwarding::Fate(Fate::Unsupported),
        ),
    ] {
        rig.zebra(Message::Route(Route {
            destination,
            protocol: BGP,
            via: via(&[2]),
        }));
        rig.settle();
        assert_eq!(rig.look_up("20.0.0.1"), meanwhile);
        rig.zebra(Message::Withdraw(destination));
        rig.settle();
        assert_eq!(rig.look_up("20.0.0.1"), over(&[1]));
    }
}

#[test]
fn a_kernel_route_leaves_although_zebra_does_not_withdraw_it() {
    let prefix = net("20.0.0.0/24");
    let address = Address {
        ifindex: 2,
        local: [10, 0, 1, 1].into(),
        connected: None,
    };
    let removed = |port| Event::RouteRemoved {
        prefix,
        ifindex: Some(port + 1),
        gateway: hop(port).gateway,
    };
    for (event, stays) in [
        (removed(1), false),
        (removed(2), true),
        (Event::LinkDisabled(2), false),
        (Event::LinkDisabled(3), true),
        (Event::AddressRemoved(address), false),
    ] {
        let mut rig = Rig::new();
        rig.kernel(Event::AddressAdded(address));
        rig.zebra(Message::Route(Route {
            destination: prefix.into(),
            protocol: KERNEL_PROTOCOL,
            via: via(&[1]),
        }));
        rig.settle();
        rig.kernel(event.clone());
        rig.settle();
        assert_eq!(rig.routes().contains(&prefix), stays, "{event:?}");
    }
}

#[test]
fn a_refused_route_that_went_in_unanswered_is_refused_no_more() {
    let mut rig = Rig {
        route_capacity: 0,
        ..Rig::new()
    };
    rig.announce(net("20.0.0.0/24"), via(&[1]));
    rig.settle();
    rig.route_capacity = 1;
    rig.pass(SECOND);
    let retry = rig.reconciler.plan().unwrap()[0];
    assert!(rig.write(retry));
    rig.reconnect_switch();
    rig.settle();
    assert_eq!(
        (rig.reconciler.status().refused, rig.look_up("30.0.0.1")),
        (0, Forwarding::Fate(Fate::NoRoute))
    );
}

#[test]
fn a_connected_subnet_yields_to_zebra_when_its_link_is_down() {
    let mut rig = with_routes(1, &via(&[2]));
    let address = Address {
        ifindex: 2,
        local: [20, 0, 0, 1].into(),
        connected: Some(net("20.0.0.0/24")),
    };
    rig.kernel(Event::AddressAdded(address));
    rig.settle();
    assert_eq!(
        rig.look_up("20.0.0.9"),
        Forwarding::Over(
            [(
                Adjacency {
                    port: 1,
                    gateway: None
                },
                1.0
            )]
            .into()
        )
    );
    rig.set_link(1, false);
    rig.settle();
    assert_eq!(
        [rig.look_up("20.0.0.9"), rig.look_up("20.0.0.1")],
        [over(&[2]), Forwarding::Fate(Fate::Local)]
    );
}
