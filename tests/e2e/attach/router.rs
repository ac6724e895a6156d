//! A router that supernode has not made, between two namespaces: `a ── eth1 [router] eth2 ── b`.
//!
//! The veths keep their offloads. Each end has 10.N.0.1 and 2001:db8:N::1 behind it, where N is 1 or 2.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;
use std::thread;

use linux::ProtocolCounters;
use nix::sys::signal::Signal;
use serde_json::Value;
use testkit::{Namespace, Process, StockFrr, wait_for};

use crate::support::{CommandOutput, Home, SUPERNODE, signal};

pub const MODULE: &str = "-M dplane_fpm_nl";
pub const FPM: &str = "fpm address 127.0.0.1\n";
pub const STATIC_ROUTES: &str = "
ip route 10.1.0.0/16 10.0.1.2
ip route 10.2.0.0/16 10.0.2.2
ipv6 route 2001:db8:1::/48 2001:db8:0:1::2
ipv6 route 2001:db8:2::/48 2001:db8:0:2::2
";
/// What a detached router must have as before.
const STATE: &str = "ip -d link; ip address; ip route; ip -6 route; tc qdisc; tc filter show dev eth1 ingress
    tc filter show dev eth2 ingress; ethtool -k eth1; sysctl net.ipv4.conf net.ipv6.conf 2>/dev/null || true";

pub struct Router {
    pub frr: StockFrr,
    pub namespace: Namespace,
    pub ends: [Namespace; 2],
    pub home: Home,
}

/// A running `supernode attach`.
pub struct Attached<'a> {
    router: &'a Router,
    process: Process,
}

pub fn namespace() -> Namespace {
    let namespace = Namespace::create();
    namespace.sh("ip link set lo up; cd /proc/sys/net
        echo 0 | tee ipv6/conf/default/disable_ipv6 ipv6/conf/*/accept_dad ipv4/conf/*/rp_filter");
    namespace
}

impl Router {
    /// One with static routes, which is ready for `attach`.
    pub fn new() -> Self {
        Self::with(None, MODULE, &format!("{FPM}{STATIC_ROUTES}"))
    }

    pub fn with(root: Option<PathBuf>, options: &str, config: &str) -> Self {
        let (namespace, ends) = (namespace(), [namespace(), namespace()]);
        namespace.sh("sysctl net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1");
        for (end, number) in ends.iter().zip(1..) {
            end.sh(&format!("ip address add 10.{number}.0.1/32 dev lo; ip address add 2001:db8:{number}::1/128 dev lo"));
            wire(&namespace, end, number);
        }
        let frr = StockFrr::start(&namespace, root, options, config);
        Self {
            frr,
            namespace,
            ends,
            home: Home::new(),
        }
    }

    /// A program in the router, where `supernode` is on the path.
    pub fn program(&self, program: &str) -> Command {
        let mut command = self.frr.command(self.home.path(), program);
        command.env("SUPERNODE_RUN_DIR", self.home.run_dir().path());
        command
    }

    pub fn run(&self, arguments: &str) -> CommandOutput {
        let mut command = self.program(SUPERNODE);
        command
            .args(arguments.split_whitespace())
            .output()
            .unwrap()
            .into()
    }

    /// Starts `attach`, and does not wait for it.
    pub fn start(&self, arguments: &str) -> Attached<'_> {
        let mut command = self.program(SUPERNODE);
        command.arg("attach").args(arguments.split_whitespace());
        let log = File::create(self.home.path().join("attach.log")).unwrap();
        Attached {
            router: self,
            process: Process(command.stderr(log).spawn().unwrap()),
        }
    }

    #[track_caller]
    pub fn attach(&self, arguments: &str) -> Attached<'_> {
        let attached = self.start(arguments);
        attached.await_forwarder("switch");
        attached
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.home.path().join("attach.log")).unwrap_or_default()
    }

    pub fn state(&self) -> String {
        self.namespace.sh(STATE)
    }

    pub fn forwarded_by_kernel(&self) -> u64 {
        self.namespace.run(ProtocolCounters::forwarded).unwrap()
    }

    /// Five echo requests in each family, from the one end to the other.
    pub fn ping(&self) -> Result<String, String> {
        let script =
            "ping -A -c5 -w2 -I 10.1.0.1 10.2.0.1; ping -A -c5 -w2 -I 2001:db8:1::1 2001:db8:2::1";
        let ping = || Command::new("sh").args(["-ec", script]).output().unwrap();
        CommandOutput::from(self.ends[0].run(ping)).result()
    }

    /// Waits until `traffic` passes without the kernel.
    #[track_caller]
    pub fn await_switch<T>(&self, traffic: impl Fn() -> Result<T, String>) {
        self.await_count("the switch to forward alone", traffic, |packets| {
            packets == 0
        });
    }

    #[track_caller]
    pub fn await_kernel<T>(&self, traffic: impl Fn() -> Result<T, String>) {
        self.await_count("the kernel to forward", traffic, |packets| packets >= 20);
    }

    #[track_caller]
    fn await_count<T>(
        &self,
        what: &str,
        traffic: impl Fn() -> Result<T, String>,
        is_right: fn(u64) -> bool,
    ) {
        wait_for(what, || {
            let before = self.forwarded_by_kernel();
            traffic()?;
            let packets = self.forwarded_by_kernel() - before;
            is_right(packets)
                .then_some(())
                .ok_or(format!("the kernel forwarded {packets} packets"))
        });
    }
}

