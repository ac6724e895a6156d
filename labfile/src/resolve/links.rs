//! Links: their ends, ports, Ethernet addresses and shaping.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::{Draft, DraftPort, MOST_LINKS, Role};
use crate::names::did_you_mean;
use crate::place::{At, Checked, Place};
use crate::plan::{End, Interface, Link, MTUS, Mac, NodeId, PORTS, Shaping, no_such_node};
use crate::spec::{EndSpec, LinkOptions, LinkSpec};

/// The link-bandwidth community's range in every supported FRR.
const WEIGHTS: RangeInclusive<u16> = 1..=25_600;

#[derive(Clone, Copy)]
struct Attachment {
    node: NodeId,
    port: u16,
    place: Place,
}

impl Draft<'_> {
    pub(super) fn add_links(
        &mut self,
        links: Vec<LinkSpec>,
        defaults: Option<&At<LinkOptions>>,
    ) -> Checked {
        if let Some(link) = links.get(MOST_LINKS) {
            return link.ends[0]
                .place
                .refuse(format!("a lab has at most {MOST_LINKS} links"));
        }
        if let Some(defaults) = defaults.filter(|all| all.subnet.is_some() || !all.ends.is_empty())
        {
            return defaults
                .place
                .refuse("`subnet` and `ends` belong to one link, not to `link_defaults`");
        }
        let defaults = defaults.map(|all| all.value.clone()).unwrap_or_default();
        let attachments = self.attach(&links)?;
        for (link, &ends) in links.into_iter().zip(attachments.as_chunks().0) {
            self.add_link(ends, link.options, &defaults)?;
        }
        self.warn_of_lone_nodes();
        Ok(())
    }

    /// A slip in the name of a generated or imported node makes a new node, which nothing links.
    fn warn_of_lone_nodes(&mut self) {
        let nodes = &self.plan.nodes;
        let linked = || {
            nodes
                .iter()
                .filter(|node| !node.interfaces.is_empty())
                .map(|node| node.name.as_str())
        };
        let mut written = nodes
            .iter()
            .zip(&self.nodes)
            .filter(|(_, draft)| !draft.place.imported);
        if let Some((lone, _)) = written.find(|(node, _)| node.interfaces.is_empty())
            && !self.plan.links.is_empty()
        {
            let hint = did_you_mean(&lone.name, linked());
            self.warnings
                .push(format!("{} has no link{hint}", lone.name));
        }
    }

    /// The node and port of each end in turn. An end without a port takes the lowest free one.
    fn attach(&self, links: &[LinkSpec]) -> Checked<Vec<Attachment>> {
        let names = || self.plan.nodes.iter().map(|node| node.name.as_str());
        let mut taken = HashSet::new();
        let mut written = Vec::new();
        for end in links.iter().flat_map(|link| &link.ends) {
            let (name, port) = split_end(end)?;
            let node: NodeId = *self
                .ids
                .get(name)
                .ok_or_else(|| end.place.mistake(no_such_node(name, names())))?;
            if port.is_some_and(|port| !taken.insert((node, port))) {
                return end.place.refuse(format!("{end} already has a link"));
            }
            written.push((node, port, end.place));
        }
        let attach = |(node, port, place): (NodeId, Option<u16>, Place)| {
            // A new link avoids the port of one that goes, whose configuration was meant for that one.
            let running = self.running_node(node).map_or(&[][..], |it| &it.interfaces);
            let unused = PORTS.filter(|&port| running.iter().all(|it| it.port != port));
            let port =
                port.or_else(|| unused.chain(PORTS).find(|&port| taken.insert((node, port))));
            let full = || {
                place.mistake(format!(
                    "{} has more than {} links",
                    self.name(node),
                    PORTS.end()
                ))
            };
            Ok(Attachment {
                node,
                port: port.ok_or_else(full)?,
                place,
            })
        };
        written.into_iter().map(attach).collect()
    }

    fn add_link(
        &mut self,
        ends: [Attachment; 2],
        mut options: LinkOptions,
        defaults: &LinkOptions,
    ) -> Checked {
        let names = ends.map(|end| self.name(end.node));
        if names[0] == names[1] {
            return ends[1]
                .place
                .refuse(format!("this links {} to itself", names[0]));
        }
        let mut specs = [EndSpec::default(), EndSpec::default()];
        for (name, spec) in options.ends.drain(..) {
            let Some(side) = names.iter().position(|&end| end == *name) else {
                return name.place.refuse(format!(
                    "`{name}` is not an end of this link{}",
                    did_you_mean(&name, names)
                ));
            };
            specs[side] = spec;
        }
        let specs = specs.map(|spec| spec.over(&options).over(defaults));
        let mtu = options.mtu.as_ref().or(defaults.mtu.as_ref());
        mtu.iter().try_for_each(|mtu| mtu.within(&MTUS, "an MTU"))?;
        let mtu = mtu.map_or(1500, |mtu| mtu.value);
        // A switch cannot even skip the headers of an add-on that it lacks.
        let program = |side: usize| {
            let node = &self.plan.nodes[ends[side].node];
            let bridge = node.bridge.as_ref().filter(|_| node.mapping.is_none());
            bridge.map(|bridge| (&bridge.addons, &bridge.p4))
        };
        let fabric = program(0).is_some() && program(0) == program(1);
        let link = self.plan.links.len();
        self.plan.links.push(Link {
            ends: ends.map(|Attachment { node, .. }| End {
                node,
                interface: self.nodes[node].ports.len(),
            }),
            shaping: specs.each_ref().map(shaping),
        });
        for ((Attachment { node, port, place }, spec), far) in
            ends.into_iter().zip(specs).zip([ends[1], ends[0]])
        {
            let running = self.running_interface(node, port, (far.node, far.port));
            spec.cost
                .iter()
                .try_for_each(|cost| cost.within(&(1..=u16::MAX), "a cost"))?;
            spec.weight
                .iter()
                .try_for_each(|weight| weight.within(&WEIGHTS, "a weight"))?;
            if let Some(address) = spec
                .address
                .as_ref()
                .filter(|_| self.plan.nodes[node].kind.is_layer2())
            {
                return address.place.refuse(format!(
                    "{} only passes frames on, so it has no address",
                    self.name(node)
                ));
            }
            let [high, low] = (self.plan.number(node) as u16 + 1).to_be_bytes();
            let mac = spec
                .mac
                .as_ref()
                .map(|mac| mac.0)
                .or(running.map(|it| it.mac));
            let mac = mac.unwrap_or(Mac([2, 0, high, low, 0, port as u8]));
            self.plan.nodes[node].interfaces.push(Interface {
                port,
                link,
                mac,
                addresses: Vec::new(),
                mtu,
                fabric,
                cost: spec.cost.as_deref().copied().unwrap_or(1),
                shared_name: None,
                revision: 0,
            });
            self.nodes[node].ports.push(DraftPort {
                place,
                spec,
                segment: 0,
                running_addresses: running.map(|it| it.addresses.clone()).unwrap_or_default(),
                role: Role::Physical,
                virtual_addresses: Vec::new(),
            });
        }
        options.generate_addresses = options.generate_addresses.or(defaults.generate_addresses);
        self.links.push(options);
        Ok(())
    }
}

pub(super) fn split_end(end: &At<String>) -> Checked<(&str, Option<u16>)> {
    let Some((name, interface)) = end.split_once(':') else {
        return Ok((end.as_str(), None));
    };
    match interface
        .strip_prefix("eth")
        .and_then(|port| port.parse().ok())
    {
        Some(port) if PORTS.contains(&port) => Ok((name, Some(port))),
        _ => end.place.refuse(format!(
            "`{interface}` is not an interface from eth1 to eth{}",
            PORTS.end()
        )),
    }
}

pub(crate) fn shaping(spec: &EndSpec) -> Shaping {
    Shaping {
        delay: spec.delay.map(|time| time.0).unwrap_or_default(),
        jitter: spec.jitter.map(|time| time.0).unwrap_or_default(),
        loss: spec.loss.map_or(0.0, |share| share.0),
        rate: spec.rate.map(|rate| rate.0),
    }
}
