//! The routes and neighbours that are read from the recorded answers.

use supernode_frr::{Protocol, Route};

use crate::VERSIONS;
use crate::daemon::Router;

fn describe(route: &Route) -> String {
    let hops = route.next_hops.iter().map(|hop| {
        let gateway = hop
            .gateway
            .map(|address| address.to_string())
            .unwrap_or_default();
        let gateway = if gateway.starts_with("fe80") {
            "link-local"
        } else {
            &gateway
        };
        format!(" {}({gateway})x{}", hop.interface, hop.weight)
    });
    format!(
        "{} {} {:?}{}",
        route.prefix,
        route.protocol,
        route.kind,
        hops.collect::<String>()
    )
}

#[tokio::test]
async fn selected_routes_read_the_same_from_every_version() {
    for version in VERSIONS {
        let routes = Router::recorded("r1", version)
            .vty()
            .routes()
            .await
            .unwrap();
        let routes: Vec<_> = routes.iter().map(describe).collect();
        for expected in [
            "10.0.12.0/24 connected Unicast eth1()x1",
            "10.0.23.0/24 ospf Unicast eth1(10.0.12.2)x1 eth2(10.0.100.3)x1",
            "192.0.2.0/26 static Blackhole",
            "192.0.2.64/26 static Unreachable",
            "192.0.2.128/26 static Unicast eth4()x1",
            "192.0.2.192/26 static Unicast eth2(10.0.100.3)x1",
            "192.0.4.0/24 kernel Prohibit",
            "192.0.5.0/24 kernel Unicast eth1(10.0.12.2)x3 eth4(10.0.61.2)x1",
            "198.51.100.0/25 bgp Unicast eth5(link-local)x1",
            "2001:db8:f::/48 bgp Unicast eth1(link-local)x1",
        ] {
            assert!(
                routes.iter().any(|route| route == expected),
                "{version}: {expected}: {routes:#?}"
            );
        }
        assert!(
            !routes.iter().any(|route| route.starts_with("192.0.3.0")),
            "it does not resolve"
        );
    }
}

async fn neighbors(router: &Router, protocol: Protocol) -> String {
    let neighbors = router.vty().neighbors(protocol).await.unwrap().into_iter();
    let describe = |one: supernode_frr::Neighbor| {
        format!(
            "{}@{}{}",
            one.id,
            one.interface.unwrap_or_default(),
            if one.up { "" } else { "!" }
        )
    };
    neighbors.map(describe).collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn neighbors_read_the_same_from_every_version() {
    for version in VERSIONS {
        let router = Router::recorded("r1", version);
        for protocol in [Protocol::Ospf, Protocol::Ospf6] {
            let expected = "10.255.0.2@eth1 10.255.0.3@eth2 10.255.0.4@eth2 10.255.0.5@eth3";
            assert_eq!(neighbors(&router, protocol).await, expected);
        }
        assert_eq!(neighbors(&router, Protocol::Isis).await, "vm@eth1");
        assert_eq!(
            neighbors(&router, Protocol::Bgp).await,
            "10.0.61.2@ 10.0.61.99@! 10.255.0.2@ eth5@eth5 fd00:61::2@ fd00:ff::2@"
        );
    }
}

#[tokio::test]
async fn two_way_is_final_only_after_the_election() {
    let router = Router::recorded("r1", "10.7");
    for (id, expected) in [
        ("10.255.0.3", "0.3@eth2 10"),
        ("10.255.0.4", "0.3@eth2! 10"),
    ] {
        router.edit("ospfd: show ip ospf neighbor json", |answer| {
            answer["neighbors"][id][0]["nbrState"] = "2-Way/DROther".into();
        });
        assert!(neighbors(&router, Protocol::Ospf).await.contains(expected));
    }
}
