//! The steps that check which way packets go.

use std::collections::BTreeSet;
use std::net::IpAddr;

use fib::{Action, NamedNextHop};
use labfile::step::{PathCheck, RouteCheck, Spread, Verify};
use labfile::{End, Family, Kind, NodeId, Plan, Share};
use netns::Lab;

use super::{TimeLeft, check_each};
use crate::error::unmet;
use crate::fib::Fib;
use crate::kernel::{Kernel, Kernels};
use crate::traffic::echo::Pinger;
use crate::traffic::{Ends, spread};
use crate::{Flow, Result, hand_routed};

pub(super) fn traceroute(lab: &Lab, step: &PathCheck, left: TimeLeft) -> Result<String> {
    let (plan, from, timeout) = (
        lab.plan(),
        lab.find_node(&step.from)?,
        left.for_packet(lab)?,
    );
    check_each(
        plan.find_flows(from.id(), &step.to, step.family)?,
        |[source, destination]| {
            let (routers, arrived) =
                Pinger::open(from, source, 32, None)?.traceroute(destination, timeout)?;
            let name = |&address: &IpAddr| {
                plan.owner(address)
                    .map_or(address.to_string(), |node| plan.nodes[node].name.clone())
            };
            let loss = (!arrived).then_some("no answer from further on");
            judge_path(
                step,
                destination,
                &routers.iter().map(name).collect::<Vec<_>>(),
                loss,
            )
        },
    )
}

pub(super) fn path(lab: &Lab, step: &PathCheck) -> Result<String> {
    let (plan, from) = (lab.plan(), lab.find_node(&step.from)?.id());
    check_each(plan.find_flows(from, &step.to, step.family)?, |addresses| {
        let mut trace = crate::trace_all(lab, vec![(from, Flow::between(addresses))])?.remove(0);
        let is_unrouted = || hand_routed::leaves_out(plan, &Kernels::of(lab), addresses[1]);
        if step.family.is_none() && trace.lacks_route() && is_unrouted() {
            return Ok(format!(
                "{}: {}",
                Family::of_address(addresses[1]),
                hand_routed::UNROUTED
            ));
        }
        let mut between = trace.path.split_off(1);
        between.truncate(between.len().saturating_sub(trace.delivered.into()));
        between.retain(|name| {
            plan.node_id(name)
                .is_some_and(|node| plan.nodes[node].kind.is_router())
        });
        judge_path(
            step,
            addresses[1],
            &between,
            (!trace.delivered).then_some(&trace.outcome),
        )
    })
}

fn judge_path(
    step: &PathCheck,
    destination: IpAddr,
    routers: &[String],
    loss: Option<&str>,
) -> Result<String> {
    let through = |routers: &[String], last: &str| {
        [&[step.from.to_string()], routers, &[last.into()]]
            .concat()
            .join(" > ")
    };
    let found = through(routers, loss.unwrap_or(&step.to));
    match &step.via {
        Some(via) if loss.is_some() || via.0 != routers => unmet(
            through(&via.0, &step.to),
            format_args!("{found} (for {destination})"),
        ),
        None if loss.is_some() => unmet(format_args!("a way to {destination}"), found),
        _ => Ok(found),
    }
}

