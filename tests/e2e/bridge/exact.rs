//! Every kind of route ends up in the switch as zebra meant it.

use fib::Fate;
use labfile::Target;
use testkit::wait_for;

use super::flows::Flows;
use super::fork::{A, B, ENDS, Fork, OWN_EVERY_DESTINATION};
use super::router::{Frr, Router, group};
use crate::support::Lab;

const WIDE: &str = "198.18.1.0/24";

/// The fork, and an eBGP peer `x` behind two unnumbered links of weights 3 and 1.
pub fn lab(target: Target, frr: Frr, form: &str) -> Lab {
    let mut routes = Vec::from(
        [
            "ip route 198.18.2.0/24 198.19.0.1",
            "ipv6 route 2001:db8:2::/48 2001:db8:ff::1",
            "ip route 198.18.3.0/24 eth3",
            "ip route 198.18.4.0/24 blackhole",
            "ipv6 route 2001:db8:4::/48 blackhole",
            "ip route 198.18.5.0/24 reject",
            "ipv6 route 2001:db8:5::/48 reject",
        ]
        .map(String::from),
    );
    routes.extend(["0.0.0.0/0", "::/0"].map(|prefix| A.route(prefix)));
    routes.extend(["198.19.0.0/24", "2001:db8:ff::/48"].map(|prefix| B.route(prefix)));
    let weights = "neighbor eth1 route-map heavy out\nneighbor eth2 route-map light out";
    let announcements = format!(
        "route-map heavy permit 1\nset extcommunity bandwidth 3\nexit\n\
         route-map light permit 1\nset extcommunity bandwidth 1\nexit\n\
         router bgp 65002\nno bgp network import-check\n\
         address-family ipv4 unicast\nnetwork 198.18.7.0/24\n{weights}\nexit\n\
         address-family ipv6 unicast\nnetwork 2001:db8:7::/48\n{weights}\nexit\nexit"
    );
    Fork {
        target,
        settings: &format!("{} fpm: {form}, as: 65001,", frr.setting()),
        frr: routes,
        nodes: &format!(
            "x: {{ kind: frr, as: 65002, protocols: [], frr: {announcements:?}, startup: [{OWN_EVERY_DESTINATION}] }}"
        ),
        links: "- [r1, x, { unnumbered: true }]\n  - [r1, x, { unnumbered: true }]",
    }
    .up()
}

/// zebra 8.4 counts next hops in a byte, and installs no route that has 256.
fn width(frr: Frr) -> usize {
    match frr {
        Frr::Installed => 255,
        Frr::Unpacked(_) => 256,
    }
}

pub fn routes_of_every_kind(lab: &Lab, frr: Frr) {
    let r1 = Router::r1(lab);
    let path = |n| format!("ip route {WIDE} 10.{}.1.{}", 202 + n % 2, 1 + n / 2);
    let paths: Vec<_> = (0..width(frr)).map(path).collect();
    r1.configure(&paths.iter().map(String::as_str).collect::<Vec<_>>());
    wait_for("every member", || match group(&r1.tables(), WIDE) {
        Some(wide) if wide.members.len() == paths.len() => Ok(()),
        other => Err(format!("{other:?}")),
    });
    r1.sh("ip route add prohibit 198.18.6.0/24");
    r1.await_entries(&[
        (WIDE, "eth2 eth3"),
        ("198.18.6.0/24", "rejected"),
        ("198.18.7.0/24", "eth4 eth5"),
        ("2001:db8:7::/48", "eth4 eth5"),
    ]);
    r1.settled();
    let flows = |addresses: &[&str], each| Flows::new(lab, addresses, each, &["a", "b", "x"]);

    // The first packet to a destination on the link has the kernel find its MAC.
    flows(&["198.18.3.1"], 1).await_ends(&["b"]);
    r1.settled();
    r1.in_p4_alone(|| {
        assert_eq!(flows(&["198.18.3.1"], 4).ends(), ["b"], "interface");
        assert_eq!(
            flows(&["198.18.0.1", "2001:db8::1"], 4).ends(),
            ["a"],
            "default"
        );
        assert_eq!(
            flows(&["198.18.2.1", "2001:db8:2::1"], 4).ends(),
            ["b"],
            "recursive"
        );
        let wide = flows(&["198.18.1.1"], 256).tally();
        assert!((80..=176).contains(&wide["a"]), "256-way: {wide:?}");

        let sent = || lab.sh("x", "cat /proc/net/dev").text();
        let before = sent();
        assert_eq!(
            flows(&["198.18.7.1", "2001:db8:7::1"], 200).ends(),
            ["x"],
            "unnumbered"
        );
        let after = sent();
        let [heavy, light] =
            ["eth1:", "eth2:"].map(|name| received(&after, name) - received(&before, name));
        assert!(
            (0.62..0.88).contains(&(heavy / (heavy + light))),
            "weighted: {heavy}, {light}"
        );
    });

    let tables = r1.tables();
    let wide = &group(&tables, WIDE).unwrap().members;
    let is_fair = |share: f64| (share * width(frr) as f64 - 1.0).abs() < 0.02;
    assert_eq!(
        wide.iter().filter(|member| is_fair(member.share)).count(),
        width(frr)
    );
    for prefix in ["198.18.7.0/24", "2001:db8:7::/48"] {
        let heavy = &group(&tables, prefix).unwrap().members[0];
        assert!((heavy.share - 0.75).abs() < 0.02, "{heavy:?}");
    }

    let dropped = r1.fate_count(Fate::Blackhole);
    lab.sh(
        "h",
        "bash -c 'echo >/dev/udp/198.18.4.1/9; echo >/dev/udp/2001:db8:4::1/9'",
    )
    .text();
    wait_for("two packets in the black hole", || {
        match r1.fate_count(Fate::Blackhole) - dropped {
            2 => Ok(()),
            count => Err(count),
        }
    });
    for (address, answer) in [
        ("198.18.5.1", "Unreachable"),
        ("2001:db8:5::1", "unreachable"),
        ("198.18.6.1", "filtered"),
    ] {
        wait_for("an ICMP error", || match lab.ping("h", address) {
            Err(said) if said.contains(answer) => Ok(()),
            other => Err(format!("{other:?}")),
        });
    }
}

