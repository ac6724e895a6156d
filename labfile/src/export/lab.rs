//! A plan as a lab file that leaves nothing to be generated.

use std::fmt::Write;
use std::io;
use std::path::Path;

use addon_api::Registry;
use ipnet::IpNet;
use serde_json::{Map, Value, json};

use super::values::{FRR_CONF, bridge_settings, object, shaping};
use crate::NewFile;
use crate::plan::{End, EntryContent, Family, Link, Node, OwnSwitch, Plan};
use crate::spec::VERSION;

/// The name of the lab file among the files of [`lab`].
pub const LAB_FILE: &str = "lab.yaml";

/// Makes the lab file, and a folder for each node that needs files. P4 programs stay where they are.
pub fn lab(plan: &Plan, registry: &Registry) -> io::Result<Vec<NewFile>> {
    let (mut files, mut nodes) = (Vec::new(), Map::new());
    for node in &plan.nodes {
        let mut add_file = |name: &str, contents: String| {
            files.push(NewFile::new(Path::new(&node.name).join(name), contents));
            json!(format!("{}/{name}", node.name))
        };
        nodes.insert(node.name.clone(), settings(node, registry, &mut add_file)?);
    }
    let is_used = |family: &Family| {
        plan.nodes
            .iter()
            .any(|node| node.address(*family).is_some())
    };
    let used: Vec<_> = Family::ALL.into_iter().filter(is_used).collect();
    // A router without a loopback in one of the file's families would be given one.
    let is_everywhere = |family: &Family| {
        (plan
            .nodes
            .iter()
            .filter(|it| !it.loopbacks.is_empty() && !it.origin.is_whole_file))
        .all(|it| it.loopbacks.iter().any(|net| family.has(net.addr())))
    };
    let families: Vec<_> = used.iter().copied().filter(is_everywhere).collect();
    let head = object([json!({
        "version": VERSION,
        "name": plan.name,
        "target": plan.target,
        "seed": (plan.seed != 0).then_some(plan.seed),
        "families": families,
        "nodes": nodes,
    })]);
    let mut text = serde_saphyr::to_string(&head).map_err(io::Error::other)?;
    text += if plan.links.is_empty() {
        ""
    } else {
        "links:\n"
    };
    for link in &plan.links {
        // JSON is YAML too, and keeps a link on one line.
        _ = writeln!(text, "  - {}", spaced(&self::link(plan, link, &used)));
    }
    files.insert(0, NewFile::new(LAB_FILE, text));
    Ok(files)
}

/// Adds a file to a node's folder, and returns its path from the lab file.
type AddFile<'a> = &'a mut dyn FnMut(&str, String) -> Value;

fn settings(node: &Node, registry: &Registry, add_file: AddFile) -> io::Result<Value> {
    let routes = (node.routes.iter()).map(|route| (route.prefix.to_string(), json!(route.gateway)));
    let common = json!({
        "kind": node.kind,
        "network": node.is_machine.then_some("host"),
        "loopback": node.loopbacks,
        "routes": Map::from_iter(routes),
        "startup": node.startup,
        "ports": Vec::from_iter(node.published.iter().map(ToString::to_string)),
        "location": node.location,
        "label": node.label,
        "mapping": node.mapping.as_ref().map(|it| add_file("mapping.yaml", it.text.clone())),
    });
    let of_router = node.router.as_ref().map(|router| {
        let implied = crate::frr_conf::daemons(&router.config, &[]);
        json!({
            "as": router.asn,
            "frr_conf": add_file(FRR_CONF, router.config.clone()),
            "daemons": Vec::from_iter(router.daemons.iter().filter(|it| !implied.contains(it))),
            "frr_root": router.frr_root,
        })
    });
    let of_bridge = node.bridge.as_ref().map(|it| {
        object([
            bridge_settings(it, registry),
            json!({ "p4": it.p4, "cpu_port": it.cpu_port }),
        ])
    });
    let of_switch = node
        .switch
        .as_ref()
        .map(|it| own_switch(it, add_file))
        .transpose();
    let of_switch =
        of_switch.map_err(|cause| io::Error::other(format!("{}: {cause}", node.name)))?;
    let mut all = object([common, json!(of_router), json!(of_bridge), json!(of_switch)]);
    // `protocols: []` is not blank, so these come after the blanks have gone.
    for (key, value) in &node.origin.keys {
        all[key] = value.clone();
    }
    Ok(all)
}

