//! What the counts of a switch's entries say: how many packets each firewall rule has had, and which stations
//! are active.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use fib::features::{Features, RuleName};
use fib::namespace::devices::Station;
use p4runtime::Schema;
use p4runtime::v1::{Entity, TableEntry, entity};

use super::store::{Encoded, key};
use crate::mapping::features::source_key;
use crate::report::Count;

/// A station is looked at this many times within its lifetime.
const LOOKS_PER_LIFETIME: u32 = 4;
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);

/// A rule keeps its table, its chain and its handle when others are added.
type RuleId = (String, String, Option<u64>);
/// The rules that each entry counts for.
pub(super) type Attribution = BTreeMap<Encoded, Vec<RuleName>>;

/// The counts of the firewall's rules. An entry starts from 0 when it is rewritten, so the counts of those that go
/// are carried over.
#[derive(Default)]
pub(super) struct RuleCounts {
    attribution: Attribution,
    /// The attribution of entries that wait until the present ones have been read.
    next: Option<Attribution>,
    /// What to add to the sum of each rule's entries, in packets and in bytes.
    carried: BTreeMap<RuleId, [i128; 2]>,
}

/// The stations whose frames the kernel does not see.
#[derive(Default)]
pub(super) struct Activity {
    /// The kernel's entries that expire, by the key of their source's entry.
    ageing: BTreeMap<Encoded, Vec<Station>>,
    frames: BTreeMap<Encoded, u64>,
    pause: Option<Duration>,
    last_look: Option<Instant>,
}

/// The pattern of a read that returns a table's entries with their counts.
pub(crate) fn pattern(schema: &Schema, table: &str) -> Option<Entity> {
    let pattern = TableEntry {
        table_id: schema.table(table).ok()?.id(),
        counter_data: Some(Default::default()),
        ..Default::default()
    };
    Some(pattern.into())
}

/// The count of each entry that was read.
pub(super) fn by_key(schema: &Schema, read: &[Entity]) -> BTreeMap<Encoded, Count> {
    let counted = |it: &Entity| {
        let entity::Entity::TableEntry(entry) = it.entity.as_ref()? else {
            return None;
        };
        let data = entry.counter_data?;
        let count = Count {
            packets: data.packet_count as u64,
            bytes: data.byte_count as u64,
        };
        Some((key(schema, &schema.decode(entry).ok()?)?, count))
    };
    read.iter().filter_map(counted).collect()
}

fn id(rule: &RuleName) -> RuleId {
    (rule.table.clone(), rule.chain.clone(), rule.handle)
}

fn sums(
    attribution: &Attribution,
    counts: &BTreeMap<Encoded, Count>,
) -> BTreeMap<RuleId, [i128; 2]> {
    let mut sums = BTreeMap::<_, [i128; 2]>::new();
    for (key, rules) in attribution {
        let count = counts.get(key).copied().unwrap_or_default();
        for rule in rules {
            let sum = sums.entry(id(rule)).or_default();
            *sum = [
                sum[0] + i128::from(count.packets),
                sum[1] + i128::from(count.bytes),
            ];
        }
    }
    sums
}

impl RuleCounts {
    pub fn want(&mut self, attribution: Attribution) {
        match self.attribution.is_empty() {
            true => self.attribution = attribution,
            false => self.next = Some(attribution).filter(|it| *it != self.attribution),
        }
    }

    /// Whether the entries must be read before any of them changes.
    pub fn is_waiting(&self) -> bool {
        self.next.is_some()
    }

    /// Takes the counts that the entries have while the kernel gets every packet.
    pub fn carry_over(&mut self, counts: &BTreeMap<Encoded, Count>) {
        let Some(next) = self.next.take() else {
            return;
        };
        let totals = self.totals(counts);
        let carried = sums(&next, counts).into_iter().map(|(rule, kept)| {
            let total = totals.get(&rule).copied().unwrap_or_default();
            (rule, [total[0] - kept[0], total[1] - kept[1]])
        });
        (self.carried, self.attribution) = (carried.collect(), next);
    }

    /// Each rule with its count, in the order of their chains.
    pub fn report(&self, counts: &BTreeMap<Encoded, Count>) -> BTreeMap<&RuleName, Count> {
        let totals = self.totals(counts);
        let counted = |rule| {
            let [packets, bytes] = totals[&id(rule)].map(|it| it.try_into().unwrap_or(0));
            (rule, Count { packets, bytes })
        };
        self.attribution.values().flatten().map(counted).collect()
    }

    fn totals(&self, counts: &BTreeMap<Encoded, Count>) -> BTreeMap<RuleId, [i128; 2]> {
        let mut totals = sums(&self.attribution, counts);
        for (rule, total) in &mut totals {
            let carried = self.carried.get(rule).copied().unwrap_or_default();
            *total = [total[0] + carried[0], total[1] + carried[1]];
        }
        totals
    }
}

impl Activity {
    pub fn follow(&mut self, schema: &Schema, features: &Features) {
        let sources = (features.segments.iter())
            .flat_map(|(id, it)| it.sources.iter().map(move |source| (*id, source)));
        let sources = Vec::from_iter(sources.filter(|(_, it)| !it.ageing.is_empty()));
        let lifetimes = sources.iter().flat_map(|(_, it)| &it.ageing).map(|it| it.1);
        self.pause = lifetimes
            .min()
            .map(|it| SHORTEST_PAUSE.max(it / LOOKS_PER_LIFETIME));
        let keyed = sources.into_iter().filter_map(|(segment, source)| {
            let stations = source.ageing.iter().map(|it| it.0).collect();
            Some((
                key(schema, &source_key(segment, source.mac, source.origin))?,
                stations,
            ))
        });
        self.ageing = keyed.collect();
    }

    /// Whether the counts should be read now. If so, they are taken to be.
    pub fn take_turn(&mut self, now: Instant) -> bool {
        let is_due = self
            .pause
            .is_some_and(|pause| self.last_look.is_none_or(|at| now >= at + pause));
        if is_due {
            self.last_look = Some(now);
        }
        is_due
    }

    /// The kernel's entries of the stations that have sent a frame since the last look.
    pub fn active(&mut self, counts: &BTreeMap<Encoded, Count>) -> Vec<Station> {
        let frames: BTreeMap<_, _> = counts
            .iter()
            .map(|(key, it)| (key.clone(), it.packets))
            .collect();
        let former = std::mem::replace(&mut self.frames, frames);
        let has_sent = |key: &Encoded| {
            self.frames
                .get(key)
                .is_some_and(|now| *now != former.get(key).copied().unwrap_or(0))
        };
        (self.ageing.iter().filter(|(key, _)| has_sent(key)))
            .flat_map(|(_, all)| all.clone())
            .collect()
    }
}
