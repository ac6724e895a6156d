//! The generated prefixes that a running lab has had and lost.
//!
//! A router may keep a route to such a prefix, and would send a new owner's packets the old way. So a retired
//! prefix goes only to the nodes that had it before.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexMap;
use ipnet::IpNet;

use super::prefixes::{Prefixes, is_generated};
use crate::plan::{Plan, Retired};

/// Older prefixes than these are free again.
const MOST_RETIRED: usize = 1024;

/// Finds a running lab's retired prefixes by their owners.
#[derive(Default)]
pub(super) struct FormerOwners<'a>(HashMap<BTreeSet<&'a str>, Vec<IpNet>>);

impl<'a> FormerOwners<'a> {
    pub fn new(running: &'a Plan) -> Self {
        let mut found = Self::default();
        for Retired { prefix, owners } in &running.lifetime.retired {
            let owners = owners.iter().map(String::as_str).collect();
            found.0.entry(owners).or_default().push(*prefix);
        }
        found
    }

    pub fn subnets<'n>(&self, owners: impl Iterator<Item = &'n str>) -> Vec<IpNet> {
        self.prefixes(owners, false)
    }

    pub fn loopbacks(&self, owner: &str) -> Vec<IpNet> {
        self.prefixes([owner].into_iter(), true)
    }

    fn prefixes<'n>(&self, owners: impl Iterator<Item = &'n str>, loopback: bool) -> Vec<IpNet> {
        let all = self.0.get(&owners.collect()).into_iter().flatten();
        all.copied()
            .filter(|net| (net.prefix_len() == net.max_prefix_len()) == loopback)
            .collect()
    }
}

/// What is retired once `next` has replaced `running`, oldest first.
pub(super) fn after(running: &Plan, next: &Plan) -> Vec<Retired> {
    let mut owners = IndexMap::<_, Vec<_>>::new();
    for node in &running.nodes {
        for prefix in node.prefixes().filter(is_generated) {
            owners.entry(prefix).or_default().push(node.name.clone());
        }
    }
    let of_running = (owners.into_iter()).map(|(prefix, owners)| Retired { prefix, owners });
    let in_use = Prefixes::new(next.prefixes().collect());
    let mut retired: Vec<_> = (running.lifetime.retired.iter().cloned())
        .chain(of_running)
        .filter(|it| !in_use.overlaps(&it.prefix))
        .collect();
    retired.split_off(retired.len().saturating_sub(MOST_RETIRED))
}
