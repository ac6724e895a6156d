//! Policy rules, filters and QoS.

use super::{assert_lines, commands};
use crate::{lab, saved};

/// The commands of a router between a host on eth1 and another router on eth2, which `save` must keep.
fn generated(router: &str, link: &str) -> String {
    let plan = lab(&format!(
        "{{ nodes: {{ r: {router}, next: {{}}, h: {{ kind: host }} }}, links: [[h, r, {link}], [r, next]] }}"
    ))
    .plan;
    assert_eq!(commands(&saved(&plan), "r"), commands(&plan, "r"));
    commands(&plan, "r")
}

#[test]
fn a_policy_rule_is_written_for_each_family_and_value() {
    let policy = "{ policy: [
        { in: h, protocol: tcp, dport: [22, 80-89], via: next },
        { from: 192.0.2.0/24, via: blackhole },
        { to: h, protocol: icmp, via: fd00:2::2 } ] }";
    assert_eq!(
        generated(policy, "{ rpf: loose }"),
        "sysctl -qw net/ipv4/conf/eth1/rp_filter=2
ip -4 route add default table 100001 via 10.0.2.2 dev eth2
ip -4 rule add priority 2001 iif eth1 ipproto 6 dport 22 table 100001
ip -4 rule add priority 2001 iif eth1 ipproto 6 dport 80-89 table 100001
ip -6 route add default table 100001 via fd00:2::2 dev eth2 onlink
ip -6 rule add priority 2001 iif eth1 ipproto 6 dport 22 table 100001
ip -6 rule add priority 2001 iif eth1 ipproto 6 dport 80-89 table 100001
ip -4 route add blackhole default table 100002
ip -4 rule add priority 2002 from 192.0.2.0/24 table 100002
ip -6 route add default table 100003 via fd00:2::2 dev eth2 onlink
ip -6 rule add priority 2003 to fd00:1::2/128 ipproto 58 table 100003
"
    );
}

#[test]
fn a_filter_rule_counts_and_has_sets() {
    let filter = "{ filter: [
        { from: [10.0.0.0/8, 10.1.0.0/16, 192.0.2.1], out: next, action: accept },
        { protocol: icmp, action: count },
        { in: eth1, protocol: UDP, sport: [53, 67-68], action: drop } ] }";
    assert_lines(
        &generated(filter, "{}"),
        r#"nft 'add rule inet lab forward oifname "eth2" ip saddr { 10.0.0.0/8, 192.0.2.1/32 } counter accept'
           nft 'add rule inet lab forward meta nfproto ipv4 meta l4proto 1 counter'
           nft 'add rule inet lab forward meta nfproto ipv6 meta l4proto 58 counter'
           nft 'add rule inet lab forward iifname "eth1" meta l4proto 17 th sport { 53, 67-68 } counter drop'"#,
    );
}

#[test]
fn a_filter_finds_an_interface_in_a_vrf() {
    assert_lines(
        &generated(
            "{ vrfs: { red: {} }, filter: [{ in: [h, next], action: drop }] }",
            "{ vrf: red }",
        ),
        r#"nft 'add rule inet lab forward iifname "eth2" counter drop'
           nft 'add rule inet lab forward meta sdifname "eth1" counter drop'"#,
    );
}

#[test]
fn an_interface_with_vrrp_stands_for_its_macvlans_too() {
    let router = "{ policy: [{ in: h, via: next }], filter: [{ in: h, action: drop }] }";
    assert_lines(
        &generated(router, "{ vrrp: { id: 1 }, rpf: loose }"),
        r#"sysctl -qw net/ipv4/conf/vrrp4-1/rp_filter=2
           ip -4 rule add priority 2001 iif vrrp4-1 table 100001
           nft 'add rule inet lab forward iifname { "eth1", "vrrp4-1", "vrrp6-1" } counter drop'"#,
    );
}

#[test]
fn classes_go_to_bands_under_the_rate() {
    assert_lines(
        &generated("{}", "{ qos: { rate: 10mbit, high: [EF, af41], low: 8 } }"),
        "tc qdisc add dev eth1 root handle 1: tbf rate 10000000bit burst 12500 latency 50ms
         tc qdisc add dev eth1 parent 1:1 handle 2: prio bands 3 priomap 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1
         tc filter add dev eth1 parent 2: protocol ip prio 1 u32 match ip dsfield 0x20 0xfc flowid 2:3
         tc filter add dev eth1 parent 2: protocol ip prio 1 u32 match ip dsfield 0x88 0xfc flowid 2:1
         tc filter add dev eth1 parent 2: protocol ipv6 prio 2 u32 match ip6 priority 0xb8 0xfc flowid 2:1
         tc filter add dev eth1 parent 2: protocol ip prio 1 u32 match ip dsfield 0xc0 0xfc flowid 2:1",
    );
    assert!(
        generated("{}", "{ qos: {} }").starts_with("tc qdisc add dev eth1 root handle 2: prio")
    );
}

#[test]
fn a_policer_has_room_for_the_longest_frame() {
    assert_lines(
        &generated("{}", "{ police: { rate: 1mbit } }"),
        "tc filter add dev eth1 ingress protocol all prio 1 u32 match u32 0 0 action police rate 1000000bit burst 12500 drop",
    );
    assert_lines(
        &generated("{}", "{ mtu: 9000, police: { rate: 1mbit, dscp: ef } }"),
        "tc filter add dev eth1 ingress protocol ip prio 1 u32 match ip dsfield 0xb8 0xfc action police rate 1000000bit burst 18036 mtu 9018 drop",
    );
}
