//! The primary controller: writes, and the stream of packets and digests.

use std::ops::Deref;
use std::time::SystemTime;

use bytes::Bytes;
use p4runtime::config::P4Info;
use p4runtime::v1::set_forwarding_pipeline_config_request::Action;
use p4runtime::v1::stream_message_request::Update as Outgoing;
use p4runtime::v1::stream_message_response::Update as Incoming;
use p4runtime::v1::{self, StreamMessageRequest, StreamMessageResponse};
use prost::Message;
use prost::encoding::message;
use tokio::sync::{mpsc, watch};
use tokio_stream::wrappers::ReceiverStream;
use tonic::codegen::http::uri::PathAndQuery;
use tonic::{Code, Request, Streaming};

use super::encoded::Encoded;
use super::{Client, Error};
use crate::batch::batch_results;
use crate::{Refusal, backlog};

const REQUEST_BACKLOG: usize = 1024;
/// The field number of `WriteRequest.updates`.
const UPDATES: u32 = 4;

/// A notification that a switch sends to its primary controller.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A packet sent to the CPU port.
    Packet(v1::PacketIn),
    /// Digests, to be passed to [`Primary::acknowledge`].
    Digest(v1::DigestList),
    /// Entries that no packet has hit for their time limit.
    Idle(v1::IdleTimeoutNotification),
    /// A packet-out or an acknowledgement was refused.
    Refused(v1::StreamError),
}

/// The events of one connection. Those that are not taken in time are dropped, as a congested
/// switch would drop them. Dropping the receiver is harmless.
pub type Events = mpsc::Receiver<Event>;

/// An election id from the clock, with which a restarted controller outranks its former self.
pub fn election_id_now() -> u128 {
    (SystemTime::UNIX_EPOCH.elapsed()).map_or(1, |since| since.as_nanos())
}

/// A [`Client`] that has won the arbitration. It resigns when its last clone is dropped.
#[derive(Clone, Debug)]
pub struct Primary {
    client: Client,
    election_id: v1::Uint128,
    outgoing: mpsc::Sender<StreamMessageRequest>,
    loss: watch::Receiver<Option<Error>>,
}

impl Client {
    /// Bids to be the primary of the default role. The highest election id wins.
    pub async fn become_primary(&self, election_id: u128) -> Result<(Primary, Events), Error> {
        let (outgoing, requests) = mpsc::channel(REQUEST_BACKLOG);
        let (report_loss, loss) = watch::channel(None);
        let primary = Primary {
            client: self.clone(),
            election_id: election_id.into(),
            outgoing,
            loss,
        };
        let bid = v1::MasterArbitrationUpdate {
            device_id: self.device_id,
            election_id: Some(primary.election_id),
            ..Default::default()
        };
        primary.send(Outgoing::Arbitration(bid)).await?;
        let requests = ReceiverStream::new(requests);
        let mut responses = self.stub().stream_channel(requests).await?.into_inner();
        let (deliver, events) = backlog::channel();
        next_confirmation(&mut responses, &deliver).await?;
        tokio::spawn(async move {
            let listen = async {
                loop {
                    if let Err(cause) = next_confirmation(&mut responses, &deliver).await {
                        break report_loss.send_replace(Some(cause));
                    }
                }
            };
            tokio::select! {
                _ = listen => {}
                () = report_loss.closed() => {}
            }
        });
        Ok((primary, events))
    }
}

/// Passes events on until the switch next says who is primary. It fails unless that is this client.
async fn next_confirmation(
    responses: &mut Streaming<StreamMessageResponse>,
    deliver: &mpsc::Sender<Event>,
) -> Result<(), Error> {
    loop {
        let event = match responses.message().await?.ok_or(Error::Closed)?.update {
            Some(Incoming::Arbitration(verdict)) => {
                let highest = verdict.election_id.map_or(0, u128::from);
                return match verdict.status.unwrap_or_default().code.into() {
                    Code::Ok => Ok(()),
                    Code::NotFound => Err(Error::Outbid(highest)),
                    _ => Err(Error::NotPrimary(highest)),
                };
            }
            Some(Incoming::Packet(packet)) if backlog::refuses(deliver, &packet) => continue,
            Some(Incoming::Packet(packet)) => Event::Packet(packet),
            Some(Incoming::Digest(list)) => Event::Digest(list),
            Some(Incoming::IdleTimeoutNotification(idle)) => Event::Idle(idle),
            Some(Incoming::Error(error)) => Event::Refused(error),
            None => continue,
        };
        deliver.try_send(event).ok();
    }
}

