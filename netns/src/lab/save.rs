//! Reads from a running lab what a lab file needs to bring it back.

use std::num::NonZero;
use std::path::Path;
use std::{fs, thread};

use frr::Config;
use ipnet::IpNet;
use labfile::{NodeId, Plan};
use linux::rtnetlink::Rtnetlink;

use super::{Lab, Node};
use crate::error::{Context, Result};
use crate::folder::{self, LabFolder, NodeFolder};
use crate::programs::frr::{without_own_lines, written_config};
use crate::wiring::addresses::{self, Assigned};

impl Lab {
    /// The plan with the routers' running configurations, and with the addresses and the shaping as they are now.
    /// A router of which FRR does not wholly run keeps its `frr.conf`, with a warning.
    #[doc(hidden)]
    pub fn snapshot(&mut self) -> Result<Plan> {
        self.require_lab_file("save")?;
        let (mut plan, status) = (self.shaped_plan()?, self.status()?);
        let (mut live, mut warnings) = (Vec::new(), Vec::new());
        for (id, node) in plan.nodes.iter_mut().enumerate() {
            let Some(router) = &mut node.router else {
                continue;
            };
            match router
                .daemons
                .iter()
                .find(|it| !status.nodes[id].processes.contains_key(*it))
            {
                None => live.push(id),
                Some(daemon) => {
                    warnings.push(format!(
                        "{daemon} on {} does not run, so that router's frr.conf is taken",
                        node.name
                    ));
                    let written = written_config(router, &self.node(id).folder());
                    router.config = written.unwrap_or_else(|| without_own_lines(&router.config));
                }
            }
        }
        for (&id, config) in live.iter().zip(self.running_configs(&live)?) {
            plan.nodes[id]
                .router
                .iter_mut()
                .for_each(|it| it.config.clone_from(&config));
        }
        for (id, node) in plan.nodes.iter_mut().enumerate() {
            if status.nodes[id].running && !node.kind.is_layer2() && !node.is_machine {
                warnings.extend(take_addresses(node, self.node(id).own_addresses()?));
            }
        }
        self.warnings = warnings;
        Ok(plan)
    }

    /// Notes that a snapshot's configurations are safe, so that `down` need not warn of them.
    #[doc(hidden)]
    pub fn note_saved(&self, snapshot: &Plan) -> Result<()> {
        let mut routers = snapshot
            .nodes
            .iter()
            .enumerate()
            .filter_map(|(id, node)| Some((id, node.router.as_ref()?)));
        routers.try_for_each(|(id, router)| {
            folder::replace(&self.node(id).folder().saved_conf(), &router.config)
        })
    }

    /// Asks these routers for their running configurations, on all cores.
    pub(super) fn running_configs(&self, routers: &[NodeId]) -> Result<Vec<String>> {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        thread::scope(|scope| {
            let read = |share: &[NodeId]| {
                share
                    .iter()
                    .map(|&id| self.node(id).running_config())
                    .collect::<Vec<_>>()
            };
            let shares = routers.chunks(routers.len().div_ceil(cores).max(1));
            let threads: Vec<_> = shares
                .map(|share| scope.spawn(move || read(share)))
                .collect();
            threads
                .into_iter()
                .flat_map(|it| it.join().expect("reading does not panic"))
                .collect()
        })
    }
}

impl Node<'_> {
    /// The node's addresses, as they would be if its `startup` commands had not run.
    fn own_addresses(&self) -> Result<Assigned> {
        let found = self
            .run(|| addresses::read(&Rtnetlink::open()?))?
            .cannot("read a node's addresses")?;
        let of_startup: Assigned =
            folder::read_json(&self.folder().startup_addresses()).unwrap_or_default();
        let is_planned = |(name, address): &&(String, IpNet)| {
            planned_addresses(self.plan(), name).is_some_and(|it| it.contains(address))
        };
        let removed = of_startup.iter().filter(is_planned);
        Ok(found
            .difference(&of_startup)
            .chain(removed)
            .cloned()
            .collect())
    }
}

fn planned_addresses<'a>(node: &'a labfile::Node, interface: &str) -> Option<&'a Vec<IpNet>> {
    let on_link = node
        .interfaces
        .iter()
        .find(|it| it.name() == interface)
        .map(|it| &it.addresses);
    on_link.or((interface == "lo" && node.router.is_some()).then_some(&node.loopbacks))
}

/// Gives a node these addresses, with those that it had first. It returns a warning if some have no place.
fn take_addresses(node: &mut labfile::Node, mut found: Assigned) -> Option<String> {
    let interfaces = node
        .interfaces
        .iter_mut()
        .map(|it| (it.name(), &mut it.addresses));
    let loopback = node
        .router
        .is_some()
        .then(|| ("lo".into(), &mut node.loopbacks));
    for (name, addresses) in interfaces.chain(loopback) {
        addresses.retain(|&address| found.remove(&(name.clone(), address)));
        addresses.extend(
            found
                .extract_if(.., |(interface, _)| *interface == name)
                .map(|(_, address)| address),
        );
    }
    let interfaces = &node.interfaces;
    node.routes.retain(|route| {
        interfaces
            .iter()
            .flat_map(|it| &it.addresses)
            .any(|net| net.contains(&route.gateway))
    });
    let is_frrs = |address: &IpNet| {
        node.router
            .iter()
            .any(|it| it.config.contains(&address.to_string()))
    };
    let (interface, address) = found.iter().find(|(_, address)| !is_frrs(address))?;
    Some(format!(
        "{address} on {}:{interface} is not saved; add it in `startup`",
        node.name
    ))
}

/// Copies the configurations that were written and not saved to `to/NODE/frr.conf`, and returns their nodes.
pub fn rescue_configs(
    lab: &LabFolder,
    of: &dyn Fn(&str) -> bool,
    to: &Path,
) -> Result<Vec<String>> {
    // A lab that crashed before it had a plan has nothing to lose.
    let (plan, mut names): (Plan, _) = (
        folder::read_json(&lab.plan()).unwrap_or_default(),
        Vec::new(),
    );
    for (id, node) in plan.nodes.iter().enumerate().filter(|(_, it)| of(&it.name)) {
        let files = lab.node(&plan, id);
        let written = node
            .router
            .as_ref()
            .and_then(|router| written_config(router, &files));
        let unsaved = written.filter(|text| !is_saved(text, &files, &files.frr_conf()));
        let replaced = || {
            fs::read_to_string(files.replaced_conf())
                .ok()
                .filter(|text| !is_saved(text, &files, &files.replaced_conf()))
        };
        if let Some(text) = unsaved.or_else(replaced) {
            folder::create_folder(&to.join(&node.name))?;
            folder::write(&to.join(&node.name).join("frr.conf"), text)?;
            names.push(node.name.clone());
        }
    }
    Ok(names)
}

/// Whether `save` has taken this text, or has run since its file was written.
fn is_saved(text: &str, files: &NodeFolder, file: &Path) -> bool {
    let modified = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
    let saved = files.saved_conf();
    modified(&saved) > modified(file)
        || fs::read_to_string(saved).is_ok_and(|it| Config::parse(&it) == Config::parse(text))
}