fn own_switch(switch: &OwnSwitch, add_file: AddFile) -> io::Result<Value> {
    let (mut listed, mut commands) = (Vec::new(), String::new());
    let (mut entries, mut groups, mut sessions) = (Vec::new(), Vec::new(), Vec::new());
    for entry in &switch.entries {
        match &entry.content {
            EntryContent::Listed(it) => listed.push(it),
            EntryContent::Command(line) => _ = writeln!(commands, "{line}"),
            EntryContent::Runtime(it) => entries.push(it),
            EntryContent::MulticastGroup(it) => groups.push(it),
            EntryContent::CloneSession(it) => sessions.push(it),
        }
    }
    let runtime = object([
        json!({ "table_entries": entries, "multicast_group_entries": groups, "clone_session_entries": sessions }),
    ]);
    let entries = match (listed.is_empty(), commands.is_empty(), runtime == json!({})) {
        (_, true, true) => json!(listed),
        (true, false, true) => add_file("entries.txt", commands),
        (true, true, false) => add_file("entries.json", format!("{runtime:#}\n")),
        _ => {
            return Err(io::Error::other(
                "its own entries and those of `defaults` have different forms, which one node cannot have",
            ));
        }
    };
    Ok(
        json!({ "p4": switch.p4, "entries": entries, "priority_queues": switch.priority_queues, "log": switch.log }),
    )
}

fn link(plan: &Plan, link: &Link, used: &[Family]) -> Value {
    let name = |end: End| &plan.nodes[end.node].name;
    let settings = |end: End| {
        let interface = plan.interface(end);
        let own = json!({ "address": interface.addresses, "mac": interface.mac.to_string(), "cost": (interface.cost != 1).then_some(interface.cost) });
        let mut all = object([own, shaping(plan.shaping(end))]);
        // `qos: {}` is not blank, so these come after the blanks have gone.
        let forms = plan.nodes[end.node].origin.ends.get(&interface.name());
        for (key, value) in forms.and_then(Value::as_object).into_iter().flatten() {
            all[key] = value.clone();
        }
        (name(end).clone(), all)
    };
    let mtu = plan.interface(link.ends[0]).mtu;
    let mut options = object([
        json!({ "mtu": (mtu != 1500).then_some(mtu), "ends": Map::from_iter(link.ends.map(settings)) }),
    ]);
    let has =
        |addresses: &[IpNet], family: Family| addresses.iter().any(|net| family.has(net.addr()));
    let lacks_one = |&end: &End| {
        let addresses = &plan.interface(end).addresses;
        !plan.nodes[end.node].kind.is_layer2()
            && (addresses.is_empty() || used.iter().any(|&family| !has(addresses, family)))
    };
    if link.ends.iter().any(lacks_one) {
        options["generate_addresses"] = json!(false);
    }
    let [a, b] = link
        .ends
        .map(|end| format!("{}:eth{}", name(end), plan.interface(end).port));
    json!([a, b, options])
}

/// Writes JSON on one line, with a space after each separator.
fn spaced(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(spaced)).join(", ")),
        Value::Object(fields) => {
            let field = |(key, value): (&String, _)| format!("{}: {}", json!(key), spaced(value));
            format!(
                "{{ {} }}",
                Vec::from_iter(fields.iter().map(field)).join(", ")
            )
        }
        plain => plain.to_string(),
    }
}
