//! The topology as Graphviz's DOT and as a Mermaid flowchart. Each AS is a box.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::plan::{Kind, Link, NodeId, Plan, Shaping};
use crate::{Rate, Share, Time};

const SUPER_FILL: &str = "#cfe3ff";

/// Draws the lab for Graphviz, with the interfaces at the ends of each edge.
pub fn dot(plan: &Plan) -> String {
    let name = |id: NodeId| format!("\"{}\"", plan.nodes[id].name);
    let mut text = format!("graph \"{}\" {{\n", plan.name);
    text += "  node [fontname=\"sans-serif\"]\n  edge [fontname=\"sans-serif\", fontsize=9]\n";
    for (asn, nodes) in by_as(plan) {
        let indent = if asn.is_some() { "    " } else { "  " };
        if let Some(asn) = asn {
            let _ = writeln!(text, "  subgraph cluster_{asn} {{\n    label=\"AS {asn}\"");
        }
        for id in nodes {
            let look = match plan.nodes[id].kind {
                Kind::Super => &format!("shape=ellipse, style=filled, fillcolor=\"{SUPER_FILL}\""),
                Kind::Frr => "shape=ellipse",
                Kind::Host => "shape=box",
                Kind::Switch => "shape=hexagon",
                Kind::Lan => "shape=diamond",
            };
            let _ = writeln!(text, "{indent}{} [{look}]", name(id));
        }
        text += if asn.is_some() { "  }\n" } else { "" };
    }
    for link in &plan.links {
        let [a, b] = link.ends.map(|end| name(end.node));
        let [tail, head] = link.ends.map(|end| plan.interface(end).name());
        let label = shaping(link).map_or_else(String::new, |it| format!(", label=\"{it}\""));
        let _ = writeln!(
            text,
            "  {a} -- {b} [taillabel=\"{tail}\", headlabel=\"{head}\"{label}]"
        );
    }
    text + "}\n"
}

/// A flowchart whose nodes are known by number, since `end` and `a--b` are names too.
pub fn mermaid(plan: &Plan) -> String {
    let mut text = String::from("flowchart LR\n");
    for (asn, nodes) in by_as(plan) {
        let indent = if asn.is_some() { "    " } else { "  " };
        if let Some(asn) = asn {
            let _ = writeln!(text, "  subgraph as{asn} [\"AS {asn}\"]");
        }
        for id in nodes {
            let (open, close) = match plan.nodes[id].kind {
                Kind::Super => ("([", "]):::super"),
                Kind::Frr => ("([", "])"),
                Kind::Host => ("[", "]"),
                Kind::Switch => ("{{", "}}"),
                Kind::Lan => ("{", "}"),
            };
            // Mermaid's labels are Markdown, in which these characters make emphasis, lists and links.
            let name = plan.nodes[id]
                .name
                .replace('_', "#95;")
                .replace('.', "#46;");
            let _ = writeln!(text, "{indent}n{id}{open}\"{name}\"{close}");
        }
        text += if asn.is_some() { "  end\n" } else { "" };
    }
    for link in &plan.links {
        let [a, b] = link.ends.map(|end| end.node);
        let label = shaping(link).map_or_else(String::new, |it| format!("|\"{it}\"|"));
        let _ = writeln!(text, "  n{a} ---{label} n{b}");
    }
    text + &format!("  classDef super fill:{SUPER_FILL},color:#000\n")
}

fn by_as(plan: &Plan) -> BTreeMap<Option<u32>, Vec<NodeId>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (id, node) in plan.nodes.iter().enumerate() {
        let asn = node.router.as_ref().and_then(|router| router.asn);
        groups.entry(asn).or_default().push(id);
    }
    groups
}

/// Describes a link's shaping. Directions that differ are given in the order of the link's ends.
fn shaping(link: &Link) -> Option<String> {
    let describe = |it: Shaping| {
        let parts = [
            (!it.delay.is_zero()).then(|| Time(it.delay).to_string()),
            (!it.jitter.is_zero()).then(|| format!("jitter {}", Time(it.jitter))),
            (it.loss > 0.0).then(|| format!("loss {}", Share(it.loss))),
            it.rate.map(|rate| Rate(rate).to_string()),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    };
    match link.shaping.map(describe) {
        [forth, back] if forth == back => forth,
        both => Some(both.map(|it| it.unwrap_or("unshaped".into())).join(" / ")),
    }
}
