//! One router between a sending host `h` and two BGP feeders, `a` on eth2 and `b` on eth3.

use std::io::{BufRead, BufReader};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result};
use fpm_bridge::control::{self, Status};
use ipnet::IpNet;
use labfile::Target;
use netns::{Lab, Node, RunDir, UpOptions};
use tempfile::TempDir;
use testkit::wait_within;
use tokio::runtime::Runtime;

/// The addresses of `a`.
pub const GATEWAYS: [IpAddr; 2] = [
    IpAddr::V4(Ipv4Addr::new(10, 202, 0, 2)),
    IpAddr::V6(Ipv6Addr::new(0xfd00, 0x202, 0, 0, 0, 0, 0, 2)),
];
pub const TIMEOUT: Duration = Duration::from_secs(600);

const LAB: &str = "
name: bench
nodes:
  h: { kind: host }
  a: { kind: host }
  b: { kind: host }
  r1:
    SETTINGS
    protocols: []
    frr: |
      route-map nothing deny 1
      exit
      router bgp 65001
       no bgp ebgp-requires-policy
       neighbor 10.202.0.2 remote-as 64202
       neighbor 10.202.0.2 passive
       neighbor 10.203.0.2 remote-as 64203
       neighbor 10.203.0.2 passive
       address-family ipv4 unicast
        neighbor 10.202.0.2 weight 1
        neighbor 10.202.0.2 route-map nothing out
        neighbor 10.203.0.2 route-map nothing out
      exit
      exit
links:
  - [h, r1]
  - [r1, a, { ends: { r1: { address: [10.202.0.1/24, 'fd00:202::1/64'] }, a: { address: [10.202.0.2/24, 'fd00:202::2/64'] } } }]
  - [r1, b, { ends: { r1: { address: 10.203.0.1/24 }, b: { address: 10.203.0.2/24 } } }]
";

pub struct Rig {
    pub lab: Lab,
    pub runtime: Runtime,
    folder: TempDir,
}

/// A running `bgp_feed.py`.
pub struct Feeder(Child);

impl Drop for Feeder {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Rig {
    /// `setting` is one more line for r1 in the lab file.
    pub fn up(target: Target, setting: &str) -> Result<Self> {
        let mut plan = labfile::parse(
            &LAB.replace("SETTINGS", setting),
            Path::new("bench.yaml"),
            &addons::registry(),
        )?
        .plan;
        plan.target = target;
        let folder = TempDir::new()?;
        let supernode = Some(env!("CARGO_BIN_EXE_supernode").into());
        let options = UpOptions {
            supernode,
            ..UpOptions::default()
        };
        let run_dir = RunDir::at(folder.path().join("run"));
        let lab = Lab::up(&run_dir, &plan, &addons::registry(), &options, &mut |_| {})?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        Ok(Self {
            lab,
            runtime,
            folder,
        })
    }

    pub fn node(&self, name: &str) -> Node<'_> {
        self.lab.find_node(name).expect("a node of the lab above")
    }

    /// Returns as the first update is sent.
    pub fn feed(&self, from: &str, prefixes: &[IpNet]) -> Result<Feeder> {
        let list = self.folder.path().join(from);
        fs::write(
            &list,
            prefixes
                .iter()
                .map(|prefix| format!("{prefix}\n"))
                .collect::<String>(),
        )?;
        let net = if from == "a" { 202 } else { 203 };
        let vty = frr::Vty::new(self.node("r1").vty_folder());
        wait_within(TIMEOUT, "bgpd to listen for the feeder", || {
            let peers = self.runtime.block_on(vty.neighbors(frr::Protocol::Bgp));
            let address = format!("10.{net}.0.2");
            let listens = |peer: &frr::Neighbor| peer.id == address && peer.state == "Active";
            match peers {
                Ok(peers) if peers.iter().any(listens) => Ok(()),
                other => Err(format!("{other:?}")),
            }
        });
        let mut command = self.node(from).command("python3")?;
        command.arg(testkit::shared().join("tools/bgp_feed.py"));
        command.args([
            format!("10.{net}.0.1"),
            format!("64{net}"),
            format!("10.{net}.0.2"),
        ]);
        command
            .arg(list)
            .args([prefixes.len().to_string(), TIMEOUT.as_secs().to_string()]);
        let mut feeder = Feeder(command.stdout(Stdio::piped()).spawn()?);
        let said = feeder
            .0
            .stdout
            .as_mut()
            .and_then(|out| BufReader::new(out).lines().next());
        said.context("the feeder did not connect")??;
        Ok(feeder)
    }

    pub fn await_status(&self, what: &str, holds: impl Fn(&Status) -> bool) -> Result<Status> {
        let socket = self.node("r1").bridge_socket()?;
        Ok(wait_within(TIMEOUT, what, || {
            match self.runtime.block_on(control::status(&socket)) {
                Ok(status) if holds(&status) => Ok(status),
                other => Err(format!("{other:?}")),
            }
        }))
    }

    /// Until neither bgpd nor zebra has had work for two seconds.
    pub fn await_idle_frr(&self) -> Result<()> {
        let used = || anyhow::Ok(self.cpu_seconds("bgpd")? + self.cpu_seconds("zebra")?);
        loop {
            let before = used()?;
            thread::sleep(Duration::from_secs(2));
            if used()? - before < 0.05 {
                return Ok(());
            }
        }
    }

    pub fn cpu_seconds(&self, process: &str) -> Result<f64> {
        const TICKS_A_SECOND: f64 = 100.0;
        let stat = self.proc_file(process, "stat")?;
        let user_and_system = stat.split(' ').skip(13).take(2).map(str::parse::<f64>);
        Ok(user_and_system.sum::<Result<f64, _>>()? / TICKS_A_SECOND)
    }

    /// The most that has been resident.
    pub fn peak_mib(&self, process: &str) -> Result<f64> {
        let status = self.proc_file(process, "status")?;
        let kib = status
            .split_whitespace()
            .skip_while(|word| *word != "VmHWM:")
            .nth(1);
        Ok(kib.context("no VmHWM")?.parse::<f64>()? / 1024.0)
    }

    fn proc_file(&self, process: &str, name: &str) -> Result<String> {
        let status = self.lab.status()?;
        let pid = status.nodes["r1"]
            .processes
            .get(process)
            .context("a process has died")?;
        Ok(fs::read_to_string(format!("/proc/{pid}/{name}"))?)
    }
}
