//! Whole networks, with every switch asked about every destination after every event.

use std::time::Duration;

use ipnet::IpNet;
use labfile::{End, NodeId, Shaping};
use rand::Rng;
use sim::{Blueprint, Decision, Event, Forwarding, Journey, Simulation};
use supernode_promise::{Kind, Probe, Row, State, Variant};

use super::{plan, row};
use crate::ms;

const PLACEMENTS: [Variant; 2] = [Variant::PromiseData, Variant::PromiseControl];
const SECOND: Duration = Duration::from_secs(1);

/// Two paths of two hops from a to d, of which the one by b is the faster.
const DIAMOND: &str = "nodes: { a: {}, b: {}, c: {}, d: {} }
links: [[a, b, { delay: 5ms }], [a, c, { delay: 9ms }], [b, d, { delay: 5ms }], [c, d, { delay: 9ms }]]";
const RING: &str = "generate: { ring: { routers: 5, hosts: 0 } }\nlink_defaults: { delay: 5ms }";
const A: NodeId = 0;
const D: NodeId = 3;

struct Network<'a> {
    simulation: Simulation<'a>,
    /// The destinations that are checked are the nodes' loopbacks.
    forwarding: Forwarding,
}

fn blueprint(variant: Variant, lab: &str) -> Blueprint {
    Blueprint::new(plan(variant, "1s", lab), &crate::registry()).unwrap()
}

impl<'a> Network<'a> {
    /// The bridges start together, and have had three rounds; the next is half an interval away.
    fn settled(blueprint: &'a Blueprint, seed: u64) -> Self {
        let loopbacks = blueprint
            .plan()
            .nodes
            .iter()
            .map(|node| node.loopbacks[0].addr());
        let forwarding = Forwarding::new(blueprint.plan(), loopbacks);
        let mut network = Self {
            simulation: Simulation::new(blueprint, seed),
            forwarding,
        };
        network.simulation.start_all(Duration::ZERO);
        network.run(ms(3500));
        network
    }

    /// Returns how many next hops changed.
    #[track_caller]
    fn run(&mut self, time: Duration) -> u64 {
        let before = self.forwarding.changes;
        self.simulation.run_for(time, |simulation, node, _| {
            self.forwarding.check_node(simulation, node)
        });
        assert_eq!(self.forwarding.loops, 0);
        self.forwarding.changes - before
    }

    fn journey(&self, from: NodeId, to: NodeId) -> Journey {
        self.forwarding.follow(&self.simulation, from, to)
    }

    fn loopback(&self, node: NodeId) -> IpNet {
        self.simulation.plan().nodes[node].loopbacks[0]
    }

    fn row(&self, node: NodeId, to: NodeId) -> Option<Row> {
        row(&self.simulation, node, self.loopback(to))
    }

    fn set_loss(&mut self, link: usize, loss: f64) {
        let link = &self.simulation.plan().links[link];
        for (end, shaping) in link.ends.into_iter().zip(link.shaping) {
            self.simulation.shape(end, Shaping { loss, ..shaping });
        }
    }
}

