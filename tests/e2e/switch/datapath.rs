//! The eBPF datapath on real interfaces: what stays true while the kernel and user space share the packets.

use std::fs;
use std::thread;

use nix::sys::signal::Signal;
use nix::sys::socket::{setsockopt, sockopt};
use p4runtime::Entry;
use p4runtime::queues::{DatapathStatus, SetQueuesRequest};
use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::set_forwarding_pipeline_config_request::Action;
use p4runtime::v1::{self, Update};
use testkit::{Namespace, Need, Test, Wire, test, wait_for};

use super::ports::{EXPERIMENT, next, wait_for_threads, wired};
use super::rig::{Rig, features, frame};
use crate::support::{Home, kernel_objects};

pub fn tests() -> Vec<Test> {
    let cases: [(&str, fn()); _] = [
        ("a_flow_keeps_its_order_between_the_datapaths", order),
        ("a_batch_is_atomic_for_packets", atomic_batch),
        ("growth_and_a_new_pipeline_lose_nothing", hitless),
        ("both_datapaths_update_one_register", one_register),
        ("copies_and_tags_leave_the_kernel_whole", copies_and_tags),
        ("a_stopped_switch_stops_forwarding", stopped),
        ("a_killed_switch_leaves_nothing", killed),
        ("an_interface_with_an_address_still_answers", with_address),
        ("a_program_that_does_not_fit_says_why", too_large),
    ];
    let needs = [
        Need::Ebpf,
        Need::Program("ip"),
        Need::Program("python3"),
        Need::Program("ping"),
    ];
    cases
        .map(|(name, body)| test(format!("switch::datapath::{name}"), &needs, body))
        .into()
}

fn in_kernel(namespace: &Namespace) -> (Rig, Wire, Wire) {
    let (rig, near, far) = wired(namespace, "ebpf", &[]);
    for wire in [&near, &far] {
        setsockopt(&wire.0, sockopt::RcvBufForce, &(64 << 20)).unwrap();
    }
    (rig, near, far)
}

fn status(rig: &Rig) -> DatapathStatus {
    rig.run(rig.primary.datapath()).unwrap()
}

fn write(rig: &Rig, updates: Vec<Update>) {
    assert!(
        rig.run(rig.primary.write(updates))
            .unwrap()
            .iter()
            .all(Result::is_ok)
    );
}

fn await_kernel(rig: &Rig, near: &Wire) {
    let before = status(rig).ebpf_packets;
    wait_for("a frame to run in the kernel", || {
        near.send(&frame(EXPERIMENT, 60), 1);
        (status(rig).ebpf_packets > before)
            .then_some(())
            .ok_or("none has")
    });
}

/// Sends numbered frames while `meanwhile` runs, and demands them all in order. At most 200 are under way at a time.
fn stream(near: &Wire, far: &Wire, meanwhile: impl FnOnce() + Send) {
    let numbered = |number: u32| [frame(EXPERIMENT, 60), number.to_be_bytes().into()].concat();
    thread::scope(|scope| {
        let work = scope.spawn(meanwhile);
        for first in (0..4_000_000)
            .step_by(200)
            .take_while(|_| !work.is_finished())
        {
            (first..first + 200).for_each(|number| assert_eq!(near.send(&numbered(number), 1), 1));
            (first..first + 200).for_each(|number| assert_eq!(next(far), numbered(number)));
        }
    });
}

/// A port with a rate is user space's, so each change moves the flow from one datapath to the other.
fn order() {
    let (rig, near, far) = in_kernel(&Namespace::create());
    stream(&near, &far, || {
        for rate in [10_000_000_000, 0].repeat(40) {
            let request = SetQueuesRequest {
                port: 2,
                bits_per_second: Some(rate),
                depth: Some(1000),
                ..Default::default()
            };
            rig.run(rig.primary.set_queues(request)).unwrap();
            let count = |it: DatapathStatus| {
                if rate == 0 {
                    it.ebpf_packets
                } else {
                    it.user_packets
                }
            };
            let before = count(status(&rig));
            wait_for("the flow to move", || {
                (count(status(&rig)) > before)
                    .then_some(())
                    .ok_or("it has not")
            });
        }
    });
}

