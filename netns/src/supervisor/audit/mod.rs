//! Compares each router's zebra with its kernel, again and again, and repairs what stays different.

mod discrepancy;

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
    /// These are repaired if the next round finds them too. Most are only changes in progress.
    suspects: BTreeMap<IpNet, Discrepancy>,
    /// How many repairs have left the fingerprint as it was.
    attempts: u32,
    not_before: Option<Instant>,
}

impl Supervisor {
    pub(super) async fn audit_routes(&self) {
        let mut audits = HashMap::<_, Audit>::new();
        loop {
            sleep(BETWEEN_ROUNDS).await;
            // A removed node must not be kept alive, since it holds its namespace.
            let nodes = Vec::from_iter(self.current().nodes.iter().map(Rc::downgrade));
            let mut earlier = mem::take(&mut audits);
            for node in nodes {
                let Some(node) = node.upgrade().filter(|it| it.has_ready_zebra()) else {
                    continue;
                };
                let mut audit = earlier.remove(&node.name()).unwrap_or_default();
                self.audit(&node, &mut audit).await;
                audits.insert(node.name(), audit);
                sleep(BETWEEN_ROUTERS).await;
            }
        }
    }

    /// Gives up for this round if zebra or the kernel does not answer.
    async fn audit(&self, node: &NodeState, audit: &mut Audit) -> Option<()> {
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
        (&summary, &kernel).hash(&mut hasher);
        if mem::replace(&mut audit.fingerprint, hasher.finish()) != hasher.finish() {
            audit.attempts = 0;
        } else if audit.suspects.is_empty() || audit.attempts == MOST_ATTEMPTS {
            return None;
        }
        let zebra = vty
            .selections()
            .await
            .inspect_err(|_| audit.fingerprint = 0)
            .ok()?;
        let mut lasting = mem::replace(&mut audit.suspects, discrepancy::find(&zebra, &kernel));
        lasting.retain(|prefix, it| audit.suspects.get(prefix) == Some(it));

        let (prefix, first) = lasting.first_key_value()?;
        let others = match lasting.len() {
            1 => String::new(),
            all => format!(", and {} more differed", all - 1),
        };
        self.events.record(Event::RoutesRefreshed {
            node: &node.name(),
            cause: &format!("{}{others}", first.describe(*prefix)),
        });
        audit.attempts += 1;
        repair(node, &vty, lasting).await;
        Some(())
    }
}

/// A repair that fails is found again by the next round.
async fn repair(node: &NodeState, vty: &Vty, discrepancies: BTreeMap<IpNet, Discrepancy>) {
    let needs_next_hops = |it: &Discrepancy| !matches!(it, Discrepancy::Orphaned { .. });
    if discrepancies.values().any(needs_next_hops) {
        _ = vty.resolve_next_hops_again().await;
        sleep(TIME_TO_RESOLVE).await;
    }
    let netlink = &node.site().netlink;
    for (prefix, discrepancy) in discrepancies {
        _ = match discrepancy {
            // zebra installs a route again when it hears that someone else has deleted it.
            Discrepancy::Missing => netlink.announce_deletion(prefix, RTPROT_ZEBRA),
            Discrepancy::Orphaned { protocol } => {
                netlink.remove_route(prefix, protocol, ZEBRA_METRIC)
            }
            Discrepancy::Unresolved => Ok(()),
        };
    }
}
