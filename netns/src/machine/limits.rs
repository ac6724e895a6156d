//! What a lab will take, against what the machine has left. No limit of the host is ever raised.

use std::fs;
use std::path::Path;

use labfile::{End, Kind, Plan, Target};
use nix::sys::resource::{Resource, getrlimit};

use crate::programs::{Program, bridge};

const MIB: u64 = 1 << 20;

// These sizes were measured on converged labs, as the fall in the machine's available memory.
const NAMESPACE_BYTES: u64 = MIB / 4;
const INTERFACE_BYTES: u64 = MIB / 8;
const DAEMON_BYTES: u64 = 5 * MIB;
const BRIDGE_BYTES: u64 = 3 * MIB;
const EMBEDDED_BYTES: u64 = 4 * MIB;
const EMBEDDED_PORT_BYTES: u64 = MIB / 2;
const BMV2_BYTES: u64 = 20 * MIB;
const BMV2_PORT_BYTES: u64 = 2 * MIB;
/// The memory for each route that BMv2's tables are declared to hold.
const BMV2_CAPACITY_BYTES: u64 = 300;
/// The memory for each route of each router, in FRR, the kernel, the bridge and the switch together.
const ROUTE_BYTES: u64 = 3000;

const DAEMON_THREADS: u64 = 3;
const BRIDGE_THREADS: u64 = 2;
const EMBEDDED_THREADS: u64 = 3;
const BMV2_THREADS: u64 = 30;

/// An estimate of the resources that a lab takes.
#[derive(Debug, Default)]
pub struct Requirements {
    bytes: u64,
    threads: u64,
    /// The files that the supervisor holds open.
    files: u64,
    namespaces: u64,
    /// The entries in the larger of the ARP and ND tables, which all namespaces share.
    neighbors: u64,
}

/// The resources that the machine has left. `None` stands for a limit that is not set or cannot be seen from
/// here.
#[derive(Debug, Default)]
pub struct Headroom {
    pub bytes: Option<u64>,
    cgroup_bytes: Option<u64>,
    pids: Option<u64>,
    threads: Option<u64>,
    cgroup_threads: Option<u64>,
    files: Option<u64>,
    namespaces: Option<u64>,
    neighbors_v4: Option<u64>,
    neighbors_v6: Option<u64>,
}

impl Requirements {
    pub fn of(plan: &Plan, addons: &labfile::Addons) -> Self {
        let mut needed = Self {
            files: 64,
            namespaces: 1,
            ..Self::default()
        };
        for (id, node) in plan.nodes.iter().enumerate() {
            let interfaces = node.interfaces.len() as u64;
            let ports = if node.kind == Kind::Super {
                2 * interfaces
            } else {
                interfaces
            };
            let capacity = node
                .bridge
                .as_ref()
                .and_then(|settings| bridge::route_capacity(plan, settings));
            for program in Program::all_of(plan, addons, id) {
                let (bytes, threads) = match (program, plan.target) {
                    (Program::Daemon(_), _) => (DAEMON_BYTES, DAEMON_THREADS),
                    (Program::Bridge | Program::Service(_), _) => (BRIDGE_BYTES, BRIDGE_THREADS),
                    (Program::Switch, Target::Embedded) => (
                        EMBEDDED_BYTES + ports * EMBEDDED_PORT_BYTES,
                        EMBEDDED_THREADS,
                    ),
                    (Program::Switch, Target::Bmv2) => {
                        let tables = u64::from(capacity.unwrap_or(0)) * BMV2_CAPACITY_BYTES;
                        (BMV2_BYTES + ports * BMV2_PORT_BYTES + tables, BMV2_THREADS)
                    }
                };
                needed.bytes += bytes;
                needed.threads += threads;
                needed.files += 1;
            }
            let sets = node
                .router
                .iter()
                .flat_map(|router| &router.converged.reaches);
            let routes: usize = sets.map(|&set| plan.prefix_sets[set].len()).sum();
            needed.bytes += NAMESPACE_BYTES + ports * INTERFACE_BYTES + routes as u64 * ROUTE_BYTES;
            // The files are a namespace, two netlink sockets, and the shaper's socket for each direction.
            needed.files += 3 + interfaces;
            needed.namespaces += 1;
            needed.neighbors += plan.ends(id).map(|end| neighbors(plan, end)).sum::<u64>();
        }
        needed
    }

    /// Leaves out the memory and the threads of a running lab, which the machine's headroom lacks already.
    pub fn beyond(self, running: &Self) -> Self {
        Self {
            bytes: self.bytes.saturating_sub(running.bytes),
            threads: self.threads.saturating_sub(running.threads),
            ..self
        }
    }
}

/// A router on a segment resolves every station there, and in IPv6 by two addresses. A host needs
/// little more than its gateway; the kernel frees other entries when it runs short.
fn neighbors(plan: &Plan, end: End) -> u64 {
    let (node, peer) = (&plan.nodes[end.node], &plan.nodes[plan.peer(end).node]);
    let stations = match node.kind {
        Kind::Switch | Kind::Lan => 0,
        Kind::Super | Kind::Frr if peer.kind.is_layer2() => peer.interfaces.len() as u64 - 1,
        _ => 1,
    };
    if node.addresses().any(|address| address.is_ipv6()) {
        2 * stations
    } else {
        stations
    }
}

