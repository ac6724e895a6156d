//! A stand-in for each of Tofino's P4Runtime servers, written from their source. It refuses and misreads what they
//! do, and passes the rest to an embedded switch. In place of the chip's binary it takes BMv2's JSON.

mod bf_switchd;
mod gnmi;
mod service;
mod stratum;

use std::path::Path;
use std::sync::Arc;

use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::{self, Entity, TableEntry, Update};
use p4runtime::{Schema, rpc};
use p4runtime_grpc::Refusal;
use p4runtime_grpc::p4_runtime_client::P4RuntimeClient;
use p4runtime_grpc::p4_runtime_server::P4RuntimeServer;
use pipelines::Pipeline;
use prost::Message;
use tokio::net::UnixListener;
use tokio::runtime::Runtime;
use tokio::sync::{Mutex, watch};
use tokio_stream::wrappers::UnixListenerStream;
use tonic::transport::{Channel, Endpoint, Server};
use tonic::{Code, Status};

pub use gnmi::PORT_NAME;

/// The embedded switch's device id.
const CHIP: u64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    BfSwitchd,
    Stratum,
}

#[derive(Clone)]
pub struct StandIn {
    profile: Profile,
    /// Whether it also takes a program that is not packed, as a bridge in the `bmv2` format sends it.
    takes_bare_json: bool,
    chip: P4RuntimeClient<Channel>,
    state: Arc<Mutex<State>>,
    /// The stream's packets cannot wait for the state.
    schema: watch::Sender<Arc<Schema>>,
    /// The `oper-status` of the port that is called [`PORT_NAME`].
    pub port: watch::Sender<&'static str>,
}

#[derive(Default)]
struct State {
    pipeline: Option<v1::ForwardingPipelineConfig>,
    hidden: stratum::Hidden,
    totals: Totals,
}

/// What a stand-in has been asked to do.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Totals {
    /// How often the program was loaded, which empties the tables.
    pub loads: usize,
    /// The writes that were accepted. Those to meters are left out, since each connection sets them again.
    pub writes: Vec<String>,
    pub refusals: Vec<Refusal>,
}

impl Profile {
    pub const ALL: [Self; 2] = [Self::BfSwitchd, Self::Stratum];

    /// The name of its format in the bridge's settings.
    pub fn name(self) -> &'static str {
        ["bf_switchd", "stratum"][self as usize]
    }

    /// `bf_switchd` has the SDK's number of the chip, and Stratum the id in its chassis configuration.
    pub fn device_id(self) -> u64 {
        [0, 7][self as usize]
    }
}

impl StandIn {
    /// Listens on `socket`, in front of the embedded switch at the address `chip`.
    pub fn start(
        runtime: &Runtime,
        profile: Profile,
        takes_bare_json: bool,
        socket: &Path,
        chip: &str,
    ) -> Self {
        let _context = runtime.enter();
        let chip = Endpoint::from_shared(chip.to_owned()).unwrap();
        let stand_in = Self {
            profile,
            takes_bare_json,
            chip: P4RuntimeClient::new(chip.connect_lazy()).max_decoding_message_size(usize::MAX),
            state: Arc::default(),
            schema: watch::Sender::new(Schema::new(Default::default()).into()),
            port: watch::Sender::new("UP"),
        };
        let services = Server::builder()
            .add_service(
                P4RuntimeServer::new(stand_in.clone()).max_decoding_message_size(256 << 20),
            )
            .add_service(gnmi::Service(stand_in.clone()));
        let incoming = UnixListenerStream::new(UnixListener::bind(socket).unwrap());
        runtime.spawn(services.serve_with_incoming(incoming));
        stand_in
    }

    pub fn totals(&self) -> Totals {
        self.state.blocking_lock().totals.clone()
    }

    fn schema(&self) -> Arc<Schema> {
        self.schema.borrow().clone()
    }
}

/// Writes a folder as `supernode compile --target tofino` does, with BMv2's JSON for the binary.
pub fn write_build(folder: &Path, pipeline: &Pipeline) {
    std::fs::create_dir_all(folder.join("pipe")).unwrap();
    let p4info = p4runtime::print_p4info(&pipeline.p4info);
    for (file, contents) in [
        ("p4info.txtpb", p4info.as_bytes()),
        ("pipe/tofino.bin", &pipeline.device_config),
        ("pipe/context.json", CONTEXT),
        ("bfrt.json", BFRT),
    ] {
        std::fs::write(folder.join(file), contents).unwrap();
    }
}

const CONTEXT: &[u8] = b"the context";
const BFRT: &[u8] = b"the BF Runtime schema";

/// The embedded switch, as one request sees it.
struct Chip {
    client: P4RuntimeClient<Channel>,
    election_id: Option<v1::Uint128>,
}

impl Chip {
    async fn write(&mut self, update: Update) -> Result<(), Refusal> {
        let request = v1::WriteRequest {
            device_id: CHIP,
            election_id: self.election_id,
            updates: vec![update],
            ..Default::default()
        };
        self.client
            .write(request)
            .await
            .map(drop)
            .map_err(|status| {
                let details = rpc::Status::decode(status.details()).unwrap().details;
                let Some(detail) = details.first() else {
                    return refusal(status.code(), status.message());
                };
                let error = v1::Error::decode(&detail.value[..]).unwrap();
                refusal(error.canonical_code.into(), &error.message)
            })
    }

    async fn read(&mut self, pattern: impl Into<Entity>) -> Result<Vec<Entity>, Status> {
        let request = v1::ReadRequest {
            device_id: CHIP,
            entities: vec![pattern.into()],
            role: String::new(),
        };
        let mut responses = self.client.read(request).await?.into_inner();
        let mut entities = Vec::new();
        while let Some(response) = responses.message().await? {
            entities.extend(response.entities);
        }
        Ok(entities)
    }
}

fn refusal(code: Code, message: &str) -> Refusal {
    let message = message.into();
    Refusal { code, message }
}

fn table_entry(entity: &Entity) -> Option<&TableEntry> {
    match &entity.entity {
        Some(Kind::TableEntry(entry)) => Some(entry),
        _ => None,
    }
}
