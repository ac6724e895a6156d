//! Makes a running lab equal to another plan.

use std::fs::File;
use std::time::{Duration, Instant};

use labfile::{NodeId, Plan};

use super::prepare::{Prepared, ProgramFile};
use super::{Lab, Progress, UpOptions, convergence};
use crate::changes::Changes;
use crate::control::{Applied, Request};
use crate::error::{Context, Error, Result};
use crate::folder;

impl Lab {
    /// Carries out the changes, and undoes them all if one fails. It returns whether it has then seen the lab converge.
    #[doc(hidden)]
    pub fn apply(
        &mut self,
        prepared: &Prepared,
        options: &UpOptions,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<bool> {
        let (began, lock) = (
            Instant::now(),
            File::open(&self.folder.0).cannot("lock the lab")?,
        );
        lock.try_lock().map_err(|_| {
            Error::Refused(format!(
                "another `apply` is changing lab `{}`",
                self.plan.name
            ))
        })?;
        let was_intact = self.is_intact()?;
        let install = |contents: fn(&ProgramFile) -> Option<&Vec<u8>>| {
            prepared.programs.iter().try_for_each(|file| {
                file.path.parent().map_or(Ok(()), folder::create_folder)?;
                contents(file).map_or(Ok(()), |bytes| folder::replace(&file.path, bytes))
            })
        };
        let restore = || install(|file| file.installed.as_ref());
        let applied = install(|file| Some(&file.next))
            .and_then(|()| self.change_to(&prepared.plan, &prepared.changes, options.timeout));
        let Applied { warnings, failure } = applied.inspect_err(|_| drop(restore()))?;
        if let Some(failure) = failure {
            let (plan, changes) = prepared.reversal(&self.addons);
            let undone = restore().and_then(|()| self.change_to(&plan, &changes, None));
            let outcome = match undone.map_or_else(|error| Some(error.to_string()), |it| it.failure)
            {
                Some(also) => format!("undoing the changes failed too: {also}"),
                None if was_intact
                    && !options.skip_convergence
                    && self.converge(options, began, progress).is_err() =>
                {
                    prepared.undone() + "\nthe lab has not converged again yet"
                }
                None => prepared.undone(),
            };
            return Err(Error::Failed(format!("{failure}\n{outcome}")));
        }
        self.warnings = [prepared.warnings.clone(), warnings].concat();
        if options.skip_convergence {
            return Ok(false);
        }
        if !was_intact {
            self.warnings.push(
                "convergence is not checked, since a node, a process or a link is down".into(),
            );
            return Ok(false);
        }
        self.converge(options, began, progress).map(|()| true)
    }

    fn converge(
        &self,
        options: &UpOptions,
        began: Instant,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<()> {
        let (began, limit) = options.time_to_converge(&self.plan, began);
        let mut observe = |now| {
            progress(now);
            Ok(())
        };
        convergence::wait(self, began, limit, &mut observe)
    }

    pub(super) fn require_lab_file(&self, verb: &str) -> Result<()> {
        if self.plan.course.is_none() && !self.plan.standalone {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "`{verb}` works neither with --as-written nor on `supernode node`"
        )))
    }

    fn change_to(
        &mut self,
        plan: &Plan,
        changes: &Changes,
        limit: Option<Duration>,
    ) -> Result<Applied> {
        folder::write_json(&self.folder.next_plan(), plan)?;
        let applied = self.ask(Request::Apply {
            changes: changes.clone().into(),
            limit,
        })?;
        self.plan = plan.clone();
        Ok(applied)
    }

    /// Whether everything runs that the plan's expectations rest on.
    fn is_intact(&self) -> Result<bool> {
        let status = self.status()?;
        let is_whole = |(id, node): (NodeId, &crate::NodeStatus)| {
            node.running && node.processes.len() == self.node(id).programs().len()
        };
        Ok(status.links.iter().all(|link| link.up)
            && status.nodes.values().enumerate().all(is_whole))
    }
}
