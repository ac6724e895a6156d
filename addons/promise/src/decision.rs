//! What a probe does to a destination's routes, where the controller decides. The rules stand in the
//! order of the table in `p4/decision.p4`.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use addon_api::Link;

use super::probe::{Audience, Kind, Probe};

/// The length of no promise. No route is this long.
pub const INFINITY: u8 = 127;

/// A way to a destination.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// The origin's round in which it was learned.
    pub sequence: u16,
    /// Hops; 0 until a route has been elected.
    pub length: u8,
    /// 0 if there is no route; a broken one keeps its sequence and length.
    pub link: Link,
}

/// What a node remembers of a destination.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Routes {
    /// The one in use, and announced.
    pub elected: Route,
    /// The best that is newer, or else one that is as good.
    pub promised: Route,
}

enum Verdict {
    Elect,
    Renew,
    ChangePromise,
    ElectPromise,
    LoseRoute,
    LosePromise,
    Request,
    Correct,
    Discard,
}

/// Compares rounds, which wrap.
pub(super) fn compare(sequence: u16, other: u16) -> Ordering {
    sequence.wrapping_sub(other).cast_signed().cmp(&0)
}

impl Route {
    fn no_promise(self) -> Self {
        Self {
            length: INFINITY,
            link: 0,
            ..self
        }
    }
}

impl Routes {
    /// Takes a probe that came by `link`, and returns the one to pass on.
    pub fn handle(
        &mut self,
        probe: Probe,
        link: Link,
        keeps_promise: bool,
    ) -> Option<(Probe, Audience)> {
        let offered = Route {
            sequence: probe.sequence,
            length: probe.length.saturating_add(1),
            link,
        };
        let request = Probe {
            kind: Kind::Request,
            ..probe
        };
        let Self { elected, promised } = *self;
        (self.elected, self.promised) = match self.judge(probe.kind, offered, keeps_promise) {
            Verdict::Elect => (offered, offered.no_promise()),
            Verdict::Renew => (offered, promised),
            Verdict::ElectPromise => (promised, promised.no_promise()),
            Verdict::ChangePromise => {
                self.promised = offered;
                return None;
            }
            Verdict::LoseRoute => {
                self.elected.link = 0;
                return Some((probe, Audience::AllBut(link)));
            }
            Verdict::LosePromise => {
                self.promised = elected.no_promise();
                return Some((request, Audience::Only(elected.link)));
            }
            Verdict::Request => return Some((request, Audience::Only(elected.link))),
            Verdict::Correct => {
                return Some((
                    Probe {
                        sequence: elected.sequence,
                        ..request
                    },
                    Audience::Only(link),
                ));
            }
            Verdict::Discard => return None,
        };
        let Route {
            sequence,
            length,
            link,
        } = self.elected;
        Some((
            Probe {
                kind: Kind::Announce,
                sequence,
                length,
                ..probe
            },
            Audience::AllBut(link),
        ))
    }

    fn judge(&self, kind: Kind, offered: Route, keeps_promise: bool) -> Verdict {
        let Self { elected, promised } = *self;
        if offered.length >= INFINITY {
            return Verdict::Discard;
        }
        if kind == Kind::Announce {
            return self.judge_announcement(offered, keeps_promise);
        }
        if elected.link == 0 || compare(offered.sequence, elected.sequence) == Less {
            return Verdict::Discard;
        }
        match (kind, offered.link == elected.link) {
            (Kind::Retract, true) if promised.link == 0 => Verdict::LoseRoute,
            (Kind::Retract, true) => Verdict::ElectPromise,
            (Kind::Retract, false) if offered.link == promised.link => {
                match compare(offered.sequence, promised.sequence) {
                    Less => Verdict::Discard,
                    _ => Verdict::LosePromise,
                }
            }
            (_, true) => Verdict::Discard,
            (_, false) => Verdict::Request,
        }
    }

    fn judge_announcement(&self, offered: Route, keeps_promise: bool) -> Verdict {
        let Self { elected, promised } = *self;
        let against = |route: Route| {
            (
                compare(offered.sequence, route.sequence),
                offered.length.cmp(&route.length),
            )
        };
        let is_elected_link = offered.link == elected.link;
        match (against(elected), against(promised)) {
            _ if elected.length == 0 => Verdict::Elect,
            ((Less, _), _) if offered.length == 1 => Verdict::Correct,
            ((Less, _) | (Equal, Greater), _) => Verdict::Discard,
            _ if elected.link == 0 => Verdict::Elect,

            ((Greater, _), _) if !keeps_promise => Verdict::Elect,
            (_, (Less, _)) => Verdict::Discard,
            ((_, Less), _) => Verdict::Elect,
            _ if !keeps_promise => Verdict::Discard,

            // Figure 3.6.
            ((Equal, _), _) if is_elected_link => Verdict::Discard,
            (_, (Equal, Greater)) if is_elected_link => Verdict::ElectPromise,
            (_, (Equal, Equal)) if is_elected_link => Verdict::Renew,
            _ if is_elected_link => Verdict::Elect,

            // Figures 3.7 and 3.8.
            (_, (Greater, _) | (_, Less)) | ((_, Equal), _) => Verdict::ChangePromise,
            _ => Verdict::Discard,
        }
    }
}
