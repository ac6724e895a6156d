//! The embedded switch beside BMv2 and the kernel; docs/performance.md has the method.
//!
//! `cargo bench --bench switch [-- baseline|base|crowd] [--runs N]`, as root.

mod network;
mod programs;
mod subject;
mod table;
#[expect(dead_code, reason = "the engine's own benchmark reports more")]
#[path = "../engine/workload.rs"]
mod workload;

use std::process::ExitCode;
use std::slice;

use clap::Parser;
use network::Network;
use subject::{Subject, idle_wakeups};
use table::{Figures, Measure, print_table};
use workload::{Router, Tables};

const EMBEDDED: &[&str] = &[env!("CARGO_BIN_EXE_supernode"), "switch"];
const BMV2: &[&str] = &["simple_switch_grpc"];
/// The best of these is the packet rate; the last is as fast as one core can send. BMv2 collapses
/// just beyond its best, so the steps are close there.
const OFFERED: [f64; 9] = [2.5e4, 3.5e4, 5e4, 7e4, 1e5, 2e5, 4e5, 8e5, f64::INFINITY];
/// A load that either switch carries with ease when nothing else happens.
const OFFERED_DURING_WRITES: f64 = 1e4;
const CROWD: usize = 150;

#[derive(Parser)]
struct Args {
    /// One program only, or only the crowd of idle switches
    #[arg(value_parser = ["baseline", "base", "crowd"])]
    part: Option<String>,
    /// Each figure is the median of this many
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let missing = ["ip", "ss", "unshare", "ethtool", "ping", "iperf3"].into_iter();
    let missing: Vec<_> = missing
        .filter(|it| testkit::on_path(it).is_none())
        .collect();
    if !missing.is_empty() || !nix::unistd::geteuid().is_root() {
        eprintln!("this benchmark needs root, and lacks these programs: {missing:?}");
        return ExitCode::FAILURE;
    }
    let has_bmv2 = testkit::on_path(BMV2[0]).is_some();
    if !has_bmv2 {
        eprintln!(
            "{} is not on PATH, so there is nothing to compare with",
            BMV2[0]
        );
    }
    let wanted = |part| args.part.as_ref().is_none_or(|only| only == part);
    for (name, tables) in [("baseline", Tables::Baseline), ("base", Tables::Base)] {
        if !wanted(name) {
            continue;
        }
        let [mut kernel, mut bmv2, mut embedded] = <[Figures; 3]>::default();
        // They take turns, so that a change in the machine's load falls on all alike.
        for run in 1..=args.runs {
            eprintln!("{name}: run {run} of {}", args.runs);
            let network = Network::new();
            network.route_in_kernel();
            kernel.measure_traffic(&network);
            if has_bmv2 {
                bmv2.measure_switch(BMV2, tables);
            }
            embedded.measure_switch(EMBEDDED, tables);
        }
        embedded.measure_engine(tables);
        print_table(name, &kernel, &bmv2, &embedded);
    }
    if wanted("crowd") {
        print_crowd();
    }
    ExitCode::SUCCESS
}

/// Starts many embedded switches on the base program, one after another, and leaves them idle.
fn print_crowd() {
    let network = Network::new();
    let start = |_| Subject::start(EMBEDDED, Tables::Base, &network);
    let crowd: Vec<_> = (0..CROWD).map(start).collect();
    let slowest = crowd.iter().map(|it| it.ready_after).max().unwrap();
    let memory: f64 = crowd.iter().map(|it| it.memory_mib("Pss")).sum();
    println!(
        "\n{CROWD} idle switches: the slowest was ready after {} ms; together they have a \
         proportional set of {memory:.0} MiB and wake {} times a second",
        slowest.as_millis(),
        idle_wakeups(&crowd)
    );
}

impl Figures {
    fn measure_switch(&mut self, command: &[&str], tables: Tables) {
        let network = Network::new();
        let subject = Subject::start(command, tables, &network);
        self.add(Measure::Ready, subject.ready_after.as_secs_f64() * 1e3);
        self.add(Measure::Wakeups, idle_wakeups(slice::from_ref(&subject)));
        self.add(Measure::Memory, subject.memory_mib("Rss"));
        self.add(Measure::Inserts, subject.insert_routes());
        self.measure_traffic(&network);
        let flood = subject.while_writing(|| network.flood(OFFERED_DURING_WRITES));
        self.add(Measure::LostDuringWrites, flood.lost * 100.0);
    }

    fn measure_traffic(&mut self, network: &Network) {
        self.add(Measure::Ping, network.ping() * 1e3);
        self.add(Measure::Tcp, network.tcp());
        let delivered = OFFERED.map(|offered| network.flood(offered).per_second);
        self.add(Measure::Packets, delivered.into_iter().fold(0.0, f64::max));
        self.add(Measure::Overloaded, delivered[OFFERED.len() - 1]);
    }

    fn measure_engine(&mut self, tables: Tables) {
        let program = engine::Program::load(&tables.pipeline().device_config).unwrap();
        for (measure, routes) in [(Measure::Engine, 16), (Measure::EngineLoaded, 1_000_000)] {
            let mut router = Router::new(program.clone(), tables, routes);
            self.add(measure, router.packets_per_second());
        }
    }
}
