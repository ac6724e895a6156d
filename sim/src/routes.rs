//! What zebra would tell a bridge once OSPF had converged.

use std::collections::{BTreeMap, HashMap};

use agent::fpm::{Message, Route, Via};
use fib::NextHop;
use ipnet::IpNet;
use labfile::{End, Family, NodeId, Plan};
use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::kernel::ifindex;

const RTPROT_OSPF: u8 = 188;

/// Finds, for each node, every cheapest path to the other routers' loopbacks and subnets, over the links
/// that are up.
pub(crate) fn converged(plan: &Plan, is_up: impl Fn(End) -> bool) -> Vec<Vec<Message>> {
    let is_router = |node: NodeId| plan.nodes[node].kind.is_router();
    let routers = || (0..plan.nodes.len()).filter(|node| is_router(*node));
    let live = |node| plan.ends(node).filter(|end| is_up(*end));
    let adjacent = |node| live(node).filter(|end| is_router(plan.peer(*end).node));
    let cost = |end| u32::from(plan.interface(end).cost);

    // The edges point against the links' direction, so that one search from a router finds everybody's cost
    // to it.
    let mut graph = DiGraph::<(), u32, usize>::default();
    plan.nodes.iter().for_each(|_| _ = graph.add_node(()));
    for end in routers().flat_map(adjacent) {
        graph.add_edge(plan.peer(end).node.into(), end.node.into(), cost(end));
    }
    let mut costs = BTreeMap::<IpNet, HashMap<NodeId, u32>>::new();
    for origin in routers() {
        let found = dijkstra(&graph, NodeIndex::new(origin), None, |edge| *edge.weight());
        let subnets = live(origin).flat_map(|end| &plan.interface(end).addresses);
        for net in subnets.chain(&plan.nodes[origin].loopbacks) {
            let known = costs.entry(net.trunc()).or_default();
            for (node, &total) in &found {
                let least = known.entry(node.index()).or_insert(total);
                *least = total.min(*least);
            }
        }
    }

    let route = |node, prefix: &IpNet, costs: &HashMap<NodeId, u32>| {
        let next_hop = |end| {
            let (far, family) = (plan.peer(end), Family::of(prefix));
            let is_cheapest = costs.get(&far.node)? + cost(end) == *costs.get(&node)?;
            is_cheapest.then_some(NextHop {
                gateway: Some(plan.interface(far).address(family)?),
                ifindex: ifindex(plan.interface(end)),
                weight: 1,
                encapsulated: false,
            })
        };
        let next_hops: agent::fpm::NextHops = adjacent(node).filter_map(next_hop).collect();
        (!next_hops.is_empty()).then_some(Message::Route(Route {
            destination: (*prefix).into(),
            protocol: RTPROT_OSPF,
            via: Via::NextHops(next_hops),
        }))
    };
    let routes_of = |node| {
        let withdrawal = |prefix: &IpNet| Message::Withdraw((*prefix).into());
        (costs.iter())
            .map(|(prefix, costs)| route(node, prefix, costs).unwrap_or(withdrawal(prefix)))
            .collect()
    };
    (0..plan.nodes.len()).map(routes_of).collect()
}
