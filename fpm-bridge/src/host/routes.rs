//! Turns writes to the base's tables into events. Controllers thus hear what P4 really sees.

use std::collections::{BTreeMap, BTreeSet};

use addon_api::{Event, Member};

use crate::reconcile::layout::{HASH_VALUES, shares};
use crate::tables::{Action, Adjacency, Bucket, Fate, GroupId, Key, Target};

#[derive(Default)]
pub(super) struct RouteFeed {
    buckets: BTreeMap<GroupId, BTreeMap<Bucket, Option<Adjacency>>>,
}

impl RouteFeed {
    pub fn follow(
        &mut self,
        changes: impl Iterator<Item = (Key, Option<Action>)>,
        mut tell: impl FnMut(&Event),
    ) {
        let mut changed = BTreeSet::new();
        for change in changes {
            match change {
                (
                    Key::Route(prefix),
                    Some(Action::Route(Target::Group(id) | Target::Addon(id))),
                ) => tell(&Event::Route(prefix, Some(id))),
                (Key::Route(prefix), action) => {
                    tell(&Event::Route(prefix, None));
                    if let Some(Action::Route(Target::Fate(Fate::Blackhole | Fate::Rejected))) =
                        action
                    {
                        tell(&Event::Discard(prefix));
                    }
                }
                (Key::Bucket(id, bucket), action) => {
                    let buckets = self.buckets.entry(id).or_default();
                    match action {
                        Some(Action::Member(hop)) => buckets.insert(bucket, hop),
                        _ => buckets.remove(&bucket),
                    };
                    changed.insert(id);
                }
                _ => {}
            }
        }
        for id in changed {
            let layout: Vec<_> = self.buckets[&id].clone().into_iter().collect();
            let member = |(Adjacency { port, gateway }, share)| Member {
                port,
                gateway,
                share: f64::from(share) / f64::from(HASH_VALUES),
            };
            tell(&Event::Group(
                id,
                &shares(&layout).into_iter().map(member).collect::<Vec<_>>(),
            ));
            if layout.is_empty() {
                self.buckets.remove(&id);
            }
        }
    }
}
