//! Whether every switch agrees with its kernel and its FRR, and the lab has no loop and no black hole.

mod agreement;
mod branches;
mod features;
mod paths;
mod tunnels;

use std::fmt;

use fib::offload::Offload;
use fpm_bridge::control;
use indexmap::IndexMap;
use ipnet::IpNet;
use labfile::Kind;
use netns::{Lab, Node};
use serde::Serialize;

use crate::fib::Fib;
use crate::kernel::{Kernel, Kernels};
use crate::network::Network;
use crate::next_node::NextNodeFinder;
use crate::{Error, Result, block_on, in_parallel};

/// What [`verify`] looked at and found.
#[derive(Debug, Default, Serialize)]
pub struct Verification {
    /// Whether there is no fault.
    pub ok: bool,
    /// The number of switches that were compared with their kernel and their FRR.
    pub switches: usize,
    /// The number of routes in those switches.
    pub routes: usize,
    /// The number of addresses that were followed from every node.
    pub destinations: usize,
    /// The faults that were found.
    pub faults: Vec<Fault>,
    /// What could not be established, and may be right or wrong.
    pub unverified: Vec<Unverified>,
    /// What is said of a stalled process that kept a node from being read. It is among the faults too.
    #[serde(skip)]
    pub stalled: Option<String>,
}

/// One reason why [`verify`] has no verdict on some packets.
#[derive(Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unverified {
    /// The node from which the packets' path is not known.
    pub node: String,
    /// Why the path is not known.
    pub detail: String,
    /// The destinations of those packets.
    pub destinations: Vec<IpNet>,
}

/// One cause of trouble, with everything that it affects.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fault {
    /// The kind of fault.
    pub kind: FaultKind,
    /// The node that has the fault.
    pub node: String,
    /// What happens at that node.
    pub detail: String,
    /// The prefixes and addresses that the fault affects.
    pub destinations: Vec<IpNet>,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    /// A running node's tables cannot be read.
    Unreadable,
    /// A switch differs from its kernel or its FRR.
    Mismatch,
    /// Some packets come back to where they were.
    Loop,
    /// Some packets for a node that the links lead to are dropped.
    BlackHole,
}

/// The destinations that each cause affects. A cause without a kind is no fault, but was not established.
#[derive(Default)]
struct Findings(IndexMap<(Option<FaultKind>, String, String), Vec<IpNet>>);

/// What a super node has beside its kernel.
struct SuperNode {
    switch: Fib,
    offload: control::Offload,
    features: features::Entries,
    frr: Vec<frr::Route>,
}

/// Reads every node's tables once and checks them. It sends no packet.
pub fn verify(lab: &Lab) -> Result<Verification> {
    let network = &Network::of(lab)?;
    let ids: Vec<_> = (0..network.running.len()).collect();
    let readings = in_parallel(&ids, |&id| {
        let routes = network.running[id] && !network.plan.nodes[id].kind.is_layer2();
        routes.then(|| read(lab.node(id)))
    });
    let (mut findings, mut report) = (Findings::default(), Verification::default());
    let (mut kernels, mut switches) = (Vec::new(), Vec::new());
    for (id, reading) in readings.into_iter().enumerate() {
        let name = network.name(id);
        let reading = reading.and_then(|reading| {
            if let Err(error) = &reading
                && error.is_stall()
            {
                report.stalled = Some(error.to_string());
            }
            reading
                .map_err(|error| findings.add(FaultKind::Unreadable, name, error, None))
                .ok()
        });
        if let Some((kernel, Some(node))) = &reading {
            let is_mapped = network.plan.nodes[id].mapping.is_some();
            report.switches += 1;
            report.routes += node.switch.iter().count();
            let ports: agreement::Ports = (network.plan.ends(id))
                .map(|end| (network.plan.interface(end).name(), network.has_carrier(end)))
                .collect();
            let names = Vec::from_iter(ports.keys().cloned());
            let needed = Offload::with(&kernel.namespace, &names, &node.offload.capabilities);
            let interfaces = agreement::with_stacked(ports, &needed.features);
            for (prefix, difference) in agreement::differences(
                &node.frr,
                &node.switch,
                &kernel.routes,
                &interfaces,
                is_mapped,
            ) {
                findings.add(FaultKind::Mismatch, name, difference, Some(prefix));
            }
            for (prefix, difference) in
                agreement::encapsulations(&node.switch, &node.offload, &kernel.routes)
            {
                findings.add(FaultKind::Mismatch, name, difference, Some(prefix));
            }
            let missing = agreement::missing_exceptions(&needed, &node.offload, is_mapped);
            for difference in missing
                .into_iter()
                .chain(node.features.differences(&needed.features))
            {
                findings.add(FaultKind::Mismatch, name, difference, None);
            }
            if let Some(limits) = &node.offload.limits {
                findings.add(None, name, limits, None);
            }
        }
        let (kernel, node) = reading.unzip();
        kernels.push(kernel);
        switches.push(node.flatten().map(|node| node.switch));
    }
    let kernels = &Kernels::from_iter(kernels);
    report.destinations = paths::follow(
        NextNodeFinder { network, kernels },
        &switches,
        &mut findings,
    );
    (report.faults, report.unverified) = findings.into_lists();
    report.ok = report.faults.is_empty();
    Ok(report)
}

