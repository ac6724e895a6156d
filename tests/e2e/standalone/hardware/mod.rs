//! The bridge before a server that stands in for a Tofino switch's: it takes whatever it is sent, and
//! reports ports over gNMI.

use std::fs;
use std::sync::{Arc, Mutex};

use agent::mapping::base::{Action, Key, wire};
use p4runtime::v1::{self, stream_message_request, stream_message_response};
use p4runtime::{Schema, gnmi};
use p4runtime_grpc::g_nmi_server::{GNmi, GNmiServer};
use p4runtime_grpc::p4_runtime_server::{P4Runtime, P4RuntimeServer};
use testkit::{Need, Test, test, wait_for};
use tokio::net::UnixListener;
use tokio::sync::watch;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::{UnixListenerStream, WatchStream};
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use super::site::{Process, Site};

const SETTINGS: &str = "
switch: unix:switch.sock
control: bridge.sock
cpu_port: 192
ports: [{ interface: swp1, port: 132, gnmi_name: 1/0 }]
";

pub fn tests() -> Vec<Test> {
    vec![
        test(
            "standalone::loads_a_tofino_build_in_both_formats",
            &[Need::Root],
            loads_a_tofino_build_in_both_formats,
        ),
        test(
            "standalone::taps_follow_gnmi_and_stay",
            &[Need::Root],
            taps_follow_gnmi_and_stay,
        ),
    ]
}

fn start(site: &Site, format: &str) -> Process {
    fs::create_dir_all(site.path("build/pipe")).unwrap();
    site.home().write(
        "build/p4info.txtpb",
        pipelines::Library::new(addons::registry().p4())
            .built("base.tofino.p4info.txtpb")
            .unwrap(),
    );
    for (file, contents) in [
        ("pipe/tofino.bin", "BIN"),
        ("pipe/context.json", "CONTEXT"),
        ("bfrt.json", "BFRT"),
    ] {
        site.home().write(&format!("build/{file}"), contents);
    }
    site.home().write("bridge.yaml", SETTINGS);
    site.start(
        "bridge",
        &format!("bridge --config bridge.yaml --program build --program-format {format}"),
    )
}

fn loads_a_tofino_build_in_both_formats() {
    let site = Site::new();
    let server = Server::start(&site);
    let for_stratum = b"\x0a\x09supernode\x12\x04BFRT\x1a\x1a\x0a\x04pipe\x12\x07CONTEXT\x1a\x03BIN\x22\x04\0\x01\x02\x03";
    for (format, expected) in [
        (
            "bf_switchd",
            &b"\x09\0\0\0supernode\x03\0\0\0BIN\x07\0\0\0CONTEXT"[..],
        ),
        ("stratum", for_stratum),
    ] {
        let _bridge = start(&site, format);
        site.await_status(|status| status.switch_connected && status.pending == 0);
        let Received { pipeline, entries } = std::mem::take(&mut *server.received.lock().unwrap());
        assert_eq!(pipeline.p4_device_config, expected);

        let schema = Schema::new(pipeline.p4info.unwrap());
        let entries: Vec<_> = entries
            .iter()
            .filter_map(|entry| wire::decode(&schema, entry))
            .collect();
        assert!(
            entries
                .iter()
                .any(|entry| matches!(entry, (Key::Port(192), Action::CpuPort { .. })))
        );
        assert!(
            entries.iter().any(|entry| matches!(
                entry,
                (Key::Port(132), Action::FrontPort { twin: 192, .. })
            ))
        );
    }
}

fn taps_follow_gnmi_and_stay() {
    let site = Site::new();
    let server = Server::start(&site);
    let bridge = start(&site, "stratum");
    site.await_status(|status| status.switch_connected);
    site.sh("ip address add 192.0.2.1/24 dev swp1").unwrap();
    let index = site.sh("cat /sys/class/net/swp1/ifindex").unwrap();
    let has_subnet = site.await_status(|status| status.pending == 0 && status.groups == 1);
    let mut writes = has_subnet.writes;

    for (state, carrier) in [("DOWN", "0\n"), ("UP", "1\n"), ("LOWER_LAYER_DOWN", "0\n")] {
        server.port.send_replace(state);
        wait_for(state, || {
            site.sh("cat /sys/class/net/swp1/carrier")
                .and_then(|it| (it == carrier).then_some(()).ok_or(it))
        });
        // As in Linux, the port's subnet outlasts the carrier. Its group loses or regains its member.
        let now = site.await_status(|status| status.pending == 0 && status.writes > writes);
        assert_eq!(now.groups, 1);
        writes = now.writes;
    }

    drop(bridge);
    let _again = start(&site, "stratum");
    site.await_status(|status| status.switch_connected);
    assert_eq!(
        site.sh("ip address show swp1 | grep -q 192.0.2.1 && cat /sys/class/net/swp1/ifindex"),
        Ok(index)
    );
}

