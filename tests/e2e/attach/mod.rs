//! `attach`, on an FRR that Debian's own scripts have started.

mod interfaces;
mod manual;
mod refusals;
mod router;
mod transfer;

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;

use nix::sys::signal::Signal::{SIGCONT, SIGINT, SIGKILL, SIGSTOP, SIGTERM};
use serde_json::Value;
use testkit::{Need, Process, StockFrr, Test, frr_root, test, wait_for};

use self::router::{FPM, MODULE, Router};
use self::transfer::Transfer;
use crate::bridge::router::Frr;

const NEEDS: &[Need] = &[
    Need::Ebpf,
    Need::Frr,
    Need::Program("ethtool"),
    Need::Program("ping"),
];

pub fn tests() -> Vec<Test> {
    let on_each_frr = Frr::ALL.map(|frr| {
        let root = move || match frr {
            Frr::Installed => None,
            Frr::Unpacked(version) => frr_root(version),
        };
        let name = format!("attach::sessions_and_tcp_go_on::{frr}");
        test(name, &[NEEDS, &frr.needs()].concat(), move || {
            sessions_and_tcp_go_on(root())
        })
    });
    let others = [
        test(
            "attach::the_kernel_forwards_whatever_fails",
            NEEDS,
            fails_open,
        ),
        test("attach::the_other_commands_work", NEEDS, other_commands),
        test("attach::a_mapping_takes_offloaded_packets", NEEDS, mapping),
        test("attach::add_ons_hear_each_other", NEEDS, add_ons),
    ];
    let of_modules = [interfaces::tests(), refusals::tests(), manual::tests()];
    (on_each_frr.into_iter().chain(others))
        .chain(of_modules.into_iter().flatten())
        .collect()
}

fn sessions_and_tcp_go_on(root: Option<PathBuf>) {
    let ospf = |interface: &str, id: &str, source: &str| {
        format!(
            "interface {interface}\n ip ospf area 0\n ip ospf network point-to-point\n ip ospf hello-interval 1
             ip ospf dead-interval 8\nrouter ospf\n ospf router-id {id}\n redistribute {source}\n"
        )
    };
    let bgp = |own: u8, peer: &str, source: &str| {
        format!(
            "router bgp {own}\n no bgp ebgp-requires-policy\n neighbor {peer} remote-as external
             neighbor {peer} timers 1 8\n neighbor {peer} timers connect 1
             address-family ipv4 unicast\n  redistribute {source}\n"
        )
    };
    let config = [
        FPM,
        &ospf("eth1", "10.0.1.1", "bgp"),
        &bgp(1, "10.0.2.2", "ospf"),
    ]
    .concat();
    let router = Router::with(root, MODULE, &config);
    let _neighbours = [
        StockFrr::start(
            &router.ends[0],
            None,
            "",
            &ospf("eth0", "10.0.1.2", "connected"),
        ),
        StockFrr::start(&router.ends[1], None, "", &bgp(2, "10.0.2.1", "connected")),
    ];
    router.ends[0].sh("ip route add 10.2.0.1 via 10.0.1.1 src 10.1.0.1");
    wait_for("both protocols' routes", || {
        let routes = router
            .namespace
            .sh("ip route show 10.1.0.1 proto ospf; ip route show 10.2.0.1 proto bgp");
        (routes.lines().count() == 2).then_some(()).ok_or(routes)
    });
    let sessions = || {
        let ask = |command| serde_json::from_str::<Value>(&router.frr.vtysh(&[command])).unwrap();
        let (ospf, bgp) = (
            ask("show ip ospf neighbor detail json"),
            ask("show bgp neighbors json"),
        );
        let changes = &ospf["neighbors"]["10.0.1.2"][0]["stateChangeCounter"];
        [
            changes,
            &bgp["10.0.2.2"]["connectionsEstablished"],
            &bgp["10.0.2.2"]["connectionsDropped"],
        ]
        .map(|it| it.as_u64().unwrap())
    };
    let (as_found, as_established) = (router.state(), sessions());
    let transfer = Transfer::start(&router, "10.2.0.1");
    let traffic = || transfer.progress();

    for (datapath, signal) in [
        ("ebpf", SIGINT),
        ("user", SIGKILL),
        ("ebpf", SIGKILL),
        ("user", SIGTERM),
    ] {
        router.await_kernel(traffic);
        let attached = router.attach(&format!("eth1 eth2 --datapath {datapath}"));
        router.await_switch(traffic);
        let node = &attached.status().unwrap()["nodes"]["router"];
        assert!(
            node["datapath_packets"][datapath].as_u64() > Some(2000),
            "{node}"
        );
        assert_eq!(attached.end(signal), (signal != SIGKILL).then_some(0));
        if signal != SIGKILL {
            assert_eq!(router.state(), as_found);
            assert_eq!(router.home.run_dir().labs().unwrap(), [""; 0]);
        }
    }
    router.await_kernel(traffic);
    transfer.finish();
    assert_eq!(sessions(), as_established);
}

