//! Which of the kernel's optional features this machine has. Each is used once in a namespace of its own, which
//! also has the kernel load its modules.

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::ffi::OsString;
use std::process::{Command, Stdio};

use labfile::{KernelFeature, Plan};
use linux::Namespace;

const INTERFACE: &str = "ip link add name a up type veth peer name b; ip link set dev b up";

/// How to try a feature, and how to get it.
pub(super) struct Trial {
    feature: KernelFeature,
    pub name: &'static str,
    /// The keys of a lab file that need the feature.
    pub keys: &'static str,
    script: &'static str,
    remedy: &'static str,
}

/// Why a feature cannot be used.
pub(super) struct Absence {
    pub cause: String,
    pub remedy: &'static str,
}

pub(super) const TRIALS: [Trial; 10] = [
    Trial {
        feature: KernelFeature::Vrf,
        name: "vrf",
        keys: "`vrfs`",
        script: "ip link add name c type vrf table 1",
        remedy: "modprobe vrf",
    },
    Trial {
        feature: KernelFeature::Vlan,
        name: "vlan",
        keys: "`trunk`",
        script: "ip link add link a name c type vlan id 1",
        remedy: "modprobe 8021q",
    },
    Trial {
        feature: KernelFeature::Macvlan,
        name: "macvlan",
        keys: "`vrrp`",
        script: "ip link add link a name c type macvlan mode bridge",
        remedy: "modprobe macvlan",
    },
    Trial {
        feature: KernelFeature::Policy,
        name: "policy rules",
        keys: "`policy`",
        script: "ip -4 rule add table 1; ip -6 rule add table 1",
        remedy: "boot a kernel with CONFIG_IP_MULTIPLE_TABLES and CONFIG_IPV6_MULTIPLE_TABLES",
    },
    Trial {
        feature: KernelFeature::Filter,
        name: "nftables",
        keys: "`filter`",
        script: "nft 'add table inet t; add chain inet t c { type filter hook forward priority 0; }; add rule inet t c counter'",
        remedy: "modprobe nf_tables",
    },
    Trial {
        feature: KernelFeature::Mpls,
        name: "mpls",
        keys: "`ldp` and `sr`",
        script: "ip route add 192.0.2.0/24 encap mpls 16 dev a; sysctl -qw net/mpls/platform_labels=17",
        remedy: "modprobe -a mpls_router mpls_iptunnel",
    },
    Trial {
        feature: KernelFeature::Srv6,
        name: "srv6",
        keys: "`srv6`",
        script: "ip route add 192.0.2.0/24 encap seg6 mode encap segs 2001:db8::1 dev a",
        remedy: "boot a kernel with the seg6 lwtunnel, CONFIG_IPV6_SEG6_LWTUNNEL",
    },
    Trial {
        feature: KernelFeature::Vxlan,
        name: "vxlan",
        keys: "`vni`",
        script: "ip link add name c type vxlan id 1 dstport 4789",
        remedy: "modprobe vxlan",
    },
    Trial {
        feature: KernelFeature::Qos,
        name: "priority queues",
        keys: "`qos`",
        script: "tc qdisc add dev a root prio; tc qdisc add dev b root tbf rate 1mbit burst 4k latency 1s",
        remedy: "modprobe -a sch_prio sch_tbf",
    },
    Trial {
        feature: KernelFeature::Police,
        name: "policers",
        keys: "`police`",
        script: "tc qdisc add dev a ingress; tc filter add dev a ingress u32 match u32 0 0 action police rate 1mbit burst 4k drop",
        remedy: "modprobe act_police",
    },
];

/// The programs that the short forms' commands run, each with the way to get it.
const PROGRAMS: [(&str, &str); 4] = [
    ("ip", "apt-get install iproute2"),
    ("tc", "apt-get install iproute2"),
    ("nft", "apt-get install nftables"),
    ("sysctl", "apt-get install procps"),
];

/// An ordinary user's `PATH` lacks the folders of `tc`, `nft` and `sysctl`.
pub fn path_with_sbin() -> OsString {
    let mut path = env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
    path.push(":/usr/sbin:/sbin");
    path
}

impl Trial {
    pub fn run(&self) -> Result<(), Absence> {
        let script = format!("{INTERFACE}; {}", self.script);
        find_programs(script.split("; "))?;
        let mut shell = Command::new("sh");
        shell
            .args(["-ec", &script])
            .env("PATH", path_with_sbin())
            .stdin(Stdio::null());
        let output = Namespace::create().and_then(|it| it.run(|| shell.output()).flatten());
        let cause = match output {
            Ok(output) if output.status.success() => return Ok(()),
            Ok(output) => {
                let said = String::from_utf8_lossy(&output.stderr);
                let first = said.lines().next().unwrap_or_default();
                format!(
                    "the kernel refuses it: {}",
                    first.trim_start_matches("Error: ").trim_end_matches('.')
                )
            }
            Err(error) => format!("cannot try it: {error}"),
        };
        Err(Absence {
            cause,
            remedy: self.remedy,
        })
    }
}

fn find_programs<'a>(commands: impl Iterator<Item = &'a str>) -> Result<(), Absence> {
    let used = BTreeSet::from_iter(commands.filter_map(|it| it.split(' ').next()));
    let is_there =
        |program: &str| env::split_paths(&path_with_sbin()).any(|it| it.join(program).is_file());
    let missing = PROGRAMS
        .iter()
        .find(|(program, _)| used.contains(program) && !is_there(program));
    missing.map_or(Ok(()), |&(program, remedy)| {
        Err(Absence {
            cause: format!("`{program}` is not installed"),
            remedy,
        })
    })
}

/// Says what this machine lacks for a lab's short forms, and how to get it. This process must have the right to make
/// namespaces.
#[doc(hidden)]
pub fn lacking_features(plan: &Plan) -> Vec<String> {
    let commands = plan.nodes.iter().flat_map(|it| &it.setup.commands);
    if let Err(Absence { cause, remedy }) = find_programs(commands.map(String::as_str)) {
        return vec![format!("{cause}; to get it: {remedy}")];
    }
    let nodes = plan.nodes.iter().rev();
    let first_users = BTreeMap::from_iter(
        nodes.flat_map(|node| node.setup.needs.iter().map(move |&it| (it, &node.name))),
    );
    let lack = |trial: &Trial| {
        let (user, Trial { name, .. }) = (first_users.get(&trial.feature)?, trial);
        let Absence { cause, remedy } = trial.run().err()?;
        Some(format!(
            "{user} needs {name}, but {cause}; to get it: {remedy}"
        ))
    };
    TRIALS.iter().filter_map(lack).collect()
}
