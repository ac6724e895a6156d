//! A running bridge's Unix socket: one line of JSON asks, and the rest of the connection answers.

use std::io;
use std::net::IpAddr;
use std::os::fd::RawFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use addon_api::registers::{Access, Cell};
use fib::Port;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixStream;

use crate::{Config, PortConfig, ProgramConfig};

pub use agent::features::report::Topic;
pub use agent::report::{
    Count, Counters, Exception, Group, Member, Neighbor, NextHop, Offload, PortCounters, Route,
    Status, Tables,
};

/// The reason of the exception that a bridge with `redirect` has while its switch is stalled.
pub const SILENT_SWITCH: &str = "the switch does not answer";

/// This is long enough to read the Internet's table back from BMv2.
const TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Request {
    Status,
    Settings,
    Tables,
    Counters,
    Offload,
    Feature(Topic),
    Addon(String),
    Exchange(String, serde_json::Value),
    Register(Access),
    Cells(IpAddr),
    Reload(ProgramConfig),
    Ports(Vec<PortConfig>, Vec<RawFd>),
    Rate(Port, Option<u64>),
    Passes(Port, Vec<u8>),
}

/// Why a bridge gave no answer.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The bridge does not run, or it went away.
    #[error("no answer from the bridge at {}: {cause}", socket.display())]
    Unreachable {
        /// The path of the bridge's control socket.
        socket: PathBuf,
        /// The error of the connection.
        cause: io::Error,
    },
    /// The bridge runs, but refused the request with this message.
    #[error("{0}")]
    Refused(String),
}

/// The bridge's own view of its work. This is cheap, and does not ask the switch.
pub async fn status(socket: &Path) -> Result<Status, Error> {
    ask(socket, &Request::Status).await
}

/// The settings that the bridge runs with.
pub async fn settings(socket: &Path) -> Result<Config, Error> {
    ask(socket, &Request::Settings).await
}

/// What the switch really holds, read back over P4Runtime.
pub async fn tables(socket: &Path) -> Result<Tables, Error> {
    ask(socket, &Request::Tables).await
}

/// The switch's counters.
pub async fn counters(socket: &Path) -> Result<Counters, Error> {
    ask(socket, &Request::Counters).await
}

/// What the switch leaves to the kernel, and why.
pub async fn offload(socket: &Path) -> Result<Offload, Error> {
    ask(socket, &Request::Offload).await
}

/// What the switch really holds of one feature: objects with the same fields.
pub async fn feature(socket: &Path, topic: Topic) -> Result<Vec<serde_json::Value>, Error> {
    ask(socket, &Request::Feature(topic)).await
}

/// An add-on's state: an array of objects with the same fields.
pub async fn addon(socket: &Path, name: &str) -> Result<serde_json::Value, Error> {
    ask(socket, &Request::Addon(name.into())).await
}

/// Gives an add-on a request of its lab-wide controller, and returns its answer.
pub async fn exchange(
    socket: &Path,
    addon: &str,
    request: serde_json::Value,
) -> Result<serde_json::Value, Error> {
    ask(socket, &Request::Exchange(addon.into(), request)).await
}

/// Reads or changes a cell of a register, and returns its former value.
pub async fn register(socket: &Path, access: Access) -> Result<u32, Error> {
    ask(socket, &Request::Register(access)).await
}

/// The cells of add-ons' registers that decide where a packet to this address goes.
pub async fn cells(socket: &Path, destination: IpAddr) -> Result<Vec<Cell>, Error> {
    ask(socket, &Request::Cells(destination)).await
}

/// Has the bridge change to another program or other static entries. If they do not suit it, it keeps
/// what it has. Another program empties the switch for as long as it takes to fill it again.
pub async fn reload(socket: &Path, program: ProgramConfig) -> Result<(), Error> {
    ask(socket, &Request::Reload(program)).await
}

/// Gives the bridge another list of ports. `taps` are this process's descriptors of all that are TAP devices.
pub async fn set_ports(
    socket: &Path,
    ports: Vec<PortConfig>,
    taps: Vec<RawFd>,
) -> Result<(), Error> {
    ask(socket, &Request::Ports(ports, taps)).await
}

/// Tells the bridge what a front port can now send, in bits a second.
pub async fn set_rate(socket: &Path, port: Port, rate: Option<u64>) -> Result<(), Error> {
    ask(socket, &Request::Rate(port, rate)).await
}

/// Whether a frame that arrives by this port reaches the switch. With a mapping file, not all do.
pub async fn passes(socket: &Path, port: Port, frame: &[u8]) -> Result<bool, Error> {
    ask(socket, &Request::Passes(port, frame.into())).await
}

async fn ask<T: DeserializeOwned>(socket: &Path, request: &Request) -> Result<T, Error> {
    let exchange = async {
        let mut stream = UnixStream::connect(socket).await?;
        let mut line = serde_json::to_vec(request)?;
        line.push(b'\n');
        stream.write_all(&line).await?;
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).await?;
        io::Result::Ok(serde_json::from_slice::<Result<T, String>>(&answer)?)
    };
    tokio::time::timeout(TIMEOUT, exchange)
        .await
        .unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()))
        .map_err(|cause| Error::Unreachable {
            socket: socket.into(),
            cause,
        })?
        .map_err(Error::Refused)
}
