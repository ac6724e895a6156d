//! What is wrong with a lab, as sentences that each belong to a place. Nothing here does I/O.

use fpm_bridge::control::Exception;
use labfile::{NodeId, Plan};
use netns::{Condition, ProcessFault, Status};
use scenario::{Fault, FaultKind, percent};
use serde::Serialize;

/// One thing that is wrong, or that a user may not expect.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Problem {
    pub kind: Kind,
    pub text: String,
    /// The node at which to look.
    pub node: String,
    /// The table of that node which tells more.
    pub topic: Option<&'static str>,
}

/// The kinds of [`Problem`], with causes before what they may lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Node,
    Process,
    Link,
    Loss,
    Verify,
    Exception,
}

/// What follows from the supervisor's own knowledge.
pub fn of_lab(plan: &Plan, status: &Status, faults: &[ProcessFault]) -> Vec<Problem> {
    let problem = |kind, node: &str, topic, text| Problem {
        kind,
        text,
        node: node.into(),
        topic,
    };
    let stopped = status.nodes.iter().filter(|(_, node)| !node.running);
    let mut problems = Vec::from_iter(
        stopped.map(|(name, _)| problem(Kind::Node, name, None, format!("{name} is stopped"))),
    );
    for fault in faults {
        // FRR's other daemons wait for a zebra that is away, which is the one thing to mend.
        let is_zebra_away = || {
            faults
                .iter()
                .any(|it| it.node == fault.node && it.process == "zebra")
        };
        if fault.condition != Condition::Starting || fault.process == "zebra" || !is_zebra_away() {
            problems.push(problem(
                Kind::Process,
                &plan.nodes[fault.node].name,
                None,
                fault.describe(plan),
            ));
        }
    }
    for link in &status.links {
        let [a, b] = &link.ends;
        if !link.up && status.nodes[&a.node].running && status.nodes[&b.node].running {
            let text = format!(
                "{}:{} – {}:{} is down",
                a.node, a.interface, b.node, b.interface
            );
            problems.push(problem(Kind::Link, &a.node, Some("links"), text));
        }
        let directions = match a.loss == b.loss {
            true => vec![(a, "–", b)],
            false => vec![(a, "→", b), (b, "→", a)],
        };
        for (from, sign, to) in directions
            .into_iter()
            .filter(|(from, ..)| link.up && from.loss > 0.0)
        {
            let text = format!(
                "{} {sign} {} loses {}",
                from.node,
                to.node,
                percent(from.loss)
            );
            problems.push(problem(Kind::Loss, &from.node, Some("links"), text));
        }
    }
    problems.sort_by_key(|it| it.kind);
    problems
}

/// What `verify` has found. That a node cannot be read is left out where `known` says why.
pub fn of_faults(faults: &[Fault], known: &[Problem]) -> Vec<Problem> {
    let is_explained = |fault: &&Fault| {
        fault.kind == FaultKind::Unreadable
            && known
                .iter()
                .any(|it| it.kind <= Kind::Process && it.node == fault.node)
    };
    let problem = |fault: &Fault| Problem {
        kind: Kind::Verify,
        text: fault.to_string(),
        node: fault.node.clone(),
        topic: Some("routes"),
    };
    faults
        .iter()
        .filter(|it| !is_explained(it))
        .map(problem)
        .collect()
}

/// One sentence for all of a router's exceptions.
pub fn of_exceptions(plan: &Plan, node: NodeId, exceptions: &[Exception]) -> Option<Problem> {
    let (Exception { scope, reason, .. }, name) = (exceptions.first()?, &plan.nodes[node].name);
    let more = match exceptions.len() - 1 {
        0 => String::new(),
        more => format!(" (and {more} more)"),
    };
    let text = format!("{name}'s kernel forwards {scope}, since {reason}{more}");
    Some(Problem {
        kind: Kind::Exception,
        text,
        node: name.clone(),
        topic: Some("offload"),
    })
}
