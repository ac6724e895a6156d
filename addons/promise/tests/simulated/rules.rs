//! What one switch makes of probes. Its neighbours are the thesis's v, y and x, played by the test.

use std::num::NonZeroU64;
use std::time::Duration;

use addon_api::{Link, Message};
use engine::QueueConfig;
use ipnet::IpNet;
use labfile::End;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use sim::{Blueprint, Decision, Event, Forwarding, Simulation};
use supernode_promise::{CAPACITY, Kind, Probe, State, Variant};

use super::{plan, row, rows};
use crate::ms;

const U: usize = 0;
const V: Link = 1;
const Y: Link = 2;
const X: Link = 3;
const HOST: Link = 4;
const PLACEMENTS: [Variant; 2] = [Variant::PromiseData, Variant::PromiseControl];

/// A sequence, a length and a link.
type Route = (u16, u8, Link);

struct Rig<'a>(Simulation<'a>);

fn blueprint(variant: Variant) -> Blueprint {
    let star = "nodes: { u: {}, v: { kind: host }, y: { kind: host }, x: { kind: host }, h: { kind: host } }
links: [[u, v], [u, y], [u, x], [u, h]]";
    let mut plan = plan(variant, "1h", star);
    plan.nodes[U].interfaces[..3]
        .iter_mut()
        .for_each(|interface| interface.fabric = true);
    Blueprint::new(plan, &crate::registry()).unwrap()
}

fn prefix() -> IpNet {
    "20.0.4.0/24".parse().unwrap()
}

/// As the thesis has them, lengths here count the hop to the sender.
fn announce(sequence: u16, length: u8) -> Probe {
    Probe {
        kind: Kind::Announce,
        prefix: prefix(),
        sequence,
        length: length - 1,
    }
}

impl<'a> Rig<'a> {
    fn new(blueprint: &'a Blueprint) -> Self {
        let mut rig = Self(Simulation::new(blueprint, 1));
        rig.0.start(U, Duration::ZERO);
        rig.heard();
        for link in [V, Y, X] {
            let hello = [&[1, 2, 0, 0, 0, 0, link, 10, 9, 0, link][..], &[0; 16]].concat();
            rig.send(link, Message::note(0, 0x0110, &hello).to_frame());
        }
        rig.heard();
        rig
    }

    fn send(&mut self, link: Link, frame: Vec<u8>) {
        self.0.send(
            End {
                node: link.into(),
                interface: 0,
            },
            frame,
        );
    }

    /// Lets the switch finish, and returns what its neighbours heard meanwhile.
    fn heard(&mut self) -> Vec<(Link, Probe)> {
        let mut heard = Vec::new();
        self.0.run_for(ms(100), |_, node, event| {
            if let (1.., Event::Frame(_, frame)) = (node, event) {
                heard.extend(Probe::from_frame(frame).map(|probe| (node as Link, probe)));
            }
        });
        heard
    }

    fn probe(&mut self, link: Link, probe: Probe) -> Vec<(Link, Probe)> {
        self.send(link, probe.to_frame());
        self.heard()
    }

    /// Returns the elected route and the promise. The switch must forward by the former.
    fn routes(&mut self) -> [Option<Route>; 2] {
        let row = row(&self.0, U, prefix()).unwrap_or_default();
        let route = |via: Option<String>, sequence, length| {
            Some((sequence?, length?, via?[3..].parse().ok()?))
        };
        let elected = route(row.via, row.sequence, row.length);
        let expected = elected.map_or(Decision::Nowhere, |(.., link): Route| {
            Decision::Port(link.into())
        });
        assert_eq!(self.next_hop(prefix()), expected);
        [
            elected,
            route(row.promise_via, row.promise_sequence, row.promise_length),
        ]
    }

