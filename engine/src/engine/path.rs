//! The way of a packet through v1model, in the order and with the metadata of `simple_switch`:
//!
//! ```text
//!        ┌─ resubmit ──┐                 ┌─ clone ─┐
//! ─► parser ─► ingress ┴─► multicast ─► queue ─► egress ─► deparser ─┬─►
//!        └───────────────────── recirculate ─────────────────────────┘
//! ```
//!
//! The *current packet* is the one whose state is in the machine's frame; its bytes stay in the
//! caller's buffer. A packet is copied to the heap only if it must wait, in a queue or behind one
//! of its copies.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::queue::{Due, Ports};
use super::replication::{InstanceType, NextStep, StoredPacket};
use super::{Config, Losses, Sink};
use crate::frame::{self, Standard};
use crate::ir::{Stage, Status};
use crate::jit::Machine;
use crate::model::Model;
use crate::{CloneSession, DigestId, Id, LogLevel, Program, Replica, Value, limits};

pub struct Datapath {
    pub machine: Machine,
    pub ports: Ports<StoredPacket>,
    pub losses: Losses,
    pub multicast_groups: BTreeMap<u16, Vec<Replica>>,
    pub clone_sessions: BTreeMap<u16, CloneSession>,
    /// The copies that wait until the current packet is done.
    pub deferred: VecDeque<(NextStep, StoredPacket)>,
    /// Buffers that later packets can reuse, so that they need no allocation.
    pub free_buffers: Vec<StoredPacket>,
    /// The current time in microseconds, as the program sees it.
    micros: u64,
    digest: Vec<Value>,
}

impl Datapath {
    pub fn new(model: &Model, config: Config) -> Self {
        let mut machine = Machine::new(model, config.seed);
        machine.frame[frame::DROP_PORT] = config.drop_port.into();
        Self {
            machine,
            ports: Ports::new(config.priority_queues),
            losses: Losses::default(),
            multicast_groups: BTreeMap::new(),
            clone_sessions: BTreeMap::new(),
            deferred: VecDeque::new(),
            free_buffers: Vec::new(),
            micros: 0,
            digest: Vec::new(),
        }
    }

    pub fn receive(
        &mut self,
        program: &Program,
        now: Duration,
        port: u16,
        packet: &[u8],
        sink: &mut dyn Sink,
    ) {
        self.poll(program, now, sink);
        if self.admit(port, packet) {
            self.ingress(program, packet, sink);
        }
        if !self.deferred.is_empty() {
            self.run_deferred(program, sink);
        }
    }

    /// Makes a newly received packet the current one. Returns false if it is too large.
    #[inline(always)]
    pub fn admit(&mut self, port: u16, packet: &[u8]) -> bool {
        if packet.len() > limits::PACKET_BYTES {
            self.losses.runaway += 1;
            return false;
        }
        let frame = &mut self.machine.frame;
        frame.packet().fill(0);
        frame[frame::FUEL] = limits::FUEL;
        frame[frame::ARRIVAL_PORT] = port.into();
        frame[frame::ARRIVAL_LENGTH] = packet.len() as u64;
        frame.set(Standard::IngressPort, port.into());
        frame.set(Standard::IngressTime, self.micros);
        true
    }

    #[inline]
    pub fn poll(&mut self, program: &Program, now: Duration, sink: &mut dyn Sink) {
        self.machine.state.now = now;
        self.micros = now.as_micros() as u64;
        if self
            .ports
            .next_deadline()
            .is_some_and(|deadline| deadline <= now)
        {
            self.drain(program, sink);
        }
    }

    fn drain(&mut self, program: &Program, sink: &mut dyn Sink) {
        while let Some(Due {
            packet,
            port,
            priority,
            at,
        }) = self.ports.pop(self.machine.state.now)
        {
            self.restore(&packet);
            let frame = &mut self.machine.frame;
            frame[frame::FUEL] = limits::FUEL;
            frame.set(
                Standard::QueueTime,
                self.micros.wrapping_sub(frame.get(Standard::EnqueueTime)),
            );
            let depth = self.ports.depth(port, priority);
            frame.set(Standard::DequeueDepth, depth as u64);
            let sent = self.egress(program, port, &packet.bytes, sink);
            self.ports.occupy(port, priority, at, sent);
            self.recycle(packet);
            self.run_deferred(program, sink);
        }
    }

    fn run_deferred(&mut self, program: &Program, sink: &mut dyn Sink) {
        while let Some((next_step, packet)) = self.deferred.pop_front() {
            self.restore(&packet);
            match next_step {
                NextStep::Ingress => self.ingress(program, &packet.bytes, sink),
                NextStep::Enqueue(port) => self.enqueue(program, port, &packet.bytes, sink),
            }
            self.recycle(packet);
        }
    }

    /// Runs a stage, and says whether the packet survived it.
    #[inline(always)]
    pub fn run(
        &mut self,
        program: &Program,
        stage: Stage,
        bytes: &[u8],
        sink: &mut dyn Sink,
    ) -> bool {
        let status = self.machine.run(program.code(), stage, bytes);
        if status != Status::Done || !self.machine.state.messages.is_empty() {
            self.report(status, sink);
        }
        status == Status::Done
    }

