//! The supervisor's control protocol: on each connection, one line of JSON each way.

use std::io::{self, BufRead, BufReader, Write};
use std::net::IpAddr;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexMap;
use labfile::{End, Kind, LinkId, NodeId, Shaping, Target};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Context, Error, Result};

/// Longer than any request takes, even the first of a huge lab, which waits for the wiring.
const PATIENCE: Duration = Duration::from_secs(300);

#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    /// Answered by [`Startup`].
    Startup,
    /// Answered by [`Status`].
    Status,
    SetLink {
        link: LinkId,
        up: bool,
    },
    Shape {
        from: End,
        change: ShapingChange,
    },
    Node {
        node: NodeId,
        action: Action,
    },
    Process {
        node: NodeId,
        name: String,
        action: Action,
    },
}

/// What can be done to a node or to one of its processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    /// Ends it until it is started. A process gets SIGTERM; a node loses power.
    Stop,
    /// Returns once it is ready and configured.
    Start,
    /// Stop, then start.
    Restart,
    /// A crash by SIGKILL, from which the supervisor recovers. Returns once the process is dead.
    Kill,
}

/// New values for one direction of a link. What is `None` stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ShapingChange {
    /// See [`Shaping::delay`].
    pub delay: Option<Duration>,
    /// See [`Shaping::jitter`].
    pub jitter: Option<Duration>,
    /// From 0 to 1.
    pub loss: Option<f64>,
    /// In bits a second; 0 lifts the limit.
    pub rate: Option<u64>,
}

impl ShapingChange {
    pub(crate) fn applied_to(self, old: Shaping) -> Shaping {
        Shaping {
            delay: self.delay.unwrap_or(old.delay),
            jitter: self.jitter.unwrap_or(old.jitter),
            loss: self.loss.unwrap_or(old.loss),
            rate: self.rate.or(old.rate).filter(|&rate| rate > 0),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Startup {
    pub nodes_running: usize,
    /// Whether every node runs and the links have been lit.
    pub complete: bool,
    /// The first thing that went wrong in the lab's life.
    pub failure: Option<String>,
}

/// A running lab.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    /// The lab's.
    pub name: String,
    /// What runs the P4 programs.
    pub target: Target,
    /// Its process id.
    pub supervisor: u32,
    /// Where the logs are.
    pub folder: PathBuf,
    /// By name, in the order of the plan.
    pub nodes: IndexMap<String, NodeStatus>,
    /// In the order of the plan.
    pub links: Vec<LinkStatus>,
}

/// A node of a running lab.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeStatus {
    /// What it is.
    pub kind: Kind,
    /// False while it starts, and once it has been stopped.
    pub running: bool,
    /// Loopback addresses first.
    pub addresses: Vec<IpAddr>,
    /// The id of each process that is alive.
    pub processes: IndexMap<String, u32>,
    /// How often each process has ended unasked, if it has.
    pub crashes: IndexMap<String, u32>,
}

/// A link of a running lab.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LinkStatus {
    /// Whether it has carrier: it is not cut, both nodes run, and neither interface is shut down.
    pub up: bool,
    /// In the order of the plan.
    pub ends: [EndStatus; 2],
}

/// One end of a link, and what happens to the packets that it sends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EndStatus {
    /// The node's name.
    pub node: String,
    /// Such as `eth1`.
    pub interface: String,
    /// The mean delay.
    pub delay_ms: f64,
    /// The most by which a delay differs from the mean.
    pub jitter_ms: f64,
    /// From 0 to 1.
    pub loss: f64,
    /// In bits a second.
    pub rate: Option<u64>,
}

impl EndStatus {
    /// What is set, such as `delay 5ms, loss 30%`. It is empty if nothing is.
    pub fn describe_shaping(&self) -> String {
        let parts = [
            ("delay", self.delay_ms, "ms"),
            ("jitter", self.jitter_ms, "ms"),
            ("loss", 100.0 * self.loss, "%"),
            ("rate", self.rate.unwrap_or(0) as f64 / 1e6, "mbit"),
        ];
        let set = parts.into_iter().filter(|&(_, value, _)| value > 0.0);
        // Single precision hides the noise of converting units.
        let words = set.map(|(name, value, unit)| format!("{name} {}{unit}", value as f32));
        words.collect::<Vec<_>>().join(", ")
    }
}

#[derive(Serialize, Deserialize)]
pub enum Reply<T> {
    Done(T),
    Unknown(String),
    Failed(String),
}

impl<T> From<Result<T>> for Reply<T> {
    fn from(result: Result<T>) -> Self {
        match result {
            Ok(value) => Self::Done(value),
            Err(Error::Unknown(what)) => Self::Unknown(what),
            Err(error) => Self::Failed(error.to_string()),
        }
    }
}

pub fn ask<T: DeserializeOwned>(socket: &Path, request: &Request) -> Result<T> {
    exchange(socket, request, "the lab's supervisor")
}

/// With any server of the lab's that answers by [`encode`].
pub fn exchange<T: DeserializeOwned>(
    socket: &Path,
    request: &impl Serialize,
    whom: &str,
) -> Result<T> {
    let exchange = || {
        let mut stream = UnixStream::connect(socket)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.write_all(format!("{}\n", serde_json::to_string(request)?).as_bytes())?;
        let mut line = String::new();
        BufReader::new(stream).read_line(&mut line)?;
        Ok::<Reply<T>, io::Error>(serde_json::from_str(&line)?)
    };
    match exchange().cannot(format_args!("reach {whom}"))? {
        Reply::Done(value) => Ok(value),
        Reply::Unknown(what) => Err(Error::Unknown(what)),
        Reply::Failed(why) => Err(Error::Failed(why)),
    }
}

pub fn encode<T: Serialize>(result: Result<T>) -> serde_json::Result<String> {
    serde_json::to_string(&Reply::from(result))
}
