//! Reads a switch back, in the router's terms.

use std::collections::BTreeMap;
use std::sync::Arc;

use p4runtime::Schema;
use p4runtime::v1::{CounterEntry, entity};
use p4runtime_grpc::Client;

use super::switch;
use crate::PortConfig;
use crate::control::{
    Count, Counters, Group, Member, Neighbor, NextHop, PortCounters, Route, Status, Tables,
};
use crate::reconcile::layout::{HASH_VALUES, Layout, shares};
use crate::tables::{Action, Adjacency, Contents, Fate, GroupId, Key, Port};

/// What the main loop hands out, so that a slow question is answered beside it.
pub(super) struct Inspector {
    pub status: Status,
    pub client: Option<Client>,
    pub schema: Arc<Schema>,
    pub ports: Vec<PortConfig>,
    pub backups: BTreeMap<GroupId, Adjacency>,
    pub addon_routes: Vec<addon_api::OwnRoute>,
}

impl Inspector {
    pub async fn tables(self) -> Result<Tables, String> {
        let contents = switch::read(self.client()?, &self.schema)
            .await
            .map_err(text)?;
        tokio::task::spawn_blocking(move || self.describe(contents))
            .await
            .map_err(text)
    }

    pub async fn counters(&self) -> Result<Counters, String> {
        let received = self.counter("received.tally").await?;
        let sent = self.counter("sent.tally").await?;
        let fates = self.counter("fates.tally").await?;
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
            ports: self.ports.iter().cloned().map(of_port).collect(),
            fates: Fate::ALL
                .iter()
                .map(|&fate| (fate, at(&fates, fate as u32)))
                .collect(),
        })
    }

    fn client(&self) -> Result<&Client, String> {
        let cause = self
            .status
            .switch_error
            .as_deref()
            .unwrap_or("it is connecting");
        self.client
            .as_ref()
            .ok_or_else(|| format!("the bridge has no switch: {cause}"))
    }

    async fn counter(&self, name: &str) -> Result<BTreeMap<i64, Count>, String> {
        let counter_id = self.schema.counter(name).map_err(text)?.id();
        let all = CounterEntry {
            counter_id,
            ..Default::default()
        };
        let cells = self
            .client()?
            .read(vec![all.into()])
            .await
            .map_err(text)?
            .collect()
            .await
            .map_err(text)?;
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

    fn describe(&self, contents: Contents) -> Tables {
        let mut tables = Tables::default();
        let mut layouts = BTreeMap::<GroupId, Layout>::new();
        for entry in contents.entries.into_iter().collect::<BTreeMap<_, _>>() {
            match entry {
                (Key::Bucket(id, bucket), Action::Member(hop)) => {
                    layouts.entry(id).or_default().push((bucket, hop))
                }
                (Key::Neighbor(port, address), Action::SetDestination(mac)) => {
                    tables.neighbors.push(Neighbor {
                        interface: self.name(port),
                        port,
                        address,
                        mac: mac.to_string(),
                    });
                }
                _ => {}
            }
        }
        for (id, layout) in layouts {
            let member = |(hop, share)| Member {
                hop: self.next_hop(hop),
                share: f64::from(share) / f64::from(HASH_VALUES),
            };
            let backup = self.backups.get(&id).map(|hop| self.next_hop(*hop));
            tables.groups.insert(
                id,
                Group {
                    members: shares(&layout).into_iter().map(member).collect(),
                    backup,
                },
            );
        }
        for route in &self.addon_routes {
            let member = |(port, gateway)| Member {
                hop: self.next_hop(Adjacency {
                    port,
                    gateway: Some(gateway),
                }),
                share: 1.0,
            };
            let members = route.next_hop.map(member).into_iter().collect();
            tables.groups.insert(
                route.group,
                Group {
                    members,
                    backup: None,
                },
            );
        }
        tables.routes = contents
            .routes
            .into_iter()
            .map(|(prefix, target)| Route { prefix, target })
            .collect();
        tables.routes.sort_unstable_by_key(|route| route.prefix);
        tables
    }

    fn next_hop(&self, Adjacency { port, gateway }: Adjacency) -> NextHop {
        NextHop {
            interface: self.name(port),
            port,
            gateway,
        }
    }

    fn name(&self, port: Port) -> String {
        let known = self.ports.iter().find(|known| known.port == port);
        known.map_or_else(|| format!("port {port}"), |known| known.interface.clone())
    }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
