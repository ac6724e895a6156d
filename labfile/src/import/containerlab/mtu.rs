//! containerlab's default MTU. All links of a LAN must agree here, which containerlab does not ask.

use std::collections::{HashMap, HashSet};

use petgraph::unionfind::UnionFind;

use crate::import::network::{ImportedLink, Network};
use crate::place::At;
use crate::plan::Kind;
use crate::spec::LabSpec;

const DEFAULT_MTU: u16 = 9500;

/// Gives each link without an MTU that of its LAN, or else containerlab's default.
/// Where the `lab` that imports the network has a say, the link is left to that lab's default.
pub(super) fn fill_in(network: &mut Network, lab: &LabSpec) {
    if lab.link_defaults.iter().any(|all| all.mtu.is_some()) {
        return;
    }
    let Network { nodes, links, .. } = network;
    let layer2 = |name: &At<String>| {
        let (index, _, node) = nodes.get_full(name)?;
        let changed = lab.nodes.get(name).and_then(|node| node.as_ref()?.kind);
        let kind = changed.or(node.kind).or(lab.defaults.kind);
        kind.is_some_and(Kind::is_layer2).then_some(index)
    };
    let sides = |link: &ImportedLink| link.endpoints.each_ref().map(|end| layer2(&end.node));
    let mut lans = UnionFind::new(nodes.len());
    for link in links.iter() {
        if let [Some(a), Some(b)] = sides(link) {
            lans.union(a, b);
        }
    }
    let mut given = HashMap::new();
    for link in links.iter() {
        if let ([Some(lan), None] | [None, Some(lan)], Some(mtu)) = (sides(link), &link.options.mtu)
        {
            given.entry(lans.find_mut(lan)).or_insert(mtu.value);
        }
    }
    let extended: HashSet<_> = (lab.links.iter().flat_map(|link| &link.ends))
        .filter_map(|end| layer2(&end.place.holding(end.split(':').next()?.into())))
        .map(|node| lans.find_mut(node))
        .collect();
    for link in links.iter_mut().filter(|link| link.options.mtu.is_none()) {
        let [a, b] = sides(link);
        let mtu = match a.or(b).map(|node| lans.find_mut(node)) {
            Some(lan) if extended.contains(&lan) => continue,
            lan => lan.and_then(|lan| given.get(&lan)).unwrap_or(&DEFAULT_MTU),
        };
        link.options.mtu = Some(link.endpoints[0].node.place.holding(*mtu));
    }
}
