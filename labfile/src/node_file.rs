//! The file of one node that runs by itself. `export` writes it, and `supernode node` reads it.

use std::net::IpAddr;
use std::path::Path;

use addon_api::Registry;
use addon_api::yaml::Segment::Key;
use indexmap::IndexMap;
use ipnet::IpNet;
use serde::Deserialize;

use crate::names::check_name;
use crate::place::{At, Checked};
use crate::plan::{
    End, Interface, Kind, Link, MTUS, Node, PORTS, Plan, Route, Setup, Shaping, Target,
};
use crate::source::{Error, Source};
use crate::spec::value::{Address, MacAddress, Prefix, Rate, Several, Share, Time};
use crate::spec::{NodeSpec, addon_settings};
use crate::{frr_conf, load, resolve, yaml};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NodeFile {
    name: At<String>,
    /// As a node of a lab file, without what needs the rest of the lab.
    node: At<NodeSpec>,
    interfaces: IndexMap<At<String>, InterfaceSpec>,
    /// What the short forms of the lab file have become.
    #[serde(default)]
    setup: Setup,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct InterfaceSpec {
    mac: MacAddress,
    #[serde(default)]
    address: Several<Address>,
    #[serde(default)]
    routes: IndexMap<At<String>, IpAddr>,
    mtu: Option<At<u16>>,
    #[serde(default)]
    fabric: bool,
    delay: Option<Time>,
    jitter: Option<Time>,
    loss: Option<Share>,
    rate: Option<Rate>,
}

/// Reads a node file into a [`Plan::standalone`] plan that has the node's name.
pub fn load_node(path: &Path, registry: &Registry) -> Result<Plan, Error> {
    let source = Source::read(path)?;
    read(&source, registry).map_err(|mistake| source.error(mistake))
}

fn read(source: &Source, registry: &Registry) -> Checked<Plan> {
    let file: NodeFile = yaml::parse(&source.text)?;
    check_name(&file.name).map_err(|error| file.name.place.mistake(error))?;
    let mut node = bare_node(&file.name, file.node, source, registry)?;
    node.setup = file.setup;
    if node.bridge.is_some() && file.interfaces.is_empty() {
        return file.name.place.refuse("a super node needs an interface");
    }
    let name = if node.name == "outside" {
        "beyond"
    } else {
        "outside"
    };
    let mut outside = resolve::node(name.into(), Kind::Lan, &NodeSpec::default(), registry);
    let mut links = Vec::new();
    for (link, (name, spec)) in file.interfaces.iter().enumerate() {
        let interface = spec.interface(name, link)?;
        node.routes.extend(spec.routes(&interface)?);
        outside.interfaces.push(Interface {
            mac: crate::Mac([2, 0xff, 0xff, 0xff, 0xff, interface.port as u8]),
            addresses: Vec::new(),
            ..interface.clone()
        });
        node.interfaces.push(interface);
        links.push(Link {
            ends: [0, 1].map(|node| End {
                node,
                interface: link,
            }),
            // The other direction is the neighbour's to shape.
            shaping: [spec.shaping(), Shaping::default()],
        });
    }
    Ok(Plan {
        // Nodes that shared a seed would lose the same packets.
        seed: (node.name.bytes()).fold(0, |seed: u64, byte| seed.rotate_left(7) ^ u64::from(byte)),
        name: node.name.clone(),
        target: Target::Embedded,
        nodes: vec![node, outside],
        links,
        prefix_sets: Vec::new(),
        standalone: true,
        ..Plan::default()
    })
}

fn bare_node(
    name: &str,
    spec: At<NodeSpec>,
    source: &Source,
    registry: &Registry,
) -> Checked<Node> {
    let (place, mut spec) = (spec.place, spec.value);
    let kind = spec.kind.unwrap_or_default();
    if let Some((key, users)) = spec.misplaced_key(kind) {
        return place.refuse(format!("{name} cannot have `{key}`, which is for {users}"));
    }
    if let Some(key) = spec.key_that_needs_a_lab() {
        return place.refuse(format!("`{key}` works only in a lab file"));
    }
    addon_settings::read([&mut spec], &source.text, &[Key("node")], registry)?;
    resolve::check_router(&spec, place, registry)?;
    load::find_files(&mut spec, source)?;
    let mut node = resolve::node(name.into(), kind, &spec, registry);
    node.loopbacks = (spec.loopback.iter().flat_map(|all| &all.0))
        .map(|address| address.0)
        .collect();
    if let Some(router) = &mut node.router {
        let missing = || place.mistake("a router needs `frr_conf`");
        router.config = frr_conf::without_vtysh_output(&spec.own_config.ok_or_else(missing)?);
        let extra = spec.daemons.as_ref().map_or(&[][..], |daemons| &daemons.0);
        router.daemons = frr_conf::daemons(&router.config, extra);
    }
    Ok(node)
}

impl InterfaceSpec {
    fn interface(&self, name: &At<String>, link: usize) -> Checked<Interface> {
        let Some(port) = PORTS
            .into_iter()
            .find(|port| **name == format!("eth{port}"))
        else {
            let (first, last) = PORTS.into_inner();
            return (name.place).refuse(format!("interfaces are named eth{first} to eth{last}"));
        };
        if let Some(mtu) = &self.mtu {
            mtu.within(&MTUS, "an MTU")?;
        }
        Ok(Interface {
            cost: 1,
            port,
            link,
            mac: self.mac.0,
            addresses: self.address.0.iter().map(|address| address.0).collect(),
            mtu: self.mtu.as_deref().copied().unwrap_or(1500),
            fabric: self.fabric,
            shared_name: None,
            revision: 0,
        })
    }

    fn routes(&self, interface: &Interface) -> Checked<Vec<Route>> {
        let mut routes = Vec::new();
        for (text, &gateway) in &self.routes {
            let Prefix(prefix) = text.parse().map_err(|error| text.place.mistake(error))?;
            if prefix.addr().is_ipv4() != gateway.is_ipv4() {
                return (text.place).refuse(format!("{gateway} is not of the family of {prefix}"));
            }
            routes.extend(beside_management(prefix).map(|prefix| Route {
                prefix,
                gateway,
                port: interface.port,
            }));
        }
        Ok(routes)
    }

    fn shaping(&self) -> Shaping {
        Shaping {
            delay: self.delay.map(|it| it.0).unwrap_or_default(),
            jitter: self.jitter.map(|it| it.0).unwrap_or_default(),
            loss: self.loss.map(|it| it.0).unwrap_or_default(),
            rate: self.rate.map(|it| it.0),
        }
    }
}

/// A default route as its two halves, which outrank the management network's and leave it in place.
fn beside_management(prefix: IpNet) -> impl Iterator<Item = IpNet> {
    prefix
        .subnets(prefix.prefix_len().max(1))
        .into_iter()
        .flatten()
}
