//! Checks a plan against a running lab, and works out what `apply` must do.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::thread;

use labfile::{Origin, Plan};

use super::{Lab, Progress, UpOptions, trial};
use crate::changes::{Change, Changes, FrrChange, NodeChanges};
use crate::error::{Context, Result};
use crate::folder::LabFolder;
use crate::machine;
use crate::programs::frr::has_mgmtd;
use crate::programs::own::OwnPrograms;

/// A plan that has been checked against a running lab, with all that differs between the two.
pub struct Prepared {
    running: Plan,
    pub(super) plan: Plan,
    pub(super) changes: Changes,
    pub(super) programs: Vec<ProgramFile>,
    pub(super) warnings: Vec<String>,
}

/// A file of a node's own program that is new or different.
pub(super) struct ProgramFile {
    pub path: PathBuf,
    pub installed: Option<Vec<u8>>,
    pub next: Vec<u8>,
}

impl Prepared {
    /// What applying the plan does.
    pub fn changes(&self) -> Vec<Change> {
        self.changes.describe(&self.running, &self.plan)
    }

    /// The names of the nodes that go.
    pub fn removed_nodes(&self) -> Vec<&str> {
        let removed = self.changes.removed_nodes(&self.running).into_iter();
        removed.map(|id| &*self.running.nodes[id].name).collect()
    }

    /// What a reversal says of itself.
    pub(super) fn undone(&self) -> String {
        let with_commands = self
            .changes
            .kept_nodes()
            .filter(|(_, it)| !it.commands.is_empty());
        let names =
            Vec::from_iter(with_commands.map(|(id, _)| &*self.plan.nodes[id].name)).join(", ");
        match &*names {
            "" => "the changes have been undone".into(),
            _ => format!(
                "the changes have been undone, but for what `startup` did on {names}; `supernode restart` undoes that"
            ),
        }
    }

    /// The plan and the changes that lead back.
    pub(super) fn reversal(&self, addons: &labfile::Addons) -> (Plan, Changes) {
        let mut plan = self.running.clone();
        plan.lifetime.revision = self.plan.lifetime.revision + 1;
        // A restart to undo commands that were appended to `startup` would disturb more than they did.
        let mut applied = self.plan.clone();
        for (id, forth) in self
            .changes
            .kept_nodes()
            .filter(|(_, it)| it.restart.is_none())
        {
            applied.nodes[id]
                .startup
                .clone_from(&plan.nodes[forth.former].startup);
        }
        let mut back = Changes::between(&applied, &mut plan, addons);
        for (_, forth) in self.changes.kept_nodes() {
            if let Some(node) = &mut back.nodes[forth.former] {
                node.frr = forth
                    .frr
                    .clone()
                    .map(|FrrChange { from, to }| FrrChange { from: to, to: from });
                node.has_other_program |= forth.has_other_program;
            }
        }
        (plan, back)
    }
}

