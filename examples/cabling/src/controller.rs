//! The controller, which runs beside each switch in real labs and in the simulator.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use supernode::addon::{Addon, Command, Controller, Event, ExchangeError, Message, Port};

use crate::{Cabling, Settings};

/// This is `KIND_CABLING` in `p4/cabling.p4`.
const KIND: u16 = 0x0200;

/// An interval of zero would leave the bridge no time for anything else.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(1);

/// What `show` lists for one fabric port that is up.
#[derive(Serialize, Deserialize)]
pub struct Row {
    pub interface: String,
    pub far_port: Option<u16>,
    pub probes: u64,
}

/// Probes each fabric port of one switch at an interval.
pub struct Prober {
    interval: Duration,
    next_round: Duration,
    ports: BTreeMap<Port, Row>,
}

impl Prober {
    pub fn new(settings: Settings) -> Self {
        Self {
            interval: settings.interval.max(SHORTEST_INTERVAL),
            next_round: Duration::ZERO,
            ports: BTreeMap::new(),
        }
    }
}

impl Controller for Prober {
    fn name(&self) -> &'static str {
        Cabling::NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        match event {
            Event::Port(state) if state.fabric && state.up => {
                self.ports.entry(state.port).or_insert(Row {
                    interface: state.interface.clone(),
                    far_port: None,
                    probes: 0,
                });
            }
            Event::Port(state) => _ = self.ports.remove(&state.port),
            Event::Deadline => {
                self.next_round = now.saturating_add(self.interval);
                for (&port, row) in &mut self.ports {
                    row.probes += 1;
                    let (kind, body) = (KIND, vec![0; 2]);
                    commands.push(Command::Send(Message { port, kind, body }));
                }
            }
            Event::Message(reply) if reply.kind == KIND => {
                if let Some(row) = self.ports.get_mut(&reply.port) {
                    row.far_port = reply.body.first_chunk().copied().map(u16::from_be_bytes);
                }
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Duration> {
        Some(self.next_round)
    }

    fn report(&self, _: Duration) -> Value {
        json!(Vec::from_iter(self.ports.values()))
    }

    fn exchange(&mut self, _: Value, _: &mut Vec<Command>) -> Result<Value, ExchangeError> {
        Ok(self.report(Duration::ZERO))
    }
}

/// Reads a controller's report.
pub fn rows(report: &Value) -> Vec<Row> {
    Vec::deserialize(report).unwrap_or_default()
}

/// The first interface in a report whose neighbour has not answered yet.
pub fn unanswered(report: &Value) -> Option<String> {
    let row = rows(report).into_iter().find(|row| row.far_port.is_none());
    row.map(|row| row.interface)
}
