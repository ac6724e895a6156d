//! Compares each router's zebra with its kernel, again and again, and repairs what stays different.

mod discrepancy;
mod loops;
mod ospf6;

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem;
use std::rc::Rc;
use std::time::{Duration, Instant};

use frr::Vty;
use ipnet::IpNet;
use tokio::time::sleep;

use super::Supervisor;
use super::events::Event;
use super::node::NodeState;
use discrepancy::{Discrepancy, ZEBRA_METRIC};
use loops::{Hops, Loops};

const BETWEEN_ROUNDS: Duration = Duration::from_secs(3);
/// This bounds the work in a large lab.
const BETWEEN_ROUTERS: Duration = Duration::from_millis(50);
const PATIENCE: Duration = Duration::from_secs(2);
const TIME_TO_RESOLVE: Duration = Duration::from_millis(100);
/// Listing more routes than this would keep zebra from its work.
const MOST_ROUTES: usize = 10_000;
/// Counting that many takes time too.
const REST_OF_A_LARGE_TABLE: Duration = Duration::from_secs(300);
/// Some routes can never be installed.
const MOST_ATTEMPTS: u32 = 3;
const RTPROT_ZEBRA: u8 = 11;

/// What the last rounds found on a router.
#[derive(Default)]
struct Audit {
    /// A hash of zebra's counts and the kernel's routes.
    fingerprint: u64,
    /// Each difference, and in how many rounds in a row it was found before. Most are only changes in progress.
    suspects: BTreeMap<IpNet, (Discrepancy, u32)>,
    not_before: Option<Instant>,
}

impl Supervisor {
    pub(super) async fn audit_routes(&self) {
        let (mut audits, mut loops) = (HashMap::<_, Audit>::new(), Loops::default());
        loop {
            sleep(BETWEEN_ROUNDS).await;
            // A removed node must not be kept alive, since it holds its namespace.
            let nodes = Vec::from_iter(self.current().nodes.iter().map(Rc::downgrade));
            let (mut earlier, mut hops) = (mem::take(&mut audits), Hops::new());
            for node in nodes {
                let Some(node) = node.upgrade().filter(|it| it.has_ready_zebra()) else {
                    continue;
                };
                let mut audit = earlier.remove(&node.name()).unwrap_or_default();
                self.audit(&node, &mut audit, &mut hops).await;
                audits.insert(node.name(), audit);
                sleep(BETWEEN_ROUTERS).await;
            }
            self.break_ospf6_loops(&mut loops, &hops).await;
        }
    }

    /// Gives up for this round if zebra or the kernel does not answer.
    async fn audit(&self, node: &NodeState, audit: &mut Audit, hops: &mut Hops) -> Option<()> {
        if audit.not_before.is_some_and(|it| Instant::now() < it) {
            return None;
        }
        let vty = node.planned().vty(&self.folder).with_timeout(PATIENCE);
        let summary = vty.rib_summary().await.ok()?;
        if summary.routes() > MOST_ROUTES {
            audit.not_before = Some(Instant::now() + REST_OF_A_LARGE_TABLE);
            return None;
        }
        let (kernel, mut hasher) = (
            node.site().netlink.main_routes().ok()?,
            DefaultHasher::new(),
        );
        ospf6::add_hops(hops, node, &kernel);
        (&summary, &kernel).hash(&mut hasher);
        let is_settled = audit
            .suspects
            .values()
            .all(|(_, rounds)| *rounds >= MOST_ATTEMPTS);
        if audit.fingerprint == hasher.finish() && is_settled {
            return None;
        }
        if is_settled {
            // What could not be repaired may be repairable now.
            audit.suspects.clear();
        }
        let found = discrepancy::find(&vty.selections().await.ok()?, &kernel);
        let counted = |(prefix, discrepancy)| {
            let earlier = audit.suspects.get(&prefix).filter(|it| it.0 == discrepancy);
            (prefix, (discrepancy, earlier.map_or(0, |it| it.1 + 1)))
        };
        (audit.fingerprint, audit.suspects) =
            (hasher.finish(), found.into_iter().map(counted).collect());
        self.repair(node, &vty, audit).await
    }

    /// A repair that fails is found again by the next round.
    async fn repair(&self, node: &NodeState, vty: &Vty, audit: &Audit) -> Option<()> {
        for (&prefix, &suspect) in audit.suspects.iter().filter(|(it, _)| it.addr().is_ipv6()) {
            if matches!(
                suspect,
                (
                    Discrepancy::Missing | Discrepancy::Deactivated,
                    MOST_ATTEMPTS
                )
            ) && !vty.filters_ipv6_routes().await.ok()?
                && self.reset_ospf6(node, prefix, "cannot be installed").await
            {
                break;
            }
        }
        let due = (audit.suspects.iter())
            .filter(|(_, (_, rounds))| (1..=MOST_ATTEMPTS).contains(rounds))
            .map(|(&prefix, &(discrepancy, _))| (prefix, discrepancy));
        let due = Vec::from_iter(due);
        let &(prefix, first) = due.first()?;
        let others = match due.len() {
            1 => String::new(),
            all => format!(", and {} more differed", all - 1),
        };
        self.events.record(Event::RoutesRefreshed {
            node: &node.name(),
            cause: &format!("{}{others}", first.describe(prefix)),
        });
        if due
            .iter()
            .any(|(_, it)| !matches!(it, Discrepancy::Orphaned { .. }))
        {
            _ = vty.resolve_next_hops_again().await;
            sleep(TIME_TO_RESOLVE).await;
        }
        let netlink = &node.site().netlink;
        for (prefix, discrepancy) in due {
            _ = match discrepancy {
                // zebra installs a route again when it hears that someone else has deleted it.
                Discrepancy::Missing => netlink.announce_deletion(prefix, RTPROT_ZEBRA),
                // It installs a group again when it hears that someone else has replaced it.
                Discrepancy::Pruned { group } => netlink.announce_group(group, RTPROT_ZEBRA),
                Discrepancy::Orphaned { protocol } => {
                    netlink.remove_route(prefix, protocol, ZEBRA_METRIC)
                }
                Discrepancy::Unresolved | Discrepancy::Deactivated => Ok(()),
            };
        }
        Some(())
    }
}
