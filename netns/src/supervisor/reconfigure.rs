//! Changes a node that goes on running.

use std::collections::BTreeSet;
use std::os::fd::{AsFd, AsRawFd};
use std::rc::Rc;

use bmv2::thrift::Management;
use fpm_bridge::control;
use frr::Config;
use labfile::Kind;
use nix::sys::signal::Signal;
use tokio::task::spawn_blocking;

use super::Supervisor;
use super::apply::Kept;
use super::node::NodeState;
use crate::changes::FrrChange;
use crate::error::{Context, Error, Result};
use crate::programs::{bridge, frr as frr_program, switch};
use crate::wiring::addresses::readdress;
use crate::wiring::ports::EndPorts;
use crate::{folder, zebra};

impl Supervisor {
    pub(super) async fn change_in_place(self: &Rc<Self>, kept: &Kept<'_>) -> Result<()> {
        let Kept {
            node,
            former,
            next,
            changes,
            ..
        } = kept;
        for process in changes.stopped.iter().filter_map(|name| node.process(name)) {
            process.stop(Signal::SIGTERM).await;
        }
        for process in changes
            .restarted
            .iter()
            .filter_map(|(name, _)| node.process(name))
        {
            process.hold().await;
        }
        let site = node.site();
        let removed = changes.removed_ports.iter().map(|&port| former.end(port));
        let mut outcome = if changes.removed_ports.is_empty() {
            Ok(())
        } else {
            self.wiring.remove_ends(&site, &former.plan, removed)
        };
        node.planned.replace(next.clone());
        for &port in &changes.added_ports {
            outcome = outcome.and(self.add_interface(node, port).await);
        }
        let readdressed = readdress(
            &site.netlink,
            (&former.plan, former.id),
            (&next.plan, next.id),
        );
        self.manage_processes(node);
        outcome
            .and(readdressed.cannot(format_args!("change the addresses of {}", node.name())))
            .and(self.write_changed_files(kept))
    }

    async fn add_interface(&self, node: &NodeState, port: u16) -> Result<()> {
        let (planned, site) = (node.planned(), node.site());
        let (plan, end) = (&planned.plan, planned.end(port));
        self.wiring.make_end(&site, plan, end)?;
        let (vty, interface) = (planned.vty(&self.folder), EndPorts::of(plan, end).interface);
        zebra::await_interface(&vty, &interface.name, interface.index).await;
        self.wiring.configure_end(&site, plan, end)
    }

    /// A `frr.conf` that the user has written gets only the lab file's changes, unless that has a whole new one.
    pub(super) fn write_changed_files(
        &self,
        Kept {
            former,
            next,
            changes,
            ..
        }: &Kept,
    ) -> Result<()> {
        if !changes.concerns_processes() {
            return Ok(());
        }
        let folder = next.folder(&self.folder);
        let written = (former.node().router.as_ref())
            .and_then(|router| frr_program::written_config(router, &folder));
        let is_whole_file = [former, next]
            .iter()
            .any(|it| it.node().origin.is_whole_file);
        let keep = |text: &str| {
            folder::replace(
                &folder.frr_conf(),
                frr_program::with_own_lines(&next.plan, next.node(), text),
            )
        };
        match (written, &changes.frr) {
            (None, _) => frr_program::write_config(&next.plan, next.node(), &folder)?,
            (Some(text), None) if next.node().router.is_some() => keep(&text)?,
            (Some(text), Some(FrrChange { from, to })) if !is_whole_file => {
                keep(
                    &Config::parse(&text)
                        .edited(&Config::parse(from), &Config::parse(to))
                        .to_string(),
                )?;
            }
            (Some(text), _) => {
                folder::replace(&folder.replaced_conf(), text)?;
                frr_program::write_config(&next.plan, next.node(), &folder)?;
            }
        }
        bridge::write_config(&next.plan, &self.addons, next.id, &folder)
    }

