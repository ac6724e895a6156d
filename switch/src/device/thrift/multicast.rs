//! Multicast groups and mirroring sessions. Thrift builds a group from nodes, each with a replica's id and some
//! ports, where P4Runtime and the engine list replicas. A change in one form is carried into the other.

use std::collections::{BTreeMap, BTreeSet};

use bmv2::thrift::{
    Mirroring, MirroringError, MirroringSession, Multicast, MulticastError, Result,
};
use engine::{CloneSession, Replica};
use p4runtime::v1::{CloneSessionEntry, MulticastGroupEntry};
use serde_json::json;

use super::ThriftDevice;
use crate::device::replication::replicas;

const MAX_NODES: usize = 65_536;
/// BMv2 picks a LAG's port by this number, whatever the packet.
const LAG_HASH: usize = 0xff;
/// BMv2 gives each of P4Runtime's clone sessions a multicast group, which has this number plus the session's.
const FIRST_SESSION_GROUP: i32 = 1 << 15;

#[derive(Default)]
pub struct Replication {
    /// The handles of each group's nodes, in the order in which they joined.
    groups: BTreeMap<u16, Vec<i32>>,
    nodes: BTreeMap<i32, Node>,
    lags: BTreeMap<u16, Vec<u16>>,
    /// The sessions that Thrift wrote, each with its port and its group.
    sessions: BTreeMap<u16, [Option<u16>; 2]>,
}

#[derive(Default)]
struct Node {
    instance: u16,
    ports: Vec<u16>,
    lags: Vec<u16>,
    group: Option<u16>,
}

impl Replication {
    fn add_node(&mut self, node: Node) -> i32 {
        let is_packed = self
            .nodes
            .last_key_value()
            .is_none_or(|(last, _)| *last as usize + 1 == self.nodes.len());
        let used = self
            .nodes
            .keys()
            .zip(0..)
            .take_while(|(handle, expected)| **handle == *expected);
        let handle = if is_packed {
            self.nodes.len()
        } else {
            used.count()
        } as i32;
        self.nodes.insert(handle, node);
        handle
    }

    fn node(&mut self, handle: i32) -> Result<&mut Node> {
        Ok(self.nodes.get_mut(&handle).ok_or(MulticastError::Node)?)
    }

    fn group(&self, id: i32) -> Result<u16> {
        let group = u16::try_from(id)
            .ok()
            .filter(|it| self.groups.contains_key(it));
        Ok(group.ok_or(MulticastError::Group)?)
    }

    fn replicas(&self, group: u16) -> Option<Vec<Replica>> {
        let of_lag = |lag| {
            self.lags
                .get(lag)
                .and_then(|ports| ports.get(LAG_HASH.checked_rem(ports.len())?))
        };
        let of_node = |handle| {
            let Node {
                instance,
                ports,
                lags,
                ..
            } = &self.nodes[handle];
            let ports = ports.iter().chain(lags.iter().filter_map(of_lag));
            ports.map(|&port| Replica {
                port,
                instance: *instance,
            })
        };
        Some(self.groups.get(&group)?.iter().flat_map(of_node).collect())
    }
}

/// The positions of the ones in a string of digits, counted from its end.
fn numbers(bitmap: &str) -> Result<Vec<u16>> {
    let ones = bitmap
        .bytes()
        .rev()
        .enumerate()
        .filter(|(_, digit)| *digit == b'1');
    ones.map(|(position, _)| small(position)).collect()
}

fn small(number: impl TryInto<u16>) -> Result<u16> {
    Ok(number.try_into().map_err(|_| MulticastError::Other)?)
}

fn entry(id: u16, replicas: &[Replica]) -> MulticastGroupEntry {
    MulticastGroupEntry::new(
        id.into(),
        replicas
            .iter()
            .map(|it| (it.port.into(), it.instance.into())),
    )
}

