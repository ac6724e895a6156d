//! The gRPC server, through our client and through others.

use std::path::Path;

use p4runtime::Entry;
use p4runtime::v1::set_forwarding_pipeline_config_request::Action;
use p4runtime::v1::write_request::Atomicity;
use p4runtime::v1::{self, Entity, Update};
use p4runtime_grpc::p4_runtime_client::P4RuntimeClient;
use p4runtime_grpc::{Client, Code, Error, Event, Target, Tls, backlog};
use pipelines::Pipeline;
use testkit::{Namespace, Need, Test, test, wait_for};

use super::rig::{COOKIE, CPU_PORT, Rig, features, frame, program_file};
use crate::support::{CommandOutput, Home};

pub fn tests() -> Vec<Test> {
    type Case = (&'static str, &'static [Need], fn());
    let cases: [Case; _] = [
        ("the_highest_election_id_is_primary", &[], arbitration),
        ("a_batch_has_a_result_for_each_update", &[], batches),
        ("an_atomic_batch_is_undone_on_an_error", &[], atomic_batches),
        (
            "a_pipeline_is_verified_saved_and_reconciled",
            &[],
            pipelines,
        ),
        (
            "a_bad_packet_out_is_reported_on_the_stream",
            &[],
            stream_errors,
        ),
        (
            "control_traffic_passes_a_full_backlog",
            &[],
            control_traffic_passes_a_full_backlog,
        ),
        ("finsy_drives_it", &[Need::Python("finsy")], finsy),
        (
            "tls_admits_only_known_clients",
            &[Need::Root, Need::Program("openssl")],
            tls,
        ),
    ];
    cases
        .map(|(name, needs, body)| test(format!("switch::{name}"), needs, body))
        .into()
}

#[track_caller]
fn code<T>(outcome: Result<T, Error>) -> Code {
    match outcome.err() {
        Some(Error::Status(status)) => status.code(),
        other => panic!("expected a status, got {other:?}"),
    }
}

fn arbitration() {
    let mut rig = Rig::start(None, &[]);
    let insert = || vec![Update::insert(rig.wire(1, 2))];
    let successor = rig.run(async {
        let client = Client::connect(&rig.target).await.unwrap();
        assert_eq!(code(client.become_primary(1).await), Code::InvalidArgument);
        let stranger = Target {
            device_id: 2,
            ..rig.target.clone()
        };
        let stranger = Client::connect(&stranger).await.unwrap();
        assert_eq!(code(stranger.become_primary(9).await), Code::NotFound);
        assert_eq!(code(stranger.cookie().await), Code::NotFound);

        let (second, _) = client.become_primary(5).await.unwrap();
        assert!(matches!(rig.primary.lost().await, Error::NotPrimary(5)));
        assert_eq!(
            code(rig.primary.write(insert()).await),
            Code::PermissionDenied
        );
        assert_eq!(second.write(insert()).await.unwrap(), [Ok(())]);
        drop(second);
        assert!(matches!(
            client.become_primary(4).await,
            Err(Error::NotPrimary(5) | Error::Outbid(5))
        ));
        client
    });
    let (third, _) = wait_for("the id to be free", || rig.run(successor.become_primary(5)));
    rig.process.0.kill().unwrap();
    assert!(matches!(rig.run(third.lost()), Error::Status(_)));
}

fn batches() {
    let rig = Rig::start(None, &[]);
    let route = |n: u32| {
        let entry = Entry::new("route")
            .lpm("dst", n, 48)
            .action("send")
            .param("port", 1u8);
        rig.schema.encode(&entry).unwrap()
    };
    let write = |numbers: &mut dyn Iterator<Item = u32>| {
        let results = rig.run(
            rig.primary
                .write(numbers.map(route).map(Update::insert).collect()),
        );
        Vec::from_iter(
            results
                .unwrap()
                .into_iter()
                .map(|it| it.err().map(|it| it.code)),
        )
    };
    assert_eq!(write(&mut (0..4_000).step_by(2)), [None; 2_000]);
    assert_eq!(
        write(&mut (0..4_000)),
        [Some(Code::AlreadyExists), None].repeat(2_000)
    );
    let expected = (0..4_000).step_by(2).chain((1..4_000).step_by(2));
    assert_eq!(
        rig.read_table("route"),
        Vec::from_iter(expected.map(route).map(Entity::from))
    );

    rig.run(async {
        let unknown = v1::TableEntry {
            table_id: 1,
            ..Default::default()
        };
        let patterns = vec![unknown.into(), route(7).into()];
        let mut reader = rig.primary.read(patterns).await.unwrap();
        assert_eq!(reader.next_entry().await.unwrap(), Some(route(7)));
        let error = reader.next().await.unwrap_err().to_string();
        assert!(
            error.contains("1 of 2") && error.contains("no table has the id 1"),
            "{error}"
        );
    });
}