    /// Returns warnings. A process that cannot take its change while it runs is restarted.
    pub(super) async fn update_processes(&self, kept: &Kept<'_>) -> Result<Vec<String>> {
        let Kept { node, changes, .. } = kept;
        let mut warnings = Vec::new();
        changes
            .restarted
            .iter()
            .filter_map(|(name, _)| node.process(name))
            .for_each(|it| it.release());
        for process in node.processes() {
            let name = process.program.name();
            let updated = match name {
                _ if changes.started.iter().any(|it| it == name) => {
                    process.start().await.map(Ok)?
                }
                _ if changes.restarts(name) => process.settle().await.map(Ok)?,
                _ if !process.state().active => Ok(()),
                "switch" => self.update_switch(kept).await,
                "bridge" => self.update_bridge(kept).await,
                _ => Ok(()),
            };
            if let Err(cause) = updated {
                warnings.push(format!("{name} on {} was restarted: {cause}", node.name()));
                process.restart().await?;
            }
        }
        if changes.restarts("switch")
            && kept.next.node().bridge.is_some()
            && node.process("bridge").is_some_and(|it| it.state().ready)
        {
            self.await_pipeline(node).await?;
        }
        if let Some(change) = changes.frr.as_ref().filter(|_| !changes.restarts("zebra")) {
            warnings.extend(self.update_frr(kept, change).await?);
        }
        node.before(kept.deadline, self.run_startup(node, &changes.commands))
            .await?;
        Ok(warnings)
    }

    async fn update_switch(
        &self,
        Kept {
            node,
            former,
            next,
            changes,
            ..
        }: &Kept<'_>,
    ) -> Result<()> {
        if changes.has_other_program && next.node().switch.is_some() {
            return node.find_process("switch")?.restart().await;
        }
        if !changes.has_other_ports() {
            return Ok(());
        }
        let [removed, added] = [
            (former, &changes.removed_ports),
            (next, &changes.added_ports),
        ]
        .map(|(planned, ports)| {
            BTreeSet::from_iter(
                ports
                    .iter()
                    .flat_map(|&port| switch::ports(&planned.plan, planned.end(port))),
            )
        });
        let site = if next.node().kind == Kind::Super {
            self.wiring.fabric.clone()
        } else {
            node.site()
        };
        let (namespace, thrift_port) = (
            site.namespace.clone(),
            switch::thrift_port(&next.plan, next.id)?,
        );
        let change_ports = move || {
            let mut client = switch::open_thrift(&namespace, thrift_port)?;
            let removal = removed
                .into_iter()
                .try_for_each(|(port, _)| client.bm_dev_mgr_remove_port(port.into()));
            let changed = removal.and_then(|()| {
                added.into_iter().try_for_each(|(port, name)| {
                    client.bm_dev_mgr_add_port(name, port.into(), None)
                })
            });
            changed.map_err(|error| Error::Failed(error.to_string()))
        };
        spawn_blocking(change_ports)
            .await
            .cannot("change a switch's ports")??;
        node.ports.send_replace(next.ports());
        self.restore_queue_rates(node).await
    }

    async fn update_bridge(
        &self,
        Kept {
            node,
            next,
            changes,
            ..
        }: &Kept<'_>,
    ) -> Result<()> {
        let Some(settings) = next
            .node()
            .bridge
            .as_ref()
            .filter(|_| changes.has_other_ports() || changes.has_other_program)
        else {
            return Ok(());
        };
        let folder = next.folder(&self.folder);
        let (config, socket) = (
            bridge::config(&next.plan, &self.addons, next.id, settings, &folder),
            folder.bridge_socket(),
        );
        let failed = |error: control::Error| Error::Failed(error.to_string());
        if changes.has_other_ports() {
            let taps = node
                .site()
                .taps
                .borrow()
                .values()
                .map(|it| it.as_fd().as_raw_fd())
                .collect();
            control::set_ports(&socket, config.ports, taps)
                .await
                .map_err(failed)?;
        }
        if changes.has_other_program {
            control::reload(&socket, config.program)
                .await
                .map_err(failed)?;
        }
        for &port in &changes.added_ports {
            self.tell_rate(node, port).await?;
        }
        Ok(())
    }
}
