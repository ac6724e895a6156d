//! The routes that a recorded stream ends on.
//!
//! A recording is the bytes that zebra sent. Ours also has an empty frame, which zebra never sends,
//! before each connection but the first.

use std::collections::BTreeMap;
use std::io::{self, Read};

use fib::{Action, NextHop};
use ipnet::IpNet;
use net::netlink::{self, Malformed};
use serde::Serialize;

use super::stream::{FRAME_HEADER, NETLINK, VERSION};
use super::{BrokenFrame, Decoder, Destination, Message, Objects, Via, ZebraModule};

/// This holds the longest frame, and the start of a connection that begins inside it.
const LOOKAHEAD: usize = (1 << 16) + 1024;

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
pub fn replay(recording: impl Read, module: ZebraModule) -> Result<Replay, ReplayError> {
    let (mut table, mut warnings) = (Table::default(), Vec::new());
    let cut = follow(recording, module, |offset, item| match item {
        Item::Reconnection => table = Table::default(),
        Item::Message(Ok(message)) => table.apply(message),
        Item::Message(Err(cause)) => {
            warnings.push(format!("byte {offset}: skipped a message: {cause}"))
        }
        Item::CutFrame => {
            warnings.push(format!("byte {offset}: skipped a frame that is cut short"))
        }
    })?;
    warnings.extend(cut.map(|offset| format!("byte {offset}: the last frame is cut short")));
    Ok(Replay {
        warnings,
        ..table.finish()
    })
}

/// Finds where a recording's last frame starts, if that is incomplete. A file that is no recording has none.
pub fn start_of_cut_frame(recording: impl Read) -> io::Result<Option<u64>> {
    match follow(recording, ZebraModule::default(), |_, _| {}) {
        Ok(cut) => Ok(cut),
        Err(ReplayError::Io(error)) => Err(error),
        Err(ReplayError::Broken(_)) => Ok(None),
    }
}

enum Item {
    Reconnection,
    Message(Result<Message, Malformed>),
    /// A frame that was cut short before a later connection was appended.
    CutFrame,
}

/// Passes on each item with its frame's offset, and returns the offset of an incomplete last frame.
fn follow(
    mut recording: impl Read,
    module: ZebraModule,
    mut take: impl FnMut(u64, Item),
) -> Result<Option<u64>, ReplayError> {
    let (mut decoder, mut chunk, mut has_ended) = (Decoder::new(module), vec![0; 1 << 16], false);
    loop {
        while !has_ended && decoder.unread().len() < LOOKAHEAD {
            let read = recording.read(&mut chunk)?;
            decoder.feed(&chunk[..read]);
            has_ended = read == 0;
        }
        let offset = decoder.offset();
        if decoder.unread().starts_with(&Replay::RECONNECTION) {
            take(offset, Item::Reconnection);
        } else if let Some(length) = length_of_cut_frame(decoder.unread()) {
            take(offset, Item::CutFrame);
            decoder.skip(length);
            continue;
        }
        if !decoder.next_frame(|message| take(offset, Item::Message(message)))? {
            return Ok((!decoder.unread().is_empty()).then_some(offset));
        }
    }
}

/// Finds a connection that starts inside the frame at the start of `bytes`. Routes may hold any bytes, so
/// the mark alone is no proof: a real frame must follow it.
fn length_of_cut_frame(bytes: &[u8]) -> Option<usize> {
    let claimed = claimed_length(bytes).unwrap_or(0).max(FRAME_HEADER);
    (1..claimed.min(bytes.len())).find(|&at| {
        let mut rest = &bytes[at..];
        while let Some(after) = rest.strip_prefix(&Replay::RECONNECTION) {
            rest = after;
        }
        let is_marked = rest.len() < bytes.len() - at;
        is_marked && (starts_with_frame(rest) || rest.is_empty() && bytes.len() < claimed)
    })
}

fn claimed_length(bytes: &[u8]) -> Option<usize> {
    match *bytes.first_chunk()? {
        [VERSION, NETLINK, high, low] => Some(u16::from_be_bytes([high, low]).into()),
        _ => None,
    }
}

/// Whether a frame's header is followed by that of a netlink message which fits in it.
fn starts_with_frame(bytes: &[u8]) -> bool {
    const NETLINK_HEADER: usize = 16;
    let lengths = claimed_length(bytes).zip(netlink::number(bytes, FRAME_HEADER));
    lengths.is_some_and(|(frame, message)| {
        (NETLINK_HEADER..=frame.saturating_sub(FRAME_HEADER)).contains(&(message as usize))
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
