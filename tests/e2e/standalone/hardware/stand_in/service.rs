//! The stand-in's P4Runtime service, which applies a profile to each call.

use p4runtime::Schema;
use p4runtime::v1::set_forwarding_pipeline_config_request::Action;
use p4runtime::v1::stream_message_request::Update as Incoming;
use p4runtime::v1::stream_message_response::Update as Outgoing;
use p4runtime::v1::{self, entity};
use p4runtime_grpc::batch_status;
use p4runtime_grpc::p4_runtime_server::P4Runtime;
use tokio_stream::StreamExt;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use super::{CHIP, Chip, Profile, StandIn, State, bf_switchd, stratum};

type Answer<T> = Result<Response<T>, Status>;

impl StandIn {
    fn chip(&self, election_id: Option<v1::Uint128>) -> Chip {
        Chip {
            client: self.chip.clone(),
            election_id,
        }
    }

    fn loaded<'a>(
        &self,
        state: &'a State,
        device_id: u64,
    ) -> Result<&'a v1::ForwardingPipelineConfig, Status> {
        let pipeline = state.pipeline.as_ref();
        (pipeline.filter(|_| device_id == self.profile.device_id()))
            .ok_or_else(|| Status::failed_precondition("the device has no pipeline"))
    }
}

#[tonic::async_trait]
impl P4Runtime for StandIn {
    type ReadStream = BoxStream<v1::ReadResponse>;
    type StreamChannelStream = BoxStream<v1::StreamMessageResponse>;

