//! A real `simple_switch_grpc`. Packets go through its gRPC data plane, which needs no interface,
//! takes any bytes, and says which input each output came from.

use std::error::Error;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use p4runtime::v1::{DigestList, Entity, Update};
use p4runtime_grpc::{Client, Event, Events, Primary, Target};
use pipelines::Pipeline;
use tempfile::TempDir;
use testkit::wait_for;
use tokio::runtime::Runtime;
use tokio::time::timeout;
use tonic::transport::{Channel, Endpoint};

pub const PRIORITY_QUEUES: u8 = 4;
const DEVICE: u64 = 1;
const TIMEOUT: Duration = Duration::from_secs(20);

/// `p4.bm.PacketStreamRequest`, and the response, which has the same fields.
#[derive(Clone, prost::Message)]
struct Packet {
    #[prost(uint64, tag = "1")]
    id: u64,
    #[prost(uint64, tag = "2")]
    device: u64,
    #[prost(uint32, tag = "3")]
    port: u32,
    #[prost(bytes = "vec", tag = "4")]
    bytes: Vec<u8>,
}

pub type Packets = Vec<(u16, Vec<u8>)>;

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Bmv2 {
    client: Client,
    primary: Primary,
    events: Events,
    data_plane: tonic::client::Grpc<Channel>,
    runtime: Runtime,
    _process: Process,
    _folder: TempDir,
}

/// A BMv2 with Thrift takes a fixed port unless it is given another. One without refuses the flag.
fn any_thrift_port() -> Option<&'static str> {
    let help = Command::new("simple_switch_grpc").arg("--help").output();
    let help = String::from_utf8(help.unwrap().stdout).unwrap();
    help.contains("--thrift-port").then_some("--thrift-port=0")
}

impl Bmv2 {
    pub fn start(pipeline: &Pipeline) -> Self {
        let folder = TempDir::new().unwrap();
        let socket = |name: &str| format!("unix:{}", Path::join(folder.path(), name).display());
        let process = Command::new("simple_switch_grpc")
            .args(["--no-p4", "--device-id", &DEVICE.to_string()])
            .args(any_thrift_port())
            .arg("--")
            .args(["--priority-queues", &PRIORITY_QUEUES.to_string()])
            .args([
                "--grpc-server-addr",
                &socket("control"),
                "--dp-grpc-server-addr",
                &socket("data"),
            ])
            .stdout(Stdio::null())
            .spawn();
        let process = Process(process.unwrap());

        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        let target = Target::new(socket("control"), DEVICE);
        let client = wait_for("BMv2 to listen", || {
            runtime.block_on(Client::connect(&target))
        });
        let (primary, events) = runtime.block_on(client.become_primary(1)).unwrap();
        let Pipeline {
            p4info,
            device_config,
        } = pipeline.clone();
        runtime
            .block_on(primary.set_pipeline(p4info, device_config.into(), 1))
            .unwrap();
        let channel = runtime
            .block_on(Endpoint::from_shared(socket("data")).unwrap().connect())
            .unwrap();
        let data_plane = tonic::client::Grpc::new(channel);
        let mut bmv2 = Self {
            client,
            primary,
            events,
            data_plane,
            runtime,
            _process: process,
            _folder: folder,
        };
        wait_for("BMv2's data plane", || bmv2.exchange(&[]));
        bmv2
    }

    #[track_caller]
    pub fn write(&self, update: Update) {
        let result = self
            .runtime
            .block_on(self.primary.write(vec![update.clone()]))
            .unwrap()
            .remove(0);
        result.unwrap_or_else(|refusal| panic!("BMv2 refused {update:?}: {refusal}"));
    }

    pub fn read(&self, pattern: impl Into<Entity>) -> Vec<Entity> {
        let read = async {
            self.client
                .read(vec![pattern.into()])
                .await?
                .collect()
                .await
        };
        self.runtime.block_on(read).unwrap()
    }

    /// What each packet turns into. BMv2 ends the stream once it holds no more packets.
    pub fn process(&mut self, packets: &[(u16, Vec<u8>)]) -> Vec<Packets> {
        self.exchange(packets)
            .unwrap_or_else(|error| panic!("{error}, for {packets:02x?}"))
    }

    fn exchange(&mut self, packets: &[(u16, Vec<u8>)]) -> Result<Vec<Packets>, Box<dyn Error>> {
        let numbered = packets.iter().cloned().zip(1..);
        let requests = numbered.map(|((port, bytes), id)| Packet {
            id,
            device: DEVICE,
            port: port.into(),
            bytes,
        });
        let requests = tonic::Request::new(tokio_stream::iter(requests.collect::<Vec<_>>()));
        let method = "/p4.bm.DataplaneInterface/PacketStream".parse().unwrap();
        let mut outputs = vec![Packets::new(); packets.len()];
        let exchange = async {
            self.data_plane.ready().await?;
            let codec = tonic_prost::ProstCodec::<Packet, Packet>::default();
            let mut responses = self
                .data_plane
                .streaming(requests, method, codec)
                .await?
                .into_inner();
            while let Some(packet) = responses.message().await? {
                outputs[packet.id as usize - 1].push((packet.port as u16, packet.bytes));
            }
            Ok(outputs)
        };
        self.runtime
            .block_on(async { timeout(TIMEOUT, exchange).await? })
    }

    pub fn next_digests(&mut self) -> DigestList {
        let next = async { timeout(TIMEOUT, self.events.recv()).await };
        match self.runtime.block_on(next) {
            Ok(Some(Event::Digest(list))) => list,
            other => panic!("expected a digest, got {other:?}"),
        }
    }
}
