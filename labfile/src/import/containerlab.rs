//! containerlab's topology files: FRR nodes become super nodes, and other Linux nodes hosts.

use std::path::Path;

use super::Notes;
use super::network::{Endpoint, ImportedLink, Network};
use super::tree::Tree;
use crate::frr_conf::DAEMONS;
use crate::names::name_from;
use crate::place::{At, Checked};
use crate::plan::{Kind, MTUS};
use crate::source::Source;
use crate::spec::{LabSpec, LinkOptions, NodeSpec};

/// A link to one of these names leads out of the lab.
pub(crate) const OUTSIDE: [&str; 3] = ["host", "mgmt-net", "macvlan"];

pub(super) fn convert(mut file: Tree, source: &Source, notes: &mut Notes) -> Checked<LabSpec> {
    let name = file
        .take_text("name")?
        .and_then(|name| Some(name.place.holding(name_from(&name)?)));
    let mut topology = file.take("topology").unwrap_or_default();
    notes.ignore_rest("", &file);
    let mut network = Network::default();
    for link in topology.take_list("links")? {
        network.links.extend(read_link(link, notes)?);
    }
    let [defaults, kinds, groups] =
        ["defaults", "kinds", "groups"].map(|key| topology.take(key).unwrap_or_default());
    for (name, mut node) in topology.take_map("nodes")? {
        for (key, table) in [("group", &groups), ("kind", &kinds)] {
            let chosen = node
                .get(key)
                .or(defaults.get(key))
                .cloned()
                .map(Tree::into_text)
                .transpose()?;
            if let Some(inherited) = chosen.and_then(|chosen| table.get(&chosen)) {
                node.inherit(inherited);
            }
        }
        node.inherit(&defaults);
        add_node(&mut network, name, node, source, notes)?;
    }
    notes.ignore_rest("topology.", &topology);
    Ok(LabSpec {
        name,
        ..network.finish(notes)
    })
}

fn add_node(
    network: &mut Network,
    name: At<String>,
    mut node: Tree,
    source: &Source,
    notes: &mut Notes,
) -> Checked {
    node.take("group");
    let own_config = frr_config(texts(&mut node, "binds")?, source, notes)?;
    let is_frr = own_config.is_some()
        || node
            .take_text("image")?
            .is_some_and(|image| image.contains("frr"));
    let spec = match node
        .take_text("kind")?
        .as_ref()
        .map_or("linux", |kind| kind)
    {
        _ if is_frr => NodeSpec {
            own_config,
            ..NodeSpec::default()
        },
        "linux" => NodeSpec::of_kind(Kind::Host),
        "bridge" | "ovs-bridge" => NodeSpec::of_kind(Kind::Lan),
        other => {
            notes.changes.push(format!(
                "{name} is of kind {other}; a super node with generated configuration stands in"
            ));
            NodeSpec::default()
        }
    };
    network.add_node(name.clone(), spec)?;
    for command in texts(&mut node, "exec")? {
        network.interpret(&name, &command, notes);
    }
    notes.ignore("nodes.*.image");
    notes.ignore_rest("nodes.*.", &node);
    Ok(())
}

/// The items of a node's list, with those that it inherits first.
fn texts(node: &mut Tree, key: &str) -> Checked<Vec<At<String>>> {
    let lists = node
        .take_all(key)
        .into_iter()
        .rev()
        .map(Tree::into_list)
        .collect::<Checked<Vec<_>>>()?;
    lists.into_iter().flatten().map(Tree::into_text).collect()
}

/// The `frr.conf` that the binds put into `/etc/frr`, or else the daemons' own files, joined.
fn frr_config(
    binds: Vec<At<String>>,
    source: &Source,
    notes: &mut Notes,
) -> Checked<Option<String>> {
    let daemon_files = DAEMONS.iter().map(|(daemon, _)| format!("{daemon}.conf"));
    let wanted: Vec<_> = std::iter::once("frr.conf".into())
        .chain(daemon_files)
        .collect();
    let mut found = vec![None; wanted.len()];
    for bind in binds {
        let mut parts = bind.split(':').map(Path::new);
        let (outer, inner) = parts
            .next()
            .zip(parts.next())
            .unwrap_or((Path::new(""), Path::new("")));
        let mut used = false;
        for (file, slot) in wanted.iter().zip(&mut found) {
            let path = match inner.strip_prefix("/etc/frr") {
                Ok(name) if name == Path::new(file) => outer.into(),
                Ok(name) if name == Path::new("") && source.beside(outer.join(file)).exists() => {
                    outer.join(file)
                }
                _ => continue,
            };
            *slot = Some(source.read_beside(path, bind.place)?.text);
            used = true;
        }
        if !used {
            notes.ignore(format!("binds to {}", inner.display()));
        }
    }
    Ok(found[0].take().or_else(|| {
        found
            .into_iter()
            .flatten()
            .reduce(|all, next| all + "\n" + &next)
    }))
}

fn read_link(mut link: Tree, notes: &mut Notes) -> Checked<Option<ImportedLink>> {
    let endpoints = link
        .take_list("endpoints")?
        .into_iter()
        .map(|end| endpoint(end, notes));
    let endpoints = <[Endpoint; 2]>::try_from(endpoints.collect::<Checked<Vec<_>>>()?);
    let inside = |[a, b]: &[Endpoint; 2]| {
        a.node != b.node
            && ![a, b]
                .iter()
                .any(|endpoint| OUTSIDE.contains(&endpoint.node.as_str()))
    };
    let Some(mut endpoints) = endpoints.ok().filter(inside) else {
        notes.ignore("links that do not join two nodes");
        return Ok(None);
    };
    for family in ["ipv4", "ipv6"] {
        for (endpoint, address) in endpoints.iter_mut().zip(link.take_list(family)?) {
            if !address.clone().into_text()?.is_empty() {
                endpoint.add_address(address.parse("")?);
            }
        }
    }
    let mut mtu = link.take_parsed::<u16>("mtu")?;
    if let Some(unusable) = mtu.take_if(|mtu| !MTUS.contains(&mtu.value)) {
        notes.ignore(format!("an MTU of {unusable}"));
    }
    link.take("type");
    notes.ignore_rest("links.*.", &link);
    Ok(Some(ImportedLink {
        endpoints,
        options: LinkOptions {
            mtu,
            ..LinkOptions::default()
        },
    }))
}

/// Reads a link's endpoint, which is `node:interface` or a map with those keys.
fn endpoint(mut end: Tree, notes: &mut Notes) -> Checked<Endpoint> {
    let mut endpoint = match end.take_text("node")? {
        Some(node) => {
            let mut endpoint = Endpoint::new(node);
            endpoint.name = end.take_text("interface")?.map(|name| name.value);
            endpoint.spec.mac = end.take_parsed("mac")?;
            for address in [end.take_parsed("ipv4")?, end.take_parsed("ipv6")?]
                .into_iter()
                .flatten()
            {
                endpoint.add_address(address);
            }
            notes.ignore_rest("endpoints.*.", &end);
            endpoint
        }
        None => {
            let text = end.into_text()?;
            let (node, name) = text
                .split_once(':')
                .ok_or_else(|| text.place.mistake("expected `node:interface`"))?;
            Endpoint {
                name: Some(name.into()),
                ..Endpoint::new(text.place.holding(node.into()))
            }
        }
    };
    endpoint.port = endpoint
        .name
        .as_ref()
        .and_then(|name| name.strip_prefix("eth")?.parse().ok());
    Ok(endpoint)
}
