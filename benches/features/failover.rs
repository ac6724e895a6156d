//! A triangle of routers, whose direct link between two hosts goes silent or stays healthy.

use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use fpm_bridge::control::{self, Topic};
use labfile::{Family, Rate};
use netns::{Action, Lab, ShapingChange};
use scenario::traffic::{Deadline, Ends, udp};
use testkit::{median, wait_for};

use crate::{ask, sh, with_lab};

const TRIANGLE: &str = "
name: bench
families: ipv4
defaults: { ROUTERS }
nodes: { r1: {}, r2: {}, r3: {}, h1: { kind: host }, h2: { kind: host } }
links: [[r1, r2], [r1, r3], [r3, r2], [h1, r1], [r2, h2]]
";
const INTERVALS: [&str; 2] = ["1ms", "2ms"];
const PEER: &str = "kind: frr, protocols: [ospf, bfd]";
const TRIALS: usize = 5;
const SIZE: usize = 100;
const PER_SECOND: u64 = 10_000;
const CALM: Duration = Duration::from_secs(600);
const TIMEOUT: Duration = Duration::from_millis(300);

pub fn silence() -> Result<()> {
    println!(
        "| Routers | Traffic lost, ms: median | Longest | Beside the peer |\n|---|--:|--:|--:|"
    );
    let mut peer = None;
    let probing = INTERVALS.map(|interval| format!("failover: {interval}"));
    for routers in [PEER].into_iter().chain(probing.iter().map(String::as_str)) {
        let trial = |_| {
            with_lab(&TRIANGLE.replace("ROUTERS", routers), |lab| {
                fall_silent(lab, routers != PEER)
            })
        };
        let lost = (0..TRIALS).map(trial).collect::<Result<Vec<_>>>()?;
        let (longest, usual) = (lost.iter().copied().fold(0.0, f64::max), median(lost));
        let ratio = usual / *peer.get_or_insert(usual);
        println!("| `{routers}` | {usual:.1} | {longest:.1} | {ratio:.3} |");
    }
    Ok(())
}

/// Returns the milliseconds of traffic that are lost.
fn fall_silent(lab: &Lab, has_bridges: bool) -> Result<f64> {
    let r1 = lab.find_node("r1")?;
    if has_bridges {
        await_backups(lab)?;
        r1.change_process("bridge", Action::Stop)?;
    } else {
        // BFD's session comes up after OSPF's, and then takes a moment to reach its fast timers.
        thread::sleep(Duration::from_secs(3));
    }
    let (stream, deadline) = (stream(lab)?, Deadline::after(Duration::from_millis(2500)));
    let silence = ShapingChange {
        loss: Some(1.0),
        ..ShapingChange::default()
    };
    let tally = thread::scope(|scope| {
        let running = scope.spawn(|| stream.run(&deadline, TIMEOUT));
        thread::sleep(Duration::from_millis(300));
        lab.shape(lab.plan().links[0].ends[0], silence)?;
        anyhow::Ok(scenario::joined(running.join())?)
    })?;
    let lost = tally.sent - tally.received;
    ensure!(
        lost > 0 && lost < tally.sent * 3 / 4,
        "{lost} of {} were lost",
        tally.sent
    );
    Ok(lost as f64 * 1e3 / PER_SECOND as f64)
}

/// Fills the direct link and its queue with TCP, and counts what takes the backup all the same.
pub fn calm() -> Result<()> {
    let routers = format!("failover: {}", INTERVALS[1]);
    let rated = "[r1, r2, { rate: 100mbit }]";
    let text = TRIANGLE
        .replace("ROUTERS", &routers)
        .replace("[r1, r2]", rated);
    with_lab(&text, |lab| {
        await_backups(lab)?;
        let forwarded = |name| {
            let counters = ask(lab.find_node(name)?, async |it| {
                control::counters(&it).await
            })?;
            anyhow::Ok(
                counters
                    .fates
                    .get(&fib::Fate::Forward)
                    .map_or(0, |it| it.packets),
            )
        };
        let before = forwarded("r3")?;
        let step = format!(
            "test: [tcp: {{ from: h1, to: h2, duration: {}s }}]",
            CALM.as_secs()
        );
        let text = text.clone() + &step;
        let steps = labfile::parse(&text, "bench.yaml".as_ref(), &addons::registry())?.steps;
        let reports = scenario::run(lab, &steps, |_| {});
        let (all, detoured) = (forwarded("r1")?, forwarded("r3")? - before);
        println!(
            "`{routers}`, {CALM:?} of TCP ({}): {detoured} of {all} packets took the backup",
            reports[0].detail
        );
        Ok(())
    })
}

fn stream(lab: &Lab) -> Result<udp::Stream> {
    let ends = Ends::find(lab, "h1", "h2", Some(Family::V4))?.remove(0);
    Ok(udp::Stream::open(
        ends,
        8,
        SIZE,
        Rate(PER_SECOND * 8 * SIZE as u64),
    )?)
}

fn await_backups(lab: &Lab) -> Result<()> {
    for name in ["h1", "r3"] {
        sh(
            lab.find_node(name)?,
            "ping -q -c 1 -w 10 10.0.5.2 >/dev/null",
        )?;
    }
    let r1 = lab.find_node("r1")?;
    wait_for("backups", || {
        let rows = ask(r1, async |it| control::feature(&it, Topic::Backups).await);
        rows.ok().filter(|rows| rows.len() >= 2).ok_or("none")
    });
    Ok(())
}
