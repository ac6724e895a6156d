//! What one router with a mapping does when its routes, its kernel or its switch change.

use fpm_bridge::control::{self, Status};
use netns::Action;
use testkit::{Test, test, wait_for};

use super::Shape;
use crate::bridge::router::{Router, block_on};
use crate::support::{LAB, Lab, Traffic};

/// h2 is behind `a` on r1's eth2, and behind `b` on its eth3.
const FORK: &str = "
name: fork
defaults: { protocols: [] }
nodes:
  r1: { SETTINGS, daemons: [staticd] }
  a: { kind: frr, routes: { default: r1 } }
  b: { kind: frr, routes: { default: r1, 10.0.4.0/24: h2 } }
  h1: { kind: host }
  h2: { kind: host }
links: [[h1, r1], [r1, a], [r1, b], [a, h2], [b, h2]]
";
const A: &str = "10.0.2.2";
const B: &str = "10.0.3.2";
const H2: &str = "10.0.4.0/24";

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "mappings::exceptions_start_and_end",
            LAB,
            exceptions_start_and_end,
        ),
        test(
            "mappings::a_full_table_and_a_lost_switch",
            LAB,
            a_full_table_and_a_lost_switch,
        ),
    ];
    for name in ["direct", "slots", "selector", "string-ids"] {
        tests.push(test(
            format!("mappings::{name}::changes_lose_nothing"),
            LAB,
            move || changes_lose_nothing(name),
        ));
    }
    tests
}

fn fork(settings: &str) -> Lab {
    let lab = Lab::up(&FORK.replace("SETTINGS", settings));
    let r1 = Router::r1(&lab);
    r1.sh(&format!(
        "ip route add {H2} via {A} && ping -c1 {A} && ping -c1 {B}"
    ));
    await_forwarding(&lab, true);
    lab
}

/// Waits until r1 forwards from h1 to h2, and does so by its switch or by its kernel.
#[track_caller]
fn await_forwarding(lab: &Lab, by_switch: bool) {
    let r1 = Router::r1(lab);
    wait_for(
        if by_switch {
            "the switch to forward"
        } else {
            "the kernel to forward"
        },
        || {
            let before = r1.forwarded_by_kernel();
            lab.ping("h1", "-4 h2")?;
            let count = r1.forwarded_by_kernel() - before;
            ((count == 0) == by_switch).then_some(()).ok_or(format!(
                "the kernel forwarded {count}: {:?}",
                exceptions(lab)
            ))
        },
    );
}

fn exceptions(lab: &Lab) -> Vec<String> {
    let offload = block_on(control::offload(
        &Router::r1(lab).node().bridge_socket().unwrap(),
    ));
    let all = offload.unwrap_or_default().exceptions.into_iter();
    all.map(|it| format!("{}: {}", it.scope, it.reason))
        .collect()
}

#[track_caller]
fn await_exception(lab: &Lab, text: &str) {
    wait_for(text, || {
        let found = exceptions(lab);
        found
            .iter()
            .any(|it| it.contains(text))
            .then_some(())
            .ok_or(format!("{found:#?}"))
    });
}

fn add_routes(lab: &Lab, verb: &str, count: usize, via: &str) {
    let line = |n| format!("route {verb} 198.18.{}.{}/32 {via}\n", n / 250, n % 250);
    let batch = lab
        .home
        .write("batch", (0..count).map(line).collect::<String>());
    Router::r1(lab).sh(&format!("ip -batch {}", batch.display()));
}

fn changes_lose_nothing(name: &str) {
    const ROUTES: usize = 50;
    let lab = fork(&Shape::own(name).settings());
    let r1 = Router::r1(&lab);
    let both = format!("nexthop via {A} weight 3 nexthop via {B}");
    let changes = [
        both.clone(),
        format!("via {B}"),
        format!("nexthop via {A} nexthop via {B}"),
        format!("via {A}"),
    ];
    let traffic = Traffic {
        count: 2000,
        flow_length: 5,
        bytes: 64,
        per_second: 1000,
    };
    let losses = r1.in_p4_alone(|| {
        traffic.send(&lab, |number| {
            if number % 400 == 200
                && let Some(hops) = changes.get(number as usize / 400)
            {
                r1.sh(&format!("ip route replace {H2} {hops}"));
            }
        })
    });
    assert_eq!((losses.lost, losses.duplicates), (0, 0));

    // A route that goes while there is no bridge is the only one that the next has to write.
    add_routes(&lab, "add", 2, &format!("via {A}"));
    r1.await_entries(&[("198.18.0.1/32", "eth2")]);
    r1.node().change_process("bridge", Action::Stop).unwrap();
    add_routes(&lab, "delete", 1, "");
    r1.node().change_process("bridge", Action::Start).unwrap();
    let before = r1.await_status("the new bridge", |it| it.is_settled() && it.stale == 0);
    assert_eq!(before.route_writes, 1);

    let lines =
        (0..ROUTES).flat_map(|n| [A, B].map(|via| format!("ip route 198.19.0.{n}/32 {via}")));
    r1.configure(
        &Vec::from_iter(lines)
            .iter()
            .map(String::as_str)
            .collect::<Vec<_>>(),
    );
    let paths = if name == "direct" {
        "eth2"
    } else {
        "eth2 eth3"
    };
    r1.await_entries(&[(&format!("198.19.0.{}/32", ROUTES - 1), paths)]);
    let filled = r1.await_status("the routes", |it| {
        it.is_settled() && it.routes == before.routes + ROUTES
    });
    assert!(
        filled.writes - before.writes < 2 * ROUTES as u64 + 20,
        "{filled:?}"
    );

    // The bridge fails over by itself. It rewrites routes only if they hold the next hop or the group's size.
    let _zebra = r1.freeze("zebra");
    r1.set_link(2, false);
    r1.await_entries(&[("198.19.0.1/32", "eth3")]);
    let rewritten = r1
        .await_status("the failover", Status::is_settled)
        .route_writes
        - filled.route_writes;
    assert_eq!(
        rewritten >= ROUTES as u64,
        ["direct", "slots"].contains(&name),
        "{rewritten}"
    );
}

