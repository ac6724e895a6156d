//! `node`, from what `export containerlab` writes.

mod deployment;

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::thread;
use std::time::Duration;

use nix::sys::signal::Signal;
use testkit::{Need, Test, test, wait_for};

use crate::support::{CommandOutput, Home};
use deployment::{Deployment, MANAGER};

const NEEDS: &[Need] = &[
    Need::Root,
    Need::Frr,
    Need::Program("ip"),
    Need::Program("ping"),
];

const EVERY_KIND: &str = "
nodes:
  r1: { addons: [echo] }
  r2: { addons: [echo], frr: [interface eth1, ip address 198.18.0.1/32, exit] }
  f1: { kind: frr }
  lan: { kind: lan }
  s1: { kind: switch }
  h1: { kind: host, startup: ip address add 203.0.113.1/32 dev eth1 }
  h2: { kind: host }
links:
  - [r1, r2, { delay: 5ms }]
  - [h1, r1]
  - [r2, f1]
  - [f1, lan]
  - [lan, s1]
  - [s1, h2, { subnet: [192.0.2.0/24, '2001:db8::/64'] }]
";

const ONE_ROUTER: &str = "
families: [ipv4]
nodes: { r1: {}, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, h2]]
";

/// Every interface with its MTU, flags and IPv4 addresses, and the queueing disciplines.
const INTERFACES: &str = "ip -o link | sed 's/,LOWER_UP//; s/NO-CARRIER,//; s/ state [A-Z]*//'
    ip -o -4 address | grep -v 127.0.0.1; tc qdisc | grep -v ' lo '";

pub fn tests() -> Vec<Test> {
    vec![
        test("node::runs_an_exported_lab", NEEDS, runs_an_exported_lab),
        test(
            "node::borrows_links_and_gives_them_back",
            NEEDS,
            borrows_links_and_gives_them_back,
        ),
        test("node::points_at_a_mistake", &[], points_at_a_mistake),
    ]
}

fn runs_an_exported_lab() {
    let mut lab = Deployment::export(EVERY_KIND);
    (1..4).for_each(|link| lab.wire(link));
    for node in lab.nodes() {
        lab.start(&node);
    }
    for node in lab.nodes() {
        lab.await_log(&node, "running");
    }
    lab.await_log("r1", "waiting for eth1");
    [0, 4, 5].into_iter().for_each(|link| lab.wire(link));

    // Each fills the MTU.
    let pings = |count| {
        format!(
            "ping -M do -i 0.01 -W1 -c{count} -s 1472 192.0.2.2
             ping -M do -i 0.01 -W1 -c{count} -s 1452 2001:db8::2"
        )
    };
    lab.await_sh("h1", &pings(1));
    let counts = || {
        let by_p4 = |node| {
            let counters = lab.home.run(&["show", node, node, "counters", "--json"]);
            counters.json()["fates"]["forward"]["packets"].as_u64()
        };
        ["r1", "r2"].map(|node| (by_p4(node).unwrap(), forwarded_by_kernel(&lab, node)))
    };
    // The kernel has a route before the switch does, and forwards by it meanwhile.
    wait_for("the switches to forward alone", || {
        let before = counts();
        lab.try_sh("h1", &pings(10)).unwrap();
        let after = counts();
        let mut both = before.iter().zip(after);
        let is_alone = both.all(|(before, after)| after.0 >= before.0 + 40 && after.1 == before.1);
        is_alone
            .then_some(())
            .ok_or(format!("{before:?}, then {after:?}"))
    });
    assert!(forwarded_by_kernel(&lab, "f1") >= 40);
    let borrowed = "ip -o address show eth1-link; ip -o address show eth2-link";
    assert_eq!(lab.inside("r1").sh(borrowed), "");
    wait_for("the add-on to hear its neighbour", || {
        let echo = lab.home.run(&["show", "r1", "r1", "echo", "--json"]).json();
        let heard = echo["echo"][0]["replies"].as_u64() > Some(0);
        heard.then_some(()).ok_or(echo)
    });
    lab.await_sh("h1", "ip address show eth1 | grep 203.0.113.1");

    let known = lab.home.run(&["vtysh", "r2", "r2", "show interface eth1"]);
    let known = known.text();
    assert!(known.contains("198.18.0.1/32"), "{known}");

    let r1_sees = |state: &str| {
        wait_for("FRR to see the carrier", || {
            let said = lab.home.run(&["vtysh", "r1", "r1", "show interface eth1"]);
            let said = said.result()?;
            let seen = said.contains(&format!("line protocol is {state}"));
            seen.then_some(()).ok_or(said)
        })
    };
    lab.inside("r2").sh("ip link set eth1 down");
    r1_sees("down");
    lab.inside("r2").sh("ip link set eth1 up");
    r1_sees("up");

    lab.inside("r1").sh("ip link delete eth1-link");
    lab.await_log("r1", "eth1 has gone");
    lab.await_log("r2", "eth1 has gone");
    lab.wire(0);
    lab.await_sh("h1", &pings(1));

    for node in lab.nodes() {
        lab.inside(&node).sh(&format!(
            "ip route show default | grep 'via {MANAGER} dev eth0'
             ip neighbor flush dev eth0; ping -c1 -W5 {MANAGER}"
        ));
        assert_eq!(lab.signal(&node, Signal::SIGTERM), Some(0), "{node}");
    }
    assert_eq!(lab.home.run_dir().labs().unwrap(), [""; 0]);
}

