//! The entries by which `p4/choice.p4` gives each new flowlet a path.

use p4runtime::Entry;
use steering::MOST_PATHS;

/// A flowlet draws one of this many numbers.
const DRAWS: u32 = 1 << 12;

/// The tables by which a program chooses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Chooser {
    /// Each path owns a range of the draws.
    #[default]
    Ranges,
    /// The first release's program rolls a die, whose sixteen faces each name a path.
    Die,
}

impl Chooser {
    pub fn of(tables: &[&str]) -> Self {
        match tables.contains(&"balance_draw") {
            true => Self::Die,
            false => Self::Ranges,
        }
    }

    /// Returns the entries that belong to no path set.
    pub fn fixed_entries(self) -> Vec<Entry<'static>> {
        // That program keeps its last roll unless the new one outbids it. With this bid every roll does.
        let lot = |lot: u8| {
            let key = Entry::new("balance_lot").exact("lot", lot);
            key.action("balance_allow").param("shortfall", 16_u32)
        };
        match self {
            Self::Ranges => Vec::new(),
            Self::Die => (0..=u8::MAX).map(lot).collect(),
        }
    }

    /// Returns a path set's entries. `weights` has the position and the weight of each live path.
    pub fn entries(
        self,
        set: u8,
        [gap_us, first_draw]: [u32; 2],
        weights: &[(u8, u16)],
    ) -> Vec<Entry<'static>> {
        let shares = shares(weights);
        match self {
            Self::Ranges => {
                // All ranges start at 0, so that each draw has a path while they are being rewritten.
                let share = |&(position, last): &(u8, u32)| {
                    (Entry::new("balance_share").exact("fan", set))
                        .range("draw", 0_u32, last)
                        .priority(MOST_PATHS as i32 - i32::from(position))
                        .action("balance_choose")
                        .param("chosen", position)
                };
                let gap = Entry::new("balance_gap").exact("fan", set);
                let gap = gap.action("balance_time_out").param("gap_us", gap_us);
                let gap = gap.param("first_draw", first_draw);
                shares.iter().map(share).chain([gap]).collect()
            }
            Self::Die => {
                let face = |face: u32| {
                    let middle = (2 * face + 1) * DRAWS / (2 * MOST_PATHS as u32);
                    let (position, _) = shares.iter().find(|(_, last)| middle <= *last)?;
                    let key = Entry::new("balance_draw").exact("fan", set);
                    let entry = key.exact("die", face).action("balance_try");
                    let entry = entry.param("index", 0_u16).param("position", *position);
                    Some(entry.param("gap_us", gap_us))
                };
                (0..MOST_PATHS as u32).filter_map(face).collect()
            }
        }
    }
}

/// Divides the draws in proportion to the weights. Returns each position that gets any, with its last draw.
fn shares(weights: &[(u8, u16)]) -> Vec<(u8, u32)> {
    let total: u32 = weights.iter().map(|(_, weight)| u32::from(*weight)).sum();
    let (mut sum, mut shares) = (0, Vec::new());
    for &(position, weight) in weights {
        sum += u32::from(weight);
        let end = (f64::from(DRAWS) * f64::from(sum) / f64::from(total.max(1))).round() as u32;
        shares.extend(end.checked_sub(1).map(|last| (position, last)));
    }
    shares.dedup_by_key(|(_, last)| *last);
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_cover_all_draws_and_weight_0_gets_none() {
        let weights = [(0, 0), (1, 1024), (3, 0), (4, 3 * 1024), (5, 0)];
        assert_eq!(shares(&weights), [(1, 1023), (4, 4095)]);
        assert_eq!(shares(&[(0, 1), (1, 1023)]), [(0, 3), (1, 4095)]);
        assert_eq!(shares(&[(0, 0)]), []);
    }
}