impl Lab {
    /// Checks a plan from [`labfile::load_for`], and works out what must change. The lab stays as it is.
    #[doc(hidden)]
    pub fn prepare(
        &self,
        mut plan: Plan,
        options: &UpOptions,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Prepared> {
        self.require_lab_file("apply")?;
        let running = self.shaped_plan()?;
        machine::admit_in_place_of(&running, &plan, &self.addons, &self.folder)?;
        let mut changes = Changes::between(&running, &mut plan, &self.addons);
        let programs = OwnPrograms::compile(&plan, &self.addons, progress)?;
        let programs = self.compare_programs(&programs, &plan, &mut changes)?;
        for (_, node) in changes
            .kept_nodes()
            .filter(|(_, it)| it.concerns_processes() && it.restart.is_none())
        {
            self.node(node.former).require_answers(|_| true)?;
        }
        self.spell_out_configs(&plan, &mut changes, options)?;
        Ok(Prepared {
            warnings: spare_networks_of_peers(&plan, &mut changes),
            running,
            plan,
            changes,
            programs,
        })
    }

    /// Finds the files that differ from those of the running programs, and marks their nodes.
    fn compare_programs(
        &self,
        programs: &OwnPrograms,
        plan: &Plan,
        changes: &mut Changes,
    ) -> Result<Vec<ProgramFile>> {
        let staging = tempfile::tempdir().cannot("create a temporary folder")?;
        let (staged, mut different) = (LabFolder(staging.path().into()), Vec::new());
        programs.install(plan, &staged)?;
        for (id, node) in changes.nodes.iter_mut().enumerate() {
            let files = staged.node(plan, id);
            let compiled = fs::read_dir(files.program())
                .into_iter()
                .flatten()
                .flatten()
                .map(|it| it.path());
            for source in compiled.chain([files.mapping()]) {
                let (Ok(next), Ok(relative)) = (fs::read(&source), source.strip_prefix(&staged.0))
                else {
                    continue;
                };
                let path = self.folder.0.join(relative);
                let installed = fs::read(&path).ok();
                if installed.as_ref() != Some(&next) {
                    // The file of entries has their line numbers too, so the plans tell whether those differ.
                    node.iter_mut()
                        .for_each(|it| it.has_other_program |= source != files.entries());
                    different.push(ProgramFile {
                        path,
                        installed,
                        next,
                    });
                }
            }
        }
        Ok(different)
    }

    /// Has FRR judge and spell every configuration with the user's own text. A whole file says all there is to say,
    /// so it is compared with what runs. Otherwise only what the lab file has changed is, and typed lines stay.
    fn spell_out_configs(
        &self,
        plan: &Plan,
        changes: &mut Changes,
        options: &UpOptions,
    ) -> Result<()> {
        let has_text = |origin: &Origin| origin.has_lines || origin.is_whole_file;
        let (mut next, mut planned, mut live) = (Vec::new(), Vec::new(), Vec::new());
        let status = self.status()?;
        for (id, (node, change)) in plan
            .nodes
            .iter()
            .zip(&changes.nodes)
            .enumerate()
            .filter(|(_, it)| it.0.router.is_some())
        {
            let Some(change) = change
                .as_ref()
                .filter(|it| it.restart.is_none() || it.frr.is_some())
            else {
                next.extend(has_text(&node.origin).then_some(id));
                continue;
            };
            let origins = [&node.origin, &self.plan.nodes[change.former].origin];
            if change.frr.is_some() && origins.into_iter().any(has_text) {
                next.push(id);
                let shows_config = status.nodes[change.former].processes.contains_key("zebra");
                let is_whole = origins.iter().any(|it| it.is_whole_file);
                if is_whole && shows_config {
                    &mut live
                } else {
                    &mut planned
                }
                .push(change.former);
            }
        }
        let (next, planned) = thread::scope(|scope| {
            let planned = scope.spawn(|| trial::spell_out(&self.plan, &planned, options));
            (
                trial::spell_out(plan, &next, options),
                planned.join().expect("a trial does not panic"),
            )
        });
        let (mut next, mut former): (_, HashMap<_, _>) = (next?, planned?);
        former.extend(live.iter().copied().zip(self.running_configs(&live)?));
        for (id, change) in changes
            .nodes
            .iter_mut()
            .enumerate()
            .filter_map(|(id, it)| Some((id, it.as_mut()?)))
        {
            if let Some((from, to)) = former.remove(&change.former).zip(next.remove(&id)) {
                change.frr = Some(FrrChange { from, to });
            }
        }
        Ok(())
    }
}

/// Returns a warning for each router that must keep lines for the sake of an old FRR.
fn spare_networks_of_peers(plan: &Plan, changes: &mut Changes) -> Vec<String> {
    let spare = |(node, change): (&labfile::Node, &mut Option<NodeChanges>)| {
        let change = change
            .as_mut()
            .filter(|it| it.restart.is_none() && !it.restarts("zebra"))?;
        node.router.as_ref().filter(|it| !has_mgmtd(it))?;
        let spared = change.frr.as_mut()?.spare_networks_of_peers();
        let (name, first) = (&node.name, spared.first()?);
        Some(format!(
            "{name} keeps `{first}` and any such line for a neighbour's address until its bgpd restarts, since this FRR would lose track of that neighbour"
        ))
    };
    plan.nodes
        .iter()
        .zip(&mut changes.nodes)
        .filter_map(spare)
        .collect()
}
