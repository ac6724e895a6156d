//! The repair paths that FRR works out itself where segment routing is on (TI-LFA). isisd and ospfd
//! give them to zebra as backup next hops, which FPM does not carry.

mod labels;
mod routes;

use std::collections::BTreeMap;
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::IpNet;

use super::{is_same, session_if_running};
use crate::{Error, Protocol, Vty};

/// Listing more routes or labels than this would keep zebra from its work.
const MOST_ENTRIES: usize = 10_000;
/// A busy zebra can answer the same twice and still be behind, so it is asked again after this many polls.
const POLLS_PER_CHECK: u32 = 30;
const IMPLICIT_NULL: u32 = 3;

/// Where a packet goes, and with which labels, when the link of its primary next hop has failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repair {
    /// The first hop of the repair path. It `encapsulates` if there are labels.
    pub hop: NamedNextHop,
    /// The labels as they go on the wire, outermost first and without implicit null. They take the
    /// place of the primary's labels, and for a label route also of the incoming label.
    pub labels: Vec<u32>,
}

impl Repair {
    /// A backup on the primary's own interface fails with it, so it is no repair.
    fn new(primary: &NamedNextHop, mut hop: NamedNextHop, labels: &[u32]) -> Option<Self> {
        let labels = Vec::from_iter(labels.iter().copied().filter(|&it| it != IMPLICIT_NULL));
        hop.encapsulates = !labels.is_empty();
        (hop.interface != primary.interface).then_some(Self { hop, labels })
    }
}

/// Each primary next hop that has a repair, by prefix or by incoming label.
type ByPrimary<K> = BTreeMap<K, Vec<(NamedNextHop, Repair)>>;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Repairs {
    prefixes: ByPrimary<IpNet>,
    labels: ByPrimary<u32>,
}

impl Repairs {
    pub fn of_prefix(&self, prefix: IpNet, primary: &NamedNextHop) -> Option<&Repair> {
        let mut paths = self.prefixes.get(&prefix)?.iter();
        paths.find(|it| is_same(&it.0, primary)).map(|it| &it.1)
    }

    pub fn of_labels(&self) -> impl Iterator<Item = (u32, &NamedNextHop, &Repair)> {
        self.labels.iter().flat_map(|(&label, paths)| {
            (paths.iter()).map(move |(primary, repair)| (label, primary, repair))
        })
    }
}

/// A protocol that has segment routing on, and counters that move whenever its repairs may have changed.
#[derive(Debug, PartialEq)]
pub(super) struct Source {
    pub protocol: Protocol,
    pub counters: Vec<u64>,
}

/// Keeps the repairs up to date. Without a source it asks zebra nothing.
#[derive(Debug, Default)]
pub(super) struct Watcher {
    repairs: Arc<Repairs>,
    /// The sources at the last reading.
    sources: Vec<Source>,
    polls_to_skip: u32,
}

impl Watcher {
    /// Says whether the repairs have changed.
    pub async fn refresh(&mut self, vty: &Vty, sources: Vec<Source>) -> Result<bool, Error> {
        let is_quiet = sources == self.sources;
        if is_quiet && self.polls_to_skip > 0 {
            self.polls_to_skip -= 1;
            return Ok(false);
        }
        let repairs = read(vty, &sources).await?;
        let has_changed = repairs != *self.repairs;
        // zebra trails the protocols, so it is asked again until it answers the same twice.
        let is_settled = is_quiet && !has_changed;
        self.polls_to_skip = if is_settled { POLLS_PER_CHECK } else { 0 };
        (self.repairs, self.sources) = (Arc::new(repairs), sources);
        Ok(has_changed)
    }

    pub fn repairs(&self) -> Arc<Repairs> {
        self.repairs.clone()
    }
}

async fn read(vty: &Vty, sources: &[Source]) -> Result<Repairs, Error> {
    let mut repairs = Repairs::default();
    if !sources.is_empty()
        && let Some(mut zebra) = session_if_running(vty, "zebra").await?
    {
        for source in sources {
            let prefixes = routes::read(&mut zebra, source.protocol).await?;
            repairs.prefixes.extend(prefixes);
        }
        repairs.labels = labels::read(&mut zebra).await?;
    }
    Ok(repairs)
}
