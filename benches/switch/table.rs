//! The table of figures, and whether each meets its target.

use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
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
pub struct Figures(HashMap<Measure, Vec<f64>>);

impl Figures {
    pub fn add(&mut self, measure: Measure, figure: f64) {
        let figures = self.0.entry(measure).or_default();
        figures.push(figure);
        figures.sort_by(f64::total_cmp);
    }

    fn median(&self, measure: Measure) -> Option<f64> {
        self.0.get(&measure).map(|all| all[all.len() / 2])
    }
}

pub fn print_table(program: &str, kernel: &Figures, bmv2: &Figures, embedded: &Figures) {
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