fn exceptions_start_and_end() {
    let home = crate::support::Home::new();
    let text = std::fs::read_to_string(Shape::own("slots").mapping).unwrap();
    let mapping = home.write(
        "mapping.yaml",
        format!("weights: false\n{}", text.split("drop:").next().unwrap()),
    );
    let lab = fork(
        &Shape {
            mapping,
            ..Shape::own("slots")
        }
        .settings(),
    );
    let r1 = Router::r1(&lab);
    assert_eq!(exceptions(&lab), [""; 0]);
    let route = |hops: &str| format!("ip route replace {H2} {hops}");
    let plain = route(&format!("via {A}"));
    let on_eth3 = "nft 'table inet t { chain c { type filter hook forward priority 0; oifname eth3 tcp dport 9 drop; }; }'";
    for (change, exception, undo) in [
        (
            route(&format!("nexthop via {A} weight 2 nexthop via {B}")),
            "IPv4 out eth2: a route has next hops of unequal weight",
            plain.clone(),
        ),
        (
            route(&format!("via {A} mtu 1400")),
            "IPv4 to 10.0.4.0/24",
            plain.clone(),
        ),
        // The switch might choose eth3 for a flow that the kernel would send by eth2.
        (
            format!(
                "{on_eth3} && {}",
                route(&format!("nexthop via {A} nexthop via {B}"))
            ),
            "out eth2",
            format!("nft flush ruleset && {plain}"),
        ),
        (
            "ip link set p4p1 down".into(),
            "in eth1: p4p1, which must lead",
            "ip link set p4p1 up".into(),
        ),
    ] {
        r1.sh(&change);
        await_exception(&lab, exception);
        await_forwarding(&lab, false);
        r1.sh(&undo);
        await_forwarding(&lab, true);
    }
    r1.sh("tc qdisc delete dev eth1 clsact");
    await_forwarding(&lab, true);

    r1.sh("ip route add blackhole 10.0.4.0/25");
    await_exception(&lab, "IPv4 to 10.0.4.0/25: the mapping has no drop entry");
    assert!(lab.ping("h1", "-4 h2").is_err());
    r1.sh("ip route delete 10.0.4.0/25");

    // The classifier has room for 512 rules, of which four addresses and three broadcast addresses take seven.
    let addresses = |range: std::ops::Range<usize>| {
        let lines =
            range.map(|n| format!("address add 198.19.{}.{}/32 dev lo\n", n / 250, n % 250));
        r1.sh(&format!(
            "ip -batch {}",
            lab.home.write("batch", lines.collect::<String>()).display()
        ));
    };
    addresses(0..505);
    r1.await_entries(&[("198.19.2.4/32", "local")]);
    await_forwarding(&lab, true);
    addresses(505..506);
    await_exception(&lab, "more than 512 rules");
    await_forwarding(&lab, false);
}

fn a_full_table_and_a_lost_switch() {
    let lab = fork(&format!(
        "{}, capacity: 20",
        Shape::own("next-id").settings()
    ));
    let r1 = Router::r1(&lab);
    add_routes(&lab, "add", 30, &format!("via {B}"));
    await_exception(&lab, "IPv4: the switch has refused some routes");
    await_forwarding(&lab, false);
    add_routes(&lab, "delete", 25, "");
    await_forwarding(&lab, true);

    // A group's weights may add up to 256.
    let weigh = |weight| {
        r1.sh(&format!(
            "ip route replace {H2} nexthop via {A} weight {weight} nexthop via {B}"
        ))
    };
    weigh(256);
    await_exception(&lab, "more than the 256 slots");
    await_forwarding(&lab, false);
    weigh(255);
    await_forwarding(&lab, true);

    r1.node().change_process("switch", Action::Stop).unwrap();
    await_exception(&lab, "no connection to the switch");
    await_forwarding(&lab, false);
    r1.node().change_process("switch", Action::Start).unwrap();
    await_forwarding(&lab, true);

    // `verify` reads the switch, and so finds an entry that has gone behind the bridge's back.
    let mismatches = || {
        lab.verb("verify", &[])
            .stdout
            .matches("mismatch at r1")
            .count()
    };
    assert_eq!(mismatches(), 0);
    let said = lab
        .home
        .command(&["cli", "fork", "r1"])
        .stdin(std::fs::File::open(lab.home.write("commands", "table_clear routes_v4\n")).unwrap())
        .output();
    assert!(said.unwrap().status.success());
    assert!(mismatches() > 0);
}
