//! The two-rate three-colour marker of RFC 2698, colour-blind.

use std::time::Duration;

use crate::{EntryId, Error, MeterConfig, MeterId, TableId};

pub const GREEN: u64 = 0;
pub const YELLOW: u64 = 1;
pub const RED: u64 = 2;

/// Tokens are counted in billionths, so that a nanosecond adds a whole number of them.
pub const TOKEN: u128 = 1_000_000_000;

/// What a meter counts.
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    Packets,
    Bytes,
}

/// One cell of a meter, or the direct meter of one entry.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the fields say what each is")]
pub enum MeterCell {
    Indexed(MeterId, u32),
    Direct(TableId, EntryId),
}

/// A meter's configuration, with what its committed and its peak rate have beyond whole units, in billionths.
pub type ExactMeterConfig = (MeterConfig, [u32; 2]);

#[derive(Clone)]
pub struct Meter {
    pub config: MeterConfig,
    /// What the committed and the peak rate have beyond their whole units a second, in billionths.
    pub fractions: [u32; 2],
    pub committed: u128,
    pub peak: u128,
    pub updated: Duration,
    /// The meter's position in the kernel's heap, and whether its tokens are there.
    pub mirrored: Option<(u32, bool)>,
}

impl Meter {
    /// A meter with full buckets.
    pub fn new(config: MeterConfig) -> Result<Self, Error> {
        if config.peak_rate < config.committed_rate {
            return Err(Error::Invalid(
                "the peak rate is below the committed rate".into(),
            ));
        }
        Ok(Self {
            config,
            fractions: [0; 2],
            committed: u128::from(config.committed_burst) * TOKEN,
            peak: u128::from(config.peak_burst) * TOKEN,
            updated: Duration::ZERO,
            mirrored: None,
        })
    }

    /// Takes the tokens for a packet of `length` bytes, and returns the packet's colour.
    pub fn mark(&mut self, now: Duration, unit: Unit, length: u64) -> u64 {
        let elapsed = now.saturating_sub(self.updated).as_nanos();
        self.updated = self.updated.max(now);
        let refilled = |tokens: u128, rate: u64, fraction: u32, burst: u64| {
            let gained = elapsed
                .saturating_mul(rate.into())
                .saturating_add(elapsed * u128::from(fraction) / TOKEN);
            tokens.saturating_add(gained).min(u128::from(burst) * TOKEN)
        };
        let config = &self.config;
        self.committed = refilled(
            self.committed,
            config.committed_rate,
            self.fractions[0],
            config.committed_burst,
        );
        self.peak = refilled(
            self.peak,
            config.peak_rate,
            self.fractions[1],
            config.peak_burst,
        );

        let cost = match unit {
            Unit::Packets => TOKEN,
            Unit::Bytes => u128::from(length) * TOKEN,
        };
        if self.peak < cost {
            return RED;
        }
        self.peak -= cost;
        if self.committed < cost {
            return YELLOW;
        }
        self.committed -= cost;
        GREEN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_follow_both_rates() {
        let config = MeterConfig {
            committed_rate: 100,
            committed_burst: 1,
            peak_rate: 250,
            peak_burst: 1,
        };
        let mut meter = Meter::new(config).unwrap();
        let mut seen = [0; 3];
        for millisecond in 0..1200 {
            seen[meter.mark(Duration::from_millis(millisecond), Unit::Packets, 64) as usize] += 1;
        }
        // Every fourth packet passes the peak rate, and every third of those the committed rate.
        assert_eq!(seen, [100, 200, 900]);
    }

    #[test]
    fn a_rate_may_be_below_one_a_second() {
        let config = MeterConfig {
            committed_rate: 0,
            committed_burst: 1,
            peak_rate: 10,
            peak_burst: 1,
        };
        let mut meter = Meter {
            fractions: [500_000_000, 0],
            ..Meter::new(config).unwrap()
        };
        let colours =
            [0, 1, 2, 3].map(|second| meter.mark(Duration::from_secs(second), Unit::Packets, 64));
        assert_eq!(colours, [GREEN, YELLOW, GREEN, YELLOW]);
    }
}
