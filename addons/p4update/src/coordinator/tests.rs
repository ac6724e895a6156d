use super::*;
use crate::{Feedback, Reply};

const RETRY: Duration = Duration::from_secs(1);
const UPPER: [Node; 3] = [0, 1, 3];
const LOWER: [Node; 3] = [0, 2, 3];

/// Makes a diamond with links of 100 kbit/s. A port has its neighbour's number, plus one.
fn diamond() -> Coordinator {
    let arc = |from: Node, to: Node| Arc {
        from: (from, to as Port + 1),
        to: (to, from as Port + 1),
        kbit: 100,
    };
    let links = [(0, 1), (1, 3), (0, 2), (2, 3)];
    let topology = Topology {
        names: ["a", "b", "c", "d"].map(String::from).into(),
        arcs: links
            .iter()
            .flat_map(|&(a, b)| [arc(a, b), arc(b, a)])
            .collect(),
    };
    Coordinator::new(topology, RETRY)
}

fn to(path: &[Node], source: &str, kbit: u32) -> Move {
    Move {
        ends: [source.into(), "sink".into()],
        addresses: Vec::new(),
        entrance: (0, 9),
        egress: 3,
        path: Some(path.into()),
        first_path: None,
        kbit: Some(kbit),
        layer: None,
    }
}

fn reply(feedback: impl IntoIterator<Item = Feedback>) -> Reply {
    Reply {
        is_fresh: false,
        live_ports: vec![1, 2, 3, 4],
        feedback: feedback.into_iter().collect(),
    }
}

/// Sends the orders, and has the ingress confirm them.
fn confirm_all(coordinator: &mut Coordinator) {
    coordinator.take_orders(Duration::ZERO);
    let all = reply(
        coordinator
            .flows()
            .map(|flow| Feedback::Confirmed(flow.id, flow.version)),
    );
    coordinator.handle_reply(0, all, Duration::ZERO);
}

fn ordered(coordinator: &mut Coordinator, now: Duration) -> Vec<Node> {
    coordinator.take_orders(now).into_keys().collect()
}

#[test]
fn orders_are_repeated_until_confirmed_and_old_rules_until_gone() {
    let mut coordinator = diamond();
    let first_path = Some(UPPER.into());
    coordinator
        .request(&[Move {
            first_path,
            ..to(&LOWER, "x", 10)
        }])
        .unwrap();
    assert_eq!(ordered(&mut coordinator, Duration::ZERO), UPPER);
    assert!(ordered(&mut coordinator, RETRY / 2).is_empty());
    assert_eq!(ordered(&mut coordinator, RETRY), UPPER);

    confirm_all(&mut coordinator);
    assert_eq!(ordered(&mut coordinator, RETRY), LOWER);
    coordinator.handle_reply(0, reply([Feedback::Confirmed(0, 1)]), RETRY);
    assert_eq!(
        ordered(&mut coordinator, 2 * RETRY),
        LOWER,
        "version 1 is past"
    );

    confirm_all(&mut coordinator);
    assert_eq!(ordered(&mut coordinator, 3 * RETRY), [1]);
    coordinator.handle_reply(1, reply([Feedback::Rule(0, None)]), 3 * RETRY);
    assert!(ordered(&mut coordinator, 9 * RETRY).is_empty());
}

#[test]
fn a_request_is_refused_whole() {
    let mut coordinator = diamond();
    coordinator
        .request(&[to(&UPPER, "x", 60), to(&LOWER, "y", 60)])
        .unwrap();
    confirm_all(&mut coordinator);
    let before = coordinator.clone();

    for (moves, cause) in [
        (
            vec![to(&UPPER, "z", 1), to(&[0, 3], "w", 1)],
            "no link joins a and d",
        ),
        (vec![to(&UPPER, "z", 41)], "would carry 101 kbit/s"),
        (vec![to(&LOWER, "x", 60), to(&UPPER, "y", 60)], "for ever"),
        (vec![to(&UPPER, "z", 1), to(&LOWER, "z", 1)], "given twice"),
        (vec![to(&[0, 1, 0, 2, 3], "z", 1)], "visits a twice"),
        (vec![to(&[1, 3], "z", 1)], "must start at a"),
        (vec![to(&[0, 4, 3], "z", 1)], "no such node"),
    ] {
        let said = coordinator.request(&moves).unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
        assert_eq!(coordinator, before);
    }
}

#[test]
fn a_flow_whose_link_fails_is_handed_back_and_frees_its_room() {
    let mut coordinator = diamond();
    coordinator.request(&[to(&UPPER, "x", 100)]).unwrap();
    confirm_all(&mut coordinator);

    let cut = Reply {
        live_ports: vec![1],
        ..reply([])
    };
    coordinator.handle_reply(1, cut, RETRY);
    assert_eq!(coordinator.fallen()[0].1, "the link from b to d went down");
    assert!(coordinator.has_link_down(&UPPER) && !coordinator.has_link_down(&LOWER));
    let again = [to(&UPPER, "y", 100)];
    assert!(matches!(
        coordinator.request(&again),
        Err(AdmissionError::Down(_))
    ));

    for node in ordered(&mut coordinator, RETRY) {
        coordinator.handle_reply(node, reply([Feedback::Forgotten(0)]), RETRY);
    }
    assert_eq!(coordinator.flows().count(), 0);
    coordinator.request(&again).unwrap();
}

#[test]
fn a_restarted_controller_repeats_its_orders_at_once() {
    let mut coordinator = diamond();
    coordinator.request(&[to(&UPPER, "x", 10)]).unwrap();
    let orders = coordinator.take_orders(5 * RETRY);

    let saved = serde_json::to_string(&coordinator).unwrap();
    let mut restarted: Coordinator = serde_json::from_str(&saved).unwrap();
    assert_eq!(orders.len(), UPPER.len());
    assert_eq!(restarted.take_orders(Duration::ZERO), orders);
}

#[test]
fn a_window_limits_the_flows_under_way_and_starves_none() {
    let mut coordinator = diamond();
    let moves: Vec<_> = (0..10).map(|nth| to(&UPPER, &nth.to_string(), 0)).collect();
    coordinator.request(&moves).unwrap();
    let indicated = |coordinator: &mut Coordinator, now| {
        let sent = coordinator.take_instructions(now, 4).remove(&0);
        let flow = |instruction| match instruction {
            Instruction::Order(Order::Indicate(indication)) => Some(indication.flow),
            _ => None,
        };
        Vec::from_iter(sent.into_iter().flatten().filter_map(flow))
    };
    assert_eq!(indicated(&mut coordinator, Duration::ZERO), [0, 1, 2, 3]);
    assert!(indicated(&mut coordinator, RETRY / 2).is_empty());
    coordinator.handle_reply(0, reply([Feedback::Confirmed(1, 1)]), RETRY / 2);
    assert_eq!(indicated(&mut coordinator, RETRY / 2), [4]);
    assert_eq!(indicated(&mut coordinator, 2 * RETRY), [5, 6, 7, 8]);
    assert_eq!(indicated(&mut coordinator, 3 * RETRY), [9, 0, 2, 3]);
}

#[test]
fn a_two_phase_commit_needs_room_for_both_paths() {
    let mut coordinator = diamond();
    coordinator.request(&[to(&UPPER, "x", 60)]).unwrap();
    confirm_all(&mut coordinator);
    let mut commit = |path| coordinator.request_with(&[(&to(path, "x", 60), Method::TwoPhase)]);
    assert!(matches!(
        commit(&UPPER),
        Err(AdmissionError::NoRoom { wanted: 120, .. })
    ));
    assert_eq!(commit(&LOWER), Ok(()));
}
