//! Reads BGP's table from bgpd, and the routes to its next hops from zebra.

use std::collections::BTreeSet;
use std::fmt;
use std::io::BufRead;
use std::net::IpAddr;
use std::time::Instant;

use ipnet::IpNet;
use net::Family;
use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::choose::{Resolution, Resolutions};
use super::paths::{Class, Egress, Path, classify};
use super::peers::FamilyState;
use super::slices::{self, Slice};
use super::table::{Builder, Table};
use crate::backups::{is_link_local, session_if_running};
use crate::json::Entries;
use crate::{Error, Session, Vty};

const DEFAULT_LOCAL_PREFERENCE: u32 = 100;

pub async fn table(vty: Vty, family: Family, paths: u64, local_as: u32) -> Result<Table, Error> {
    let show = match family {
        Family::V4 => "show bgp ipv4 unicast",
        Family::V6 => "show bgp ipv6 unicast",
    };
    let mut table = Builder::default();
    let mut preference = DEFAULT_LOCAL_PREFERENCE;
    let mut singles = Vec::new();
    let mut began: Option<Instant> = None;
    for slice in slices::cut(family, paths) {
        let block = match slice {
            Slice::Within(block) => block,
            Slice::Exactly(prefix) => {
                singles.push(prefix);
                continue;
            }
        };
        // This pause leaves bgpd at least half of its time.
        tokio::time::sleep(began.map(|began| began.elapsed()).unwrap_or_default()).await;
        began = Some(Instant::now());
        let command = format!("{show} {block} longer-prefixes json");
        (table, preference) = vty
            .stream("bgpd", &command, move |answer| {
                listing(answer, table, local_as)
            })
            .await?;
    }
    let mut session = vty.session("bgpd").await?;
    for prefix in singles {
        let shown: Single = session.json(&format!("{show} {prefix} json")).await?;
        if let Some(class) = class(shown.paths, preference, local_as) {
            table.insert(prefix, class);
        }
    }
    Ok(table.finish())
}

/// Adds a listing's prefixes to `table`, and also returns the default local preference.
fn listing(
    answer: impl BufRead,
    mut table: Builder,
    local_as: u32,
) -> serde_json::Result<(Builder, u32)> {
    let mut source = serde_json::Deserializer::from_reader(answer);
    let preference = source.deserialize_map(Listing {
        table: &mut table,
        local_as,
    })?;
    Ok((table, preference))
}

struct Listing<'a> {
    table: &'a mut Builder,
    local_as: u32,
}

impl<'de> Visitor<'de> for Listing<'_> {
    type Value = u32;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a BGP table")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<u32, A::Error> {
        let mut preference = DEFAULT_LOCAL_PREFERENCE;
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "defaultLocPrf" => preference = map.next_value()?,
                "routes" => map.next_value_seed(Entries::new(|prefix: IpNet, paths| {
                    if let Some(class) = class(paths, preference, self.local_as) {
                        self.table.insert(prefix, class);
                    }
                }))?,
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(preference)
    }
}

fn class(paths: Vec<ShownPath>, preference: u32, local_as: u32) -> Option<Class> {
    classify(
        paths
            .into_iter()
            .filter_map(|path| path.usable(preference))
            .collect(),
        local_as,
    )
}

#[derive(Deserialize)]
struct Single {
    #[serde(default)]
    paths: Vec<ShownPath>,
}

/// A path of a listing, or of a single prefix, where `aspath` and `peer` hold the same facts.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ShownPath {
    valid: bool,
    bestpath: serde_json::Value,
    weight: u32,
    loc_prf: Option<u32>,
    origin: String,
    metric: u32,
    nexthops: Vec<ShownNextHop>,
    path: String,
    path_from: String,
    peer_id: String,
    aspath: Option<AsPath>,
    peer: Option<Peer>,
}

#[derive(Deserialize)]
struct AsPath {
    string: String,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Peer {
    peer_id: String,
    r#type: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct ShownNextHop {
    ip: Option<IpAddr>,
    used: bool,
}

impl ShownPath {
    /// Leaves out this router's own routes, whose peer is no address.
    fn usable(self, default_preference: u32) -> Option<Path> {
        let peer = self.peer.unwrap_or(Peer {
            peer_id: self.peer_id,
            r#type: self.path_from,
        });
        let egress = Egress {
            next_hop: self.nexthops.iter().find(|hop| hop.used)?.ip?,
            peer: peer.peer_id.parse().ok()?,
            internal: peer.r#type != "external",
        };
        self.valid.then(|| Path {
            egress,
            best: self.bestpath == true || self.bestpath["overall"] == true,
            weight: self.weight,
            local_preference: self.loc_prf.unwrap_or(default_preference),
            as_path: match self.aspath {
                Some(AsPath { string }) if string != "Local" => string,
                _ => self.path,
            },
            origin: match self.origin.as_str() {
                "IGP" => 0,
                "EGP" => 1,
                _ => 2,
            },
            med: self.metric,
        })
    }
}

pub async fn resolutions(
    vty: &Vty,
    table: &Table,
    state: &FamilyState,
) -> Result<Resolutions, Error> {
    let egresses: BTreeSet<_> = (table.classes().iter())
        .flat_map(|class| class.candidates.iter().chain([&class.best]))
        .collect();
    let mut resolutions = Resolutions::new();
    if !egresses.is_empty()
        && let Some(mut zebra) = session_if_running(vty, "zebra").await?
    {
        for &egress in egresses {
            if let Some(resolution) = resolve(&mut zebra, egress, state).await? {
                resolutions.insert(egress, resolution);
            }
        }
    }
    Ok(resolutions)
}

async fn resolve(
    zebra: &mut Session,
    egress: Egress,
    state: &FamilyState,
) -> Result<Option<Resolution>, Error> {
    let on_link = |interface: &str| Resolution::OnLink(interface.into());
    let address = if is_link_local(egress.next_hop) {
        egress.peer
    } else {
        egress.next_hop
    };
    if is_link_local(address) {
        return Ok(state.interface_of(address).map(on_link));
    }
    Ok(zebra
        .route_to(address)
        .await?
        .and_then(|route| match route.protocol.as_str() {
            "connected" => route.next_hops.first().map(|hop| on_link(&hop.interface)),
            "ospf" | "ospf6" | "isis" if address == egress.next_hop => {
                Some(Resolution::Igp(route.prefix))
            }
            _ => None,
        }))
}
