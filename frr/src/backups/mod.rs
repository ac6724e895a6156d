//! Loop-free backups for the routes to which FRR gave a single path.

use std::collections::HashMap;
use std::net::IpAddr;
use std::path::PathBuf;

use ipnet::IpNet;

use crate::{Error, Vty};

/// A neighbour to send packets to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    /// The outgoing interface's name.
    pub interface: String,
    /// The neighbour's address on that interface.
    pub gateway: IpAddr,
}

/// The backups of one router at one moment.
#[derive(Debug, Default)]
pub struct Survey {
    protected: HashMap<IpNet, (Hop, Hop)>,
}

impl Survey {
    /// Where to send `prefix`'s packets when the link to `primary` fails. It answers only if
    /// `primary` is the path that the survey saw, as a backup is loop-free for that path alone.
    pub fn backup(&self, prefix: IpNet, primary: &Hop) -> Option<&Hop> {
        let (seen, backup) = self.protected.get(&prefix)?;
        (seen == primary).then_some(backup)
    }
}

/// Watches one router's daemons, and works out its backups when they have news.
#[derive(Debug)]
pub struct Surveyor {
    vty: Vty,
}

impl Surveyor {
    /// For the router whose `DAEMON.vty` sockets are in `vty_folder`.
    pub fn new(vty_folder: impl Into<PathBuf>) -> Self {
        Self {
            vty: Vty::new(vty_folder),
        }
    }

    /// A new survey, or `None` if the last one still holds.
    pub async fn survey(&mut self) -> Result<Option<Survey>, Error> {
        self.vty.session("zebra").await?;
        Ok(None)
    }
}