/// Either table sends the frames on, and between the two updates of a batch neither does.
fn atomic_batch() {
    let (rig, near, far) = in_kernel(&Namespace::create());
    let route = Entry::new("route")
        .lpm("dst", 0x0202_0202_0202_u64, 48)
        .action("send")
        .param("port", 2_u16);
    let entries = [rig.wire(1, 2), rig.schema.encode(&route).unwrap()];
    stream(&near, &far, || {
        for [old, new] in [[0, 1], [1, 0]].repeat(1000) {
            write(
                &rig,
                vec![
                    Update::delete(entries[old].clone()),
                    Update::insert(entries[new].clone()),
                ],
            );
        }
    });
    assert!(status(&rig).ebpf_packets > 0);
}

fn hitless() {
    let (rig, near, far) = in_kernel(&Namespace::create());
    let heap_bytes = || kernel_objects::map_bytes(rig.process.0.id());
    let empty = heap_bytes();
    stream(&near, &far, || {
        for batch in 0..20_u64 {
            let route = |number: u64| {
                let entry = Entry::new("route").lpm("dst", 0x1000_0000_0000 + number * 4099, 48);
                Update::insert(
                    rig.schema
                        .encode(&entry.action("send").param("port", 1_u16))
                        .unwrap(),
                )
            };
            write(
                &rig,
                (batch * 1000..batch * 1000 + 1000).map(route).collect(),
            );
        }
        assert!(
            heap_bytes() > empty + (1 << 20),
            "the maps grow with the entries"
        );
        let pipeline = features();
        let set = rig.primary.configure(
            Action::ReconcileAndCommit,
            pipeline.p4info,
            pipeline.device_config.into(),
            2,
        );
        rig.run(set).unwrap();
    });
    await_kernel(&rig, &near);
}

/// Each packet takes 1 from a register. One port's run in user space, and the other's on every processor at once.
fn one_register() {
    const EACH: usize = 20_000;
    let namespace = Namespace::create();
    let (rig, near, far) = in_kernel(&namespace);
    namespace.sh("ip address add 10.0.0.1/24 dev p2");
    wait_for_threads(&rig, "S");
    thread::scope(|scope| {
        for wire in [&near, &near, &far] {
            scope.spawn(|| (0..EACH / 100).for_each(|_| _ = wire.send(&frame(0xdead, 60), 100)));
        }
    });
    let cell = v1::RegisterEntry {
        register_id: rig
            .schema
            .find::<p4runtime::config::Register>("balance")
            .unwrap()
            .preamble
            .as_ref()
            .unwrap()
            .id,
        index: Some(v1::Index { index: 0 }),
        data: None,
    };
    wait_for("the register to agree with the packets", || {
        let (status, lost) = (status(&rig), rig.run(rig.primary.losses()).unwrap().overrun);
        let packets = status.ebpf_packets + status.user_packets;
        let read = rig.run(async {
            rig.primary
                .read(vec![cell.clone().into()])
                .await?
                .collect()
                .await
        });
        let Some(Kind::RegisterEntry(read)) = read.unwrap().remove(0).entity else {
            panic!("no register")
        };
        let Some(v1::p4_data::Data::Bitstring(bytes)) = read.data.unwrap().data else {
            panic!("no bits")
        };
        let balance = bytes
            .iter()
            .fold(i64::from(bytes[0] as i8) >> 8, |all, &byte| {
                all << 8 | i64::from(byte)
            });
        let is_settled = packets + lost.values().sum::<u64>() == 3 * EACH as u64
            && status.ebpf_packets > 0
            && status.user_packets > 0;
        (is_settled && (balance + packets as i64) % 4096 == 0)
            .then_some(())
            .ok_or(format!("{balance}, {status:?}"))
    });
}

fn copies_and_tags() {
    let (rig, near, far) = in_kernel(&Namespace::create());
    let replicas = [2, 2, 1]
        .into_iter()
        .zip(0..)
        .map(|(port, instance)| v1::Replica {
            port_kind: Some(v1::replica::PortKind::Port(vec![port].into())),
            instance,
        });
    rig.insert(v1::MulticastGroupEntry {
        multicast_group_id: 1,
        replicas: replicas.collect(),
        ..Default::default()
    });
    let flood = Entry::new("wire")
        .exact("port", 1_u16)
        .action("flood")
        .param("group", 1_u16);
    write(
        &rig,
        vec![Update::modify(rig.schema.encode(&flood).unwrap())],
    );
    let frames = [
        frame(EXPERIMENT, 14),
        frame(EXPERIMENT, 9014),
        frame(0x8100, 64),
        frame(0x8100, 9018),
    ];
    for sent in &frames {
        assert_eq!(near.send(sent, 1), 1);
        // The receiving kernel takes the tag off again.
        let expected = if sent[12] == 0x81 {
            [&sent[..12], &sent[16..]].concat()
        } else {
            sent.clone()
        };
        assert_eq!(
            [&far, &far, &near].map(next),
            [(); 3].map(|()| expected.clone())
        );
    }
    assert_eq!(
        (status(&rig).ebpf_packets, status(&rig).user_packets),
        (frames.len() as u64, 0)
    );
}