#[derive(Default)]
struct Received {
    pipeline: v1::ForwardingPipelineConfig,
    entries: Vec<v1::TableEntry>,
}

#[derive(Clone)]
struct Server {
    received: Arc<Mutex<Received>>,
    port: watch::Sender<&'static str>,
}

type Answer<T> = Result<Response<T>, Status>;

impl Server {
    fn start(site: &Site) -> Self {
        let server = Self {
            received: Arc::default(),
            port: watch::Sender::new("UP"),
        };
        let _context = site.runtime.enter();
        let incoming =
            UnixListenerStream::new(UnixListener::bind(site.path("switch.sock")).unwrap());
        let services = tonic::transport::Server::builder()
            .add_service(P4RuntimeServer::new(server.clone()))
            .add_service(GNmiServer::new(server.clone()));
        site.runtime.spawn(services.serve_with_incoming(incoming));
        server
    }
}

#[tonic::async_trait]
impl GNmi for Server {
    type SubscribeStream = BoxStream<gnmi::SubscribeResponse>;

    async fn subscribe(
        &self,
        request: Request<Streaming<gnmi::SubscribeRequest>>,
    ) -> Answer<Self::SubscribeStream> {
        let path = request
            .into_inner()
            .message()
            .await?
            .unwrap()
            .subscribe
            .unwrap()
            .subscription
            .remove(0)
            .path
            .unwrap();
        let names: Vec<_> = path.elem.iter().map(|element| &element.name).collect();
        assert_eq!(names, ["interfaces", "interface", "state", "oper-status"]);
        assert_eq!(path.elem[1].key["name"], "1/0");
        Ok(Response::new(Box::pin(
            WatchStream::new(self.port.subscribe()).map(move |state| {
                let val = Some(gnmi::TypedValue {
                    value: Some(gnmi::typed_value::Value::StringVal(state.into())),
                });
                let update = vec![gnmi::Update {
                    path: Some(path.clone()),
                    val,
                }];
                Ok(gnmi::SubscribeResponse {
                    update: Some(gnmi::Notification {
                        prefix: None,
                        update,
                    }),
                    sync_response: false,
                })
            }),
        )))
    }
}

#[tonic::async_trait]
impl P4Runtime for Server {
    type ReadStream = BoxStream<v1::ReadResponse>;
    type StreamChannelStream = BoxStream<v1::StreamMessageResponse>;

    async fn write(&self, request: Request<v1::WriteRequest>) -> Answer<v1::WriteResponse> {
        let entries = request
            .into_inner()
            .updates
            .into_iter()
            .filter_map(|update| match update.entity?.entity? {
                v1::entity::Entity::TableEntry(entry) => Some(entry),
                _ => None,
            });
        self.received.lock().unwrap().entries.extend(entries);
        Ok(Response::new(Default::default()))
    }

    async fn read(&self, _: Request<v1::ReadRequest>) -> Answer<Self::ReadStream> {
        Ok(Response::new(Box::pin(tokio_stream::empty())))
    }

    async fn set_forwarding_pipeline_config(
        &self,
        request: Request<v1::SetForwardingPipelineConfigRequest>,
    ) -> Answer<v1::SetForwardingPipelineConfigResponse> {
        self.received.lock().unwrap().pipeline = request.into_inner().config.unwrap();
        Ok(Response::new(Default::default()))
    }

    async fn get_forwarding_pipeline_config(
        &self,
        _: Request<v1::GetForwardingPipelineConfigRequest>,
    ) -> Answer<v1::GetForwardingPipelineConfigResponse> {
        Ok(Response::new(Default::default()))
    }

    async fn stream_channel(
        &self,
        request: Request<Streaming<v1::StreamMessageRequest>>,
    ) -> Answer<Self::StreamChannelStream> {
        Ok(Response::new(Box::pin(request.into_inner().filter_map(
            |request| {
                let stream_message_request::Update::Arbitration(bid) = request.ok()?.update? else {
                    return None;
                };
                let granted = v1::MasterArbitrationUpdate {
                    status: Some(Default::default()),
                    ..bid
                };
                Some(Ok(v1::StreamMessageResponse {
                    update: Some(stream_message_response::Update::Arbitration(granted)),
                }))
            },
        ))))
    }

    async fn capabilities(
        &self,
        _: Request<v1::CapabilitiesRequest>,
    ) -> Answer<v1::CapabilitiesResponse> {
        Err(Status::unimplemented("the bridge does not ask"))
    }
}
