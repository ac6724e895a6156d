//! Probe-weighted load balancing, after Venachi and Castillo. `p4/` measures, collects and
//! chooses; this sets up the paths, and sends the probes and the ticks.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addon;
pub mod experiment;
mod fan;
mod gauges;
mod logarithms;
mod path;
mod probe;
mod report;
mod settings;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub use addon::{BalanceAddon, registry};
pub use probe::Probe;
pub use report::Row;
pub use settings::{Scoring, Settings, Weights};

use addon_api::{Command, Controller, Event};
use fan::ProbedFan;
use gauges::Gauges;
use steering::{Chart, MOST_PATHS};

/// Its name in `addons:`.
pub const NAME: &str = "balance";

const BANDS: u16 = 8;

/// The controller.
#[derive(Debug, Default)]
pub struct Balance {
    settings: Settings,
    chart: Arc<Chart>,
    /// Those of the chart that offer a choice.
    fans: BTreeMap<u8, ProbedFan>,
    gauges: Gauges,
}

impl Balance {
    /// It waits for a [`Chart`].
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }

    fn follow(&mut self, chart: &Arc<Chart>, now: Duration, commands: &mut Vec<Command>) {
        let former = std::mem::replace(&mut self.chart, chart.clone());
        let paths = |chart: &Chart, id| chart.fans.get(id).map(|fan| fan.paths.clone());
        for id in former.fans.keys() {
            if paths(chart, id) != paths(&former, id)
                && let Some(gone) = self.fans.remove(id)
            {
                gone.remove(commands);
            }
        }
        for (&id, fan) in chart.fans.iter().filter(|(_, fan)| fan.paths.len() > 1) {
            let new = || ProbedFan::new(id, &fan.paths, now);
            self.fans.entry(id).or_insert_with(new).survey(&chart.map);
        }
    }
}

impl Controller for Balance {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        let settings = &self.settings;
        match *event {
            Event::Connected { .. } => {
                let entries = gauges::entries(settings).chain(logarithms::entries(settings));
                commands.extend(entries.map(Command::Want));
                // The switch may have lost its weights and its counts.
                (std::mem::take(&mut self.fans).into_values()).for_each(|fan| fan.remove(commands));
                self.follow(&self.chart.clone(), now, commands);
            }
            Event::Port(state) => self.gauges.handle_port(state, now, settings, commands),
            Event::Published(news) if let Some(chart) = news.get() => {
                self.follow(&chart, now, commands)
            }
            Event::Deadline => {
                self.gauges.tick(now, settings.queue.get(), commands);
                let paths = self.fans.values().map(|fan| fan.paths.len() as u32).sum();
                (self.fans.values_mut()).for_each(|fan| fan.tick(now, paths, settings, commands));
            }
            Event::Message(message) => {
                if let Some(probe) = Probe::from_message(message)
                    && let Ok(id) = u8::try_from(usize::from(probe.path) / MOST_PATHS)
                    && let Some(fan) = self.fans.get_mut(&id)
                {
                    fan.handle_return(probe, now, settings, commands);
                }
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Duration> {
        let probes = self.fans.values().filter_map(ProbedFan::deadline);
        probes.chain(self.gauges.deadline()).min()
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!(self.rows().collect::<Vec<_>>())
    }
}

/// None at all on a link of unknown rate.
fn sending_time(bytes: u32, rate: Option<u64>) -> Duration {
    let nanoseconds = rate.and_then(|rate| (u64::from(bytes) * 8_000_000_000).checked_div(rate));
    Duration::from_nanos(nanoseconds.unwrap_or(0))
}
