//! Gives a running FRR the changes to its configuration.

use std::time::Duration;

use frr::Config;
use linux::rtnetlink::LOOPBACK;
use tokio::time::{sleep, timeout};

use super::Supervisor;
use super::apply::Kept;
use super::node::{NodeState, Planned};
use super::process::POLL;
use crate::changes::FrrChange;
use crate::error::{Context, Result};
use crate::folder;
use crate::programs::frr as frr_program;
use crate::wiring::addresses;
use crate::wiring::ports::node_index;

/// The file in `/etc/frr` that has the commands of the last change.
const COMMANDS: &str = "changes.conf";
/// zebra tells the kernel a moment after it has answered.
const TIME_TO_DELETE: Duration = Duration::from_secs(2);

impl Supervisor {
    /// Takes the interfaces that are to go out of routing while they exist. ospf6d would keep a deleted one's routes.
    pub(super) async fn withdraw_interfaces(&self, kept: &Kept<'_>) -> Result<()> {
        let Some(change) = (kept.changes.frr.as_ref())
            .filter(|_| kept.was_running && kept.changes.restart.is_none())
        else {
            return Ok(());
        };
        let commands = Config::parse(&change.from).commands_for(&after_withdrawal(kept, change));
        self.run_commands(&kept.node, &commands).await.map(drop)
    }

    /// Returns a warning if FRR had to restart.
    pub(super) async fn update_frr(
        &self,
        kept: &Kept<'_>,
        change: &FrrChange,
    ) -> Result<Option<String>> {
        let Kept { node, next, .. } = kept;
        let (folder, name) = (next.folder(&self.folder), node.name());
        let (from, to) = (after_withdrawal(kept, change), Config::parse(&change.to));
        if let Some(refusal) = self.edit_config(node, &from, &to).await? {
            node.find_process("zebra")?.restart().await?;
            for client in node.clients_of_zebra() {
                client.settle().await?;
            }
            return Ok(Some(format!(
                "FRR on {name} was restarted, since it {refusal}"
            )));
        }
        self.restore_addresses(node, change).await?;
        // Only FRR knows which of the user's lines went along with a removed one.
        let is_written = (next.node().router.as_ref())
            .is_some_and(|it| frr_program::written_config(it, &folder).is_some());
        if is_written && node.processes().iter().all(|it| it.state().ready) {
            let running = self.running_config(node).await?;
            folder::replace(
                &folder.frr_conf(),
                frr_program::with_own_lines(&next.plan, next.node(), &running),
            )?;
        }
        Ok(None)
    }

    /// zebra deletes an address along with its line, though the plan may still give it.
    async fn restore_addresses(&self, node: &NodeState, change: &FrrChange) -> Result<()> {
        let (Planned { plan, id }, site) = (node.planned(), node.site());
        let on_links = plan.nodes[id].interfaces.iter().flat_map(|it| {
            let index = node_index(&plan, id, it.port);
            it.addresses.iter().map(move |&address| (index, address))
        });
        let planned = on_links.chain(plan.nodes[id].loopbacks.iter().map(|&it| (LOOPBACK, it)));
        for (index, address) in planned {
            let line = format!(" address {address}");
            if !change.from.contains(&line) || change.to.contains(&line) {
                continue;
            }
            let is_there = || {
                addresses::read(&site.netlink).is_ok_and(|all| all.iter().any(|it| it.1 == address))
            };
            let deleted = async {
                while is_there() {
                    sleep(POLL).await;
                }
            };
            _ = timeout(TIME_TO_DELETE, deleted).await;
            (site.netlink.add_address(index, address))
                .cannot(format_args!("give {} its address {address}", node.name()))?;
        }
        Ok(())
    }

    /// Returns what FRR did wrong, if it is not as wanted afterwards.
    async fn edit_config(
        &self,
        node: &NodeState,
        from: &Config,
        to: &Config,
    ) -> Result<Option<String>> {
        let removed = from.without(to);
        if removed == Config::default() {
            return self.run_commands(node, &from.commands_for(to)).await;
        }
        let before = Config::parse(&self.running_config(node).await?);
        let refusal = self.run_commands(node, &from.commands_for(to)).await?;
        let after = Config::parse(&self.running_config(node).await?);
        if let Some(line) = removed.common(&after).first_setting() {
            return Ok(Some(format!("kept `{line}`")));
        }
        // Removing one line can take others along.
        let restored = self
            .run_commands(node, &after.additions(&before.common(to)))
            .await?;
        Ok(refusal.or(restored))
    }

    /// Returns FRR's complaint about a command. That a line to remove is already gone is none.
    async fn run_commands(&self, node: &NodeState, commands: &[String]) -> Result<Option<String>> {
        let mut complaint = None;
        for batch in frr::batches(commands) {
            complaint = complaint.or(self.run_batch(node, &batch).await?);
        }
        Ok(complaint)
    }

    async fn run_batch(&self, node: &NodeState, commands: &[&str]) -> Result<Option<String>> {
        let file = node.planned().folder(&self.folder).frr_etc().join(COMMANDS);
        folder::write(&file, commands.join("\n") + "\n")?;
        let (_, said) = self.load_file(node, COMMANDS, None).await?;
        let refused = |line: &str| {
            let number: usize = line
                .strip_prefix("line ")?
                .split(':')
                .next()?
                .parse()
                .ok()?;
            commands
                .get(number.checked_sub(1)?)
                .map(|it| it.trim())
                .filter(|it| !it.starts_with("no "))
        };
        let of_transaction = said
            .contains("Configuration failed")
            .then(|| "refused the changes together".into());
        Ok(said
            .lines()
            .find_map(refused)
            .map(|it| format!("refused `{it}`"))
            .or(of_transaction))
    }

    async fn running_config(&self, node: &NodeState) -> Result<String> {
        let command =
            frr_program::show_config(&node.planned().launcher(&self.folder, &node.site()))?;
        frr_program::shown_config(&node.name(), &self.run_vtysh(node, command).await?)
    }
}

/// The former configuration, without the lines of the interfaces that go.
fn after_withdrawal(
    Kept {
        former, changes, ..
    }: &Kept,
    change: &FrrChange,
) -> Config {
    let interface = |&port: &u16| former.plan.interface(former.end(port));
    let contexts = changes
        .removed_ports
        .iter()
        .map(|it| format!("interface {}", interface(it).name()));
    Config::parse(&change.from).emptied(&Vec::from_iter(contexts), &Config::parse(&change.to))
}