/// The packets that an interface has received, by `/proc/net/dev`.
fn received(table: &str, interface: &str) -> f64 {
    let mut words = table
        .split_whitespace()
        .skip_while(|word| *word != interface);
    words.nth(2).unwrap().parse().unwrap()
}

/// A route moves to an interface that the switch does not have, and back.
pub fn routes_for_the_kernel(lab: &Lab) {
    const PREFIX: &str = "198.18.8.0/24";
    let r1 = Router::r1(lab);
    let far_side = lab.pid("x", "zebra").unwrap();
    r1.sh(&format!(
        "ip link add side type veth peer name side netns {far_side} && \
         ip address add 10.204.0.1/24 dev side && ip link set side up"
    ));
    lab.sh(
        "x",
        "ip address add 10.204.0.2/24 dev side && ip link set side up",
    )
    .text();
    r1.configure(&[&format!("{} 5", B.route(PREFIX))]);
    r1.await_entries(&[(PREFIX, "eth3"), ("10.204.0.0/24", "unsupported")]);
    let unsupported = r1.settled().unsupported;

    let mut flows = Flows::new(lab, &["198.18.8.1"], 4, &["a", "b", "x"]);
    let aside = format!("ip route {PREFIX} 10.204.0.2");
    r1.configure(&[&aside]);
    r1.await_entries(&[(PREFIX, "unsupported")]);
    assert_eq!(r1.settled().unsupported, unsupported + 1);
    flows.await_ends(&["x"]);

    r1.configure(&[&format!("no {aside}")]);
    r1.await_entries(&[(PREFIX, "eth3")]);
    assert_eq!(r1.in_p4_alone(|| flows.ends()), ["b"]);
}

pub fn other_tables(lab: &Lab) {
    let r1 = Router::r1(lab);
    let mut flows = Flows::new(lab, &["198.19.0.1"], 4, ENDS);
    let [same, new] = ["198.19.0.0/24", "198.19.1.0/24"].map(|prefix| A.route(prefix));
    // The last line is in the main table, and shows that the others have been heard.
    let lines = [
        format!("{same} table 100"),
        format!("{same} table 1000"),
        format!("{new} table 100"),
        A.route("198.19.2.0/24"),
    ];
    flows.lose_nothing_while("routes come and go in other tables", || {
        r1.configure(&lines.each_ref().map(String::as_str));
        r1.await_entries(&[("198.19.2.0/24", "eth2")]);
        assert!(r1.ask("zebra", "show ip route table 1000 json")["198.19.0.0/24"].is_array());
        r1.await_entries(&[("198.19.0.0/24", "eth3"), ("198.19.1.0/24", "absent")]);

        r1.configure(
            &lines
                .map(|line| format!("no {line}"))
                .each_ref()
                .map(String::as_str),
        );
        r1.await_entries(&[("198.19.2.0/24", "absent")]);
    });
    assert_eq!(flows.ends(), ["b"]);
}

/// First without a word from zebra, and then whatever it says.
pub fn dead_members_are_pruned(lab: &Lab) {
    let r1 = Router::r1(lab);
    let mut flows = Flows::new(lab, &["198.18.1.1"], 64, ENDS);
    let before = r1.settled();
    let zebra = r1.freeze("zebra");
    r1.set_link(2, false);
    r1.await_entries(&[(WIDE, "eth3")]);
    assert_eq!(r1.in_p4_alone(|| flows.ends()), ["b"]);
    // The link's own subnets go, and its broadcast address.
    assert!(r1.settled().route_writes <= before.route_writes + 3);

    flows.lose_nothing_while("zebra catches up", || {
        drop(zebra);
        wait_for("zebra to see the cut", || {
            let shown = r1.ask("zebra", "show interface eth2 json");
            (shown["eth2"]["operationalStatus"] == "down")
                .then_some(())
                .ok_or(shown)
        });
        r1.configure(&[&B.route("198.19.3.0/24")]);
        r1.await_entries(&[("198.19.3.0/24", "eth3"), (WIDE, "eth3")]);
    });
    r1.set_link(2, true);
    flows.await_ends(ENDS);
    // zebra 8.4 can go back to its former group, from which Linux took the dead members. `verify` would
    // rightly report that, so the route gets a group that zebra has never had.
    r1.configure(&[&format!("no ip route {WIDE} 10.203.1.1")]);
}
