//! P4Update: the checker, section 4.1, and what one switch does while flows wait.

use std::time::Duration;

use etherparse::PacketBuilder;
use labfile::End;
use serde_json::json;
use sim::experiment::run;
use sim::{Blueprint, Event, Simulation};
use supernode_p4update::experiment::P4Update;
use supernode_p4update::experiment::safety::Safety;
use supernode_p4update::{
    Definition, Feedback, FlowId, Indication, NAME, Operation, Order, Reply, Row, State, Update,
    pinned_frame,
};

/// This runs a few schedules, and `supernode experiment p4update-safety` runs as many as one likes.
#[test]
fn only_verification_keeps_random_schedules_safe() {
    let results = run(&Safety::new().unwrap(), 300, 1, |_, _| {}).unwrap();
    for fault in ["loops", "black_holes", "overfull_links"] {
        assert_eq!(results.variants["verified"][fault], 0.0);
        assert!(results.variants["unverified"][fault] > 0.0, "{fault}");
    }
    assert!(results.variants["verified"]["moves"] > 5.0);
    assert!(results.variants["verified"]["staged"] > 0.5);
}

/// This takes a sample of the cases, and the experiment's `--exhaustive` takes them all.
#[test]
fn only_verification_keeps_every_order_safe() {
    let [verified, unverified] =
        [true, false].map(|verifies| Safety::new().unwrap().explore(verifies, 199, |_, _| {}));
    assert!(verified.states > 20 * verified.cases, "{verified:?}");
    assert_eq!((verified.violations, verified.stuck), (0, 0));
    assert!(unverified.violations > 0);
}

#[test]
fn on_b4_it_beats_ez_segway_with_many_flows_and_central_control_with_one() {
    let b4 = P4Update::new(
        &plan(include_str!("../../../topologies/b4.yaml")),
        &registry(),
    );
    let results = run(&b4.unwrap(), 12, 1, |_, _| {}).unwrap().variants;
    let ratio =
        |metric: &str, baseline: &str| results["p4update"][metric] / results[baseline][metric];
    assert!(ratio("multi_flow_ms", "ez-segway") < 0.9, "{results:?}");
    assert!(ratio("single_flow_ms", "central") < 1.0, "{results:?}");
    assert!(results.values().all(|it| it["violations"] == 0.0));
}

#[test]
fn section_4_1_loops_only_under_ez_segway() {
    let lab = plan(
        "nodes: { v0: {}, v1: {}, v2: {}, v3: {}, v4: {} }
links: [[v0, v1], [v1, v2], [v2, v3], [v3, v4], [v2, v4], [v0, v3], [v3, v1]]",
    );
    let loops = P4Update::new(&lab, &registry())
        .unwrap()
        .reordered_updates([&[0, 1, 2, 3, 4], &[0, 1, 2, 4], &[0, 3, 1, 2, 4]]);
    assert!(
        loops.is_some_and(|[segway, p4update]| segway > 0 && p4update == 0),
        "{loops:?}"
    );
}

/// A switch u with three links of 10 kbit/s, to switches that are each a flow's egress.
struct Star<'a>(Simulation<'a>);

const U: usize = 0;

fn star() -> Blueprint {
    Blueprint::new(
        plan(
            "defaults: { addons: [p4update] }
nodes: { u: {}, e1: {}, e2: {}, e3: {}, h: { kind: host } }
links: [[u, e1], [u, e2], [u, e3], [u, h]]",
        ),
        &registry(),
    )
    .unwrap()
}

impl<'a> Star<'a> {
    fn new(blueprint: &'a Blueprint) -> Self {
        let mut star = Self(Simulation::new(blueprint, 1));
        star.0.start_all(Duration::ZERO);
        star.passes();
        for node in 0..4 {
            star.order(node, Order::Capacities(vec![(1, 10), (2, 10), (3, 10)]));
        }
        star
    }

    fn order(&mut self, node: usize, order: Order) -> Vec<Feedback> {
        serde_json::from_value::<Reply>(self.0.exchange(node, NAME, json!([order])).unwrap())
            .unwrap()
            .feedback
    }

    fn indicate(
        &mut self,
        node: usize,
        (flow, kbit): (FlowId, u32),
        version: u16,
        distance: u8,
        parent: Option<u32>,
    ) {
        let (addresses, entrance) = (
            vec![[[10, 9, 0, flow as u8].into(), [10, 9, 9, 9].into()]],
            (node == U).then_some(4),
        );
        self.order(
            node,
            Order::Define(Definition {
                flow,
                addresses,
                kbit,
                entrance,
                is_egress: node != U,
            }),
        );
        let child = (node != U).then_some(1);
        self.order(
            node,
            Order::Indicate(Indication {
                flow,
                version,
                distance,
                parent,
                child,
                offers: false,
                priority: None,
            }),
        );
    }