/// The hosts are plain namespaces, whose veths leave checksums and segments to the other side.
fn borrows_links_and_gives_them_back() {
    let mut lab = Deployment::export(ONE_ROUTER);
    for (link, host) in ["h1", "h2"].into_iter().enumerate() {
        lab.wire(link);
        lab.inside(host).sh(&format!(
            "ip address add 10.0.{0}.2/24 dev eth1; ip route replace default via 10.0.{0}.1",
            link + 1
        ));
    }
    let router = lab.inside("r1");
    router.sh("ip link set lo up; ip address add 198.51.100.1/24 brd + dev eth1");
    let as_found = router.sh(INTERFACES);
    let mut bystander = router.spawn(Command::new("sleep").arg("600"));

    lab.start("r1");
    lab.await_sh("h1", "ping -c1 -W1 10.0.2.2; ping -c1 -W1 198.51.100.1");
    let before = forwarded_by_kernel(&lab, "r1");
    transfer(&lab);
    assert_eq!(forwarded_by_kernel(&lab, "r1"), before);

    let second = || lab.command("r1").args(["--name", "second"]).output();
    CommandOutput::from(lab.inside("r1").run(second).unwrap())
        .assert_fails(1, "a node already runs");
    lab.home.run(&["restart", "r1", "r1"]).text();
    lab.await_sh("h1", "ping -c1 -W1 10.0.2.2");

    assert_eq!(lab.signal("r1", Signal::SIGTERM), Some(0));
    assert_eq!(lab.inside("r1").sh(INTERFACES), as_found);

    lab.start("r1");
    lab.await_log("r1", "eth2 is plugged in");
    assert_eq!(lab.signal("r1", Signal::SIGKILL), None);
    wait_for("the killed node's lab to go", || {
        let labs = lab.home.run_dir().labs().unwrap();
        labs.is_empty().then_some(()).ok_or(labs.join(" "))
    });
    lab.start("r1");
    lab.await_sh("h1", "ping -c1 -W1 10.0.2.2");
    assert_eq!(bystander.0.try_wait().unwrap(), None);
}

fn transfer(lab: &Deployment) {
    let listener = lab.inside("h2").run(|| TcpListener::bind("10.0.2.2:5001"));
    let (listener, sent) = (listener.unwrap(), vec![7; 200_000]);
    let timeout = Duration::from_secs(60);
    let connect = || TcpStream::connect_timeout(&listener.local_addr()?, timeout);
    let mut sender = lab.inside("h1").run(connect).unwrap();
    let (mut receiver, mut received) = (listener.accept().unwrap().0, vec![0; sent.len()]);
    sender.set_write_timeout(Some(timeout)).unwrap();
    receiver.set_read_timeout(Some(timeout)).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| sender.write_all(&sent).unwrap());
        receiver.read_exact(&mut received).unwrap();
    });
    assert!(received == sent);
}

fn forwarded_by_kernel(lab: &Deployment, node: &str) -> u64 {
    forwarded_in(|script| lab.inside(node).sh(script))
}

/// How many packets the kernel has forwarded in the namespace where `sh` runs its script.
pub fn forwarded_in(sh: impl Fn(&str) -> String) -> u64 {
    let text = sh("nstat -asz IpForwDatagrams Ip6OutForwDatagrams");
    let counts = text
        .lines()
        .filter_map(|line| line.split_whitespace().nth(1));
    let counts: Vec<u64> = counts.map(|count| count.parse().unwrap()).collect();
    assert_eq!(counts.len(), 2, "{text}");
    counts.iter().sum()
}

/// `load_node` itself, so that no mistake that slipped through could start a node on this machine.
fn points_at_a_mistake() {
    let home = Home::new();
    let good =
        "name: h1\nnode: { kind: host }\ninterfaces:\n  eth1: { mac: '02:00:00:00:00:01' }\n";
    assert!(labfile::load_node(&home.write("node.yaml", good), &addons::registry()).is_ok());
    for (right, wrong, saying) in [
        ("eth1", "eth0", ":4:3: interfaces are named eth1 to eth253"),
        ("h1", "../h1", ":1:7: `../h1` cannot be a name"),
        ("kind: host", "kind: frr", "a router needs `frr_conf`"),
        ("kind: host", "as: 1", "`as` works only in a lab file"),
        ("kind: host", "addons: [eco]", "did you mean `echo`?"),
        ("{ mac", "{ mtu: 9, mac", "an MTU must be from 1280"),
        ("{ mac", "{ routes: { '::/0': 10.0.0.1 }, mac", "family"),
    ] {
        let file = home.write("node.yaml", good.replace(right, wrong));
        let error = labfile::load_node(&file, &addons::registry())
            .unwrap_err()
            .to_string();
        assert!(error.contains(saying), "{error}");
    }
    home.run(&["node", "absent.yaml"])
        .assert_fails(2, "absent.yaml: No such file");
}
