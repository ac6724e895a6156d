//! Loop-free backups for the routes to which FRR gave a single path.
//!
//! FPM carries no backups, so they are worked out here from the databases of OSPF and IS-IS, and from
//! BGP's table. In each protocol's folder, the files that read FRR's answers are apart from those that reason.

mod bgp;
mod isis;
mod link_state;
mod ospf;
mod repairs;

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;

use fib::{NamedNextHop, UNNUMBERED_GATEWAY};
use ipnet::IpNet;
use net::Family;

use crate::{Error, Vty};
use link_state::Alternates;
pub use repairs::Repair;
use repairs::Repairs;

/// Whether a next hop that was worked out here is the one that zebra has `given` to a route.
fn is_same(hop: &NamedNextHop, given: &NamedNextHop) -> bool {
    let is_unnumbered =
        || given.gateway == Some(UNNUMBERED_GATEWAY) && hop.gateway.is_some_and(is_link_local);
    (hop.gateway == given.gateway || is_unnumbered()) && hop.interface == given.interface
}

fn is_link_local(address: IpAddr) -> bool {
    matches!(address, IpAddr::V6(address) if address.is_unicast_link_local())
}

/// A path that FRR may have chosen, and what replaces it when its link fails.
#[derive(Clone, Debug, PartialEq, Eq)]
struct ProtectedPath {
    primary: Arc<NamedNextHop>,
    backup: Option<Arc<NamedNextHop>>,
}

fn chosen<'a>(choices: &'a [ProtectedPath], primary: &NamedNextHop) -> Option<&'a ProtectedPath> {
    choices
        .iter()
        .find(|choice| is_same(&choice.primary, primary))
}

/// The backups of one router at one moment.
#[derive(Debug, Default)]
pub struct BackupTable {
    igp: Arc<Alternates>,
    bgp_v4: bgp::Backups,
    bgp_v6: bgp::Backups,
    repairs: Arc<Repairs>,
}

impl BackupTable {
    /// Where to send `prefix`'s packets when the link to `primary` fails. It answers only if
    /// `primary` is a path that the watcher saw, as a backup is loop-free for that path alone.
    pub fn backup(&self, prefix: IpNet, primary: &NamedNextHop) -> Option<&NamedNextHop> {
        let bgp = match prefix {
            IpNet::V4(_) => &self.bgp_v4,
            IpNet::V6(_) => &self.bgp_v6,
        };
        chosen(self.igp.choices(prefix), primary)
            .or_else(|| chosen(bgp.choices(prefix), primary))?
            .backup
            .as_deref()
    }

    /// The repair path that IS-IS or OSPF has worked out for its own route to `prefix`, for when the
    /// link to `primary` fails. Only the interface and the gateway of `primary` are compared.
    pub fn repair(&self, prefix: IpNet, primary: &NamedNextHop) -> Option<&Repair> {
        self.repairs.of_prefix(prefix, primary)
    }

    /// The repair paths of label routes, each with its incoming label and its primary next hop, in
    /// the order of the labels. A primary has the weight 1 and does not tell whether it encapsulates.
    pub fn label_repairs(&self) -> impl Iterator<Item = (u32, &NamedNextHop, &Repair)> {
        self.repairs.of_labels()
    }
}

/// Watches one router's daemons, and works out its backups when their state changes.
#[derive(Debug)]
pub struct BackupWatcher {
    vty: Vty,
    ospf: ospf::Watcher,
    isis: isis::Watcher,
    igp: Arc<Alternates>,
    bgp_v4: bgp::Watcher,
    bgp_v6: bgp::Watcher,
    repairs: repairs::Watcher,
    /// Whether a change has been read that a failed call did not get to report.
    unreported: bool,
}

impl BackupWatcher {
    /// Watches the router whose `DAEMON.vty` sockets are in `vty_folder`.
    pub fn new(vty_folder: impl Into<PathBuf>) -> Self {
        Self {
            vty: Vty::new(vty_folder),
            ospf: ospf::Watcher::default(),
            isis: isis::Watcher::default(),
            igp: Arc::default(),
            bgp_v4: bgp::Watcher::new(Family::V4),
            bgp_v6: bgp::Watcher::new(Family::V6),
            repairs: repairs::Watcher::default(),
            unreported: true,
        }
    }

    /// Returns new backups, or `None` if the last ones still hold, which costs a few short commands to
    /// find out. A daemon that does not run has no backups to offer. Call it about once a second:
    /// a large BGP table is read in the background, and a later call brings the result.
    pub async fn poll(&mut self) -> Result<Option<BackupTable>, Error> {
        self.ospf.refresh(&self.vty).await?;
        self.isis.refresh(&self.vty).await?;
        if self.ospf.take_change() | self.isis.take_change() {
            let mut igp = self.ospf.alternates();
            self.isis.add_alternates(&mut igp);
            (self.igp, self.unreported) = (Arc::new(igp), true);
        }
        let peers = bgp::Peers::read(&self.vty).await?;
        for bgp in [&mut self.bgp_v4, &mut self.bgp_v6] {
            self.unreported |= bgp
                .refresh(&self.vty, &peers, &self.igp, self.unreported)
                .await?;
        }
        let ospf = self.ospf.repair_source(&self.vty).await?;
        let sources = ospf.into_iter().chain(self.isis.repair_source()).collect();
        self.unreported |= self.repairs.refresh(&self.vty, sources).await?;
        Ok(std::mem::take(&mut self.unreported).then(|| BackupTable {
            bgp_v4: self.bgp_v4.backups(&self.igp),
            bgp_v6: self.bgp_v6.backups(&self.igp),
            igp: self.igp.clone(),
            repairs: self.repairs.repairs(),
        }))
    }
}

/// Opens a session with `daemon`, if it runs.
async fn session_if_running(vty: &Vty, daemon: &str) -> Result<Option<crate::Session>, Error> {
    match vty.session(daemon).await {
        Err(Error::NotRunning { .. }) => Ok(None),
        session => session.map(Some),
    }
}