    fn send_to(&mut self, flow: (FlowId, u32), version: u16, link: u32) {
        self.indicate(U, flow, version, 1, Some(link));
        self.indicate(link as usize, flow, version, 0, None);
        self.passes();
    }

    /// Runs for a while, and returns how many messages reached u's switch.
    fn passes(&mut self) -> usize {
        let mut count = 0;
        self.0.run_for(ms(50), |_, node, event| {
            count += usize::from(node == U && matches!(event, Event::PacketOut(_) | Event::Poll))
        });
        count
    }

    fn rows(&self) -> Vec<Row> {
        serde_json::from_value(self.0.report(U, NAME).unwrap()).unwrap()
    }

    fn links(&self) -> Vec<String> {
        self.rows()
            .into_iter()
            .filter(|row| row.flow.is_some())
            .map(|row| row.via.unwrap_or_default())
            .collect()
    }
}

#[test]
fn a_notification_is_parked_until_its_indication_comes() {
    let blueprint = star();
    let mut star = Star::new(&blueprint);
    star.indicate(1, (0, 1), 1, 0, None);
    star.passes();
    assert_eq!(star.passes(), 0, "nothing spins");
    star.indicate(U, (0, 1), 1, 1, Some(1));
    star.passes();
    assert_eq!(star.links(), ["eth1"]);
}

#[test]
fn an_inconsistent_update_is_refused_and_reported() {
    let blueprint = star();
    let mut star = Star::new(&blueprint);
    star.send_to((0, 1), 2, 1);
    for (version, distance, parent, complaint) in [
        (3, 2, 2, "distance 0 was notified"),
        (4, 1, 3, "notified by eth2"),
        (1, 1, 2, "has come already"),
    ] {
        star.indicate(U, (0, 1), version, distance, Some(parent));
        star.indicate(2, (0, 1), version, 0, None);
        star.passes();
        assert_eq!(star.links(), ["eth1"]);
        assert!(
            star.rows()[0]
                .trouble
                .as_ref()
                .is_some_and(|said| said.contains(complaint)),
            "{:?}",
            star.rows()
        );
    }
}

/// Flow 0 has link 1, and flows 1 and 2 wait for it. Flow 2 gets it, because flow 3 waits for its link.
#[test]
fn a_flow_that_is_in_the_way_goes_first() {
    let blueprint = star();
    let mut star = Star::new(&blueprint);
    let flows = [(0, 8), (1, 6), (2, 6), (3, 6)];
    for (flow, version, link) in [(0, 1, 1), (2, 1, 2), (1, 1, 1), (2, 2, 1), (3, 1, 2)] {
        star.send_to(flows[flow], version, link);
    }
    assert_eq!(star.links(), ["eth1", "", "eth2", ""]);
    assert_eq!(star.passes(), 0, "nothing spins");

    star.send_to(flows[0], 2, 3);
    assert_eq!(star.links(), ["eth3", "", "eth1", "eth2"]);
    assert_eq!(star.rows()[1].state, State::Blocked);
}

#[test]
fn only_a_packet_from_its_host_is_pinned_and_only_the_fabric_notifies() {
    let blueprint = star();
    let (plan, mut star) = (blueprint.plan(), Star::new(&blueprint));
    star.send_to((0, 0), 1, 1);
    star.indicate(U, (0, 0), 2, 1, Some(2));
    let [host, neighbor] = [4, 3].map(|node| End { node, interface: 0 });
    let packet = |from: End| {
        let mut frame = Vec::new();
        let link = PacketBuilder::ethernet2([2; 6], plan.interface(plan.peer(from)).mac.0);
        link.ipv4([10, 9, 0, 0], [10, 9, 9, 9], 64)
            .udp(1, 2)
            .write(&mut frame, &[])
            .unwrap();
        frame
    };
    let forged = Update {
        version: 2,
        link: 2,
        label: 3 << 20 | 1,
        ..Update::new(Operation::Notify, 0)
    };
    for (from, frame, is_forwarded) in [
        (host, forged.to_message().to_frame(), false),
        (host, packet(host), true),
        (host, pinned_frame(&packet(host), 0), false),
        (neighbor, pinned_frame(&packet(neighbor), 0), true),
        (neighbor, packet(neighbor), false),
    ] {
        star.0.send(from, frame);
        let mut arrivals = 0;
        star.0.run_for(ms(5), |_, node, event| {
            arrivals += usize::from(node == 1 && matches!(event, Event::Frame(..)))
        });
        assert_eq!(arrivals, usize::from(is_forwarded));
    }
    assert_eq!(star.links(), ["eth1"]);
}

fn plan(yaml: &str) -> labfile::Plan {
    let lab = labfile::parse(yaml, "lab.yaml".as_ref(), &registry());
    lab.unwrap().plan
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

fn registry() -> addon_lab::Registry {
    addon_lab::Registry::default().with::<supernode_p4update::P4UpdateAddon>()
}
