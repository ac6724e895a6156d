//! What a switch is started with.

use std::path::PathBuf;

/// Everything that [`run`](crate::run) needs.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// p4c's JSON, to run until a controller sets a pipeline.
    pub program: Option<PathBuf>,
    /// Each port's number and the name of its interface.
    pub ports: Vec<(u16, String)>,
    /// The id that requests must carry.
    pub device_id: u64,
    /// Where gRPC listens: `unix:PATH` or `HOST:PORT`.
    pub address: String,
    /// The server's TLS settings. Without them it speaks plain text.
    pub tls: Option<ServerTls>,
    /// The port of packet-ins and packet-outs.
    pub cpu_port: Option<u16>,
    /// The engine's own settings.
    pub engine: engine::Config,
    /// The queue settings, which are applied in order, each to one port or to all that have an interface.
    pub queues: Vec<(Option<u16>, QueueSetting)>,
    /// The memory of all receive rings together, unless that would leave each too little.
    pub ring_bytes: usize,
    /// Whether a port also takes in the frames that other programs send out of its interface, as BMv2's do.
    pub reads_outgoing: bool,
    /// A folder for captures of every port.
    pub pcap: Option<PathBuf>,
    /// Where to serve BMv2's Thrift services, if anywhere.
    pub thrift: Option<ThriftOptions>,
    /// Whether the switch goes on without P4Runtime if it cannot listen on `address`.
    pub is_grpc_optional: bool,
    /// How much of each packet's way is logged.
    pub log_level: engine::LogLevel,
    /// Where packets run.
    pub datapath: net::Datapath,
    /// Whether this is a super node's switch in a lab. Its front ports then lead to wires that no IP stack uses, and
    /// the lab's supervisor removes the filters that a killed switch leaves.
    pub is_in_lab: bool,
}

/// Where Thrift controllers reach a switch.
#[derive(Clone, Debug, Default)]
pub struct ThriftOptions {
    /// The TCP port on loopback.
    pub port: u16,
    /// The nanomsg address at which digests and idle entries are published, as `ipc://PATH`.
    pub notifications: String,
}

/// PEM files for the gRPC server.
#[derive(Clone, Debug)]
pub struct ServerTls {
    /// The server's certificate.
    pub certificate: PathBuf,
    /// The server's private key.
    pub key: PathBuf,
    /// If given, clients need a certificate from this authority.
    pub client_ca: Option<PathBuf>,
}

/// One property of a port's egress queues. A rate of 0 means no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QueueSetting {
    /// The packets that each priority's queue holds.
    Depth(u32),
    /// The port's rate in bits.
    BitsPerSecond(u64),
    /// The port's rate in packets.
    PacketsPerSecond(u64),
}
