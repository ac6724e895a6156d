//! The lab-wide controller and the switches together, under traffic whose every packet is followed.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use labfile::{Family, NodeId, Several};
use serde_json::json;
use sim::{Blueprint, Datagram, Event, Simulation};
use supernode_p4update::lab::{FlowMove, topology};
use supernode_p4update::{Coordinator, Instruction, Method, NAME, Order, Row, State};

/// Figure 1, with a second source at v4 and a third at v1. FRR goes by v0 v4 v2 v7.
const LAB: &str = "
defaults: { addons: [p4update] }
link_defaults: { delay: 5ms, rate: 10mbit }
nodes:
  { v0: {}, v1: {}, v2: {}, v3: {}, v4: {}, v5: {}, v6: {}, v7: {},
    a: { kind: host }, b: { kind: host }, c: { kind: host }, z: { kind: host } }
links: [[v0, v4], [v4, v2], [v2, v7], [v0, v1, { cost: 9 }], [v1, v2], [v2, v3], [v3, v4], [v4, v5], [v5, v6],
        [v6, v7], [a, v0], [b, v4], [c, v1], [z, v7]]";
const OLD: &str = "v0 v4 v2 v7";
const NEW: &str = "v0 v1 v2 v3 v4 v5 v6 v7";
const SOURCES: [&str; 3] = ["a", "b", "c"];

struct Network<'a> {
    simulation: Simulation<'a>,
    coordinator: Coordinator,
    /// The nodes that each packet has reached, by its source's place in `SOURCES` and its number.
    journeys: BTreeMap<(u16, u32), Vec<&'a str>>,
    /// The switches that the controller has sent an indication.
    instructed: BTreeSet<&'a str>,
    /// The switch that the controller cannot reach.
    cut_off: Option<NodeId>,
    sent: u32,
}

