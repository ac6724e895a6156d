//! How long `apply` takes to add a router to a lab of 50, beside taking that lab down and up again.
//!
//! `cargo bench --bench apply`

use std::process::Command;
use std::time::Instant;
use std::{fs, iter};

use anyhow::{Result, ensure};
use tempfile::TempDir;
use testkit::median;

const ROUNDS: usize = 5;
const ROUTING: [(&str, &str); 2] = [
    ("OSPF", "{}"),
    (
        "OSPF, with `frr` lines",
        "{ frr: ip route 192.0.2.0/24 blackhole }",
    ),
];

fn main() -> Result<()> {
    println!("| Routing | Changed, s | Longest, s | Converged, s | `down` and `up`, s | Ratio |");
    println!("|---|---|---|---|---|---|");
    for (routing, defaults) in ROUTING {
        let folder = TempDir::new()?;
        let fifty =
            format!("name: lab\ndefaults: {defaults}\ngenerate: {{ ring: {{ routers: 50 }} }}\n");
        fs::write(folder.path().join("50.yaml"), &fifty)?;
        fs::write(
            folder.path().join("51.yaml"),
            fifty + "nodes: { new: {} }\nlinks: [[new, r1], [new, r26]]",
        )?;
        let time = |command: &str| {
            let mut supernode = Command::new(env!("CARGO_BIN_EXE_supernode"));
            supernode
                .args(command.split(' '))
                .current_dir(&folder)
                .env("SUPERNODE_RUN_DIR", folder.path().join("run"));
            let (began, output) = (Instant::now(), supernode.output()?);
            ensure!(
                output.status.success(),
                "{command}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
            Ok(began.elapsed().as_secs_f64())
        };
        time("up 50.yaml")?;
        let add = |command| {
            let round =
                || time(command).and_then(|seconds| time("apply lab 50.yaml").map(|_| seconds));
            iter::repeat_with(round)
                .take(ROUNDS)
                .collect::<Result<Vec<_>>>()
        };
        let figures = add("apply lab 51.yaml --no-wait")
            .and_then(|changed| Ok((changed, add("apply lab 51.yaml")?)));
        let anew = time("down lab")? + time("up 51.yaml")?;
        time("down lab")?;
        let (changed, converged) = figures?;
        let (longest, converged) = (
            changed.iter().copied().fold(0.0, f64::max),
            median(converged),
        );
        println!(
            "| {routing} | {:.2} | {longest:.2} | {converged:.1} | {anew:.1} | {:.2}× |",
            median(changed),
            converged / anew
        );
    }
    Ok(())
}
