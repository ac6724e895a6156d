//! The routes that a recorded stream ends on.
//!
//! A recording is the bytes that zebra sent. Ours also has an empty frame, which zebra never sends,
//! before each connection but the first.

use std::collections::BTreeMap;
use std::io::{self, Read};

use fib::{Action, NextHop};
use ipnet::IpNet;
use serde::Serialize;

use super::stream::{FRAME_HEADER, NETLINK, VERSION};
use super::{BrokenFrame, Decoder, Destination, Message, Objects, Via, ZebraModule};

/// What zebra last said about each destination.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Replay {
    /// The routes, sorted by table and prefix.
    pub routes: Vec<ReplayedRoute>,
    /// Prefixes whose next-hop object was never sent.
    pub unresolved: Vec<IpNet>,
    /// What had to be skipped, and where.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// A route with its next-hop objects spelled out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ReplayedRoute {
    /// The destinations that the route matches.
    pub prefix: IpNet,
    /// The sources that the route matches, if it is source-specific.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<IpNet>,
    /// The number of the routing table.
    pub table: u32,
    /// The route's type: `unicast`, `blackhole`, `unreachable`, `prohibit` or `other`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// The route's next hops. There are none unless it is unicast.
    pub nexthops: Vec<NextHop>,
}

/// Why a recording cannot be followed.
#[derive(Debug, thiserror::Error)]
pub enum ReplayError {
    /// The recording cannot be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The recording is not FPM, from some point on.
    #[error(transparent)]
    Broken(#[from] BrokenFrame),
}

impl Replay {
    /// The empty frame that stands between two connections in a recording.
    pub const RECONNECTION: [u8; FRAME_HEADER] = [VERSION, NETLINK, 0, FRAME_HEADER as u8];
}

/// Follows a recording to its end.
pub fn replay(mut recording: impl Read, module: ZebraModule) -> Result<Replay, ReplayError> {
    let mut decoder = Decoder::new(module);
    let mut table = Table::default();
    let mut warnings = Vec::new();
    let mut chunk = vec![0; 1 << 16];
    loop {
        if decoder.unread().starts_with(&Replay::RECONNECTION) {
            table = Table::default();
        }
        let offset = decoder.offset();
        let whole = decoder.next_frame(|message| match message {
            Ok(message) => table.apply(message),
            Err(cause) => warnings.push(format!("byte {offset}: skipped a message: {cause}")),
        })?;
        if !whole {
            match recording.read(&mut chunk)? {
                0 => break,
                read => decoder.feed(&chunk[..read]),
            }
        }
    }
    if !decoder.unread().is_empty() {
        warnings.push(format!(
            "byte {}: the last frame is cut short",
            decoder.offset()
        ));
    }
    Ok(Replay {
        warnings,
        ..table.finish()
    })
}

#[derive(Default)]
struct Table {
    routes: BTreeMap<Destination, Via>,
    objects: Objects,
}

impl Table {
    fn apply(&mut self, message: Message) {
        match message {
            Message::Route(route) => _ = self.routes.insert(route.destination, route.via),
            Message::Withdraw(destination) => _ = self.routes.remove(&destination),
            Message::WithdrawSomewhere(prefix) => self.withdraw_somewhere(prefix),
            Message::Object(id, object) => _ = self.objects.define(id, object),
            Message::DeleteObject(id) => self.objects.delete(id),
        }
    }

    fn withdraw_somewhere(&mut self, prefix: IpNet) {
        let candidates: Vec<_> = self
            .routes
            .keys()
            .filter(|d| d.prefix == prefix)
            .copied()
            .collect();
        match candidates[..] {
            [only] => _ = self.routes.remove(&only),
            _ => self.routes.extend(
                candidates
                    .into_iter()
                    .map(|doubtful| (doubtful, Via::Other)),
            ),
        }
    }

    fn finish(self) -> Replay {
        let mut replay = Replay::default();
        for (
            Destination {
                table,
                prefix,
                from,
            },
            via,
        ) in self.routes
        {
            let (kind, nexthops) = match self.objects.expand(&via) {
                Some(Action::Forward(hops)) => ("unicast", hops),
                Some(Action::Blackhole) => ("blackhole", Vec::new()),
                Some(Action::Reject) if via == Via::Prohibit => ("prohibit", Vec::new()),
                Some(Action::Reject) => ("unreachable", Vec::new()),
                Some(_) => ("other", Vec::new()),
                None => {
                    replay.unresolved.push(prefix);
                    continue;
                }
            };
            replay.routes.push(ReplayedRoute {
                prefix,
                from,
                table,
                kind,
                nexthops,
            });
        }
        replay
    }
}
