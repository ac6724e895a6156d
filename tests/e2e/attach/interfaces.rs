//! The kinds of interface that `attach` takes, and what may happen to them meanwhile.

use nix::sys::signal::Signal::{SIGKILL, SIGTERM};
use testkit::{Need, Test, slowness, test, wait_for};

use super::NEEDS;
use super::router::{Router, number_link, wire};
use super::transfer::Transfer;

pub fn tests() -> Vec<Test> {
    let stacked = [NEEDS, &[Need::Device("bond"), Need::Device("vlan")]].concat();
    vec![
        test("attach::follows_its_interfaces", NEEDS, follows),
        test("attach::leaves_other_filters_alone", NEEDS, other_filters),
        test(
            "attach::takes_merged_frames_and_a_bridge",
            NEEDS,
            merged_frames,
        ),
        test("attach::takes_a_bond_and_a_vlan", &stacked, bond_and_vlan),
        test("attach::takes_253_interfaces", NEEDS, most_interfaces),
    ]
}

fn follows() {
    let router = Router::new();
    let (attached, ping) = (router.attach("eth1 eth2"), || router.ping());
    let await_state =
        |state: &str| attached.await_status(state, |it| it["interfaces"][1]["state"] == state);
    router.ends[1].sh("ip link set eth0 down");
    await_state("down");
    wait_for("the switch to lose the route", || {
        let routes = router.run("show routes").text();
        (!routes.contains("via 10.0.2.2"))
            .then_some(())
            .ok_or(routes)
    });
    router.namespace.sh("ip link delete eth2");
    await_state("absent");
    wire(&router.namespace, &router.ends[1], 2);
    await_state("up");
    router.await_switch(ping);

    // Somebody clears the interface's filters, and takes a veth to the switch down.
    router.namespace.sh("tc qdisc delete dev eth1 clsact");
    router.await_switch(ping);
    router.namespace.sh("ip link set p4t2 down");
    attached.await_reason("p4t2, which must lead to the switch's port 258, is missing or down");
    router.await_kernel(ping);
    router.namespace.sh("ip link set p4t2 up");
    router.await_switch(ping);
    assert_eq!(attached.end(SIGTERM), Some(0));
    assert!(!router.namespace.sh("tc qdisc").contains("clsact"));
}

fn other_filters() {
    let router = Router::new();
    let ping = || router.ping();
    // A network card can have the name that the first veth would get.
    router.namespace.sh("ip link add p4p1 type veth peer other; tc qdisc add dev eth1 clsact; tc qdisc add dev eth2 ingress");
    wait_for("the routes", ping);
    let as_found = router.state();
    router.attach("eth1 eth2").end(SIGKILL);
    let attached = router.attach("eth1 eth2");
    router.await_switch(ping);

    // The rule must count each packet once, although the switch hands it back.
    let chain = "add table inet t; add chain inet t c { type filter hook prerouting priority 0; }";
    router.namespace.sh(&format!(
        "nft '{chain}; add rule inet t c iif eth1 ip daddr 10.2.0.1 ip ttl 64 counter ip ttl set 9'"
    ));
    attached.await_status("the exception", |it| it["exceptions"].as_u64() > Some(0));
    wait_for("the switch to have it", || {
        router.run("show bridge --json").json()["pending"]
            .eq(&0)
            .then_some(())
            .ok_or("writes")
    });
    wait_for("five packets to count as five", || {
        let count = || {
            let listed = router.namespace.sh("nft list chain inet t c");
            listed
                .split_once("packets ")
                .unwrap()
                .1
                .split(' ')
                .next()
                .unwrap()
                .parse::<u64>()
                .unwrap()
        };
        let before = count();
        ping()?;
        (count() - before == 5)
            .then_some(())
            .ok_or(format!("{} packets", count() - before))
    });
    router.namespace.sh("nft delete table inet t");

    // A filter of the user's must see each packet once too, so the switch gets none from its interface.
    router.namespace.sh("tc filter add dev eth1 ingress prio 1 u32 match u32 0 0 action mirred egress mirror dev other continue");
    attached.await_reason("eth1 has a tc filter");
    let seen =
        || router.run("show counters --json").json()["ports"][0]["received"]["packets"].clone();
    let before = seen();
    ping().unwrap();
    assert_eq!(seen(), before);
    router
        .namespace
        .sh("tc filter delete dev eth1 ingress prio 1");
    router.await_switch(ping);
    assert_eq!(attached.end(SIGTERM), Some(0));
    assert_eq!(router.state(), as_found);
}

