//! Course labs as their own tools build them, on Mininet. Nothing is generated here that those tools would not
//! generate, so the plan is made directly and not from a lab file's settings.

mod assignment;
pub(super) mod p4utils;
mod topology_file;
pub(super) mod tutorial;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::network::ImportedLink;
use super::tree::Tree;
use crate::entries;
use crate::names::{check_name, name_from};
use crate::place::{At, Checked, Place};
use crate::plan::{Course, End, Interface, Kind, Link, Mac, Node, NodeId, OwnSwitch, Plan};
use crate::resolve::{MOST_LINKS, MOST_NODES, shaping};
use crate::source::Source;

/// v1model's port 511 drops packets.
const LAST_PORT: u16 = 510;
/// Linux allows this many bytes in an interface's name.
const LONGEST_NAME: usize = 15;

/// Sorts names as Mininet does, with `s2` before `s10`.
fn natural(name: &str) -> Vec<(String, Option<u128>)> {
    let runs = name
        .as_bytes()
        .chunk_by(|a, b| !a.is_ascii_digit() || b.is_ascii_digit());
    let split = |run: &[u8]| {
        let (text, digits) =
            run.split_at(run.iter().position(u8::is_ascii_digit).unwrap_or(run.len()));
        (
            String::from_utf8_lossy(text).into(),
            String::from_utf8_lossy(digits).parse().ok(),
        )
    };
    runs.map(split).collect()
}

/// An empty plan, which is named after its folder.
fn new_plan(folder: PathBuf) -> Plan {
    let name = name_from(&folder.file_name().unwrap_or_default().to_string_lossy());
    Plan {
        name: name.unwrap_or_else(|| "lab".into()),
        course: Some(Course {
            folder,
            ..Course::default()
        }),
        ..Plan::default()
    }
}

fn folder_of(source: &Source) -> Checked<PathBuf> {
    source
        .beside(".")
        .canonicalize()
        .map_err(|error| Place::default().mistake(error))
}

fn add_node(plan: &mut Plan, name: &At<String>, kind: Kind) -> Checked<NodeId> {
    check_name(name).map_err(|error| name.place.mistake(error))?;
    if plan.node_id(name).is_some() {
        return name.place.refuse("another node has this name");
    }
    if plan.nodes.len() == MOST_NODES {
        return name
            .place
            .refuse(format!("a lab has at most {MOST_NODES} nodes"));
    }
    plan.nodes.push(Node {
        name: name.value.clone(),
        kind,
        ..Node::default()
    });
    Ok(plan.nodes.len() - 1)
}

/// Adds links in this order. An end that has no port takes its node's lowest free one, which on a host may be 0.
fn add_links(plan: &mut Plan, links: Vec<ImportedLink>, mtu: fn([Kind; 2]) -> u16) -> Checked {
    let mut taken = HashSet::new();
    for end in links.iter().flat_map(|link| &link.endpoints) {
        if let Some(port) = end
            .port
            .filter(|port| !taken.insert((end.node.value.clone(), *port)))
        {
            return end
                .node
                .place
                .refuse(format!("port {port} of {} already has a link", end.node));
        }
    }
    for ImportedLink { endpoints, options } in links {
        let node = |side: usize| {
            plan.find_node(&endpoints[side].node)
                .map_err(|it| endpoints[side].node.place.mistake(it))
        };
        let (nodes, link) = ([node(0)?, node(1)?], plan.links.len());
        if nodes[0] == nodes[1] || link == MOST_LINKS {
            return endpoints[1].node.place.refuse(format!(
                "a link joins two nodes, and a lab has at most {MOST_LINKS}"
            ));
        }
        let mtu = mtu(nodes.map(|id| plan.nodes[id].kind));
        plan.links.push(Link {
            ends: nodes.map(|node| End {
                node,
                interface: plan.nodes[node].interfaces.len(),
            }),
            shaping: endpoints
                .each_ref()
                .map(|end| shaping(&end.spec.clone().over(&options))),
        });
        for (id, end) in nodes.into_iter().zip(endpoints) {
            let (node, place) = (&mut plan.nodes[id], end.node.place);
            let mut free = (u16::from(node.kind != Kind::Host)..=LAST_PORT)
                .filter(|port| taken.insert((node.name.clone(), *port)));
            let port = end
                .port
                .or_else(|| free.next())
                .filter(|port| *port <= LAST_PORT);
            let port =
                port.ok_or_else(|| place.mistake(format!("a node's ports go up to {LAST_PORT}")))?;
            let name = end
                .name
                .unwrap_or_else(|| format!("{}-eth{port}", node.name));
            if name.len() > LONGEST_NAME || check_name(&name).is_err() {
                return place.refuse(format!("`{name}` cannot be an interface's name, which has at most {LONGEST_NAME} letters and digits"));
            }
            let ([a, b], [c, d]) = ((id as u16 + 1).to_be_bytes(), port.to_be_bytes());
            node.interfaces.push(Interface {
                port,
                link,
                mac: end.spec.mac.map_or(Mac([2, 0, a, b, c, d]), |mac| mac.0),
                addresses: end
                    .spec
                    .address
                    .iter()
                    .flat_map(|all| &all.0)
                    .map(|it| it.0)
                    .collect(),
                mtu,
                fabric: false,
                cost: options.cost.as_deref().copied().unwrap_or(1),
                revision: 0,
                shared_name: Some(name),
            });
        }
    }
    Ok(())
}

/// Reads a file of entries that is named relative to the lab's folder.
fn read_entries(folder: &Path, path: &At<String>) -> Checked<entries::EntriesFile> {
    let file = Source::read(&folder.join(&**path))
        .map_err(|error| path.place.mistake(format!("cannot read {error}")))?;
    entries::read(&file, path.place)
}

/// Puts the program of `--p4` in the place of the one with the same file name, or else of the default one. Every
/// program must then exist.
fn choose_programs(plan: &mut Plan, given: Option<&Path>, default: Option<&Path>) -> Checked {
    let mut switches: Vec<&mut OwnSwitch> = plan
        .nodes
        .iter_mut()
        .flat_map(|node| &mut node.switch)
        .collect();
    let is_namesake = |p4: &Path| given.is_some_and(|given| given.file_stem() == p4.file_stem());
    let has_namesake = switches.iter().any(|switch| is_namesake(&switch.p4));
    let default = default
        .or(switches.first().map(|switch| &*switch.p4))
        .map(Path::to_owned);
    for switch in &mut switches {
        let is_replaced = if has_namesake {
            is_namesake(&switch.p4)
        } else {
            Some(&switch.p4) == default.as_ref()
        };
        let path = given.filter(|_| is_replaced).unwrap_or(&switch.p4);
        let missing =
            |cause| Place::default().mistake(format!("the program {}: {cause}", path.display()));
        switch.p4 = path.canonicalize().map_err(missing)?;
    }
    Ok(())
}

fn priority_queues(settings: &mut Tree, key: &str) -> Checked<u8> {
    let Some(count) = settings.take_parsed::<u8>(key)? else {
        return Ok(1);
    };
    count.within(&(1..=8), "this").map(|()| count.value)
}

fn course(plan: &mut Plan) -> &mut Course {
    plan.course.get_or_insert_default()
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_in_names_sort_by_value() {
        let mut names = ["sw-cpu", "s10", "s2b", "h1", "s2", "s", "s2a3"];
        names.sort_by_key(|name| super::natural(name));
        assert_eq!(names, ["h1", "s", "s2", "s2a3", "s2b", "s10", "sw-cpu"]);
    }
}
