//! A link-state database, in the terms that both versions of OSPF share.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;

pub use crate::backups::link_state::{Adjacency, Cost, Link, Node};

pub type RouterId = Ipv4Addr;
pub type AreaId = Ipv4Addr;

pub const BACKBONE: AreaId = Ipv4Addr::UNSPECIFIED;
/// An LSA of this age has been withdrawn.
pub const MAX_AGE: u16 = 3600;
/// The metric of a summary or an external route that cannot be reached.
pub const LS_INFINITY: Cost = 0xff_ffff;
/// The metric of a link that asks to be avoided (RFC 6987).
pub const MAX_LINK_METRIC: Cost = 0xffff;

/// The flags of a router LSA.
const BORDER: u8 = 1;
const BOUNDARY: u8 = 2;
const VIRTUAL_LINK: u8 = 4;

/// The link-state database of one router.
#[derive(Debug, PartialEq)]
pub struct Database {
    pub router: RouterId,
    pub areas: BTreeMap<AreaId, Area>,
    /// Outside the backbone, an AS boundary router in the area beats any beyond it, whatever the
    /// costs (RFC 2328, section 16.4.1).
    pub prefers_own_area: bool,
    pub has_segment_routing: bool,
}

impl Default for Database {
    fn default() -> Self {
        Self {
            router: Ipv4Addr::UNSPECIFIED,
            areas: BTreeMap::new(),
            prefers_own_area: false,
            has_segment_routing: false,
        }
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Area {
    pub links: Vec<Link>,
    pub stubs: Vec<Stub>,
    pub summaries: Vec<Summary>,
    /// The external routes that the area's routers can see.
    pub externals: Vec<External>,
    /// The area border routers (ABRs).
    pub borders: BTreeSet<RouterId>,
    /// The AS boundary routers (ASBRs).
    pub boundaries: BTreeSet<RouterId>,
    pub carries_virtual_link: bool,
    pub adjacencies: Vec<Adjacency>,
}

impl Area {
    pub fn note_flags(&mut self, router: RouterId, flags: u8) {
        self.borders.extend((flags & BORDER != 0).then_some(router));
        self.boundaries
            .extend((flags & BOUNDARY != 0).then_some(router));
        self.carries_virtual_link |= flags & VIRTUAL_LINK != 0;
    }

    /// Adds the links from a broadcast network to its routers, which cost nothing.
    pub fn attach(&mut self, network: Node, routers: impl IntoIterator<Item = RouterId>) {
        let link = |router| Link {
            from: network,
            to: Node::Router(router),
            cost: 0,
        };
        self.links.extend(routers.into_iter().map(link));
    }
}

/// A prefix of the area itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stub {
    pub node: Node,
    pub prefix: IpNet,
    pub cost: Cost,
}

/// A border router's advertisement of a destination in another area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    pub border: RouterId,
    pub destination: Destination,
    pub cost: Cost,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Destination {
    Prefix(IpNet),
    Boundary(RouterId),
}

/// A route from outside OSPF.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct External {
    pub boundary: RouterId,
    pub prefix: IpNet,
    pub cost: Cost,
    /// Whether the route's metric is of type 2, which outweighs any distance to the boundary router.
    pub type_2: bool,
    /// Packets go to this address instead of to the boundary router.
    pub forward_to: Option<IpAddr>,
}
