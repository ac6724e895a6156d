//! TCP and ping through a line of routers: plain FRR, and super nodes on each datapath.
//!
//! `cargo bench --bench datapath [-- ROUNDS]`, as root. It needs iperf3 and ping.

use std::env;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use net::Datapath;
use netns::{Lab, RunDir, UpOptions};
use tempfile::TempDir;
use testkit::{Process, median, wait_for};

const ROUTERS: [usize; 2] = [1, 6];
const KINDS: [(&str, &str, Datapath); 3] = [
    ("Plain FRR", "frr", Datapath::User),
    ("User space", "super", Datapath::User),
    ("eBPF", "super", Datapath::Ebpf),
];
type Measure = fn(&Lab) -> Result<f64>;
const MEASURES: [(&str, Measure); 3] = [
    ("TCP, Mbit/s", tcp),
    ("Ping back to back, µs", |lab| {
        ping(lab, &["-c", "5000", "-f"])
    }),
    ("Ping every 10 ms, µs", |lab| {
        ping(lab, &["-c", "100", "-i", "0.01"])
    }),
];

fn main() -> Result<()> {
    let rounds = env::args().find_map(|word| word.parse().ok()).unwrap_or(5);
    let folder = TempDir::new()?;
    let run_dir = RunDir::at(folder.path());
    let names = KINDS.map(|(name, ..)| name).join(" | ");
    println!("| Measure | Routers | {names} |\n|---|--:|--:|--:|--:|");
    for routers in ROUTERS {
        let labs = KINDS.map(|(_, kind, datapath)| up(&run_dir, routers, kind, datapath));
        let labs: Vec<_> = labs.into_iter().collect::<Result<_>>()?;
        for (name, measure) in MEASURES {
            let mut figures = vec![Vec::new(); labs.len()];
            // The labs take turns, so that a change in the machine's speed falls on all alike.
            for _ in 0..rounds {
                for (lab, figures) in labs.iter().zip(&mut figures) {
                    figures.push(measure(lab)?);
                }
            }
            let figures = Vec::from_iter(figures.into_iter().map(median));
            let cells = figures[1..]
                .iter()
                .map(|it| format!("{it:.0} ({:.2}×)", it / figures[0]));
            println!(
                "| {name} | {routers} | {:.0} | {} |",
                figures[0],
                Vec::from_iter(cells).join(" | ")
            );
        }
        labs.into_iter().try_for_each(Lab::down)?;
    }
    Ok(())
}

/// A line whose first two nodes are the hosts at its ends.
fn up(run_dir: &RunDir, routers: usize, kind: &str, datapath: Datapath) -> Result<Lab> {
    let names = Vec::from_iter((1..=routers).map(|number| format!("r{number}")));
    let nodes = String::from_iter(
        names
            .iter()
            .map(|name| format!(", {name}: {{ kind: {kind} }}")),
    );
    let line = [&["a".into()], &names[..], &["b".into()]].concat();
    let links = Vec::from_iter(line.windows(2).map(|pair| format!("[{}]", pair.join(", "))));
    let text = format!(
        "name: {kind}-{datapath}\nnodes: {{ a: {{ kind: host }}, b: {{ kind: host }}{nodes} }}\nlinks: [{}]",
        links.join(", ")
    );
    let registry = addons::registry();
    let mut plan = labfile::parse(&text, Path::new("line.yaml"), &registry)?.plan;
    plan.lifetime.datapath = datapath;
    let options = UpOptions {
        supernode: Some(env!("CARGO_BIN_EXE_supernode").into()),
        ..UpOptions::default()
    };
    Ok(Lab::up(run_dir, &plan, &registry, &options, &mut |_| {})?)
}

fn tcp(lab: &Lab) -> Result<f64> {
    let mut server = lab.node(1).command("iperf3")?;
    let _server = Process(server.args(["-s", "-1"]).stdout(Stdio::null()).spawn()?);
    let report = wait_for("iperf3's server", || {
        let said = run(lab, "iperf3", &["-4", "-J", "-t", "2", "-c", "b"])?;
        let report: serde_json::Value = serde_json::from_str(&said)?;
        report["end"]["sum_received"]["bits_per_second"]
            .as_f64()
            .context(said)
    });
    Ok(report / 1e6)
}

/// The mean round trip. Ping prints whole microseconds, which is fine enough for these.
fn ping(lab: &Lab, flags: &[&str]) -> Result<f64> {
    let said = run(
        lab,
        "ping",
        &[&["-4", "-q", "-w", "30", "b"], flags].concat(),
    )?;
    let mean = said
        .rsplit_once(" = ")
        .and_then(|(_, figures)| figures.split('/').nth(1));
    Ok(mean.context("ping gave no times")?.parse::<f64>()? * 1e3)
}

fn run(lab: &Lab, program: &str, arguments: &[&str]) -> Result<String> {
    let output = lab.node(0).command(program)?.args(arguments).output()?;
    ensure!(output.status.success(), "{program} failed: {output:?}");
    Ok(String::from_utf8(output.stdout)?)
}
