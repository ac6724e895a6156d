//! How many bytes each link has carried. The kernel's counts cost far less than asking each switch.

use std::collections::HashMap;
use std::fs;

use labfile::{End, Kind};
use netns::{Lab, Status};

type Received = HashMap<String, u64>;

/// The bytes that each link has carried, for each of its two sending ends. They are counted where
/// they arrive, so lost frames are left out.
pub fn carried(lab: &Lab, status: &Status) -> Vec<[Option<u64>; 2]> {
    let plan = lab.plan();
    // Transit traffic never reaches a super node's own namespace. It is seen at the switch's front
    // ports, and those of all switches are in one namespace.
    let super_nodes = status
        .nodes
        .values()
        .filter(|node| node.kind == Kind::Super);
    let fabric = super_nodes
        .filter_map(|node| node.processes.get("switch"))
        .find_map(|pid| read(&pid.to_string()));
    let own: Vec<_> = (plan.nodes.iter().enumerate())
        .map(|(id, node)| match node.kind {
            Kind::Super => None,
            _ => lab.node(id).run(|| read("thread-self")).ok()?,
        })
        .collect();
    let received = |end: End| {
        let (counts, name) = match lab.node(end.node).front_port(end.interface) {
            Some(port) => (&fabric, port),
            None => (&own[end.node], plan.interface(end).name()),
        };
        counts.as_ref()?.get(&name).copied()
    };
    (plan.links.iter())
        .map(|link| [link.ends[1], link.ends[0]].map(received))
        .collect()
}

/// Reads the bytes received by each interface in the network namespace of a process.
fn read(process: &str) -> Option<Received> {
    let table = fs::read_to_string(format!("/proc/{process}/net/dev")).ok()?;
    let row = |line: &str| {
        let (name, counts) = line.split_once(':')?;
        let bytes = counts.split_whitespace().next()?.parse().ok()?;
        Some((name.trim().into(), bytes))
    };
    Some(table.lines().filter_map(row).collect())
}
