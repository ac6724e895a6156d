//! VRFs, and the VPNs and VNIs that join them.

use supernode_labfile::{KernelFeature, Plan};

use super::{assert_lines, commands, gateways};
use crate::{assert_warns, config, lab, node};

/// Two edge routers with these protocols and this VRF, around a route reflector.
fn edges(protocols: &str, red: &str) -> String {
    format!(
        "
defaults: {{ as: 65000, protocols: [{protocols}] }}
nodes:
  a: {{ vrfs: {{ red: {red} }} }}
  b: {{ vrfs: {{ red: {red} }} }}
  p: {{ reflector: true }}
  h1: {{ kind: host }}
  h2: {{ kind: host }}
links: [[h1, a, {{ vrf: red }}], [h2, b, {{ vrf: red }}], [a, p], [p, b]]"
    )
}

fn awaited(plan: &Plan, name: &str) -> Vec<String> {
    let routes = node(plan, name).setup.vrf_routes.iter();
    routes.map(ToString::to_string).collect()
}

#[test]
fn a_vrf_stays_out_of_the_main_table() {
    let plan = lab(&edges("ospf, static", "{}")).plan;
    assert_lines(
        &commands(&plan, "a"),
        "ip link add name red up type vrf table 1001
         ip -6 route add unreachable default table 1001 metric 4278198272
         ip link set dev eth1 master red",
    );
    assert_eq!(gateways(&plan, "h1"), ["10.0.1.1", "fd00:1::1"]);
    for text in [
        config(&plan, "a"),
        config(&plan, "b"),
        &format!("{:?}", plan.prefix_sets),
    ] {
        assert!(
            !text.contains("eth1") && !text.contains("10.0.1."),
            "{text}"
        );
    }
    assert!(awaited(&plan, "a").is_empty());
}

#[test]
fn a_vrf_has_its_own_gateways_and_imports_subnets() {
    let plan = lab("
families: ipv4
nodes:
  a: { vrfs: { red: { routes: { default: b }, import: blue }, blue: {} } }
  b: {}
links: [[a, b], [a, b, { vrf: red }], [a, b, { vrf: blue }]]")
    .plan;
    let expected = "vrf red\n ip route 0.0.0.0/0 10.0.2.2\n ip route 10.0.3.0/24 eth3 nexthop-vrf blue\nexit-vrf\n";
    assert!(
        config(&plan, "a").ends_with(expected),
        "{}",
        config(&plan, "a")
    );
    assert_eq!(
        node(&plan, "b")
            .router
            .as_ref()
            .unwrap()
            .converged
            .adjacencies
            .len(),
        1
    );
}

#[test]
fn a_vpn_over_ldp() {
    let plan = lab(&edges("ospf, ldp", "{ vpn: 7 }")).plan;
    assert_lines(
        config(&plan, "a"),
        "mpls ldp
         discovery transport-address 10.255.0.1
         interface eth2
         address-family ipv4 vpn
         neighbor 10.255.0.3 activate
         address-family ipv6 vpn
         neighbor fd00:ffff::3 activate
         router bgp 65000 vrf red
         redistribute connected
         label vpn export auto
         rd vpn export 10.255.0.1:7
         rt vpn both 65000:7",
    );
    assert_lines(
        config(&plan, "p"),
        "address-family ipv4 vpn\nneighbor 10.255.0.2 route-reflector-client",
    );
    let setup = commands(&plan, "a");
    assert!(
        setup.contains("mpls/conf/eth2/input=1") && !setup.contains("mpls/conf/eth1"),
        "{setup}"
    );
    assert_eq!(
        node(&plan, "a").setup.needs,
        [KernelFeature::Vrf, KernelFeature::Mpls].into()
    );
    assert_eq!(awaited(&plan, "a"), ["10.0.2.0/24", "fd00:2::/64"]);
}

#[test]
fn a_vpn_is_not_awaited_in_doubt() {
    let whole = edges("ospf, ldp", "{ vpn: 7 }");
    for text in [
        whole.replace("reflector: true", "protocols: ospf"),
        whole.replace("as: 65000", "as: 65000, wait_for: neighbors"),
        whole.replacen("vpn: 7", "vpn: 8", 1),
    ] {
        assert!(awaited(&lab(&text).plan, "a").is_empty(), "{text}");
    }
}

#[test]
fn segment_routing_labels_each_loopback() {
    assert_lines(
        config(&lab(&edges("isis, sr, ti-lfa", "{}")).plan, "b"),
        "segment-routing prefix 10.255.0.2/32 index 2
         segment-routing prefix fd00:ffff::2/128 index 5002
         isis fast-reroute ti-lfa",
    );
}

#[test]
fn a_vpn_over_srv6_has_ipv6_sessions_for_both_families() {
    let plan = lab(&edges("isis, srv6", "{ vpn: 7 }")).plan;
    assert_lines(
        config(&plan, "b"),
        "prefix fd00:fffe:0:2::/64
         neighbor fd00:ffff::3 capability extended-nexthop
         address-family ipv4 vpn
         neighbor fd00:ffff::3 activate
         router bgp 65000 vrf red
         sid vpn export auto",
    );
    assert_lines(&commands(&plan, "b"), "ip sr tunsrc set fd00:ffff::2");
}

#[test]
fn a_filter_beside_srv6_gets_a_warning() {
    let text = edges("isis, srv6", "{ vpn: 7 }");
    assert!(lab(&text).warnings.is_empty());
    let filtered = text.replace("a: {", "a: { filter: [{ from: h1, action: drop }],");
    assert_warns(&lab(&filtered), "a's `filter` sees only the outer header");
}

#[test]
fn evpn_has_a_device_for_each_vni() {
    let text =
        edges("ospf", "{ vni: 5000 }").replace("{ vrfs", "{ vlans: { 10: { vni: 1010 } }, vrfs");
    let plan = lab(&text).plan;
    assert_lines(
        &commands(&plan, "a"),
        "ip link add name vni1010 mtu 1500 type vxlan id 1010 local 10.255.0.1 dstport 4789 nolearning
         ip link set dev vni1010 master br10 addrgenmode none
         ip link set dev brvni5000 master red addrgenmode none up
         ip link add name vni5000 mtu 1500 type vxlan id 5000 local 10.255.0.1 dstport 4789 nolearning",
    );
    assert_lines(
        config(&plan, "a"),
        "vni 5000\nadvertise-all-vni\nadvertise ipv6 unicast",
    );
    assert_lines(
        config(&plan, "p"),
        "address-family l2vpn evpn\nneighbor 10.255.0.1 route-reflector-client",
    );
    assert_eq!(awaited(&plan, "b"), ["10.0.1.0/24", "fd00:1::/64"]);
}
