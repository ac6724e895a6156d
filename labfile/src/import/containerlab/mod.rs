//! containerlab's topology files: FRR nodes become super nodes, and other Linux nodes hosts.

mod mtu;
mod placeholders;
mod scripts;
mod variables;

use std::collections::HashSet;
use std::env;
use std::path::Path;

use super::network::{Endpoint, ImportedLink, Network};
use super::tree::Tree;
use super::{Format, Importer, Notes, shell};
use crate::frr_conf::DAEMONS;
use crate::names::name_from;
use crate::place::{At, Checked};
use crate::plan::{Kind, MTUS};
use crate::source::Source;
use crate::spec::value::{PortPair, Several};
use crate::spec::{LabSpec, LinkOptions, NodeSpec};
use placeholders::Placeholders;
pub(super) use scripts::convert;

/// A link to one of these names leads out of the lab.
const OUTSIDE: [&str; 3] = ["host", "mgmt-net", "macvlan"];

/// Whether containerlab takes this name in a link for something other than a node.
pub(crate) fn is_reserved(name: &str) -> bool {
    OUTSIDE.iter().any(|it| it.eq_ignore_ascii_case(name))
}

/// Parses a containerlab file that has variables. Such a file need not be YAML until they are expanded.
pub(super) fn parse_with_variables(text: &str, notes: &mut Notes) -> Option<Tree> {
    if !text.contains('$') || !text.contains("topology") {
        return None;
    }
    let expanded = variables::expand(text, &|name| env::var(name).ok());
    let tree = crate::yaml::parse(&expanded.text).ok();
    let tree = tree.filter(|tree| Format::of(tree) == Some(Format::Containerlab))?;
    for name in expanded.unset {
        notes.ignore(format!("the variable {name} (it is not set)"));
    }
    Some(tree)
}

/// With `plain_only`, addresses are taken only from lines that are one `ip address add` each.
fn build(
    mut file: Tree,
    source: &Source,
    importer: Option<Importer>,
    plain_only: bool,
    notes: &mut Notes,
) -> Checked<LabSpec> {
    let name = file.take_text("name")?;
    let placeholders = Placeholders::new(name.as_ref().map_or("", |name| name));
    let name = name.and_then(|name| Some(name.place.holding(name_from(&name)?)));
    let mut topology = file.take("topology").unwrap_or_default();
    notes.ignore_rest("", &file);
    let nodes = topology.take_map("nodes")?;
    let declared = nodes.iter().map(|(name, _)| name.as_str()).collect();
    let mut network = Network::default();
    network.plain_only = plain_only;
    for link in topology.take_list("links")? {
        network.links.extend(read_link(link, &declared, notes)?);
    }
    let inherited =
        ["defaults", "kinds", "groups"].map(|key| topology.take(key).unwrap_or_default());
    for (name, mut node) in nodes {
        inherit(&mut node, &inherited)?;
        add_node(&mut network, name, node, source, &placeholders, notes)?;
    }
    let alone = LabSpec::default();
    mtu::fill_in(&mut network, importer.map_or(&alone, |it| it.lab));
    notes.ignore_rest("topology.", &topology);
    Ok(LabSpec {
        name,
        ..network.finish(notes)
    })
}

/// Adds the settings of the node's group, of its kind and of the defaults, in that order of precedence.
/// A group may name the kind, and a kind the group.
fn inherit(node: &mut Tree, [defaults, kinds, groups]: &[Tree; 3]) -> Checked {
    let named = |key: &str, sources: &[Option<&Tree>]| {
        let mut values = sources.iter().flatten().filter_map(|tree| tree.get(key));
        let first = values.find(|value| !value.is_empty());
        first.cloned().map(Tree::into_text).transpose()
    };
    let group_of = |tree: &Tree| Ok(named("group", &[Some(tree)])?.and_then(|it| groups.get(&it)));
    let kind = named(
        "kind",
        &[
            Some(node),
            group_of(node)?,
            group_of(defaults)?,
            Some(defaults),
        ],
    )?;
    let of_kind = kind.and_then(|kind| kinds.get(&kind));
    let group = named("group", &[Some(node), of_kind, Some(defaults)])?;
    let of_group = group.and_then(|group| groups.get(&group));
    for under in [of_group, of_kind, Some(defaults)].into_iter().flatten() {
        node.inherit(under);
    }
    Ok(())
}

fn add_node(
    network: &mut Network,
    name: At<String>,
    mut node: Tree,
    source: &Source,
    placeholders: &Placeholders,
    notes: &mut Notes,
) -> Checked {
    node.take("group");
    let mut binds = texts(&mut node, "binds")?;
    for bind in &mut binds {
        bind.value = placeholders.replace_in_bind(bind, &name);
    }
    let own_config = frr_config(binds, source, notes)?;
    let is_frr = own_config.is_some()
        || node
            .take_text("image")?
            .is_some_and(|image| image.contains("frr"));
    let mut spec = match node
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
    if spec.kind != Some(Kind::Lan) {
        spec.ports = published_ports(&mut node, &name, notes)?;
    }
    network.add_node(name.clone(), spec)?;
    let script = node.get("cmd").and_then(|it| it.clone().into_text().ok());
    let script = script.filter(|line| shell::starts_shell(line));
    if script.is_some() {
        node.take("cmd");
    }
    for mut command in script.into_iter().chain(texts(&mut node, "exec")?) {
        command.value = placeholders.replace(&command, &name);
        network.interpret(&name, &command, notes);
    }
    notes.ignore("nodes.*.image");
    notes.ignore_rest("nodes.*.", &node);
    Ok(())
}

/// Docker publishes a port on every address of the machine, and a lab on the loopback alone.
fn published_ports(
    node: &mut Tree,
    name: &str,
    notes: &mut Notes,
) -> Checked<Option<At<Several<PortPair>>>> {
    let (mut pairs, mut place) = (Vec::new(), None);
    for item in node.take_list("ports")? {
        let text = item.into_text()?;
        notes
            .changes
            .push(match text.trim_start_matches("0.0.0.0:").parse() {
                Ok(pair) => {
                    pairs.push(pair);
                    place.get_or_insert(text.place);
                    format!(
                        "{name}'s `{}` is published on this machine's loopback only",
                        *text
                    )
                }
                Err(error) => format!("a port of {name} is not published: {error}"),
            });
    }
    Ok(place.map(|place| At {
        value: Several(pairs),
        place,
    }))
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

fn read_link(
    mut link: Tree,
    declared: &HashSet<&str>,
    notes: &mut Notes,
) -> Checked<Option<ImportedLink>> {
    let endpoints = link
        .take_list("endpoints")?
        .into_iter()
        .map(|end| endpoint(end, notes));
    let endpoints = <[Endpoint; 2]>::try_from(endpoints.collect::<Checked<Vec<_>>>()?);
    // The first release exported nodes with names such as `Host`, and read them back.
    let is_outside =
        |name: &str| OUTSIDE.contains(&name) || is_reserved(name) && !declared.contains(name);
    let inside =
        |[a, b]: &[Endpoint; 2]| a.node != b.node && !is_outside(&a.node) && !is_outside(&b.node);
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
