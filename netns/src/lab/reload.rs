//! Changes the P4 programs of a running lab.

use fpm_bridge::control;
use labfile::Plan;

use super::{Lab, Progress};
use crate::error::{Error, Result};
use crate::programs::bridge;
use crate::programs::own::OwnPrograms;
use crate::{Action, folder};

impl Lab {
    /// Takes each super node's and each switch's `p4`, `entries` and `mapping` from a newer plan of this lab, and nothing else.
    /// If one of them does not compile or does not suit its node, no node changes. A switch restarts.
    #[doc(hidden)]
    pub fn reload(&mut self, newer: &Plan, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        let mut plan = self.plan.clone();
        for node in &mut plan.nodes {
            if let Some(switch) = &mut node.switch {
                let same = newer
                    .node_id(&node.name)
                    .and_then(|id| newer.nodes[id].switch.as_ref());
                let same = same.ok_or_else(|| {
                    Error::Unknown(format!(
                        "the file has no switch `{}` with a `p4`",
                        node.name
                    ))
                })?;
                (switch.p4, switch.entries) = (same.p4.clone(), same.entries.clone());
            }
            let Some(bridge) = &mut node.bridge else {
                continue;
            };
            let same = newer.node_id(&node.name).map(|id| &newer.nodes[id]);
            let mapping = same.and_then(|same| same.mapping.clone());
            let same = same.and_then(|same| same.bridge.as_ref());
            let same = same.ok_or_else(|| {
                Error::Unknown(format!("the file has no super node `{}`", node.name))
            })?;
            if mapping.is_some() != node.mapping.is_some() {
                return Err(Error::Invalid(format!(
                    "{} cannot gain or lose a `mapping` while the lab runs",
                    node.name
                )));
            }
            node.mapping = mapping;
            (bridge.p4, bridge.entries) = (same.p4.clone(), same.entries.clone());
        }
        let programs = OwnPrograms::compile(&plan, &self.addons, progress)?;
        programs.install(&plan, &self.folder)?;
        folder::write_json(&self.folder.plan(), &plan)?;
        (self.plan, self.warnings) = (plan, programs.of_switches.warnings);

        let runtime = crate::runtime()?;
        let running = self.status()?.nodes;
        for (id, node) in self.plan.nodes.iter().enumerate() {
            self.node(id).require_answer("bridge")?;
            if node.switch.is_some() && running[id].processes.contains_key("switch") {
                self.node(id).change_process("switch", Action::Restart)?;
            }
            let Some(settings) = &node.bridge else {
                continue;
            };
            let files = self.folder.node(&self.plan, id);
            let config = bridge::config(&self.plan, &self.addons, id, settings, &files);
            folder::write_json(&files.bridge_config(), &config)?;
            match runtime.block_on(control::reload(&files.bridge_socket(), config.program)) {
                Err(control::Error::Refused(cause)) => {
                    return Err(Error::Failed(format!("{}: {cause}", node.name)));
                }
                // A bridge that does not run reads the file when it starts.
                Ok(()) | Err(control::Error::Unreachable { .. }) => {}
            }
        }
        Ok(())
    }
}