impl Primary {
    /// Replaces the pipeline, which empties every table and register.
    pub async fn set_pipeline(
        &self,
        p4info: P4Info,
        device_config: Bytes,
        cookie: u64,
    ) -> Result<(), Error> {
        self.configure(Action::VerifyAndCommit, p4info, device_config, cookie)
            .await
    }

    /// Sends a pipeline with any action. A commit alone is sent without it, as P4Runtime asks.
    #[doc(hidden)]
    pub async fn configure(
        &self,
        action: Action,
        p4info: P4Info,
        device_config: Bytes,
        cookie: u64,
    ) -> Result<(), Error> {
        let request = v1::SetForwardingPipelineConfigRequest {
            device_id: self.device_id,
            election_id: Some(self.election_id),
            role: String::new(),
            action: action.into(),
            config: (action != Action::Commit).then_some(v1::ForwardingPipelineConfig {
                p4info: Some(p4info),
                p4_device_config: device_config,
                cookie: Some(v1::forwarding_pipeline_config::Cookie { cookie }),
            }),
        };
        self.stub().set_forwarding_pipeline_config(request).await?;
        Ok(())
    }

    /// Writes a batch, which the switch may apply in any order, and returns each update's result.
    /// After an outer error, any of the updates may have been applied.
    pub async fn write(&self, updates: Vec<v1::Update>) -> Result<Vec<Result<(), Refusal>>, Error> {
        let count = updates.len();
        if count == 0 {
            return Ok(Vec::new());
        }
        let request = v1::WriteRequest {
            device_id: self.device_id,
            election_id: Some(self.election_id),
            updates,
            ..Default::default()
        };
        match self.stub().write(request).await {
            Ok(_) => Ok(vec![Ok(()); count]),
            Err(status) => batch_results(&status, count).ok_or(status.into()),
        }
    }

    /// Does what [`Self::write`] does, but leaves the updates with the caller, who can then say which were refused.
    #[doc(hidden)]
    pub async fn write_borrowed(
        &self,
        updates: &[v1::Update],
    ) -> Result<Vec<Result<(), Refusal>>, Error> {
        let heading = v1::WriteRequest {
            device_id: self.device_id,
            election_id: Some(self.election_id),
            ..Default::default()
        };
        let size = heading.encoded_len() + message::encoded_len_repeated(UPDATES, updates);
        let mut request = Vec::with_capacity(size);
        heading.encode_raw(&mut request);
        message::encode_repeated(UPDATES, updates, &mut request);
        let path = PathAndQuery::from_static("/p4.v1.P4Runtime/Write");
        let mut call = self.call().await?;
        match call
            .unary(Request::new(request.into()), path, Encoded)
            .await
        {
            Ok(_) => Ok(vec![Ok(()); updates.len()]),
            Err(status) => batch_results(&status, updates.len()).ok_or(status.into()),
        }
    }

    /// Sends a packet to the CPU port; see [`p4runtime::Schema::packet_out`].
    pub async fn packet_out(&self, packet: v1::PacketOut) -> Result<(), Error> {
        self.send(Outgoing::Packet(packet)).await
    }

    /// Lets the switch report these digests again.
    pub async fn acknowledge(&self, list: &v1::DigestList) -> Result<(), Error> {
        let ack = v1::DigestListAck {
            digest_id: list.digest_id,
            list_id: list.list_id,
        };
        self.send(Outgoing::DigestAck(ack)).await
    }

    /// Waits until the connection is lost or another controller takes over, and says which.
    pub async fn lost(&self) -> Error {
        let mut loss = self.loss.clone();
        let cause = loss.wait_for(Option::is_some).await;
        cause
            .ok()
            .and_then(|it| it.clone())
            .unwrap_or(Error::Closed)
    }

    async fn send(&self, update: Outgoing) -> Result<(), Error> {
        let update = Some(update);
        let sent = self.outgoing.send(StreamMessageRequest { update }).await;
        sent.map_err(|_| Error::Closed)
    }
}

impl Deref for Primary {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}
