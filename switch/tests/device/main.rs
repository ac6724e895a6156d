//! A device against the P4Runtime specification, on a virtual clock.

mod externs;
mod fuzz;
mod profiles;
mod strings;
mod tables;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use p4runtime::v1::{Entity, TableEntry, Update};
use p4runtime::{Entry, Object, Schema};
use p4runtime_grpc::Code;
use supernode_switch::{Device, Notification, Output, Pipeline};

const JSON: &[u8] = include_bytes!("../programs/features.json");
const CPU_PORT: u16 = 510;

static SCHEMA: LazyLock<Schema> =
    LazyLock::new(|| Schema::parse(include_bytes!("../programs/features.p4info.txtpb")).unwrap());
static PIPELINE: LazyLock<Arc<Pipeline>> =
    LazyLock::new(|| Pipeline::new(SCHEMA.clone(), JSON).unwrap());

struct Switch {
    device: Device,
    now: Duration,
}

#[derive(Default)]
struct Seen {
    packets: Vec<(u16, Vec<u8>)>,
    notifications: Vec<Notification>,
}

impl Switch {
    fn new() -> Self {
        let mut device = Device::with_pipeline(PIPELINE.clone(), Default::default());
        device.set_cpu_port(Some(CPU_PORT));
        let now = Duration::ZERO;
        Self { device, now }
    }

    #[track_caller]
    fn write(&mut self, update: Update) {
        self.device.write(self.now, &update).unwrap();
    }

    #[track_caller]
    fn insert(&mut self, entity: impl Into<Entity>) {
        self.write(Update::insert(entity));
    }

    #[track_caller]
    fn refuses(&mut self, update: Update, code: Code) {
        let refusal = self.device.write(self.now, &update).unwrap_err();
        assert_eq!(refusal.code, code, "{refusal}");
    }

    #[track_caller]
    fn read(&self, pattern: impl Into<Entity>) -> Vec<Entity> {
        self.device.read(self.now, &pattern.into()).unwrap()
    }

    fn send(&mut self, port: u16, packet: &[u8]) -> Seen {
        let mut seen = Seen::default();
        self.device.process(self.now, port, packet, &mut seen);
        seen
    }

    fn ports_for(&mut self, port: u16, packet: &[u8]) -> Vec<u16> {
        let packets = self.send(port, packet).packets;
        packets.into_iter().map(|(port, _)| port).collect()
    }

    /// Lets time pass as the daemon does: the device is polled only when it asks to be.
    fn wait(&mut self, milliseconds: u64) -> Vec<Notification> {
        let mut seen = Seen::default();
        self.now += Duration::from_millis(milliseconds);
        while let Some(due) = self.device.next_deadline().filter(|due| *due <= self.now) {
            self.device.poll(due, &mut seen);
        }
        seen.notifications
    }
}

impl Output for Seen {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.packets.push((port, packet.into()));
    }

    fn notify(&mut self, notification: Notification) {
        self.notifications.push(notification);
    }
}

fn id<T: Object>(name: &str) -> u32 {
    SCHEMA.find::<T>(name).unwrap().id()
}

fn encode(entry: Entry) -> TableEntry {
    SCHEMA.encode(&entry).unwrap()
}

fn from_port(port: u16) -> Entry<'static> {
    Entry::new("wire").exact("port", port)
}

fn wire(from: u16, to: u16) -> TableEntry {
    encode(from_port(from).action("connect").param("port", to))
}

fn all_of(table: &str) -> TableEntry {
    TableEntry {
        table_id: SCHEMA.table(table).unwrap().id(),
        ..Default::default()
    }
}

/// 20 bytes, to 02:00:00:00:00:00.
fn frame(source: u8, ethertype: u16) -> Vec<u8> {
    let addresses = [2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, source];
    [&addresses[..], &ethertype.to_be_bytes(), b"cargo!"].concat()
}
