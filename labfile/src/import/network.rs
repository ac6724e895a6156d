//! What the importers of other lab tools share: interfaces that are known by name or number, and
//! switches that must become either routers or learning switches.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;

use indexmap::IndexMap;
use ipnet::IpNet;
use petgraph::unionfind::UnionFind;

use super::Notes;
use crate::place::{At, Checked};
use crate::plan::{Family, Kind, PORTS};
use crate::spec::value::{Address, Several};
use crate::spec::{EndSpec, LabSpec, LinkOptions, LinkSpec, NodeSpec};

#[derive(Default)]
pub(super) struct Network {
    pub nodes: IndexMap<At<String>, NodeSpec>,
    pub links: Vec<ImportedLink>,
    /// Whether addresses are taken only from lines that are one `ip address add` each.
    pub plain_only: bool,
    /// The link and the side of each node's endpoints. It is built on first use, when all links are there.
    ends: HashMap<String, Vec<(usize, usize)>>,
}

pub(super) struct ImportedLink {
    pub endpoints: [Endpoint; 2],
    pub options: LinkOptions,
}

pub(super) struct Endpoint {
    pub node: At<String>,
    /// The port that the file gives. It is kept if a lab can have such a port.
    pub port: Option<u16>,
    /// What the node's commands and configuration call the interface.
    pub name: Option<String>,
    pub spec: EndSpec,
}

impl Endpoint {
    pub fn new(node: At<String>) -> Self {
        Self {
            node,
            port: None,
            name: None,
            spec: EndSpec::default(),
        }
    }

    pub fn add_address(&mut self, address: At<Address>) {
        let mut known = self.spec.address.iter().flat_map(|all| &all.0);
        if !known.any(|known| *known == *address) {
            push(&mut self.spec.address, address);
        }
    }

    fn subnets(&self) -> impl Iterator<Item = IpNet> {
        self.spec
            .address
            .iter()
            .flat_map(|all| &all.0)
            .map(|address| address.0.trunc())
    }
}

pub(super) fn push<T>(list: &mut Option<At<Several<T>>>, item: At<T>) {
    list.get_or_insert_with(|| item.place.holding(Several::default()))
        .value
        .0
        .push(item.value);
}

impl Network {
    pub fn add_node(&mut self, name: At<String>, spec: NodeSpec) -> Checked {
        let place = name.place;
        match self.nodes.insert(name, spec) {
            Some(_) => place.refuse("another node has this name"),
            None => Ok(()),
        }
    }

    /// The node's first endpoint that is `wanted`.
    pub fn endpoint_of(
        &mut self,
        node: &str,
        wanted: impl Fn(&Endpoint) -> bool,
    ) -> Option<&mut Endpoint> {
        if self.ends.is_empty() {
            for (index, link) in self.links.iter().enumerate() {
                for (side, endpoint) in link.endpoints.iter().enumerate() {
                    let ends = self.ends.entry(endpoint.node.value.clone()).or_default();
                    ends.push((index, side));
                }
            }
        }
        let mut ends = self.ends.get(node)?.iter();
        let &(link, side) =
            ends.find(|&&(link, side)| wanted(&self.links[link].endpoints[side]))?;
        Some(&mut self.links[link].endpoints[side])
    }

    /// The file's P4 programs are not run, so its switches either learn addresses or route.
    /// They learn if the file calls for that, or has one subnet on several links, and has no loop.
    pub fn settle_switches(&mut self, switches: &[At<String>], layer2: bool, notes: &mut Notes) {
        if switches.is_empty() {
            return;
        }
        let mut seen = HashSet::new();
        let subnets = self.links.iter().map(|link| {
            link.endpoints
                .iter()
                .flat_map(Endpoint::subnets)
                .collect::<HashSet<_>>()
        });
        let shared = subnets.flatten().any(|subnet| !seen.insert(subnet));
        if (layer2 || shared) && !self.has_loop(switches) {
            switches
                .iter()
                .for_each(|name| self.nodes[name].kind = Some(Kind::Switch));
            notes
                .changes
                .push("its switches are learning switches".into());
        } else if shared {
            self.links
                .iter_mut()
                .flat_map(|link| &mut link.endpoints)
                .for_each(|endpoint| endpoint.spec.address = None);
            self.nodes.values_mut().for_each(|node| node.routes.clear());
            notes.changes.push("its switches form a loop, so they are super nodes and the hosts have new addresses".into());
        } else {
            notes
                .changes
                .push("its switches are super nodes that run OSPF".into());
        }
    }

