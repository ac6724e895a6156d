//! Reads OSPFv3's database. ospf6d can dump each LSA's bytes, and their format (RFC 5340, appendix
//! A.4) holds still while its JSON changes from release to release.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::{IpNet, Ipv6Net};
use serde::{Deserialize, Deserializer};

use super::database::{
    Adjacency, Area, AreaId, Cost, Database, Destination, External, Link, MAX_AGE, Node, RouterId,
    Stub, Summary,
};
use crate::{Error, Session};

pub const TRAFFIC: &str = "show ipv6 ospf6 interface traffic json";
const DUMP: &str = "show ipv6 ospf6 database dump json";

const ROUTER: u16 = 0x2001;
const NETWORK: u16 = 0x2002;
const INTER_AREA_PREFIX: u16 = 0x2003;
const INTER_AREA_ROUTER: u16 = 0x2004;
const AS_EXTERNAL: u16 = 0x4005;
const NSSA: u16 = 0x2007;
const LINK: u16 = 0x0008;
const INTRA_AREA_PREFIX: u16 = 0x2009;

const POINT_TO_POINT: u8 = 1;
const TRANSIT: u8 = 2;

/// The V6 and R options: without both, a router carries no transit.
const FORWARDS: u32 = 0x11;
const SEES_EXTERNALS: u32 = 0x02;
const NO_UNICAST: u8 = 0x01;
const TYPE_2: u8 = 0x04;
const HAS_FORWARDING_ADDRESS: u8 = 0x02;

pub async fn read(session: &mut Session) -> Result<Database, Error> {
    let instance: Instance = session.json("show ipv6 ospf6 json").await?;
    let Some(me) = instance.router_id else {
        return Ok(Database::default());
    };
    let dump = session.json(DUMP).await?;
    decode(me, &dump).ok_or_else(|| Error::malformed(DUMP, "an LSA is cut short or out of range"))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Instance {
    router_id: Option<RouterId>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Dump {
    area_scoped_link_state_db: Vec<Scope>,
    interface_scoped_link_state_db: Vec<Scope>,
    as_scoped_link_state_db: Vec<Scope>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Scope {
    /// The area's id is a number or a dotted quad, as it was configured.
    area_id: String,
    interface: String,
    lsa: Vec<Dumped>,
}

#[derive(Deserialize)]
struct Dumped {
    /// This holds the whole LSA, despite its name.
    #[serde(deserialize_with = "from_hex")]
    header: Vec<u8>,
}

fn from_hex<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<u8>, D::Error> {
    hex::decode(String::deserialize(source)?).map_err(serde::de::Error::custom)
}

struct Lsa<'a> {
    kind: u16,
    id: u32,
    router: RouterId,
    body: Fields<'a>,
}

impl Scope {
    fn area(&self) -> Option<AreaId> {
        self.area_id
            .parse()
            .ok()
            .or(self.area_id.parse::<u32>().ok().map(AreaId::from))
    }

    fn unexpired(&self) -> impl Iterator<Item = Lsa<'_>> {
        self.lsa.iter().filter_map(|dumped| {
            let mut body = Fields(&dumped.header);
            let (age, kind, id, router) = (body.u16()?, body.u16()?, body.u32()?, body.id()?);
            let _sequence_checksum_and_length: [u8; 8] = body.take()?;
            (age != MAX_AGE).then_some(Lsa {
                kind,
                id,
                router,
                body,
            })
        })
    }
}

/// The routers on one of this router's interfaces.
struct Segment<'a> {
    interface: &'a str,
    /// Each router's id, interface id and link-local address.
    routers: Vec<(RouterId, u32, Ipv6Addr)>,
}

/// What an area's LSAs cannot be understood without.
struct Context<'a> {
    me: RouterId,
    segments: Vec<Segment<'a>>,
    externals: Vec<External>,
}

fn decode(me: RouterId, dump: &Dump) -> Option<Database> {
    let mut context = Context {
        me,
        segments: Vec::new(),
        externals: Vec::new(),
    };
    for scope in &dump.interface_scoped_link_state_db {
        let routers = scope
            .unexpired()
            .filter(|lsa| lsa.kind == LINK)
            .map(|mut lsa| {
                let _priority_and_options = lsa.body.u32()?;
                Some((lsa.router, lsa.id, lsa.body.address()?))
            });
        let routers = routers.collect::<Option<_>>()?;
        context.segments.push(Segment {
            interface: &scope.interface,
            routers,
        });
    }
    let as_scoped = dump
        .as_scoped_link_state_db
        .iter()
        .flat_map(Scope::unexpired);
    for lsa in as_scoped.filter(|lsa| lsa.kind == AS_EXTERNAL) {
        add_external(&mut context.externals, lsa)?;
    }
    let mut areas = BTreeMap::new();
    for scope in &dump.area_scoped_link_state_db {
        let area = areas.entry(scope.area()?).or_default();
        scope
            .unexpired()
            .try_for_each(|lsa| add(area, lsa, &context))?;
    }
    Some(Database {
        router: me,
        areas,
        ..Database::default()
    })
}

