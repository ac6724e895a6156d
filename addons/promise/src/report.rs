//! What `show … promise` lists.

use std::time::Duration;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::Promise;
use super::decision::Route;

/// One destination. A route's fields are absent where there is no such route.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The destination.
    pub prefix: IpNet,
    /// What becomes of the destination's packets.
    pub state: State,
    /// The elected route's interface.
    pub via: Option<String>,
    /// The elected route's hops.
    pub length: Option<u8>,
    /// The elected route's round.
    pub sequence: Option<u16>,
    /// The promise's interface.
    pub promise_via: Option<String>,
    /// The promise's hops.
    pub promise_length: Option<u8>,
    /// The promise's round.
    pub promise_sequence: Option<u16>,
    /// How often the next hop has changed, counting the first one.
    pub changes: u64,
    /// How long ago the next hop last changed.
    pub changed_ms_ago: Option<u64>,
}

/// What becomes of a destination's packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum State {
    /// This router originates the destination.
    Own,
    /// The packets follow the elected route.
    Elected,
    /// The packets follow the promise, since the elected route's link is down.
    Promised,
    /// The packets are dropped.
    #[default]
    Unreachable,
    /// The switch has no room for the destination.
    TableFull,
}

impl Promise {
    pub(super) fn rows(&self, now: Duration) -> Vec<Row> {
        let describe = |route: Route| match self.links.interface(route.link) {
            Some(interface) => (
                Some(interface.into()),
                Some(route.length),
                Some(route.sequence),
            ),
            None => (None, None, None),
        };
        let learned = self.destinations.all().map(|(prefix, destination)| {
            let (via, length, sequence) = describe(destination.routes.elected);
            let (promise_via, promise_length, promise_sequence) =
                describe(destination.routes.promised);
            Row {
                prefix,
                state: match destination.in_use {
                    Some((link, _)) if link == destination.routes.elected.link => State::Elected,
                    Some(_) => State::Promised,
                    None => State::Unreachable,
                },
                via,
                length,
                sequence,
                promise_via,
                promise_length,
                promise_sequence,
                changes: destination.changes,
                changed_ms_ago: (now - destination.changed).as_millis().try_into().ok(),
            }
        });
        let bare = |prefix, state| Row {
            prefix,
            state,
            ..Row::default()
        };
        let own = self.origin.prefixes().map(|(prefix, sequence)| Row {
            length: Some(0),
            sequence: Some(sequence),
            ..bare(prefix, State::Own)
        });
        let refused = self
            .destinations
            .refused
            .keys()
            .map(|prefix| bare(*prefix, State::TableFull));
        let mut rows: Vec<_> = learned.chain(own).chain(refused).collect();
        rows.sort_by_key(|row| row.prefix);
        rows
    }
}
