//! From FRR's next hops here, and the neighbours' paths, to whole paths.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::Route;
use crate::Member;

/// The most paths of one fan. Of more, an even sample is taken.
pub const MOST_PATHS: usize = 16;

/// The equal-cost paths that some prefixes share, from a router to where they leave the fabric.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fan {
    /// Sorted. The empty route stands alone, and says that they leave it here.
    pub paths: Vec<Route>,
    /// The prefixes.
    pub prefixes: BTreeSet<IpNet>,
}

/// `neighbor` gives the fans of the router beyond a port, if that steers.
pub(super) fn paths<'a>(
    prefix: IpNet,
    members: &[Member],
    neighbor: impl Fn(u8) -> Option<&'a [Fan]>,
) -> Option<Vec<Route>> {
    let onward = |member: &Member| {
        let port = u8::try_from(member.port).ok()?;
        Some((port, member.gateway, neighbor(port)?))
    };
    let Some(neighbors) = members.iter().map(onward).collect::<Option<Vec<_>>>() else {
        return Some(vec![Route::default()]);
    };
    let mut all = BTreeSet::new();
    for (port, gateway, fans) in neighbors {
        let fan = gateway.and(fans.iter().find(|fan| fan.prefixes.contains(&prefix)))?;
        all.extend(fan.paths.iter().map(|path| (port, path.after(port))));
    }
    let all: Vec<_> = all.into_iter().map(|(_, path)| path).collect();
    let count = all.len().min(MOST_PATHS);
    let mut sample: Vec<_> = (0..count).map(|nth| all[nth * all.len() / count]).collect();
    sample.sort_unstable();
    Some(sample).filter(|sample| !sample.is_empty())
}

/// Of a neighbour's prefixes, those whose packets would leave the paths that this router has for them.
/// `cover` gives the route by which it sends a prefix to that neighbour, if it does.
pub(super) fn strays<'a>(
    fans: &'a [Fan],
    unsteered: &'a BTreeSet<IpNet>,
    cover: impl Fn(IpNet) -> Option<IpNet> + 'a,
) -> impl Iterator<Item = IpNet> {
    let strays = move |prefix: &IpNet| {
        let fan = cover(*prefix).and_then(|it| fans.iter().find(|fan| fan.prefixes.contains(&it)));
        fan.is_some_and(|fan| fan.paths != [Route::default()] && !fan.prefixes.contains(prefix))
    };
    let all = fans.iter().flat_map(|fan| &fan.prefixes).chain(unsteered);
    all.copied().filter(strays)
}

pub(super) fn group(prefixes: impl Iterator<Item = (IpNet, Vec<Route>)>) -> Vec<Fan> {
    let mut by_paths = BTreeMap::<_, BTreeSet<_>>::new();
    for (prefix, paths) in prefixes {
        by_paths.entry(paths).or_default().insert(prefix);
    }
    (by_paths.into_iter())
        .map(|(paths, prefixes)| Fan { paths, prefixes })
        .collect()
}

impl Fan {
    /// The first prefix, and how many more there are.
    pub fn describe(&self) -> String {
        match (self.prefixes.first(), self.prefixes.len()) {
            (Some(first), 1) => first.to_string(),
            (Some(first), count) => format!("{first} +{}", count - 1),
            (None, _) => String::new(),
        }
    }
}
