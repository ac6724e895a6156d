//! Finds traffic that the kernel forwards although no exception sends it there.
//!
//! The kernel has the same routes as the switch, so a switch that is wired wrongly would otherwise go unnoticed.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

use fib::Fate;

use crate::report::Count;

/// A change of routes leaves a few packets to the kernel, so fewer than these, or a shorter time, mean nothing.
const FEWEST_PACKETS: u64 = 5;
const SHORTEST_TIME: Duration = Duration::from_secs(3);
/// A finding is repeated only after the kernel has had nothing unexplained for this long.
const QUIET_TIME: Duration = Duration::from_secs(60);

/// The counts at one time.
#[derive(Clone, Copy)]
pub struct Sample {
    time: Instant,
    by_kernel: u64,
    handed_over: u64,
    foreign: u64,
}

impl Sample {
    /// `by_kernel` is what the kernel has forwarded, and `fates` are the switch's counters.
    pub fn new(time: Instant, by_kernel: u64, fates: &BTreeMap<Fate, Count>) -> Self {
        let sum = |is_counted: fn(Fate) -> bool| {
            let counted = fates.iter().filter(|(fate, _)| is_counted(**fate));
            counted.map(|(_, count)| count.packets).sum()
        };
        Self {
            time,
            by_kernel,
            handed_over: sum(|fate| fate.goes_to_kernel() && fate != Fate::ForeignMac),
            foreign: sum(|fate| fate == Fate::ForeignMac),
        }
    }
}

/// What the kernel has forwarded without a known reason.
#[derive(Debug, PartialEq, Eq)]
pub struct Finding {
    packets: u64,
    has_foreign_macs: bool,
}

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "the kernel has forwarded {} packets that no exception explains. ",
            self.packets
        )?;
        out.write_str(match self.has_foreign_macs {
            true => "The switch sees them addressed to a foreign MAC, so its front port has probably answered ARP in the \
                router's place. Run `ip link set PORT arp off`, and flush the neighbour's ARP table",
            false => "They did not pass the switch: they came by an interface that is not one of its ports, out of a \
                tunnel, or as multicast",
        })
    }
}

/// Compares the kernel's count with the switch's.
#[derive(Default)]
pub struct Comparison {
    first: Option<Sample>,
    last_finding: Option<Instant>,
}

impl Comparison {
    /// Starts over, because the kernel has forwarded nothing lately, or has had a reason to.
    pub fn reset(&mut self) {
        self.first = None;
    }

    /// Takes the next sample of a time in which the kernel keeps forwarding.
    pub fn add(&mut self, sample: Sample) -> Option<Finding> {
        let first = *self.first.get_or_insert(sample);
        if sample.time - first.time < SHORTEST_TIME {
            return None;
        }
        self.first = Some(sample);
        // A switch that has restarted counts from zero, and nothing follows from that.
        let by_kernel = sample.by_kernel.checked_sub(first.by_kernel)?;
        let packets = by_kernel.saturating_sub(sample.handed_over.checked_sub(first.handed_over)?);
        let has_foreign_macs = 2 * sample.foreign.checked_sub(first.foreign)? >= by_kernel;
        // The two counts are not read at the same moment, so they differ by a small share.
        if packets < FEWEST_PACKETS.max(by_kernel / 4) {
            return None;
        }
        let last = self.last_finding.replace(sample.time);
        last.is_none_or(|last| sample.time - last > QUIET_TIME)
            .then_some(Finding {
                packets,
                has_foreign_macs,
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The findings of ten minutes, in which the kernel forwards 100 packets a second and the switch counts a fate.
    fn findings(fate: Fate, per_second: u64) -> Vec<Finding> {
        let (mut comparison, start) = (Comparison::default(), Instant::now());
        let sample = |second| {
            let count = Count {
                packets: second * per_second,
                bytes: 0,
            };
            Sample::new(
                start + Duration::from_secs(second),
                second * 100,
                &[(fate, count)].into(),
            )
        };
        (0..600)
            .filter_map(|second| comparison.add(sample(second)))
            .collect()
    }

    #[test]
    fn what_the_switch_hands_over_is_explained() {
        assert_eq!(findings(Fate::TooBig, 100), []);
        assert_eq!(findings(Fate::NoNeighbor, 90), []);
    }

    #[test]
    fn a_lasting_fault_is_reported_once_with_its_cause() {
        let finding = |has_foreign_macs| {
            [Finding {
                packets: 300,
                has_foreign_macs,
            }]
        };
        assert_eq!(findings(Fate::ForeignMac, 100), finding(true));
        assert_eq!(findings(Fate::Forward, 1000), finding(false));
    }
}
