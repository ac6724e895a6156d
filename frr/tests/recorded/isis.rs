//! The backups that follow from isisd's recorded answers. Every link costs 10, but eth6 costs 20.
//!
//! ```text
//!     r5 ── r6           level 1; r5 advertises narrow metrics too
//!   eth3\  /eth4
//!  r7 ══ r1 ───── r2 ── x (AS 65002)
//! eth5,6/ │ eth1  │
//!  eth7/  │eth2   │      r1 and r2: iBGP
//!    r8   ├────── r3     r8 is overloaded, and announces no host name
//!      \  │
//!        r4
//! ```
//!
//! In the recordings `isis-mt`, IPv6 has a topology of its own, which lacks the link r2–r3.

use fib::NamedNextHop;
use supernode_frr::backups::{BackupTable, BackupWatcher};

use crate::backups::{backup, hop, settle};
use crate::daemon::Router;

const VERSIONS: [&str; 2] = ["8.4", "10.3"];
const SUMMARY: &str = "isisd: show isis summary";
const DATABASE: &str = "isisd: show isis database detail";
const HOSTNAMES: &str = "isisd: show isis hostname";
const NEIGHBORS: &str = "isisd: show isis neighbor detail";

async fn table(router: &Router) -> BackupTable {
    settle(&mut BackupWatcher::new(router.folder.path())).await
}

/// Checks the backup of each prefix for the path that zebra chose.
async fn assert_backups(router: &Router, expected: &[(&str, Option<(&str, &str)>)]) {
    let (table, routes) = (table(router).await, router.vty().routes().await.unwrap());
    for &(prefix, expected) in expected {
        let route = routes.iter().find(|it| it.prefix.to_string() == prefix);
        let [primary]: &[NamedNextHop; 1] = route.unwrap().next_hops[..].try_into().unwrap();
        let expected = expected.map(|(interface, gateway)| hop(interface, gateway));
        assert_eq!(backup(&table, prefix, primary), expected, "{prefix}");
    }
}

/// Changes the lines of the LSP whose id is `id`, and of no other.
fn edit_lsp(router: &Router, id: &str, change: impl Fn(&str) -> String) {
    router.rewrite(DATABASE, |text| {
        let start = text.find(&format!("\n{id}")).unwrap();
        let end = start + text[start..].find("\n\n").unwrap();
        [&text[..start], &change(&text[start..end]), &text[end..]].concat()
    });
}

const VIA_R2: Option<(&str, &str)> = Some(("eth1", "10.0.1.2"));
const VIA_R3: Option<(&str, &str)> = Some(("eth2", "10.0.2.2"));

#[tokio::test]
async fn both_levels_and_families_are_protected_and_bgp_with_them() {
    let (r2, r3) = (("eth1", "fe80::ff:fe02:1"), ("eth2", "fe80::ff:fe03:1"));
    for version in VERSIONS {
        let expected = [
            ("10.255.0.2/32", VIA_R3),
            ("10.255.0.3/32", VIA_R2),
            ("10.255.0.4/32", None),
            ("10.255.0.5/32", Some(("eth4", "10.0.5.2"))),
            ("10.255.0.7/32", Some(("eth6", "10.0.8.2"))),
            ("10.255.0.8/32", Some(("eth2", "10.0.2.3"))),
            ("172.16.3.0/24", VIA_R2),
            ("203.0.113.1/32", VIA_R3),
            ("fd00:ffff::2/128", Some(r3)),
            ("fd00:ffff::4/128", None),
            ("fd00:ffff::6/128", Some(("eth3", "fe80::ff:fe05:1"))),
            ("2001:db8:3::/48", Some(r2)),
            ("2001:db8:f::1/128", Some(r3)),
        ];
        assert_backups(&Router::recorded("isis-r1", version), &expected).await;
    }
}

#[tokio::test]
async fn the_default_route_to_an_attached_router_is_protected() {
    for version in VERSIONS {
        let router = Router::recorded("isis-r5", version);
        let expected = [
            ("0.0.0.0/0", Some(("eth2", "10.0.6.2"))),
            ("::/0", Some(("eth2", "fe80::ff:fe06:2"))),
        ];
        assert_backups(&router, &expected).await;

        let advertised = "\n  Extended IP Reachability: 0.0.0.0/0 (Metric: 50)";
        edit_lsp(&router, "r6.00-00", |lsp| [lsp, advertised].concat());
        assert_backups(&router, &[("0.0.0.0/0", None), expected[1]]).await;
    }
}

#[tokio::test]
async fn ipv6_follows_its_own_topology() {
    for version in VERSIONS {
        let expected = [
            ("10.255.0.2/32", VIA_R3),
            ("fd00:ffff::2/128", None),
            ("fd00:ffff::4/128", Some(("eth7", "fe80::ff:fe08:1"))),
            ("fd00:ffff::7/128", Some(("eth6", "fe80::ff:fe07:2"))),
        ];
        let router = Router::recorded("isis-mt-r1", version);
        assert_backups(&router, &expected).await;

        router.rewrite(DATABASE, |text| {
            let (before, r8) = text.rsplit_once("Info: ipv6-unicast").unwrap();
            format!("{before}Info: ipv6-unicast Overload{r8}")
        });
        assert_backups(&router, &[("fd00:ffff::4/128", None)]).await;
    }
}