/// S4's probes reach S1 over 16 links by S2, and later over 15 by S3.
#[test]
fn the_example_of_section_3_4_4() {
    let chain = |name: &str, between: usize| {
        let nodes: Vec<_> = ["s4".into()]
            .into_iter()
            .chain((1..=between).map(|n| format!("{name}-{n}")))
            .chain([name.into()])
            .collect();
        nodes
            .windows(2)
            .map(|pair| format!("[{}, {}], ", pair[0], pair[1]))
            .collect::<String>()
    };
    let names = |name: &str, between| {
        (1..=between)
            .map(|n| format!("{name}-{n}: {{}}, "))
            .collect::<String>()
    };
    let lab = format!(
        "nodes: {{ s1: {{}}, s2: {{}}, s3: {{}}, s4: {{}}, {}{} }}\nlinks: [[s1, s2], [s1, s3, {{ delay: 50ms }}], {}{}]",
        names("s2", 14),
        names("s3", 13),
        chain("s2", 14),
        chain("s3", 13)
    );
    for (variant, changes) in [(Variant::PromiseData, 2), (Variant::DsdvData, 4)] {
        let mut plan = plan(variant, "1s", &lab);
        let prefix = plan.nodes[3].loopbacks[0];
        plan.nodes
            .iter_mut()
            .for_each(|node| node.loopbacks.retain(|own| *own == prefix));
        let blueprint = Blueprint::new(plan, &crate::registry()).unwrap();
        let mut simulation = Simulation::new(&blueprint, 1);
        simulation.start_all(Duration::ZERO);

        simulation.run_for(ms(1900), |_, _, _| {});
        let figure_3_11 = [0, 1, 2].map(|node| row(&simulation, node, prefix).unwrap().length);
        assert_eq!(figure_3_11, [15, 15, 14].map(Some));

        simulation.run_for(ms(130), |_, _, _| {});
        let between = row(&simulation, 0, prefix).unwrap();
        let expected = if variant.keeps_promise() {
            (Some(15), Some(16))
        } else {
            (Some(16), None)
        };
        assert_eq!((between.length, between.promise_length), expected);

        simulation.run_for(ms(500), |_, _, _| {});
        let after = row(&simulation, 0, prefix).unwrap();
        assert_eq!(
            (after.via.as_deref(), after.promise_via, after.changes),
            (Some("eth2"), None, changes)
        );
    }
}

#[test]
fn the_promise_takes_over_with_the_first_write() {
    for blueprint in PLACEMENTS.map(|variant| blueprint(variant, DIAMOND)) {
        let mut network = Network::settled(&blueprint, 1);
        assert_eq!(network.forwarding.next_hop(A, D), Decision::Port(1));
        network.simulation.set_link(0, false);
        network.run(blueprint.timing.message + blueprint.timing.write / 2);
        assert_eq!(network.journey(A, D), Journey::Delivered(2));
    }
}

#[test]
fn without_a_promise_a_request_brings_a_round_early() {
    for blueprint in Variant::ALL.map(|variant| blueprint(variant, RING)) {
        let mut network = Network::settled(&blueprint, 1);
        network.simulation.set_link(0, false);
        network.run(ms(100));
        assert_eq!(
            [network.journey(0, 1), network.journey(1, 0)],
            [Journey::Delivered(4); 2]
        );
        assert!(network.forwarding.black_holes > 0);
    }
}

#[test]
fn a_lost_request_is_repeated_before_the_next_round() {
    for blueprint in Variant::ALL.map(|variant| blueprint(variant, RING)) {
        let mut network = Network::settled(&blueprint, 1);
        network.set_loss(3, 1.0);
        network.simulation.set_link(0, false);
        network.run(ms(100));
        assert!(matches!(network.journey(0, 1), Journey::BlackHole(_)));
        network.set_loss(3, 0.0);
        network.run(ms(390));
        assert_eq!(network.journey(0, 1), Journey::Delivered(4));
    }
}

#[test]
fn a_neighbour_that_falls_silent_either_way_is_aged_out() {
    for blueprint in PLACEMENTS.map(|variant| blueprint(variant, RING)) {
        for silent in blueprint.plan().links[0].ends {
            let mut network = Network::settled(&blueprint, 1);
            network.simulation.shape(
                silent,
                Shaping {
                    loss: 1.0,
                    ..Shaping::default()
                },
            );
            assert_eq!(network.run(2 * SECOND), 0);
            network.run(3 * SECOND);
            assert_eq!(
                [network.journey(0, 1), network.journey(1, 0)],
                [Journey::Delivered(4); 2]
            );
        }
    }
}

#[test]
fn a_restarted_bridge_changes_no_route_and_learns_its_round() {
    for blueprint in PLACEMENTS.map(|variant| blueprint(variant, RING)) {
        let mut network = Network::settled(&blueprint, 1);
        network.run(20 * SECOND);
        let before = network.row(A, 2).unwrap().sequence;
        network.simulation.start(2, ms(100));
        assert_eq!(network.run(ms(200)), 0);
        assert!(network.row(A, 2).unwrap().sequence > before);
        assert_eq!(network.run(20 * SECOND), 0);
    }
}

