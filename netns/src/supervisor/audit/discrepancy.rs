//! The ways in which zebra and the kernel can differ for good. zebra 8.4 has all of them.

use std::collections::BTreeMap;

use fib::namespace::routes::is_frr_protocol;
use frr::Selection;
use ipnet::IpNet;
use linux::rtnetlink::ListedRoute;

/// zebra gives every route this metric.
pub const ZEBRA_METRIC: u32 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discrepancy {
    /// The kernel drops a link's routes with its carrier. After a flap so short that the routing protocol
    /// changes nothing, zebra holds that they are still there.
    Missing,
    /// In the same way a group of next hops loses a member, which zebra does not put back.
    Pruned { group: u32 },
    /// After a replacement has failed, zebra forgets the old route. It then leaves it, or adds another beside it.
    Orphaned { protocol: u8 },
    /// If a BGP route arrives while the route to its next hop is being replaced, zebra marks it inactive.
    Unresolved,
    /// A route that is resolved while its link is down stays inactive, unless its protocol sends it again.
    Deactivated,
}

impl Discrepancy {
    pub fn describe(self, prefix: IpNet) -> String {
        match self {
            Self::Missing => format!("the kernel lacked zebra's route to {prefix}"),
            Self::Pruned { .. } => {
                format!("the kernel lacked a next hop of zebra's route to {prefix}")
            }
            Self::Orphaned { .. } => format!("the kernel kept zebra's old route to {prefix}"),
            Self::Deactivated => format!("zebra left its route to {prefix} inactive"),
            Self::Unresolved => format!("zebra left BGP's route to {prefix} inactive"),
        }
    }
}

pub fn find(
    zebra: &BTreeMap<IpNet, Selection>,
    kernel: &[ListedRoute],
) -> BTreeMap<IpNet, Discrepancy> {
    let mut installed = BTreeMap::<_, Vec<_>>::new();
    for route in kernel
        .iter()
        .filter(|it| is_frr_protocol(it.protocol) && it.metric == ZEBRA_METRIC)
    {
        installed.entry(route.prefix).or_default().push(route);
    }
    let judge = |&prefix| {
        let routes = installed.get(&prefix).map_or(&[][..], Vec::as_slice);
        let discrepancy = match (zebra.get(&prefix), routes) {
            (Some(Selection::Installed(_)), []) | (Some(Selection::Pending), [] | [_]) => {
                Discrepancy::Missing
            }
            (Some(Selection::Installed(ifindexes)), [route]) => {
                let is_pruned = ifindexes.iter().any(|it| !route.ifindexes.contains(it));
                Discrepancy::Pruned {
                    group: route.object.filter(|_| is_pruned)?,
                }
            }
            (_, [oldest, ..]) => Discrepancy::Orphaned {
                protocol: oldest.protocol,
            },
            (Some(Selection::InactiveBgp), []) => Discrepancy::Unresolved,
            (Some(Selection::Deactivated), []) => Discrepancy::Deactivated,
            (_, []) => return None,
        };
        Some((prefix, discrepancy))
    };
    zebra
        .keys()
        .chain(installed.keys())
        .filter_map(judge)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::Discrepancy::*;
    use super::Selection::*;
    use super::*;

    #[test]
    fn only_zebras_own_routes_count() {
        let prefix = "10.0.1.0/24".parse().unwrap();
        let route = |protocol, metric| ListedRoute {
            prefix,
            protocol,
            metric,
            ifindexes: vec![2],
            object: Some(7),
        };
        let [bgp, ospf, by_hand, other_metric] =
            &[route(186, 20), route(188, 20), route(3, 20), route(188, 5)];
        let orphaned = Some(Orphaned { protocol: 188 });
        for (selection, routes, expected) in [
            (Some(Installed(vec![2])), &[ospf][..], None),
            (Some(Installed(vec![2])), &[], Some(Missing)),
            (
                Some(Installed(vec![2, 3])),
                &[ospf],
                Some(Pruned { group: 7 }),
            ),
            (Some(Installed(vec![2])), &[ospf, bgp], orphaned),
            (Some(Pending), &[ospf], Some(Missing)),
            (Some(InactiveBgp), &[], Some(Unresolved)),
            (
                Some(Selection::Deactivated),
                &[],
                Some(Discrepancy::Deactivated),
            ),
            (Some(Inactive), &[], None),
            (Some(OfKernel), &[by_hand], None),
            (Some(OfKernel), &[ospf], orphaned),
            (None, &[ospf], orphaned),
            (None, &[by_hand, other_metric], None),
        ] {
            let zebra = selection.map(|it| (prefix, it)).into_iter().collect();
            let kernel = Vec::from_iter(routes.iter().copied().cloned());
            assert_eq!(
                find(&zebra, &kernel).remove(&prefix),
                expected,
                "{zebra:?} {routes:?}"
            );
        }
    }
}
