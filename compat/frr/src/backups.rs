//! Loop-free backups. The release had a type of its own for their next hops.

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::OnceLock;

use fib::NamedNextHop;
use ipnet::IpNet;
use supernode_frr::Error;
use supernode_frr::backups::{BackupTable, BackupWatcher};

/// A neighbour to send packets to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    /// The name of the outgoing interface.
    pub interface: String,
    /// The neighbour's address on that interface.
    pub gateway: IpAddr,
}

/// The backups of one router at one moment.
#[derive(Debug, Default)]
pub struct Survey {
    table: BackupTable,
    /// [`Self::backup`] returns references, so each neighbour that it has returned is kept here.
    returned: HopList,
}

/// A list that can grow while its items are borrowed.
#[derive(Debug, Default)]
struct HopList(OnceLock<Box<(Hop, HopList)>>);

impl Survey {
    /// Where to send `prefix`'s packets when the link to `primary` fails.
    pub fn backup(&self, prefix: IpNet, primary: &Hop) -> Option<&Hop> {
        let primary = NamedNextHop::new(&primary.interface, primary.gateway);
        let backup = self.table.backup(prefix, &primary)?;
        let hop = Hop {
            interface: backup.interface.clone(),
            gateway: backup.gateway?,
        };
        let mut list = &self.returned;
        loop {
            let (kept, rest) = &**(list.0).get_or_init(|| (hop.clone(), HopList::default()).into());
            if *kept == hop {
                return Some(kept);
            }
            list = rest;
        }
    }
}

/// Watches one router's daemons, and works out its backups when their state changes.
#[derive(Debug)]
pub struct Surveyor(BackupWatcher);

impl Surveyor {
    /// Watches the router whose `DAEMON.vty` sockets are in `vty_folder`.
    pub fn new(vty_folder: impl Into<PathBuf>) -> Self {
        Self(BackupWatcher::new(vty_folder))
    }

    /// Returns a new survey, or `None` if the last one still holds.
    pub async fn survey(&mut self) -> Result<Option<Survey>, Error> {
        let returned = HopList::default();
        Ok((self.0.poll().await?).map(|table| Survey { table, returned }))
    }
}
