//! What `show`, `up`, `trace` and `verify` say of a kernel that takes part in forwarding.

use std::fs;

use serde_json::Value;
use testkit::{Test, test, wait_for};

use super::{NEEDS, await_scopes};
use crate::bridge::router::Router;
use crate::support::{Home, Lab};

/// h1 has 10.0.1.2, and h2 has 10.0.4.2.
const LINE: &str = "
defaults: { features: [] }
families: [ipv4]
nodes: { r1: {}, r2: { kind: frr }, r3: {}, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r2, r3], [r3, h2]]
";

pub fn tests() -> Vec<Test> {
    vec![
        test(
            "linux::tools::exceptions_are_told",
            NEEDS,
            exceptions_are_told,
        ),
        test(
            "linux::tools::firewalls_are_judged",
            NEEDS,
            firewalls_are_judged,
        ),
        test("linux::tools::tunnels_are_followed", NEEDS, || {
            tunnels_are_followed(false)
        }),
        test("linux::tools::tunnels_are_followed_in_p4", NEEDS, || {
            tunnels_are_followed(true)
        }),
        test(
            "linux::tools::verify_asks_the_kernel",
            NEEDS,
            verify_asks_the_kernel,
        ),
    ]
}

fn report(lab: &Lab, verb: &str, args: &[&str]) -> Value {
    serde_json::from_str(&lab.verb(verb, &[args, &["--json"]].concat()).stdout).unwrap()
}

fn exceptions_are_told() {
    let home = Home::new();
    let router = "{ features: [], startup: [sysctl -w net.ipv4.conf.eth1.rp_filter=1] }";
    home.write(
        "lab.yaml",
        format!("nodes: {{ r1: {router}, r2: {router} }}\nlinks: [[r1, r2]]"),
    );
    let said = home.run(&["up", "lab.yaml"]);
    let warnings: Vec<_> = said
        .stderr
        .lines()
        .filter(|line| line.starts_with("warning"))
        .collect();
    assert_eq!(
        warnings,
        [
            "warning: the kernel of r1 forwards IPv4 in eth1, since eth1 checks reverse paths (rp_filter), \
          and one more router has exceptions; see `supernode show lab r1 offload`"
        ]
    );
    let shown = home.run(&["show", "lab", "r1", "offload", "--json"]).json();
    assert_eq!(shown["exceptions"][0]["scope"], "IPv4 in eth1");
    assert_eq!(
        shown["exceptions"][0]["reason"],
        "eth1 checks reverse paths (rp_filter)"
    );
    assert_eq!(
        home.run(&["show", "lab", "r1", "bridge", "--json"]).json()["exceptions"],
        1
    );

    home.run(&[
        "exec",
        "lab",
        "r1",
        "--",
        "sysctl",
        "-w",
        "net.ipv4.conf.eth1.rp_filter=0",
    ])
    .text();
    let lab = netns::Lab::open(&home.run_dir(), "lab", &addons::registry()).unwrap();
    wait_for("the log to tell of its start and its end", || {
        let log = fs::read_to_string(lab.find_node("r1").unwrap().log("bridge")).unwrap();
        let told = |event| {
            log.lines()
                .any(|line| line.contains(event) && line.contains("rp_filter"))
        };
        (told("an exception starts") && told("an exception ends"))
            .then_some(())
            .ok_or(log.clone())
    });
    assert_eq!(
        home.run(&["show", "lab", "r1", "offload"]).text(),
        "r1 has no exceptions\n"
    );
}

