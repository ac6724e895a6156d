//! The stand-in's gNMI service. Stratum's is in `config_monitoring_service.cc`, and `bf_switchd` has PI's
//! `gnmi_dummy.cpp`.

use std::convert::Infallible;
use std::task::{Context, Poll};

use p4runtime::gnmi::{self, typed_value};
use tokio_stream::wrappers::WatchStream;
use tokio_stream::{self as stream, StreamExt};
use tonic::body::Body;
use tonic::codegen::{self, BoxFuture, BoxStream, http};
use tonic::server::{Grpc, NamedService, StreamingService};
use tonic::{Request, Response, Status, Streaming};
use tonic_prost::ProstCodec;

use super::{Profile, StandIn};

/// The name of the one port that the chassis configuration has.
pub const PORT_NAME: &str = "1/0";

/// The generated stubs cannot send a response's `error`.
#[derive(Clone)]
pub struct Service(pub StandIn);

#[derive(prost::Message)]
pub struct SubscribeResponse {
    #[prost(message, tag = "1")]
    update: Option<gnmi::Notification>,
    #[prost(bool, tag = "3")]
    sync_response: bool,
    #[prost(message, tag = "4")]
    error: Option<Error>,
}

#[derive(prost::Message)]
struct Error {
    #[prost(uint32, tag = "1")]
    code: u32,
    #[prost(string, tag = "2")]
    message: String,
}

impl NamedService for Service {
    const NAME: &str = "gnmi.gNMI";
}

impl codegen::Service<http::Request<Body>> for Service {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Self::Response, Infallible>;

    fn poll_ready(&mut self, _: &mut Context) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        assert_eq!(request.uri().path(), "/gnmi.gNMI/Subscribe");
        let subscribe = Subscribe(self.0.clone());
        let mut grpc = Grpc::new(ProstCodec::default());
        Box::pin(async move { Ok(grpc.streaming(subscribe, request).await) })
    }
}

struct Subscribe(StandIn);

impl StreamingService<gnmi::SubscribeRequest> for Subscribe {
    type Response = SubscribeResponse;
    type ResponseStream = BoxStream<SubscribeResponse>;
    type Future = BoxFuture<Response<Self::ResponseStream>, Status>;

    fn call(&mut self, request: Request<Streaming<gnmi::SubscribeRequest>>) -> Self::Future {
        Box::pin(subscribe(self.0.clone(), request.into_inner()))
    }
}

/// An unknown path gets an error in a response, and the stream stays open for the others.
async fn subscribe(
    stand_in: StandIn,
    mut requests: Streaming<gnmi::SubscribeRequest>,
) -> Result<Response<BoxStream<SubscribeResponse>>, Status> {
    let request = requests.message().await?.unwrap_or_default();
    if stand_in.profile == Profile::BfSwitchd {
        return Err(Status::unimplemented("there is no gNMI"));
    }
    let (mut first, mut known) = (Vec::new(), None);
    let mut states = WatchStream::new(stand_in.port.subscribe());
    let state = states.next().await.unwrap();
    let subscriptions = request.subscribe.unwrap_or_default().subscription;
    for path in subscriptions.into_iter().filter_map(|it| it.path) {
        let names = Vec::from_iter(path.elem.iter().map(|it| it.name.as_str()));
        if names == ["interfaces", "interface", "state", "oper-status"]
            && path.elem[1].key["name"] == PORT_NAME
        {
            first.push(notification(&path, state));
            known = Some(path);
        } else {
            let message = "the path is not in the tree".into();
            first.push(SubscribeResponse {
                error: Some(Error { code: 1, message }),
                ..Default::default()
            });
        }
    }
    first.extend(known.is_some().then(|| SubscribeResponse {
        sync_response: true,
        ..Default::default()
    }));
    let changes = states.filter_map(move |state| Some(notification(known.as_ref()?, state)));
    Ok(Response::new(Box::pin(
        stream::iter(first).chain(changes).map(Ok),
    )))
}

fn notification(path: &gnmi::Path, state: &str) -> SubscribeResponse {
    let update = gnmi::Update {
        path: Some(path.clone()),
        val: Some(gnmi::TypedValue {
            value: Some(typed_value::Value::StringVal(state.into())),
        }),
    };
    SubscribeResponse {
        update: Some(gnmi::Notification {
            prefix: None,
            update: vec![update],
        }),
        ..Default::default()
    }
}