pub(super) fn spread(lab: &Lab, step: &Spread, left: TimeLeft) -> Result<String> {
    let (plan, at, timeout) = (lab.plan(), lab.find_node(&step.at)?, left.for_packet(lab)?);
    let flows = step.flows.as_deref().copied().unwrap_or(200);
    let tolerance = step.tolerance.unwrap_or(Share(0.15));
    check_each(
        Ends::find(lab, &step.from, &step.to, step.family)?,
        |ends| {
            let family = Family::of_address(ends.source);
            let exits = spread::exits(ends, at, flows, timeout)?;
            let count = |wanted: &dyn Fn(&BTreeSet<usize>) -> bool| {
                exits.iter().filter(|exits| wanted(exits)).count()
            };
            if let split @ 1.. = count(&|exits| exits.len() > 1) {
                return unmet(
                    "each flow on one path",
                    format_args!("{split} of {flows} {family} flows on several"),
                );
            }
            let (mut holds, mut accounted, mut expected, mut found) =
                (true, 0, Vec::new(), Vec::new());
            for (via, share) in &step.via {
                let ways: BTreeSet<_> = plan
                    .find_exits(at.id(), via)?
                    .iter()
                    .map(|end| end.interface)
                    .collect();
                let taken = count(&|exits| !exits.is_disjoint(&ways));
                let measured = Share(taken as f64 / f64::from(flows));
                holds &=
                    (measured.0 - share.0).abs() <= tolerance.0 && (taken > 0) == (share.0 > 0.0);
                accounted += taken;
                expected.push(format!("{via} {share}"));
                found.push(format!("{via} {measured}"));
            }
            if accounted != exits.len() {
                let unseen = count(&BTreeSet::is_empty);
                found.push(format!(
                    "{} flows elsewhere and {unseen} not seen",
                    exits.len().saturating_sub(accounted + unseen)
                ));
            }
            let found = format!("{family}: {}", found.join(", "));
            if holds && accounted == exits.len() {
                return Ok(found);
            }
            unmet(
                format_args!("{}, each within {tolerance}", expected.join(", ")),
                found,
            )
        },
    )
}

pub(super) fn route(lab: &Lab, step: &RouteCheck) -> Result<String> {
    let node = lab.find_node(&step.node)?;
    let of_switch = (node.plan().kind == Kind::Super).then(|| crate::verify::switch_routes(node));
    let is_handed_over = |routes: &Fib| routes.get(step.prefix.0) == Some(&Action::UNSUPPORTED);
    let routes = match of_switch.transpose()? {
        Some(routes) if !is_handed_over(&routes) => routes,
        _ => Kernel::of(node)?.routes,
    };
    let action = match routes.get(step.prefix.0) {
        None if step.absent => return Ok(String::new()),
        None => return unmet("a route", "none"),
        Some(action) if step.absent => return unmet("no route", action),
        Some(action) => action,
    };
    let Some(via) = &step.via else {
        return Ok(action.to_string());
    };
    let holds = match action {
        Action::Blackhole | Action::Reject => via.0 == ["drop"],
        Action::Forward(hops) => {
            let leads = |hop, via: &String| leads_to(lab.plan(), node.id(), hop, via);
            hops.iter()
                .all(|hop| via.0.iter().any(|via| leads(hop, via)))
                && via
                    .0
                    .iter()
                    .all(|via| hops.iter().any(|hop| leads(hop, via)))
        }
        Action::Local | Action::Broadcast | Action::Kernel(_) => false,
    };
    if holds {
        Ok(action.to_string())
    } else {
        unmet(format_args!("a route via {}", via.0.join(" and ")), action)
    }
}

/// On a LAN the interface alone does not tell the neighbours apart, so the gateway must fit too.
fn leads_to(plan: &Plan, node: NodeId, hop: &NamedNextHop, via: &str) -> bool {
    let is_another = |(far, _): &(End, _)| {
        let far_node = &plan.nodes[far.node];
        far_node.name != via
            && hop.gateway.is_some_and(|gateway| {
                far_node.owns(gateway) || gateway == plan.interface(*far).mac.link_local()
            })
    };
    let names_neighbor = plan
        .node_id(via)
        .is_some_and(|via| !plan.nodes[via].kind.is_layer2());
    let mut exits = plan.find_exits(node, via).unwrap_or_default().into_iter();
    exits.any(|exit| {
        plan.interface(exit).name() == hop.interface
            && !(names_neighbor && plan.neighbors(exit).iter().any(is_another))
    })
}

pub(super) fn verify(lab: &Lab, step: &Verify) -> Result<String> {
    let verification = crate::verify(lab)?;
    let Some(text) = &step.finds else {
        return match verification.stalled {
            _ if verification.ok => Ok(verification.to_string()),
            Some(stalled) => Err(netns::Error::Stalled(stalled).into()),
            None => unmet("no fault", verification),
        };
    };
    match verification
        .faults
        .iter()
        .map(ToString::to_string)
        .find(|fault| fault.contains(text))
    {
        Some(fault) => Ok(fault),
        None => unmet(format_args!("a fault with `{text}`"), verification),
    }
}
