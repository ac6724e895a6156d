//! FRR in a node. Its paths are compiled in, so each program gets the node's folders mounted there.

use std::path::{Path, PathBuf};
use std::process::Command;

use labfile::{Fpm, Node, Plan, Router};

use super::Launcher;
use crate::error::Result;
use crate::folder::{self, NodeFolder};

const DAEMONS: &str = "/usr/lib/frr";
const VTYSH: &str = "/usr/bin/vtysh";
/// FRR sizes its tables by this; unlimited, they can take gigabytes.
const MAX_FILES: &str = "2048";

/// zebra spins while more than 200 routes wait for the kernel. All namespaces share one lock for
/// routes, so in a lab of more nodes than this, the spinners keep its next holder off the CPU and
/// convergence takes many minutes.
const MANY_NODES: usize = 20;
const LONG_BACKLOG: &str = "zebra dplane limit 10000\n";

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
fn has_mgmtd(router: &Router) -> bool {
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
pub fn write_files(plan: &Plan, node: &Node, folder: &NodeFolder) -> Result<()> {
    for path in [
        folder.frr_etc(),
        folder.frr_run(),
        folder.run.join("var/frr"),
    ] {
        folder::create_folder(&path)?;
    }
    let Some(router) = &node.router else {
        return Ok(());
    };
    let fpm = match node.bridge.as_ref().map(|bridge| bridge.fpm) {
        Some(Fpm::Objects) => "fpm address 127.0.0.1\n",
        Some(Fpm::Inline) => "no fpm use-next-hop-groups\nfpm address 127.0.0.1\n",
        Some(Fpm::Legacy) | None => "",
    };
    let backlog = if plan.nodes.len() > MANY_NODES {
        LONG_BACKLOG
    } else {
        ""
    };
    // Ours go last, so that FRR's line numbers are those of a configuration that the user wrote.
    folder::write(
        &folder.frr_etc().join("frr.conf"),
        format!("{}\n{backlog}{fpm}", router.config.trim_end()),
    )?;
    folder::write(
        &folder.frr_etc().join("vtysh.conf"),
        "service integrated-vtysh-config\n",
    )?;
    folder::write(&folder.run.join("passwd"), USERS)?;
    folder::write(&folder.run.join("group"), GROUPS)
}

pub fn daemon(launcher: &Launcher, name: &str) -> Result<Command> {
    let mut command = enclose(launcher, &format!("{DAEMONS}/{name}"))?;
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

/// Gives `frr.conf` to every daemon, or to one that has restarted.
pub fn load_config(launcher: &Launcher, only: Option<&str>) -> Result<Command> {
    let mut command = vtysh(launcher)?;
    if launcher.node().router.as_ref().is_some_and(has_mgmtd) {
        // Otherwise it forks for each daemon that exists, and each copy parses the whole file.
        command.arg("--no-fork");
    }
    command.args(only.into_iter().flat_map(|daemon| ["--daemon", daemon]));
    command.args(["--inputfile", "/etc/frr/frr.conf"]);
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
    let mut binds = vec![
        (folder.run.join("passwd"), "/etc/passwd"),
        (folder.run.join("group"), "/etc/group"),
        (folder.frr_etc(), "/etc/frr"),
        (folder.run, "/run"),
        (var.clone(), "/var/lib"),
        (var, "/var/tmp"),
    ];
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
