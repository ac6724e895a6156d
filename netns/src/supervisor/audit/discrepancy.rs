//! The ways in which zebra and the kernel can differ for good. zebra 8.4 has all of them.

use std::collections::{BTreeMap, HashSet};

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
    /// If the kernel refuses to replace a route with one of another protocol, zebra later deletes only that one.
    Orphaned { protocol: u8 },
    /// If a BGP route arrives while the route to its next hop is being replaced, zebra marks it inactive.
    Unresolved,
}

impl Discrepancy {
    pub fn describe(self, prefix: IpNet) -> String {
        match self {
            Self::Missing => format!("the kernel lacked zebra's route to {prefix}"),
            Self::Orphaned { .. } => format!("the kernel kept zebra's old route to {prefix}"),
            Self::Unresolved => format!("zebra left BGP's route to {prefix} inactive"),
        }
    }
}

pub fn find(
    zebra: &BTreeMap<IpNet, Selection>,
    kernel: &[ListedRoute],
) -> BTreeMap<IpNet, Discrepancy> {
    let of_zebra =
        || (kernel.iter()).filter(|it| is_frr_protocol(it.protocol) && it.metric == ZEBRA_METRIC);
    let installed: HashSet<_> = of_zebra().map(|it| it.prefix).collect();
    let lacking = zebra
        .iter()
        .filter_map(|(&prefix, selection)| match selection {
            Selection::Installed if !installed.contains(&prefix) => {
                Some((prefix, Discrepancy::Missing))
            }
            Selection::Pending => Some((prefix, Discrepancy::Missing)),
            Selection::InactiveBgp => Some((prefix, Discrepancy::Unresolved)),
            _ => None,
        });
    let is_wanted = |prefix| {
        matches!(
            zebra.get(prefix),
            Some(Selection::Installed | Selection::Pending)
        )
    };
    let orphaned = of_zebra().filter(|it| !is_wanted(&it.prefix)).map(|it| {
        (
            it.prefix,
            Discrepancy::Orphaned {
                protocol: it.protocol,
            },
        )
    });
    lacking.chain(orphaned).collect()
}

#[cfg(test)]
mod tests {
    use super::Discrepancy::*;
    use super::*;

    #[test]
    fn only_zebras_own_routes_count() {
        let prefix = "10.0.1.0/24".parse().unwrap();
        let (ospf, by_hand, other_metric) = (Some((188, 20)), Some((3, 20)), Some((188, 5)));
        let orphaned = Some(Orphaned { protocol: 188 });
        for (selection, route, expected) in [
            (Some(Selection::Installed), ospf, None),
            (Some(Selection::Installed), None, Some(Missing)),
            (Some(Selection::Pending), ospf, Some(Missing)),
            (Some(Selection::InactiveBgp), None, Some(Unresolved)),
            (Some(Selection::Inactive), None, None),
            (Some(Selection::OfKernel), by_hand, None),
            (Some(Selection::OfKernel), ospf, orphaned),
            (None, ospf, orphaned),
            (None, by_hand, None),
            (None, other_metric, None),
        ] {
            let zebra = selection.map(|it| (prefix, it)).into_iter().collect();
            let kernel = route.map(|(protocol, metric)| ListedRoute {
                prefix,
                protocol,
                metric,
                ifindexes: Vec::new(),
            });
            let found = find(&zebra, kernel.as_slice()).remove(&prefix);
            assert_eq!(found, expected, "{selection:?} {route:?}");
        }
    }
}
