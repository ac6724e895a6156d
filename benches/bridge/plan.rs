//! Decoding, state and planning alone: FPM's bytes in, confirmed batches of writes out.

use std::iter;
use std::time::Instant;

use agent::fpm::Decoder;
use agent::mapping::base::{Base, Contents};
use agent::reconcile::Reconciler;
use anyhow::{Result, ensure};
use fib::interfaces::{Event, Link, View};
use fpm_bridge::Config;
use ipnet::IpNet;
use net::Mac;

use crate::{fpm, median, sample};

const IFINDEX: u32 = 2;
/// As much as the bridge reads at once.
const CHUNK: usize = 64 << 10;

pub fn run(table: &[IpNet], rounds: usize) -> Result<()> {
    println!(
        "| Routes decoded and planned | Million routes/s | Time a route, beside the first row |"
    );
    println!("|---|---|---|");
    let mut first = None;
    for count in [100_000, 300_000, 1_000_000] {
        let stream = fpm::stream(IFINDEX, &sample(table, count));
        let times = (0..rounds)
            .map(|_| seconds(&stream, count))
            .collect::<Result<_>>()?;
        let rate = count as f64 / median(times);
        println!(
            "| {count} | {:.1} | {:.2}× |",
            rate / 1e6,
            *first.get_or_insert(rate) / rate
        );
    }
    Ok(())
}

fn seconds(stream: &[u8], count: usize) -> Result<f64> {
    let config = Config {
        ports: vec!["eth1=1:257".parse()?],
        ..Config::default()
    };
    let link = Link {
        name: "eth1".into(),
        mac: Some(Mac([2; 6])),
        mtu: 1500,
        up: true,
    };
    let view = View {
        links: [(IFINDEX, link)].into(),
        ..View::default()
    };
    let (mut reconciler, mut decoder) = (
        Reconciler::new(Base, &config),
        Decoder::new(config.zebra_module),
    );
    let began = Instant::now();
    reconciler.handle_kernel([Event::Snapshot(view.into())], began);
    reconciler.handle_switch_read(Contents::default(), began);
    for chunk in stream.chunks(CHUNK) {
        decoder.feed(chunk);
        while decoder.next_frame(|message| reconciler.handle_fpm(message.unwrap(), began))? {}
        while reconciler.plan().is_some() {
            reconciler.confirm(iter::repeat(true))?;
        }
    }
    let elapsed = began.elapsed();
    ensure!(
        reconciler.status().routes == count,
        "{:?}",
        reconciler.status()
    );
    Ok(elapsed.as_secs_f64())
}
