//! The `ping` step.

use std::net::IpAddr;
use std::time::Duration;

use indexmap::IndexMap;
use labfile::step::Ping;
use labfile::{Kind, NodeId, Share, Time};
use netns::Lab;

use super::TimeLeft;
use crate::error::{bounded, unmet};
use crate::network::Network;
use crate::traffic::echo::{Echoes, Pinger};
use crate::{Error, Result, in_parallel};

const FAILURES_SHOWN: usize = 10;

/// The name and the address of each destination, by sender and source address.
type Pairs = IndexMap<(NodeId, IpAddr), Vec<(String, IpAddr)>>;

pub(super) fn check(lab: &Lab, ping: &Ping, left: TimeLeft) -> Result<String> {
    let pairs: Vec<_> = pairs(lab, ping)?.into_iter().collect();
    let count = ping.count.as_deref().copied().unwrap_or(1);
    let size = ping.size.as_deref().map_or(56, |&size| size as usize);
    let timeout = left.for_absence(ping.reachable == Some(false), lab)?;
    let results = in_parallel(&pairs, |((node, source), targets)| {
        let destinations: Vec<_> = targets.iter().map(|&(_, address)| address).collect();
        Result::Ok(
            Pinger::open(lab.node(*node), *source, size, ping.fragment)?.ping(
                &destinations,
                count,
                timeout,
            )?,
        )
    });

    let (mut failures, mut round_trips, mut total) = (Vec::new(), Vec::new(), 0);
    for (((node, _), targets), echoes) in pairs.iter().zip(results) {
        for ((name, address), mut echoes) in targets.iter().zip(echoes?) {
            if let Err(Error::Unmet { expected, found }) = judge(ping, count, &mut echoes) {
                let from = &lab.plan().nodes[*node].name;
                failures.push((expected, format!("{from} to {name} ({address}): {found}")));
            }
            round_trips.extend(echoes.round_trips);
            total += 1;
        }
    }
    if let Some((expected, _)) = failures.first() {
        let shown: Vec<_> = failures
            .iter()
            .take(FAILURES_SHOWN)
            .map(|(_, found)| found.as_str())
            .collect();
        return unmet(
            expected,
            format_args!(
                "{} of {total} pairs fail\n{}",
                failures.len(),
                shown.join("\n")
            ),
        );
    }
    match median(&mut round_trips) {
        _ if total == 0 => unmet("two nodes to ping between", "none"),
        Some(median) => Ok(format!("pairs: {total}, median round trip: {median}")),
        None => Ok(format!("pairs: {total}, no reply")),
    }
}

/// Where the step names no nodes, it means those that run and that the plan's links lead to.
fn pairs(lab: &Lab, ping: &Ping) -> Result<Pairs> {
    let (plan, running) = (lab.plan(), Network::of(lab)?.running);
    let few_hosts = plan
        .nodes
        .iter()
        .filter(|node| node.kind == Kind::Host && !node.is_machine && !node.interfaces.is_empty())
        .count()
        < 2;
    let usual =
        plan.nodes.iter().zip(running).filter(|(node, runs)| {
            *runs && !node.is_machine && (node.kind == Kind::Host || few_hosts)
        });
    let usual: Vec<_> = usual.map(|(node, _)| node.name.clone()).collect();
    let [sources, targets] =
        [&ping.from, &ping.to].map(|names| names.as_ref().map_or(&usual, |names| &names.0));
    let both_named = ping.from.is_some() && ping.to.is_some();
    let intact = Network::intact(plan);
    let joins = intact.joins();

    let resolve = |to| {
        (
            to,
            plan.node_id(to),
            plan.find_addresses(to).unwrap_or_default(),
        )
    };
    let targets: Vec<_> = targets.iter().map(String::as_str).map(resolve).collect();

    let mut pairs = Pairs::new();
    for from in sources {
        let sender = plan.find_node(from)?;
        let meant = |(to, node, _): &&(&str, Option<NodeId>, _)| {
            to != from && (both_named || node.is_none_or(|to| joins(sender, to)))
        };
        for (to, _, addresses) in targets.iter().filter(meant) {
            // Nodes that share no family, such as a LAN and anything, make no pair.
            for [source, destination] in plan.flows(sender, addresses, ping.family) {
                pairs
                    .entry((sender, source))
                    .or_default()
                    .push((to.to_string(), destination));
            }
        }
    }
    Ok(pairs)
}

fn judge(ping: &Ping, count: u32, echoes: &mut Echoes) -> Result {
    let replies = echoes.round_trips.len();
    let last_error = echoes
        .last_error
        .as_ref()
        .map_or(String::new(), |last_error| format!("; {last_error}"));
    let found = format_args!("{replies} of {count} answered{last_error}");
    if ping.reachable == Some(false) {
        return if replies == 0 {
            Ok(())
        } else {
            unmet("no reply", found)
        };
    }
    let loss = Share((count as usize - replies) as f64 / f64::from(count));
    match ping.max_loss {
        None if loss > Share(0.0) => return unmet("a reply to every request", found),
        Some(most) if loss > most => return unmet(format_args!("a loss of at most {most}"), found),
        _ if echoes.duplicates > 0 => {
            return unmet(
                "no duplicate",
                format_args!("{} duplicates", echoes.duplicates),
            );
        }
        _ => {}
    }
    median(&mut echoes.round_trips).map_or(Ok(()), |median| {
        bounded("a round trip", median, ping.min_rtt, ping.max_rtt)
    })
}

fn median(times: &mut [Duration]) -> Option<Time> {
    times.sort_unstable();
    times.get(times.len() / 2).copied().map(Time)
}
