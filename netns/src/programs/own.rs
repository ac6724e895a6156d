//! Users' own P4 programs. They are compiled and checked before anything of a lab changes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use labfile::{Addons, Plan};
use pipelines::{Compiled, Library, Source};

use super::bridge;
use crate::Progress;
use crate::error::{Context, Error, Result};
use crate::folder::LabFolder;
use crate::own_switch::SwitchPrograms;

pub struct OwnPrograms {
    of_routers: BTreeMap<PathBuf, Compiled>,
    pub of_switches: SwitchPrograms,
}

impl OwnPrograms {
    /// Fails unless every bridge and every switch would take its program and its entries.
    pub fn compile(
        plan: &Plan,
        addons: &Addons,
        lab: &LabFolder,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        let bridges = || {
            plan.nodes
                .iter()
                .enumerate()
                .filter_map(|(id, node)| Some((id, node.bridge.as_ref()?)))
        };
        let files: BTreeSet<_> = bridges()
            .filter_map(|(_, bridge)| bridge.p4.clone())
            .collect();
        let (mut programs, total) = (BTreeMap::new(), files.len());
        for (done, file) in files.into_iter().enumerate() {
            progress(Progress {
                stage: "compiling P4",
                done,
                total,
            });
            let compiled = Library::new(addons.p4())
                .compile_v1model(Source::File(&file))
                .map_err(blame)?;
            programs.insert(file, compiled);
        }

        for (id, settings) in bridges().filter(|(_, it)| it.p4.is_some() || !it.entries.is_empty())
        {
            let mut config = bridge::config(plan, addons, id, settings, &lab.node(plan, id));
            let trial = tempfile::tempdir().cannot("create a temporary folder")?;
            let mut culprit = plan.nodes[id].name.clone();
            if let Some(file) = &settings.p4 {
                programs[file].save(trial.path()).map_err(blame)?;
                config.program.folder = Some(trial.path().into());
                culprit = format!("{} on {culprit}", file.display());
            }
            fpm_bridge::check_program(&config, addons)
                .map_err(|error| Error::Invalid(format!("{culprit}: {error}")))?;
        }
        Ok(Self {
            of_routers: programs,
            of_switches: SwitchPrograms::compile(plan)?,
        })
    }

    /// Puts each program where its node will look for it.
    pub fn install(&self, plan: &Plan, lab: &LabFolder) -> Result<()> {
        for (id, node) in plan.nodes.iter().enumerate() {
            if let Some(file) = node.bridge.as_ref().and_then(|bridge| bridge.p4.as_ref()) {
                self.of_routers[file]
                    .save(&lab.node(plan, id).program())
                    .map_err(blame)?;
            }
        }
        self.of_switches.install(plan, lab)
    }
}

pub fn blame(error: pipelines::Error) -> Error {
    match error {
        pipelines::Error::Rejected { .. } => Error::Invalid(error.to_string()),
        _ => Error::Refused(error.to_string()),
    }
}
