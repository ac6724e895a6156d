//! The bridge under the Internet's table, each figure beside its peer.
//!
//! `cargo bench --bench bridge -- [PART…] [ROUNDS]`, as root. The parts are `plan`, `memory`, `mapping`,
//! `latency`, `load`, `outage`, `exceptions` and `attach`. The table and its feeder are in the folder that
//! `SUPERNODE_SHARED` names. The table's prefixes only fill tables: no packet is addressed to them.

mod attach;
mod exceptions;
mod fpm;
mod load;
mod outage;
mod plan;
mod probes;
mod rig;
mod scripted;

use std::env;
use std::fs::File;
use std::io::{BufRead, BufReader};

use anyhow::{Context, Result, bail};
use flate2::read::GzDecoder;
use ipnet::IpNet;
use testkit::median;

type Part = fn(&[IpNet], usize) -> Result<()>;

const PARTS: [(&str, Part); 8] = [
    ("plan", plan::run),
    ("memory", scripted::memory),
    ("mapping", scripted::mappings),
    ("latency", scripted::latency),
    ("load", load::run),
    ("outage", outage::run),
    ("exceptions", exceptions::run),
    ("attach", attach::run),
];

fn main() -> Result<()> {
    let (mut parts, mut rounds) = (Vec::new(), 3);
    for word in env::args().skip(1).filter(|word| word != "--bench") {
        match (PARTS.iter().find(|part| part.0 == word), word.parse()) {
            (Some(part), _) => parts.push(*part),
            (None, Ok(count @ 1..)) => rounds = count,
            _ => bail!(
                "`{word}` is neither a number of rounds nor one of {:?}",
                PARTS.map(|part| part.0)
            ),
        }
    }
    if parts.is_empty() {
        parts = PARTS.into();
    }
    let path = testkit::shared().join("data/bgp/prefixes.txt.gz");
    let file =
        File::open(&path).with_context(|| format!("{}; set SUPERNODE_SHARED", path.display()))?;
    let lines = BufReader::new(GzDecoder::new(file)).lines();
    let table = lines
        .map(|line| Ok(line?.trim().parse()?))
        .collect::<Result<Vec<IpNet>>>()?;
    for (_, part) in parts {
        part(&table, rounds)?;
        println!();
    }
    Ok(())
}

/// The median, and the range if there are several.
fn spread(values: &[f64]) -> String {
    let [least, most] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick));
    match (least, most) {
        (Some(least), Some(most)) if values.len() > 1 => {
            format!("{:.1} ({least:.1} to {most:.1})", median(values.into()))
        }
        _ => format!("{:.1}", median(values.into())),
    }
}

/// `count` prefixes from all over the table.
fn sample(table: &[IpNet], count: usize) -> Vec<IpNet> {
    (0..count)
        .map(|index| table[index * table.len() / count])
        .collect()
}

fn ipv4(table: &[IpNet]) -> Vec<IpNet> {
    table
        .iter()
        .copied()
        .filter(|prefix| prefix.addr().is_ipv4())
        .collect()
}
