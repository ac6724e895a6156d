//! What a probe does to a destination's routes, where the controller decides. The rules stand in the
//! order of the table in `p4/decision.p4`.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use addon_api::Link;

use super::probe::{Kind, Probe, Recipients};

/// The length that stands for no promise. No route is this long.
pub const INFINITY: u8 = 127;

/// One route to a destination.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// The origin's round in which the route was learned.
    pub sequence: u16,
    /// The number of hops, which is 0 until a route has been elected.
    pub length: u8,
    /// The link to forward by, or 0 if there is no route. A broken route keeps its sequence and length.
    pub link: Link,
}

/// What a node remembers of a destination.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Routes {
    /// The route that is in use, and that is announced.
    pub elected: Route,
    /// The backup: the best route of a newer round, or else one that is as good as the elected route.
    pub promised: Route,
}

enum Decision {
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
    ) -> Option<(Probe, Recipients)> {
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
        (self.elected, self.promised) = match self.decide(probe.kind, offered, keeps_promise) {
            Decision::Elect => (offered, offered.no_promise()),
            Decision::Renew => (offered, promised),
            Decision::ElectPromise => (promised, promised.no_promise()),
            Decision::ChangePromise => {
                self.promised = offered;
                return None;
            }
            Decision::LoseRoute => {
                self.elected.link = 0;
                return Some((probe, Recipients::AllBut(link)));
            }
            Decision::LosePromise => {
                self.promised = elected.no_promise();
                return Some((request, Recipients::Only(elected.link)));
            }
            Decision::Request => return Some((request, Recipients::Only(elected.link))),
            Decision::Correct => {
                return Some((
                    Probe {
                        sequence: elected.sequence,
                        ..request
                    },
                    Recipients::Only(link),
                ));
            }
            Decision::Discard => return None,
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
            Recipients::AllBut(link),
        ))
    }

    fn decide(&self, kind: Kind, offered: Route, keeps_promise: bool) -> Decision {
        let Self { elected, promised } = *self;
        if offered.length >= INFINITY {
            return Decision::Discard;
        }
        if kind == Kind::Announce {
            return self.decide_announcement(offered, keeps_promise);
        }
        if elected.link == 0 || compare(offered.sequence, elected.sequence) == Less {
            return Decision::Discard;
        }
        match (kind, offered.link == elected.link) {
            (Kind::Retract, true) if promised.link == 0 => Decision::LoseRoute,
            (Kind::Retract, true) => Decision::ElectPromise,
            (Kind::Retract, false) if offered.link == promised.link => {
                match compare(offered.sequence, promised.sequence) {
                    Less => Decision::Discard,
                    _ => Decision::LosePromise,
                }
            }
            (_, true) => Decision::Discard,
            (_, false) => Decision::Request,
        }
    }

    fn decide_announcement(&self, offered: Route, keeps_promise: bool) -> Decision {
        let Self { elected, promised } = *self;
        let against = |route: Route| {
            (
                compare(offered.sequence, route.sequence),
                offered.length.cmp(&route.length),
            )
        };
        let is_elected_link = offered.link == elected.link;
        match (against(elected), against(promised)) {
            _ if elected.length == 0 => Decision::Elect,
            ((Less, _), _) if offered.length == 1 => Decision::Correct,
            ((Less, _) | (Equal, Greater), _) => Decision::Discard,
            _ if elected.link == 0 => Decision::Elect,

            ((Greater, _), _) if !keeps_promise => Decision::Elect,
            (_, (Less, _)) => Decision::Discard,
            ((_, Less), _) => Decision::Elect,
            _ if !keeps_promise => Decision::Discard,

            // These rules are the thesis's figure 3.6.
            ((Equal, _), _) if is_elected_link => Decision::Discard,
            (_, (Equal, Greater)) if is_elected_link => Decision::ElectPromise,
            (_, (Equal, Equal)) if is_elected_link => Decision::Renew,
            _ if is_elected_link => Decision::Elect,

            // These rules are its figures 3.7 and 3.8.
            (_, (Greater, _) | (_, Less)) | ((_, Equal), _) => Decision::ChangePromise,
            _ => Decision::Discard,
        }
    }
}
