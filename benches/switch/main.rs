//! The embedded switch beside BMv2 and the kernel; docs/performance.md has the method.
//!
//! `cargo bench --bench switch [-- baseline|base|crowd] [--runs N]`, as root.

mod network;
mod programs;
mod subject;
#[expect(dead_code, reason = "the engine's own benchmark reports more")]
#[path = "../engine/workload.rs"]
mod workload;

use std::collections::HashMap;
use std::process::ExitCode;
use std::slice;

use clap::Parser;
use network::Network;
use subject::{Subject, idle_wakeups};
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Measure {
    Packets,
    Overloaded,
    Tcp,
    Ping,
    Engine,
    EngineLoaded,
    Inserts,
    LostDuringWrites,
    Memory,
    Ready,
    Wakeups,
}

/// What the embedded switch must reach.
enum Goal {
    TimesBmv2(f64),
    ShareOfBmv2(f64),
    TimesBmv2Packets(f64),
    ShareOfOwn(Measure, f64),
    AtMost(f64),
}

const ROWS: [(Measure, &str, Goal); 11] = [
    (Measure::Packets, "64-byte packets/s", Goal::TimesBmv2(10.0)),
    (
        Measure::Overloaded,
        "… offered flat out",
        Goal::ShareOfOwn(Measure::Packets, 0.8),
    ),
    (Measure::Tcp, "TCP, Mbit/s", Goal::TimesBmv2(10.0)),
    (Measure::Ping, "Ping, µs", Goal::ShareOfBmv2(0.25)),
    (
        Measure::Engine,
        "Engine alone, packets/s",
        Goal::TimesBmv2Packets(100.0),
    ),
    (
        Measure::EngineLoaded,
        "… with 1,000,000 routes",
        Goal::TimesBmv2Packets(50.0),
    ),
    (Measure::Inserts, "Route inserts/s", Goal::TimesBmv2(3.0)),
    (
        Measure::LostDuringWrites,
        "Lost during writes, %",
        Goal::AtMost(0.0),
    ),
    (Measure::Memory, "Idle memory, MiB", Goal::AtMost(20.0)),
    (Measure::Ready, "Ready after, ms", Goal::AtMost(200.0)),
    (Measure::Wakeups, "Idle wake-ups/s", Goal::AtMost(0.0)),
];

/// One column of the table: every run's figure for each measure.
#[derive(Default)]
struct Figures(HashMap<Measure, Vec<f64>>);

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

    fn add(&mut self, measure: Measure, figure: f64) {
        let figures = self.0.entry(measure).or_default();
        figures.push(figure);
        figures.sort_by(f64::total_cmp);
    }

    fn median(&self, measure: Measure) -> Option<f64> {
        self.0.get(&measure).map(|all| all[all.len() / 2])
    }
}

fn print_table(program: &str, kernel: &Figures, bmv2: &Figures, embedded: &Figures) {
    let line = |[a, b, c, d, e, f]: [&str; 6]| {
        println!("| {a:24} | {b:>9} | {c:>9} | {d:>10} | {e:>9} | {f:34} |")
    };
    println!();
    line([program, "Kernel", "BMv2", "Embedded", "Ratio", "Target"]);
    line(["---", "--:", "--:", "--:", "--:", "---"]);
    for (measure, name, goal) in ROWS {
        let ours = embedded.median(measure).unwrap();
        let over = |figures: &Figures, measure| figures.median(measure).map(|theirs| ours / theirs);
        let at_least = |ratio: Option<f64>, least, of| {
            (
                ratio,
                ratio.map(|it| it >= least),
                format!("≥ {least} × {of}"),
            )
        };
        let (ratio, met, target) = match goal {
            Goal::TimesBmv2(least) => at_least(over(bmv2, measure), least, "BMv2"),
            Goal::TimesBmv2Packets(least) => {
                at_least(over(bmv2, Measure::Packets), least, "BMv2's packets/s")
            }
            Goal::ShareOfOwn(other, least) => at_least(over(embedded, other), least, "its best"),
            Goal::ShareOfBmv2(most) => {
                let ratio = over(bmv2, measure);
                (
                    ratio,
                    ratio.map(|it| it <= most),
                    format!("≤ {most} × BMv2"),
                )
            }
            Goal::AtMost(most) => (None, Some(ours <= most), format!("≤ {most}")),
        };
        let verdict = met.map_or("", |met| if met { ": met" } else { ": MISSED" });
        let [kernel, bmv2, embedded] =
            [kernel, bmv2, embedded].map(|it| it.median(measure).map(grouped).unwrap_or_default());
        let ratio = ratio.map(|it| format!("{it:.2}")).unwrap_or_default();
        line([name, &kernel, &bmv2, &embedded, &ratio, &(target + verdict)]);
    }
}

/// With commas between the thousands, and a decimal only where it matters.
fn grouped(figure: f64) -> String {
    match figure.round() as u64 {
        ..100 => format!("{figure:.1}"),
        whole => {
            let digits = whole.to_string().into_bytes();
            let groups: Vec<_> = digits
                .rchunks(3)
                .rev()
                .map(String::from_utf8_lossy)
                .collect();
            groups.join(",")
        }
    }
}
