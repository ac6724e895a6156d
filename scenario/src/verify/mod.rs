//! Whether every switch agrees with its FRR, and the lab has no loop and no black hole.

mod agreement;
mod paths;

use std::fmt;
use std::time::Duration;

use fpm_bridge::control;
use indexmap::IndexMap;
use ipnet::IpNet;
use labfile::Kind;
use netns::{Lab, Node};
use serde::Serialize;

use crate::fib::Fib;
use crate::network::Network;
use crate::{Error, Result, block_on, in_parallel, kernel};

/// Reading a large table is slow, so a bridge that hangs is found out by a cheap question first.
const BRIDGE_PATIENCE: Duration = Duration::from_secs(5);

/// What [`verify`] looked at and found.
#[derive(Debug, Default, Serialize)]
pub struct Verification {
    /// Whether there is no fault.
    pub ok: bool,
    /// Switches that were compared with their FRR.
    pub switches: usize,
    /// Their routes.
    pub routes: usize,
    /// Addresses that were followed from every node.
    pub destinations: usize,
    /// What is wrong.
    pub faults: Vec<Fault>,
}

/// One cause of trouble, with everything that it affects.
#[derive(Debug, PartialEq, Serialize)]
pub struct Fault {
    /// Its sort.
    pub kind: FaultKind,
    /// Where it is.
    pub node: String,
    /// What happens there.
    pub detail: String,
    /// The prefixes and addresses that it affects.
    pub destinations: Vec<IpNet>,
}

/// The sorts of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    /// A running node's tables cannot be read.
    Unreadable,
    /// A switch differs from its FRR.
    Mismatch,
    /// Some packets come back to where they were.
    Loop,
    /// Some packets for a node that the links lead to are dropped.
    BlackHole,
}

/// Faults by their cause.
#[derive(Default)]
struct Faults(IndexMap<(FaultKind, String, String), Vec<IpNet>>);

/// What decides a node's packets.
#[derive(Default)]
struct Routes {
    kernel: Fib,
    switch: Option<Fib>,
}

/// Reads every node's tables once and checks them. It sends no packet.
pub fn verify(lab: &Lab) -> Result<Verification> {
    let network = Network::of(lab)?;
    let ids: Vec<_> = (0..network.running.len()).collect();
    let readings = in_parallel(&ids, |&id| {
        let routes = network.running[id] && !network.plan.nodes[id].kind.is_layer2();
        routes.then(|| read(lab.node(id)))
    });
    let (mut faults, mut report, mut all) =
        (Faults::default(), Verification::default(), Vec::new());
    for (id, reading) in readings.into_iter().enumerate() {
        let name = network.name(id);
        let reading = reading.and_then(|reading| {
            reading
                .map_err(|error| faults.add(FaultKind::Unreadable, name, error, None))
                .ok()
        });
        if let Some((
            Routes {
                kernel,
                switch: Some(switch),
            },
            frr,
        )) = &reading
        {
            report.switches += 1;
            report.routes += switch.iter().count();
            let has_carrier = |interface: &str| {
                network
                    .end(id, interface)
                    .map(|end| network.has_carrier(end))
            };
            for (prefix, difference) in agreement::differences(frr, switch, kernel, has_carrier) {
                faults.add(FaultKind::Mismatch, name, difference, Some(prefix));
            }
        }
        all.push(reading.map(|(routes, _)| routes));
    }
    report.destinations = paths::follow(&network, &all, &mut faults);
    report.faults = faults.into_list();
    report.ok = report.faults.is_empty();
    Ok(report)
}

fn read(node: Node) -> Result<(Routes, Vec<frr::Route>)> {
    let kernel = kernel::routes(node)?;
    if node.plan().kind != Kind::Super {
        return Ok((
            Routes {
                kernel,
                switch: None,
            },
            Vec::new(),
        ));
    }
    let switch = Some(switch_routes(node)?);
    let frr = block_on(async { Ok(frr::Vty::new(node.vty_folder()).routes().await?) })?;
    Ok((Routes { kernel, switch }, frr))
}

/// What a super node's switch really holds.
pub(crate) fn switch_routes(node: Node) -> Result<Fib> {
    let socket = node.bridge_socket()?;
    block_on(async {
        let alive = tokio::time::timeout(BRIDGE_PATIENCE, control::status(&socket)).await;
        alive.map_err(|_| Error::Silent("the bridge"))??;
        Ok(Fib::of_switch(&control::tables(&socket).await?))
    })
}

impl Faults {
    fn add(
        &mut self,
        kind: FaultKind,
        node: &str,
        detail: impl ToString,
        destination: Option<IpNet>,
    ) {
        let affected = self
            .0
            .entry((kind, node.into(), detail.to_string()))
            .or_default();
        if affected.last() != destination.as_ref() {
            affected.extend(destination);
        }
    }

    fn into_list(self) -> Vec<Fault> {
        let faults = self.0.into_iter();
        faults
            .map(|((kind, node, detail), destinations)| Fault {
                kind,
                node,
                detail,
                destinations,
            })
            .collect()
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const LISTED: usize = 3;
        let kind = match self.kind {
            FaultKind::Unreadable => "cannot read",
            FaultKind::Mismatch => "mismatch at",
            FaultKind::Loop => "loop at",
            FaultKind::BlackHole => "black hole at",
        };
        write!(out, "{kind} {}", self.node)?;
        for (index, prefix) in self.destinations.iter().take(LISTED).enumerate() {
            write!(out, "{} {prefix}", if index == 0 { " for" } else { "," })?;
        }
        if self.destinations.len() > LISTED {
            write!(out, " and {} more", self.destinations.len() - LISTED)?;
        }
        write!(out, ": {}", self.detail)
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const LISTED: usize = 20;
        for fault in self.faults.iter().take(LISTED) {
            writeln!(out, "{fault}")?;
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
        write!(
            out,
            " (switches: {switches}, their routes: {routes}, destinations followed: {destinations})"
        )
    }
}