#[test]
fn a_withdrawn_prefix_is_dropped_at_once_then_forgotten_and_can_move() {
    for blueprint in PLACEMENTS.map(|variant| blueprint(variant, DIAMOND)) {
        let mut network = Network::settled(&blueprint, 1);
        let prefix = network.loopback(D);
        network.simulation.set_loopback(D, prefix, false);
        network.run(ms(100));
        assert_eq!(network.journey(A, D), Journey::BlackHole(A));
        assert_eq!(network.row(A, D).unwrap().state, State::Unreachable);

        network.simulation.set_loopback(1, prefix, true);
        network.run(ms(100));
        assert_eq!(network.journey(2, D), Journey::Delivered(2));
        network.simulation.set_loopback(1, prefix, false);
        network.run(10 * SECOND);
        assert_eq!(network.row(A, D), None);
    }
}

#[test]
fn of_two_origins_each_node_takes_the_nearer() {
    let blueprint = blueprint(
        Variant::PromiseData,
        "generate: { line: { routers: 6, hosts: 0 } }",
    );
    let mut network = Network::settled(&blueprint, 1);
    network
        .simulation
        .set_loopback(5, network.loopback(0), true);
    network.run(3 * SECOND);
    assert_eq!(network.run(10 * SECOND), 0);
    assert_eq!(
        [1, 2, 3, 4].map(|node| network.journey(node, 0)),
        [1, 2, 2, 1].map(Journey::Delivered)
    );
}

#[test]
fn no_loop_forms_while_links_flap_and_probes_are_lost_repeated_and_late() {
    let mesh = "nodes: { a: {}, b: {}, c: {}, d: {}, e: {}, f: {} }
link_defaults: { delay: 10ms, jitter: 9ms }
links: [[a, b], [b, c], [c, d], [d, e], [e, f], [f, a], [b, e], [c, f]]";
    for (seed, variant) in (0..).zip(Variant::ALL) {
        let blueprint = blueprint(variant, mesh);
        let mut network = Network::settled(&blueprint, seed);
        let (links, mut recorded) = (
            0..blueprint.plan().links.len(),
            Vec::<(End, Vec<u8>)>::new(),
        );
        let journeys = |network: &Network| {
            (0..36)
                .map(|pair| network.journey(pair / 6, pair % 6))
                .collect::<Vec<_>>()
        };
        let shortest = journeys(&network);

        links.clone().for_each(|link| network.set_loss(link, 0.2));
        for _ in 0..150 {
            let Network {
                simulation,
                forwarding,
            } = &mut network;
            let (link, up) = (
                simulation.random().random_range(links.clone()),
                simulation.random().random_bool(0.8),
            );
            simulation.set_link(link, up);
            for (from, frame) in recorded.drain(..) {
                simulation.send(from, frame);
            }
            simulation.run_for(ms(130), |simulation, node, event| {
                forwarding.check_node(simulation, node);
                if let Event::Frame(port, frame) = event
                    && simulation.random().random_bool(0.3)
                {
                    let here = End {
                        node,
                        interface: usize::from(*port) - 1,
                    };
                    recorded.push((simulation.plan().peer(here), frame.clone()));
                }
            });
        }
        for link in links {
            network.set_loss(link, 0.0);
            network.simulation.set_link(link, true);
        }
        network.run(6 * SECOND);
        network
            .simulation
            .drain(|simulation, node, _| network.forwarding.check_node(simulation, node));
        assert_eq!(journeys(&network), shortest, "{variant:?}");
        assert!(network.forwarding.changes > 200);
    }
}

#[test]
fn the_check_finds_the_loop_that_a_lying_neighbour_makes() {
    let blueprint = blueprint(
        Variant::DsdvData,
        "generate: { line: { routers: 3, hosts: 0 } }",
    );
    let mut network = Network::settled(&blueprint, 1);
    let lie = Probe {
        kind: Kind::Announce,
        prefix: network.loopback(2),
        sequence: 1000,
        length: 1,
    };
    network.simulation.send(
        End {
            node: 0,
            interface: 0,
        },
        lie.to_frame(),
    );
    network
        .simulation
        .run_for(blueprint.timing.hop, |simulation, node, _| {
            network.forwarding.check_node(simulation, node)
        });
    assert_eq!(
        (network.forwarding.loops, network.journey(0, 2)),
        (1, Journey::Loop)
    );
}
