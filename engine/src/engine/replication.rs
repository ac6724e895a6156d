//! Copies of a packet: multicast, clones, resubmission and recirculation.

use super::path::Datapath;
use super::{Engine, Sink};
use crate::frame::{self, Standard};
use crate::ir::Stage;
use crate::model::Model;
use crate::{CloneSession, Error, Program, Replica, limits};

const MAX_SESSION: u16 = 0x7fff;
/// The most buffers that are kept for reuse.
const MAX_FREE_BUFFERS: usize = 4_096;

/// The values of `instance_type`.
pub enum InstanceType {
    Normal = 0,
    IngressClone = 1,
    EgressClone = 2,
    Recirculated = 4,
    Replica = 5,
    Resubmitted = 6,
}

/// A packet that has been set aside while another is the current one.
#[derive(Default)]
pub struct StoredPacket {
    words: Vec<u64>,
    /// The whole packet if it has yet to pass ingress, and otherwise only its payload.
    pub bytes: Vec<u8>,
}

/// Where a stored packet continues.
#[derive(Clone, Copy)]
pub enum NextStep {
    Ingress,
    Enqueue(u16),
}

impl Datapath {
    pub fn store(&mut self, bytes: &[u8]) -> StoredPacket {
        let mut packet = self.free_buffers.pop().unwrap_or_default();
        self.machine.frame.packet()[..].clone_into(&mut packet.words);
        bytes.clone_into(&mut packet.bytes);
        packet
    }

    pub fn restore(&mut self, packet: &StoredPacket) {
        self.machine.frame.packet().copy_from_slice(&packet.words);
    }

    pub fn recycle(&mut self, packet: StoredPacket) {
        if self.free_buffers.len() < MAX_FREE_BUFFERS {
            self.free_buffers.push(packet);
        }
    }

    /// Stores the current packet for later. It is lost instead if it has exceeded the engine's
    /// limits.
    pub fn defer(&mut self, next_step: NextStep, bytes: &[u8]) {
        let frame = &mut self.machine.frame;
        let size = bytes.len() + size_of_val(frame.packet());
        let left = frame[frame::FUEL]
            .checked_sub(limits::COPY_FUEL + (size / limits::BYTES_PER_FUEL) as u64);
        let within_limits =
            frame[frame::GENERATION] <= limits::GENERATIONS && bytes.len() <= limits::PACKET_BYTES;
        match left.filter(|_| within_limits) {
            Some(left) => {
                frame[frame::FUEL] = left;
                let packet = self.store(bytes);
                self.deferred.push_back((next_step, packet));
            }
            None => self.losses.runaway += 1,
        }
    }

    pub fn multicast(&mut self, payload: &[u8]) {
        let frame = &mut self.machine.frame;
        frame.set(Standard::InstanceType, InstanceType::Replica as u64);
        frame.words()[frame::REQUESTS].fill(0);
        let Ok(group) = u16::try_from(frame.get(Standard::MulticastGroup)) else {
            return;
        };
        let groups = std::mem::take(&mut self.multicast_groups);
        self.replicate(groups.get(&group).map_or(&[], Vec::as_slice), payload);
        self.multicast_groups = groups;
    }

    /// Makes an ingress clone, which is the packet as it arrived, parsed again.
    pub fn clone_from_ingress(&mut self, program: &Program, packet: &[u8], sink: &mut dyn Sink) {
        self.with_session(|this, original, session| {
            this.clear_packet();
            let frame = &mut this.machine.frame;
            frame[frame::LENGTH] = packet.len() as u64;
            frame.set(Standard::IngressPort, frame[frame::ARRIVAL_PORT]);
            if this.run(program, Stage::Parser, packet, sink) {
                this.inherit(
                    program.model(),
                    original,
                    frame::CLONE_LIST,
                    InstanceType::IngressClone,
                );
                this.send_clones(
                    session,
                    &packet[this.machine.frame[frame::CURSOR] as usize..],
                );
            }
        });
    }

    /// Makes an egress clone, which has the headers as egress left them.
    pub fn clone_from_egress(&mut self, model: &Model, payload: &[u8]) {
        self.with_session(|this, original, session| {
            this.inherit(
                model,
                original,
                frame::CLONE_LIST,
                InstanceType::EgressClone,
            );
            this.send_clones(session, payload);
        });
    }

    pub fn resubmit(&mut self, model: &Model, packet: &[u8]) {
        self.prepare_for_ingress(model, frame::RESUBMIT_LIST, InstanceType::Resubmitted);
        self.defer(NextStep::Ingress, packet);
    }

