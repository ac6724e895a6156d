//! A containerlab topology in which every container runs `supernode node`.
//!
//! It keeps to what clabernetes reads too: links in the brief form, and binds of single files. So
//! addresses, MACs and shaping are in the nodes' files, and a LAN is a container like the others.

use std::collections::HashSet;
use std::fmt::Write;
use std::io;
use std::path::Path;

use super::node::{self, NODE_FILE};
use crate::import::is_reserved;
use crate::plan::{Bridge, Node, Plan, Target};
use crate::{Addons, NewFile, ValueError};

/// Where a container finds its files.
const INSIDE: &str = "/etc/supernode";

/// A lab for containerlab.
pub struct Exported {
    /// The topology file, followed by each node's files.
    pub files: Vec<NewFile>,
    /// What the lab has and the exported topology lacks.
    pub warnings: Vec<String>,
}

/// Accepts what can name an image, and so holds nothing that containerlab would expand.
pub fn check_image(image: &str) -> Result<(), ValueError> {
    let fits = |c: char| c.is_ascii_alphanumeric() || "._-/:@".contains(c);
    (!image.is_empty() && image.chars().all(fits))
        .then_some(())
        .ok_or(ValueError::Image)
}

/// Fails only if a node's own P4 program cannot be read or exported. `image` must pass [`check_image`].
pub fn containerlab(lab: &crate::Lab, image: &str, addons: &Addons) -> io::Result<Exported> {
    let plan = &lab.plan;
    let names = container_names(plan);
    let mut files = Vec::new();
    let mut text = format!(
        "name: \"{}\"
topology:
  defaults:
    kind: linux
    image: \"{image}\"
    cmd: supernode node {INSIDE}/{NODE_FILE}
  nodes:
",
        without_variables(&plan.name)
    );
    for (id, name) in names.iter().enumerate() {
        let _ = writeln!(text, "    \"{name}\":\n      binds:");
        for file in node::files(plan, id, addons)? {
            let path = Path::new("nodes").join(name).join(&file.path);
            let (outer, inner) = (path.display(), file.path.display());
            let _ = writeln!(text, "        - \"{outer}:{INSIDE}/{inner}:ro\"");
            files.push(NewFile { path, ..file });
        }
    }
    text += if plan.links.is_empty() {
        ""
    } else {
        "  links:\n"
    };
    for link in &plan.links {
        let [a, b] = (link.ends)
            .map(|end| format!("\"{}:{}\"", names[end.node], plan.interface(end).name()));
        let mtu = plan.interface(link.ends[0]).link_mtu();
        let _ = writeln!(text, "    - endpoints: [{a}, {b}]\n      mtu: {mtu}");
    }
    files.insert(0, NewFile::new(format!("{}.clab.yml", plan.name), text));
    Ok(Exported {
        files,
        warnings: warnings(lab, &names, addons),
    })
}

/// Names each container after its node, except where containerlab reserves that name.
fn container_names(plan: &Plan) -> Vec<String> {
    let own = plan.nodes.iter().map(|node| node.name.clone());
    let mut taken: HashSet<_> = own.clone().collect();
    own.map(|own| {
        let mut name = without_variables(&own);
        if name != own || is_reserved(&own) {
            while !taken.insert(name.clone()) {
                name += "-node";
            }
        }
        name
    })
    .collect()
}

/// containerlab replaces words such as `__clabDir__`.
fn without_variables(name: &str) -> String {
    name.replace("__", "-")
}

fn warnings(lab: &crate::Lab, names: &[String], addons: &Addons) -> Vec<String> {
    let plan = &lab.plan;
    let mut warnings = Vec::new();
    if !lab.steps.is_empty() {
        warnings.push("the test steps do not carry over".into());
    }
    if plan.target == Target::Bmv2 {
        warnings.push("the nodes run the embedded switch, not BMv2".into());
    }
    for (node, name) in plan.nodes.iter().zip(names) {
        if node.name != *name {
            let own = &node.name;
            warnings.push(format!(
                "containerlab gives `{own}` a meaning of its own, so that container is `{name}`"
            ));
        }
    }
    let mut warn = |what: &str, applies: &dyn Fn(&Node) -> bool| {
        let nodes = plan.nodes.iter().filter(|node| applies(node));
        let nodes: Vec<_> = nodes.map(|node| node.name.as_str()).collect();
        match nodes[..] {
            [] => {}
            [first, second, _, _, ..] => {
                let more = nodes.len() - 2;
                warnings.push(format!("{first}, {second} and {more} more: {what}"));
            }
            _ => warnings.push(format!("{}: {what}", nodes.join(", "))),
        }
    };
    let bridge = |node: &Node, has: fn(&Bridge) -> bool| node.bridge.as_ref().is_some_and(has);
    warn("`ports` are not published", &|node| {
        !node.published.is_empty()
    });
    warn(
        "`network: host` is ignored; the node is a container like the others",
        &|node| node.is_machine,
    );
    warn("`frr_root` is ignored; FRR is the image's", &|node| {
        node.router.iter().any(|it| it.frr_root.is_some())
    });
    warn("`cpu_port` is ignored", &|node| {
        bridge(node, |it| it.cpu_port)
    });
    warn(
        "`p4` needs p4c in the image, and files that the program includes are not copied",
        &|node| bridge(node, |it| it.p4.is_some()),
    );
    for rules in &addons.rules {
        if let Some(service) = rules.service {
            warn(service.export_warning, &|node| node.runs_addon(rules.addon));
        }
    }
    warn(
        "`startup` sees only the image's files, and cannot reach other nodes by name",
        &|node| !node.startup.is_empty(),
    );
    warn(
        "`redistribute connected` or `kernel` will announce the management network too",
        &|node| {
            node.router
                .iter()
                .any(|it| announces_management(&it.config))
        },
    );
    warnings
}

/// The management network is in no VRF.
fn announces_management(config: &str) -> bool {
    let mut is_in_vrf = false;
    config.lines().any(|line| {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("router") => {
                is_in_vrf = words
                    .skip_while(|&it| it != "vrf")
                    .nth(1)
                    .is_some_and(|it| it != "default");
                false
            }
            Some("redistribute") => {
                !is_in_vrf
                    && words
                        .take(2)
                        .any(|it| ["connected", "kernel"].contains(&it))
            }
            _ => false,
        }
    })
}
