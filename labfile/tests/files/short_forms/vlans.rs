//! VLANs and VRRP.

use supernode_labfile::Plan;

use super::{assert_lines, commands, gateways};
use crate::running::applied;
use crate::{config, interfaces, lab, node, saved};

const STICK: &str = "
families: ipv4
nodes:
  s: { vlans: { 10: { svi: {} }, 20: } }
  r: { vrfs: { red: } }
  a: { kind: host }
  b: { kind: host }
links:
  - [a, s, { vlan: 10 }]
  - [b, s, { vlan: 20 }]
  - [s, r, { trunk: [20, 30], ends: { r: { subinterfaces: { 20: { address: 192.0.2.1/24, vrf: red } } } } }]
";

fn logical(plan: &Plan, name: &str) -> Vec<String> {
    let all = node(plan, name).setup.interfaces.iter();
    all.map(|it| format!("{} {}", it.name, it.addresses[0]))
        .collect()
}

#[test]
fn a_vlan_is_one_subnet_across_its_ports() {
    let plan = lab(STICK).plan;
    assert_eq!(interfaces(&plan, "s"), ["eth1", "eth2", "eth3"]);
    assert_eq!(
        logical(&plan, "s"),
        ["eth3.30 10.0.4.1/24", "br10 10.0.1.1/24"]
    );
    assert_eq!(
        logical(&plan, "r"),
        ["eth1.20 192.0.2.1/24", "eth1.30 10.0.4.2/24"]
    );
    assert_eq!(interfaces(&plan, "b"), ["eth1 192.0.2.2/24"]);
    assert_eq!(
        [gateways(&plan, "a"), gateways(&plan, "b")],
        [["10.0.1.1"], ["192.0.2.1"]]
    );
}

#[test]
fn a_trunk_is_bridged_where_the_router_has_the_vlan() {
    let plan = lab(STICK).plan;
    assert_lines(
        &commands(&plan, "s"),
        "ip link add name br10 address 02:01:00:01:00:0a mtu 1500 type bridge mcast_snooping 0
         ip link set dev eth1 master br10
         ip link add link eth3 name eth3.20 type vlan id 20
         ip link set dev eth3.20 master br20 addrgenmode none up
         ip link add link eth3 name eth3.30 type vlan id 30
         ip address add 10.0.4.1/24 dev eth3.30
         ip address add 10.0.1.1/24 dev br10",
    );
    assert_lines(
        config(&plan, "s"),
        "interface eth3.30\nip ospf network point-to-point\ninterface br10\nip ospf passive",
    );
    assert!(!config(&plan, "r").contains("eth1.20"));
}

#[test]
fn both_kinds_of_router_get_the_same() {
    let plans = [STICK.into(), format!("defaults: {{ kind: frr }}{STICK}")].map(|it| lab(&it).plan);
    for name in ["s", "r"] {
        assert_eq!(node(&plans[0], name).setup, node(&plans[1], name).setup);
        assert_eq!(config(&plans[0], name), config(&plans[1], name));
    }
}

#[test]
fn logical_interfaces_keep_their_addresses() {
    let plan = lab(STICK).plan;
    let grown = applied(&plan, &STICK.replace("[20, 30]", "[5, 20, 30]"));
    assert_eq!(logical(&grown, "s")[1..], logical(&plan, "s"));
    for name in ["s", "r"] {
        assert_eq!(commands(&saved(&grown), name), commands(&grown, name));
    }
}

#[test]
fn vrrp_is_the_gateway_and_its_address_goes_to_no_router() {
    let plan = lab("
nodes: { r1: {}, r2: {}, lan: { kind: lan }, h: { kind: host } }
links:
  - [r1, lan, { vrrp: { id: 26, priority: 200 } }]
  - [r2, lan, { vrrp: { id: 26, address: 10.0.9.1 }, subnet: 10.0.9.0/24 }]
  - [h, lan]")
    .plan;
    assert_eq!(gateways(&plan, "h"), ["10.0.9.1", "fd00:1::fffe"]);
    assert_eq!(interfaces(&plan, "r1"), ["eth1 10.0.9.2/24 fd00:1::1/64"]);
    assert_lines(
        &commands(&plan, "r1"),
        "ip link add link eth1 name vrrp4-1 address 00:00:5e:00:01:1a type macvlan mode bridge
         ip address add 10.0.9.1/24 dev vrrp4-1 metric 1024
         ip link add link eth1 name vrrp6-1 address 00:00:5e:00:02:1a type macvlan mode bridge",
    );
    assert_lines(
        config(&plan, "r1"),
        "vrrp 26 priority 200\nvrrp 26 ip 10.0.9.1\nvrrp 26 ipv6 fd00:1::fffe",
    );
}
