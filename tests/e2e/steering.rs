//! Which paths balance and salvage get, where the routes are not one routing protocol's among super nodes.

use addons::balance::{NAME, Row};
use testkit::{Test, test, wait_for};

use crate::support::{LAB, Lab, Traffic};

pub fn tests() -> Vec<Test> {
    vec![
        test(
            "steering::passes_over_a_plain_next_hop",
            LAB,
            plain_next_hop,
        ),
        test("steering::follows_defaults_and_aggregates", LAB, aggregates),
    ]
}

/// Waits until these are all of an edge's paths, and all are live.
fn await_paths(lab: &Lab, edge: &str, wanted: &[(&str, &str)]) {
    wait_for("the paths", || {
        let rows: Vec<Row> = lab.addon_rows(edge, NAME)?;
        let paths = rows.iter().map(|row| (&*row.to, &*row.path));
        (paths.eq(wanted.iter().copied()) && rows.iter().all(|row| row.weight > 0))
            .then_some(())
            .ok_or(format!("{rows:?}"))
    })
}

fn assert_salvaged(lab: &Lab) {
    lab.verb("link", &["b", "d", "set", "--loss", "30%"]).text();
    let traffic = Traffic {
        count: 200,
        flow_length: 1,
        bytes: 1000,
        per_second: 500,
    };
    wait_for("flows with clones and no loss", || {
        let losses = traffic.send(lab, |_| {});
        let rows: Vec<addons::salvage::Row> = lab.addon_rows("a", addons::salvage::NAME)?;
        (losses.lost == 0 && rows.iter().any(|row| row.cloned > 0))
            .then_some(())
            .ok_or(format!("{losses:?}, {rows:?}"))
    });
}

fn plain_next_hop() {
    let lab = Lab::up(
        "
defaults: { addons: [balance, salvage] }
families: [ipv4]
nodes: { a: {}, b: {}, c: {}, d: {}, f: { kind: frr }, h1: { kind: host }, h2: { kind: host } }
links: [[a, b], [a, c], [a, f], [b, d], [c, d], [f, d], [h1, a], [h2, d]]",
    );
    let to = "10.0.8.0/24 +1";
    await_paths(&lab, "a", &[(to, "eth1 eth2"), (to, "eth2 eth2")]);
    assert_salvaged(&lab);
}

/// No router but d has a route to h2's subnet alone.
fn aggregates() {
    let lab = Lab::up(
        "
defaults: { addons: [balance, salvage], protocols: [] }
families: [ipv4]
nodes:
  a: { routes: { default: [b, c] } }
  b: &middle { routes: { default: d, 10.1.0.0/16: a } }
  c: *middle
  d: { routes: { 10.1.0.0/16: [b, c] } }
  h1: { kind: host }
  h2: { kind: host }
links: [[a, b], [a, c], [b, d], [c, d], [h1, a, { subnet: 10.1.1.0/24 }], [h2, d, { subnet: 10.2.2.0/24 }]]",
    );
    let both = |to| [(to, "eth1 eth2"), (to, "eth2 eth2")];
    await_paths(&lab, "a", &both("10.2.2.0/24 +1"));
    assert_salvaged(&lab);

    let configure = |node, line| {
        _ = lab
            .verb("vtysh", &[node, "-c", "configure", "-c", line])
            .text()
    };
    // Steering would make its packets look lost, and salvage would take them around.
    configure("b", "ip route 10.2.2.0/24 blackhole");
    await_paths(&lab, "a", &both("10.255.0.4/32"));
    configure("d", "ip route 0.0.0.0/0 10.2.2.2");
    await_paths(&lab, "a", &both("0.0.0.0/0"));
}
