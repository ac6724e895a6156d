//! One switch: its packet path and its control plane.

mod externs;
mod path;
mod peek;
mod profiles;
mod queue;
mod replication;
mod tables;

use std::sync::Arc;
use std::time::Duration;

use self::path::Datapath;
pub use self::queue::QueueConfig;
use crate::state::State;
use crate::{DigestId, Id, Program, Step, TableId, Value};

/// What is fixed when a switch starts.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// The `egress_spec` that drops a packet.
    pub drop_port: u16,
    /// Queues a port. A packet with a higher `priority` than the last queue's is dropped.
    pub priority_queues: u8,
    /// The seed of `random`.
    pub seed: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            drop_port: 511,
            priority_queues: 1,
            seed: 0,
        }
    }
}

/// Takes what a switch puts out.
pub trait Sink {
    /// A packet leaves a port.
    fn transmit(&mut self, port: u16, packet: &[u8]);

    /// The program called `digest`.
    fn digest(&mut self, _digest: DigestId, _fields: &[Value]) {}

    /// The program called `log_msg`, or an `assert` failed.
    fn log(&mut self, _message: &str) {}
}

/// Collects each packet with its port.
impl Sink for Vec<(u16, Vec<u8>)> {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.push((port, packet.to_vec()));
    }
}

/// Packets lost for reasons other than the program's choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// Their queue was full, or their priority has no queue.
    pub queue: u64,
    /// They looped, or grew, beyond the engine's limits.
    pub runaway: u64,
    /// They failed an `assert` or an `assume`, or read beyond a header stack.
    pub fault: u64,
}

/// One switch's state. Times are counted from any instant the caller likes, and must not go back.
///
/// The ids of tables and other objects must come from the schema of this engine's program.
pub struct Engine {
    program: Arc<Program>,
    path: Datapath,
}

impl Engine {
    /// A switch as it is when its program has just been loaded.
    pub fn new(program: Arc<Program>, config: Config) -> Self {
        Self {
            path: Datapath::new(program.model(), config),
            program,
        }
    }

    /// The program that it runs.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Runs a packet. On a port without a rate it reaches `sink` before this returns.
    pub fn process(&mut self, now: Duration, port: u16, packet: &[u8], sink: &mut impl Sink) {
        self.path.receive(&self.program, now, port, packet, sink);
    }

    /// Like [`process`](Self::process), and lists the tables applied to the packet and its copies
    /// until they leave or wait in a queue. Tables that can only run one fixed action are left out.
    pub fn trace(
        &mut self,
        now: Duration,
        port: u16,
        packet: &[u8],
        sink: &mut impl Sink,
    ) -> Vec<Step> {
        self.poll(now, sink);
        self.set_trace(Some(Vec::new()));
        self.process(now, port, packet, sink);
        self.set_trace(None).unwrap_or_default()
    }

    /// Sends the queued packets that are due.
    pub fn poll(&mut self, now: Duration, sink: &mut impl Sink) {
        self.path.poll(&self.program, now, sink);
    }

    /// When [`poll`](Self::poll) next has work. Ask again after `process`, `poll` and `set_queue`.
    pub fn next_deadline(&self) -> Option<Duration> {
        self.path.ports.next_deadline()
    }

    /// Changes a port's queues. Packets that wait in them stay.
    pub fn set_queue(&mut self, port: u16, config: QueueConfig) {
        let now = self.state().now;
        self.path.ports.configure(port, config, now);
    }

    /// How a port's queues are set.
    pub fn queue(&self, port: u16) -> QueueConfig {
        self.path.ports.config(port)
    }

    /// The packets lost so far.
    pub fn losses(&self) -> Losses {
        self.path.losses
    }

    /// Returns the steps so far.
    fn set_trace(&mut self, trace: Option<Vec<Step>>) -> Option<Vec<Step>> {
        let former = std::mem::replace(&mut self.state_mut().trace, trace);
        (0..self.state().tables.len()).for_each(|table| self.mark_occupied(TableId::new(table)));
        former
    }

    fn state(&self) -> &State {
        &self.path.machine.state
    }

    fn state_mut(&mut self) -> &mut State {
        &mut self.path.machine.state
    }
}
