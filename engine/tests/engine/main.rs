//! The engine through its public interface, on the programs in `../programs`. What BMv2 can also do
//! is compared with it in the executable's `differential` tests.

mod allocation;
mod control;
mod fuzz;
mod hazards;
mod lookup;
mod queues;
mod refusals;

use std::sync::Arc;
use std::time::Duration;

use serde_json::Value as Json;
use supernode_engine::{
    Call, CloneSession, Config, Engine, Program, Replica, Sink, TableId, Target, Value,
};

type Packets = Vec<(u16, Vec<u8>)>;

/// Counts packets and keeps messages.
#[derive(Default)]
struct Log {
    packets: usize,
    messages: Vec<String>,
}

impl Sink for Log {
    fn transmit(&mut self, _: u16, _: &[u8]) {
        self.packets += 1;
    }

    fn log(&mut self, message: &str) {
        self.messages.push(message.into());
    }
}

fn json(name: &str) -> Json {
    serde_json::from_slice(&std::fs::read(format!("tests/programs/{name}.json")).unwrap()).unwrap()
}

fn load(json: &Json) -> Result<Arc<Program>, supernode_engine::LoadError> {
    Program::load(json.to_string().as_bytes())
}

fn engine(name: &str) -> Engine {
    Engine::new(
        load(&json(name)).unwrap(),
        Config {
            priority_queues: 2,
            ..Config::default()
        },
    )
}

/// An engine whose multicast group 1 and clone session 1 copy to these ports.
fn copying(name: &str, ports: &[u16]) -> Engine {
    let mut engine = engine(name);
    let replica = |(&port, instance)| Replica { port, instance };
    let replicas: Vec<_> = ports.iter().zip(1..).map(replica).collect();
    engine
        .set_multicast_group(1, Some(replicas.clone()))
        .unwrap();
    let truncate = None;
    engine
        .set_clone_session(1, Some(CloneSession { replicas, truncate }))
        .unwrap();
    engine
}

fn table(engine: &Engine, name: &str) -> TableId {
    engine.program().schema().tables.find(name).unwrap()
}

fn call(engine: &Engine, table: TableId, action: &str, arguments: &[u128]) -> Call {
    let schema = engine.program().schema();
    let action = schema
        .action(&schema.tables[table].actions, action)
        .unwrap();
    Call {
        action,
        arguments: arguments.iter().copied().map(Value::from).collect(),
    }
}

fn add(engine: &Engine, table: TableId, amount: u128) -> Target {
    Target::Call(call(engine, table, "add", &[amount]))
}

fn process(engine: &mut Engine, micros: u64, packet: &[u8]) -> Packets {
    let mut outputs = Packets::new();
    engine.process(Duration::from_micros(micros), 0, packet, &mut outputs);
    outputs
}

/// A packet for `tables.p4`.
fn keyed(a: u8, b: u16, c: u32, d: u128) -> Vec<u8> {
    [
        &(u16::from(a) << 11 | b).to_be_bytes()[..],
        &c.to_be_bytes(),
        &d.to_be_bytes(),
        &[0; 20],
    ]
    .concat()
}

/// `SUPERNODE_SEED` picks another random run, and `SUPERNODE_ROUNDS` a longer one.
fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |text| text.parse().expect(name))
}

fn random() -> rand::rngs::StdRng {
    rand::SeedableRng::seed_from_u64(setting("SUPERNODE_SEED", 1))
}

fn rounds() -> u64 {
    setting("SUPERNODE_ROUNDS", 20)
}
