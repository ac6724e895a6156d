//! Warns of traffic that the kernel forwards although no exception sends it there.

use std::time::Instant;

use agent::unexplained::{Comparison, Sample};
use linux::ProtocolCounters;

use super::TICK;
use super::main_loop::MainLoop;

pub(super) async fn watch(main_loop: MainLoop) {
    let (mut comparison, mut last) = (Comparison::default(), 0);
    while let Ok(forwarded) = ProtocolCounters::forwarded() {
        // The switch is asked only while the kernel forwards, which it seldom does.
        let sample = match std::mem::replace(&mut last, forwarded) == forwarded {
            true => None,
            false => sample(&main_loop, forwarded).await,
        };
        match sample.map(|it| comparison.add(it)) {
            Some(Some(finding)) => tracing::warn!("{finding}"),
            Some(None) => {}
            None => comparison.reset(),
        }
        tokio::time::sleep(2 * TICK).await;
    }
}

/// There is no sample while the kernel has a reason to forward.
async fn sample(main_loop: &MainLoop, forwarded: u64) -> Option<Sample> {
    let inspector = main_loop.call(|bridge| bridge.inspector()).await.ok()?;
    if inspector.status.exceptions > 0 || !inspector.status.is_settled() {
        return None;
    }
    // A program without the base counts no fates.
    let fates = match inspector.mapping {
        Some(_) => Default::default(),
        None => inspector.counters().await.ok()?.fates,
    };
    Some(Sample::new(Instant::now(), forwarded, &fates))
}
