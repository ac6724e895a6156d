//! The gRPC services. They run on one thread, so a request sees no other between two awaits.

mod arbitration;
mod authority;
mod config;
mod datapath;
mod listen;
mod shapers;
mod stream;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use p4runtime::queues::{GetLossesRequest, Losses, SetQueuesRequest, SetQueuesResponse};
use p4runtime::v1::write_request::Atomicity;
use p4runtime::v1::{self, Entity};
use p4runtime_grpc::Refusal;
use p4runtime_grpc::p4_runtime_server::P4Runtime;
use p4runtime_grpc::queues_server::Queues;
use parking_lot::Mutex;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use arbitration::Arbiter;
pub use listen::{RemoveOnDrop, bind_unix, listen};

use crate::ports::Links;
use crate::state::Shared;
use crate::{Cursor, Device, QueueSetting};

const API_VERSION: &str = "1.4.1";
/// The most updates that are applied under one hold of the lock, which take some tens of microseconds.
const WRITE_STEP: usize = 64;
/// The most entities in one message of a read, which keeps it far below clients' usual limit of 4 MiB.
const READ_CHUNK: usize = 256;

type Reply<T> = Result<Response<T>, Status>;

pub struct Server {
    this: Weak<Self>,
    shared: Arc<Shared>,
    links: Arc<Links>,
    arbiter: Mutex<Arbiter>,
    streams_opened: AtomicU64,
    packet_outs: mpsc::Sender<(u16, Vec<u8>)>,
}

impl Server {
    pub fn new(
        shared: Arc<Shared>,
        links: Arc<Links>,
        packet_outs: mpsc::Sender<(u16, Vec<u8>)>,
    ) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            this: this.clone(),
            links,
            arbiter: Mutex::new(Arbiter::new(shared.options.device_id)),
            shared,
            streams_opened: AtomicU64::new(0),
            packet_outs,
        })
    }

    /// A handle for a task that outlives its request.
    fn handle(&self) -> Arc<Self> {
        self.this
            .upgrade()
            .expect("a server is only made in an Arc")
    }

    /// Packets wait while `work` runs, so it must be short.
    fn with_device<T>(&self, work: impl FnOnce(&mut Device, Duration) -> T) -> Result<T, Status> {
        let configured = self.shared.config.lock().is_some();
        let (mut state, now) = self.shared.lock();
        match state.controlled() {
            Some(device) if configured => Ok(work(device, now)),
            _ => Err(no_pipeline()),
        }
    }

    fn read_step(
        &self,
        pattern: &Entity,
        cursor: &mut Cursor,
    ) -> Result<Result<Vec<Entity>, Refusal>, Status> {
        self.with_device(|device, now| device.read_step(now, pattern, cursor))
    }

    /// Reads no faster than the client takes, so a large table is never copied whole.
    async fn read_all(
        &self,
        patterns: Vec<Entity>,
        responses: &mpsc::Sender<Result<v1::ReadResponse, Status>>,
    ) -> Result<(), Status> {
        let send = async |entities| {
            let sent = responses.send(Ok(v1::ReadResponse { entities })).await;
            sent.map_err(|_| Status::cancelled("the client has gone"))
        };
        self.with_device(|_, _| ())?;
        let (mut chunk, mut results) = (Vec::new(), Vec::new());
        for pattern in &patterns {
            let (mut cursor, mut result) = (Cursor::default(), Ok(()));
            while result.is_ok() && !cursor.is_finished() {
                let step = self.read_step(pattern, &mut cursor)?;
                let step = step.map_err(|refusal| result = Err(refusal));
                for entity in step.unwrap_or_default() {
                    if chunk.len() == READ_CHUNK {
                        send(std::mem::take(&mut chunk)).await?;
                    }
                    chunk.push(entity);
                }
            }
            results.push(result);
        }
        send(chunk).await?;
        p4runtime_grpc::batch_status(results)
    }
}

fn no_pipeline() -> Status {
    Status::failed_precondition("no pipeline has been set")
}

#[tonic::async_trait]
impl P4Runtime for Server {
    type ReadStream = ReceiverStream<Result<v1::ReadResponse, Status>>;
    type StreamChannelStream = ReceiverStream<Result<v1::StreamMessageResponse, Status>>;

    async fn capabilities(
        &self,
        _: Request<v1::CapabilitiesRequest>,
    ) -> Reply<v1::CapabilitiesResponse> {
        Ok(Response::new(v1::CapabilitiesResponse {
            p4runtime_api_version: API_VERSION.into(),
        }))
    }

