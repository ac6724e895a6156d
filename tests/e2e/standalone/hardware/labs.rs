//! Whole labs, with a stand-in between each bridge and its switch.

use std::fs;

use fib::Fate;
use netns::Action;
use p4runtime_grpc::Client;
use pipelines::Pipeline;
use serde_json::{Value, json};
use testkit::wait_for;
use tokio::runtime::Runtime;

use super::stand_in::{Profile, StandIn, write_build};
use crate::bridge::router::Router;
use crate::mappings::Shape;
use crate::support::Lab;

/// r1 has two paths to h2. Its routes of length 0 and 1 must hide no other.
const TRIANGLE: &str = "
name: triangle
defaults: { SETTINGS }
nodes:
  r1:
    frr:
      - ip route 0.0.0.0/0 blackhole
      - ip route 128.0.0.0/1 reject
      - ipv6 route ::/1 blackhole
      - ipv6 route 8000::/1 blackhole
  r2: { frr: ['ipv6 route ::/0 blackhole'] }
  r3: {}
  h1: { kind: host }
  h2: { kind: host }
links: [[r1, r2, { cost: 2 }], [r1, r3, { cost: 1 }], [r3, r2, { cost: 1 }], [h1, r1], [r2, h2]]
";
const LINE: &str = "
defaults: { SETTINGS }
nodes: { r1: { protocols: [] }, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, h2]]
";
const IN_P4: &str = "
- { udp: { from: h1, to: h2, family: ipv4, duration: 100ms, flows: 8, offloaded: true }, within: 20s }
- { udp: { from: h1, to: h2, family: ipv6, duration: 100ms, flows: 8, offloaded: true }, within: 20s }
- { verify: all, within: 20s }
";
const SPREAD: &str =
    "- { spread: { from: h1, to: h2, at: r1, via: { r2: 50%, r3: 50% } }, within: 20s }\n";

struct Rig {
    lab: Lab,
    yaml: String,
    /// The routers' stand-ins, of which r1's is the first.
    stand_ins: Vec<StandIn>,
    _runtime: Runtime,
}

impl Rig {
    /// Starts a lab, and moves its bridges to stand-ins. Unless they are `adapted`, they keep the `bmv2` format, in
    /// which they write standard entries as the first release did in every format.
    fn up(yaml: &str, settings: &str, profile: Profile, adapted: bool) -> Self {
        let yaml = yaml.replace("SETTINGS", settings);
        let (lab, runtime) = (Lab::up(&yaml), Runtime::new().unwrap());
        let mut stand_ins = Vec::new();
        for node in (0..lab.plan().nodes.len()).map(|id| lab.node(id)) {
            let Ok(control) = node.bridge_socket() else {
                continue;
            };
            let (chip, socket) = (node.p4runtime(), control.with_file_name("stand-in.sock"));
            let file = node.log("bridge").with_file_name("bridge.json");
            let mut settings: Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
            settings["switch"] = format!("unix:{}", socket.display()).into();
            settings["device_id"] = profile.device_id().into();
            if adapted {
                let running = async { Client::connect(&chip).await?.pipeline().await };
                let running = runtime.block_on(running).unwrap().unwrap();
                let pipeline = Pipeline {
                    p4info: running.p4info.unwrap(),
                    device_config: running.p4_device_config.into(),
                };
                let folder = file.with_file_name("tofino");
                write_build(&folder, &pipeline);
                settings["program"]["folder"] = json!(folder);
                settings["program"]["format"] = profile.name().into();
                settings["route_capacity"] = Value::Null;
            }
            fs::write(file, settings.to_string()).unwrap();
            let stand_in = StandIn::start(&runtime, profile, !adapted, &socket, &chip.address);
            node.change_process("bridge", Action::Kill).unwrap();
            stand_ins.push(stand_in);
        }
        for stand_in in &stand_ins {
            wait_for("the program", || {
                let totals = stand_in.totals();
                (totals.loads > 0).then_some(()).ok_or("no load")
            });
        }
        Self {
            lab,
            yaml,
            stand_ins,
            _runtime: runtime,
        }
    }

    #[track_caller]
    fn passes(&self, steps: &str) {
        self.lab.passes(&self.yaml, steps);
    }

    /// Checks that a new bridge at r1 changes nothing in the switch.
    #[track_caller]
    fn restarts(&self) {
        let r1 = Router::r1(&self.lab);
        r1.settled();
        let before = self.stand_ins[0].totals();
        r1.node().change_process("bridge", Action::Kill).unwrap();
        r1.await_status("zebra's replay", |it| {
            it.is_settled() && it.fpm_messages > 0 && it.stale == 0
        });
        self.passes(IN_P4);
        let after = self.stand_ins[0].totals();
        assert_eq!(after.loads, before.loads);
        // With any server, a new bridge removes failover's backups until it has asked FRR for them.
        let writes = after.writes[before.writes.len()..].iter();
        let writes = Vec::from_iter(writes.filter(|it| !it.contains(" backup ")));
        assert!(writes.is_empty(), "{writes:#?}");
    }

    #[track_caller]
    fn had_no_refusal(&self) {
        for totals in self.stand_ins.iter().map(StandIn::totals) {
            assert_eq!((totals.loads, totals.refusals), (1, vec![]));
        }
    }
}

