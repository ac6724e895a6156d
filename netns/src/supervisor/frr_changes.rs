//! Gives a running FRR the changes to its configuration.

use std::collections::HashSet;

use frr::Config;
use ipnet::IpNet;

use super::Supervisor;
use super::apply::Kept;
use super::node::NodeState;
use crate::changes::FrrChange;
use crate::error::{Context, Result};
use crate::folder;
use crate::programs::frr as frr_program;

/// The file in `/etc/frr` that has the commands of the last change.
const COMMANDS: &str = "changes.conf";

impl Supervisor {
    /// Takes the interfaces that are to go out of routing while they exist. ospf6d would keep a deleted one's routes.
    pub(super) async fn withdraw_interfaces(
        &self,
        Kept {
            node,
            former,
            changes,
            was_running,
            ..
        }: &Kept<'_>,
    ) -> Result<()> {
        let Some(change) = changes
            .frr
            .as_ref()
            .filter(|_| *was_running && changes.restart.is_none())
        else {
            return Ok(());
        };
        let context = |&port: &u16| {
            format!(
                "interface {}",
                former.plan.interface(former.end(port)).name()
            )
        };
        let contexts: Vec<_> = changes.removed_ports.iter().map(context).collect();
        let commands =
            Config::parse(&change.from).removals_in(&contexts, &Config::parse(&change.to));
        self.run_commands(node, &commands).await.map(drop)
    }

    /// Returns a warning if FRR had to restart.
    pub(super) async fn update_frr(
        &self,
        Kept { node, next, .. }: &Kept<'_>,
        change: &FrrChange,
    ) -> Result<Option<String>> {
        let (folder, name) = (next.folder(&self.folder), node.name());
        let replaced = folder.replaced_conf();
        if let Some(refusal) = self
            .edit_config(
                node,
                &Config::parse(&change.from),
                &Config::parse(&change.to),
            )
            .await?
        {
            node.find_process("zebra")?.restart().await?;
            for client in node.clients_of_zebra() {
                client.settle().await?;
            }
            return Ok(Some(format!(
                "FRR on {name} was restarted, since it {refusal}"
            )));
        }
        // The user had written the running configuration, so that is written again with the changes.
        if replaced.exists() {
            let running = self.running_config(node).await?;
            folder::replace(
                &folder.frr_conf(),
                frr_program::with_own_lines(&next.plan, next.node(), &running),
            )?;
            std::fs::remove_file(&replaced)
                .cannot(format_args!("remove {}", replaced.display()))?;
        }
        let is_affected = next
            .node()
            .router
            .as_ref()
            .is_some_and(|it| !frr_program::has_mgmtd(it));
        let Some(peer) = untracked_peer(change).filter(|_| is_affected) else {
            return Ok(None);
        };
        self.restart_with_running_config(node, "bgpd").await?;
        Ok(Some(format!(
            "bgpd on {name} was restarted, since it would no longer follow the route to {peer}"
        )))
    }

    async fn restart_with_running_config(&self, node: &NodeState, daemon: &str) -> Result<()> {
        let before = Config::parse(&self.running_config(node).await?);
        node.find_process(daemon)?.restart().await?;
        let after = Config::parse(&self.running_config(node).await?);
        self.run_commands(node, &after.commands_for(&before))
            .await
            .map(drop)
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
        if commands.is_empty() {
            return Ok(None);
        }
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

/// Finds a BGP neighbour that stays, and whose address loses its `network` line. Before FRR 9, bgpd then tells
/// zebra to stop tracking that address, though it is still a next hop.
fn untracked_peer(FrrChange { from, to }: &FrrChange) -> Option<IpNet> {
    let arguments = |config: &str, command: &str| {
        let of_line = |line: &str| {
            Some(
                line.trim()
                    .strip_prefix(command)?
                    .split(' ')
                    .next()?
                    .to_owned(),
            )
        };
        HashSet::<_>::from_iter(config.lines().filter_map(of_line))
    };
    let peers = arguments(to, "neighbor ");
    let removed = &arguments(from, "network ") - &arguments(to, "network ");
    (removed.iter().flat_map(|it| it.parse::<IpNet>()))
        .filter(|it| {
            it.prefix_len() == it.max_prefix_len() && peers.contains(&it.addr().to_string())
        })
        .min()
}
