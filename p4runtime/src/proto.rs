//! The generated messages, and shorthands for making them.

pub use generated::{gnmi, google, p4, supernode};
use p4::v1::entity::Entity as Kind;
use p4::v1::packet_replication_engine_entry::Type as Replication;
use p4::v1::{self, Entity, Uint128, Update, update};

/// Our `.proto` files, as an encoded `FileDescriptorSet`.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

#[allow(missing_docs, clippy::large_enum_variant)]
mod generated {
    pub mod gnmi {
        include!(concat!(env!("OUT_DIR"), "/gnmi.rs"));
    }
    pub mod google {
        pub mod rpc {
            include!(concat!(env!("OUT_DIR"), "/google.rpc.rs"));
        }
    }
    pub mod p4 {
        pub mod config {
            pub mod v1 {
                include!(concat!(env!("OUT_DIR"), "/p4.config.v1.rs"));
            }
        }
        pub mod v1 {
            include!(concat!(env!("OUT_DIR"), "/p4.v1.rs"));
        }
    }
    pub mod supernode {
        pub mod v1 {
            include!(concat!(env!("OUT_DIR"), "/supernode.v1.rs"));
        }
    }
}

macro_rules! into_entity {
    ($($kind:ident),*) => {$(
        impl From<v1::$kind> for Entity {
            fn from(entity: v1::$kind) -> Self {
                Self { entity: Some(Kind::$kind(entity)) }
            }
        }
    )*};
}

into_entity!(
    TableEntry,
    ActionProfileMember,
    ActionProfileGroup,
    CounterEntry,
    DirectCounterEntry,
    MeterEntry,
    DirectMeterEntry,
    RegisterEntry,
    PacketReplicationEngineEntry,
    ValueSetEntry,
    DigestEntry
);

impl From<v1::MulticastGroupEntry> for Entity {
    fn from(group: v1::MulticastGroupEntry) -> Self {
        let r#type = Some(Replication::MulticastGroupEntry(group));
        v1::PacketReplicationEngineEntry { r#type }.into()
    }
}

impl From<v1::CloneSessionEntry> for Entity {
    fn from(session: v1::CloneSessionEntry) -> Self {
        let r#type = Some(Replication::CloneSessionEntry(session));
        v1::PacketReplicationEngineEntry { r#type }.into()
    }
}

impl v1::MulticastGroupEntry {
    /// A group of these ports, each with its instance.
    pub fn new(multicast_group_id: u32, replicas: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let replica = |(port, instance)| v1::Replica {
            port_kind: Some(v1::replica::PortKind::EgressPort(port)),
            instance,
        };
        Self {
            multicast_group_id,
            replicas: replicas.into_iter().map(replica).collect(),
            ..Self::default()
        }
    }
}

impl Update {
    /// An update of any kind.
    pub fn new(kind: update::Type, entity: impl Into<Entity>) -> Self {
        Self {
            r#type: kind.into(),
            entity: Some(entity.into()),
        }
    }

    /// Adds an entity, which must not exist yet.
    pub fn insert(entity: impl Into<Entity>) -> Self {
        Self::new(update::Type::Insert, entity)
    }

    /// Changes an entity, which must exist.
    pub fn modify(entity: impl Into<Entity>) -> Self {
        Self::new(update::Type::Modify, entity)
    }

    /// Removes an entity, which must exist.
    pub fn delete(entity: impl Into<Entity>) -> Self {
        Self::new(update::Type::Delete, entity)
    }
}

impl From<u128> for Uint128 {
    fn from(value: u128) -> Self {
        Self {
            high: (value >> 64) as u64,
            low: value as u64,
        }
    }
}

impl From<Uint128> for u128 {
    fn from(value: Uint128) -> Self {
        Self::from(value.high) << 64 | Self::from(value.low)
    }
}
