//! FRR as Debian's own scripts start it, with no part of supernode involved.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::Namespace;

/// FRR gets private copies of its folders, and a PID namespace that ends when standard input does. `systemctl` and
/// `vtysh` in /run/bin lead to this FRR.
const START: &str = r#"
    root=${1%/} options=$2 config=$3
    mount -t tmpfs tmpfs /run
    mkdir /run/bin /run/frr
    cp -a "$root/etc/frr" /run/etc
    sed -i -E "s/^(bgpd|ospfd)=no/\1=yes/; s/^zebra_options=\"/&$options /" /run/etc/daemons
    printf '%s\n' "$config" >/run/etc/frr.conf
    mount --bind /run/etc "$root/etc/frr"
    for folder in tmp log/frr lib/frr; do
        [ ! -d "$root/var/$folder" ] || mount -t tmpfs tmpfs "$root/var/$folder"
    done
    [ -z "$root" ] || for folder in run dev; do mount --rbind /$folder "$root/$folder"; done
    exec 3<&0
    unshare --pid --fork --mount-proc="$root/proc" chroot "$root/" sh -ec '
        chown frr: /run/frr; /usr/lib/frr/frrinit.sh start >/run/log 2>&1 || { cat /run/log >&2; exit 1; }
        echo started; cat <&3 >/dev/null & wait $!' &
    inside="exec nsenter --mount=/proc/$!/ns/mnt --pid=/proc/$!/ns/pid_for_children chroot $root/"
    printf '#!/bin/sh\n%s /usr/lib/frr/frrinit.sh $1 >/run/log 2>&1\n' "$inside" >/run/bin/systemctl
    printf '#!/bin/sh\n%s /usr/bin/vtysh "$@"\n' "$inside" >/run/bin/vtysh
    chmod +x /run/bin/*
    echo started
    exec >&-
    wait
"#;

/// zebra, staticd, ospfd and bgpd in a namespace. They end when this is dropped.
pub struct StockFrr(Child);

impl StockFrr {
    /// Starts the FRR under `root`, or else this machine's, with further options for zebra.
    pub fn start(
        namespace: &Namespace,
        root: Option<PathBuf>,
        options: &str,
        config: &str,
    ) -> Self {
        let mut shell = Command::new("unshare");
        shell.args(["--mount", "sh", "-ec", START, "frr"]);
        shell
            .arg(root.unwrap_or("/".into()))
            .args([options, config]);
        shell.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut frr = Self(namespace.run(|| shell.spawn().unwrap()));
        let said = BufReader::new(frr.0.stdout.take().unwrap()).lines();
        assert_eq!(said.take(2).count(), 2, "FRR has not started");
        frr
    }

    /// A program that runs in `folder`, with this FRR's network and files.
    pub fn command(&self, folder: &Path, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["--mount", "--net", "--target", &self.0.id().to_string()]);
        command.arg("env").arg("--chdir").arg(folder).arg(program);
        command.env(
            "PATH",
            format!("/run/bin:{}", std::env::var("PATH").unwrap()),
        );
        command
    }

    /// Runs commands that must succeed, and returns what they printed.
    #[track_caller]
    pub fn vtysh(&self, commands: &[&str]) -> String {
        let mut vtysh = self.command("/".as_ref(), "vtysh");
        let output = vtysh
            .args(commands.iter().flat_map(|it| ["-c", it]))
            .output()
            .unwrap();
        assert!(output.status.success(), "{commands:?}: {output:?}");
        String::from_utf8_lossy(&output.stdout).into()
    }
}

impl Drop for StockFrr {
    fn drop(&mut self) {
        // Waiting closes standard input first.
        _ = self.0.wait();
    }
}