    async fn set_forwarding_pipeline_config(
        &self,
        request: Request<v1::SetForwardingPipelineConfigRequest>,
    ) -> Reply<v1::SetForwardingPipelineConfigResponse> {
        let it = request.into_inner();
        (self.arbiter.lock()).check_primary(it.device_id, &it.role, it.election_id)?;
        self.set_config(it.action(), it.config)?;
        Ok(Response::new(Default::default()))
    }

    async fn get_forwarding_pipeline_config(
        &self,
        request: Request<v1::GetForwardingPipelineConfigRequest>,
    ) -> Reply<v1::GetForwardingPipelineConfigResponse> {
        let request = request.into_inner();
        self.arbiter.lock().check_device(request.device_id)?;
        let config = Some(
            self.get_config(request.response_type())
                .ok_or_else(no_pipeline)?,
        );
        Ok(Response::new(v1::GetForwardingPipelineConfigResponse {
            config,
        }))
    }

    async fn write(&self, request: Request<v1::WriteRequest>) -> Reply<v1::WriteResponse> {
        let it = request.into_inner();
        (self.arbiter.lock()).check_primary(it.device_id, &it.role, it.election_id)?;
        self.with_device(|_, _| ())?;
        let (atomic, step) = match Atomicity::try_from(it.atomicity) {
            Ok(Atomicity::ContinueOnError) => (false, WRITE_STEP),
            // The batch is applied under one hold of the lock, so that no packet sees a part of it.
            Ok(Atomicity::RollbackOnError | Atomicity::DataplaneAtomic) => (true, usize::MAX),
            Err(_) => return Err(Status::invalid_argument("the atomicity is unknown")),
        };
        let mut results = Vec::with_capacity(it.updates.len());
        let mut has_deadline = false;
        for updates in it.updates.chunks(step) {
            self.with_device(|device, now| {
                match atomic {
                    true => results.extend(device.write_all_or_none(now, updates)),
                    false => results.extend(updates.iter().map(|it| device.write(now, it))),
                }
                has_deadline = device.next_deadline().is_some();
            })?;
        }
        if has_deadline {
            self.shared.wake_forwarder();
        }
        if results.len() > WRITE_STEP {
            p4runtime_grpc::drop_when_idle(it);
        }
        p4runtime_grpc::batch_status(results)?;
        Ok(Response::new(Default::default()))
    }

    async fn read(&self, request: Request<v1::ReadRequest>) -> Reply<Self::ReadStream> {
        let request = request.into_inner();
        self.arbiter.lock().check_device(request.device_id)?;
        let (responses, stream) = mpsc::channel(2);
        let server = self.handle();
        tokio::spawn(async move {
            if let Err(status) = server.read_all(request.entities, &responses).await {
                responses.send(Err(status)).await.ok();
            }
        });
        Ok(Response::new(stream.into()))
    }

    async fn stream_channel(
        &self,
        request: Request<Streaming<v1::StreamMessageRequest>>,
    ) -> Reply<Self::StreamChannelStream> {
        let id = self.streams_opened.fetch_add(1, Ordering::Relaxed);
        let (outgoing, stream) = p4runtime_grpc::backlog::channel();
        tokio::spawn(self.handle().converse(id, request.into_inner(), outgoing));
        Ok(Response::new(stream.into()))
    }
}

#[tonic::async_trait]
impl Queues for Server {
    async fn set(&self, request: Request<SetQueuesRequest>) -> Reply<SetQueuesResponse> {
        let request = request.into_inner();
        let port = u16::try_from(request.port).ok().filter(|port| *port < 512);
        let port = port.ok_or_else(|| Status::invalid_argument("ports go up to 511"))?;
        if request.depth == Some(0) {
            return Err(Status::invalid_argument("a queue holds at least 1 packet"));
        }
        let settings = [
            request.depth.map(QueueSetting::Depth),
            request.bits_per_second.map(QueueSetting::BitsPerSecond),
            (request.packets_per_second).map(QueueSetting::PacketsPerSecond),
        ];
        let (mut state, now) = self.shared.lock();
        for setting in settings.into_iter().flatten() {
            state.set_queue(port, setting, now);
        }
        self.shared.wake_forwarder();
        Ok(Response::new(Default::default()))
    }

    async fn get_losses(&self, _: Request<GetLossesRequest>) -> Reply<Losses> {
        let interfaces = self.links.interfaces();
        let overrun = interfaces.iter().map(|it| (it.port.into(), it.overrun()));
        let losses = (self.shared.lock().0.running.as_ref()).map(|it| it.engine().losses());
        let engine::Losses {
            queue,
            runaway,
            fault,
        } = losses.unwrap_or_default();
        Ok(Response::new(Losses {
            overrun: overrun.collect(),
            queue: queue + interfaces.iter().map(|it| it.unsent()).sum::<u64>(),
            runaway,
            fault,
        }))
    }
}