impl Headroom {
    pub fn of_this_machine() -> Self {
        let sysctl = |name: &str| number(&Path::new("/proc/sys").join(name));
        let load = fs::read_to_string("/proc/loadavg").unwrap_or_default();
        let in_use = load
            .split(['/', ' '])
            .nth(4)
            .and_then(|count| count.parse().ok())
            .unwrap_or(0);
        let memory = [
            ("memory.max", "memory.stat", "anon "),
            ("memory.limit_in_bytes", "memory.stat", "total_rss "),
        ];
        Self {
            bytes: field(Path::new("/proc/meminfo"), "MemAvailable:").map(|kib| kib << 10),
            cgroup_bytes: cgroup_room("memory", &memory),
            pids: sysctl("kernel/pid_max").map(|max| max.saturating_sub(in_use)),
            threads: sysctl("kernel/threads-max").map(|max| max.saturating_sub(in_use)),
            cgroup_threads: cgroup_room("pids", &[("pids.max", "pids.current", "")]),
            files: getrlimit(Resource::RLIMIT_NOFILE)
                .ok()
                .map(|(_, hard)| hard),
            namespaces: sysctl("user/max_net_namespaces"),
            neighbors_v4: sysctl("net/ipv4/neigh/default/gc_thresh3"),
            neighbors_v6: sysctl("net/ipv6/neigh/default/gc_thresh3"),
        }
    }
}

/// One sentence for each limit that the lab would break.
pub fn exceeded(needed: &Requirements, headroom: &Headroom) -> Vec<String> {
    let mib = |bytes: u64| bytes / MIB;
    let limits = [
        (
            mib(needed.bytes),
            "MiB of memory",
            headroom.bytes.map(mib),
            "the available memory",
        ),
        (
            mib(needed.bytes),
            "MiB of memory",
            headroom.cgroup_bytes.map(mib),
            "the cgroup's memory limit",
        ),
        (
            needed.threads,
            "threads",
            headroom.pids,
            "sysctl kernel.pid_max",
        ),
        (
            needed.threads,
            "threads",
            headroom.threads,
            "sysctl kernel.threads-max",
        ),
        (
            needed.threads,
            "threads",
            headroom.cgroup_threads,
            "the cgroup's pids.max",
        ),
        (needed.files, "open files", headroom.files, "ulimit -Hn"),
        (
            needed.namespaces,
            "namespaces",
            headroom.namespaces,
            "sysctl user.max_net_namespaces",
        ),
        (
            needed.neighbors,
            "neighbour entries",
            headroom.neighbors_v4,
            "sysctl net.ipv4.neigh.default.gc_thresh3",
        ),
        (
            needed.neighbors,
            "neighbour entries",
            headroom.neighbors_v6,
            "sysctl net.ipv6.neigh.default.gc_thresh3",
        ),
    ];
    let broken = limits
        .into_iter()
        .filter_map(|(needed, unit, left, limit)| {
            let left = left.filter(|&left| left < needed)?;
            Some(format!(
                "it needs about {needed} {unit}, and {limit} allows {left}"
            ))
        });
    broken.collect()
}

/// The least room under this process's cgroup and its ancestors, in either version of cgroups.
/// Each of `files` names the limit's file, the usage's file, and the usage's label in that file.
fn cgroup_room(controller: &str, files: &[(&str, &str, &str)]) -> Option<u64> {
    let memberships = fs::read_to_string("/proc/self/cgroup").ok()?;
    let groups = memberships.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        ["", controller]
            .contains(&controllers)
            .then(|| format!("/sys/fs/cgroup/{controllers}{path}"))
    });
    let room_in = |group: &Path| {
        files.iter().find_map(|(limit, usage, label)| {
            Some(number(&group.join(limit))?.saturating_sub(field(&group.join(usage), label)?))
        })
    };
    groups
        .filter_map(|group| Path::new(&group).ancestors().filter_map(room_in).min())
        .min()
}

fn number(file: &Path) -> Option<u64> {
    field(file, "")
}

/// The number on the first line that starts with `label`.
fn field(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines()
        .find_map(|line| line.strip_prefix(label))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_limits_that_are_broken_are_named() {
        let needed = Requirements {
            bytes: 900 * MIB,
            threads: 100,
            neighbors: 1500,
            ..Requirements::default()
        };
        let headroom = Headroom {
            bytes: Some(512 * MIB),
            pids: Some(100),
            neighbors_v6: Some(1024),
            ..Headroom::default()
        };
        assert_eq!(
            exceeded(&needed, &headroom),
            [
                "it needs about 900 MiB of memory, and the available memory allows 512",
                "it needs about 1500 neighbour entries, and sysctl net.ipv6.neigh.default.gc_thresh3 allows 1024",
            ]
        );
    }
}
