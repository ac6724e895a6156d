//! The P4 switch of a super node or of a `kind: switch` node. Both targets take the same flags.

use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{io, thread};

use bmv2::Cli;
use bmv2::thrift::{Client, Connection};
use labfile::{DEVICE_ID, End, Kind, LogLevel, NodeId, OwnSwitch, Plan, Target};
use linux::Namespace;

use super::Launcher;
use crate::error::{Context, Error, Result};
use crate::folder::NodeFolder;
use crate::wiring::ports::{EndPorts, TWIN_BASE};

pub const BMV2: &str = "simple_switch_grpc";
/// The CPU port of every super node's switch.
pub const CPU_PORT: u32 = labfile::CPU_PORT as u32;
/// The queues at each port of a switch. The highest is for routing protocols and add-ons' messages, the lowest for
/// plain traffic, and those between for the bands of a `prio` qdisc.
pub const PRIORITY_QUEUES: u8 = 8;
const FIRST_THRIFT_PORT: u16 = 9090;
/// A switch that has not answered a Thrift call after this long is stalled.
const THRIFT_TIMEOUT: Duration = Duration::from_secs(30);

/// BMv2's help text, which says which optional parts it was built with.
static BMV2_HELP: LazyLock<String> = LazyLock::new(|| {
    let help = Command::new(BMV2).arg("--help").output();
    help.map(|help| String::from_utf8_lossy(&help.stdout).into_owned())
        .unwrap_or_default()
});

pub fn address(folder: &NodeFolder) -> String {
    format!("unix:{}", folder.p4runtime_socket().display())
}

pub fn target(plan: &Plan, id: NodeId, folder: &NodeFolder) -> p4runtime_grpc::Target {
    let own = plan.nodes[id].switch.as_ref();
    p4runtime_grpc::Target::new(address(folder), own.map_or(DEVICE_ID, |it| it.device_id))
}

pub async fn connect(
    plan: &Plan,
    id: NodeId,
    folder: &NodeFolder,
) -> Result<p4runtime_grpc::Client, p4runtime_grpc::Error> {
    p4runtime_grpc::Client::connect(&target(plan, id, folder)).await
}

/// The port on which a switch serves Thrift, in the namespace that it runs in.
pub fn thrift_port(plan: &Plan, id: NodeId) -> Result<u16> {
    if plan.target == Target::Bmv2 && !BMV2_HELP.contains("--thrift-port") {
        return Err(Error::Refused(format!(
            "CLI commands need Thrift, and this {BMV2} was built without it"
        )));
    }
    let of_course = plan.nodes[id].switch.as_ref().and_then(|it| it.thrift_port);
    Ok(of_course.unwrap_or(FIRST_THRIFT_PORT + plan.number(id) as u16))
}

/// The switch's ports for one end of a link, each with the name of its interface.
pub fn ports(plan: &Plan, end: End) -> Vec<(u16, String)> {
    let number = plan.interface(end).port;
    let Some(switch) = EndPorts::of(plan, end).switch else {
        return vec![(number, plan.interface(end).name())];
    };
    let twin = switch.twin.map(|twin| (TWIN_BASE + number, twin.name));
    [(number, switch.front.name)]
        .into_iter()
        .chain(twin)
        .collect()
}

pub fn open_cli(namespace: &Namespace, port: u16) -> Result<Cli> {
    Cli::new(open_thrift(namespace, port)?).map_err(|error| Error::Failed(error.to_string()))
}

/// Connects to a switch's Thrift port, which opens a moment after its P4Runtime socket.
pub fn open_thrift(namespace: &Namespace, port: u16) -> Result<Client> {
    const PATIENCE: Duration = Duration::from_secs(2);
    let began = Instant::now();
    let connect = || loop {
        match TcpStream::connect((Ipv4Addr::LOCALHOST, port)) {
            Err(_) if began.elapsed() < PATIENCE => thread::sleep(PATIENCE / 100),
            stream => {
                let stream = stream?;
                stream.set_read_timeout(Some(THRIFT_TIMEOUT))?;
                stream.set_nodelay(true)?;
                return io::Result::Ok(Connection::new(stream.try_clone()?, stream));
            }
        }
    };
    let connection = namespace
        .run(connect)
        .flatten()
        .cannot("reach the switch's Thrift port")?;
    Ok(Client::new(connection))
}