    #[cold]
    fn report(&mut self, status: Status, sink: &mut dyn Sink) {
        self.machine
            .state
            .messages
            .drain(..)
            .for_each(|(level, message)| match level {
                LogLevel::Info => sink.log(&message),
                _ => sink.log_step(level, &message),
            });
        self.losses.runaway += u64::from(status == Status::Runaway);
        self.losses.fault += u64::from(status == Status::Fault);
    }

    #[inline(always)]
    pub fn run_ingress(&mut self, program: &Program, packet: &[u8], sink: &mut dyn Sink) -> bool {
        self.machine.frame[frame::LENGTH] = packet.len() as u64;
        self.machine
            .frame
            .set(Standard::PacketLength, packet.len() as u64);
        self.run(program, Stage::Parser, packet, sink)
            && self.run(program, Stage::Ingress, packet, sink)
    }

    #[inline(always)]
    fn ingress(&mut self, program: &Program, packet: &[u8], sink: &mut dyn Sink) {
        if !self.run_ingress(program, packet, sink) {
            return;
        }
        let payload = &packet[self.machine.frame[frame::CURSOR] as usize..];
        if self.machine.frame[frame::CLONE_SESSION] != 0 {
            self.clone_from_ingress(program, packet, sink);
        }
        if self.machine.frame[frame::DIGEST] != 0 {
            self.send_digest(program.model(), sink);
        }
        let frame = &mut self.machine.frame;
        if frame[frame::RESUBMIT_LIST] != 0 {
            return self.resubmit(program.model(), packet);
        }
        if frame.get(Standard::MulticastGroup) != 0 {
            return self.multicast(payload);
        }
        let port = frame.get(Standard::EgressSpec);
        let Some(port) = u16::try_from(port)
            .ok()
            .filter(|_| port != frame[frame::DROP_PORT])
        else {
            return;
        };
        frame.set(Standard::InstanceType, InstanceType::Normal as u64);
        if self.deferred.is_empty() {
            self.enqueue(program, port, payload, sink);
        } else {
            // A clone leaves before its original.
            self.defer(NextStep::Enqueue(port), payload);
        }
    }

    fn send_digest(&mut self, model: &Model, sink: &mut dyn Sink) {
        let frame = &mut self.machine.frame;
        let index = frame[frame::DIGEST] as usize - 1;
        self.digest.clear();
        self.digest.extend(
            model.digests[index]
                .iter()
                .map(|slot| slot.read(frame.words())),
        );
        sink.digest(DigestId::new(index), &self.digest);
    }

    #[inline(always)]
    fn enqueue(&mut self, program: &Program, port: u16, payload: &[u8], sink: &mut dyn Sink) {
        let (frame, now) = (&mut self.machine.frame, self.machine.state.now);
        let priority = frame.get(Standard::Priority) as usize;
        frame.set(Standard::EnqueueTime, self.micros);
        if priority >= self.ports.priorities() {
            self.losses.queue += 1;
        } else if self.ports.is_free(port, priority, now) {
            for field in [
                Standard::EnqueueDepth,
                Standard::DequeueDepth,
                Standard::QueueTime,
            ] {
                frame.set(field, 0);
            }
            let sent = self.egress(program, port, payload, sink);
            self.ports.occupy(port, priority, now, sent);
        } else if let bytes = frame.get(Standard::PacketLength) as u32
            && self.ports.has_room(port, priority, bytes)
        {
            frame.set(
                Standard::EnqueueDepth,
                self.ports.depth(port, priority) as u64,
            );
            let packet = self.store(payload);
            self.ports.push(port, priority, (packet, bytes), now);
        } else {
            self.losses.queue += 1;
        }
    }

    /// Runs egress and the deparser, and returns the number of bytes that left the port.
    #[inline(always)]
    fn egress(
        &mut self,
        program: &Program,
        port: u16,
        payload: &[u8],
        sink: &mut dyn Sink,
    ) -> usize {
        let frame = &mut self.machine.frame;
        frame[frame::CURSOR] = 0;
        frame.set(Standard::EgressTime, self.micros);
        frame.set(Standard::Queue, frame.get(Standard::Priority));
        frame.set(Standard::EgressPort, port.into());
        frame.set(Standard::EgressSpec, frame[frame::DROP_PORT] + 1);
        frame.set(Standard::PacketLength, frame[frame::LENGTH]);
        if !self.run(program, Stage::Egress, payload, sink) {
            return 0;
        }
        if self.machine.frame[frame::CLONE_SESSION] != 0 {
            self.clone_from_egress(program.model(), payload);
        }
        let dropped =
            self.machine.frame.get(Standard::EgressSpec) == self.machine.frame[frame::DROP_PORT];
        if dropped || !self.run(program, Stage::Deparser, payload, sink) {
            return 0;
        }

        let Machine { frame, output, .. } = &mut self.machine;
        let headers = frame[frame::EMITTED] as usize;
        let length = headers + payload.len();
        if output.len() < length {
            output.resize(length, 0);
        }
        output[headers..length].copy_from_slice(payload);
        if frame[frame::RECIRCULATE_LIST] != 0 {
            self.recirculate(program.model(), length);
            return 0;
        }
        let length = length.min(!frame[frame::TRUNCATE] as usize);
        sink.transmit(port, &output[..length]);
        length
    }
}
