//! Copies of a packet: multicast, clones, resubmission and recirculation.

use super::path::Datapath;
use super::{Engine, Sink};
use crate::frame::{self, Standard};
use crate::ir::Stage;
use crate::model::Model;
use crate::{CloneSession, Error, Program, Replica, limits};

const MAX_SESSION: u16 = 0x7fff;
/// Buffers kept for later packets.
const MAX_SPARE: usize = 4_096;

/// The values of `instance_type`.
pub enum InstanceType {
    Normal = 0,
    IngressClone = 1,
    EgressClone = 2,
    Recirculated = 4,
    Replica = 5,
    Resubmitted = 6,
}

/// A packet that is not in hand.
#[derive(Default)]
pub struct Stored {
    words: Vec<u64>,
    /// All of it before ingress; its payload after.
    pub bytes: Vec<u8>,
}

/// What a stored packet does next.
#[derive(Clone, Copy)]
pub enum Errand {
    Ingress,
    Enqueue(u16),
}

impl Datapath {
    pub fn store(&mut self, bytes: &[u8]) -> Stored {
        let mut packet = self.spare.pop().unwrap_or_default();
        self.machine.frame.packet()[..].clone_into(&mut packet.words);
        bytes.clone_into(&mut packet.bytes);
        packet
    }

    pub fn take_up(&mut self, packet: &Stored) {
        self.machine.frame.packet().copy_from_slice(&packet.words);
    }

    pub fn recycle(&mut self, packet: Stored) {
        if self.spare.len() < MAX_SPARE {
            self.spare.push(packet);
        }
    }

    /// Stores the packet in hand for later, if there is fuel for it.
    pub fn postpone(&mut self, errand: Errand, bytes: &[u8]) {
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
                self.errands.push_back((errand, packet));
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

    /// The clone is the packet as it arrived, parsed again.
    pub fn clone_from_ingress(&mut self, program: &Program, packet: &[u8], sink: &mut dyn Sink) {
        self.with_session(|this, original, session| {
            this.start_afresh();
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

    /// The clone has the headers as egress left them.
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
        self.postpone(Errand::Ingress, packet);
    }

    /// Sends the first `length` bytes of the output back to the parser.
    pub fn recirculate(&mut self, model: &Model, length: usize) {
        self.prepare_for_ingress(model, frame::RECIRCULATE_LIST, InstanceType::Recirculated);
        self.machine.frame[frame::ARRIVAL_LENGTH] = length as u64;
        let output = std::mem::take(&mut self.machine.output);
        self.postpone(Errand::Ingress, &output[..length]);
        self.machine.output = output;
    }

    fn prepare_for_ingress(&mut self, model: &Model, list: u32, kind: InstanceType) {
        let original = self.store(&[]);
        self.start_afresh();
        self.inherit(model, &original, list, kind);
        self.recycle(original);
    }

    /// Lets `clone` use the frame if the session asked for exists, and then puts the packet back.
    fn with_session(&mut self, clone: impl FnOnce(&mut Self, &Stored, &CloneSession)) {
        let id = std::mem::take(&mut self.machine.frame[frame::CLONE_SESSION]) - 1;
        let sessions = std::mem::take(&mut self.clone_sessions);
        if let Some(session) = sessions.get(&(id as u16)) {
            let original = self.store(&[]);
            clone(self, &original, session);
            self.take_up(&original);
            self.recycle(original);
        }
        self.clone_sessions = sessions;
    }

    fn send_clones(&mut self, session: &CloneSession, payload: &[u8]) {
        self.machine.frame[frame::CUT] = session.truncate.map_or(0, |length| !u64::from(length));
        self.replicate(&session.replicas, payload);
    }

    fn replicate(&mut self, replicas: &[Replica], payload: &[u8]) {
        for replica in replicas {
            self.machine
                .frame
                .set(Standard::ReplicaInstance, replica.instance.into());
            self.postpone(Errand::Enqueue(replica.port), payload);
        }
    }

    /// Forgets the headers and metadata.
    fn start_afresh(&mut self) {
        self.machine.frame.packet()[frame::METADATA as usize - frame::REQUESTS.start..].fill(0);
    }

    /// Makes the packet in hand a child of `original`. Of the metadata it has only the fields in
    /// the list that the word `list` of the original names.
    fn inherit(&mut self, model: &Model, original: &Stored, list: u32, kind: InstanceType) {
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
        match session {
            Some(session) => self.path.clone_sessions.insert(id, session),
            None => self.path.clone_sessions.remove(&id),
        };
        Ok(())
    }
}