    /// Sends the first `length` bytes of the output back to the parser.
    pub fn recirculate(&mut self, model: &Model, length: usize) {
        self.prepare_for_ingress(model, frame::RECIRCULATE_LIST, InstanceType::Recirculated);
        self.machine.frame[frame::ARRIVAL_LENGTH] = length as u64;
        let output = std::mem::take(&mut self.machine.output);
        self.defer(NextStep::Ingress, &output[..length]);
        self.machine.output = output;
    }

    fn prepare_for_ingress(&mut self, model: &Model, list: u32, kind: InstanceType) {
        let original = self.store(&[]);
        self.clear_packet();
        self.inherit(model, &original, list, kind);
        self.recycle(original);
    }

    /// If the requested clone session exists, lets `clone` use the frame, and then restores the
    /// current packet.
    fn with_session(&mut self, clone: impl FnOnce(&mut Self, &StoredPacket, &CloneSession)) {
        let id = std::mem::take(&mut self.machine.frame[frame::CLONE_SESSION]) - 1;
        let sessions = std::mem::take(&mut self.clone_sessions);
        if let Some(session) = sessions.get(&(id as u16)) {
            let original = self.store(&[]);
            clone(self, &original, session);
            self.restore(&original);
            self.recycle(original);
        }
        self.clone_sessions = sessions;
    }

    fn send_clones(&mut self, session: &CloneSession, payload: &[u8]) {
        self.machine.frame[frame::TRUNCATE] =
            session.truncate.map_or(0, |length| !u64::from(length));
        self.replicate(&session.replicas, payload);
    }

    fn replicate(&mut self, replicas: &[Replica], payload: &[u8]) {
        for replica in replicas {
            self.machine
                .frame
                .set(Standard::ReplicaInstance, replica.instance.into());
            self.defer(NextStep::Enqueue(replica.port), payload);
        }
    }

    /// Clears the current packet's headers and metadata.
    fn clear_packet(&mut self) {
        self.machine.frame.packet()[frame::METADATA as usize - frame::REQUESTS.start..].fill(0);
    }

    /// Makes the current packet a copy that descends from `original`. It keeps only the metadata in
    /// one field list, whose id is in the original's frame at the word `list`.
    fn inherit(&mut self, model: &Model, original: &StoredPacket, list: u32, kind: InstanceType) {
        let frame = &mut self.machine.frame;
        frame.metadata().fill(0);
        frame.words()[frame::REQUESTS].fill(0);
        let first = frame::REQUESTS.start as u32;
        let list = original.words[(list - first) as usize].checked_sub(1);
        let slots = list
            .iter()
            .flat_map(|&list| &model.field_lists[list as usize]);
        for limb in slots.flat_map(|slot| slot.limbs()) {
            let stored = crate::bits::Slot {
                offset: limb.offset - first * 64,
                ..limb
            };
            limb.set(frame.words(), stored.get(&original.words));
        }
        frame.set(Standard::InstanceType, kind as u64);
        frame[frame::GENERATION] += 1;
    }
}

impl Engine {
    /// Adds, replaces or, with `None`, removes a multicast group. Group 0 is invalid.
    pub fn set_multicast_group(
        &mut self,
        group: u16,
        replicas: Option<Vec<Replica>>,
    ) -> Result<(), Error> {
        if group == 0 {
            return Err(Error::Invalid(
                "multicast group 0 means no multicast".into(),
            ));
        }
        if let Some(mirror) = self.mirror_mut() {
            mirror.set_multicast_group(group, replicas.as_deref().unwrap_or_default());
        }
        match replicas {
            Some(replicas) => self.path.multicast_groups.insert(group, replicas),
            None => self.path.multicast_groups.remove(&group),
        };
        Ok(())
    }

    /// The copies that a multicast group makes.
    pub fn multicast_group(&self, group: u16) -> Option<&[Replica]> {
        self.path.multicast_groups.get(&group).map(Vec::as_slice)
    }

    /// Adds, replaces or, with `None`, removes a clone session. Sessions go up to 32767.
    pub fn set_clone_session(
        &mut self,
        id: u16,
        session: Option<CloneSession>,
    ) -> Result<(), Error> {
        if id > MAX_SESSION {
            return Err(Error::Invalid(format!(
                "clone sessions go up to {MAX_SESSION}"
            )));
        }
        if let Some(mirror) = self.mirror_mut() {
            mirror.set_clone_session(id, session.as_ref());
        }
        match session {
            Some(session) => self.path.clone_sessions.insert(id, session),
            None => self.path.clone_sessions.remove(&id),
        };
        Ok(())
    }
}
