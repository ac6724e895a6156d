//! One switch: its packet path and its control plane.

mod externs;
mod kernel;
mod path;
mod peek;
mod profiles;
mod queue;
mod replication;
mod tables;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use self::path::Datapath;
pub use self::queue::{PriorityConfig, QueueConfig, Shaper};
pub(crate) use self::replication::InstanceType;
use crate::state::State;
use crate::{DigestId, Id, LogLevel, Program, Step, TableId, Value};

/// The settings that are fixed when a switch starts.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// The `egress_spec` that drops a packet.
    pub drop_port: u16,
    /// The number of queues on each port. A packet whose `priority` has no queue is dropped.
    pub priority_queues: u8,
    /// The seed of the program's `random` extern.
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

/// The receiver of a switch's output: its packets, digests and log messages.
pub trait Sink {
    /// Called when a packet leaves a port.
    fn transmit(&mut self, port: u16, packet: &[u8]);

    /// Called when the program sends a digest.
    fn digest(&mut self, _digest: DigestId, _fields: &[Value]) {}

    /// Called when the program runs `log_msg`, or when an `assert` fails.
    fn log(&mut self, _message: &str) {}

    /// Called for each step of a packet, if the program was loaded with a log.
    #[doc(hidden)]
    fn log_step(&mut self, _level: LogLevel, _message: &str) {}
}

/// Collects each packet with its port.
impl Sink for Vec<(u16, Vec<u8>)> {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.push((port, packet.to_vec()));
    }
}

/// Counts of the packets that were lost although the program did not drop them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// The packets whose queue was full, or whose priority has no queue.
    pub queue: u64,
    /// The packets that looped or grew beyond the engine's limits.
    pub runaway: u64,
    /// The packets that failed an `assert` or an `assume`, or read beyond a header stack.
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
    /// Creates a switch that has just loaded `program`.
    pub fn new(program: Arc<Program>, config: Config) -> Self {
        Self {
            path: Datapath::new(program.model(), config),
            program,
        }
    }

    /// The program that this switch runs.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Runs a packet through the switch. If its egress port has no rate, the packet reaches `sink`
    /// before this returns.
    pub fn process(&mut self, now: Duration, port: u16, packet: &[u8], sink: &mut impl Sink) {
        let _lock = self.lock();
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
        let _lock = self.lock();
        self.path.poll(&self.program, now, sink);
    }

    /// When [`poll`](Self::poll) next has work. Ask again after `process`, `poll` and `set_queue`.
    pub fn next_deadline(&self) -> Option<Duration> {
        self.path.ports.next_deadline()
    }

    /// Tells an idle engine the time. Without it, a raised rate would count from the last packet.
    pub fn set_clock(&mut self, now: Duration) {
        self.state_mut().now = now;
    }

    /// Changes a port's queues. Packets that wait in them stay.
    pub fn set_queue(&mut self, port: u16, config: QueueConfig) {
        let now = self.state().now;
        self.path.ports.configure(port, config, now);
    }

    /// The configuration of a port's queues.
    pub fn queue(&self, port: u16) -> QueueConfig {
        self.path.ports.config(port)
    }

    /// Limits one of a port's queues. A priority without a queue is ignored.
    #[doc(hidden)]
    pub fn set_priority_queue(&mut self, port: u16, priority: u8, config: PriorityConfig) {
        self.path
            .ports
            .configure_priority(port, priority.into(), config);
    }

    /// Gives a port a token bucket, or takes it away.
    #[doc(hidden)]
    pub fn set_shaper(&mut self, port: u16, shaper: Option<Shaper>) {
        let now = self.state().now;
        self.path.ports.shape(port, shaper, now);
    }

    /// Lets a port send only this many more packets, or with `None` any number, and returns what was left of the
    /// former allowance. Other packets wait in the port's queues, as they must while its interface is full.
    #[doc(hidden)]
    pub fn allow(&mut self, now: Duration, port: u16, packets: Option<u32>) -> Option<u32> {
        self.path.ports.allow(port, packets, now)
    }

    /// Puts the tables, action profiles, arrays and multicast groups back as they were at the start.
    #[doc(hidden)]
    pub fn reset(&mut self) {
        let (state, own) = (State::new(self.program.model(), 0), self.state_mut());
        (own.tables, own.profiles, own.meters) = (state.tables, state.profiles, state.meters);
        if let Some(mirror) = &mut own.mirror {
            mirror.reset(&mut own.tables);
        }
        // A cell that is zero already may lie in a page that takes no memory yet.
        let cells = self.path.machine.cells.iter();
        (cells.filter(|cell| cell.load(Relaxed) != 0)).for_each(|cell| cell.store(0, Relaxed));
        for group in Vec::from_iter(self.path.multicast_groups.keys().copied()) {
            _ = self.set_multicast_group(group, None);
        }
    }

    /// The packets lost so far.
    pub fn losses(&self) -> Losses {
        self.path.losses
    }

    /// Starts or stops tracing, and returns the steps that were traced until now.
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