/// As on hardware, OSPF and the add-on's messages pass through the CPU port.
pub fn routes_and_restarts(profile: Profile) {
    let rig = Rig::up(TRIANGLE, "cpu_port: true, addons: [echo]", profile, true);
    let r1 = Router::r1(&rig.lab);
    rig.passes(&format!("- {{ ping: all, within: 20s }}{IN_P4}{SPREAD}"));
    wait_for("the add-on's answers", || {
        let rows: Vec<Value> = rig.lab.addon_rows("r1", "echo")?;
        let is_timed = |row: &Value| row.as_object().unwrap().values().all(|it| !it.is_null());
        (rows.len() == 2 && rows.iter().all(is_timed))
            .then_some(())
            .ok_or(format!("{rows:?}"))
    });
    rig.restarts();

    let link = |state| format!("- link: {{ between: [r1, r2], state: {state} }}\n");
    let detour = "- { path: { from: h1, to: h2, via: [r1, r3, r2] }, within: 20s }";
    rig.passes(&format!("{}{detour}{IN_P4}", link("down")));
    rig.passes(&format!("{}{SPREAD}", link("up")));

    // The default route takes over the half that had a route of its own.
    let is_dropped = |address: &str| {
        let before = r1.fate_count(Fate::Blackhole);
        assert!(rig.lab.ping("h1", &format!("-W0.1 {address}")).is_err());
        r1.fate_count(Fate::Blackhole) > before
    };
    assert_eq!(["100.64.0.1", "198.18.0.1"].map(is_dropped), [true, false]);
    r1.configure(&["no ip route 128.0.0.0/1 reject"]);
    r1.await_entries(&[("128.0.0.0/1", "absent"), ("0.0.0.0/0", "blackhole")]);
    r1.settled();
    assert_eq!(["100.64.0.1", "198.18.0.1"].map(is_dropped), [true, true]);
    rig.had_no_refusal();
}

/// Failover needs a clone session, and the firewall needs counters.
pub fn features(profile: Profile) {
    let rig = Rig::up(TRIANGLE, "failover: 100ms", profile, true);
    let rule = "udp dport 7 counter drop";
    let chain = format!("chain c {{ type filter hook forward priority 0; {rule}; }}");
    Router::r1(&rig.lab).sh(&format!("nft 'table ip t {{ {chain}; }}'"));
    rig.passes(IN_P4);
    wait_for("the rule's count", || {
        let send = "bash -c 'echo >/dev/udp/10.0.5.2/7'";
        rig.lab.sh("h1", send).text();
        let shown = rig.lab.verb("show", &["r1", "filters", "--json"]).json();
        let is_counted = |row: &Value| row["action"] == "drop" && row["packets"] != 0;
        let mut rows = shown["filters"].as_array().unwrap().iter();
        rows.any(is_counted).then_some(()).ok_or(shown.to_string())
    });
    rig.restarts();
    rig.had_no_refusal();
}

pub fn mapping(profile: Profile) {
    let settings = format!("{}, capacity: 20", Shape::own("slots").settings());
    let rig = Rig::up(LINE, &settings, profile, true);
    let r1 = Router::r1(&rig.lab);
    r1.sh("ip route add default via 10.0.1.2 && ping -c1 10.0.1.2");
    r1.await_entries(&[("0.0.0.0/0", "eth1")]);
    rig.passes(IN_P4);
    rig.had_no_refusal();

    let change = |verb| {
        r1.sh(&format!(
            "for n in $(seq 30); do ip route {verb} 198.18.$n.0/24 via 10.0.2.2; done"
        ))
    };
    change("add");
    let status = r1.await_status("a refusal", |it| it.refusal.is_some());
    let refusal = status.refusal.unwrap();
    let reason = match profile {
        Profile::BfSwitchd => "the target did not add the entry (Unknown); BMv2 and bf_switchd",
        Profile::Stratum => "the table is full",
    };
    for part in ["cannot insert", "=198.18.", "in routes_v4", reason] {
        assert!(refusal.contains(part), "{refusal}");
    }
    change("delete");
    r1.await_status("no refusal", |it| it.refusal.is_none());
    rig.passes(IN_P4);
}

pub fn bf_switchd_refuses_a_standard_bridge() {
    let rig = Rig::up(LINE, "", Profile::BfSwitchd, false);
    let log = Router::r1(&rig.lab).node().log("bridge");
    let log = wait_for("the report of the first port's entry", || {
        let log = fs::read_to_string(&log).unwrap();
        let words = [
            "the switch refused a write",
            r#"table="port""#,
            "port=1 => front_port(",
            "a byte string has the wrong length (InvalidArgument)",
        ];
        let has_all = |line: &str| words.iter().all(|it| line.contains(it));
        match log.lines().any(has_all) {
            true => Ok(log),
            false => Err(log),
        }
    });
    assert!(!log.contains("is full"), "{log}");
    assert!(rig.lab.ping("h1", "-4 -W0.2 h2").is_err());
}

pub fn stratum_misreads_a_standard_bridge() {
    let rig = Rig::up(LINE, "", Profile::Stratum, false);
    let r1 = Router::r1(&rig.lab);
    wait_for("a path", || rig.lab.ping("h1", "-4 h2"));
    r1.sh("ip route add blackhole default");
    r1.await_entries(&[("0.0.0.0/32", "blackhole"), ("0.0.0.0/0", "absent")]);
    assert!(rig.lab.ping("h1", "-4 -W0.2 h2").is_err());
    assert!(r1.fate_count(Fate::Blackhole) > 0);
}
