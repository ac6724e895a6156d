//! A controller's stream. It takes arbitration requests, packet-outs and acknowledgements, and sends
//! notifications.

use std::sync::Arc;

use p4runtime::v1::stream_error::Details;
use p4runtime::v1::stream_message_request::Update;
use p4runtime::v1::{self, StreamMessageRequest};
use tokio::sync::mpsc;
use tonic::{Status, Streaming};

use super::arbitration::{Outgoing, StreamId, not_primary, offer};
use super::{Server, no_pipeline};
use crate::{Device, Notification};

impl Server {
    /// Passes what the device reports on to the primaries.
    pub async fn relay(&self, mut notifications: mpsc::Receiver<Notification>) {
        while let Some(notification) = notifications.recv().await {
            self.arbiter.lock().notify(&notification);
        }
    }

    pub(super) async fn converse(
        self: Arc<Self>,
        stream: StreamId,
        mut requests: Streaming<StreamMessageRequest>,
        outgoing: Outgoing,
    ) {
        let outcome = async {
            while let Some(request) = requests.message().await? {
                self.answer(stream, request, &outgoing).await?;
            }
            Ok(())
        };
        let outcome = outcome.await;
        self.arbiter.lock().leave(stream);
        if let Err(status) = outcome {
            outgoing.send(Err(status)).await.ok();
        }
    }

    /// Only a bad arbitration request ends the stream. Other mistakes are reported on it.
    async fn answer(
        &self,
        stream: StreamId,
        request: StreamMessageRequest,
        outgoing: &Outgoing,
    ) -> Result<(), Status> {
        let (outcome, details) = match request.update {
            Some(Update::Arbitration(arbitrate)) => {
                return self.arbiter.lock().arbitrate(stream, arbitrate, outgoing);
            }
            Some(Update::Packet(packet)) => {
                let outcome = self.packet_out(stream, &packet).await;
                let packet_out = Some(packet);
                (
                    outcome,
                    Details::PacketOut(v1::PacketOutError { packet_out }),
                )
            }
            Some(Update::DigestAck(ack)) => {
                let digest_list_ack = Some(ack);
                let details = Details::DigestListAck(v1::DigestListAckError { digest_list_ack });
                (self.acknowledge(stream, &ack), details)
            }
            Some(Update::Other(_)) | None => {
                let unknown = Status::unimplemented("the switch does not know this message");
                (Err(unknown), Details::Other(Default::default()))
            }
        };
        if let Err(status) = outcome {
            let error = v1::StreamError {
                canonical_code: status.code().into(),
                message: status.message().into(),
                details: Some(details),
            };
            offer(outgoing, Notification::Error(error));
        }
        Ok(())
    }

    async fn packet_out(&self, stream: StreamId, packet: &v1::PacketOut) -> Result<(), Status> {
        self.check_primary_stream(stream)?;
        let frame = self.with_running(|device| device.frame(packet))??;
        // Sending fails only while the switch is stopping.
        self.packet_outs.send(frame).await.ok();
        self.shared.wake_forwarder();
        Ok(())
    }

    fn acknowledge(&self, stream: StreamId, ack: &v1::DigestListAck) -> Result<(), Status> {
        self.check_primary_stream(stream)?;
        Ok(self.with_running(|device| device.acknowledge(ack))??)
    }

    /// Packets and digests belong to the pipeline that runs, even while another is saved.
    fn with_running<T>(&self, work: impl FnOnce(&mut Device) -> T) -> Result<T, Status> {
        let (mut state, _) = self.shared.lock();
        state.running.as_mut().map(work).ok_or_else(no_pipeline)
    }

    fn check_primary_stream(&self, stream: StreamId) -> Result<(), Status> {
        let is_primary = self.arbiter.lock().is_primary(stream);
        is_primary.then_some(()).ok_or_else(not_primary)
    }
}