#[tokio::test]
async fn no_path_crosses_an_overloaded_router() {
    let router = Router::recorded("isis-r1", "8.4");
    edit_lsp(&router, "r8.00-00", |lsp| lsp.replace("0/0/1", "0/0/0"));
    assert_backups(&router, &[("10.255.0.4/32", Some(("eth7", "10.0.9.2")))]).await;

    // With a costly link back, r8 reaches r2 over r4 and r3, but only while r3 carries transit.
    edit_lsp(&router, "r8.00-00", |lsp| {
        lsp.replace("0001.00 (Metric: 10)", "0001.00 (Metric: 100)")
    });
    edit_lsp(&router, "r3.00-00", |lsp| {
        lsp.replace("0002.00 (Metric: 10)", "0002.00 (Metric: 5)")
    });
    router.rewrite(NEIGHBORS, |text| {
        text.replace("eth2, Level: 2, State: Up", "eth2, Level: 2, State: Down")
    });
    assert_backups(&router, &[("10.255.0.2/32", Some(("eth7", "10.0.9.2")))]).await;
    edit_lsp(&router, "r3.00-00", |lsp| lsp.replace("0/0/0", "0/0/1"));
    assert_backups(&router, &[("10.255.0.2/32", None)]).await;
}

#[tokio::test]
async fn a_neighbour_is_no_alternate_if_it_asks_not_to_be() {
    for (from, to) in [
        ("0004.65 (Metric: 10)", "0004.65 (Metric: 16777214)"),
        ("IPv4, IPv6", "IPv6"),
        ("    0/0/0", " (58)   0/0/0"),
    ] {
        let router = Router::recorded("isis-r1", "10.3");
        edit_lsp(&router, "r3.00-00", |lsp| lsp.replace(from, to));
        assert_backups(&router, &[("10.255.0.2/32", None)]).await;
    }
}

#[tokio::test]
async fn a_leaked_prefix_is_protected_only_away_from_level_2() {
    let leak = |lsp: &str| lsp.replace("6/32 (Metric: 10)", "6/32 (Metric: 10) Down");
    for (name, expected) in [("isis-r1", None), ("isis-r5", Some(("eth1", "10.0.4.1")))] {
        let router = Router::recorded(name, "8.4");
        edit_lsp(&router, "r6.00-00", leak);
        assert_backups(&router, &[("10.255.0.6/32", expected)]).await;
    }
}

#[tokio::test]
async fn fragments_are_joined() {
    let router = Router::recorded("isis-r1", "10.3");
    let link = "  Extended Reachability: 0102.5500.0002.00";
    let second = format!("\nr3.00-01     90   0x00000001  0x1234    1100    0/0/0\n{link}");
    edit_lsp(&router, "r3.00-00", |lsp| lsp.replace(link, &second));
    let expected = [("10.255.0.2/32", VIA_R3), ("172.16.3.0/24", VIA_R2)];
    assert_backups(&router, &expected).await;
}

#[tokio::test]
async fn long_names_are_told_apart_but_equal_ones_are_not() {
    for (ending, expected) in [("-3", VIA_R3), ("-2", None)] {
        let router = Router::recorded("isis-r1", "8.4");
        for question in [DATABASE, HOSTNAMES, NEIGHBORS] {
            router.rewrite(question, |text| {
                text.replace("\nr2.", "\ncore-frankfurt.")
                    .replace("\nr3.", "\ncore-frankfurt.")
                    .replace(" r2", " core-frankfurt-2")
                    .replace(" r3", &format!(" core-frankfurt{ending}"))
            });
        }
        let at_level_1 = ("10.255.0.5/32", Some(("eth4", "10.0.5.2")));
        assert_backups(&router, &[("10.255.0.2/32", expected), at_level_1]).await;
    }
}

#[tokio::test]
async fn the_database_is_read_after_spf_has_run_and_goes_with_its_daemon() {
    let router = Router::recorded("isis-r5", "8.4");
    let mut watcher = BackupWatcher::new(router.folder.path());
    let to_r6 = |table| backup(&table, "10.255.0.6/32", &hop("eth2", "10.0.6.2"));
    assert!(to_r6(settle(&mut watcher).await).is_some());
    edit_lsp(&router, "r1.00-00", |lsp| lsp.replace("1/0/0", "1/0/1"));
    router.asked();
    assert!(watcher.poll().await.unwrap().is_none());
    assert_eq!(router.asked(), [SUMMARY]);

    router.rewrite(SUMMARY, |text| {
        text.replace("count         : ", "count : 1")
    });
    assert!(to_r6(settle(&mut watcher).await).is_none());
    let to_r1 = |table| backup(&table, "10.255.0.1/32", &hop("eth1", "10.0.4.1"));
    let mut fresh = BackupWatcher::new(router.folder.path());
    assert!(to_r1(settle(&mut fresh).await).is_some());
    router.stop("isisd");
    assert!(to_r1(settle(&mut fresh).await).is_none());
}
