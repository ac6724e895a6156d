//! P4Update's view of a lab.

use addons::p4update::{self, Arc, Topology, UNLIMITED_KBIT};

use super::{End, Kind, NodeId, Plan};

impl Plan {
    /// The node on which P4Update's lab-wide controller runs, if any runs the add-on.
    pub fn controller_node(&self) -> Option<NodeId> {
        self.nodes
            .iter()
            .position(|node| node.runs_addon(p4update::NAME))
    }

    /// The sending end of each arc of [`Self::update_topology`].
    pub fn update_arcs(&self) -> impl Iterator<Item = End> {
        let ends = self.links.iter().flat_map(|link| link.ends);
        ends.filter(|&end| {
            self.interface(end).fabric && self.nodes[end.node].runs_addon(p4update::NAME)
        })
    }

    /// The fabric links between nodes that run P4Update. A link's capacity is its rate.
    pub fn update_topology(&self) -> Topology {
        let place = |end: End| (end.node, self.interface(end).port.into());
        let arc = |end| Arc {
            from: place(end),
            to: place(self.peer(end)),
            kbit: capacity_kbit(self.shaping(end).rate),
        };
        Topology {
            names: self.nodes.iter().map(|node| node.name.clone()).collect(),
            arcs: self.update_arcs().map(arc).collect(),
        }
    }

    /// The router's end of a host's only link.
    pub(crate) fn attachment(&self, host: NodeId) -> Result<End, String> {
        let Self { nodes, .. } = self;
        let routers: Vec<_> = self
            .ends(host)
            .flat_map(|end| self.neighbors(end))
            .map(|(end, _)| end)
            .collect();
        let mut routers = routers
            .into_iter()
            .filter(|end| nodes[end.node].kind.is_router());
        match (nodes[host].kind, routers.next(), routers.next()) {
            (Kind::Host, Some(end), None) if nodes[end.node].runs_addon(p4update::NAME) => Ok(end),
            _ => Err(format!(
                "{} is not a host whose one router runs the add-on p4update",
                nodes[host].name
            )),
        }
    }
}

/// What P4Update may reserve of a link with this rate in bits a second.
pub fn capacity_kbit(rate: Option<u64>) -> u32 {
    rate.and_then(|bits| u32::try_from(bits / 1000).ok())
        .map_or(UNLIMITED_KBIT, |kbit| kbit.min(UNLIMITED_KBIT))
}