/// Moves the router's and an end's addresses to interfaces that the scripts make.
fn restack(router: &Router, number: u8, [near, far]: [(&str, &str); 2]) {
    let end = &router.ends[usize::from(number) - 1];
    router.namespace.sh(&format!(
        "ip address flush dev eth{number}; {}; ip link set {} up",
        near.1, near.0
    ));
    end.sh(&format!(
        "ip address flush dev eth0 scope global; {}; ip link set {} up",
        far.1, far.0
    ));
    number_link([(&router.namespace, near.0), (end, far.0)], number);
}

fn carries_tcp(router: &Router, interfaces: &str) {
    let _attached = router.attach(interfaces);
    router.await_switch(|| router.ping());
    for address in ["10.2.0.1", "2001:db8:2::1"]
        .into_iter()
        .take(if slowness() > 1 { 1 } else { 2 })
    {
        let transfer = Transfer::start(router, address);
        router.await_switch(|| transfer.progress());
        transfer.finish();
    }
}

/// A veth with GRO, whose peer sends single segments, merges them as a network card's driver does.
fn merged_frames() {
    let router = Router::new();
    router.ends[0].sh("ethtool -K eth0 tso off gso off");
    router.namespace.sh("ethtool -K eth1 gro on; echo 200000 | unshare -m sh -c 'mount -t sysfs s /sys; tee /sys/class/net/eth1/gro_flush_timeout'");
    restack(
        &router,
        2,
        [
            (
                "br0",
                "ip link add br0 type bridge; ip link set eth2 master br0",
            ),
            ("eth0", "true"),
        ],
    );
    router
        .run("attach eth2 br0")
        .assert_fails(2, "cannot attach eth2: it shares its frames with br0");
    carries_tcp(&router, "eth1 br0");
}

fn bond_and_vlan() {
    let router = Router::new();
    let bond = "ip link add bond0 type bond mode active-backup; ip link set eth1 down; ip link set eth1 master bond0";
    restack(&router, 1, [("bond0", bond), ("eth0", "true")]);
    let vlan = |lower: &str| format!("ip link add vlan7 link {lower} type vlan id 7");
    restack(
        &router,
        2,
        [("vlan7", &vlan("eth2")), ("vlan7", &vlan("eth0"))],
    );
    router
        .run("attach eth1")
        .assert_fails(2, "it is in the bond bond0; attach bond0 in its place");
    router
        .run("attach eth2 vlan7")
        .assert_fails(2, "cannot attach vlan7: it shares its frames with eth2");
    carries_tcp(&router, "bond0 vlan7");
    // The switch can also stand under the VLAN, and handle the tag itself.
    carries_tcp(&router, "bond0 eth2");
}

fn most_interfaces() {
    let router = Router::new();
    router
        .namespace
        .sh("for n in $(seq 126); do echo link add a$n type veth peer b$n; done | ip -batch -");
    let spare =
        Vec::from_iter((1..=126).flat_map(|number| [format!("a{number}"), format!("b{number}")]));
    let refused = router.run(&format!("attach {} eth1 eth2", spare.join(" ")));
    refused.assert_fails(
        2,
        "cannot attach 254 interfaces; the switch has ports for 253",
    );
    let attached = router.attach(&format!("{} eth1 eth2", spare[1..].join(" ")));
    router.await_switch(|| router.ping());
    assert_eq!(attached.end(SIGTERM), Some(0));
    assert!(!router.namespace.sh("ip link; tc qdisc").contains("p4p"));
}
