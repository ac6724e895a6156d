//! The routes that zebra selected.

use std::io::BufRead;
use std::net::IpAddr;

use fib::{Action, NamedNextHop};
use ipnet::IpNet;
use net::Family;
use serde::de::{DeserializeSeed, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::json::Entries;
use crate::{Error, Session, Vty};

/// The route that zebra selected for a prefix of the main table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Route {
    /// The destinations that the route matches.
    pub prefix: IpNet,
    /// FRR's name for the route's source, such as `connected`, `kernel`, `static` or `ospf`.
    pub protocol: String,
    /// Whether the route forwards or drops.
    pub kind: RouteKind,
    /// The usable next hops, sorted, with recursive ones resolved. A route that drops has none.
    pub next_hops: Vec<NamedNextHop>,
    /// Whether the kernel has installed the route.
    pub installed: bool,
}

/// What a route does with a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RouteKind {
    /// The route forwards the packet.
    Unicast,
    /// The route drops the packet silently.
    Blackhole,
    /// The route answers that the destination is unreachable.
    Unreachable,
    /// The route answers that the destination is prohibited.
    Prohibit,
}

impl Route {
    /// What the route does with a packet.
    pub fn action(&self) -> Action<NamedNextHop> {
        match self.kind {
            RouteKind::Unicast => Action::Forward(self.next_hops.clone()),
            RouteKind::Blackhole => Action::Blackhole,
            RouteKind::Unreachable | RouteKind::Prohibit => Action::Reject,
        }
    }
}

impl Vty {
    /// The selected routes of both families, sorted by prefix.
    pub async fn routes(&self) -> Result<Vec<Route>, Error> {
        let mut routes = self.routes_of(Family::V4).await?;
        routes.extend(self.routes_of(Family::V6).await?);
        Ok(routes)
    }

    /// The selected routes of one family, sorted by prefix.
    pub async fn routes_of(&self, family: Family) -> Result<Vec<Route>, Error> {
        let command = match family {
            Family::V4 => "show ip route json",
            Family::V6 => "show ipv6 route json",
        };
        self.stream("zebra", command, |answer| selected_routes(answer))
            .await
    }
}

impl Session {
    /// The selected route that matches `address` longest, if this session is zebra's.
    pub(crate) async fn route_to(&mut self, address: IpAddr) -> Result<Option<Route>, Error> {
        let family = if address.is_ipv4() { "ip" } else { "ipv6" };
        let command = format!("show {family} route {address} json");
        let answer = self.run(&command).await?;
        if answer.status != 0 {
            return Ok(None);
        }
        let routes = selected_routes(answer.text.as_bytes());
        Ok(routes
            .map_err(|cause| Error::malformed(&command, cause))?
            .pop())
    }
}

fn selected_routes(answer: impl BufRead) -> serde_json::Result<Vec<Route>> {
    let mut routes = Vec::new();
    let keep_selected = Entries::new(|key: String, candidates: Vec<ShownRoute>| {
        // The keys that are no prefix belong to source-specific routes, "PREFIX from PREFIX".
        if let Ok(prefix) = key.parse() {
            let selected = candidates.into_iter().find(|route| route.selected);
            routes.extend(selected.map(|route| route.into_route(prefix)));
        }
    });
    keep_selected.deserialize(&mut serde_json::Deserializer::from_reader(answer))?;
    routes.sort_unstable_by_key(|route| route.prefix);
    Ok(routes)
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct ShownRoute {
    protocol: String,
    selected: bool,
    installed: bool,
    nexthops: Vec<ShownNextHop>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ShownNextHop {
    ip: Option<IpAddr>,
    interface_name: Option<String>,
    weight: u32,
    active: bool,
    recursive: bool,
    duplicate: bool,
    link_down: bool,
    unreachable: bool,
    reject: bool,
    #[serde(alias = "admin-prohibited")]
    admin_prohibited: bool,
    labels: Vec<u32>,
    seg6: Option<IgnoredAny>,
    seg6local: Option<IgnoredAny>,
}

impl ShownRoute {
    fn into_route(self, prefix: IpNet) -> Route {
        let kind = match self.nexthops.iter().find(|hop| hop.unreachable) {
            None => RouteKind::Unicast,
            Some(hop) if hop.admin_prohibited => RouteKind::Prohibit,
            Some(hop) if hop.reject => RouteKind::Unreachable,
            Some(_) => RouteKind::Blackhole,
        };
        let mut next_hops: Vec<_> = self
            .nexthops
            .into_iter()
            .filter_map(ShownNextHop::usable)
            .collect();
        next_hops.sort_unstable();
        Route {
            prefix,
            protocol: self.protocol,
            kind,
            next_hops,
            installed: self.installed,
        }
    }
}

impl ShownNextHop {
    /// A recursive next hop is listed along with those that it resolves to, which are the real ones.
    fn usable(self) -> Option<NamedNextHop> {
        const IMPLICIT_NULL: u32 = 3;
        if !self.active || self.recursive || self.duplicate || self.link_down {
            return None;
        }
        Some(NamedNextHop {
            interface: self.interface_name?,
            gateway: self.ip.filter(|ip| !ip.is_unspecified()),
            weight: self.weight.max(1),
            encapsulates: self.labels.iter().any(|&label| label != IMPLICIT_NULL)
                || self.seg6.or(self.seg6local).is_some(),
        })
    }
}