fn fails_open() {
    let router = Router::new();
    let ping = || router.ping();
    // zebra never sends this route, so the switch can never hold all that the kernel has of FRR's.
    let posing = "10.9.0.0/16 via 10.0.2.2 proto bgp metric 20";
    router.namespace.sh(&format!("ip route add {posing}"));
    let attached = router.start("eth1 eth2");
    attached.await_reason("such as 10.9.0.0/16");
    router.await_kernel(ping);
    router.namespace.sh(&format!("ip route delete {posing}"));
    router.await_switch(ping);

    for (process, reason) in [
        ("switch", "the switch does not answer"),
        ("bridge", "the bridge does not answer"),
    ] {
        attached.signal(process, SIGSTOP);
        router.await_kernel(ping);
        attached.await_reason(reason);
        router.run("show routes").assert_fails(1, process);
        attached.signal(process, SIGCONT);
        router.await_switch(ping);

        attached.signal(process, SIGKILL);
        attached.await_status("a crash", |it| {
            it["nodes"]["router"]["crashes"][process] == 1
        });
        attached.await_forwarder("switch");
        router.await_switch(ping);
    }

    // Without FPM the switch would go on using a route that the kernel no longer has.
    router.frr.vtysh(&[
        "configure",
        "no fpm address",
        "no ip route 10.2.0.0/16 10.0.2.2",
    ]);
    attached.await_reason("zebra has not connected");
    wait_for("the route to go", || ping().err().ok_or("an answer"));
    router
        .frr
        .vtysh(&["configure", "ip route 10.2.0.0/24 10.0.2.2", FPM.trim()]);
    router.await_switch(ping);
    assert!(!router.run("show routes").text().contains("10.2.0.0/16"));
}

fn other_commands() {
    let router = Router::new();
    let mut attached = router.attach("eth1 eth2 --metrics-listen 127.0.0.1:9620");
    router.await_switch(|| router.ping());
    let outside = |words: &str| router.home.run(&Vec::from_iter(words.split(' ')));
    assert_eq!(
        outside("status --json").json()["labs"][0]["state"],
        "attached"
    );
    assert!(outside("status router").text().contains("the switch"));
    let routes = router.run("show routes").text();
    assert!(routes.contains("via 10.0.2.2 on eth2"), "{routes}");
    for same in [
        "show router routes",
        "show router router routes",
        "show run/router/bridge.sock routes",
    ] {
        assert_eq!(outside(same).text(), routes);
    }
    assert!(outside("show router tables").text().contains("route_v4"));
    assert!(
        outside("show router counters --json").json()["fates"]["forward"]["packets"].as_u64()
            >= Some(20)
    );
    outside("show routes").assert_fails(2, "no router is attached in this network namespace");
    outside("show router route").assert_fails(2, "did you mean `routes`");
    outside("exec router router true").assert_fails(2, "is an attached router, not a lab");
    outside("capture router eth3 -o x").assert_fails(2, "has no attached interface `eth3`");

    let (mut metrics, mut page) = (
        router
            .namespace
            .run(|| TcpStream::connect("127.0.0.1:9620"))
            .unwrap(),
        String::new(),
    );
    metrics.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
    metrics.read_to_string(&mut page).unwrap();
    assert!(
        page.contains("supernode_sent_packets_total{interface=\"eth2\"}"),
        "{page}"
    );

    // The switch hands the first request back to the kernel, and forwards the second. Each has one answer.
    let file = router.home.path().join("eth1.pcap");
    let _capture = Process(
        router
            .home
            .command(&["capture", "router", "eth1", "-o", "eth1.pcap"])
            .spawn()
            .unwrap(),
    );
    let holding = |pattern: [u8; 4]| {
        let bytes = fs::read(&file).unwrap_or_default();
        bytes
            .windows(6)
            .filter(|it| it[..4] == pattern && it[4..] == [0xa5, 0x5a])
            .count()
    };
    wait_for("the capture to start", || fs::metadata(&file));
    router.ends[0].sh("ping -c1 -W5 -t1 -s6 -p 11223344a55a 10.2.0.1 | grep -q exceeded; ping -c1 -W5 -s6 -p 55667788a55a 10.2.0.1");
    wait_for("the last answer", || {
        (holding([0x55, 0x66, 0x77, 0x88]) == 2)
            .then_some(())
            .ok_or("less")
    });
    assert_eq!(holding([0x11, 0x22, 0x33, 0x44]), 2);

    outside("down --all").text();
    attached.await_forwarder("switch");
    outside("down router").text();
    assert_eq!(attached.exit_status(), Some(0));
}

