//! Users' own P4 programs. They are compiled and checked before anything of a lab changes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use labfile::{Addons, Node, NodeId, Plan};
use pipelines::{Compiled, Library, Source};

use super::bridge;
use crate::Progress;
use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder, NodeFolder};
use crate::own_switch::{self, SwitchPrograms};

pub struct OwnPrograms {
    /// The routers' programs, by their files and by whether they have a mapping.
    of_routers: BTreeMap<(PathBuf, bool), Compiled>,
    pub of_switches: SwitchPrograms,
}

/// Compiles the programs that do not include the base, and checks their entries and mappings. That needs no root. It
/// returns warnings.
pub fn check_foreign_programs(plan: &Plan, addons: &Addons) -> Result<Vec<String>> {
    let programs =
        OwnPrograms::compile_some(plan, addons, |node| node.mapping.is_some(), &mut |_| {})?;
    Ok(programs.of_switches.warnings)
}

fn program_of(node: &Node) -> Option<(PathBuf, bool)> {
    Some((node.bridge.as_ref()?.p4.clone()?, node.mapping.is_some()))
}

impl OwnPrograms {
    /// Fails unless every bridge and every switch would take its program and its entries.
    pub fn compile(
        plan: &Plan,
        addons: &Addons,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        Self::compile_some(plan, addons, |_| true, progress)
    }

    fn compile_some(
        plan: &Plan,
        addons: &Addons,
        is_wanted: fn(&Node) -> bool,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        let routers = || {
            plan.nodes
                .iter()
                .enumerate()
                .filter(|(_, node)| is_wanted(node))
        };
        let files: BTreeSet<_> = routers().filter_map(|(_, node)| program_of(node)).collect();
        let (mut programs, total) = (BTreeMap::new(), files.len());
        for (done, (file, is_mapped)) in files.into_iter().enumerate() {
            progress(Progress {
                stage: "compiling P4",
                done,
                total,
            });
            let compiled = match is_mapped {
                true => own_switch::compile(&file)?,
                false => Library::new(addons.p4())
                    .compile_v1model(Source::File(&file))
                    .map_err(blame)?,
            };
            programs.insert((file, is_mapped), compiled);
        }
        for (id, node) in routers() {
            let program = program_of(node).map(|key| &programs[&key]);
            try_bridge(plan, addons, id, program)?;
        }
        if plan.nodes.iter().any(|node| node.switch.is_some()) {
            progress(Progress {
                stage: "compiling the switches' P4",
                done: 0,
                total: 1,
            });
        }
        Ok(Self {
            of_routers: programs,
            of_switches: SwitchPrograms::compile(plan)?,
        })
    }

    /// Puts each program where its node will look for it.
    pub fn install(&self, plan: &Plan, lab: &LabFolder) -> Result<()> {
        for (id, node) in plan.nodes.iter().enumerate() {
            if let Some(key) = program_of(node) {
                install(node, &self.of_routers[&key], &lab.node(plan, id))?;
            }
        }
        self.of_switches.install(plan, lab)
    }
}

fn install(node: &Node, program: &Compiled, folder: &NodeFolder) -> Result<()> {
    program.save(&folder.program()).map_err(blame)?;
    (node.mapping.iter()).try_for_each(|mapping| folder::write(&folder.mapping(), &mapping.text))
}

/// Finds out whether a node's bridge would take its program, its entries and its mapping.
fn try_bridge(plan: &Plan, addons: &Addons, id: NodeId, program: Option<&Compiled>) -> Result<()> {
    let node = &plan.nodes[id];
    let Some(settings) = node
        .bridge
        .as_ref()
        .filter(|it| it.p4.is_some() || !it.entries.is_empty())
    else {
        return Ok(());
    };
    let trial = tempfile::tempdir().cannot("create a temporary folder")?;
    let folder = NodeFolder {
        files: trial.path().into(),
        run: trial.path().into(),
    };
    program.map_or(Ok(()), |program| install(node, program, &folder))?;
    let config = bridge::config(plan, addons, id, settings, &folder);
    fpm_bridge::check_program(&config, addons).map_err(|error| {
        let (error, copy) = (error.to_string(), folder.mapping().display().to_string());
        Error::Invalid(
            match (
                node.mapping.as_ref().zip(error.strip_prefix(&copy)),
                &settings.p4,
            ) {
                (Some((mapping, mistake)), _) => format!("{}{mistake}", mapping.path.display()),
                (None, Some(file)) => format!("{} on {}: {error}", file.display(), node.name),
                (None, None) => format!("{}: {error}", node.name),
            },
        )
    })
}

pub fn blame(error: pipelines::Error) -> Error {
    match error {
        pipelines::Error::Rejected { .. } => Error::Invalid(error.to_string()),
        _ => Error::Refused(error.to_string()),
    }
}
