//! Derives the plans that an experiment needs from a lab.

use std::net::{IpAddr, Ipv4Addr};

use addon_api::Settings;
use labfile::{Addons, Bridge, Kind, LinkId, Plan};

/// The first of the addresses that stand for the routers.
const FIRST_ADDRESS: Ipv4Addr = Ipv4Addr::new(10, 255, 0, 1);

/// The links that join two routers directly.
pub fn router_links(lab: &Plan) -> Vec<LinkId> {
    let joins_routers = |link: &LinkId| {
        lab.links[*link]
            .ends
            .iter()
            .all(|end| lab.nodes[end.node].kind.is_router())
    };
    (0..lab.links.len()).filter(joins_routers).collect()
}

/// Makes every router a super node with this bridge and one address. The other nodes send nothing.
pub fn bare(lab: &Plan, bridge: &Bridge) -> Plan {
    let (links, mut plan) = (router_links(lab), lab.clone());
    for (node, address) in plan.nodes.iter_mut().zip(FIRST_ADDRESS.to_bits()..) {
        let is_router = node.kind.is_router();
        node.kind = if is_router { Kind::Super } else { Kind::Host };
        node.bridge = is_router.then(|| bridge.clone());
        node.loopbacks = Vec::from_iter(is_router.then(|| IpAddr::V4(address.into()).into()));
        for interface in &mut node.interfaces {
            interface.addresses.clear();
            interface.fabric = links.binary_search(&interface.link).is_ok();
        }
    }
    plan
}

/// A lab that is built into the executable, with just this add-on on every super node.
///
/// # Panics
/// If the text is not a lab file that `addons` can read.
pub fn with_addon(yaml: &str, addons: &Addons, addon: Option<&str>, settings: &Settings) -> Plan {
    let lab = labfile::parse(yaml, "experiment.yaml".as_ref(), addons);
    let mut plan = lab.expect("the examples are tested").plan;
    for bridge in plan.nodes.iter_mut().flat_map(|node| &mut node.bridge) {
        bridge.addons = addon.map(String::from).into_iter().collect();
        bridge.addon_settings = settings.clone();
    }
    plan
}
