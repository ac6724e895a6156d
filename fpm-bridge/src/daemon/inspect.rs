//! Reads a switch back, in the router's terms.

use std::collections::BTreeMap;
use std::sync::Arc;

use agent::PortConfig;
use agent::features::report::Topic;
use agent::mapping::base::{Base, FATE_COUNTER, RECEIVED_COUNTER, SENT_COUNTER};
use agent::report::{Count, Counters, PortCounters, ReadBack, Status, Tables};
use fib::Fate;
use mapping_file::MappingFile;
use p4runtime::Schema;
use p4runtime::v1::{CounterEntry, entity};
use serde_json::Value;

use super::error::RequestError;
use super::main_loop::MainLoop;
use super::server::Server;
use super::{mapped, switch};

/// A snapshot that the main loop hands out, so that a slow request is answered on another task.
pub(super) struct Inspector {
    pub status: Status,
    pub server: Option<Server>,
    pub schema: Arc<Schema>,
    pub mapping: Option<Arc<MappingFile>>,
    pub read_back: ReadBack,
}

impl Inspector {
    pub async fn tables(self, main_loop: &MainLoop) -> Result<Tables, RequestError> {
        if let Some(file) = &self.mapping {
            let contents = mapped::read(self.server()?, file).await?;
            let described = main_loop.call(move |it| {
                Some(
                    it.mapped
                        .as_ref()?
                        .mapping
                        .tables(&it.agent.reconciler, &contents),
                )
            });
            return Ok(described.await?.unwrap_or_default());
        }
        let contents = switch::read(self.server()?, &self.schema).await?;
        let describe = move || self.read_back.tables(&Base, contents);
        Ok(tokio::task::spawn_blocking(describe).await?)
    }

    pub async fn feature(
        self,
        topic: Topic,
        main_loop: &MainLoop,
    ) -> Result<Vec<Value>, RequestError> {
        let patterns =
            main_loop.call(move |it| Some(it.agent.feature_tables()?.report_patterns(topic)));
        let read = self
            .server()?
            .collect(patterns.await?.unwrap_or_default())
            .await?;
        let ports = self.read_back.ports;
        let rows = main_loop
            .call(move |it| Some(it.agent.feature_tables()?.describe(topic, &ports, &read)));
        Ok(rows.await?.unwrap_or_default())
    }

    pub async fn counters(&self) -> Result<Counters, RequestError> {
        let received = self.counter(RECEIVED_COUNTER).await?;
        let sent = self.counter(SENT_COUNTER).await?;
        let fates = self.counter(FATE_COUNTER).await?;
        let at = |cells: &BTreeMap<i64, Count>, index: u32| {
            cells.get(&index.into()).copied().unwrap_or_default()
        };
        let of_port = |PortConfig {
                           interface, port, ..
                       }| PortCounters {
            interface,
            port,
            received: at(&received, port),
            sent: at(&sent, port),
        };
        Ok(Counters {
            ports: self.read_back.ports.iter().cloned().map(of_port).collect(),
            fates: Fate::ALL
                .iter()
                .map(|&fate| (fate, at(&fates, fate as u32)))
                .collect(),
        })
    }

    fn server(&self) -> Result<&Server, RequestError> {
        let no_switch = || RequestError::NoSwitch(self.status.switch_error.clone());
        self.server.as_ref().ok_or_else(no_switch)
    }

    async fn counter(&self, name: &str) -> Result<BTreeMap<i64, Count>, RequestError> {
        let counter_id = self.schema.counter(name)?.id();
        let all = CounterEntry {
            counter_id,
            ..Default::default()
        };
        let cells = self.server()?.collect(vec![all.into()]).await?;
        let counts = cells.into_iter().filter_map(|cell| match cell.entity? {
            entity::Entity::CounterEntry(CounterEntry {
                index,
                data: Some(data),
                ..
            }) => Some((
                index?.index,
                Count {
                    packets: data.packet_count as u64,
                    bytes: data.byte_count as u64,
                },
            )),
            _ => None,
        });
        Ok(counts.collect())
    }
}
