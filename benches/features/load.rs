//! A running router gets many entries at once. The peer is its kernel, which must take them first.

use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Result, ensure};
use fpm_bridge::control::{self, Topic};
use netns::Lab;
use tempfile::NamedTempFile;

use crate::{ask, sh, with_lab};

const LAB: &str = "
name: bench
nodes: { r1: { protocols: [], KIND }, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, h2]]
";
const TIMEOUT: Duration = Duration::from_secs(1200);

/// Something that a user loads many of.
pub struct Load {
    name: &'static str,
    count: usize,
    topic: Topic,
    /// How many of the topic's rows each gives at least.
    rows: usize,
    /// The commands that start the feature's use.
    setup: &'static str,
    /// The program that reads the lines, and the lines of the Nth.
    program: &'static str,
    lines: fn(usize) -> String,
}

pub const VRFS: Load = Load {
    name: "VRFs of 100 routes",
    count: 1000,
    topic: Topic::Vrfs,
    rows: 100,
    setup: "ip link add first up type vrf table 999; ip link set eth1 master first",
    program: "ip -batch",
    lines: |n| {
        let table = 1000 + n;
        let route =
            |it| format!("route add 172.16.{it}.0/24 via 10.0.2.2 dev eth2 onlink table {table}\n");
        format!("link add v{n} up type vrf table {table}\n")
            + &String::from_iter((0..100).map(route))
    },
};

pub const LABELS: Load = Load {
    name: "Labels",
    count: 10_000,
    topic: Topic::Labels,
    rows: 1,
    setup: "sysctl -qw net.mpls.platform_labels=20000 net.mpls.conf.eth1.input=1",
    program: "ip -f mpls -batch",
    lines: |n| {
        format!(
            "route add {} as {} via inet 10.0.2.2\n",
            100 + n,
            50_000 + n
        )
    },
};

pub const MACS: Load = Load {
    name: "MACs",
    count: 10_000,
    topic: Topic::Macs,
    rows: 1,
    setup: "ip link add br0 up type bridge; ip link set eth1 master br0; ip link set eth2 master br0",
    program: "bridge -batch",
    lines: |n| {
        format!(
            "fdb add 02:cc:00:00:{:02x}:{:02x} dev eth2 master static\n",
            n >> 8,
            n & 0xff
        )
    },
};

pub const FILTERS: Load = Load {
    name: "Filter rules",
    count: 1000,
    topic: Topic::Filters,
    rows: 1,
    setup: "nft 'table ip t { chain c { type filter hook forward priority 0; udp dport 7 drop; }; }'",
    program: "nft -f",
    lines: |n| {
        format!(
            "add rule ip t c ip saddr 10.128.{}.{} tcp dport {} counter drop\n",
            n >> 8,
            n & 0xff,
            1000 + n
        )
    },
};

impl Load {
    pub fn run(&self) -> Result<()> {
        println!(
            "| {} | In the switch, s | Each, µs | A plain router's kernel, s | Ratio |\n|--:|--:|--:|--:|--:|",
            self.name
        );
        for count in [self.count / 4, self.count / 2, self.count] {
            let whole = with_lab(&LAB.replace("KIND", "kind: super"), |lab| {
                self.time(lab, count, true)
            })?;
            let kernel = with_lab(&LAB.replace("KIND", "kind: frr"), |lab| {
                self.time(lab, count, false)
            })?;
            let (each, ratio) = (whole * 1e6 / count as f64, whole / kernel);
            println!("| {count} | {whole:.3} | {each:.0} | {kernel:.3} | {ratio:.1} |");
        }
        Ok(())
    }

    /// The seconds from the start of the command until the last write that it causes.
    fn time(&self, lab: &Lab, count: usize, has_switch: bool) -> Result<f64> {
        let (r1, file) = (lab.find_node("r1")?, NamedTempFile::new()?);
        fs::write(&file, String::from_iter((0..count).map(self.lines)))?;
        sh(
            r1,
            &format!("ping -q -c 1 -w 10 10.0.2.2 >/dev/null; {}", self.setup),
        )?;
        if has_switch {
            self.await_rows(lab, 1, Instant::now())?;
        }
        let began = Instant::now();
        sh(r1, &format!("{} {}", self.program, file.path().display()))?;
        let ended = match has_switch {
            true => self.await_rows(lab, count * self.rows, began)?,
            false => Instant::now(),
        };
        Ok((ended - began).as_secs_f64())
    }

    /// Reading the rows is slow, so that waits until the writes have paused. It returns when the last was seen.
    fn await_rows(&self, lab: &Lab, count: usize, began: Instant) -> Result<Instant> {
        const PAUSE: Duration = Duration::from_secs(2);
        let r1 = lab.find_node("r1")?;
        let (mut writes, mut last_write) = (0, Instant::now());
        loop {
            let status = ask(r1, async |it| control::status(&it).await)?;
            if status.writes != writes {
                (writes, last_write) = (status.writes, Instant::now());
            }
            if status.is_settled() && status.exceptions == 0 && last_write.elapsed() > PAUSE {
                let rows = ask(r1, async |it| control::feature(&it, self.topic).await)?;
                if rows.len() >= count {
                    return Ok(last_write);
                }
            }
            ensure!(began.elapsed() < TIMEOUT, "it did not load: {status:?}");
            thread::sleep(Duration::from_millis(2));
        }
    }
}