impl ThriftDevice<'_> {
    /// Gives a group that P4Runtime has written one node for each replica's id.
    pub fn follow_group(&mut self, id: u16) {
        let state = &mut self.state.replication;
        for handle in state.groups.remove(&id).unwrap_or_default() {
            state.nodes.remove(&handle);
        }
        if let Some(replicas) = self.device.engine.multicast_group(id) {
            let node = |instance| {
                let mut ports: Vec<_> = replicas
                    .iter()
                    .filter(|it| it.instance == instance)
                    .map(|it| it.port)
                    .collect();
                ports.sort_unstable();
                state.add_node(Node {
                    instance,
                    ports,
                    lags: Vec::new(),
                    group: Some(id),
                })
            };
            let nodes = BTreeSet::from_iter(replicas.iter().map(|it| it.instance))
                .into_iter()
                .map(node)
                .collect();
            state.groups.insert(id, nodes);
        }
        self.apply_sessions();
    }

    /// A session that P4Runtime has written no longer follows a group.
    pub fn follow_session(&mut self, id: u16) {
        self.state.replication.sessions.remove(&id);
    }

    pub(super) fn reset_multicast(&mut self) {
        let sessions = std::mem::take(&mut self.state.replication.sessions);
        self.state.replication = Replication {
            sessions,
            ..Replication::default()
        };
        self.device.replication.groups.clear();
        self.apply_sessions();
    }

    fn apply_group(&mut self, id: u16) -> Result {
        let (replicas, written) = (
            self.state.replication.replicas(id),
            &mut self.device.replication.groups,
        );
        match &replicas {
            Some(replicas) => written.insert(id.into(), entry(id, replicas)),
            None => written.remove(&id.into()),
        };
        self.device
            .engine
            .set_multicast_group(id, replicas)
            .map_err(|_| MulticastError::GroupId)?;
        self.apply_sessions();
        Ok(())
    }

    fn apply_sessions(&mut self) {
        for (&id, &[port, group]) in &self.state.replication.sessions {
            let of_group = group.and_then(|it| self.device.engine.multicast_group(it));
            let mut replicas = of_group.unwrap_or_default().to_vec();
            replicas.extend(port.map(|port| Replica { port, instance: 0 }));
            // P4Runtime has no session 0.
            if id != 0 {
                let (session_id, replicas) = (id.into(), entry(id, &replicas).replicas);
                let written = CloneSessionEntry {
                    session_id,
                    replicas,
                    ..Default::default()
                };
                self.device.replication.sessions.insert(session_id, written);
            }
            // The id was checked when the session was added.
            self.device
                .engine
                .set_clone_session(
                    id,
                    Some(CloneSession {
                        replicas,
                        truncate: None,
                    }),
                )
                .ok();
        }
    }
}

impl Multicast for ThriftDevice<'_> {
    fn bm_mc_mgrp_create(&mut self, group: i32) -> Result<i32> {
        let id = u16::try_from(group)
            .ok()
            .filter(|it| *it != 0)
            .ok_or(MulticastError::GroupId)?;
        self.state.replication.groups.entry(id).or_default();
        self.apply_group(id).map(|()| group)
    }

    fn bm_mc_mgrp_destroy(&mut self, group: i32) -> Result {
        let state = &mut self.state.replication;
        let Ok(id) = state.group(group) else {
            return Ok(());
        };
        for handle in state.groups.remove(&id).unwrap_or_default() {
            state.node(handle)?.group = None;
        }
        self.apply_group(id)
    }

    fn bm_mc_node_create(&mut self, instance: i32, ports: String, lags: String) -> Result<i32> {
        if self.state.replication.nodes.len() >= MAX_NODES {
            return Err(MulticastError::Full.into());
        }
        let node = Node {
            instance: small(instance)?,
            ports: numbers(&ports)?,
            lags: numbers(&lags)?,
            group: None,
        };
        Ok(self.state.replication.add_node(node))
    }

    fn bm_mc_node_update(&mut self, node: i32, ports: String, lags: String) -> Result {
        let node = self.state.replication.node(node)?;
        (node.ports, node.lags) = (numbers(&ports)?, numbers(&lags)?);
        node.group.map_or(Ok(()), |group| self.apply_group(group))
    }

    fn bm_mc_node_destroy(&mut self, node: i32) -> Result {
        if let Some(group) = self.state.replication.node(node)?.group {
            self.bm_mc_node_dissociate(group.into(), node)?;
        }
        self.state.replication.nodes.remove(&node);
        Ok(())
    }

    fn bm_mc_node_associate(&mut self, group: i32, node: i32) -> Result {
        let state = &mut self.state.replication;
        let (former, id) = (state.node(node)?.group, state.group(group)?);
        if former.is_some() {
            return Err(MulticastError::Other.into());
        }
        state.node(node)?.group = Some(id);
        state.groups.entry(id).or_default().push(node);
        self.apply_group(id)
    }

    fn bm_mc_node_dissociate(&mut self, group: i32, node: i32) -> Result {
        let state = &mut self.state.replication;
        let (former, id) = (state.node(node)?.group, state.group(group)?);
        if former != Some(id) {
            return Err(MulticastError::Other.into());
        }
        state.node(node)?.group = None;
        state.groups.entry(id).or_default().retain(|it| *it != node);
        self.apply_group(id)
    }

    fn bm_mc_set_lag_membership(&mut self, lag: i16, ports: String) -> Result {
        let (lag, state) = (small(lag)?, &mut self.state.replication);
        state.lags.insert(lag, numbers(&ports)?);
        let users = state.nodes.values().filter(|node| node.lags.contains(&lag));
        let groups: BTreeSet<_> = users.filter_map(|node| node.group).collect();
        groups
            .into_iter()
            .try_for_each(|group| self.apply_group(group))
    }

    fn bm_mc_get_entries(&mut self) -> Result<String> {
        let Replication {
            groups,
            nodes,
            lags,
            ..
        } = &self.state.replication;
        let groups = groups
            .iter()
            .map(|(id, nodes)| json!({ "id": id, "l1_handles": nodes }));
        let level1 = nodes.iter().map(
            |(handle, it)| json!({ "handle": handle, "rid": it.instance, "l2_handle": handle }),
        );
        let level2 = nodes
            .iter()
            .map(|(handle, it)| json!({ "handle": handle, "ports": it.ports, "lags": it.lags }));
        let lags = lags
            .iter()
            .map(|(id, ports)| json!({ "id": id, "ports": ports }));
        let all = json!({
            "mgrps": Vec::from_iter(groups),
            "l1_handles": Vec::from_iter(level1),
            "l2_handles": Vec::from_iter(level2),
            "lags": Vec::from_iter(lags),
        });
        Ok(all.to_string())
    }
}

