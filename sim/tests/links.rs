//! What links do to frames.

use std::time::Duration;

use etherparse::PacketBuilder;
use labfile::End;
use supernode_sim::{Blueprint, Error, Event, Simulation};

fn blueprint(yaml: &str) -> Result<Blueprint, Error> {
    let lab = labfile::parse(yaml, "lab.yaml".as_ref(), &Default::default());
    Blueprint::new(lab.unwrap().plan, &Default::default())
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// Sends a burst of 1,250-byte frames through a router, and returns when each arrived, with its number.
fn arrivals(link: &str, count: u16, seed: u64) -> Vec<(Duration, u16)> {
    let blueprint = blueprint(&format!(
        "nodes: {{ h1: {{ kind: host }}, r1: {{}}, h2: {{ kind: host }} }}
links: [[h1, r1], [r1, h2, {{ subnet: 10.2.0.0/24, {link} }}]]"
    ))
    .unwrap();
    let (plan, mut simulation) = (blueprint.plan(), Simulation::new(&blueprint, seed));
    simulation.start_all(Duration::ZERO);
    simulation.run_for(ms(10), |_, _, _| {});

    let from = End {
        node: 0,
        interface: 0,
    };
    let std::net::IpAddr::V4(to) = plan.nodes[2].addresses().next().unwrap() else {
        panic!()
    };
    for number in 0..count {
        let link = PacketBuilder::ethernet2(
            plan.interface(from).mac.0,
            plan.interface(plan.peer(from)).mac.0,
        );
        let mut frame = Vec::new();
        link.ipv4([10, 1, 0, 2], to.octets(), 64)
            .udp(number, 9)
            .write(&mut frame, &[0; 1208])
            .unwrap();
        simulation.send(from, frame);
    }
    let (sent, mut arrivals) = (simulation.now() + 2 * blueprint.timing.hop, Vec::new());
    simulation.drain(|simulation, node, event| {
        if let (2, Event::Frame(_, frame)) = (node, event) {
            arrivals.push((
                simulation.now() - sent,
                u16::from_be_bytes([frame[34], frame[35]]),
            ));
        }
    });
    arrivals
}

#[test]
fn a_rate_spaces_frames_and_its_queue_overflows() {
    let expected: Vec<_> = (0..65)
        .map(|number| (ms(21 + u64::from(number)), number))
        .collect();
    assert_eq!(arrivals("delay: 20ms, rate: 10mbit", 100, 1), expected);
}

#[test]
fn loss_and_jitter_follow_the_seed_and_keep_the_order() {
    let [first, again, other] =
        [1, 1, 2].map(|seed| arrivals("delay: 20ms, jitter: 5ms, loss: 30%", 1000, seed));
    assert!((650..750).contains(&first.len()), "{}", first.len());
    assert!(first.is_sorted_by_key(|(_, number)| *number));
    assert!(
        first
            .iter()
            .all(|(after, _)| (ms(15)..=ms(25)).contains(after))
    );
    assert_eq!(first, again);
    assert_ne!(first, other);
}

#[test]
fn a_node_that_cannot_be_simulated_is_named() {
    let refusal = blueprint("nodes: { r1: {}, r2: { kind: frr } }\nlinks: [[r1, r2]]")
        .err()
        .unwrap();
    assert!(
        refusal.to_string().starts_with("r2 cannot be simulated"),
        "{refusal}"
    );
}