    fn next_hop(&mut self, prefix: IpNet) -> Decision {
        let mut forwarding = Forwarding::new(self.0.plan(), [prefix.addr()]);
        forwarding.check(&mut self.0, U, 0);
        forwarding.next_hop(U, 0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Action {
    Elect,
    ElectPromise,
    ChangePromise,
    Discard,
}

/// Each row is a probe's sequence and length, the promise's length, and the figure's action. The
/// elected route is (10, 5) by v, and the promise is of round 12, by y.
fn check_figure(from: Link, figure: &[(u16, u8, u8, Action)]) {
    for blueprint in PLACEMENTS.map(blueprint) {
        for &(sequence, length, promised_length, action) in figure {
            let mut rig = Rig::new(&blueprint);
            let (elected, promised, offered) = (
                (10, 5, V),
                (12, promised_length, Y),
                (sequence, length, from),
            );
            rig.probe(V, announce(10, 5));
            rig.probe(Y, announce(12, promised_length));
            assert_eq!(rig.routes(), [Some(elected), Some(promised)]);

            let heard = rig.probe(from, announce(sequence, length));
            let is_still_as_good = from == V && (sequence, length) == (12, promised_length);
            let expected = match action {
                Action::Elect => [Some(offered), is_still_as_good.then_some(promised)],
                Action::ElectPromise => [Some(promised), None],
                Action::ChangePromise => [Some(elected), Some(offered)],
                Action::Discard => [Some(elected), Some(promised)],
            };
            assert_eq!(rig.routes(), expected, "{offered:?}: {action:?}");

            let (sequence, length, link) = expected[0].unwrap();
            let told = [V, Y, X]
                .into_iter()
                .filter(|other| *other != link && expected[0] != Some(elected));
            let announcements = told.map(|other| (other, announce(sequence, length + 1)));
            // A longer promise may not be the shortest route that is left, so a round is asked for.
            let request = Probe {
                kind: Kind::Request,
                ..announce(sequence, 1)
            };
            let request = (link == Y && length > elected.1).then_some((Y, request));
            assert_eq!(heard, Vec::from_iter(announcements.chain(request)));
        }
    }
}

#[test]
fn figure_3_6() {
    use Action::{Elect, ElectPromise};
    check_figure(
        V,
        &[
            (13, 9, 8, Elect),
            (13, 8, 8, Elect),
            (13, 7, 8, Elect),
            (12, 9, 8, ElectPromise),
            (12, 8, 8, Elect),
            (12, 7, 8, Elect),
        ],
    );
}

#[test]
fn figure_3_7() {
    use Action::{ChangePromise, Elect};
    check_figure(
        Y,
        &[
            (13, 6, 8, ChangePromise),
            (13, 5, 8, ChangePromise),
            (13, 4, 8, Elect),
        ],
    );
}

#[test]
fn figure_3_8() {
    use Action::{ChangePromise, Discard, Elect};
    check_figure(
        X,
        &[
            (13, 9, 8, ChangePromise),
            (13, 5, 8, ChangePromise),
            (13, 4, 8, Elect),
            (12, 9, 8, Discard),
            (12, 8, 8, Discard),
            (12, 7, 8, ChangePromise),
            (12, 5, 8, ChangePromise),
            (12, 5, 5, ChangePromise),
            (12, 4, 8, Elect),
            (11, 4, 8, Discard),
        ],
    );
}

/// The rounds run across the wrap, and come late, twice and out of order.
#[test]
fn both_placements_decide_alike() {
    for pair in [PLACEMENTS, [Variant::DsdvData, Variant::DsdvControl]] {
        let blueprints = pair.map(blueprint);
        let mut rigs = blueprints.each_ref().map(Rig::new);
        let (mut random, mut kinds_heard) = (StdRng::seed_from_u64(7), [0; 4]);
        for step in 0..3000u16 {
            let probe = Probe {
                kind: *[
                    [Kind::Announce; 2],
                    [Kind::Announce; 2],
                    [Kind::Retract, Kind::Request],
                ]
                .as_flattened()
                .choose(&mut random)
                .unwrap(),
                prefix: prefix(),
                sequence: (step / 8 + random.random_range(0..3)).wrapping_sub(100),
                length: *[0, 1, 1, 2, 2, 3, 4, 125, 126, 127, 255]
                    .choose(&mut random)
                    .unwrap(),
            };
            let link = random.random_range(V..=X);
            let [in_p4, in_controller] = rigs
                .each_mut()
                .map(|rig| (rig.probe(link, probe), rig.routes()));
            assert_eq!(in_p4, in_controller, "step {step}: {probe:?} by {link}");
            in_p4
                .0
                .iter()
                .for_each(|(_, probe)| kinds_heard[probe.kind as usize] += 1);
        }
        assert!(
            kinds_heard[1..].iter().all(|count| *count > 50),
            "{kinds_heard:?}"
        );
    }
}

#[test]
fn rounds_wrap() {
    for blueprint in PLACEMENTS.map(blueprint) {
        let mut rig = Rig::new(&blueprint);
        for sequence in [u16::MAX, 0, u16::MAX] {
            rig.probe(V, announce(sequence, 5));
        }
        assert_eq!(rig.routes()[0], Some((0, 5, V)));
    }
}

#[test]
fn p4_changes_the_next_hop_without_its_controller() {
    let blueprint = blueprint(Variant::PromiseData);
    let mut rig = Rig::new(&blueprint);
    rig.probe(V, announce(1, 5));
    rig.0.stop(U);
    assert_eq!(
        rig.probe(X, announce(1, 3)),
        [V, Y].map(|link| (link, announce(1, 4)))
    );
    assert_eq!(rig.next_hop(prefix()), Decision::Port(X.into()));
}

/// Each probe's second pass waits behind the others' first, so all but one decide on stale routes.
#[test]
fn other_probes_come_between_the_passes() {
    const AGAIN_PORT: u16 = 0;
    let blueprint = blueprint(Variant::PromiseData);
    for lengths in [
        [2, 3, 4],
        [2, 4, 3],
        [3, 2, 4],
        [3, 4, 2],
        [4, 2, 3],
        [4, 3, 2],
    ] {
        let mut rig = Rig::new(&blueprint);
        rig.probe(V, announce(1, 9));
        let slowly = QueueConfig {
            packets_per_second: NonZeroU64::new(200),
            ..QueueConfig::default()
        };
        rig.0
            .device(U)
            .unwrap()
            .engine_mut()
            .set_queue(AGAIN_PORT, slowly);
        rig.send(V, announce(2, 8).to_frame());
        for (link, length) in [V, Y, X].into_iter().zip(lengths) {
            rig.send(link, announce(2, length).to_frame());
        }
        let heard = rig.heard();
        assert!(
            heard.is_sorted_by_key(|(_, probe)| std::cmp::Reverse(probe.length)),
            "{heard:?}"
        );
        let shortest = V + lengths.iter().position(|length| *length == 2).unwrap() as Link;
        assert_eq!(rig.routes()[0], Some((2, 2, shortest)), "{lengths:?}");
    }
}

#[test]
fn a_host_cannot_route() {
    for blueprint in PLACEMENTS.map(blueprint) {
        let mut rig = Rig::new(&blueprint);
        rig.probe(V, announce(1, 5));
        rig.send(HOST, announce(2, 1).to_decide(X).to_frame());
        assert_eq!(rig.probe(HOST, announce(2, 1)), []);
        assert_eq!(rig.routes(), [Some((1, 5, V)), None]);
    }
}

#[test]
fn a_probe_is_a_sound_packet_of_protocol_254() {
    let frame = announce(1, 1).to_frame();
    let (header, _) = etherparse::Ipv4Header::from_slice(&frame[14..]).unwrap();
    assert_eq!(
        (header.protocol.0, header.header_checksum),
        (254, header.calc_header_checksum())
    );
    assert_eq!(usize::from(header.total_len), frame.len() - 14);
}

#[test]
fn destinations_never_collide_and_a_full_table_is_reported() {
    for blueprint in PLACEMENTS.map(blueprint) {
        let mut rig = Rig::new(&blueprint);
        let destination = |index: usize| {
            let text = if index.is_multiple_of(2) {
                format!("20.{}.{}.0/24", index / 256, index % 256)
            } else {
                format!("fd20:{index}::/32")
            };
            (text.parse::<IpNet>().unwrap(), V + (index % 3) as Link)
        };
        for (prefix, link) in (0..=CAPACITY).map(destination) {
            rig.probe(
                link,
                Probe {
                    prefix,
                    ..announce(1, 1)
                },
            );
        }
        for (prefix, link) in (0..CAPACITY).map(destination) {
            assert_eq!(
                rig.next_hop(prefix),
                Decision::Port(link.into()),
                "{prefix}"
            );
        }
        let refused = rows(&rig.0, U)
            .into_iter()
            .filter(|row| row.state == State::TableFull);
        assert_eq!(
            refused.map(|row| row.prefix).collect::<Vec<_>>(),
            [destination(CAPACITY).0]
        );
        assert_eq!(rig.0.agent(U).unwrap().status().refused, 1);
    }
}
