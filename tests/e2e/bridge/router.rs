//! One router of a lab, seen from all sides: FRR, the bridge, the switch and the kernel.

use std::fmt;

use fib::{Fate, Target};
use fpm_bridge::control::{self, Group, Status, Tables};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use testkit::{Need, frr_root, wait_for};

use crate::support::Lab;

/// Which FRR a router runs.
#[derive(Clone, Copy)]
pub enum Frr {
    Installed,
    Unpacked(&'static str),
}

impl Frr {
    pub const ALL: [Self; 3] = [
        Self::Installed,
        Self::Unpacked("10.3"),
        Self::Unpacked("10.7"),
    ];

    pub fn needs(self) -> Vec<Need> {
        match self {
            Self::Installed => vec![Need::Root, Need::Frr],
            Self::Unpacked(version) => vec![Need::Root, Need::Frr, Need::FrrVersion(version)],
        }
    }

    /// For a lab file, among a node's settings.
    pub fn setting(self) -> String {
        match self {
            Self::Installed => String::new(),
            Self::Unpacked(version) => format!("frr_root: {:?},", frr_root(version).unwrap()),
        }
    }
}

impl fmt::Display for Frr {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Installed => "installed",
            Self::Unpacked(version) => version,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Router<'a> {
    lab: &'a Lab,
    name: &'a str,
}

/// Keeps a process stopped.
pub struct Frozen(Pid);

impl Drop for Frozen {
    fn drop(&mut self) {
        _ = kill(self.0, Signal::SIGCONT);
    }
}

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.unwrap().block_on(future)
}

impl<'a> Router<'a> {
    /// The super node under test.
    pub fn r1(lab: &'a Lab) -> Self {
        Self::named(lab, "r1")
    }

    pub fn named(lab: &'a Lab, name: &'a str) -> Self {
        Self { lab, name }
    }

    pub fn node(self) -> netns::Node<'a> {
        self.lab.find_node(self.name).unwrap()
    }

    #[track_caller]
    pub fn sh(self, script: &str) -> String {
        self.lab.sh(self.name, script).text()
    }

    #[track_caller]
    pub fn configure(self, lines: &[&str]) {
        let commands = ["configure"]
            .iter()
            .chain(lines)
            .flat_map(|line| ["-c", line]);
        let output = self
            .node()
            .vtysh()
            .unwrap()
            .args(commands)
            .output()
            .unwrap();
        assert!(output.status.success(), "{lines:?}: {output:?}");
    }

    pub fn ask(self, daemon: &str, command: &str) -> Value {
        block_on(frr::Vty::new(self.node().vty_folder()).json(daemon, command)).unwrap()
    }

    pub fn freeze(self, process: &str) -> Frozen {
        let pid = Pid::from_raw(self.lab.pid(self.name, process).unwrap().cast_signed());
        kill(pid, Signal::SIGSTOP).unwrap();
        Frozen(pid)
    }

    pub fn set_link(self, port: usize, up: bool) {
        let link = self.node().plan().interfaces[port - 1].link;
        self.lab.set_link(link, up).unwrap();
    }

    #[track_caller]
    pub fn await_status(self, what: &str, holds: impl Fn(&Status) -> bool) -> Status {
        let socket = self.node().bridge_socket().unwrap();
        wait_for(what, || match block_on(control::status(&socket)) {
            Ok(status) if holds(&status) => Ok(status),
            other => Err(format!("{other:?}")),
        })
    }

    #[track_caller]
    pub fn settled(self) -> Status {
        self.await_status("the bridge to settle", |status| {
            status.is_settled() && status.unresolved_gateways == 0
        })
    }

    /// What the switch really holds.
    #[track_caller]
    pub fn tables(self) -> Tables {
        let socket = self.node().bridge_socket().unwrap();
        wait_for("the switch's tables", || block_on(control::tables(&socket)))
    }

    /// Waits until the switch's entry for each prefix reads as given; see [`entry`].
    #[track_caller]
    pub fn await_entries(self, expected: &[(&str, &str)]) {
        wait_for("the switch's entries", || {
            let tables = self.tables();
            let found = expected
                .iter()
                .map(|&(prefix, wanted)| (prefix, wanted, entry(&tables, prefix)));
            match found.into_iter().find(|(_, wanted, found)| found != wanted) {
                Some((prefix, wanted, found)) => {
                    Err(format!("{prefix} is `{found}`, not `{wanted}`"))
                }
                None => Ok(()),
            }
        });
    }

    pub fn fate_count(self, fate: Fate) -> u64 {
        let counters = block_on(control::counters(&self.node().bridge_socket().unwrap()));
        counters.unwrap().fates[&fate].packets
    }

    /// The kernel holds the same routes, and would hide a switch that had none.
    #[track_caller]
    pub fn in_p4_alone<T>(self, work: impl FnOnce() -> T) -> T {
        let before = self.forwarded_by_kernel();
        let result = work();
        assert_eq!(
            self.forwarded_by_kernel(),
            before,
            "the kernel forwarded packets"
        );
        result
    }

    pub fn forwarded_by_kernel(self) -> u64 {
        scenario::forwarded(self.node()).unwrap()
    }
}

fn target(tables: &Tables, prefix: &str) -> Option<Target> {
    let prefix = prefix.parse().unwrap();
    Some(
        tables
            .routes
            .iter()
            .find(|route| route.prefix == prefix)?
            .target,
    )
}

pub fn group<'a>(tables: &'a Tables, prefix: &str) -> Option<&'a Group> {
    match target(tables, prefix)? {
        Target::Group(id) | Target::Addon(id) => tables.groups.get(&id),
        Target::Fate(_) => None,
    }
}

/// A route in short: `absent`, a fate, or its interfaces and backup, as in `eth1 eth2` or
/// `eth1 else eth3`.
fn entry(tables: &Tables, prefix: &str) -> String {
    if let Some(Group { members, backup }) = group(tables, prefix) {
        let mut words: Vec<_> = members
            .iter()
            .map(|member| member.hop.interface.as_str())
            .collect();
        words.dedup();
        words.extend(backup.iter().flat_map(|hop| ["else", &hop.interface]));
        return words.join(" ");
    }
    match target(tables, prefix) {
        Some(Target::Fate(fate)) => fate.to_string(),
        Some(Target::Group(_) | Target::Addon(_)) => "dangling".into(),
        None => "absent".into(),
    }
}
