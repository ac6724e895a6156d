//! Routes that zebra did not install are taken from the kernel, by the kernel's rules.

use testkit::{Test, test, wait_for};

use super::{NEEDS, STAR, await_scopes};
use crate::bridge::router::Router;
use crate::support::Lab;

const V4: &str = "10.9.0.0/16";
const V6: &str = "fd00:9::/32";

/// Commands, a prefix, and what the switch must then hold for it.
type Step = (&'static str, &'static str, &'static str);

const BESIDE_FRR: &[Step] = &[
    (
        "ip route add 10.9.0.0/16 via 10.0.2.2 metric 100",
        V4,
        "eth2",
    ),
    (
        "vtysh -c configure -c 'ip route 10.8.0.0/16 10.0.2.2'",
        "10.8.0.0/16",
        "eth2",
    ),
    // zebra takes the top byte of this metric for its distance, and keeps its own route.
    (
        "ip route add 10.8.0.0/16 via 10.0.3.2 metric 4000000000; ip route add 10.9.0.0/16 dev eth1",
        V4,
        "eth1",
    ),
    ("true", "10.8.0.0/16", "eth2"),
    (
        "vtysh -c configure -c 'no ip route 10.8.0.0/16 10.0.2.2'",
        "10.8.0.0/16",
        "eth3",
    ),
    (
        "ip route add 224.0.0.0/3 via 10.0.3.2",
        "224.0.0.0/3",
        "eth3",
    ),
    // FRR's route takes its MTU from the one that leads to its gateway.
    (
        "ip route add 10.7.0.1 via 10.0.2.2 mtu 1300; vtysh -c configure -c 'ip route 10.6.0.0/16 10.7.0.1'",
        "10.6.0.0/16",
        "unsupported",
    ),
    (
        "ip route del 10.7.0.1; vtysh -c configure -c 'no ip route 10.6.0.0/16 10.7.0.1'",
        "10.6.0.0/16",
        "absent",
    ),
];

/// zebra is frozen for these, since some versions put back a next-hop object that a user has changed.
const ALONE: &[Step] = &[
    ("ip route prepend 10.9.0.0/16 via 10.0.3.2", V4, "eth3"),
    (
        "ip route del 10.9.0.0/16 via 10.0.3.2; ip route append 10.9.0.0/16 via 10.0.3.2",
        V4,
        "eth1",
    ),
    ("ip route del 10.9.0.0/16 dev eth1", V4, "eth3"),
    ("ip route replace blackhole 10.9.0.0/16", V4, "blackhole"),
    // zebra passes over a route that claims to be one of its own.
    (
        "ip route replace 10.9.0.0/16 via 10.0.1.2 protocol bgp",
        V4,
        "eth1",
    ),
    (
        "ip nexthop add id 901 via 10.0.1.2 dev eth1; ip nexthop add id 903 via 10.0.3.2 dev eth3
      ip nexthop add id 900 group 901/903; ip route replace 10.9.0.0/16 nhid 900",
        V4,
        "eth1 eth3",
    ),
    (
        "sysctl -w net.ipv4.nexthop_compat_mode=0; ip nexthop del id 901",
        V4,
        "eth3",
    ),
    (
        "ip nexthop replace id 903 via 10.0.1.2 dev eth1",
        V4,
        "eth1",
    ),
    ("ip nexthop del id 903", V4, "eth2"),
    (
        "ip route add fd00:9::/32 nexthop via fd00:1::2 nexthop via fd00:2::2 nexthop via fd00:3::2",
        V6,
        "eth1 eth2 eth3",
    ),
    ("ip route del fd00:9::/32 via fd00:1::2", V6, "eth2 eth3"),
    ("ip link set eth3 down", V6, "eth2"),
    (
        "ip route add fd00:9::/32 via fd00:1::2 metric 5 expires 3",
        V6,
        "eth1",
    ),
    ("true", V6, "eth2"),
    ("ip route del 10.0.1.0/24", "10.0.1.0/24", "absent"),
    ("ip -4 address flush dev eth2", V4, "absent"),
];

/// r1 learns IPv4 routes over IPv6 next hops from a and b on one interface, and each router has a host.
fn two_peers(form: &str) -> String {
    let bgp = |asn: u32, peers: &[&str]| {
        let sessions = peers.iter().map(|peer| {
            let settings = [
                "remote-as external",
                "capability extended-nexthop",
                "timers connect 1",
            ];
            settings
                .map(|setting| format!(" neighbor fd00:1::{peer} {setting}\n"))
                .concat()
        });
        let frr = format!(
            "router bgp {asn}\n no bgp ebgp-requires-policy\n{} address-family ipv4 unicast\n  redistribute connected",
            sessions.collect::<String>()
        );
        format!("protocols: [], frr: {frr:?}")
    };
    format!(
        "
nodes:
  r1: {{ fpm: {form}, {} }}
  a: {{ kind: frr, {} }}
  b: {{ kind: frr, {} }}
  lan: {{ kind: lan }}
  h: {{ kind: host }}
  ha: {{ kind: host }}
  hb: {{ kind: host }}
links: [[r1, lan], [a, lan], [b, lan], [h, r1], [ha, a, {{ subnet: 10.8.0.0/24 }}], [hb, b, {{ subnet: 10.9.0.0/24 }}]]",
        bgp(65001, &["2", "3"]),
        bgp(65002, &["1"]),
        bgp(65003, &["1"])
    )
}

pub fn tests() -> Vec<Test> {
    let peers = ["objects", "inline", "legacy"].map(|form| {
        let name = format!("linux::routes::two_unnumbered_peers::{form}");
        test(name, NEEDS, move || two_unnumbered_peers(form))
    });
    let others = [test(
        "linux::routes::follow_the_kernel",
        NEEDS,
        follow_the_kernel,
    )];
    peers.into_iter().chain(others).collect()
}

fn follow_the_kernel() {
    let lab = Lab::up(&STAR.replace("protocols: []", "protocols: [], daemons: [staticd]"));
    let r1 = Router::r1(&lab);
    let take = |(commands, prefix, expected): &Step| {
        r1.sh(&format!("set -e; {commands}"));
        r1.await_entries(&[(prefix, expected)]);
    };
    BESIDE_FRR.iter().for_each(take);
    let _frozen = r1.freeze("zebra");
    ALONE.iter().for_each(take);
    await_scopes(&lab, "all the changes", &[]);
}

fn two_unnumbered_peers(form: &str) {
    let lab = Lab::up(&two_peers(form));
    for host in ["ha", "hb"] {
        wait_for(host, || lab.ping("h", &format!("-4 {host}")));
    }
    let scopes: &[_] = match form {
        "objects" => &[],
        _ => &["IPv4 to 10.8.0.0/24", "IPv4 to 10.9.0.0/24"],
    };
    wait_for("the exceptions", || {
        let found = super::exceptions(&lab);
        let has = |scope: &&str| {
            found
                .iter()
                .any(|it| it.0 == *scope && it.1.contains("169.254.0.1"))
        };
        (scopes.iter().all(has) && found.is_empty() == scopes.is_empty())
            .then_some(())
            .ok_or(format!("{found:?}"))
    });
    // A packet that went to the wrong peer first would take more hops.
    for host in ["ha", "hb"] {
        let hops = lab
            .sh("h", &format!("traceroute -4 -n -q 1 {host} | wc -l"))
            .text();
        assert_eq!(hops.trim(), "4");
    }
}
