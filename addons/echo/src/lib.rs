//! Asks each fabric link for its round trip once a second. `p4/echo.p4` does the timing.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
mod columns;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;

pub use addon::EchoAddon;
use addon_api::{Command, Controller, Event, Message, Port};

/// The add-on's name in a lab file's `addons`.
pub const NAME: &str = "echo";

const KIND: u16 = 0x0100;
const HEADER_BYTES: usize = 10;
const INTERVAL: Duration = Duration::from_secs(1);

/// Echo's controller for one switch.
#[derive(Debug, Default)]
pub struct Echo {
    links: BTreeMap<Port, Link>,
    next_round: Duration,
}

#[derive(Debug, Default, Serialize)]
struct Link {
    interface: String,
    up: bool,
    round_trip_us: Option<u32>,
    /// The time that the request's way into the switch and the reply's way out of it added.
    controller_us: Option<u128>,
    #[serde(skip)]
    asked: Duration,
    requests: u64,
    replies: u64,
    /// With the two counts above, this tells which direction loses.
    answered_by_far_end: u32,
}

impl Controller for Echo {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        match event {
            Event::Port(port) if port.fabric => {
                let link = self.links.entry(port.port).or_default();
                (link.interface, link.up, link.round_trip_us) =
                    (port.interface.clone(), port.up, None);
            }
            Event::Deadline => {
                self.next_round = now + INTERVAL;
                for (&port, link) in self.links.iter_mut().filter(|(_, link)| link.up) {
                    link.requests += 1;
                    link.asked = now;
                    commands.push(Command::Send(Message {
                        port,
                        kind: KIND,
                        body: vec![0; HEADER_BYTES],
                    }));
                }
            }
            Event::Message(Message {
                port,
                kind: KIND,
                body,
            }) => {
                if let (Some(link), Some(&[_, _, a, b, c, d, ref before @ ..])) =
                    (self.links.get_mut(port), body.first_chunk::<HEADER_BYTES>())
                {
                    link.replies += 1;
                    let round_trip = u32::from_be_bytes([a, b, c, d]);
                    link.round_trip_us = Some(round_trip);
                    link.controller_us = (now - link.asked)
                        .as_micros()
                        .checked_sub(round_trip.into());
                    link.answered_by_far_end = u32::from_be_bytes(*before).wrapping_add(1);
                }
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Duration> {
        Some(self.next_round)
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!(self.links.values().collect::<Vec<_>>())
    }
}
