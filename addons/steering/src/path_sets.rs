//! Joins FRR's next hops at this router and the neighbours' paths into end-to-end paths.

use std::collections::{BTreeMap, BTreeSet};

use addon_api::Member;
use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::SourceRoute;
use super::neighbor::Neighbor;

/// The most paths of one path set. If there are more, an even sample is taken.
pub const MOST_PATHS: usize = 16;

/// The equal-cost paths that some prefixes share, from a router to where they leave the fabric.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PathSet {
    /// The paths, sorted. An empty route stands alone, and says that the packets leave the fabric here.
    pub paths: Vec<SourceRoute>,
    /// The prefixes that take these paths.
    pub prefixes: BTreeSet<IpNet>,
}

/// Finds a prefix's paths. Next hops that do not steer are left out, since no probe would come back by them.
pub(super) fn paths(
    prefix: IpNet,
    members: &[Member],
    neighbors: &BTreeMap<u8, Neighbor>,
) -> Option<Vec<SourceRoute>> {
    let onward = |member: &Member| {
        let port = u8::try_from(member.port).ok()?;
        let paths = member.gateway.and(neighbors.get(&port)?.paths(prefix));
        Some(paths.map(|paths| paths.iter().map(move |path| (port, path.after(port)))))
    };
    let steering: Vec<_> = members.iter().filter_map(onward).collect();
    let may_end_here = steering.len() < members.len();
    let whole = steering.into_iter().collect::<Option<Vec<_>>>();
    let all: BTreeSet<_> = whole.into_iter().flatten().flatten().collect();
    if all.is_empty() {
        return may_end_here.then(|| vec![SourceRoute::default()]);
    }
    let all: Vec<_> = all.into_iter().map(|(_, path)| path).collect();
    let count = all.len().min(MOST_PATHS);
    let mut sample: Vec<_> = (0..count).map(|nth| all[nth * all.len() / count]).collect();
    sample.sort_unstable();
    Some(sample)
}

pub(super) fn group(prefixes: impl Iterator<Item = (IpNet, Vec<SourceRoute>)>) -> Vec<PathSet> {
    let mut by_paths = BTreeMap::<_, BTreeSet<_>>::new();
    for (prefix, paths) in prefixes {
        by_paths.entry(paths).or_default().insert(prefix);
    }
    (by_paths.into_iter())
        .map(|(paths, prefixes)| PathSet { paths, prefixes })
        .collect()
}

impl PathSet {
    /// Names the first prefix, and says how many more there are.
    pub fn describe(&self) -> String {
        match (self.prefixes.first(), self.prefixes.len()) {
            (Some(first), 1) => first.to_string(),
            (Some(first), count) => format!("{first} +{}", count - 1),
            (None, _) => String::new(),
        }
    }
}
