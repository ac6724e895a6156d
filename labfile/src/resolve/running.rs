//! What a file takes over from the running lab that it is applied to. Nodes are known by their names, and
//! links by their ends. Whatever the file leaves open stays as it is.

use std::collections::{HashMap, HashSet};

use super::links::{shaping, split_end};
use super::{Draft, pace};
use crate::plan::{End, Interface, Lifetime, LinkId, Node, NodeId, Plan};
use crate::spec::{EndSpec, LabSpec, LinkOptions, LinkSpec};

pub(super) struct Running<'a> {
    pub plan: &'a Plan,
    ids: HashMap<&'a str, NodeId>,
}

impl<'a> Running<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let names = plan.nodes.iter().map(|node| node.name.as_str());
        Self {
            plan,
            ids: names.zip(0..).collect(),
        }
    }

    pub fn node(&self, name: &str) -> Option<&'a Node> {
        Some(&self.plan.nodes[*self.ids.get(name)?])
    }

    /// Puts what exists first and in its present order, and names the interfaces of the links that exist.
    pub fn arrange(&self, spec: &mut LabSpec, warnings: &mut Vec<String>) {
        if spec.target.is_some_and(|target| target != self.plan.target) {
            warnings.push("a running lab keeps its `target`".into());
        }
        spec.nodes.sort_by_cached_key(|name, _| {
            self.ids.get(name.as_str()).copied().unwrap_or(usize::MAX)
        });
        let defaults = spec.link_defaults.as_deref().cloned().unwrap_or_default();
        let matches = self.match_links(&spec.links, &defaults);
        let mut links: Vec<_> = spec.links.drain(..).zip(matches).collect();
        for (link, ends) in &mut links {
            for (written, &end) in link.ends.iter_mut().zip(ends.iter().flatten()) {
                written.value = format!("{}:eth{}", self.name(end), self.plan.interface(end).port);
            }
        }
        links.sort_by_key(|(_, ends)| {
            ends.map_or(LinkId::MAX, |[end, _]| self.plan.interface(end).link)
        });
        spec.links = links.into_iter().map(|(link, _)| link).collect();
    }

    /// Finds the running ends of each written link. Among parallel links, one that is unchanged goes first.
    fn match_links(&self, links: &[LinkSpec], defaults: &LinkOptions) -> Vec<Option<[End; 2]>> {
        let named: HashSet<_> = (links.iter().flat_map(|link| &link.ends))
            .filter_map(|end| split_end(end).ok())
            .collect();
        let candidates = |link: &LinkSpec| {
            let [near, far] = [0, 1].map(|side| split_end(&link.ends[side]).ok());
            let (near, far) = (near?, far?);
            let fits = |end: End, (name, port): (&str, Option<u16>)| {
                let own = Some(self.plan.interface(end).port);
                self.name(end) == name
                    && (port == own || port.is_none() && !named.contains(&(name, own)))
            };
            let pairs = self
                .plan
                .ends(*self.ids.get(near.0)?)
                .map(|end| [end, self.plan.peer(end)]);
            Some(Vec::from_iter(
                pairs.filter(|&[a, b]| fits(a, near) && fits(b, far)),
            ))
        };
        let (mut found, mut taken) = (vec![None; links.len()], HashSet::new());
        for must_be_unchanged in [true, false] {
            for (link, found) in links
                .iter()
                .zip(&mut found)
                .filter(|(_, found)| found.is_none())
            {
                *found = candidates(link).into_iter().flatten().find(|ends| {
                    let is_unchanged = || {
                        ends.iter()
                            .all(|&end| self.is_as_written(end, &link.options, defaults))
                    };
                    (!must_be_unchanged || is_unchanged())
                        && taken.insert(self.plan.interface(ends[0]).link)
                });
            }
        }
        found
    }

    fn is_as_written(&self, end: End, options: &LinkOptions, defaults: &LinkOptions) -> bool {
        let own = options
            .ends
            .iter()
            .find(|(name, _)| name.as_str() == self.name(end));
        let spec = own
            .map_or_else(EndSpec::default, |(_, spec)| spec.clone())
            .over(options)
            .over(defaults);
        let interface = self.plan.interface(end);
        let (mut addresses, mut subnets) = (
            spec.address.iter().flat_map(|all| &all.0),
            options.subnet.iter().flat_map(|all| &all.0),
        );
        let mtu = options.mtu.as_deref().or(defaults.mtu.as_deref());
        shaping(&spec) == self.plan.shaping(end)
            && spec.cost.as_deref().copied().unwrap_or(1) == interface.cost
            && mtu.copied().unwrap_or(1500) == interface.mtu
            && addresses.all(|address| interface.addresses.contains(&address.0))
            && subnets.all(|subnet| {
                interface
                    .addresses
                    .iter()
                    .any(|own| own.trunc() == subnet.0)
            })
    }

    fn name(&self, end: End) -> &'a str {
        &self.plan.nodes[end.node].name
    }
}

impl<'a> Draft<'a> {
    /// Gives the plan the running lab's name and settings, and each node a number that no other has had just now.
    pub(super) fn continue_running_lab(&mut self) {
        let Some(Running { plan: running, ids }) = &self.running else {
            return;
        };
        (self.plan.name, self.plan.target) = (running.name.clone(), running.target);
        self.plan.lifetime = Lifetime {
            revision: running.lifetime.revision + 1,
            pace: Some(pace(running)),
            datapath: running.lifetime.datapath,
            ..Lifetime::default()
        };
        if running.lifetime.cpu_port {
            self.plan.use_cpu_ports();
        }
        let taken: HashSet<_> = (0..running.nodes.len())
            .map(|id| running.number(id))
            .collect();
        let mut free = (0..).filter(|number| !taken.contains(number));
        for node in &mut self.plan.nodes {
            let kept = ids.get(node.name.as_str()).map(|&id| running.number(id));
            node.number = kept.or_else(|| free.next());
        }
    }

    /// The running node of the same name.
    pub(super) fn running_node(&self, node: NodeId) -> Option<&'a Node> {
        self.running.as_ref()?.node(self.name(node))
    }

    /// The running interface at this port of a node, if its link has the same far end.
    pub(super) fn running_interface(
        &self,
        node: NodeId,
        port: u16,
        far: (NodeId, u16),
    ) -> Option<&'a Interface> {
        let running = self.running.as_ref()?;
        let end = running
            .plan
            .end_at(*running.ids.get(self.name(node))?, port)?;
        let peer = running.plan.peer(end);
        ((running.name(peer), running.plan.interface(peer).port) == (self.name(far.0), far.1))
            .then(|| running.plan.interface(end))
    }
}
