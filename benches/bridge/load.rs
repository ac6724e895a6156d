//! From the first BGP update until the kernel and the switch hold the table, beside a plain FRR router.

use std::fs;
use std::net::{Ipv4Addr, UdpSocket};
use std::time::Instant;

use anyhow::{Result, ensure};
use ipnet::{IpNet, Ipv4Net};
use labfile::Target;
use testkit::wait_within;

use crate::rig::{Rig, TIMEOUT};
use crate::{ipv4, median, spread};

const ROOM: &str = "capacity: 1200000";
/// This prefix follows the table, which does not cover it.
const LAST: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(192, 168, 255, 0), 24);

#[derive(Default)]
struct Figures {
    seconds: Vec<f64>,
    zebra_mib: Vec<f64>,
    bridge_mib: Vec<f64>,
    bridge_cpu: Vec<f64>,
    switch_cpu: Vec<f64>,
}

pub fn run(table: &[IpNet], rounds: usize) -> Result<()> {
    let prefixes = [ipv4(table), vec![LAST.into()]].concat();
    let mut targets = vec![("Embedded switch", Target::Embedded, Figures::default())];
    match testkit::on_path("simple_switch_grpc") {
        Some(_) => targets.push(("BMv2", Target::Bmv2, Figures::default())),
        None => eprintln!("skipping BMv2: simple_switch_grpc is not on PATH"),
    }
    let mut plain = Figures::default();
    for _ in 0..rounds {
        into_kernel(&prefixes, &mut plain)?;
        for (_, target, figures) in &mut targets {
            into_switch(&prefixes, *target, figures)?;
        }
    }

    let count = prefixes.len();
    println!(
        "| {count} routes into | Seconds | Beside plain FRR | CPU seconds: bridge, switch | MiB: bridge, zebra |"
    );
    println!("|---|---|---|---|---|");
    println!(
        "| Plain FRR | {} | | | 0, {:.0} |",
        spread(&plain.seconds),
        median(plain.zebra_mib)
    );
    let floor = median(plain.seconds);
    for (name, _, figures) in targets {
        let Figures {
            seconds,
            zebra_mib,
            bridge_mib,
            bridge_cpu,
            switch_cpu,
        } = figures;
        let time = spread(&seconds);
        let [seconds, zebra_mib, bridge_mib, bridge_cpu, switch_cpu] =
            [seconds, zebra_mib, bridge_mib, bridge_cpu, switch_cpu].map(median);
        println!(
            "| {name} | {time} | {:.2}× | {bridge_cpu:.1}, {switch_cpu:.1} | {bridge_mib:.0}, {zebra_mib:.0} |",
            seconds / floor
        );
    }
    Ok(())
}

fn into_kernel(prefixes: &[IpNet], figures: &mut Figures) -> Result<()> {
    let rig = Rig::up(Target::Embedded, "kind: frr")?;
    let _feeder = rig.feed("a", prefixes)?;
    let began = Instant::now();
    await_kernel(&rig)?;
    figures.seconds.push(began.elapsed().as_secs_f64());
    require_table(&rig, prefixes.len())?;
    figures.zebra_mib.push(rig.peak_mib("zebra")?);
    Ok(())
}

/// Waits for the last prefix. Counting the kernel's routes meanwhile would slow it down.
fn await_kernel(rig: &Rig) -> Result<()> {
    let socket = rig.node("r1").run(|| UdpSocket::bind("0.0.0.0:0"))??;
    wait_within(TIMEOUT, "the last route", || {
        socket.connect((LAST.addr(), 9))
    });
    Ok(())
}

/// Fails if the last prefix has overtaken more than a few others.
fn require_table(rig: &Rig, prefixes: usize) -> Result<()> {
    let read = || fs::read_to_string("/proc/thread-self/net/fib_triestat");
    let statistics = rig.node("r1").run(read)??;
    let counts = statistics
        .lines()
        .filter_map(|it| it.trim().strip_prefix("Prefixes:")?.trim().parse().ok());
    let held: usize = counts.max().unwrap_or(0);
    ensure!(
        held + prefixes / 100 >= prefixes,
        "the kernel has only {held} routes"
    );
    Ok(())
}

fn into_switch(prefixes: &[IpNet], target: Target, figures: &mut Figures) -> Result<()> {
    let rig = Rig::up(target, ROOM)?;
    let wanted = rig
        .await_status("the bridge", |status| status.is_settled())?
        .routes
        + prefixes.len();
    let idle = [rig.cpu_seconds("bridge")?, rig.cpu_seconds("switch")?];
    let _feeder = rig.feed("a", prefixes)?;
    let began = Instant::now();
    rig.await_status("the table", |status| {
        status.routes == wanted && status.is_settled()
    })?;
    await_kernel(&rig)?;
    figures.seconds.push(began.elapsed().as_secs_f64());
    require_table(&rig, prefixes.len())?;
    figures
        .bridge_cpu
        .push(rig.cpu_seconds("bridge")? - idle[0]);
    figures
        .switch_cpu
        .push(rig.cpu_seconds("switch")? - idle[1]);
    figures.bridge_mib.push(rig.peak_mib("bridge")?);
    figures.zebra_mib.push(rig.peak_mib("zebra")?);
    Ok(())
}