/// The launcher's namespace must be the one that has the switch's ports.
pub fn command(launcher: &Launcher, supernode: &Path) -> Result<Command> {
    let Launcher { plan, id, .. } = *launcher;
    let folder = launcher.folder();
    let program = match plan.target {
        Target::Embedded => supernode,
        Target::Bmv2 => Path::new(BMV2),
    };
    let mut command = launcher.enclose(program, None, Vec::new())?;
    let usual = OwnSwitch {
        device_id: DEVICE_ID,
        cpu_port: Some(labfile::CPU_PORT),
        priority_queues: if plan.nodes[id].mapping.is_some() {
            1
        } else {
            PRIORITY_QUEUES
        },
        ..OwnSwitch::default()
    };
    let settings = plan.nodes[id].switch.as_ref().unwrap_or(&usual);
    if plan.target == Target::Embedded {
        command.args(["switch", "--ring-memory", &ring_kib(plan).to_string()]);
        command.args(["--datapath", &plan.lifetime.datapath.to_string()]);
        command.args((plan.nodes[id].kind == Kind::Super).then_some("--in-lab"));
        command.args(plan.course.as_ref().map(|_| "--read-outgoing"));
    }
    let has_flag = |flag: &str| plan.target == Target::Embedded || BMV2_HELP.contains(flag);
    command.args(private_listeners(
        has_flag,
        thrift_port(plan, id).unwrap_or_default(),
        &folder,
    ));
    command.args(["--no-p4", "--device-id", &settings.device_id.to_string()]);
    if let Some(level) = settings.log {
        command.args([
            "--log-console",
            "-L",
            if level == LogLevel::Trace {
                "trace"
            } else {
                "debug"
            },
        ]);
    }
    if let Some(captures) = &settings.pcap_folder {
        command.arg("--pcap").arg(captures);
    }
    for (number, name) in plan.ends(id).flat_map(|end| ports(plan, end)) {
        command.arg("-i").arg(format!("{number}@{name}"));
    }
    command.args(["--", "--grpc-server-addr", &address(&folder)]);
    command.args(
        settings
            .cpu_port
            .iter()
            .flat_map(|port| ["--cpu-port".into(), port.to_string()]),
    );
    command.args(["--priority-queues", &settings.priority_queues.to_string()]);
    Ok(command)
}

/// The kernel clears a ring as it makes it, which in a large lab would take seconds in all. The
/// switches share the machine's cores, so together they need no more than a few busy ones do.
fn ring_kib(plan: &Plan) -> usize {
    const OF_A_LAB: usize = 64 << 10;
    const OF_A_SWITCH: usize = 4 << 10;
    let switches = plan
        .nodes
        .iter()
        .filter(|node| matches!(node.kind, Kind::Super | Kind::Switch));
    (OF_A_LAB / switches.count().max(1)).min(OF_A_SWITCH)
}

/// A switch with Thrift or nanomsg listens at fixed addresses unless it is given others. A BMv2 without
/// them refuses the flags.
fn private_listeners(
    has_flag: impl Fn(&str) -> bool,
    thrift_port: u16,
    folder: &NodeFolder,
) -> Vec<String> {
    let notifications = format!("ipc://{}", folder.run.join("nanomsg.sock").display());
    let flags = [
        ("--thrift-port", thrift_port.to_string()),
        ("--notifications-addr", notifications),
    ];
    flags
        .into_iter()
        .filter(|(flag, _)| has_flag(flag))
        .flat_map(|(flag, value)| [flag.into(), value])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bmv2_gets_only_the_listeners_that_it_was_built_with() {
        let folder = NodeFolder {
            files: "/lab/nodes/r3".into(),
            run: "/lab/run/2".into(),
        };
        assert!(private_listeners(|_| false, 9092, &folder).is_empty());
        assert_eq!(
            private_listeners(|_| true, 9092, &folder),
            [
                "--thrift-port",
                "9092",
                "--notifications-addr",
                "ipc:///lab/run/2/nanomsg.sock"
            ]
        );
    }
}