fn blueprint() -> Blueprint {
    let registry = addon_lab::Registry::default().with::<supernode_p4update::P4UpdateAddon>();
    let lab = labfile::parse(LAB, "lab.yaml".as_ref(), &registry).unwrap();
    Blueprint::new(lab.plan, &registry).unwrap()
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

impl<'a> Network<'a> {
    fn new(blueprint: &'a Blueprint) -> Self {
        let mut simulation = Simulation::new(blueprint, 1);
        simulation.converge();
        simulation.start_all(Duration::ZERO);
        simulation.run_for(ms(100), |_, _, _| {});
        let mut network = Self {
            simulation,
            coordinator: Coordinator::new(topology(blueprint.plan()), ms(200)),
            journeys: BTreeMap::new(),
            instructed: BTreeSet::new(),
            cut_off: None,
            sent: 0,
        };
        network.run(1);
        network
    }

    fn id(&self, name: &str) -> NodeId {
        self.simulation.plan().find_node(name).unwrap()
    }

    /// Begins to move flows to z, each given by its source and its path. An empty path releases the flow.
    fn request(&mut self, method: Method, moves: &[(&str, &str)]) {
        let resolve = |&(from, path): &(&str, &str)| {
            let wanted = FlowMove {
                from: from.into(),
                to: "z".into(),
                path: (!path.is_empty())
                    .then(|| Several(path.split(' ').map(String::from).collect())),
                ..FlowMove::default()
            };
            wanted.resolve(self.simulation.plan()).unwrap()
        };
        let moves: Vec<_> = moves.iter().map(resolve).collect();
        self.instructed.clear();
        (self
            .coordinator
            .request_with(&Vec::from_iter(moves.iter().map(|it| (it, method)))))
        .unwrap();
    }

    /// Runs for this many milliseconds, in each of which every source sends a packet.
    fn run(&mut self, milliseconds: u32) {
        let plan = self.simulation.plan();
        for _ in 0..milliseconds {
            let now = self.simulation.now();
            let mut due = self.coordinator.take_instructions(now, usize::MAX);
            for node in plan
                .nodes_with(NAME)
                .filter(|node| Some(*node) != self.cut_off)
            {
                let sent = due.remove(&node).unwrap_or_default();
                if sent
                    .iter()
                    .any(|it| matches!(it, Instruction::Order(Order::Indicate(_))))
                {
                    self.instructed.insert(&plan.nodes[node].name);
                }
                if let Some(reply) = self.simulation.exchange(node, NAME, json!(sent)) {
                    (self.coordinator).handle_reply(
                        node,
                        serde_json::from_value(reply).unwrap(),
                        now,
                    );
                }
            }
            for (flow, source) in (0..).zip(SOURCES) {
                let (ends, number) = ([self.id(source), self.id("z")], self.sent);
                self.journeys.insert((flow, number), Vec::new());
                (self.simulation).send_datagram(
                    ends,
                    Family::V4,
                    Datagram {
                        flow,
                        number,
                        bytes: 8,
                    },
                );
            }
            self.sent += 1;
            self.carry(ms(1));
        }
    }

    fn carry(&mut self, time: Duration) {
        self.simulation.run_for(time, |simulation, node, event| {
            let Event::Frame(_, frame) = event else {
                return;
            };
            // A pinned packet has six bytes of tag after its MACs.
            let untagged = [&frame[..12], &frame[18..]].concat();
            if let Some(it) = Datagram::from_frame(frame).or(Datagram::from_frame(&untagged)) {
                let journey = self.journeys.get_mut(&(it.flow, it.number)).unwrap();
                journey.push(&simulation.plan().nodes[node].name);
            }
        });
    }

    /// Lets everything settle, and returns the successive paths that each source's packets have taken since the
    /// last call. All packets must have arrived.
    fn paths(&mut self) -> [Vec<String>; 3] {
        self.run(600);
        self.carry(ms(200));
        assert!(self.coordinator.placements().all(|it| it.is_confirmed));
        assert_eq!(self.coordinator.awaited(), BTreeSet::new());
        let mut paths = [const { Vec::new() }; 3];
        for ((source, _), mut journey) in std::mem::take(&mut self.journeys) {
            assert_eq!(journey.pop(), Some("z"), "{journey:?}");
            paths[usize::from(source)].push(journey.join(" "));
        }
        paths.iter_mut().for_each(Vec::dedup);
        paths
    }

    fn last_paths(&mut self) -> [String; 3] {
        self.paths().map(|mut paths| paths.pop().unwrap())
    }

    fn states(&self, node: &str) -> Vec<State> {
        let report = self.simulation.report(self.id(node), NAME).unwrap();
        let rows: Vec<Row> = serde_json::from_value(report).unwrap();
        rows.iter()
            .filter(|row| row.flow.is_some())
            .map(|row| row.state)
            .collect()
    }

    fn move_from_old(&mut self, method: Method, path: &str) {
        self.request(Method::InPlace, &[("a", OLD)]);
        self.paths();
        self.request(method, &[("a", path)]);
    }
}

#[test]
fn new_switches_prepare_and_the_gateway_waits_for_them_all() {
    let blueprint = blueprint();
    let mut network = Network::new(&blueprint);
    network.move_from_old(Method::InPlace, "v0 v4 v5 v6 v7");
    network.cut_off = Some(network.id("v6"));
    network.run(100);
    assert_eq!(network.states("v5"), [State::Staged]);
    assert_eq!(network.states("v4"), [State::Unverified]);
    assert!(network.journeys.values().all(|it| !it.contains(&"v5")));

    network.cut_off = None;
    assert_eq!(network.paths()[0], [OLD, "v0 v4 v5 v6 v7"]);
}

#[test]
fn a_segment_need_not_wait_for_the_gateway_at_its_end() {
    let blueprint = blueprint();
    let mut network = Network::new(&blueprint);
    network.move_from_old(Method::InPlace, "v0 v4 v5 v6 v7");
    network.cut_off = Some(network.id("v7"));
    network.run(100);
    assert!(network.journeys.values().any(|it| it.contains(&"v6")));
}

#[test]
fn only_a_two_phase_commit_gives_every_packet_the_old_path_or_the_new() {
    let blueprint = blueprint();
    for method in [Method::InPlace, Method::TwoPhase] {
        let mut network = Network::new(&blueprint);
        network.move_from_old(method, NEW);
        let [paths, ..] = network.paths();
        assert_eq!(paths == [OLD, NEW], method == Method::TwoPhase, "{paths:?}");
        assert_eq!(network.coordinator.flows().count(), 1);
        assert_eq!(network.states("v4"), [State::Pinned]);
    }
}

/// FRR's path is none of the three, so a packet that lost its rule would show.
#[test]
fn a_two_phase_commit_can_overtake_another_and_outlive_the_ingress_bridge() {
    const SHORT: &str = "v0 v1 v2 v7";
    const LOWER: &str = "v0 v4 v5 v6 v7";
    let blueprint = blueprint();
    for pause in [0, 10, 30, 45, 100] {
        let mut network = Network::new(&blueprint);
        network.move_from_old(Method::TwoPhase, LOWER);
        network.paths();
        network.request(Method::TwoPhase, &[("a", NEW)]);
        network.run(pause);
        network.request(Method::TwoPhase, &[("a", SHORT)]);
        network.simulation.start(network.id("v0"), ms(3));
        let [mut paths, ..] = network.paths();
        paths.retain(|path| path != NEW);
        assert_eq!(paths, [LOWER, SHORT], "{pause}");
        assert_eq!(network.coordinator.flows().count(), 1);
    }
}

#[test]
fn a_relayed_update_is_sent_only_to_the_gateways_that_notify() {
    let blueprint = blueprint();
    let mut network = Network::new(&blueprint);
    network.move_from_old(Method::Relayed, NEW);
    assert_eq!(network.last_paths()[0], NEW);
    assert_eq!(network.instructed, ["v2", "v4", "v7"].into());
}

#[test]
fn flows_to_one_destination_share_a_rule_and_move_together() {
    let blueprint = blueprint();
    let mut network = Network::new(&blueprint);
    let by_frr = network.last_paths();
    network.request(
        Method::Destination,
        &[("a", OLD), ("b", "v4 v2 v7"), ("c", "v1 v2 v7")],
    );
    assert_eq!(network.last_paths(), by_frr);
    assert_eq!(network.states("v2"), [State::Pinned]);

    // v2 and v4 now forward the other way round, which would loop in the wrong order.
    network.request(Method::Destination, &[("c", "v1 v2 v3 v4 v5 v6 v7")]);
    let moved = ["v0 v4 v5 v6 v7", "v4 v5 v6 v7", "v1 v2 v3 v4 v5 v6 v7"];
    assert_eq!(network.last_paths(), moved);
    network.simulation.wipe(network.id("v5"));
    network.simulation.start(network.id("v5"), Duration::ZERO);
    network.carry(ms(1500));
    network.run(300);
    network.carry(ms(200));
    network.journeys.clear();
    assert_eq!(network.last_paths(), moved);

    network.request(Method::InPlace, &[("a", ""), ("c", "v1 v0 v4 v2 v7")]);
    assert_eq!(network.last_paths(), [OLD, moved[1], "v1 v0 v4 v2 v7"]);
    assert_eq!(network.states("v3"), [State::Cleaned]);
    network.request(Method::InPlace, &[("b", ""), ("c", "")]);
    assert_eq!(network.last_paths(), by_frr);
    assert_eq!(network.coordinator.pinned_at_ingress(), BTreeSet::new());
    assert_eq!(network.states("v7"), []);
}

#[test]
fn a_failed_link_releases_only_the_flows_of_a_tree_that_cross_it() {
    let blueprint = blueprint();
    let mut network = Network::new(&blueprint);
    network.request(
        Method::Destination,
        &[("a", "v0 v1 v2 v7"), ("b", "v4 v5 v6 v7")],
    );
    network.paths();
    let plan = blueprint.plan();
    let link = plan.interface(plan.find_links("v5", "v6").unwrap()[0]).link;
    network.simulation.set_link(link, false);
    network.simulation.converge();
    network.run(600);
    network.carry(ms(200));
    network.journeys.clear();
    assert_eq!(network.last_paths()[..2], ["v0 v1 v2 v7", "v4 v2 v7"]);
    let fallen = Vec::from_iter(
        network
            .coordinator
            .fallen()
            .iter()
            .map(|([from, _], _)| from),
    );
    assert_eq!(fallen, ["b"]);
}
