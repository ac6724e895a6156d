//! What attaching and detaching cost the traffic through a stock FRR, beside a time in which nothing happens.
//!
//! The router's default route is a blackhole, so a switch that took over with part of the table would lose packets.

use std::fs;
use std::net::{Ipv4Addr, UdpSocket};
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use ipnet::IpNet;
use linux::ProtocolCounters;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::TempDir;
use testkit::{Namespace, Process, StockFrr, median, wait_for, wait_within};

use crate::rig::TIMEOUT;
use crate::{ipv4, probes, spread};

const CONFIG: &str = "fpm address 127.0.0.1
ip route 0.0.0.0/0 blackhole
router bgp 64001
 no bgp ebgp-requires-policy
 neighbor 10.0.2.2 remote-as 64002
 neighbor 10.0.2.2 passive";
/// In this time the kernel must have taken over from a process that was killed.
const AFTERMATH: Duration = Duration::from_secs(1);

struct Router {
    frr: StockFrr,
    namespace: Namespace,
    ends: [Namespace; 2],
    folder: TempDir,
}

pub fn run(table: &[IpNet], rounds: usize) -> Result<()> {
    let table = ipv4(table);
    println!(
        "| Prefixes | Traffic lost, ms: idle | Attaching | Detaching | SIGKILL | Seconds until the switch forwards |"
    );
    println!("|--:|--:|--:|--:|--:|--:|");
    for count in [1000, table.len()] {
        let router = Router::start()?;
        let _feeder = router.feed(&probes::among(&table, count)?)?;
        let sender = router.ends[0].run(|| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)))?;
        let receivers = [router.ends[1].run(probes::listen)?];
        let mut figures: [Vec<f64>; 5] = Default::default();
        for _ in 0..rounds {
            let mut lost = |column: usize, event: &mut dyn FnMut() -> Result<()>| {
                figures[column].push(probes::outage(&sender, &receivers, || {
                    event().map(|()| thread::sleep(AFTERMATH))
                })?);
                anyhow::Ok(())
            };
            lost(0, &mut || Ok(()))?;
            let mut times = Vec::new();
            for (column, signal) in [(2, Signal::SIGTERM), (3, Signal::SIGKILL)] {
                let mut attached = None;
                lost(1, &mut || {
                    let began = Instant::now();
                    attached = Some(router.attach("auto")?);
                    times.push(began.elapsed().as_secs_f64());
                    router.require_switch()
                })?;
                lost(column, &mut || {
                    end(attached.take().context("not attached")?, signal)
                })?;
            }
            figures[4].extend(times);
        }
        println!(
            "| {count} | {} |",
            figures.map(|it| spread(&it)).join(" | ")
        );
    }
    throughput(rounds)
}

/// One TCP connection between veths that keep their offloads.
fn throughput(rounds: usize) -> Result<()> {
    let router = Router::start()?;
    let _server = router.ends[1].spawn(Command::new("iperf3").arg("-s").stdout(Stdio::null()));
    let measure = || {
        wait_for("iperf3", || {
            let said = router.ends[0].sh("iperf3 -J -t2 -c 10.0.2.2 || true");
            let report: Value = serde_json::from_str(&said)?;
            report["end"]["sum_received"]["bits_per_second"]
                .as_f64()
                .context(said)
        }) / 1e6
    };
    let mut figures: [Vec<f64>; 3] = Default::default();
    for _ in 0..rounds {
        figures[0].push(measure());
        for (figures, datapath) in figures[1..].iter_mut().zip(["ebpf", "user"]) {
            let attached = router.attach(datapath)?;
            figures.push(measure());
            end(attached, Signal::SIGTERM)?;
        }
    }
    let [kernel, ebpf, user] = figures.map(median);
    println!("\n| TCP with offloads, Mbit/s: kernel | eBPF | User space |\n|--:|--:|--:|");
    println!(
        "| {kernel:.0} | {ebpf:.0} ({:.2}×) | {user:.0} ({:.2}×) |",
        ebpf / kernel,
        user / kernel
    );
    Ok(())
}

fn end(mut attached: Process, signal: Signal) -> Result<()> {
    kill(Pid::from_raw(attached.0.id().cast_signed()), signal)?;
    Ok(attached.0.wait().map(drop)?)
}

impl Router {
    fn start() -> Result<Self> {
        let (namespace, ends) = (
            Namespace::create(),
            [Namespace::create(), Namespace::create()],
        );
        namespace.sh("ip link set lo up; sysctl net.ipv4.ip_forward=1");
        for (end, n) in ends.iter().zip(1..) {
            let there = end.path();
            namespace.sh(&format!("ip link add eth{n} up type veth peer eth0 netns {there}; ip address add 10.0.{n}.1/24 dev eth{n}"));
            end.sh(&format!(
                "ip link set lo up; ip link set eth0 up; ip address add 10.0.{n}.2/24 dev eth0; ip route add default via 10.0.{n}.1"
            ));
        }
        ends[1].sh(&probes::claim());
        let frr = StockFrr::start(&namespace, None, "-M dplane_fpm_nl", CONFIG);
        Ok(Self {
            frr,
            namespace,
            ends,
            folder: TempDir::new()?,
        })
    }

    /// Announces the prefixes, and waits until the kernel has them.
    fn feed(&self, prefixes: &[IpNet]) -> Result<Process> {
        let list = self.folder.path().join("prefixes");
        fs::write(
            &list,
            String::from_iter(prefixes.iter().map(|it| format!("{it}\n"))),
        )?;
        wait_for("bgpd", || {
            self.frr
                .vtysh(&["show bgp summary"])
                .contains("Active")
                .then_some(())
                .ok_or("no peer")
        });
        let mut feeder = Command::new("python3");
        feeder
            .arg(testkit::shared().join("tools/bgp_feed.py"))
            .args(["10.0.2.1", "64002", "10.0.2.2"]);
        feeder
            .arg(list)
            .args([prefixes.len().to_string(), "3600".into()]);
        let feeder = self.ends[1].spawn(feeder.stdout(Stdio::null()));
        wait_within(TIMEOUT, "the table", || {
            let held: usize = self
                .namespace
                .sh("sleep 1; ip route show proto bgp | wc -l")
                .trim()
                .parse()?;
            ensure!(held == prefixes.len(), "{held} routes");
            Ok(())
        });
        Ok(feeder)
    }

    fn supernode(&self) -> Command {
        let mut command = self
            .frr
            .command(Path::new("/"), env!("CARGO_BIN_EXE_supernode"));
        command
            .env("SUPERNODE_RUN_DIR", self.folder.path().join("run"))
            .stderr(Stdio::null());
        command
    }

    /// Returns once the switch forwards.
    fn attach(&self, datapath: &str) -> Result<Process> {
        let attached = Process(
            self.supernode()
                .args(["attach", "eth1", "eth2", "--datapath", datapath])
                .spawn()?,
        );
        wait_within(TIMEOUT, "the switch to forward", || {
            let said = self
                .supernode()
                .args(["status", "router", "--json"])
                .output()?
                .stdout;
            let status: Value = serde_json::from_slice(&said)?;
            ensure!(status["interfaces"][0]["forwarder"] == "switch", "{status}");
            Ok(())
        });
        Ok(attached)
    }

    /// Fails if the kernel forwards the probes.
    fn require_switch(&self) -> Result<()> {
        let before = self.namespace.run(ProtocolCounters::forwarded)?;
        thread::sleep(AFTERMATH);
        ensure!(
            self.namespace.run(ProtocolCounters::forwarded)? == before,
            "the kernel still forwards"
        );
        Ok(())
    }
}
