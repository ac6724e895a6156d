//! How each feature is set up by hand, the packets that show it, and what a user might change about it.
//!
//! A network N has the router at 10.0.N.1 and fd00:N::1, neighbours from .100 and ::100 up with the MACs
//! 02:aa:00:00:0N:00 and on, and behind the first of them 172.16.N.0/24 and fd16:N::/32.

mod devices;
mod rules;
mod tunnels;

use testkit::Need::{self, Device, Kernel};

use super::outer::Outer;
use super::packets::Probe;

pub struct Scene {
    pub setup: &'static str,
    /// Sound packets that the switch must forward by itself.
    pub passing: Vec<Probe>,
    /// Sound packets that it must drop by itself.
    pub dropped: Vec<Probe>,
    /// Commands, each with those that undo it.
    pub changes: &'static [[&'static str; 2]],
}

type Build = fn() -> Scene;

const MPLS: Need = Kernel("MPLS", "sysctl -w net.mpls.platform_labels=100");
const SRV6: Need = Kernel(
    "SRv6",
    "ip link set lo up && ip route add fd00::/64 encap seg6local action End dev lo",
);
const POLICE: Need = Kernel(
    "prio and police",
    "tc qdisc add dev lo root prio && tc actions add action police rate 1mbit burst 9k",
);

/// Each scene's name, what it needs of the kernel, and the scene.
pub const ALL: [(&str, &[Need], Build); 12] = [
    ("vrfs", &[Device("vrf"), Device("vlan")], devices::vrfs),
    ("vlans", &[Device("vlan")], devices::vlans),
    ("bridge", &[], devices::bridge),
    ("trunks", &[Device("vlan")], devices::trunks),
    ("policy", &[], rules::policy),
    ("reverse_paths", &[], rules::reverse_paths),
    ("filter", &[], rules::filter),
    ("mpls", &[MPLS, Device("vrf")], tunnels::mpls),
    ("srv6", &[SRV6, Device("vrf")], tunnels::srv6),
    ("vxlan", &[], tunnels::vxlan),
    ("symmetric_irb", &[Device("vrf")], tunnels::symmetric_irb),
    ("qos", &[POLICE], rules::qos),
];

/// The MAC that the scenes give to bridges and macvlans.
const OWN: [u8; 6] = [2, 0xbb, 0, 0, 0, 1];
const EVERYONE: [u8; 6] = [0xff; 6];
const NOBODY: [u8; 6] = [2, 0xdd, 0, 0, 0, 2];

/// Commands, after the shell functions that they may use.
pub fn script(commands: &str) -> String {
    // `net DEVICE N [vrf NAME]` puts the network N on a device, and `vrf NAME TABLE` makes a VRF.
    let functions = r#"
        net() {
            { echo link set $1 up
              echo address replace 10.0.$2.1/24 dev $1; echo address replace fd00:$2::1/64 dev $1
              for n in $(seq 100 119); do for to in 10.0.$2.$n fd00:$2::$n; do
                  echo neighbor replace $to lladdr 02:aa:00:00:0$2:${n#1} dev $1
              done; done
              echo route replace 172.16.$2.0/24 via 10.0.$2.100 dev $1 $3 $4
              echo route replace fd16:$2::/32 via fd00:$2::100 dev $1 $3 $4
            } | ip -batch -
        }
        vrf() { ip link add $1 up type vrf table $2; }
        both() { ip -4 "$@"; ip -6 "$@"; }
    "#;
    format!("{functions}\n{commands}")
}

/// The MAC of a neighbour in a network.
fn station(network: u8, number: u8) -> [u8; 6] {
    [2, 0xaa, 0, 0, network, number]
}

/// A packet of each family that arrives by a port, from behind one network to behind another.
fn across(port: u8, from: u8, to: u8) -> [Probe; 2] {
    [
        Probe::udp(port, &format!("172.16.{from}.9"), &format!("172.16.{to}.9")),
        Probe::udp(port, &format!("fd16:{from}::9"), &format!("fd16:{to}::9")),
    ]
}

/// The same to a neighbour in that other network.
fn to_neighbor(port: u8, from: u8, to: u8) -> [Probe; 2] {
    [
        Probe::udp(port, &format!("172.16.{from}.9"), &format!("10.0.{to}.103")),
        Probe::udp(port, &format!("fd16:{from}::9"), &format!("fd00:{to}::103")),
    ]
}

fn within(probes: [Probe; 2], outer: &[Outer]) -> [Probe; 2] {
    probes.map(|probe| outer.iter().cloned().fold(probe, Probe::within))
}

fn multipath(port: u8) -> [Probe; 2] {
    [
        Probe::udp(port, "172.16.1.9", "198.18.0.1"),
        Probe::udp(port, "fd16:1::9", "fd18::1"),
    ]
    .map(Probe::spread)
}
