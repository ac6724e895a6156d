//! The P4 switch of a super node or of a learning switch. Both targets take the same flags.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use labfile::{Kind, Plan, Target};

use super::Launcher;
use crate::error::Result;
use crate::folder::NodeFolder;
use crate::wiring::ports::{EndPorts, TWIN_BASE};

pub const BMV2: &str = "simple_switch_grpc";
pub const DEVICE_ID: u64 = 1;
/// The CPU port of every switch in a lab.
pub const CPU_PORT: u32 = 510;
/// The queues at each port of a switch: one for routing protocols and add-ons' messages, and one for the
/// rest.
pub const PRIORITY_QUEUES: u8 = 2;
const FIRST_THRIFT_PORT: usize = 9090;

/// BMv2's help text, which says which optional parts it was built with.
static BMV2_HELP: LazyLock<String> = LazyLock::new(|| {
    let help = Command::new(BMV2).arg("--help").output();
    help.map(|help| String::from_utf8_lossy(&help.stdout).into_owned())
        .unwrap_or_default()
});

pub fn address(folder: &NodeFolder) -> String {
    format!("unix:{}", folder.p4runtime_socket().display())
}

pub fn target(folder: &NodeFolder) -> p4runtime_grpc::Target {
    p4runtime_grpc::Target::new(address(folder), DEVICE_ID)
}

pub async fn connect(folder: &NodeFolder) -> Result<p4runtime_grpc::Client, p4runtime_grpc::Error> {
    p4runtime_grpc::Client::connect(&target(folder)).await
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
    match plan.target {
        Target::Embedded => command.args(["switch", "--ring-memory", &ring_kib(plan).to_string()]),
        Target::Bmv2 => command.args(private_listeners(&BMV2_HELP, id, &folder)),
    };
    command.args(["--no-p4", "--device-id", &DEVICE_ID.to_string()]);
    for end in plan.ends(id) {
        let (number, ports) = (plan.interface(end).port, EndPorts::of(plan, end));
        let attached = match ports.switch {
            Some(switch) => {
                let twin = switch.twin.map(|twin| (TWIN_BASE + number, twin.name));
                [(number, switch.front.name)]
                    .into_iter()
                    .chain(twin)
                    .collect()
            }
            None => vec![(number, plan.interface(end).name())],
        };
        for (number, name) in attached {
            command.arg("-i").arg(format!("{number}@{name}"));
        }
    }
    command.args(["--", "--grpc-server-addr", &address(&folder)]);
    command.args(["--cpu-port", &CPU_PORT.to_string()]);
    command.args(["--priority-queues", &PRIORITY_QUEUES.to_string()]);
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

/// A BMv2 with Thrift or nanomsg listens at fixed addresses unless it is given others. One without
/// them refuses the flags.
fn private_listeners(help: &str, node: usize, folder: &NodeFolder) -> Vec<String> {
    let notifications = format!("ipc://{}", folder.run.join("nanomsg.sock").display());
    let flags = [
        ("--thrift-port", (FIRST_THRIFT_PORT + node).to_string()),
        ("--notifications-addr", notifications),
    ];
    flags
        .into_iter()
        .filter(|(flag, _)| help.contains(flag))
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
        assert!(private_listeners("  --device-id arg\n", 2, &folder).is_empty());
        assert_eq!(
            private_listeners(
                "  --thrift-port arg\n  --notifications-addr arg\n",
                2,
                &folder
            ),
            [
                "--thrift-port",
                "9092",
                "--notifications-addr",
                "ipc:///lab/run/2/nanomsg.sock"
            ]
        );
    }
}
