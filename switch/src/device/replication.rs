//! Multicast groups and clone sessions.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use engine::{CloneSession, Replica};
use p4runtime::v1::packet_replication_engine_entry::Type;
use p4runtime::v1::replica::PortKind;
use p4runtime::v1::{self, CloneSessionEntry, Entity, MulticastGroupEntry};
use p4runtime_grpc::Code;

use super::profiles::at_least_one;
use super::refusal::{Change, Result, from_engine, invalid, refuse};
use super::{Device, convert};

/// The entries as they were written, since a read must give ports in the form that they came in.
#[derive(Default)]
pub struct Written {
    pub groups: BTreeMap<u32, MulticastGroupEntry>,
    pub sessions: BTreeMap<u32, CloneSessionEntry>,
}

impl Device {
    pub(super) fn write_replication(
        &mut self,
        change: Change,
        entry: &v1::PacketReplicationEngineEntry,
    ) -> Result<()> {
        match kind(entry)? {
            Type::MulticastGroupEntry(group) => self.write_multicast_group(change, group),
            Type::CloneSessionEntry(session) => self.write_clone_session(change, session),
        }
    }

    fn write_multicast_group(&mut self, change: Change, group: &MulticastGroupEntry) -> Result<()> {
        let (id, written) = (group.multicast_group_id, &mut self.replication.groups);
        let number = nonzero(id, "multicast_group_id")?;
        change.check_presence(written.contains_key(&id), "multicast group")?;
        let replicas = match change {
            Change::Delete => None,
            _ => Some(replicas(&group.replicas)?),
        };
        (self.engine.set_multicast_group(number, replicas)).map_err(from_engine)?;
        record(written, change, id, group);
        self.with_thrift(Duration::ZERO, |thrift| thrift.follow_group(number));
        Ok(())
    }

    fn write_clone_session(&mut self, change: Change, session: &CloneSessionEntry) -> Result<()> {
        let (id, written) = (session.session_id, &mut self.replication.sessions);
        let number = nonzero(id, "session_id")?;
        change.check_presence(written.contains_key(&id), "clone session")?;
        let settings = match change {
            Change::Delete => None,
            _ if session.class_of_service != 0 => {
                let message = "v1model has no class of service";
                return Err(refuse(Code::Unimplemented, message));
            }
            _ => {
                let length = convert::number(session.packet_length_bytes, "packet_length_bytes")?;
                Some(CloneSession {
                    replicas: replicas(&session.replicas)?,
                    truncate: (length != 0).then_some(length),
                })
            }
        };
        (self.engine.set_clone_session(number, settings)).map_err(from_engine)?;
        record(written, change, id, session);
        self.with_thrift(Duration::ZERO, |thrift| thrift.follow_session(number));
        Ok(())
    }

    pub(super) fn read_replication(
        &self,
        pattern: &v1::PacketReplicationEngineEntry,
    ) -> Result<Vec<Entity>> {
        let Written { groups, sessions } = &self.replication;
        match kind(pattern)? {
            Type::MulticastGroupEntry(it) => read(groups, it.multicast_group_id, "multicast group"),
            Type::CloneSessionEntry(it) => read(sessions, it.session_id, "clone session"),
        }
    }
}

fn kind(entry: &v1::PacketReplicationEngineEntry) -> Result<&Type> {
    (entry.r#type.as_ref()).ok_or_else(|| invalid("a multicast group or a clone session is needed"))
}

fn nonzero(id: u32, name: &str) -> Result<u16> {
    convert::number(id, name).and_then(|id| match id {
        0 => Err(invalid(format!("`{name}` cannot be 0"))),
        _ => Ok(id),
    })
}

pub fn replicas(given: &[v1::Replica]) -> Result<Vec<Replica>> {
    let mut seen = HashSet::new();
    let replicas = given.iter().map(|replica| {
        let port = match &replica.port_kind {
            Some(PortKind::Port(bytes)) => convert::port(bytes)?,
            Some(PortKind::EgressPort(port)) => convert::number(*port, "egress_port")?,
            // Older clients, for which the field was not in a oneof, send nothing for port 0.
            None => 0,
        };
        let instance = convert::number(replica.instance, "instance")?;
        match seen.insert((port, instance)) {
            true => Ok(Replica { port, instance }),
            false => Err(invalid("two replicas have the same port and instance")),
        }
    });
    replicas.collect()
}

fn record<T: Clone>(written: &mut BTreeMap<u32, T>, change: Change, id: u32, entry: &T) {
    match change {
        Change::Delete => written.remove(&id),
        _ => written.insert(id, entry.clone()),
    };
}

fn read<T>(written: &BTreeMap<u32, T>, id: u32, subject: &'static str) -> Result<Vec<Entity>>
where
    T: Clone + Into<Entity>,
{
    let found = written.range(if id == 0 { 0..=u32::MAX } else { id..=id });
    let found = found.map(|(_, entry)| entry.clone().into());
    at_least_one(found.collect(), id, subject)
}