fn stopped() {
    let (rig, near, far) = in_kernel(&Namespace::create());
    rig.signal(Signal::SIGSTOP);
    wait_for_threads(&rig, "T");
    // A frame that the kernel forwards has arrived by the time that it has been sent.
    wait_for("forwarding to stop", || {
        near.send(&frame(EXPERIMENT, 60), 1);
        far.receive().err().ok_or("a frame has passed")
    });
    rig.signal(Signal::SIGCONT);
    next(&far);
    await_kernel(&rig, &near);
}

fn killed() {
    let (rig, near, far) = in_kernel(&Namespace::create());
    near.send(&frame(EXPERIMENT, 60), 1);
    next(&far);
    let objects = kernel_objects::of(rig.process.0.id());
    assert!(objects.len() >= 10 && kernel_objects::remaining(&objects) == objects.len());
    rig.signal(Signal::SIGKILL);
    // Before 6.6, each port keeps its entry and the array that was emptied.
    let left = if linux::kernel_version() >= (6, 6) {
        0
    } else {
        3
    };
    wait_for(
        "the programs and maps to go",
        || match kernel_objects::remaining(&objects) {
            count if count == left => Ok(()),
            count => Err(count),
        },
    );
    near.send(&frame(EXPERIMENT, 60), 1);
    assert!(far.receive().is_err());
}

fn with_address() {
    let (namespace, outside) = (Namespace::create(), Namespace::create());
    let (rig, ..) = in_kernel(&namespace);
    namespace.sh(&format!(
        "ip link set h1 netns {}; ip address add 10.0.0.1/24 dev p1",
        outside.path()
    ));
    outside.sh("ip link set h1 up; ip address add 10.0.0.2/24 dev h1");
    wait_for_threads(&rig, "S");
    assert!(
        outside
            .sh("ping -c 1 -w 20 10.0.0.1")
            .contains(" 1 received")
    );
    assert!(status(&rig).user_packets > 0);
}

/// The registers and counters of a program in the kernel may take 64 MiB.
fn too_large() {
    let home = Home::new();
    let test = home.write(
        "test.stf",
        format!("packet 1 {}\n", hex::encode(frame(EXPERIMENT, 60))),
    );
    let run = |cells: u32, datapath| {
        let mut json: serde_json::Value =
            serde_json::from_slice(&features().device_config).unwrap();
        json["register_arrays"][0]["size"] = cells.into();
        let program = home.write("large.json", json.to_string());
        let [program, test] = [&program, &test].map(|it| it.to_str().unwrap());
        home.run(&["stf", program, test, "--json", "--datapath", datapath])
    };
    let (fitting, excessive) = ((63 << 20) / 8, (64 << 20) / 8);
    assert_eq!(run(fitting, "ebpf").json()["in_ebpf"], 1);
    assert_eq!(run(excessive, "auto").json()["in_ebpf"], 0);
    let reason =
        "the program does not fit in eBPF: its registers and counters take more than 64 MiB";
    run(excessive, "ebpf").assert_fails(1, reason);

    let switch = |datapath| {
        [
            "switch",
            "large.json",
            "--grpc-server-addr",
            "unix:p4rt",
            "--log-file",
            "log",
            "-L",
            "warn",
            "--datapath",
            datapath,
        ]
    };
    home.run(&switch("ebpf")).assert_fails(2, reason);
    let _switch = testkit::Process(home.command(&switch("auto")).spawn().unwrap());
    wait_for("the switch", || fs::metadata(home.path().join("p4rt")));
    assert_eq!(
        fs::read_to_string(home.path().join("log.txt"))
            .unwrap()
            .matches(reason)
            .count(),
        1
    );
}