fn firewalls_are_judged() {
    const CHAIN: &str = "chain c of nftables table ip t";
    let lab = Lab::up(LINE);
    let dropped = format!("dropped by the kernel: {CHAIN}");
    let unknown = format!("unknown: the kernel decides, by {CHAIN}");
    // Each has a rule, the outcome of a trace, and the list in which `verify` names h2.
    for (rule, outcome, list) in [
        ("counter", "delivered", None),
        ("ip daddr 10.0.4.2 drop", &dropped, Some("faults")),
        (
            "ip daddr 10.0.4.2 udp dport 33000-34000 drop",
            &dropped,
            Some("unverified"),
        ),
        (
            "ip daddr 10.0.4.2 tcp dport 22 drop",
            "delivered",
            Some("unverified"),
        ),
        (
            "ip daddr 10.0.4.2 ip length 77 drop",
            &unknown,
            Some("unverified"),
        ),
    ] {
        for node in ["r1", "r2"] {
            let set = format!(
                "nft 'table ip t {{ chain c {{ type filter hook forward priority 0; {rule}; }}; }}'"
            );
            lab.sh(node, &set).text();
            if node == "r1" {
                await_scopes(
                    &lab,
                    rule,
                    &[if list.is_some() {
                        "IPv4 to 10.0.4.2/32"
                    } else {
                        "IPv4"
                    }],
                );
            }
            let trace = report(&lab, "trace", &["h1", "h2"]);
            assert_eq!(trace["outcome"], outcome, "{node}: {rule}");
            assert_eq!(trace["delivered"], outcome == "delivered");
            assert_eq!(trace["unknown"], outcome == unknown);
            let names_reason = trace["hops"][1]
                .to_string()
                .contains(&format!("to the kernel: {CHAIN}"));
            assert_eq!(names_reason, node == "r1", "{trace}");

            let verification = report(&lab, "verify", &["--within", "0s"]);
            for name in ["faults", "unverified"] {
                let found = verification[name].as_array().unwrap();
                assert_eq!(
                    found.len(),
                    usize::from(list == Some(name)),
                    "{rule}: {verification}"
                );
                assert!(
                    found
                        .iter()
                        .all(|it| it["node"] == node && it["destinations"][0] == "10.0.4.2/32")
                );
            }
            lab.sh(node, "nft flush ruleset").text();
            await_scopes(&lab, "the flush", &[]);
        }
    }
}

fn tunnels_are_followed(is_offloaded: bool) {
    let lab = Lab::up(&LINE.replace("[]", if is_offloaded { "[vxlan]" } else { "[]" }));
    let (scopes, entry): (&[_], _) = match is_offloaded {
        true => (&[], "vxlan_push"),
        false => (
            &["IPv4 to 10.0.4.2/32", "IPv4 to 10.0.77.0/24"],
            "VNI 7 takes it to 10.0.3.2",
        ),
    };
    let tunnel = |node, id, local, remote, own, route| {
        let commands = format!(
            "ip link del vx; ip link add vx up type vxlan id {id} local {local} remote {remote} dstport 4789
             ip address add 10.0.77.{own}/24 dev vx; ip route add {route}"
        );
        lab.sh(node, &commands).text();
    };
    let at_r3 = |id| {
        tunnel(
            "r3",
            id,
            "10.0.3.2",
            "10.0.2.1",
            3,
            "10.0.1.2 via 10.0.77.1",
        )
    };
    tunnel("r1", 7, "10.0.2.1", "10.0.3.2", 1, "10.0.4.2 via 10.0.77.3");
    at_r3(7);
    await_scopes(&lab, "the tunnel", scopes);
    wait_for("a path", || lab.ping("h1", "h2"));
    let trace = wait_for("the tunnel's entry", || {
        let trace = lab.verb("trace", &["h1", "h2"]).result()?;
        trace.contains(entry).then(|| trace.clone()).ok_or(trace)
    });
    assert!(
        trace.ends_with("h1 > r1 > r2 > r3 > h2: delivered\n"),
        "{trace}"
    );
    assert!(
        lab.verb("verify", &["--within", "30s"])
            .text()
            .starts_with("no fault (")
    );

    lab.sh("r2", "ip route add blackhole 10.0.3.2").text();
    let trace = report(&lab, "trace", &["h1", "h2"]);
    assert_eq!(
        trace["outcome"],
        "in VNI 7: dropped by the kernel: a blackhole route"
    );
    let said = lab
        .verb("verify", &["--within", "0s"])
        .result()
        .unwrap_err();
    assert!(
        said.contains("black hole at r1 for 10.0.4.2/32: its tunnel vx"),
        "{said}"
    );

    lab.sh("r2", "ip route del 10.0.3.2").text();
    at_r3(8);
    let trace = report(&lab, "trace", &["h1", "h2"]);
    assert_eq!(trace["delivered"], false);
    // A switch sends a real frame, whose loss at the far end is certain.
    assert_eq!(trace["unknown"], !is_offloaded, "{trace}");
    let said = lab.verb("verify", &["--within", "30s"]).text();
    assert!(
        said.contains("not verified at r1 for 10.0.4.2/32: r3 has no tunnel"),
        "{said}"
    );
}

/// zebra does not notice a change to the kernel that claims to be its own, and so sends none.
fn verify_asks_the_kernel() {
    let lab = Lab::up(LINE);
    Router::r1(&lab).sh("ip route add 10.9.0.0/16 via 10.0.2.2 protocol ospf metric 20");
    let said = lab
        .verb("verify", &["--within", "0s"])
        .result()
        .unwrap_err();
    let expected = "mismatch at r1 for 10.9.0.0/16: the kernel has a route over eth2 via 10.0.2.2, the switch none";
    assert!(said.contains(expected), "{said}");
}
