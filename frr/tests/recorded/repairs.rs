//! The repairs in the recorded answers of r1, in a ring of six routers with segment routing and
//! TI-LFA. Its eth1 leads to r2, and its eth2 to r6. Router N has the label 16000 + N, and for IPv6 16100 + N.

use fib::NamedNextHop;
use serde_json::json;
use supernode_frr::backups::{BackupTable, BackupWatcher, Repair};

use crate::backups::{hop, settle};
use crate::daemon::Router;

const VERSIONS: [&str; 2] = ["8.4", "10.3"];
const ROUTES: &str = "zebra: show ip route isis json";
const LABELS: &str = "zebra: show mpls table json";

type Hop = (&'static str, &'static str);
const R2: Hop = ("eth1", "10.0.1.2");
const R6: Hop = ("eth2", "10.0.6.1");
const R2_V6: Hop = ("eth1", "fe80::ff:fe02:1");
const R6_V6: Hop = ("eth2", "fe80::ff:fe06:2");

async fn table(router: &Router) -> BackupTable {
    settle(&mut BackupWatcher::new(router.folder.path())).await
}

fn via((interface, gateway): Hop, labels: &[u32]) -> Option<Repair> {
    let hop = NamedNextHop {
        encapsulates: !labels.is_empty(),
        ..hop(interface, gateway)
    };
    let labels = labels.to_vec();
    Some(Repair { hop, labels })
}

/// Asks with a weight and labels on the primary, which must not matter.
fn of_prefix(table: &BackupTable, prefix: &str, (interface, gateway): Hop) -> Option<Repair> {
    let primary = NamedNextHop {
        weight: 7,
        encapsulates: true,
        ..hop(interface, gateway)
    };
    table.repair(prefix.parse().unwrap(), &primary).cloned()
}

fn of_label(table: &BackupTable, label: u32, (interface, gateway): Hop) -> Option<Repair> {
    let mut repairs = table.label_repairs();
    let found = repairs.find(|it| (it.0, it.1) == (label, &hop(interface, gateway)));
    found.map(|it| it.2.clone())
}

fn asked_zebra(router: &Router) -> bool {
    router.asked().iter().any(|it| it.starts_with("zebra"))
}

#[tokio::test]
async fn isis_repairs_prefixes_and_labels_of_both_families() {
    for version in VERSIONS {
        let table = table(&Router::recorded("ti-lfa-isis", version)).await;
        for (prefix, primary, expected) in [
            ("10.255.0.2/32", R2, via(R6, &[16004, 16002])),
            ("10.255.0.5/32", R6, via(R2, &[16004, 16005])),
            ("10.0.2.0/24", R2, via(R6, &[16004])),
            ("10.0.3.0/24", R2, via(R6, &[])),
            ("fd00:ffff::3/128", R2_V6, via(R6_V6, &[16104, 16103])),
            // These are another primary, a route with two paths, and a route that zebra did not select.
            ("10.255.0.2/32", R6, None),
            ("10.255.0.4/32", R2, None),
            ("10.0.1.0/24", R2, None),
        ] {
            let found = of_prefix(&table, prefix, primary);
            assert_eq!(found, expected, "{prefix} on {version}");
        }
        for (label, primary, expected) in [
            (16002, R2, via(R6, &[16004, 16002])),
            (16105, R6_V6, via(R2_V6, &[16104, 16105])),
            (16004, R2, None),
        ] {
            let found = of_label(&table, label, primary);
            assert_eq!(found, expected, "{label} on {version}");
        }
        // Four routers and two adjacencies are protected in each family.
        assert_eq!(table.label_repairs().count(), 12);
    }
}