fn mapping() {
    let router = Router::new();
    let mappings = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("mappings");
    fs::create_dir(router.home.path().join("direct")).unwrap();
    for (from, to) in [
        ("programs/direct.json", "direct/bmv2.json"),
        ("programs/direct.p4info.txtpb", "direct/p4info.txtpb"),
        ("direct.yaml", "direct.yaml"),
    ] {
        router
            .home
            .write(to, fs::read(mappings.join(from)).unwrap());
    }
    wait_for("the routes", || router.ping());
    let (as_found, arguments) = (
        router.state(),
        "eth1 eth2 --program direct --mapping direct.yaml",
    );
    let transfer = Transfer::start(&router, "10.2.0.1");
    for signal in [SIGKILL, SIGTERM] {
        let attached = router.attach(arguments);
        router.await_switch(|| transfer.progress());
        assert!(router.run("show tables").text().contains("10.2.0.0/16"));
        attached.end(signal);
        router.await_kernel(|| transfer.progress());
    }
    assert_eq!(router.state(), as_found);

    // The kernel must report a segment that is too long, although the switch would take shorter ones.
    let _attached = router.attach(arguments);
    router.namespace.sh("ip link set eth2 mtu 1400");
    router.await_switch(|| transfer.progress());
    assert!(
        router.ends[0]
            .sh("ip route get 10.2.0.1")
            .contains("mtu 1400")
    );
    transfer.finish();
}

/// The far end of eth2 is attached too.
fn add_ons() {
    let router = Router::new();
    let far = StockFrr::start(&router.ends[1], None, MODULE, FPM);
    let mut command = far.command(router.home.path(), crate::support::SUPERNODE);
    command.args([
        "attach",
        "eth0",
        "--name",
        "far",
        "--addon",
        "echo",
        "--fabric",
        "eth0=1gbit",
    ]);
    let _far = Process(
        command
            .env("SUPERNODE_RUN_DIR", router.home.run_dir().path())
            .spawn()
            .unwrap(),
    );
    let _near = router.attach("eth1 eth2 --addon echo --fabric eth2");
    assert!(router.log().contains("raise that link's MTU to 1756"));
    wait_for("echo to hear its neighbour", || {
        let echo = router.run("show echo --json").json();
        (echo["echo"][0]["replies"].as_u64() > Some(0))
            .then_some(())
            .ok_or(echo)
    });
    router.await_switch(|| router.ping());
    let of_size = |size: u32| {
        Ok(router.ends[0].sh(&format!(
            "ping -A -c20 -w20 -M do -s {} 10.2.0.1",
            size - 28
        )))
    };
    router.await_switch(|| of_size(1244));
    router.await_kernel(|| of_size(1245));
    router.await_kernel(|| of_size(1500));
}
