//! What any switch holds, by its program's own names. Each listing is a list of JSON objects with the same fields.

use std::time::Duration;

use netns::Node;
use p4runtime::config::{self, P4Info};
use p4runtime::v1::table_action::Type as Action;
use p4runtime::v1::{self, Entity, TableEntry, entity::Entity as Kind, p4_data::Data};
use p4runtime::{Object, Schema, Value};
use p4runtime_grpc::Client;
use serde_json::json;

use crate::trace::entries::{call, default_of, key};
use crate::{Error, Result};

/// A switch that is busy has this long to give a whole listing.
const TIMEOUT: Duration = Duration::from_secs(30);

type Rows = Vec<serde_json::Value>;
type Fallible<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// One of the listings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    /// Each table's entries and its default action, and the multicast groups and clone sessions.
    Tables,
    /// The cells of counters that have counted something.
    Counters,
    /// The cells of registers that are not zero.
    Registers,
}

/// Reads a listing from a node's switch.
pub async fn read(node: Node<'_>, listing: Listing) -> Result<Rows> {
    node.require_switch()?;
    node.require_answer("switch")?;
    read_from(&node.p4runtime(), &node.plan().name, listing).await
}

/// Reads a listing from any switch. An error calls its router by `name`.
pub async fn read_from(
    target: &p4runtime_grpc::Target,
    name: &str,
    listing: Listing,
) -> Result<Rows> {
    let read = async {
        let client = Client::connect(target).await?;
        let pipeline = client.pipeline().await?.ok_or("it has no program")?;
        let switch = Switch {
            client,
            schema: Schema::new(pipeline.p4info.unwrap_or_default()),
        };
        match listing {
            Listing::Tables => Ok([switch.tables().await?, switch.replication().await?].concat()),
            Listing::Counters => switch.counters().await,
            Listing::Registers => switch.registers().await,
        }
    };
    let rows: Fallible<Rows> = tokio::time::timeout(TIMEOUT, read)
        .await
        .unwrap_or_else(|late| Err(late.into()));
    rows.map_err(|cause| Error::Switch {
        node: name.into(),
        cause: cause.to_string(),
    })
}

struct Switch {
    client: Client,
    schema: Schema,
}

fn row(table: &str, key: String, priority: i32, action: String) -> serde_json::Value {
    json!({ "table": table, "match": key, "priority": (priority != 0).then_some(priority), "action": action })
}

impl Switch {
    fn info(&self) -> &P4Info {
        self.schema.p4info()
    }

    async fn read(&self, pattern: impl Into<Entity>) -> Fallible<impl Iterator<Item = Kind>> {
        let found = self
            .client
            .read(vec![pattern.into()])
            .await?
            .collect()
            .await?;
        Ok(found.into_iter().filter_map(|it| it.entity))
    }

    async fn tables(&self) -> Fallible<Rows> {
        let mut rows = Vec::new();
        for table in &self.info().tables {
            let entries = self
                .read(TableEntry {
                    table_id: table.id(),
                    ..Default::default()
                })
                .await?;
            for found in entries.chain(self.read(default_of(table)).await?) {
                let Kind::TableEntry(entry) = found else {
                    continue;
                };
                let decoded = self.schema.decode(&entry)?;
                let action = match entry.action.and_then(|it| it.r#type) {
                    Some(Action::ActionProfileMemberId(id)) => format!("member {id}"),
                    Some(Action::ActionProfileGroupId(id)) => format!("group {id}"),
                    Some(Action::ActionProfileActionSet(set)) => {
                        format!("one of {} actions", set.action_profile_actions.len())
                    }
                    _ => call(&self.schema, &decoded),
                };
                let key = if decoded.is_default {
                    "default".into()
                } else {
                    key(&self.schema, &decoded)
                };
                rows.push(row(decoded.table, key, decoded.priority, action));
            }
        }
        Ok(rows)
    }

    async fn replication(&self) -> Fallible<Rows> {
        use v1::packet_replication_engine_entry::Type;
        use v1::replica::PortKind;
        let ports = |replicas: Vec<v1::Replica>| {
            let ports = replicas.into_iter().map(|it| match it.port_kind {
                Some(PortKind::Port(bytes)) => Value::from(bytes).to_string(),
                Some(PortKind::EgressPort(port)) => port.to_string(),
                None => "0".into(),
            });
            format!("ports {}", ports.collect::<Vec<_>>().join(", "))
        };
        let groups = self.read(v1::MulticastGroupEntry::default()).await?;
        let all = groups.chain(self.read(v1::CloneSessionEntry::default()).await?);
        let describe = |found| match found {
            Kind::PacketReplicationEngineEntry(entry) => Some(match entry.r#type? {
                Type::MulticastGroupEntry(it) => row(
                    "multicast group",
                    it.multicast_group_id.to_string(),
                    0,
                    ports(it.replicas),
                ),
                Type::CloneSessionEntry(it) => row(
                    "clone session",
                    it.session_id.to_string(),
                    0,
                    ports(it.replicas),
                ),
            }),
            _ => None,
        };
        Ok(all.filter_map(describe).collect())
    }

    async fn counters(&self) -> Fallible<Rows> {
        let mut rows = Vec::new();
        let mut add = |name: &str, cell: String, data: Option<v1::CounterData>| {
            let counted = data.filter(|it| *it != v1::CounterData::default());
            rows.extend(counted.map(|it| json!({ "counter": name, "cell": cell, "packets": it.packet_count, "bytes": it.byte_count })));
        };
        for counter in &self.info().counters {
            for found in self
                .read(v1::CounterEntry {
                    counter_id: counter.id(),
                    ..Default::default()
                })
                .await?
            {
                if let Kind::CounterEntry(cell) = found {
                    add(
                        counter.alias(),
                        cell.index.unwrap_or_default().index.to_string(),
                        cell.data,
                    );
                }
            }
        }
        for counter in &self.info().direct_counters {
            let table_entry = Some(TableEntry {
                table_id: counter.direct_table_id,
                ..Default::default()
            });
            for found in self
                .read(v1::DirectCounterEntry {
                    table_entry,
                    data: None,
                })
                .await?
            {
                if let Kind::DirectCounterEntry(v1::DirectCounterEntry {
                    table_entry: Some(entry),
                    data,
                }) = found
                {
                    add(
                        counter.alias(),
                        key(&self.schema, &self.schema.decode(&entry)?),
                        data,
                    );
                }
            }
        }
        Ok(rows)
    }

    async fn registers(&self) -> Fallible<Rows> {
        let mut rows = Vec::new();
        for register in config::Register::all(self.info()) {
            for found in self
                .read(v1::RegisterEntry {
                    register_id: register.id(),
                    ..Default::default()
                })
                .await?
            {
                let Kind::RegisterEntry(cell) = found else {
                    continue;
                };
                let Some(Data::Bitstring(bytes)) = cell.data.and_then(|it| it.data) else {
                    continue;
                };
                let (index, value) = (cell.index.unwrap_or_default().index, Value::from(bytes));
                let shown = value
                    .to::<u64>()
                    .map_or_else(|| json!(value.to_string()), |it| json!(it));
                rows.extend((value != Value::ZERO).then(
                    || json!({ "register": register.alias(), "index": index, "value": shown }),
                ));
            }
        }
        Ok(rows)
    }
}
