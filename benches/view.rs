//! What an open live page costs a large lab, and how soon it shows a change.
//!
//! `cargo bench --bench view [-- FILE]`, as root. It needs Chromium, and by default reads GtsCe from the Topology Zoo.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result};
use netns::{Action, Lab, RunDir, UpOptions};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;
use testkit::{Browser, Process, wait_within};

const SUPERNODE: &str = env!("CARGO_BIN_EXE_supernode");
const WINDOW: Duration = Duration::from_secs(60);
const ROUNDS: usize = 5;
const TICKS_A_SECOND: f64 = 100.0;

fn main() -> Result<()> {
    let given = env::args()
        .skip(1)
        .find(|it| it != "--bench")
        .map(PathBuf::from);
    let file = given.unwrap_or_else(|| testkit::shared().join("data/zoo/GtsCe.gml"));
    let (folder, registry) = (TempDir::new()?, addons::registry());
    let (run_dir, plan) = (
        RunDir::at(folder.path()),
        labfile::load(&file, &registry)?.plan,
    );
    let options = UpOptions {
        supernode: Some(SUPERNODE.into()),
        ..UpOptions::default()
    };
    let lab = Lab::up(&run_dir, &plan, &registry, &options, &mut |_| {})?;
    let supervisor = lab.status()?.supervisor;

    let mut command = Command::new(SUPERNODE);
    command
        .args(["view", &plan.name])
        .env("SUPERNODE_RUN_DIR", run_dir.path());
    let mut view = Process(command.stdout(Stdio::piped()).spawn()?);
    let url = BufReader::new(view.0.stdout.take().context("no output")?)
        .lines()
        .next()
        .context("no address")??;
    // FRR has work left for a while after the lab has converged.
    thread::sleep(WINDOW / 2);
    let [unwatched] = shares([supervisor]);

    let page = &mut Browser::open(&url);
    let first_check = until(page, "#verdict.good", true);
    let [watched, of_view, of_browser] = shares([supervisor, view.0.id(), page.id()]);
    let total = watched - unwatched + of_view + of_browser;
    println!(
        "| % of a core | The lab, unwatched | The lab, watched | `view` | Chromium | The page in all |\n|---|--:|--:|--:|--:|--:|"
    );
    println!(
        "| {} routers | {unwatched:.1} | {watched:.1} | {of_view:.1} | {of_browser:.1} | {total:.1} |",
        plan.nodes.len()
    );

    println!("\n| Until the page shows | Longest, s |\n|---|--:|");
    println!("| The first result of `verify` | {first_check:.1} |");
    longest(["A cut link", "A mended link"], |round| {
        lab.set_link(round, false)?;
        let cut = until(page, ".link.down", true);
        lab.set_link(round, true)?;
        Ok([cut, until(page, ".link.down", false)])
    })?;
    longest(["A stopped process"], |round| {
        lab.node(round).change_process("bridge", Action::Stop)?;
        let stopped = until(page, ".node.impaired", true);
        lab.node(round).change_process("bridge", Action::Start)?;
        until(page, ".node.impaired", false);
        Ok([stopped])
    })?;
    // The supervisor comes last, because delayed links stall with it, and the routers then lose their neighbours.
    for (name, id) in [("`view`", view.0.id()), ("the supervisor", supervisor)] {
        let stalled = Pid::from_raw(id.cast_signed());
        longest([&format!("A stall of {name}"), "Its end"], |_| {
            kill(stalled, Signal::SIGSTOP)?;
            let stall = until(page, "#health.bad", true);
            kill(stalled, Signal::SIGCONT)?;
            Ok([stall, until(page, "#health.good", true)])
        })?;
    }
    Ok(lab.down()?)
}

/// Prints the longest of each of the times that a round gives.
fn longest<const N: usize>(
    names: [&str; N],
    mut measure: impl FnMut(usize) -> Result<[f64; N]>,
) -> Result<()> {
    let mut longest = [0.0_f64; N];
    for round in 0..ROUNDS {
        // The pause differs, so that changes fall anywhere between two of the page's requests.
        thread::sleep(Duration::from_millis(2000 + 230 * round as u64));
        for (longest, time) in longest.iter_mut().zip(measure(round)?) {
            *longest = longest.max(time);
        }
    }
    for (name, time) in names.iter().zip(longest) {
        println!("| {name} | {time:.1} |");
    }
    Ok(())
}

/// The seconds until an element is there, or is gone.
fn until(page: &mut Browser, selector: &str, is_there: bool) -> f64 {
    let began = Instant::now();
    wait_within(5 * WINDOW, selector, || {
        (page.texts(selector).is_empty() != is_there)
            .then_some(())
            .ok_or("no change")
    });
    began.elapsed().as_secs_f64()
}

/// The percentage of a core that each of these processes takes with its descendants, over the same window.
fn shares<const N: usize>(processes: [u32; N]) -> [f64; N] {
    let (before, began) = (processes.map(ticks), Instant::now());
    thread::sleep(WINDOW);
    let share = |at: usize| {
        ticks(processes[at]).saturating_sub(before[at]) as f64
            / TICKS_A_SECOND
            / began.elapsed().as_secs_f64()
    };
    std::array::from_fn(|at| 100.0 * share(at))
}

fn ticks(root: u32) -> u64 {
    let folders = fs::read_dir("/proc").into_iter().flatten().flatten();
    let processes = Vec::from_iter(folders.filter_map(|it| {
        let id: u64 = it.file_name().to_str()?.parse().ok()?;
        let stat = fs::read_to_string(it.path().join("stat")).ok()?;
        let fields = Vec::from_iter(stat.rsplit_once(") ")?.1.split(' '));
        // These four are the times in user space and in the kernel, of the process and of its dead children.
        let times = fields[11..15].iter().flat_map(|it| it.parse::<u64>());
        Some((id, fields[1].parse::<u64>().ok()?, times.sum::<u64>()))
    }));
    let (mut pending, mut sum) = (vec![u64::from(root)], 0);
    while let Some(next) = pending.pop() {
        for &(id, parent, ticks) in &processes {
            sum += if id == next { ticks } else { 0 };
            pending.extend((parent == next).then_some(id));
        }
    }
    sum
}
