//! A client of any P4Runtime server. It never reconnects: a new connection may find a new switch,
//! so the caller must look at it afresh.

mod encoded;
mod ports;
mod primary;
mod read;
mod target;

use tonic::transport::Channel;
use tonic::{Code, Status};

pub use ports::PortStates;
pub use primary::{Event, Events, Primary, election_id_now};
pub use read::Reader;
pub use target::{Target, Tls};

use p4runtime::queues::{
    DatapathStatus, GetDatapathRequest, GetLossesRequest, Losses, SetQueuesRequest,
    SetShapersRequest, Shaper,
};
use p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType;
use p4runtime::v1::{self, ForwardingPipelineConfig};

use crate::datapath_client::DatapathClient;
use crate::p4_runtime_client::P4RuntimeClient;
use crate::queues_client::QueuesClient;
use crate::shapers_client::ShapersClient;

/// Why a call as a whole failed.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("cannot connect to {address}: {cause}")]
    Connect { address: String, cause: String },
    #[error("another controller is primary, with election id {0}")]
    NotPrimary(u128),
    #[error("no controller is primary, but an earlier one had the higher election id {0}")]
    Outbid(u128),
    #[error("the switch closed the stream")]
    Closed,
    #[error("{} ({:?})", .0.message(), .0.code())]
    Status(#[from] Status),
    #[error("the switch sent a malformed message: {0}")]
    Malformed(#[from] prost::DecodeError),
}

/// A connection that can read. It disturbs no other controller, and is cheap to clone.
#[derive(Clone, Debug)]
pub struct Client {
    channel: Channel,
    device_id: u64,
}

impl Client {
    /// Connects, or fails at once if nothing listens.
    pub async fn connect(target: &Target) -> Result<Self, Error> {
        Ok(Self {
            channel: target.connect().await?,
            device_id: target.device_id,
        })
    }

    /// The cookie of the switch's pipeline, if it has a pipeline and that has one.
    pub async fn cookie(&self) -> Result<Option<u64>, Error> {
        let config = self.config(ResponseType::CookieOnly).await?;
        Ok(config.and_then(|config| Some(config.cookie?.cookie)))
    }

    /// The switch's whole pipeline, if it has one.
    pub async fn pipeline(&self) -> Result<Option<ForwardingPipelineConfig>, Error> {
        let config = self.config(ResponseType::All).await?;
        Ok(config.filter(|config| config.p4info.is_some()))
    }

    /// Changes a port's egress queues. Any switch but the embedded one answers `Unimplemented`.
    pub async fn set_queues(&self, request: SetQueuesRequest) -> Result<(), Error> {
        QueuesClient::new(self.channel.clone()).set(request).await?;
        Ok(())
    }

    /// Replaces the ports' token buckets. It returns false if the switch has none, as all but the embedded one.
    #[doc(hidden)]
    pub async fn set_shapers(&self, shapers: Vec<Shaper>) -> Result<bool, Error> {
        match ShapersClient::new(self.channel.clone())
            .set(SetShapersRequest { shapers })
            .await
        {
            Err(status) if status.code() == tonic::Code::Unimplemented => Ok(false),
            answer => Ok(answer.map(|_| true)?),
        }
    }

    /// Counts the packets that the switch lost although its program did not drop them. Only the
    /// embedded switch answers.
    pub async fn losses(&self) -> Result<Losses, Error> {
        let mut queues = QueuesClient::new(self.channel.clone());
        Ok(queues.get_losses(GetLossesRequest {}).await?.into_inner())
    }

    /// Says where the switch runs its packets. Only the embedded switch answers.
    #[doc(hidden)]
    pub async fn datapath(&self) -> Result<DatapathStatus, Error> {
        let mut datapath = DatapathClient::new(self.channel.clone());
        Ok(datapath.get(GetDatapathRequest {}).await?.into_inner())
    }

    async fn config(&self, part: ResponseType) -> Result<Option<ForwardingPipelineConfig>, Error> {
        let request = v1::GetForwardingPipelineConfigRequest {
            device_id: self.device_id,
            response_type: part.into(),
        };
        match self.stub().get_forwarding_pipeline_config(request).await {
            Ok(response) => Ok(response.into_inner().config),
            // This is how BMv2 says that it has no pipeline.
            Err(status) if status.code() == Code::FailedPrecondition => Ok(None),
            Err(status) => Err(status.into()),
        }
    }

    fn stub(&self) -> P4RuntimeClient<Channel> {
        P4RuntimeClient::new(self.channel.clone()).max_decoding_message_size(usize::MAX)
    }
}
