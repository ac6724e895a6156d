//! FRR in a node. Its paths are compiled in, so each program gets the node's folders mounted there.

use std::ffi::CStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use frr::{Config, Vty};
use labfile::{Fpm, Node, Plan, Router};

use super::{Launcher, sandbox};
use crate::error::{Error, Result};
use crate::folder::{self, NodeFolder};

const DAEMONS: &str = "/usr/lib/frr";
pub const LOGS: &str = "/var/log/frr";
/// A daemon maps its log buffers from files in this folder, and dies of SIGBUS if the disk has no room for them.
const LOG_BUFFERS: &CStr = c"/var/tmp/frr";
const VTYSH: &str = "/usr/bin/vtysh";
/// FRR sizes its tables by this; unlimited, they can take gigabytes.
const MAX_FILES: &str = "2048";

/// zebra spins while more than 200 routes wait for the kernel. All namespaces share one lock for
/// routes, so in a lab of more nodes than this, the spinners keep its next holder off the CPU and
/// convergence takes many minutes.
const MANY_NODES: usize = 20;
const LONG_BACKLOG: &str = "zebra dplane limit 10000";
const SHORT_KEEP: &str = "zebra nexthop-group keep 1";
const FPM_ADDRESS: &str = "fpm address 127.0.0.1";
const INLINE_NEXT_HOPS: &str = "no fpm use-next-hop-groups";

/// FRR insists on these accounts, which an unpacked root lacks. Making them all root also keeps
/// the signal that ends a daemon with its supervisor, which a change of user would cancel.
const USERS: &str = "root:x:0:0::/run/frr:/bin/sh\nfrr:x:0:0::/run/frr:/bin/sh\n";
const GROUPS: &str = "root:x:0:\nfrr:x:0:\nfrrvty:x:0:frr\n";

/// Where the host sees a daemon of the FRR under `root`.
pub fn daemon_path(root: Option<&Path>, daemon: &str) -> PathBuf {
    root.unwrap_or(Path::new("/"))
        .join(&DAEMONS[1..])
        .join(daemon)
}

/// From version 9, mgmtd holds the configuration of several other daemons.
pub fn has_mgmtd(router: &Router) -> bool {
    daemon_path(router.frr_root.as_deref(), "mgmtd").exists()
}

pub fn daemons(router: &Router) -> Vec<String> {
    let mgmtd = has_mgmtd(router).then(|| "mgmtd".to_owned());
    mgmtd
        .into_iter()
        .chain(router.daemons.iter().cloned())
        .collect()
}

/// Nodes without FRR get the folders too, which hide the host's FRR from them.
pub fn make_folders(node: &Node, folder: &NodeFolder) -> Result<()> {
    for path in [
        folder.frr_etc(),
        folder.frr_logs(),
        folder.frr_run(),
        folder.run.join("var/frr"),
    ] {
        folder::create_folder(&path)?;
    }
    if node.router.is_none() {
        return Ok(());
    }
    folder::write(&folder.run.join("passwd"), USERS)?;
    folder::write(&folder.run.join("group"), GROUPS)
}

pub fn write_config(plan: &Plan, node: &Node, folder: &NodeFolder) -> Result<()> {
    let Some(router) = &node.router else {
        return Ok(());
    };
    folder::replace(
        &folder.frr_conf(),
        with_own_lines(plan, node, &router.config),
    )?;
    folder::replace(
        &folder.frr_etc().join("vtysh.conf"),
        "service integrated-vtysh-config\n",
    )
}

/// Ours go last, so that FRR's line numbers are those of a configuration that the user wrote.
pub fn with_own_lines(plan: &Plan, node: &Node, config: &str) -> String {
    let fpm: &[_] = match node.bridge.as_ref().map(|bridge| bridge.fpm) {
        Some(Fpm::Objects) => &[FPM_ADDRESS],
        Some(Fpm::Inline) => &[INLINE_NEXT_HOPS, FPM_ADDRESS],
        Some(Fpm::Legacy) | None => &[],
    };
    let backlog = (plan.nodes.len() > MANY_NODES).then_some(LONG_BACKLOG);
    let lines = [config.trim_end()]
        .into_iter()
        .chain(backlog)
        .chain(fpm.iter().copied());
    lines.flat_map(|line| [line, "\n"]).collect()
}

/// Takes from what FRR has printed or written the lines that the lab adds by itself, and the heading.
pub fn without_own_lines(config: &str) -> String {
    let own = [
        FPM_ADDRESS,
        INLINE_NEXT_HOPS,
        LONG_BACKLOG,
        SHORT_KEEP,
        "log stdout informational",
        "Building configuration...",
        "Current configuration:",
        "end",
        "",
    ];
    let mut lines: Vec<_> = config.lines().filter(|line| !own.contains(line)).collect();
    lines.dedup_by(|line, before| line == before && *line == "!");
    lines.into_iter().flat_map(|line| [line, "\n"]).collect()
}

/// Returns a router's `frr.conf`, if it no longer says what the plan does. `write memory` has then replaced it.
pub fn written_config(router: &Router, folder: &NodeFolder) -> Option<String> {
    let written = without_own_lines(&fs::read_to_string(folder.frr_conf()).ok()?);
    (Config::parse(&written) != Config::parse(&without_own_lines(&router.config)))
        .then_some(written)
}

