//! Failover in the data plane, and how the features' tables load.
//!
//! `cargo bench --bench features -- [PART…]`, as root. The parts are `silence`, `calm`, `vrfs`, `labels`, `macs` and
//! `filters`.

mod failover;
mod load;

use std::env;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use netns::{Lab, Node, RunDir, UpOptions};
use tempfile::TempDir;

type Part = fn() -> Result<()>;

const PARTS: [(&str, Part); 6] = [
    ("silence", failover::silence),
    ("calm", failover::calm),
    ("vrfs", || load::VRFS.run()),
    ("labels", || load::LABELS.run()),
    ("macs", || load::MACS.run()),
    ("filters", || load::FILTERS.run()),
];

fn main() -> Result<()> {
    let mut parts = Vec::new();
    for word in env::args().skip(1).filter(|word| word != "--bench") {
        match PARTS.iter().find(|part| part.0 == word) {
            Some(part) => parts.push(*part),
            None => bail!("`{word}` is not one of {:?}", PARTS.map(|part| part.0)),
        }
    }
    if parts.is_empty() {
        parts = PARTS.into();
    }
    parts.iter().try_for_each(|(_, part)| part())
}

/// Runs `work` on a lab that ends afterwards.
fn with_lab<T>(text: &str, work: impl FnOnce(&Lab) -> Result<T>) -> Result<T> {
    let plan = labfile::parse(text, Path::new("bench.yaml"), &addons::registry())?.plan;
    let folder = TempDir::new()?;
    let options = UpOptions {
        supernode: Some(env!("CARGO_BIN_EXE_supernode").into()),
        ..UpOptions::default()
    };
    let run_dir = RunDir::at(folder.path());
    work(&Lab::up(
        &run_dir,
        &plan,
        &addons::registry(),
        &options,
        &mut |_| {},
    )?)
}

fn sh(node: Node, script: &str) -> Result<()> {
    let status = node.command("sh")?.args(["-ec", script]).status()?;
    ensure!(status.success(), "`{script}` failed");
    Ok(())
}

/// Asks a node's bridge.
fn ask<T, F>(node: Node, question: impl FnOnce(std::path::PathBuf) -> F) -> Result<T>
where
    F: Future<Output = Result<T, fpm_bridge::control::Error>>,
{
    let answer = question(node.bridge_socket()?);
    Ok(scenario::block_on(async { Ok(answer.await?) })?)
}
