//! The tables of logarithms by which `p4/choice.p4` compares the ratio of two weights with a random number,
//! its lot.

use p4runtime::Entry;

use super::Settings;

const LOTS: u16 = 256;
/// The octaves by which a path may fall short with lot 0. That is more than any two weights differ by, so a
/// favourite whose weight has fallen since it won cannot hold out for long.
const ANY_SHORTFALL: f64 = 16.0;
/// The level of weight 1. Weight 0 has level 0, from which no lot reaches this.
const LEAST_LEVEL: f64 = ANY_SHORTFALL + 1.0;

pub(super) fn entries(settings: &Settings) -> impl Iterator<Item = Entry<'static>> {
    let level = |weight: u16| {
        let key = Entry::new("balance_level").exact("weight", weight);
        (key.action("balance_rank")).param("logarithm", level(weight))
    };
    let lot = |lot: u16| {
        let key = Entry::new("balance_lot").exact("lot", lot);
        (key.action("balance_allow")).param("shortfall", shortfall(lot))
    };
    let levels = settings.possible_weights().into_iter().map(level);
    levels.chain((0..LOTS).map(lot))
}

fn level(weight: u16) -> u32 {
    fixed_point(LEAST_LEVEL + f64::from(weight).log2())
}

fn shortfall(lot: u16) -> u32 {
    fixed_point(match lot {
        0 => ANY_SHORTFALL,
        _ => (f64::from(LOTS) / (f64::from(lot) + 0.5)).log2(),
    })
}

/// The low four bits are for a path's position.
fn fixed_point(octaves: f64) -> u32 {
    ((octaves * 65536.0).round() as u32) << 4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_challenger_wins_by_the_ratio_of_the_weights_and_weight_0_never() {
        let wins = |challenger, weight| {
            let bids = (0..LOTS).map(|lot| challenger + shortfall(lot));
            bids.filter(|bid| *bid > level(weight) | 0xf).count() as f64
        };
        let weights = Settings::default().possible_weights();
        for &favourite in &weights {
            assert_eq!(wins(0, favourite), 0.0);
            for &challenger in &weights {
                let fair = (256.0 * f64::from(challenger) / f64::from(favourite)).clamp(1.0, 256.0);
                let error = wins(level(challenger), favourite) - fair;
                assert!(error.abs() < 0.51, "{challenger} against {favourite}");
            }
        }
    }
}
