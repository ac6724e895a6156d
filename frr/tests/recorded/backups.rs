//! The backups that follow from the recorded answers.

use fib::NamedNextHop;
use supernode_frr::backups::{BackupTable, BackupWatcher};

use crate::VERSIONS;
use crate::daemon::Router;

const NEIGHBORS: &str = "bgpd: show bgp neighbors json";

/// Polls for new backups, and checks that a second poll finds no change.
pub async fn settle(watcher: &mut BackupWatcher) -> BackupTable {
    let table = watcher.poll().await.unwrap().unwrap();
    assert!(watcher.poll().await.unwrap().is_none());
    table
}

pub fn hop(interface: &str, gateway: &str) -> NamedNextHop {
    NamedNextHop::new(interface, Some(gateway.parse().unwrap()))
}

pub fn backup(table: &BackupTable, prefix: &str, primary: &NamedNextHop) -> Option<NamedNextHop> {
    table.backup(prefix.parse().unwrap(), primary).cloned()
}

#[tokio::test]
async fn every_version_gives_the_same_backups() {
    for version in VERSIONS {
        let router = Router::recorded("r1", version);
        let table = settle(&mut BackupWatcher::new(router.folder.path())).await;
        let routes = router.vty().routes().await.unwrap();
        let primary = |prefix: &str| {
            let route = routes
                .iter()
                .find(|route| route.prefix.to_string() == prefix)
                .unwrap();
            let first = &route.next_hops[0];
            NamedNextHop::new(first.interface.clone(), Some(first.gateway.unwrap()))
        };
        // Each prefix, and one whose primary is its backup.
        for (prefix, like) in [
            ("10.255.0.2/32", Some("10.255.0.3/32")),
            ("10.255.0.3/32", Some("10.255.0.2/32")),
            ("10.255.0.4/32", None),
            ("10.255.0.5/32", None),
            ("172.16.3.0/24", Some("10.255.0.2/32")),
            ("203.0.113.0/25", Some("10.255.0.3/32")),
            ("198.51.100.0/25", Some("198.51.100.128/25")),
            ("198.51.100.128/25", Some("10.255.0.2/32")),
            ("fd00:ff::2/128", Some("fd00:ff::3/128")),
            ("fd00:ff::3/128", Some("fd00:ff::2/128")),
            ("fd00:ff::4/128", None),
            ("2001:db8:3::/48", Some("fd00:ff::2/128")),
            ("2001:db8:f::/48", Some("fd00:ff::3/128")),
            ("2001:db8:b::/48", Some("fd00:ff::2/128")),
        ] {
            let found = backup(&table, prefix, &primary(prefix));
            assert_eq!(found, like.map(primary), "{prefix} on {version}");
            assert_eq!(backup(&table, prefix, &hop("eth1", "10.0.12.9")), None);
        }
        // Before 10.7, r3 gave this route a forwarding address, which r2 reaches as well.
        let by_address = backup(&table, "172.16.33.0/24", &hop("eth1", "10.0.12.2"));
        assert_eq!(
            by_address,
            (version != "10.7").then(|| hop("eth2", "10.0.100.3"))
        );
        let unnumbered = backup(&table, "198.51.100.0/25", &hop("eth5", "169.254.0.1"));
        assert_eq!(unnumbered, Some(hop("eth4", "10.0.61.2")));
    }
}

#[tokio::test]
async fn other_areas_are_protected_too() {
    let router = Router::recorded("r3", "10.7");
    let table = settle(&mut BackupWatcher::new(router.folder.path())).await;
    for prefix in ["10.255.0.5/32", "172.16.5.0/24"] {
        let found = backup(&table, prefix, &hop("eth1", "10.0.100.1"));
        assert_eq!(found, Some(hop("eth2", "10.0.23.1")), "{prefix}");
    }
}

#[tokio::test]
async fn only_what_has_changed_is_read() {
    let router = Router::recorded("r1", "8.4");
    let mut watcher = BackupWatcher::new(router.folder.path());
    settle(&mut watcher).await;
    router.asked();
    assert!(watcher.poll().await.unwrap().is_none());
    assert_eq!(router.asked().len(), 5);

    router.edit("ospfd: show ip ospf interface traffic json", |answer| {
        answer["eth1"]["lsUpdIn"] = 1000.into();
    });
    router.edit("ospfd: show ip ospf database router json", |answer| {
        answer["routerLinkStates"]["areas"]["0.0.0.0"][2]["lsaAge"] = 3600.into();
    });
    let table = settle(&mut watcher).await;
    assert_eq!(
        backup(&table, "203.0.113.0/25", &hop("eth1", "10.0.12.2")),
        None,
        "r3 is gone"
    );
    assert!(
        !router
            .asked()
            .iter()
            .any(|command| command.contains("longer-prefixes"))
    );
}

#[tokio::test]
async fn a_lasting_flood_is_read_now_and_then_and_at_its_end() {
    let router = Router::recorded("r1", VERSIONS[0]);
    let mut watcher = BackupWatcher::new(router.folder.path());
    settle(&mut watcher).await;
    router.asked();
    let mut readings = String::new();
    for updates in [1, 2, 3, 4, 5, 6, 7, 7, 7] {
        router.edit("ospfd: show ip ospf interface traffic json", |answer| {
            answer["eth1"]["lsUpdIn"] = (1000 + updates).into();
        });
        watcher.poll().await.unwrap();
        let read = router.asked().iter().any(|it| it.contains("database"));
        readings.push(if read { 'R' } else { '-' });
    }
    assert_eq!(readings, "R----R-R-");
}

#[tokio::test]
async fn a_lone_peers_table_is_read_only_if_ospf_can_protect_it() {
    for (peer, ospf, expected) in [
        ("10.255.0.2", true, true),
        ("10.255.0.2", false, false),
        ("10.0.61.2", true, false),
    ] {
        let router = Router::recorded("r1", "10.3");
        router.edit(NEIGHBORS, |answer| {
            answer.as_object_mut().unwrap().retain(|id, _| id == peer)
        });
        if !ospf {
            router.stop("ospfd");
            router.stop("ospf6d");
        }
        settle(&mut BackupWatcher::new(router.folder.path())).await;
        let read = router
            .asked()
            .iter()
            .any(|command| command.contains("longer-prefixes"));
        assert_eq!(read, expected, "{peer}, OSPF {ospf}");
    }
}

#[tokio::test]
async fn backups_go_with_their_daemon() {
    let router = Router::recorded("r1", "10.7");
    let mut watcher = BackupWatcher::new(router.folder.path());
    settle(&mut watcher).await;
    router.stop("bgpd");
    let (table, primary) = (settle(&mut watcher).await, hop("eth1", "10.0.12.2"));
    assert!(backup(&table, "203.0.113.0/25", &primary).is_none());
    assert!(backup(&table, "10.255.0.2/32", &primary).is_some());
}
