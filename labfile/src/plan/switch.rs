//! A switch that runs the user's own program, and a course lab that is made of such switches.

use std::path::PathBuf;

use addon_api::StaticEntry;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// The P4Runtime device id of every switch that is not a course lab's.
pub const DEVICE_ID: u64 = 1;
/// The CPU port of every switch that is not a course lab's.
pub const CPU_PORT: u16 = 510;

/// A switch with the user's program, and no FRR.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct OwnSwitch {
    /// The program's source, or BMv2's JSON.
    pub p4: PathBuf,
    /// What is written to the switch each time that it starts.
    pub entries: Vec<SwitchEntry>,
    /// The number of queues at each port.
    pub priority_queues: u8,
    /// How much of each packet's way the switch logs.
    pub log: Option<LogLevel>,
    /// The id that P4Runtime requests must carry.
    pub device_id: u64,
    /// The port of P4Runtime's packet-ins and packet-outs.
    pub cpu_port: Option<u16>,
    /// Where a course's own tool would serve Thrift, on loopback.
    pub thrift_port: Option<u16>,
    /// Where a course's own tool would serve P4Runtime, on loopback.
    pub grpc_port: Option<u16>,
    /// Where a course's own tool would write the switch's log.
    pub log_file: Option<PathBuf>,
    /// Where a course's own tool would write captures of the ports.
    pub pcap_folder: Option<PathBuf>,
    /// Where a course's controllers look for the program's JSON and its P4Info.
    pub outputs: Option<[PathBuf; 2]>,
}

/// How much of each packet's way a switch logs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    /// Parser states, table lookups, actions, and what becomes of the packet.
    Debug,
    /// Those, and each condition and statement with its source line.
    Trace,
}

/// One thing to write to a switch, and where the user wrote it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SwitchEntry {
    /// The file that has the entry.
    pub file: PathBuf,
    /// The line on which the entry starts.
    pub line: usize,
    /// What the entry says.
    pub content: EntryContent,
}

/// The forms in which users write entries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum EntryContent {
    /// An item of a lab file's list.
    Listed(StaticEntry),
    /// A table entry of the P4 tutorials' runtime JSON.
    Runtime(RuntimeEntry),
    /// A multicast group of that JSON.
    MulticastGroup(Replication),
    /// A clone session of that JSON.
    CloneSession(Replication),
    /// A command of `simple_switch_CLI`.
    Command(String),
}

/// A table entry as the P4 tutorials write it. Only the table can tell what a pair of values means.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the fields are those of the tutorials' files")]
pub struct RuntimeEntry {
    pub table: String,
    #[serde(default, rename = "match")]
    pub key: IndexMap<String, Value>,
    pub action_name: String,
    #[serde(default)]
    pub action_params: IndexMap<String, Value>,
    #[serde(default)]
    pub default_action: bool,
    #[serde(default)]
    pub priority: i32,
}

/// A multicast group or a clone session as the P4 tutorials write it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the fields are those of the tutorials' files")]
pub struct Replication {
    #[serde(alias = "multicast_group_id", alias = "clone_session_id")]
    pub id: u32,
    pub replicas: Vec<Replica>,
    #[serde(default)]
    pub packet_length_bytes: i32,
}

/// One copy that a multicast group or a clone session makes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the fields are those of the tutorials' files")]
pub struct Replica {
    pub egress_port: u32,
    #[serde(default)]
    pub instance: u32,
}

/// What a lab has beyond its nodes when it runs as a course's own tool would run it. As in Mininet, its switches
/// share one network namespace, in which controllers reach them on loopback.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Course {
    /// The folder in which the lab's commands run.
    pub folder: PathBuf,
    /// The folders that the lab's scripts expect to find.
    pub folders: Vec<PathBuf>,
    /// The description of the network that p4-utils' controllers read from `topology.json`.
    pub topology: Option<Value>,
    /// Commands to start among the switches once the lab is up.
    pub scripts: Vec<String>,
}
