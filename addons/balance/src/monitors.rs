//! The ticks by which `p4/gauge.p4` measures each link whose rate is known.

use std::collections::BTreeMap;
use std::time::Duration;

use addon_api::{Command, Message, Port, PortState, RateLimit};
use p4runtime::Entry;

use super::{BANDS, Probe, Settings, sending_time};

const KIND: u16 = 0x0140;
const FULL_FRAME: u32 = 1500;
/// A measurement lasts for this many full frames, which is three for each band.
const FRAMES_A_WINDOW: u32 = 24;
const LONGEST_WINDOW: Duration = Duration::from_secs(1);
const POLICER: &str = "probe_budget";
/// Probes are marked as crowded once they take more than this share of a link.
const PROBE_BUDGET: f64 = 0.016;
/// Two edges may each probe a whole path set at the same moment.
const PROBES_AT_ONCE: u64 = 32;

#[derive(Debug, Default)]
pub(super) struct LinkMonitors(BTreeMap<Port, LinkMonitor>);

#[derive(Debug)]
struct LinkMonitor {
    rate: u64,
    window: Duration,
    last_tick: Duration,
}

impl LinkMonitors {
    pub fn handle_port(
        &mut self,
        state: &PortState,
        now: Duration,
        settings: &Settings,
        commands: &mut Vec<Command>,
    ) {
        let rate = state.rate.filter(|_| state.fabric && state.up);
        if let Ok(port) = u16::try_from(state.port)
            && rate != self.0.get(&state.port).map(|monitor| monitor.rate)
        {
            commands.push(Command::Police(POLICER, port, rate.map(probe_rate_limit)));
        }
        match rate {
            Some(rate) => {
                _ = self
                    .0
                    .insert(state.port, LinkMonitor::new(rate, now, settings))
            }
            // An unlimited capacity makes P4 take the link for idle.
            None if self.0.remove(&state.port).is_some() => {
                commands.push(tick(state.port, u64::MAX, 0))
            }
            None => {}
        }
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.0.values().map(LinkMonitor::due).min()
    }

    pub fn tick(&mut self, now: Duration, queue: u16, commands: &mut Vec<Command>) {
        for (&port, monitor) in self.0.iter_mut().filter(|(_, it)| it.due() <= now) {
            let window = now - std::mem::replace(&mut monitor.last_tick, now);
            let capacity = (monitor.rate as f64 * window.as_secs_f64() / 8.0) as u64;
            commands.push(tick(port, capacity, u32::from(queue) * FULL_FRAME));
        }
    }
}

impl LinkMonitor {
    fn new(rate: u64, now: Duration, settings: &Settings) -> Self {
        let frames = sending_time(FRAMES_A_WINDOW * FULL_FRAME, Some(rate));
        Self {
            rate,
            window: frames.max(settings.min_interval()).min(LONGEST_WINDOW),
            last_tick: now,
        }
    }

    fn due(&self) -> Duration {
        self.last_tick + self.window
    }
}

fn probe_rate_limit(rate: u64) -> RateLimit {
    let bytes_per_second = (PROBE_BUDGET * rate as f64 / 8.0).ceil() as u64;
    RateLimit {
        bytes_per_second,
        burst_bytes: (PROBES_AT_ONCE * u64::from(Probe::BYTES)).max(bytes_per_second / 10),
    }
}

fn tick(port: Port, capacity: u64, room: u32) -> Command {
    // P4 compares by the sign of a difference.
    let capacity = capacity.min(i32::MAX as u64) as u32;
    Command::Send(Message::of_words(KIND, &[port, capacity, room, 0]))
}

/// Returns the entries for each band of queue depth but the default one, and for each pair of bands' score.
pub(super) fn entries(settings: &Settings) -> impl Iterator<Item = Entry<'static>> {
    const DEEPEST: u32 = (1 << 19) - 1;
    let band = |strain: u16| {
        let above = u32::from(settings.queue.get()) * u32::from(strain) / u32::from(BANDS);
        let key = Entry::new("balance_queue").range("depth", above + 1, DEEPEST);
        (key.priority(i32::from(strain)).action("balance_strain")).param("strain", strain)
    };
    let score = |pair: u16| {
        let (link, queue) = (pair / BANDS, pair % BANDS);
        let key = Entry::new("balance_score").exact("link", link);
        (key.exact("queue", queue).action("balance_award"))
            .param("points", settings.score(BANDS - link, BANDS - queue))
    };
    (1..BANDS).map(band).chain((0..BANDS * BANDS).map(score))
}
