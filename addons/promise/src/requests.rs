//! Asks origins for a round ahead of time, for routes that are broken or may no longer be the shortest.

use std::collections::BTreeMap;
use std::time::Duration;

use addon_api::Command;
use ipnet::IpNet;

use super::decision::Route;
use super::probe::{Kind, Probe, Recipients};
use super::settings::Settings;

/// A request is repeated after this share of an interval. Each further pause is twice as long.
const FIRST_PAUSE: u32 = 8;
/// By the last of these, the origin has started a round by itself.
const RETRIES: u32 = 3;

#[derive(Debug)]
pub(super) struct Requests {
    is_promise: bool,
    first_pause: Duration,
    broken: BTreeMap<IpNet, Retry>,
}

#[derive(Debug)]
struct Retry {
    at: Duration,
    sequence: u16,
    made: u32,
}

impl Requests {
    pub fn new(settings: &Settings) -> Self {
        Self {
            is_promise: settings.variant.keeps_promise(),
            first_pause: settings.interval / FIRST_PAUSE,
            broken: BTreeMap::new(),
        }
    }

    /// Follows a change of a destination's elected route.
    pub fn handle_election(
        &mut self,
        prefix: IpNet,
        [former, elected]: [Route; 2],
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        if elected.link != 0 {
            self.broken.remove(&prefix);
        }
        if former.link == 0 || former.link == elected.link {
            return;
        }
        let sequence = elected.sequence;
        if elected.link == 0 {
            let at = now + self.first_pause;
            self.broken.insert(
                prefix,
                Retry {
                    at,
                    sequence,
                    made: 0,
                },
            );
        }
        // In DSDV the retraction itself becomes a request at the first node with another route. In Promise, a
        // promise can stop it before that.
        if self.is_promise && elected.link == 0 {
            commands.push(request(prefix, sequence, Recipients::AllBut(0)));
        } else if self.is_promise && elected.length > former.length {
            commands.push(request(prefix, sequence, Recipients::Only(elected.link)));
        }
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.broken.values().map(|it| it.at).min()
    }

    /// A retry names the next round, because a neighbour that already has that one discards an older request.
    pub fn retry(&mut self, now: Duration, commands: &mut Vec<Command>) {
        self.broken.retain(|&prefix, retry| {
            if retry.at <= now {
                commands.push(request(
                    prefix,
                    retry.sequence.wrapping_add(1),
                    Recipients::AllBut(0),
                ));
                retry.made += 1;
                retry.at = now + self.first_pause * (1 << retry.made);
            }
            retry.made < RETRIES
        });
    }
}

fn request(prefix: IpNet, sequence: u16, recipients: Recipients) -> Command {
    let probe = Probe {
        kind: Kind::Request,
        prefix,
        sequence,
        length: 0,
    };
    Command::Send(probe.to_send(recipients))
}
