//! One super node: a switch, and a bridge unless that is stopped.

use std::num::NonZeroU64;
use std::time::{Duration, Instant};

use addon_api::{Message, Registry};
use agent::addons::addon_tables;
use agent::mapping::base::{Base, Contents, wire};
use agent::{Agent, Config};
use engine::QueueConfig;
use p4runtime::Schema;
use p4runtime::v1::{Entity, MulticastGroupEntry, TableEntry, entity};
use switch::{Device, Notification, Output};

use crate::Program;

pub(crate) struct Router<'a> {
    config: &'a Config,
    program: &'a Program,
    pub device: Device,
    pub bridge: Option<Bridge>,
    /// When the switch's queues are next scheduled to be served.
    pub poll_at: Option<Duration>,
}

pub(crate) struct Bridge {
    pub agent: Agent,
    pub is_writing: bool,
    /// When the add-ons are next scheduled to be woken.
    pub wake_at: Option<Duration>,
}

/// What a switch has put out.
#[derive(Default)]
pub struct Outbox {
    /// The frames that the switch has sent, each with its port.
    pub frames: Vec<(u16, Vec<u8>)>,
    packet_ins: Vec<p4runtime::v1::PacketIn>,
}

impl Outbox {
    /// Hands a switch its controller's message.
    pub fn packet_out(&mut self, device: &mut Device, message: &Message, now: Duration) {
        let packet = wire::packet_out(
            device.schema(),
            message.port,
            true,
            message.to_frame().into(),
        );
        if let Some((port, frame)) = packet.ok().and_then(|packet| device.frame(&packet).ok()) {
            device.process(now, port, &frame, self);
        }
    }

    /// Takes the add-ons' messages. Packets for the router's kernel are dropped here.
    pub fn take_messages(&mut self, schema: &Schema) -> impl Iterator<Item = Message> {
        self.packet_ins.drain(..).filter_map(|packet| {
            let (port, is_message) = wire::packet_in(schema, &packet)?;
            Message::from_frame(port, &packet.payload).filter(|_| is_message)
        })
    }
}

impl Output for Outbox {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.frames.push((port, packet.into()));
    }

    fn notify(&mut self, notification: Notification) {
        if let Notification::Packet(packet) = notification {
            self.packet_ins.push(packet);
        }
    }
}

impl<'a> Router<'a> {
    /// Makes a super node with an empty switch.
    pub fn new(config: &'a Config, program: &'a Program, seed: u64) -> Self {
        let engine = engine::Config {
            priority_queues: config.control_priority + 1,
            seed,
            ..Default::default()
        };
        let mut device = Device::with_pipeline(program.pipeline.clone(), engine);
        device.set_cpu_port(config.cpu_port.try_into().ok());
        Self {
            config,
            program,
            device,
            bridge: None,
            poll_at: None,
        }
    }

    pub fn set_rate(&mut self, port: u16, bits_per_second: Option<u64>) {
        let queue = QueueConfig {
            bits_per_second: bits_per_second.and_then(NonZeroU64::new),
            ..QueueConfig::default()
        };
        self.device.engine_mut().set_queue(port, queue);
    }

    /// Starts a new bridge, which reads what the switch holds.
    pub fn start_bridge(
        &mut self,
        registry: &Registry,
        kernel: fib::interfaces::Event,
        now: Duration,
        clock: Instant,
    ) {
        let schema = &self.program.schema;
        let controllers = registry.controllers(&self.config.addons, &self.config.addon_settings);
        let controllers = controllers.expect("the blueprint has checked the add-ons");
        let mut agent = Agent::new(self.config, schema.clone(), controllers, clock)
            .expect("the blueprint has checked the static entries");
        agent.handle_kernel(vec![kernel], clock);

        let read = |pattern: Entity| self.device.read(now, &pattern).unwrap_or_default();
        let table = |table_id| {
            read(
                TableEntry {
                    table_id,
                    ..Default::default()
                }
                .into(),
            )
        };
        let mut base = Contents::default();
        let base_tables = wire::TABLES
            .iter()
            .filter_map(|name| schema.table(name).ok());
        base.extend(base_tables.flat_map(|it| table(it.id())).filter_map(
            |held| match held.entity? {
                entity::Entity::TableEntry(entry) => wire::decode(schema, &entry),
                _ => None,
            },
        ));
        let mut others = read(MulticastGroupEntry::default().into());
        others.extend(addon_tables(&Base, schema).flat_map(|it| table(it.id())));
        agent.handle_switch_read(base, &others, clock);
        self.bridge = Some(Bridge {
            agent,
            is_writing: false,
            wake_at: None,
        });
    }
}
