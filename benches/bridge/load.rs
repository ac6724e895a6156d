//! From the first BGP update to the last entry in the switch, beside a sink that discards FPM.

use std::io::Read;
use std::net::TcpListener;
use std::thread;
use std::time::Instant;

use anyhow::{Result, ensure};
use ipnet::IpNet;
use labfile::Target;
use netns::Action;

use crate::rig::Rig;
use crate::{ipv4, median, spread};

const ROOM: &str = "capacity: 1200000";
/// No route's frame is shorter.
const SHORTEST_FRAME: usize = 40;

#[derive(Default)]
struct Figures {
    seconds: Vec<f64>,
    zebra_mib: Vec<f64>,
    bridge_mib: Vec<f64>,
    bridge_cpu: Vec<f64>,
    switch_cpu: Vec<f64>,
}

pub fn run(table: &[IpNet], rounds: usize) -> Result<()> {
    let prefixes = ipv4(table);
    let mut targets = vec![("Embedded switch", Target::Embedded, Figures::default())];
    match testkit::on_path("simple_switch_grpc") {
        Some(_) => targets.push(("BMv2", Target::Bmv2, Figures::default())),
        None => eprintln!("skipping BMv2: simple_switch_grpc is not on PATH"),
    }
    let mut sink = Figures::default();
    for _ in 0..rounds {
        into_sink(&prefixes, &mut sink)?;
        for (_, target, figures) in &mut targets {
            into_switch(&prefixes, *target, figures)?;
        }
    }

    let count = prefixes.len();
    println!(
        "| {count} routes into | Seconds | Beside the sink | CPU seconds: bridge, switch | MiB: bridge, zebra |"
    );
    println!("|---|---|---|---|---|");
    println!(
        "| A sink | {} | | | 0, {:.0} |",
        spread(&sink.seconds),
        median(sink.zebra_mib)
    );
    let floor = median(sink.seconds);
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

fn into_sink(prefixes: &[IpNet], figures: &mut Figures) -> Result<()> {
    let rig = Rig::up(Target::Embedded, ROOM)?;
    rig.node("r1").change_process("bridge", Action::Stop)?;
    let listener = rig
        .node("r1")
        .run(|| TcpListener::bind("127.0.0.1:2620"))??;
    let (mut stream, _) = listener.accept()?;
    let sink = thread::spawn(move || {
        let (mut buffer, mut total, mut last) = (vec![0; 1 << 20], 0, Instant::now());
        while let Ok(count @ 1..) = stream.read(&mut buffer) {
            (total, last) = (total + count, Instant::now());
        }
        (total, last)
    });
    let _feeder = rig.feed("a", prefixes)?;
    let began = Instant::now();
    rig.await_idle_frr()?;
    figures.zebra_mib.push(rig.peak_mib("zebra")?);
    rig.node("r1").change_process("zebra", Action::Kill)?;
    let (total, last) = sink.join().expect("the sink does not panic");
    ensure!(
        total > prefixes.len() * SHORTEST_FRAME,
        "only {total} bytes came"
    );
    figures.seconds.push((last - began).as_secs_f64());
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
    figures.seconds.push(began.elapsed().as_secs_f64());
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