    fn has_loop(&self, switches: &[At<String>]) -> bool {
        let index: HashMap<_, _> = switches.iter().zip(0..).collect();
        let mut joined = UnionFind::<usize>::new(switches.len());
        let mut between = self.links.iter().filter_map(|link| {
            index
                .get(&link.endpoints[0].node)
                .zip(index.get(&link.endpoints[1].node))
        });
        between.any(|(&a, &b)| !joined.union(a, b))
    }

    pub fn finish(mut self, notes: &mut Notes) -> LabSpec {
        self.place_gateways(notes);
        self.number_ports();
        let mut spec = LabSpec::default();
        if self.nodes.values().any(|node| node.own_config.is_some()) {
            // Such a configuration would not route generated IPv6 addresses. Its own are kept.
            spec.families = Some(crate::Place::default().holding(Several(vec![Family::V4])));
        }
        spec.nodes = self
            .nodes
            .into_iter()
            .map(|(name, node)| (name, Some(node)))
            .collect();
        for ImportedLink {
            endpoints,
            mut options,
        } in self.links
        {
            let ends = endpoints.map(
                |Endpoint {
                     node, port, spec, ..
                 }| {
                    options.ends.insert(node.clone(), spec);
                    node.place.holding(
                        port.map_or(node.value.clone(), |port| format!("{node}:eth{port}")),
                    )
                },
            );
            spec.links.push(LinkSpec { ends, options });
        }
        spec
    }

    /// A host's gateway becomes the address of the router at the other end, if nothing else
    /// decides that. A route through an address on none of the host's subnets is dropped.
    fn place_gateways(&mut self, notes: &mut Notes) {
        let mut reachable = HashSet::new();
        for link in &mut self.links {
            for (near, far) in [(0, 1), (1, 0)] {
                let [Some(host), Some(router)] =
                    [near, far].map(|side| self.nodes.get(&link.endpoints[side].node))
                else {
                    continue;
                };
                let vias = host
                    .routes
                    .values()
                    .flat_map(|vias| vias.0.iter().map(|via| vias.place.holding(via)));
                for via in vias {
                    let on_subnet = |gateway: IpAddr| {
                        let subnet = link.endpoints[near]
                            .subnets()
                            .find(|subnet| subnet.contains(&gateway))?;
                        Some(IpNet::new_assert(gateway, subnet.prefix_len()))
                    };
                    let Some(gateway) = via.parse().ok().and_then(on_subnet) else {
                        continue;
                    };
                    reachable.insert((link.endpoints[near].node.value.clone(), via.value.clone()));
                    let open = router.kind.is_none() && router.own_config.is_none();
                    if open
                        && !link.endpoints[far]
                            .subnets()
                            .any(|subnet| subnet == gateway.trunc())
                    {
                        link.endpoints[far].add_address(via.place.holding(Address(gateway)));
                    }
                }
            }
        }
        for (name, host) in self
            .nodes
            .iter_mut()
            .filter(|(_, node)| node.kind == Some(Kind::Host))
        {
            host.routes.retain(|_, vias| {
                let usable = vias
                    .0
                    .iter()
                    .all(|via| reachable.contains(&(name.value.clone(), via.clone())));
                if !usable {
                    notes.ignore(format!("{name}'s route via {}", vias.0.join(" and ")));
                }
                usable
            });
        }
    }

    /// Gives every endpoint a port, and renames its interface in its node's configuration.
    fn number_ports(&mut self) {
        let mut taken = HashSet::new();
        for endpoint in self.links.iter_mut().flat_map(|link| &mut link.endpoints) {
            endpoint.port = endpoint.port.filter(|port| PORTS.contains(port));
            taken.extend(
                endpoint
                    .port
                    .map(|port| (endpoint.node.value.clone(), port)),
            );
        }
        let mut renamed = HashMap::<_, HashMap<_, _>>::new();
        for endpoint in self.links.iter_mut().flat_map(|link| &mut link.endpoints) {
            endpoint.port = endpoint.port.or_else(|| {
                PORTS
                    .into_iter()
                    .find(|&port| taken.insert((endpoint.node.value.clone(), port)))
            });
            let names = endpoint
                .name
                .clone()
                .zip(endpoint.port.map(|port| format!("eth{port}")));
            renamed.entry(&endpoint.node).or_default().extend(names);
        }
        for (node, names) in renamed {
            if let Some(config) = self
                .nodes
                .get_mut(node)
                .and_then(|node| node.own_config.as_mut())
            {
                let words = config
                    .split_inclusive(char::is_whitespace)
                    .flat_map(|piece| {
                        let word = piece.trim_end();
                        [
                            names.get(word).map_or(word, String::as_str),
                            &piece[word.len()..],
                        ]
                    });
                *config = words.collect();
            }
        }
    }
}
