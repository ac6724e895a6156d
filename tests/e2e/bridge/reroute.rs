//! Fast reroute. zebra is frozen when the link is cut, so whatever arrives owes nothing to FRR.

use labfile::Target;

use super::flows::Flows;
use super::fork::OWN_EVERY_DESTINATION;
use super::router::{Frr, Router};
use crate::support::Lab;

/// A plain router that announces `prefixes` over BGP, and owns them.
fn origin(asn: u32, prefixes: &[String], more: &str) -> String {
    let networks = prefixes.iter().map(|prefix| {
        let family = if prefix.contains(':') { "ipv6" } else { "ipv4" };
        format!("address-family {family} unicast\nnetwork {prefix}\nexit\n")
    });
    let frr = format!(
        "router bgp {asn}\nno bgp network import-check\n{}exit\n{more}",
        networks.collect::<String>()
    );
    format!(
        "{{ kind: frr, as: {asn}, protocols: [], frr: {frr:?}, startup: [{OWN_EVERY_DESTINATION}] }}"
    )
}

fn both_families(number: usize) -> [String; 2] {
    [
        format!("198.18.{number}.0/24"),
        format!("2001:db8:{number}::/48"),
    ]
}

/// Cuts r1's eth2. Each entry, and the flows' ends, are given before and after.
fn survive_a_cut(lab: &Lab, flows: &mut Flows, entries: &[(&str, [&str; 2])], ends: [&[&str]; 2]) {
    let r1 = Router::r1(lab);
    let at = |stage: usize| {
        entries
            .iter()
            .map(|(prefix, entry)| (*prefix, entry[stage]))
            .collect::<Vec<_>>()
    };
    r1.await_entries(&at(0));
    flows.await_ends(ends[0]);
    let before = r1.settled();

    let zebra = r1.freeze("zebra");
    r1.set_link(2, false);
    flows.await_ends(ends[1]);
    let during = r1.settled();
    // The link's own subnets go, and its broadcast address; no other prefix is touched.
    assert!(
        during.route_writes <= before.route_writes + 3,
        "{before:?} {during:?}"
    );
    assert!(during.writes <= before.writes + 20, "{before:?} {during:?}");

    r1.in_p4_alone(|| {
        flows.lose_nothing_while("FRR's new routes take over", || {
            drop(zebra);
            r1.await_entries(&at(1));
            r1.await_status("the last held route", |status| {
                status.is_settled() && status.stale == 0
            });
        });
    });
    flows.await_ends(ends[1]);
}

/// ```text
///   h ── r1 ──── r2 ── x (another AS)
///         2\    /
///            r3
/// ```
pub fn in_an_igp(protocol: &str, target: Target, frr: Frr) {
    let prefixes: Vec<_> = (1..=40).flat_map(both_families).collect();
    let lab = Lab::on(
        target,
        &format!(
            "name: reroute
defaults: {{ protocols: [{protocol}] }}
nodes:
  h: {{ kind: host }}
  r1: {{ {} as: 65001 }}
  r2: {{ kind: frr, as: 65001, loopback: [10.200.0.2/32, 'fd00:200::2/128'] }}
  r3: {{ kind: frr, as: 65001 }}
  x: {}
links: [[h, r1], [r1, r2], [r1, r3, {{ cost: 2 }}], [r3, r2], [r2, x]]",
            frr.setting(),
            origin(65002, &prefixes, ""),
        ),
    );
    let addresses = ["10.200.0.2", "fd00:200::2", "198.18.40.1", "2001:db8:40::1"];
    let mut flows = Flows::new(&lab, &addresses, 4, &["r2", "x"]);
    let protected = ["10.200.0.2/32", "fd00:200::2/128"]
        .into_iter()
        .chain(prefixes.iter().map(String::as_str));
    let entries: Vec<_> = protected
        .map(|prefix| (prefix, ["eth2 else eth3", "eth3"]))
        .collect();
    survive_a_cut(&lab, &mut flows, &entries, [&["r2", "x"]; 2]);
}

/// x announces three pairs of prefixes. y has a longer path to the first, and z, behind the other
/// border router, has one as good to the second.
///
/// ```text
///         x   y
///          \ /
///     h ── r1 ── r2 ── z
/// ```
pub fn at_a_border(frr: Frr) {
    let [first, second, third] = [1, 2, 3].map(both_families);
    let longer = "route-map longer permit 1\nset as-path prepend 65003\nexit\n";
    let lab = Lab::up(&format!(
        "name: border
nodes:
  h: {{ kind: host }}
  r1: {{ {} as: 65001 }}
  r2: {{ kind: frr, as: 65001 }}
  x: {}
  y: {}
  z: {}
links: [[h, r1], [r1, x], [r1, y], [r1, r2], [r2, z]]",
        frr.setting(),
        origin(65002, &[&first[..], &second, &third].concat(), ""),
        origin(
            65003,
            &first.clone().map(|prefix| prefix + " route-map longer"),
            longer
        ),
        origin(65004, &second, ""),
    ));
    let addresses = ["198.18.1.1", "2001:db8:1::1", "198.18.2.1", "2001:db8:2::1"];
    let mut flows = Flows::new(&lab, &addresses, 4, &["x", "y", "z"]);
    let entries = [
        (&first, ["eth2 else eth3", "eth3"]),
        (&second, ["eth2 else eth4", "eth4"]),
        (&third, ["eth2", "absent"]),
    ];
    let entries =
        entries.map(|(pair, entry)| pair.each_ref().map(|prefix| (prefix.as_str(), entry)));
    survive_a_cut(
        &lab,
        &mut flows,
        entries.as_flattened(),
        [&["x"], &["y", "z"]],
    );
}