fn add(area: &mut Area, mut lsa: Lsa, context: &Context) -> Option<()> {
    let body = &mut lsa.body;
    match lsa.kind {
        ROUTER => add_router(area, lsa, context)?,
        NETWORK => {
            let _options = body.u32()?;
            area.attach(
                Node::Network(lsa.router, lsa.id),
                std::iter::from_fn(|| body.id()),
            );
        }
        INTER_AREA_PREFIX => {
            let (_, cost) = body.flags_and_metric()?;
            let destination = body.prefix()?.0.map(Destination::Prefix);
            let summary = |destination| Summary {
                border: lsa.router,
                destination,
                cost,
            };
            area.summaries.extend(destination.map(summary));
        }
        INTER_AREA_ROUTER => {
            let (_options, (_, cost)) = (body.u32()?, body.flags_and_metric()?);
            let destination = Destination::Boundary(body.id()?);
            area.summaries.push(Summary {
                border: lsa.router,
                destination,
                cost,
            });
        }
        INTRA_AREA_PREFIX => {
            let (count, kind, id, router) = (body.u16()?, body.u16()?, body.u32()?, body.id()?);
            let node = if kind == ROUTER {
                Node::Router(router)
            } else {
                Node::Network(router, id)
            };
            for _ in 0..count {
                let (prefix, cost) = body.prefix()?;
                area.stubs
                    .extend(prefix.map(|prefix| Stub { node, prefix, cost }));
            }
        }
        NSSA => add_external(&mut area.externals, lsa)?,
        _ => {}
    }
    Some(())
}

fn add_router(area: &mut Area, mut lsa: Lsa, context: &Context) -> Option<()> {
    let word = lsa.body.u32()?;
    let own = lsa.router == context.me;
    area.note_flags(lsa.router, word.to_be_bytes()[0]);
    // A router may spread its links over several LSAs.
    if own && lsa.id == 0 && word & SEES_EXTERNALS != 0 {
        area.externals.extend(&context.externals);
    }
    while word & FORWARDS == FORWARDS && !lsa.body.0.is_empty() {
        let (kind, cost) = lsa.body.flags_and_metric()?;
        let (near_id, far_id, far_router) = (lsa.body.u32()?, lsa.body.u32()?, lsa.body.id()?);
        let to = match kind {
            POINT_TO_POINT => Node::Router(far_router),
            TRANSIT => Node::Network(far_router, far_id),
            _ => {
                area.carries_virtual_link = true;
                continue;
            }
        };
        area.links.push(Link {
            from: Node::Router(lsa.router),
            to,
            cost,
        });
        if own {
            area.adjacencies
                .extend(context.adjacencies(near_id, to, cost));
        }
    }
    Some(())
}

impl Context<'_> {
    fn adjacencies(&self, interface_id: u32, to: Node, cost: Cost) -> Vec<Adjacency> {
        let is_near_end = |&(router, id, _): &_| (router, id) == (self.me, interface_id);
        let Some(segment) = self
            .segments
            .iter()
            .find(|one| one.routers.iter().any(is_near_end))
        else {
            return Vec::new();
        };
        let network = matches!(to, Node::Network(..)).then_some(to);
        (segment.routers.iter())
            .filter(|&&(router, ..)| router != self.me)
            .filter(|&&(router, ..)| network.is_some() || to == Node::Router(router))
            .map(|&(neighbor, _, address)| {
                let hop = NamedNextHop::new(segment.interface, Some(address.into()));
                Adjacency {
                    hop: Arc::new(hop),
                    neighbor: Node::Router(neighbor),
                    cost,
                    network,
                }
            })
            .collect()
    }
}

fn add_external(externals: &mut Vec<External>, mut lsa: Lsa) -> Option<()> {
    let (flags, cost) = lsa.body.flags_and_metric()?;
    let (prefix, _) = lsa.body.prefix()?;
    let forward_to = match flags & HAS_FORWARDING_ADDRESS {
        0 => None,
        _ => Some(lsa.body.address()?.into()),
    };
    let (boundary, type_2) = (lsa.router, flags & TYPE_2 != 0);
    externals.extend(prefix.map(|prefix| External {
        boundary,
        prefix,
        cost,
        type_2,
        forward_to,
    }));
    Some(())
}

/// The unread rest of an LSA. A read past its end gives `None`.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn u16(&mut self) -> Option<u16> {
        self.take().map(u16::from_be_bytes)
    }

    fn u32(&mut self) -> Option<u32> {
        self.take().map(u32::from_be_bytes)
    }

    fn id(&mut self) -> Option<Ipv4Addr> {
        self.take::<4>().map(Ipv4Addr::from)
    }

    fn address(&mut self) -> Option<Ipv6Addr> {
        self.take::<16>().map(Ipv6Addr::from)
    }

    fn flags_and_metric(&mut self) -> Option<(u8, Cost)> {
        let [flags, high, middle, low] = self.take()?;
        Some((flags, u32::from_be_bytes([0, high, middle, low]).into()))
    }

    /// A prefix, unless it is not for unicast, and the metric that some LSAs keep beside it.
    fn prefix(&mut self) -> Option<(Option<IpNet>, Cost)> {
        let ([length, options], metric) = (self.take()?, self.u16()?);
        let significant = self.0.split_off(..usize::from(length).div_ceil(32) * 4)?;
        let mut address = [0; 16];
        address
            .get_mut(..significant.len())?
            .copy_from_slice(significant);
        let prefix = Ipv6Net::new(address.into(), length).ok()?.trunc();
        Some((
            (options & NO_UNICAST == 0).then_some(prefix.into()),
            metric.into(),
        ))
    }
}
