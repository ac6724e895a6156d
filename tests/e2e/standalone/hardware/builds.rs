//! A bridge by itself, with the P4Info of a real Tofino build and the chip's port numbers.

use std::fs;

use fpm_bridge::control;
use pipelines::{Library, Pipeline};
use testkit::wait_for;

use super::stand_in::{PORT_NAME, Profile, StandIn, write_build};
use crate::standalone::site::{Process, Site};
use crate::support::Home;

fn write_tofino_build(home: &Home, program: &str) {
    let library = Library::new(addons::registry().p4());
    let p4info = library.built(&format!("{program}.tofino.p4info.txtpb"));
    let pipeline = Pipeline {
        p4info: p4runtime::parse_p4info(p4info.unwrap()).unwrap(),
        ..library.pipeline(program).unwrap()
    };
    write_build(&home.path().join(program), &pipeline);
}

/// Starts a stand-in and its switch, and writes the bridge's settings. The second port's name is mistyped.
fn prepare(site: &Site, profile: Profile) -> (StandIn, Process) {
    let chip = format!("unix:{}", site.path("chip.sock").display());
    let flags = format!("--no-p4 --device-id 1 -- --cpu-port 192 --grpc-server-addr {chip}");
    let switch = site.start("switch", &format!("switch {flags}"));
    write_tofino_build(site.home(), "base");
    let settings = format!(
        "switch: unix:switch.sock
control: bridge.sock
device_id: {}
cpu_port: 192
program: {{ folder: base, format: {} }}
ports:
  - {{ interface: swp1, port: 132, gnmi_name: {PORT_NAME} }}
  - {{ interface: swp2, port: 4, gnmi_name: 2/O }}",
        profile.device_id(),
        profile.name()
    );
    site.home().write("bridge.yaml", settings);
    let socket = site.path("switch.sock");
    let stand_in = StandIn::start(&site.runtime, profile, false, &socket, &chip);
    (stand_in, switch)
}

fn start_bridge(site: &Site) -> Process {
    let bridge = site.start("bridge", "bridge --config bridge.yaml");
    site.await_status(|status| status.switch_connected && status.pending == 0);
    bridge
}

#[track_caller]
fn await_carrier(site: &Site, interface: &str, carrier: &str) {
    wait_for(&format!("carrier {carrier} on {interface}"), || {
        let found = site.sh(&format!("cat /sys/class/net/{interface}/carrier"))?;
        (found.trim() == carrier).then_some(()).ok_or(found)
    });
}

#[track_caller]
fn await_log(site: &Site, words: &[&str]) {
    wait_for("the log", || {
        let log = fs::read_to_string(site.path("bridge.log")).unwrap();
        let has_all = |line: &str| words.iter().all(|it| line.contains(it));
        log.lines().any(has_all).then_some(()).ok_or(log.clone())
    });
}

pub fn is_loaded(profile: Profile) {
    let site = Site::new();
    let (stand_in, _switch) = prepare(&site, profile);
    let _bridge = start_bridge(&site);
    site.sh("ip address add 192.0.2.1/24 dev swp1 && ip route add default via 192.0.2.2")
        .unwrap();
    wait_for("the default route, read back", || {
        let tables = site.block_on(control::tables(&site.path("bridge.sock")));
        let routes = tables.map_err(|it| it.to_string())?.routes;
        let prefixes = Vec::from_iter(routes.iter().map(|it| it.prefix.to_string()));
        (prefixes.contains(&"0.0.0.0/0".into()).then_some(())).ok_or(format!("{prefixes:?}"))
    });
    let totals = stand_in.totals();
    assert_eq!((totals.loads, totals.refusals), (1, vec![]));
    if profile == Profile::BfSwitchd {
        await_log(&site, &["offers no gNMI"]);
        await_carrier(&site, "swp2", "1");
    }
}

pub fn taps_follow_gnmi_and_stay() {
    let site = Site::new();
    let (stand_in, _switch) = prepare(&site, Profile::Stratum);
    let bridge = start_bridge(&site);
    await_log(&site, &["gnmi_name", "2/O", "the path is not in the tree"]);
    await_carrier(&site, "swp2", "0");

    site.sh("ip address add 192.0.2.1/24 dev swp1").unwrap();
    let index = site.sh("cat /sys/class/net/swp1/ifindex").unwrap();
    let has_subnet = site.await_status(|status| status.pending == 0 && status.groups == 1);
    let mut writes = has_subnet.writes;
    for (state, carrier) in [("DOWN", "0"), ("UP", "1"), ("LOWER_LAYER_DOWN", "0")] {
        stand_in.port.send_replace(state);
        await_carrier(&site, "swp1", carrier);
        // As in Linux, the port's subnet outlasts the carrier. Its group loses or regains its member.
        let now = site.await_status(|status| status.pending == 0 && status.writes > writes);
        assert_eq!(now.groups, 1);
        writes = now.writes;
    }

    drop(bridge);
    let _again = start_bridge(&site);
    assert_eq!(
        site.sh("ip address show swp1 | grep -q 192.0.2.1 && cat /sys/class/net/swp1/ifindex"),
        Ok(index)
    );
}

pub fn wrong_settings_are_named() {
    let home = Home::new();
    for program in ["base", "echo", "promise", "mpls"] {
        write_tofino_build(&home, program);
    }
    let refuses = |program: &str, format: &str, port: u32, settings: &str, saying: &str| {
        let text = format!(
            "{{ program: {{ folder: {program}, format: {format} }}, ports: [{{ interface: a, port: {port} }}], {settings} }}"
        );
        home.write("bridge.yaml", text);
        home.run(&["bridge", "--config", "bridge.yaml"])
            .assert_fails(2, saying);
    };
    let id = "bf_switchd needs `device_id`";
    refuses("base", "bf_switchd", 4, "cpu_port: 192", id);
    let cpu = "no port 510; give its PCIe CPU port: on Tofino 1 it is 320";
    refuses("base", "bf_switchd", 4, "device_id: 0", cpu);
    let (promise, probes) = ("addons: [promise]", "failover: true, probe_interval: 1ms");
    for (program, port, settings, saying) in [
        ("base", 4, "device_id: 0".into(), "Stratum has no device 0"),
        ("promise", 8, promise.into(), "on Tofino 2 it is 0"),
        (
            "base",
            100,
            "cpu_port: 192".into(),
            "port 100, which the chip does not have",
        ),
        (
            "base",
            68,
            "cpu_port: 192".into(),
            "port 68, which the program recirculates by",
        ),
        (
            "base",
            0,
            "cpu_port: 192".into(),
            "port 0, which the program takes for",
        ),
        (
            "promise",
            136,
            format!("cpu_port: 0, {promise}"),
            "`a` has port 136, in pipe 1",
        ),
        (
            "echo",
            4,
            "cpu_port: 320, addons: [echo]".into(),
            "CPU has port 320, in pipe 2",
        ),
        (
            "mpls",
            264,
            format!("cpu_port: 0, {probes}"),
            "in pipe 2, but failover's probes",
        ),
        (
            "mpls",
            8,
            "cpu_port: 0, failover: true".into(),
            "needs a `probe_interval`",
        ),
    ] {
        let settings: String = settings;
        refuses(program, "stratum", port, &settings, saying);
    }
}