impl Mirroring for ThriftDevice<'_> {
    fn mirroring_session_add(&mut self, session: i32, to: MirroringSession) -> Result {
        let number = |it: i32| u16::try_from(it).map_err(|_| MirroringError::Session);
        let (id, to) = (
            number(session)?,
            [
                to.port.map(number).transpose()?,
                to.group.map(number).transpose()?,
            ],
        );
        (self.device.engine.set_clone_session(id, None)).map_err(|_| MirroringError::Session)?;
        self.state.replication.sessions.insert(id, to);
        self.apply_sessions();
        Ok(())
    }

    fn mirroring_session_delete(&mut self, session: i32) -> Result {
        self.mirroring_session_get(session)?;
        self.state.replication.sessions.remove(&(session as u16));
        self.device.replication.sessions.remove(&(session as u32));
        Ok(self
            .device
            .engine
            .set_clone_session(session as u16, None)
            .map_err(|_| MirroringError::Session)?)
    }

    fn mirroring_session_get(&mut self, session: i32) -> Result<MirroringSession> {
        let id = u16::try_from(session).map_err(|_| MirroringError::Session)?;
        if let Some(to) = self.state.replication.sessions.get(&id) {
            let [port, group] = to.map(|it| it.map(i32::from));
            return Ok(MirroringSession { port, group });
        }
        let written = self
            .device
            .replication
            .sessions
            .get(&id.into())
            .ok_or(MirroringError::Session)?;
        Ok(match replicas(&written.replicas).unwrap_or_default()[..] {
            [only] => MirroringSession {
                port: Some(only.port.into()),
                group: None,
            },
            _ => MirroringSession {
                port: None,
                group: Some(FIRST_SESSION_GROUP + session),
            },
        })
    }

    fn mirroring_mapping_add(&mut self, session: i32, port: i32) -> Result<i32> {
        let to = MirroringSession {
            port: Some(port),
            group: None,
        };
        Ok(self.mirroring_session_add(session, to).is_ok().into())
    }

    fn mirroring_mapping_delete(&mut self, session: i32) -> Result<i32> {
        Ok(self.mirroring_session_delete(session).is_ok().into())
    }

    fn mirroring_mapping_get_egress_port(&mut self, session: i32) -> Result<i32> {
        Ok(self
            .mirroring_session_get(session)
            .ok()
            .and_then(|to| to.port)
            .unwrap_or(-1))
    }
}