fn atomic_batches() {
    let rig = Rig::start(None, &[]);
    let write = |atomicity: Atomicity, ports: [u16; 2]| {
        let request = v1::WriteRequest {
            device_id: 1,
            election_id: Some(1.into()),
            updates: ports.map(|port| Update::insert(rig.wire(port, 9))).into(),
            atomicity: atomicity.into(),
            ..Default::default()
        };
        rig.run(async {
            let stub = P4RuntimeClient::connect(rig.target.address.clone()).await;
            stub.unwrap().write(request).await
        })
    };
    for atomicity in [Atomicity::RollbackOnError, Atomicity::DataplaneAtomic] {
        assert_eq!(write(atomicity, [1, 1]).unwrap_err().code(), Code::Unknown);
        assert_eq!(rig.read_table("wire"), []);
    }
    write(Atomicity::RollbackOnError, [1, 2]).unwrap();
    assert_eq!(rig.read_table("wire").len(), 2);
}

fn pipelines() {
    let mut rig = Rig::start(None, &[]);
    let mut stub = rig
        .run(P4RuntimeClient::connect(rig.target.address.clone()))
        .unwrap();
    let mut set = |rig: &Rig, action: Action, pipeline: Option<Pipeline>| {
        let config = pipeline.map(|it| v1::ForwardingPipelineConfig {
            p4info: Some(it.p4info),
            p4_device_config: it.device_config.into(),
            cookie: None,
        });
        let request = v1::SetForwardingPipelineConfigRequest {
            device_id: 1,
            election_id: Some(1.into()),
            action: action.into(),
            config,
            role: String::new(),
        };
        rig.run(stub.set_forwarding_pipeline_config(request))
            .map(drop)
            .map_err(|it| it.code())
    };
    let (base, entry) = (Pipeline::built_in("base").unwrap(), rig.wire(1, CPU_PORT));
    rig.insert(entry.clone());

    let truncated = Pipeline {
        device_config: b"{".into(),
        ..features()
    };
    let mismatched = Pipeline {
        p4info: base.p4info.clone(),
        ..features()
    };
    for bad in [None, Some(truncated), Some(mismatched)] {
        assert_eq!(
            set(&rig, Action::VerifyAndCommit, bad),
            Err(Code::InvalidArgument)
        );
    }
    assert_eq!(set(&rig, Action::Commit, None), Err(Code::NotFound));
    assert_eq!(set(&rig, Action::Verify, Some(base.clone())), Ok(()));
    assert_eq!(
        set(&rig, Action::ReconcileAndCommit, Some(base.clone())),
        Err(Code::InvalidArgument)
    );
    let held = rig.run(rig.primary.pipeline()).unwrap().unwrap();
    assert_eq!(
        (held.p4info, held.cookie.unwrap().cookie),
        (Some(features().p4info), COOKIE)
    );
    assert_eq!(
        set(&rig, Action::ReconcileAndCommit, Some(features())),
        Ok(())
    );
    assert_eq!(rig.read_table("wire"), [entry.into()]);

    // Writes go to a saved pipeline, and packets do not until it is committed.
    assert_eq!(set(&rig, Action::VerifyAndSave, Some(features())), Ok(()));
    assert_eq!(rig.read_table("wire"), []);
    rig.insert(rig.wire(2, 3));
    assert_eq!(set(&rig, Action::VerifyAndSave, Some(base)), Ok(()));
    assert_packet_out_returns(&mut rig);
    assert_eq!(set(&rig, Action::VerifyAndSave, Some(features())), Ok(()));
    rig.insert(rig.wire(3, 4));
    assert_eq!(set(&rig, Action::Commit, None), Ok(()));
    assert_eq!(rig.read_table("wire"), [rig.wire(3, 4).into()]);
}

