//! Four routers in a diamond, all with one program.

use labfile::Target;
use netns::Action;

use super::Shape;
use crate::bridge::router::{Router, group};
use crate::support::Lab;

const LAB: &str = "
name: diamond
defaults: { SETTINGS }
nodes: { r1: {}, r2: {}, r3: {}, r4: {}, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r1, r3], [r2, r4], [r3, r4], [r4, h2]]
";

pub fn carries_and_heals(shape: &Shape, target: Target) {
    let yaml = LAB.replace("SETTINGS", &shape.settings());
    let lab = Lab::on(target, &yaml);
    let of_each_family = |step: &str| -> String {
        let lines = shape
            .families
            .iter()
            .map(|family| format!("- {}\n", step.replace("FAMILY", family)));
        lines.collect()
    };
    let in_p4 = of_each_family(
        "{ udp: { from: h1, to: h2, family: FAMILY, duration: 100ms, flows: 8, offloaded: true }, within: 20s }",
    );
    let mut steps =
        format!("- {{ ping: all, within: 20s }}\n{in_p4}- {{ verify: all, within: 20s }}\n");
    if shape.hashes {
        steps += &of_each_family(
            "spread: { from: h1, to: h2, family: FAMILY, at: r1, via: { r2: 50%, r3: 50% } }",
        );
    }
    lab.passes(&yaml, &steps);

    // A new bridge finds everything as it wants it.
    let r1 = Router::r1(&lab);
    let before = r1.tables();
    let subnet = if shape.families[0] == "ipv4" {
        "10.0.6.0/24"
    } else {
        "fd00:6::/64"
    };
    assert_eq!(group(&before, subnet).unwrap().members.len(), shape.members);
    r1.in_p4_alone(|| {
        r1.node().change_process("bridge", Action::Kill).unwrap();
        lab.passes(&yaml, &in_p4);
        let status = r1.await_status("zebra's replay", |it| it.is_settled() && it.stale == 0);
        assert_eq!((status.route_writes, status.writes), (0, 0));
    });

    for (cut, other) in [("r2", "r3"), ("r3", "r2")] {
        let path = of_each_family(&format!(
            "{{ path: {{ from: h1, to: h2, family: FAMILY, via: [r1, {other}, r4] }}, within: 20s }}"
        ));
        let link = |state| format!("- link: {{ between: [r1, {cut}], state: {state} }}\n");
        lab.passes(
            &yaml,
            &format!(
                "{}{path}{in_p4}- {{ verify: all, within: 20s }}\n",
                link("down")
            ),
        );
        let to = lab
            .find_node("h2")
            .unwrap()
            .plan()
            .addresses()
            .find(|it| it.is_ipv4() == (shape.families[0] == "ipv4"));
        let trace = lab.verb("trace", &["h1", &to.unwrap().to_string()]).text();
        assert!(!trace.contains("to the kernel"), "{trace}");
        lab.passes(&yaml, &link("up"));
    }
}
