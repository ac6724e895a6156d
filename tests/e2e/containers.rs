//! Exported examples, in containers of the image that `SUPERNODE_IMAGE` names.

use std::env;

use labfile::{Kind, Node, Plan};
use testkit::{Need, Test, alone, test, wait_for};

use crate::node::forwarded_in;
use crate::support::{Containers, Exported, Home};

const IMAGE: &str = "SUPERNODE_IMAGE";
const NEEDS: &[Need] = &[
    Need::Variable(IMAGE),
    Need::Program("podman"),
    Need::Root,
    Need::Program("ip"),
];

pub fn tests() -> Vec<Test> {
    let tests = [
        test("containers::two_as_routes_around_a_cut", NEEDS, two_as),
        test("containers::lan_takes_a_killed_node_back", NEEDS, lan),
        test("containers::echo_times_its_link", NEEDS, echo),
    ];
    tests.map(alone).into()
}

fn two_as() {
    let example = Example::deploy("two-as");
    let lab = &example.containers;
    let await_routers_from_h3_to_h6 = |routers: u8| {
        let (h6, ttl) = ("10.0.4.2", 64 - routers);
        lab.await_sh("h3", &format!("ping -c1 -W1 {h6} | grep ttl={ttl}"));
    };
    await_routers_from_h3_to_h6(4);

    // This is the link to r2, which sees only that its carrier has gone.
    lab.sh("r3", "ip link set eth3 down").text();
    let r2_sees = "supernode vtysh r2 r2 'show interface eth2' | grep 'line protocol is down'";
    lab.await_sh("r2", r2_sees);
    await_routers_from_h3_to_h6(5);
    example.await_forwarding_by_switches();

    lab.sh("r3", "ip link set eth3 up").text();
    await_routers_from_h3_to_h6(4);
    lab.assert_all_stop_cleanly();
}

/// The container keeps the killed node's files, but gets a new network namespace.
fn lan() {
    let example = Example::deploy("lan");
    let lab = &example.containers;
    lab.podman(&["kill"], "r3").text();
    lab.podman(&["wait"], "r3").text();
    lab.await_sh("lan", "ip link show eth3-idle");
    lab.await_sh("f1", "ip link show eth1-idle");
    lab.podman(&["start"], "r3").text();
    lab.wire(|node| node == "r3");
    example.await_forwarding_by_switches();
    lab.assert_all_stop_cleanly();
}

fn echo() {
    let example = Example::deploy("echo");
    let lab = &example.containers;
    wait_for("the add-on to hear its neighbour", || {
        let echo = lab.sh("r1", "supernode show r1 r1 echo --json").json();
        let heard = echo["echo"][0]["replies"].as_u64() > Some(0);
        heard.then_some(()).ok_or(echo)
    });
    lab.assert_all_stop_cleanly();
}

struct Example {
    containers: Containers,
    plan: Plan,
    /// It holds the files that the containers bind.
    _home: Home,
}

impl Example {
    /// Returns once the lab has converged.
    fn deploy(name: &str) -> Self {
        let file = format!("{}/topologies/{name}.yaml", env!("CARGO_MANIFEST_DIR"));
        let home = Home::new();
        let exported = Exported::new(&home, &[&file, "--image", &env::var(IMAGE).unwrap()]);
        let lab = labfile::load(file.as_ref(), &addons::registry()).unwrap();
        let example = Self {
            containers: Containers::deploy(exported),
            plan: lab.plan,
            _home: home,
        };
        example.await_forwarding_by_switches();
        example
    }

    fn nodes(&self, kind: Kind) -> impl Iterator<Item = &Node> {
        self.plan.nodes.iter().filter(move |node| node.kind == kind)
    }

    /// A script that sends full-sized packets to each address of each other host, and fails if one is lost.
    fn pings(&self, from: &Node, count: u64) -> String {
        let others = self.nodes(Kind::Host).filter(|it| it.name != from.name);
        let addresses = others.flat_map(|host| &host.interfaces[0].addresses);
        let pings = addresses.map(|address| {
            let address = address.addr();
            let size = if address.is_ipv4() { 1472 } else { 1452 };
            format!(
                "ping -M do -i 0.01 -W1 -c{count} -s {size} {address} | grep ' 0% packet loss'\n"
            )
        });
        let script: String = pings.collect();
        assert_ne!(script, "");
        script
    }

    /// Waits until all hosts reach each other, through every super node's switch and past its kernel.
    fn await_forwarding_by_switches(&self) {
        const COUNT: u64 = 10;
        let lab = &self.containers;
        for host in self.nodes(Kind::Host) {
            lab.await_sh(&host.name, &self.pings(host, 1));
        }
        let counts = || -> Vec<_> {
            let count = |Node { name, .. }: &Node| {
                let show = format!("supernode show {name} {name} counters --json");
                let by_switch = lab.sh(name, &show).json()["fates"]["forward"]["packets"].as_u64();
                let by_kernel = forwarded_in(|script| lab.sh(name, script).text());
                (by_switch.unwrap(), by_kernel)
            };
            self.nodes(Kind::Super).map(count).collect()
        };
        // The kernel has a route before the switch does, and forwards by it meanwhile.
        wait_for("the switches to forward alone", || {
            let before = counts();
            for host in self.nodes(Kind::Host) {
                lab.sh(&host.name, &self.pings(host, COUNT)).result()?;
            }
            let after = counts();
            // Each carries at least two hosts' requests and replies, in both families.
            let mut both = before.iter().zip(&after);
            let is_alone = both.all(|(old, new)| new.0 >= old.0 + 8 * COUNT && new.1 == old.1);
            (is_alone.then_some(())).ok_or(format!("{before:?}, then {after:?}"))
        });
    }
}
