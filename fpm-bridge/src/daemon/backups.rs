//! Keeps the backups current. Reading FRR can take seconds, so it has a thread of its own, and plain
//! forwarding never waits for it.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use agent::reconcile::Backups;
use fib::{Adjacency, NamedNextHop, Port};
use frr::backups::{BackupTable, BackupWatcher};
use ipnet::IpNet;
use tokio::sync::mpsc;

use super::Error;
use crate::{Config, PortConfig};

const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
/// A poll also takes long when it only waits for a busy daemon.
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// FRR's daemons do nothing else while they answer, so each pause is this many times as long as a poll.
const PAUSE_FACTOR: u32 = 20;

/// The backups, each time that they change.
pub(super) type Changes = mpsc::Receiver<Box<dyn Backups>>;

/// Polls FRR for backups until the receiver is dropped.
pub(super) fn watch(config: &Config) -> Result<Changes, Error> {
    let (found, changes) = mpsc::channel(1);
    // With a mapping, the switch gets only what the kernel could forward too, so a backup would never be used.
    if let (Some(vty), None) = (&config.frr_vty, &config.mapping) {
        start(vty.clone(), &config.ports, found)
            .map_err(|cause| Error::io("start surveying", cause))?;
    }
    Ok(changes)
}

fn start(
    vty: PathBuf,
    ports: &[PortConfig],
    found: mpsc::Sender<Box<dyn Backups>>,
) -> io::Result<()> {
    let names: HashMap<_, _> = ports
        .iter()
        .map(|port| (port.port, port.interface.clone()))
        .collect();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let watch = async move {
        let mut watcher = BackupWatcher::new(vty);
        let mut last_error = String::new();
        while !found.is_closed() {
            let began = Instant::now();
            let polled = watcher.poll().await;
            let pause = (began.elapsed() * PAUSE_FACTOR).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            match polled {
                Ok(Some(table)) => _ = found.send(Box::new(ByPort::new(table, &names))).await,
                Ok(None) => {}
                Err(error) if error.to_string() == last_error => {}
                Err(error) => {
                    tracing::warn!(%error, "cannot survey FRR for backups");
                    last_error = error.to_string();
                }
            }
            tokio::time::sleep(pause).await;
        }
    };
    std::thread::Builder::new()
        .name("survey".into())
        .spawn(move || runtime.block_on(watch))
        .map(drop)
}

/// The backups, in the switch's port numbers instead of FRR's interface names.
struct ByPort {
    table: BackupTable,
    names: HashMap<Port, String>,
    ports: HashMap<String, Port>,
}

impl ByPort {
    fn new(table: BackupTable, names: &HashMap<Port, String>) -> Self {
        let ports = names
            .iter()
            .map(|(port, name)| (name.clone(), *port))
            .collect();
        Self {
            table,
            names: names.clone(),
            ports,
        }
    }
}

impl Backups for ByPort {
    fn backup(&self, prefix: IpNet, primary: Adjacency) -> Option<Adjacency> {
        let primary = NamedNextHop::new(self.names.get(&primary.port)?, primary.gateway?);
        let backup = self.table.backup(prefix, &primary)?;
        Some(Adjacency {
            port: *self.ports.get(&backup.interface)?,
            gateway: backup.gateway,
        })
    }

    fn repair(&self, prefix: IpNet, primary: &NamedNextHop) -> Option<(NamedNextHop, Vec<u32>)> {
        // A labelled packet cannot take a backup that has no label for it.
        let alternate = self
            .table
            .backup(prefix, primary)
            .filter(|_| !primary.encapsulates);
        let repair = || {
            self.table
                .repair(prefix, primary)
                .map(|it| (it.hop.clone(), it.labels.clone()))
        };
        alternate
            .map(|hop| (hop.clone(), Vec::new()))
            .or_else(repair)
    }

    fn label_repairs(&self) -> Vec<(u32, NamedNextHop, Vec<u32>)> {
        let repairs = self.table.label_repairs();
        repairs
            .map(|(label, _, it)| (label, it.hop.clone(), it.labels.clone()))
            .collect()
    }
}
