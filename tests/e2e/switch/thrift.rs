//! BMv2's Thrift services, and the commands of its CLI.

use std::fs::{self, File};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Command, Stdio};

use p4runtime::Entry;
use testkit::{Namespace, Need, Test, test, wait_for};

use super::rig::{Rig, program_file};
use crate::support::{CommandOutput, Home, SUPERNODE};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/switch");
const STOCK_CLIENT: &str = "simple_switch_CLI";
const BMV2: &str = "simple_switch";

pub fn tests() -> Vec<Test> {
    let with_client = [Need::Root, Need::Program(STOCK_CLIENT)];
    vec![
        test(
            "switch::thrift::own_client_prints_what_bmv2_does",
            &[Need::Root],
            own_client,
        ),
        test(
            "switch::thrift::stock_client_on_the_embedded_switch",
            &with_client,
            || stock_client(&[SUPERNODE, "switch"]),
        ),
        test(
            "switch::thrift::stock_client_on_bmv2",
            &[&with_client[..], &[Need::Program(BMV2)]].concat(),
            || stock_client(&[BMV2]),
        ),
        test(
            "switch::thrift::shares_its_state_with_p4runtime",
            &[Need::Root],
            shared_state,
        ),
    ]
}

/// Starts a switch in a namespace of its own, and returns what a client prints for `commands.txt`.
fn run_script(switch: &[&str], client: &[&str]) -> CommandOutput {
    let (namespace, home) = (Namespace::create(), Home::new());
    namespace.sh("ip link set lo up");
    let mut command = home.program(switch[0]);
    command
        .args(&switch[1..])
        .arg(program_file("json"))
        .stdout(Stdio::null());
    let _switch = namespace.spawn(command.args([
        "--thrift-port",
        "9090",
        "--notifications-addr",
        "ipc://notifications",
    ]));
    wait_for("Thrift", || {
        namespace.run(|| TcpStream::connect("127.0.0.1:9090"))
    });
    let script = File::open(Path::new(FOLDER).join("commands.txt")).unwrap();
    namespace.run(|| {
        Command::new(client[0])
            .args(&client[1..])
            .stdin(script)
            .output()
            .unwrap()
            .into()
    })
}

/// What the stock client prints with BMv2. [`stock_client`] keeps it true.
fn transcript() -> String {
    fs::read_to_string(Path::new(FOLDER).join("commands.out")).unwrap()
}

fn stock_client(switch: &[&str]) {
    let printed = run_script(switch, &[STOCK_CLIENT]).text();
    assert!(printed == transcript(), "{printed}");
}

/// Ours has no banner and no prompts, and prints its errors apart.
fn own_client() {
    let output = run_script(&[SUPERNODE, "switch"], &[SUPERNODE, "cli"]);
    let transcript = transcript();
    let mut printed = output.stdout.lines().map(str::trim_end);
    for (number, answer) in (1..).zip(transcript.split("RuntimeCmd: ").skip(1)) {
        let is_refusal = |line: &&str| line.starts_with("Invalid ") || line.starts_with("Error: ");
        let has_failed = output.stderr.contains(&format!("line {number}: "));
        assert_eq!(
            has_failed,
            answer.lines().any(|line| is_refusal(&line)),
            "line {number}: {answer}\n{}",
            output.stderr
        );
        for line in answer
            .lines()
            .filter(|line| !has_failed && !line.trim().is_empty())
        {
            assert_eq!(
                printed.find(|it| !it.is_empty()),
                Some(line.trim_end()),
                "line {number}"
            );
        }
    }
    assert_eq!((printed.next(), output.status), (None, Some(1)));
}

fn shared_state() {
    let namespace = Namespace::create();
    namespace.sh("ip link set lo up");
    let flags = [
        "--thrift-port",
        "9090",
        "--notifications-addr",
        "ipc://notifications",
    ];
    let rig = Rig::start(Some(&namespace), &flags);
    let cli = |line: &str| {
        let script = File::open(rig.home.write("script", line)).unwrap();
        CommandOutput::from(
            namespace.run(|| rig.home.command(&["cli"]).stdin(script).output().unwrap()),
        )
        .text()
    };
    rig.insert(rig.wire(1, 0x1f));
    assert!(cli("table_dump wire").contains("connect - 1f"));
    cli("table_delete wire 0\ntable_add route send 02:00:00:00:00:00/24 => 2");
    let route = Entry::new("route")
        .lpm("dst", 0x0200_0000_0000_u64, 24)
        .action("send")
        .param("port", 2_u8);
    assert_eq!(
        rig.read_table("route"),
        [rig.schema.encode(&route).unwrap().into()]
    );
    assert_eq!(rig.read_table("wire"), []);

    // The port is now taken, and a second switch runs without it.
    assert_eq!(Rig::start(Some(&namespace), &flags).read_table("route"), []);
}
