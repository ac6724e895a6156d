//! The sets of ports that add-ons copy packets to, which are the switch's multicast groups.

use addon_api::LOCAL_PORT;
use fib::Port;
use p4runtime::v1::replica::PortKind;
use p4runtime::v1::{MulticastGroupEntry, Replica, Update};

use crate::mapping::Write;
use crate::shadow::ShadowTable;

/// A group's ports, each with its instance, sorted. The controller's instance is 0; see `egress.copy` in P4.
type Replicas = Vec<(Port, u32)>;

pub(super) struct MulticastGroups {
    cpu_port: Port,
    pub shadow: ShadowTable<u32, Replicas>,
    in_flight: Vec<Write<u32, Replicas>>,
}

impl MulticastGroups {
    pub fn new(cpu_port: Port) -> Self {
        Self {
            cpu_port,
            shadow: ShadowTable::default(),
            in_flight: Vec::new(),
        }
    }

    pub fn want(&mut self, id: u16, ports: Vec<Port>) {
        let replica = |(position, &port): (usize, &Port)| {
            let earlier = ports[..position].iter().filter(|other| **other == port);
            if port == LOCAL_PORT {
                (self.cpu_port, 0)
            } else {
                (port, 1 + earlier.count() as u32)
            }
        };
        self.shadow.want(
            id.into(),
            Some(sorted(ports.iter().enumerate().map(replica))),
        );
    }

    pub fn reset<'a>(&mut self, groups: impl Iterator<Item = &'a MulticastGroupEntry>) {
        let replica = |replica: &Replica| {
            let port = match replica.port_kind.clone()? {
                PortKind::EgressPort(port) => port,
                PortKind::Port(bytes) => p4runtime::Value::from(bytes).to()?,
            };
            Some((port, replica.instance))
        };
        self.in_flight.clear();
        self.shadow.reset(groups.map(|it| {
            (
                it.multicast_group_id,
                sorted(it.replicas.iter().filter_map(replica)),
            )
        }));
    }

    pub fn plan(&mut self) -> impl Iterator<Item = Update> {
        self.in_flight = self.shadow.writes().collect();
        self.in_flight.iter().cloned().map(|write| match write {
            Write::Insert(id, replicas) => Update::insert(MulticastGroupEntry::new(id, replicas)),
            Write::Modify(id, replicas) => Update::modify(MulticastGroupEntry::new(id, replicas)),
            Write::Delete(id) => Update::delete(MulticastGroupEntry::new(id, Vec::new())),
        })
    }

    pub fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        self.shadow.answer(self.in_flight.drain(..), accepted);
    }
}

fn sorted(replicas: impl Iterator<Item = (Port, u32)>) -> Replicas {
    let mut replicas: Replicas = replicas.collect();
    replicas.sort_unstable();
    replicas.dedup();
    replicas
}