    async fn write(&self, request: Request<v1::WriteRequest>) -> Answer<v1::WriteResponse> {
        let (request, mut state) = (request.into_inner(), self.state.lock().await);
        self.loaded(&state, request.device_id)?;
        let (schema, mut chip) = (self.schema(), self.chip(request.election_id));
        let mut results = Vec::new();
        for update in request.updates {
            let entity = update.entity.as_ref().and_then(|it| it.entity.as_ref());
            let is_counted = !matches!(entity, Some(entity::Entity::MeterEntry(_)));
            let (table, entry) = agent::describe(&schema, &update);
            let write = format!("{:?} {table} {entry}", update.r#type());
            let result = match self.profile {
                Profile::BfSwitchd => bf_switchd::write(&schema, &mut chip, update).await,
                Profile::Stratum => state.hidden.write(&schema, &mut chip, update).await,
            };
            state
                .totals
                .writes
                .extend((result.is_ok() && is_counted).then_some(write));
            state.totals.refusals.extend(result.clone().err());
            results.push(result);
        }
        batch_status(results).map(|()| Response::new(Default::default()))
    }

    async fn read(&self, request: Request<v1::ReadRequest>) -> Answer<Self::ReadStream> {
        let (request, state) = (request.into_inner(), self.state.lock().await);
        self.loaded(&state, request.device_id)?;
        let (schema, mut chip) = (self.schema(), self.chip(None));
        let mut entities = Vec::new();
        for pattern in request.entities {
            entities.extend(match self.profile {
                Profile::BfSwitchd => bf_switchd::read(&schema, &mut chip, pattern).await?,
                Profile::Stratum => state.hidden.read(&schema, &mut chip, pattern).await?,
            });
        }
        let response = tokio_stream::once(Ok(v1::ReadResponse { entities }));
        Ok(Response::new(Box::pin(response)))
    }

    async fn set_forwarding_pipeline_config(
        &self,
        request: Request<v1::SetForwardingPipelineConfigRequest>,
    ) -> Answer<v1::SetForwardingPipelineConfigResponse> {
        let (request, mut state) = (request.into_inner(), self.state.lock().await);
        if request.device_id != self.profile.device_id() {
            return Err(Status::unknown("the SDK has no such chip"));
        }
        let pipeline = match (request.action(), self.profile) {
            (Action::VerifyAndCommit, _) => request.config.unwrap_or_default(),
            // `BfrtNode::CommitForwardingPipelineConfig` adds the device anew, with the last program that it saw.
            (Action::Commit, Profile::Stratum) => self.loaded(&state, request.device_id)?.clone(),
            (Action::Commit, Profile::BfSwitchd) => {
                return Err(Status::unknown("no update of the device has begun"));
            }
            _ => return Err(Status::unimplemented("the stand-in lacks this action")),
        };
        let mut for_chip = pipeline.clone();
        let packed = &pipeline.p4_device_config;
        for_chip.p4_device_config = match self.profile {
            _ if self.takes_bare_json => packed.clone(),
            Profile::BfSwitchd => bf_switchd::unpack(packed)?.into(),
            Profile::Stratum => stratum::unpack(packed)?.into(),
        };
        let p4info = for_chip.p4info.get_or_insert_default();
        if (p4info.pkg_info.as_ref()).is_some_and(|it| it.arch != "v1model") {
            // Only the tables have the same names in both architectures.
            (p4info.counters, p4info.externs) = Default::default();
        }
        let mut chip = self.chip.clone();
        let loading = chip.set_forwarding_pipeline_config(v1::SetForwardingPipelineConfigRequest {
            device_id: CHIP,
            election_id: request.election_id,
            role: String::new(),
            action: Action::VerifyAndCommit.into(),
            config: Some(for_chip),
        });
        let response = loading.await?.into_inner();
        let schema = Schema::new(pipeline.p4info.clone().unwrap_or_default());
        self.schema.send_replace(schema.into());
        (state.pipeline, state.hidden) = (Some(pipeline), Default::default());
        state.totals.loads += 1;
        Ok(Response::new(response))
    }

    async fn get_forwarding_pipeline_config(
        &self,
        request: Request<v1::GetForwardingPipelineConfigRequest>,
    ) -> Answer<v1::GetForwardingPipelineConfigResponse> {
        let state = self.state.lock().await;
        let config = Some(self.loaded(&state, request.get_ref().device_id)?.clone());
        Ok(Response::new(v1::GetForwardingPipelineConfigResponse {
            config,
        }))
    }

    async fn stream_channel(
        &self,
        request: Request<Streaming<v1::StreamMessageRequest>>,
    ) -> Answer<Self::StreamChannelStream> {
        let mut requests = request.into_inner();
        let first = requests.message().await?.unwrap_or_default();
        let Some(Incoming::Arbitration(bid)) = &first.update else {
            return Err(Status::invalid_argument("a stream begins with a bid"));
        };
        // `bf_switchd` does not look at the id until it loads a program.
        let device_id = bid.device_id;
        if self.profile == Profile::Stratum && device_id != self.profile.device_id() {
            return Err(Status::invalid_argument("the chassis has no such node"));
        }
        let (inwards, outwards) = (self.clone(), self.clone());
        let requests = tokio_stream::once(first).chain(requests.map_while(Result::ok));
        let requests = requests.map(move |mut request| {
            match &mut request.update {
                Some(Incoming::Arbitration(bid)) => bid.device_id = CHIP,
                Some(Incoming::Packet(packet)) if inwards.profile == Profile::BfSwitchd => {
                    bf_switchd::misread(&inwards.schema(), packet)
                }
                _ => {}
            }
            request
        });
        let responses = self.chip.clone().stream_channel(requests).await?;
        let responses = responses.into_inner().map(move |response| {
            let mut response = response?;
            match &mut response.update {
                Some(Outgoing::Arbitration(verdict)) => verdict.device_id = device_id,
                Some(Outgoing::Packet(packet)) if outwards.profile == Profile::BfSwitchd => {
                    bf_switchd::widen_packet(&outwards.schema(), packet)
                }
                _ => {}
            }
            Ok(response)
        });
        Ok(Response::new(Box::pin(responses)))
    }

    async fn capabilities(
        &self,
        _: Request<v1::CapabilitiesRequest>,
    ) -> Answer<v1::CapabilitiesResponse> {
        Err(Status::unimplemented("the bridge does not ask"))
    }
}