#[tokio::test]
async fn ospf_repairs_count_only_with_their_labels() {
    for version in VERSIONS {
        let router = Router::recorded("ti-lfa-ospf", version);
        let (whole, to_r5) = (table(&router).await, via(R2, &[16003, 16005]));
        assert_eq!(of_prefix(&whole, "10.0.4.0/24", R6), via(R2, &[16003]));
        assert_eq!(of_prefix(&whole, "10.255.0.5/32", R6), to_r5);
        assert_eq!(of_label(&whole, 16005, R6), to_r5);

        // zebra 10.3 sometimes shows this backup without labels, and r2 might send such a packet back.
        router.edit("zebra: show ip route ospf json", |routes| {
            routes["10.255.0.5/32"][0]["backupNexthops"][0]["labels"] = json!([]);
        });
        assert_eq!(of_prefix(&table(&router).await, "10.255.0.5/32", R6), None);
    }
}

#[tokio::test]
async fn implicit_null_and_unusable_backups_are_left_out() {
    for (key, value, expected) in [
        ("labels", json!([3, 16002]), via(R6, &[16002])),
        ("labels", json!([16004, 0]), via(R6, &[16004, 0])),
        ("active", json!(false), None),
        ("interfaceName", json!("eth1"), None),
        ("seg6", json!({ "segs": "fd00::4" }), None),
    ] {
        let router = Router::recorded("ti-lfa-isis", "10.3");
        router.edit(ROUTES, |routes| {
            routes["10.255.0.2/32"][0]["backupNexthops"][0][key] = value;
        });
        let found = of_prefix(&table(&router).await, "10.255.0.2/32", R2);
        assert_eq!(found, expected, "{key}");
    }
}

#[tokio::test]
async fn zebra_is_not_asked_without_segment_routing() {
    for (name, version) in [("isis-r5", "8.4"), ("r1", "10.3")] {
        let router = Router::recorded(name, version);
        if name == "r1" {
            router.stop("bgpd");
        }
        assert_eq!(table(&router).await.label_repairs().count(), 0);
        assert!(!asked_zebra(&router), "{name}");
    }
}

#[tokio::test]
async fn large_tables_are_not_listed() {
    let router = Router::recorded("ti-lfa-isis", "8.4");
    router.edit("zebra: show ip route summary json", |summary| {
        summary["routes"][1]["rib"] = 900_000.into();
    });
    router.rewrite("zebra: show memory", |it| it.replace(" 18 ", " 900000 "));
    let table = table(&router).await;
    assert!(!router.asked().iter().any(|it| it == ROUTES || it == LABELS));
    assert!(of_prefix(&table, "fd00:ffff::2/128", R2_V6).is_some());
}

#[tokio::test]
async fn zebra_is_asked_after_spf_until_it_holds_still_and_then_seldom() {
    for name in ["ti-lfa-isis", "ti-lfa-ospf"] {
        let router = Router::recorded(name, "10.3");
        let mut watcher = BackupWatcher::new(router.folder.path());
        settle(&mut watcher).await;
        router.asked();
        let mut readings = 0;
        for _ in 0..40 {
            assert!(watcher.poll().await.unwrap().is_none());
            readings += u32::from(asked_zebra(&router));
        }
        assert_eq!(readings, 1);

        if name == "ti-lfa-isis" {
            let run_spf = |it: &str| it.replace("count         : ", "count : 1");
            router.rewrite("isisd: show isis summary", run_spf);
        } else {
            router.edit("ospfd: show ip ospf json", |instance| {
                instance["areas"]["0.0.0.0"]["spfExecutedCounter"] = 1000.into();
            });
        }
        assert!(watcher.poll().await.unwrap().is_none());
        router.edit(LABELS, |labels| {
            labels["16005"]["backupNexthops"][0]["outLabelStack"] = json!([17000]);
        });
        let table = settle(&mut watcher).await;
        assert_eq!(of_label(&table, 16005, R6), via(R2, &[17000]));

        router.stop(if name == "ti-lfa-isis" {
            "isisd"
        } else {
            "ospfd"
        });
        assert_eq!(settle(&mut watcher).await.label_repairs().count(), 0);
    }
}