fn read(node: Node) -> Result<(Kernel, Option<SuperNode>)> {
    let kernel = Kernel::of(node)?;
    if node.plan().kind != Kind::Super {
        return Ok((kernel, None));
    }
    let switch = switch_routes(node).map_err(|error| match error {
        Error::Bridge(control::Error::Unreachable { .. }) => {
            std::io::Error::other(format!("its switch may be out of date: {error}")).into()
        }
        other => other,
    })?;
    let offload = block_on(async { Ok(control::offload(&node.bridge_socket()?).await?) })?;
    let features = match offload.capabilities.features.is_empty() {
        true => features::Entries::default(),
        false => block_on(features::Entries::of_switch(&node.bridge_socket()?))?,
    };
    node.require_answer("zebra")?;
    let frr = block_on(async { Ok(frr::Vty::new(node.vty_folder()).routes().await?) })?;
    Ok((
        kernel,
        Some(SuperNode {
            switch,
            offload,
            features,
            frr,
        }),
    ))
}

/// What a super node's switch really holds.
pub(crate) fn switch_routes(node: Node) -> Result<Fib> {
    let socket = node.bridge_socket()?;
    node.require_data_plane()?;
    block_on(async { Ok(Fib::of_switch(&control::tables(&socket).await?)) })
}

impl Findings {
    fn add(
        &mut self,
        kind: impl Into<Option<FaultKind>>,
        node: &str,
        detail: impl ToString,
        destination: Option<IpNet>,
    ) {
        let affected = self
            .0
            .entry((kind.into(), node.into(), detail.to_string()))
            .or_default();
        if affected.last() != destination.as_ref() {
            affected.extend(destination);
        }
    }

    fn into_lists(self) -> (Vec<Fault>, Vec<Unverified>) {
        let (mut faults, mut unverified) = (Vec::new(), Vec::new());
        for ((kind, node, detail), destinations) in self.0 {
            match kind {
                Some(kind) => faults.push(Fault {
                    kind,
                    node,
                    detail,
                    destinations,
                }),
                None => unverified.push(Unverified {
                    node,
                    detail,
                    destinations,
                }),
            }
        }
        (faults, unverified)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind {
            FaultKind::Unreadable => "cannot read",
            FaultKind::Mismatch => "mismatch at",
            FaultKind::Loop => "loop at",
            FaultKind::BlackHole => "black hole at",
        };
        write!(out, "{kind} {}", self.node)?;
        write_detail(out, &self.destinations, &self.detail)
    }
}

impl fmt::Display for Unverified {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "not verified at {}", self.node)?;
        write_detail(out, &self.destinations, &self.detail)
    }
}

fn write_detail(out: &mut fmt::Formatter, destinations: &[IpNet], detail: &str) -> fmt::Result {
    const LISTED: usize = 3;
    for (index, prefix) in destinations.iter().take(LISTED).enumerate() {
        write!(out, "{} {prefix}", if index == 0 { " for" } else { "," })?;
    }
    if destinations.len() > LISTED {
        write!(out, " and {} more", destinations.len() - LISTED)?;
    }
    write!(out, ": {detail}")
}

impl fmt::Display for Verification {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const LISTED: usize = 20;
        for fault in self.faults.iter().take(LISTED) {
            writeln!(out, "{fault}")?;
        }
        for unverified in self.unverified.iter().take(LISTED) {
            writeln!(out, "{unverified}")?;
        }
        let Self {
            switches,
            routes,
            destinations,
            ..
        } = self;
        match self.faults.len() {
            0 => out.write_str("no fault")?,
            1 => out.write_str("1 fault")?,
            many => write!(out, "{many} faults")?,
        }
        if !self.unverified.is_empty() {
            out.write_str(" in what could be verified")?;
        }
        write!(
            out,
            " (switches: {switches}, their routes: {routes}, destinations followed: {destinations})"
        )
    }
}