fn assert_packet_out_returns(rig: &mut Rig) {
    let sent = frame(0x88b5, 60);
    let packet = rig
        .schema
        .packet_out(sent.clone().into(), &[("port", CPU_PORT.into())]);
    rig.run(rig.primary.packet_out(packet.unwrap())).unwrap();
    match rig.next_event() {
        Event::Packet(packet) => assert_eq!(packet.payload, sent),
        other => panic!("expected a packet-in, got {other:?}"),
    }
}

fn control_traffic_passes_a_full_backlog() {
    let mut rig = Rig::start(None, &[]);
    let send = |frame: &[u8]| {
        let packet = (rig.schema).packet_out(frame.to_vec().into(), &[("port", CPU_PORT.into())]);
        rig.run(rig.primary.packet_out(packet.unwrap())).unwrap();
    };
    let (ordinary, mut keepalive) = (frame(0x0800, 100), frame(0x0800, 60));
    keepalive[15] = 0xc0;
    wait_for("a full backlog", || {
        (0..2 * backlog::ORDINARY).for_each(|_| send(&ordinary));
        (rig.events.len() >= backlog::ORDINARY)
            .then_some(())
            .ok_or(rig.events.len())
    });
    send(&keepalive);
    wait_for("the keepalive", || {
        (rig.events.len() > backlog::ORDINARY)
            .then_some(())
            .ok_or("it is lost")
    });

    let waiting = std::iter::from_fn(|| rig.events.try_recv().ok()).nth(backlog::ORDINARY);
    assert!(matches!(waiting, Some(Event::Packet(it)) if it.payload == keepalive));
}

fn stream_errors() {
    let mut rig = Rig::start(None, &[]);
    let metadata = vec![v1::PacketMetadata {
        metadata_id: 1,
        value: vec![2, 0].into(),
    }];
    rig.run(rig.primary.packet_out(v1::PacketOut {
        metadata,
        ..Default::default()
    }))
    .unwrap();
    let Event::Refused(error) = rig.next_event() else {
        panic!("expected an error");
    };
    assert_eq!(Code::from(error.canonical_code), Code::OutOfRange);
    assert_packet_out_returns(&mut rig);
}

fn finsy() {
    let rig = Rig::start(None, &[]);
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/switch/test_finsy.py");
    let mut python = rig.home.program("python3");
    python
        .arg(script)
        .arg(&rig.target.address)
        .args(["p4info.txtpb", "json"].map(program_file));
    assert_eq!(
        CommandOutput::from(python.output().unwrap()).text(),
        "done\n"
    );
}

/// In a namespace, so that the default port is free.
fn tls() {
    let (home, namespace) = (Home::new(), Namespace::create());
    namespace.sh(&format!(
        "ip link set lo up; cd {}
         new() {{ name=$1; shift; openssl req -x509 -newkey ed25519 -nodes -subj /CN=$name -keyout $name.key -out $name.pem \"$@\"; }}
         new ca
         for name in server client; do
             new $name -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE
         done",
        home.path().display()
    ));
    let flags = "switch --no-p4 -- --grpc-server-ssl --grpc-server-cert server.pem \
        --grpc-server-key server.key --grpc-server-with-client-auth --grpc-server-cacert ca.pem";
    let _switch = namespace.spawn(&mut home.command(&Vec::from_iter(flags.split(' '))));
    let file = |name| home.path().join(name);
    let ask = |tls| {
        let target = Target {
            tls,
            ..Target::new("127.0.0.1:9559", 0)
        };
        let ask = async { Client::connect(&target).await?.cookie().await };
        namespace.run(|| tokio::runtime::Runtime::new().unwrap().block_on(ask))
    };
    let with = |identity| {
        Some(Tls {
            ca: file("ca.pem"),
            identity,
        })
    };
    wait_for("the switch", || {
        ask(with(Some((file("client.pem"), file("client.key")))))
    });
    assert!(ask(with(None)).is_err());
    assert!(ask(None).is_err());
}
