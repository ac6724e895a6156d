//! The controller of the learning switch, whose program is `p4/l2/learning.p4`.

use indexmap::IndexMap;
use p4runtime::config::Digest;
use p4runtime::v1::p4_data::Data;
use p4runtime::v1::{self, Update, update};
use p4runtime::{Entry, Schema, Value};
use p4runtime_grpc::{Client, Event, Events, Primary};
use pipelines::Pipeline;
use tokio::sync::watch;

const FLOOD_GROUP: u32 = 1;
/// How long the switch waits for us before it reports the same station again.
const REPEAT_AFTER_NS: i64 = 500_000_000;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Program(#[from] pipelines::Error),
    #[error(transparent)]
    Schema(#[from] p4runtime::SchemaError),
    #[error(transparent)]
    Switch(#[from] p4runtime_grpc::Error),
    #[error("the switch refused a write: {}", .0.message)]
    Refused(p4runtime_grpc::Refusal),
}

pub struct LearningSwitch {
    switch: Primary,
    events: Events,
    schema: Schema,
    stations: Stations,
    ports: watch::Receiver<Vec<u16>>,
}

/// The MAC table: each MAC's port, oldest first.
struct Stations {
    ports: IndexMap<Value, Value>,
    capacity: usize,
}

type Change = (update::Type, Value, Value);

impl LearningSwitch {
    /// Loads the program into a switch that has just started.
    pub async fn install(
        client: &Client,
        mut ports: watch::Receiver<Vec<u16>>,
    ) -> Result<Self, Error> {
        let pipeline = Pipeline::built_in("l2")?;
        let (schema, cookie) = (pipeline.schema(), pipeline.cookie());
        let (switch, events) = client
            .become_primary(p4runtime_grpc::election_id_now())
            .await?;
        switch
            .set_pipeline(pipeline.p4info, pipeline.device_config.into(), cookie)
            .await?;

        let flood = flood_group(&mut ports);
        let sightings = v1::DigestEntry {
            digest_id: schema.find::<Digest>("sighting_t")?.id(),
            config: Some(v1::digest_entry::Config {
                max_timeout_ns: 0,
                max_list_size: 1,
                ack_timeout_ns: REPEAT_AFTER_NS,
            }),
        };
        let stations = Stations {
            ports: IndexMap::new(),
            capacity: schema.table("station")?.size as usize,
        };
        let controller = Self {
            switch,
            events,
            schema,
            stations,
            ports,
        };
        controller
            .write(vec![Update::insert(flood), Update::insert(sightings)])
            .await?;
        Ok(controller)
    }

    /// Returns only when the switch is lost.
    pub async fn run(mut self) -> Result<(), Error> {
        loop {
            let event = tokio::select! {
                event = self.events.recv() => event,
                Ok(()) = self.ports.changed() => {
                    let flood = flood_group(&mut self.ports);
                    self.write(vec![Update::new(update::Type::Modify, flood)]).await?;
                    continue;
                }
            };
            let Some(event) = event else {
                return Err(self.switch.lost().await.into());
            };
            let Event::Digest(list) = event else { continue };
            for (mac, port) in list.data.iter().filter_map(sighting) {
                for (kind, mac, port) in self.stations.learn(mac, port) {
                    let update = |table, action| {
                        let entry = Entry::new(table)
                            .exact("mac", mac.clone())
                            .action(action)
                            .param("port", port.clone());
                        self.schema
                            .encode(&entry)
                            .map(|entry| Update::new(kind, entry))
                    };
                    self.write(vec![
                        update("station", "seen_on")?,
                        update("destination", "forward")?,
                    ])
                    .await?;
                }
            }
            self.switch.acknowledge(&list).await?;
        }
    }

    async fn write(&self, updates: Vec<Update>) -> Result<(), Error> {
        self.switch
            .write(updates)
            .await?
            .into_iter()
            .collect::<Result<(), _>>()
            .map_err(Error::Refused)
    }
}

fn flood_group(ports: &mut watch::Receiver<Vec<u16>>) -> v1::MulticastGroupEntry {
    v1::MulticastGroupEntry::new(
        FLOOD_GROUP,
        ports
            .borrow_and_update()
            .iter()
            .map(|&port| (port.into(), 0)),
    )
}

impl Stations {
    /// Returns the updates to write, in order. A full table forgets its oldest station, whose traffic is
    /// flooded until it is heard again.
    fn learn(&mut self, mac: Value, port: Value) -> Vec<Change> {
        match self.ports.insert(mac.clone(), port.clone()) {
            Some(old) if old == port => Vec::new(),
            Some(_) => vec![(update::Type::Modify, mac, port)],
            None => {
                let excess = self.ports.len().saturating_sub(self.capacity);
                let forgotten = self
                    .ports
                    .drain(..excess)
                    .map(|(mac, port)| (update::Type::Delete, mac, port));
                forgotten
                    .chain([(update::Type::Insert, mac, port)])
                    .collect()
            }
        }
    }
}

fn sighting(digest: &v1::P4Data) -> Option<(Value, Value)> {
    let Some(Data::Struct(fields)) = &digest.data else {
        return None;
    };
    let mut values = fields.members.iter().map(|member| match &member.data {
        Some(Data::Bitstring(bytes)) => Some(Value::from(bytes.clone())),
        _ => None,
    });
    Some((values.next()??, values.next()??))
}

#[cfg(test)]
mod tests {
    use super::*;
    use update::Type::{Delete, Insert, Modify};

    #[test]
    fn stations_are_learnt_once_follow_a_move_and_make_room() {
        let mut stations = Stations {
            ports: IndexMap::new(),
            capacity: 2,
        };
        let mut learn = |mac: u16, port: u16| stations.learn(mac.into(), port.into());
        let change = |kind, mac: u16, port: u16| (kind, Value::from(mac), Value::from(port));
        assert_eq!(learn(0xa, 1), [change(Insert, 0xa, 1)]);
        assert_eq!(learn(0xa, 1), []);
        assert_eq!(learn(0xb, 2), [change(Insert, 0xb, 2)]);
        assert_eq!(learn(0xa, 3), [change(Modify, 0xa, 3)]);
        assert_eq!(
            learn(0xc, 1),
            [change(Delete, 0xa, 3), change(Insert, 0xc, 1)]
        );
    }
}
