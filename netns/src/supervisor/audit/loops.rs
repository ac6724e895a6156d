//! Finds loops among OSPFv3's routes.
//!
//! ospf6d, up to 10.3 at least, mishandles a subnet that both ends of a link announce. After overlapping changes it
//! can keep an old route to one, or give zebra another than its best.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use ipnet::IpNet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// OSPF's own transient loops end sooner.
const LONGEST_TRANSIENT: Duration = Duration::from_secs(15);

/// The steps that packets to each prefix take from one router to the next. Routers are known by their numbers.
pub type Hops = BTreeMap<IpNet, Vec<(u32, u32)>>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Loop {
    pub prefix: IpNet,
    pub routers: BTreeSet<usize>,
}

/// The loops of the last round, and when each was first found.
#[derive(Default)]
pub struct Loops(BTreeMap<Loop, Instant>);

impl Loops {
    /// Returns the loops that have lasted too long, and starts their time anew.
    pub fn update(&mut self, hops: &Hops, now: Instant) -> Vec<Loop> {
        let found = hops.iter().flat_map(|(&prefix, hops)| {
            let parts = kosaraju_scc(&DiGraph::<(), ()>::from_edges(hops)).into_iter();
            parts.filter(|it| it.len() > 1).map(move |it| Loop {
                prefix,
                routers: it.iter().map(|router| router.index()).collect(),
            })
        });
        let dated = |it: Loop| {
            let since = self.0.get(&it).copied().unwrap_or(now);
            (it, since)
        };
        self.0 = found.map(dated).collect();
        let lasting = self
            .0
            .extract_if(.., |_, since| now - *since > LONGEST_TRANSIENT);
        lasting.map(|(it, _)| it).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_loop_that_lasts_is_reported() {
        let prefix = "fd00:1::/64".parse().unwrap();
        let line = Hops::from([(prefix, vec![(0, 1), (1, 2), (2, 3)])]);
        let circle = Hops::from([(prefix, vec![(0, 1), (1, 2), (2, 3), (3, 1)])]);
        let (mut loops, start) = (Loops::default(), Instant::now());
        let mut at = |seconds, hops| loops.update(hops, start + Duration::from_secs(seconds));
        for (seconds, hops) in [(0, &circle), (10, &line), (20, &circle), (35, &circle)] {
            assert_eq!(at(seconds, hops), []);
        }
        let routers = [1, 2, 3].into();
        assert_eq!(at(36, &circle), [Loop { prefix, routers }]);
        assert_eq!(at(39, &circle), []);
    }
}