impl Drop for Router {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("{}", self.log());
        }
    }
}

/// Joins the router's ethN to an end's eth0.
pub fn wire(router: &Namespace, end: &Namespace, number: u8) {
    router.sh(&format!(
        "ip link add eth{number} up type veth peer eth0 netns {}",
        end.path()
    ));
    end.sh("ip link set eth0 up");
    number_link([(router, &format!("eth{number}")), (end, "eth0")], number);
}

/// Gives a link's ends their addresses, and the far one its default routes.
pub fn number_link(ends: [(&Namespace, &str); 2], number: u8) {
    for ((namespace, name), host) in ends.into_iter().zip(1..) {
        namespace.sh(&format!(
            "ip address add 10.0.{number}.{host}/24 dev {name}; ip address add 2001:db8:0:{number}::{host}/64 dev {name}"
        ));
    }
    ends[1].0.sh(&format!("ip route replace default via 10.0.{number}.1; ip route replace default via 2001:db8:0:{number}::1"));
}

impl Attached<'_> {
    pub fn status(&self) -> Result<Value, String> {
        let said = self
            .router
            .home
            .run(&["status", "router", "--json"])
            .result()?;
        Ok(serde_json::from_str(&said).unwrap())
    }

    #[track_caller]
    pub fn await_status(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || {
            self.status().and_then(|it| {
                if holds(&it) {
                    Ok(it)
                } else {
                    Err(it.to_string())
                }
            })
        })
    }

    /// Waits until `status` names the `switch` or the `kernel` for every interface.
    #[track_caller]
    pub fn await_forwarder(&self, forwarder: &str) -> Value {
        self.await_status(forwarder, |status| {
            let mut interfaces = status["interfaces"].as_array().unwrap().iter();
            interfaces.all(|it| it["forwarder"] == forwarder)
                && status["nodes"]["router"]["processes"]["bridge"].is_u64()
        })
    }

    #[track_caller]
    pub fn await_reason(&self, reason: &str) {
        self.await_status(reason, |it| {
            it["interfaces"][0]["reason"]
                .as_str()
                .is_some_and(|it| it.contains(reason))
        });
    }

    pub fn signal(&self, process: &str, which: Signal) {
        let id = &self.status().unwrap()["nodes"]["router"]["processes"][process];
        signal(id.as_u64().unwrap() as u32, which);
    }

    /// Returns the exit status.
    pub fn end(mut self, by: Signal) -> Option<i32> {
        signal(self.process.0.id(), by);
        self.exit_status()
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        wait_for("attach to end", || {
            self.process.0.try_wait().unwrap().ok_or("it runs")
        })
        .code()
    }
}
