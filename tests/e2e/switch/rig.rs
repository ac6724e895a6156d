//! One switch process, with the program that has one of everything.

use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use p4runtime::v1::{Entity, TableEntry, Update};
use p4runtime::{Entry, Schema};
use p4runtime_grpc::{Client, Event, Events, Primary, Target};
use pipelines::Pipeline;
use testkit::{Namespace, Process, wait_for};
use tokio::runtime::Runtime;

use crate::support::Home;

pub const CPU_PORT: u16 = 510;
pub const COOKIE: u64 = 7;

pub struct Rig {
    pub target: Target,
    pub schema: Schema,
    pub primary: Primary,
    pub events: Events,
    pub runtime: Runtime,
    pub process: Process,
    pub home: Home,
}

pub fn program_file(extension: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("switch/tests/programs");
    folder.join(format!("features.{extension}"))
}

pub fn features() -> Pipeline {
    Pipeline::read(&program_file("p4info.txtpb"), &program_file("json")).unwrap()
}

/// A frame of this length, whose bytes after the header count up.
pub fn frame(ethertype: u16, length: usize) -> Vec<u8> {
    let header = [[2; 12].as_slice(), &ethertype.to_be_bytes()].concat();
    header
        .into_iter()
        .chain((0..=255).cycle())
        .take(length)
        .collect()
}

impl Rig {
    /// A switch whose primary has the election id 1, and has set the pipeline.
    pub fn start(namespace: Option<&Namespace>, flags: &[&str]) -> Self {
        let home = Home::new();
        let target = Target::new(format!("unix:{}/p4rt", home.path().display()), 1);
        let mut command = home.command(&["switch", "--no-p4", "--device-id", "1"]);
        command.args(flags).args([
            "--",
            "--cpu-port",
            "510",
            "--grpc-server-addr",
            &target.address,
        ]);
        let process = match namespace {
            Some(namespace) => namespace.spawn(&mut command),
            None => Process(command.spawn().unwrap()),
        };
        let runtime = Runtime::new().unwrap();
        let client = wait_for("the switch", || runtime.block_on(Client::connect(&target)));
        let (primary, events) = runtime.block_on(client.become_primary(1)).unwrap();
        assert_eq!(runtime.block_on(client.cookie()).unwrap(), None);
        let pipeline = features();
        let schema = pipeline.schema();
        let set = primary.set_pipeline(pipeline.p4info, pipeline.device_config.into(), COOKIE);
        runtime.block_on(set).unwrap();
        Self {
            target,
            schema,
            primary,
            events,
            runtime,
            process,
            home,
        }
    }

    /// Fails the test where it would otherwise hang.
    pub fn run<T>(&self, work: impl Future<Output = T>) -> T {
        within_timeout(&self.runtime, work)
    }

    pub fn next_event(&mut self) -> Event {
        within_timeout(&self.runtime, self.events.recv()).unwrap()
    }

    /// The entry that sends what arrives on one port to another.
    pub fn wire(&self, from: u16, to: u16) -> TableEntry {
        let entry = Entry::new("wire").exact("port", from).action("connect");
        self.schema.encode(&entry.param("port", to)).unwrap()
    }

    #[track_caller]
    pub fn insert(&self, entity: impl Into<Entity>) {
        let results = self.run(self.primary.write(vec![Update::insert(entity)]));
        assert_eq!(results.unwrap(), [Ok(())]);
    }

    pub fn read_table(&self, name: &str) -> Vec<Entity> {
        let id = self.schema.table(name).unwrap().id();
        self.run(async { self.primary.read_table(id).await?.collect().await })
            .unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.process.0.id() as i32), signal).unwrap();
    }
}

fn within_timeout<T>(runtime: &Runtime, work: impl Future<Output = T>) -> T {
    let limited = async { tokio::time::timeout(Duration::from_secs(60), work).await };
    runtime
        .block_on(limited)
        .expect("the switch did not answer")
}