/// Has zebra forget a group of next hops soon after its last use. The kernel deletes a group's members with their
/// carrier, and FRR 8.4 does not notice, so the routes that it later gives that group are rejected for good.
///
/// This is not in `frr.conf`, because an older FRR lacks the setting, and because the user's own value must win.
pub async fn shorten_keep(folder: &NodeFolder) {
    if let Ok(mut zebra) = Vty::new(folder.frr_run()).session("zebra").await {
        for command in ["configure terminal", SHORT_KEEP, "end"] {
            _ = zebra.run(command).await;
        }
    }
}

pub fn daemon(launcher: &Launcher, name: &str) -> Result<Command> {
    let mut command = enclose(launcher, &format!("{DAEMONS}/{name}"))?;
    sandbox::mount_tmpfs(&mut command, LOG_BUFFERS);
    command.args(["--log", "stdout", "--log-level", "informational"]);
    command.args(["--vty_port", "0", "--limit-fds", MAX_FILES]);
    if let ("zebra", Some(bridge)) = (name, &launcher.node().bridge) {
        let module = if bridge.fpm == Fpm::Legacy {
            "fpm:netlink"
        } else {
            "dplane_fpm_nl"
        };
        // Without --retain, a zebra that is asked to stop first withdraws every route.
        // FRR declares `--module` without an argument, so only the short flag works.
        command.args(["-M", module, "--retain"]);
        if bridge.offload {
            command.arg("--asic-offload=notify_on_offload");
        }
    }
    Ok(command)
}

pub fn vtysh(launcher: &Launcher) -> Result<Command> {
    enclose(launcher, VTYSH)
}

pub fn show_config(launcher: &Launcher) -> Result<Command> {
    let mut command = vtysh(launcher)?;
    command.args(["-c", "show running-config"]);
    Ok(command)
}

/// Takes the configuration from what [`show_config`] printed.
pub fn shown_config(node: &str, output: &Output) -> Result<String> {
    let text = String::from_utf8_lossy(&output.stdout);
    if output.status.success() && text.trim_end().ends_with("\nend") {
        return Ok(without_own_lines(&text));
    }
    let said = String::from_utf8_lossy(&output.stderr);
    Err(Error::Failed(format!(
        "FRR on {node} does not show its configuration: {}",
        said.trim()
    )))
}

/// Gives a file in `/etc/frr` to every daemon, or to one that has restarted.
pub fn load_config(launcher: &Launcher, file: &str, only: Option<&str>) -> Result<Command> {
    let mut command = vtysh(launcher)?;
    if launcher.node().router.as_ref().is_some_and(has_mgmtd) {
        // Otherwise it forks for each daemon that exists, and each copy parses the whole file.
        command.arg("--no-fork");
    }
    command.args(only.into_iter().flat_map(|daemon| ["--daemon", daemon]));
    command.args(["--inputfile", &format!("/etc/frr/{file}")]);
    Ok(command)
}

/// Whether vtysh's output tells of a line that did not take effect. Its exit status is 0 after a
/// failed transaction, after some refusals, and after an `exit` that skips the rest of the file.
pub fn is_rejection(output: &str) -> bool {
    let complaints = output
        .lines()
        .filter(|line| line.starts_with("% ") || line.starts_with("line "));
    let signs = ["failed", "can't", "cannot", "invalid", "early exit"];
    complaints
        .map(str::to_lowercase)
        .any(|line| signs.iter().any(|sign| line.contains(sign)))
}

fn enclose(launcher: &Launcher, program: &str) -> Result<Command> {
    let folder = launcher.folder();
    let root = launcher
        .node()
        .router
        .as_ref()
        .and_then(|router| router.frr_root.clone());
    // The lab's folder may lie under /run, so later mounts take their source from the new /run.
    let var = root.as_deref().unwrap_or(Path::new("/")).join("run/var");
    let logs = folder.frr_logs();
    let mut binds = vec![
        (folder.run.join("passwd"), "/etc/passwd"),
        (folder.run.join("group"), "/etc/group"),
        (folder.frr_etc(), "/etc/frr"),
        (folder.run, "/run"),
        (var.clone(), "/var/lib"),
        (var, "/var/tmp"),
    ];
    if root
        .as_deref()
        .unwrap_or(Path::new("/"))
        .join(&LOGS[1..])
        .is_dir()
    {
        binds.insert(0, (logs, LOGS));
    }
    if root.is_some() {
        binds.extend([("/proc".into(), "/proc"), ("/dev".into(), "/dev")]);
    }
    let mut command = launcher.enclose(program, root, binds)?;
    command.env("HOME", "/run/frr");
    Ok(command)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refusals_are_told_from_notices() {
        assert!(is_rejection(
            "% Configuration failed.\n\nError type: validation\n"
        ));
        assert!(is_rejection("% You can't configure stub to backbone\n"));
        assert!(is_rejection(
            "line 7: Warning[4]...: early exit from config file\n"
        ));
        assert!(!is_rejection(
            "% Graceful restart configuration changed, reset all peers to take effect\n"
        ));
    }
}
