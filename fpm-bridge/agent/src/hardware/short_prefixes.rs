//! A /0 and its /1s, and the two entries that stand for them in the switch.
//!
//! A table may have a real /1 beside its /0, as a group of two paths has. So each of the two entries has the action
//! of its own /1 if there is one, and else that of the /0.

use fib::namespace::routes::PrefixSet;
use net::Family;
use p4runtime::config::MatchField;
use p4runtime::v1::TableAction;

/// The actions of the lower and the upper /1.
pub(super) type Pair = [Option<TableAction>; 2];

/// The actions of a /0 and of the /1s whose other fields are the same.
#[derive(Clone, Default, PartialEq)]
pub(super) struct ShortPrefixes {
    pub whole: Option<TableAction>,
    pub halves: Pair,
}

impl ShortPrefixes {
    pub fn in_switch(&self) -> Pair {
        (self.halves.clone()).map(|half| half.or_else(|| self.whole.clone()))
    }

    /// The entries do not tell which of them stand for the /0, so `is_real` says which /1s are expected. Unequal
    /// halves that nothing explains are taken as /1s. One may then be deleted before zebra has repeated the /0, which
    /// leaves its packets to the kernel, whereas a wrong guess would send them the wrong way.
    pub fn from_switch(halves: Pair, is_real: [bool; 2]) -> Self {
        let (whole, halves) = match (halves, is_real) {
            ([whole, upper], [false, false]) if whole == upper => (whole, [None, None]),
            ([lower @ Some(_), whole], [true, false]) => (whole, [lower, None]),
            ([whole, upper @ Some(_)], [false, true]) => (whole, [None, upper]),
            (halves, _) => (None, halves),
        };
        Self { whole, halves }
    }
}

/// The /1s among the prefixes that FRR had routes to when the bridge started.
#[derive(Clone, Copy, Default)]
pub struct ExpectedHalves([[bool; 2]; 2]);

impl ExpectedHalves {
    /// Picks them from all those prefixes.
    pub fn among(installed: &PrefixSet) -> Self {
        Self(Family::ALL.map(|family| {
            let mut halves = family.default_prefix().subnets(1).into_iter().flatten();
            [(); 2].map(|()| halves.next().is_some_and(|it| installed.contains(&it)))
        }))
    }

    pub(super) fn of(self, field: Option<&MatchField>) -> [bool; 2] {
        match field.map(|it| it.bitwidth) {
            Some(32) => self.0[Family::V4 as usize],
            Some(128) => self.0[Family::V6 as usize],
            _ => [false; 2],
        }
    }
}
