//! The supervisor's control protocol: on each connection, one line of JSON each way.

use std::io::{self, BufRead, BufReader, Write};
use std::net::IpAddr;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use labfile::{End, Kind, NodeId, Shaping, Target};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::changes::Changes;
use crate::error::{Context, Error, Result};
use crate::folder::LabFolder;
use crate::stall::Server;

/// This is longer than any request takes, even the first of a huge lab, which waits for the wiring.
const TIMEOUT: Duration = Duration::from_secs(300);
/// After this much silence, a server is checked for a stall.
const SILENCE: Duration = Duration::from_millis(500);

/// A request, with the revision of the plan that its indices refer to.
#[derive(Debug, Serialize, Deserialize)]
pub struct Message {
    pub revision: u64,
    pub request: Request,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    /// Asks for the lab's [`Startup`].
    Startup,
    /// Asks for the lab's [`Status`].
    Status,
    /// Asks for each [`ProcessFault`](crate::ProcessFault).
    ProcessFaults,
    /// Asks for the present shaping of each link's two directions.
    Shaping,
    /// Shapes what leaves through some ends, and then cuts or restores their links.
    Links {
        ends: Vec<End>,
        shaping: Option<ShapingChange>,
        up: Option<bool>,
    },
    Node {
        node: NodeId,
        process: Option<String>,
        action: Action,
        limit: Option<Duration>,
    },
    /// Changes the lab to the plan in [`LabFolder::next_plan`], and answers with an [`Applied`].
    Apply {
        changes: Box<Changes>,
        limit: Option<Duration>,
    },
}

/// How the changes went that the supervisor has begun. An error in its place means that nothing has changed.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Applied {
    pub warnings: Vec<String>,
    pub failure: Option<String>,
}

/// What can be done to a node or to one of its processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    /// Ends the node or the process until it is started. A process gets SIGTERM, and a node loses power.
    Stop,
    /// Starts the node or the process, and returns once it is ready and configured.
    Start,
    /// Stops the node or the process, and then starts it.
    Restart,
    /// Kills the process with SIGKILL, and returns once it is dead. The supervisor then starts it again.
    Kill,
}

/// New values for one direction of a link. What is `None` stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ShapingChange {
    /// The new mean delay.
    pub delay: Option<Duration>,
    /// The new limit on how far a packet's delay differs from the mean.
    pub jitter: Option<Duration>,
    /// The new share of packets that are lost, from 0 to 1.
    pub loss: Option<f64>,
    /// The new rate limit in bits a second. A rate of 0 lifts the limit.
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
    /// Whether every node runs and the links have carrier.
    pub complete: bool,
    /// What some of the nodes that are starting wait for.
    pub waiting: Vec<String>,
    /// The first thing that went wrong since the lab was started.
    pub failure: Option<String>,
}

/// The state of a running lab.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    /// The lab's name.
    pub name: String,
    /// The switch that runs the P4 programs.
    pub target: Target,
    /// The process id of the lab's supervisor.
    pub supervisor: u32,
    /// The folder that holds the lab's logs.
    pub folder: PathBuf,
    /// Each node's state by its name, in the order of the plan.
    pub nodes: IndexMap<String, NodeStatus>,
    /// Each link's state, in the order of the plan.
    pub links: Vec<LinkStatus>,
}

/// The state of one node of a running lab.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeStatus {
    /// The node's kind.
    pub kind: Kind,
    /// Whether the node runs. It is false while the node starts, and once it has been stopped.
    pub running: bool,
    /// The node's addresses, with those of its loopback first.
    pub addresses: Vec<IpAddr>,
    /// The id of each process that is alive.
    pub processes: IndexMap<String, u32>,
    /// How often each process has ended without being told to, if it has.
    pub crashes: IndexMap<String, u32>,
}

/// The state of one link of a running lab.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LinkStatus {
    /// Whether the link has carrier: it is not cut, both nodes run, and neither interface is shut down.
    pub up: bool,
    /// The link's two ends, in the order of the plan.
    pub ends: [EndStatus; 2],
}

/// One end of a link, and what happens to the packets that it sends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EndStatus {
    /// The node's name.
    pub node: String,
    /// The interface's name, such as `eth1`.
    pub interface: String,
    /// The mean time that a packet is under way.
    pub delay_ms: f64,
    /// The most by which a delay differs from the mean.
    pub jitter_ms: f64,
    /// The share of packets that are lost, from 0 to 1.
    pub loss: f64,
    /// The rate limit in bits a second, if there is one.
    pub rate: Option<u64>,
}

impl EndStatus {
    pub(crate) fn new(node: String, interface: String, shaping: Shaping) -> Self {
        let in_ms = |time: Duration| time.as_nanos() as f64 / 1e6;
        Self {
            node,
            interface,
            delay_ms: in_ms(shaping.delay),
            jitter_ms: in_ms(shaping.jitter),
            loss: shaping.loss,
            rate: shaping.rate,
        }
    }

    /// Describes the shaping, as in `delay 5ms, loss 30%`. The text is empty if there is none.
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
    Stalled(String),
    Failed(String),
}

impl<T> From<Result<T>> for Reply<T> {
    fn from(result: Result<T>) -> Self {
        match result {
            Ok(value) => Self::Done(value),
            Err(Error::Unknown(what)) => Self::Unknown(what),
            Err(Error::Stalled(who)) => Self::Stalled(who),
            Err(error) => Self::Failed(error.to_string()),
        }
    }
}

pub fn supervisor(lab: &LabFolder) -> Server {
    let name = lab.0.file_name().unwrap_or_default().display();
    Server {
        name: format!("the supervisor of lab `{name}`"),
        socket: lab.socket(),
        question: b"\n",
    }
}

pub fn ask<T: DeserializeOwned>(lab: &LabFolder, revision: u64, request: Request) -> Result<T> {
    exchange(&supervisor(lab), &Message { revision, request })
}

/// Sends a request to one of the lab's servers, and reads the answer that it made with [`encode`].
pub fn exchange<T: DeserializeOwned>(server: &Server, request: &impl Serialize) -> Result<T> {
    // A stalled server would carry out the request when it wakes, long after its failure was reported.
    server.require_answer()?;
    let send = || {
        let mut stream = UnixStream::connect(&server.socket)?;
        stream.set_read_timeout(Some(SILENCE))?;
        stream.set_write_timeout(Some(TIMEOUT))?;
        stream.write_all(format!("{}\n", serde_json::to_string(request)?).as_bytes())?;
        io::Result::Ok(BufReader::new(stream))
    };
    let reach = format!("reach {}", server.name);
    let (mut stream, mut line, began) = (send().cannot(&reach)?, Vec::new(), Instant::now());
    while let Err(error) = stream.read_until(b'\n', &mut line) {
        match error.kind() {
            io::ErrorKind::WouldBlock if began.elapsed() < TIMEOUT => server.require_answer()?,
            io::ErrorKind::WouldBlock => return Err(io::ErrorKind::TimedOut).cannot(reach),
            _ => return Err(error).cannot(reach),
        }
    }
    match serde_json::from_slice(&line).cannot(reach)? {
        Reply::Done(value) => Ok(value),
        Reply::Unknown(what) => Err(Error::Unknown(what)),
        Reply::Stalled(who) => Err(Error::Stalled(who)),
        Reply::Failed(why) => Err(Error::Failed(why)),
    }
}

pub fn encode<T: Serialize>(result: Result<T>) -> serde_json::Result<String> {
    serde_json::to_string(&Reply::from(result))
}
