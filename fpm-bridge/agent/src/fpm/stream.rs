//! Splits a byte stream, which TCP may cut anywhere, into frames and messages.

use bytes::{Buf, BytesMut};
use fib::encapsulation::Encapsulator;
use foldhash::HashSet;
use ipnet::IpNet;
use net::netlink::{self, Malformed};

use super::{MAIN_TABLE, Message, ZebraModule, decode};

pub(super) const FRAME_HEADER: usize = 4;
pub(super) const VERSION: u8 = 1;
pub(super) const NETLINK: u8 = 1;
const PROTOBUF: u8 = 2;

/// A frame header after which the stream cannot be followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("byte {offset}: {cause}")]
pub struct BrokenFrame {
    /// Where the frame starts in the stream.
    pub offset: u64,
    /// What is wrong with the frame.
    pub cause: &'static str,
}

/// Decodes one FPM connection.
#[derive(Debug)]
pub struct Decoder {
    module: ZebraModule,
    unread: BytesMut,
    offset: u64,
    /// Prefixes that the legacy module announced outside the main table.
    in_other_tables: HashSet<IpNet>,
    encapsulators: decode::Encapsulators,
}

impl Decoder {
    /// A decoder at the start of a stream.
    pub fn new(module: ZebraModule) -> Self {
        Self {
            module,
            unread: BytesMut::new(),
            offset: 0,
            in_other_tables: HashSet::default(),
            encapsulators: None,
        }
    }

    /// Has each next hop with a known encapsulation name its [`Encapsulator`] in place of its interface.
    #[doc(hidden)]
    pub fn with_encapsulators(mut self) -> Self {
        self.encapsulators = Some(Vec::new());
        self
    }

    /// Takes the encapsulators that next hops have named since the last call.
    #[doc(hidden)]
    pub fn take_encapsulators(&mut self) -> Vec<Encapsulator> {
        self.encapsulators
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    /// Takes more of the stream.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.unread.extend_from_slice(bytes);
    }

    /// Where the next frame starts in the stream.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes that were fed and not yet decoded.
    pub fn unread(&self) -> &[u8] {
        &self.unread
    }

    /// Hands the next frame's messages to `sink`. It returns false if the frame has not all arrived.
    pub fn next_frame(
        &mut self,
        mut sink: impl FnMut(Result<Message, Malformed>),
    ) -> Result<bool, BrokenFrame> {
        let Some(length) = self.frame_length()? else {
            return Ok(false);
        };

        // FRR 8.4 spells a change as a delete and an add. Applying the delete would lose traffic.
        let mut withdrawn = None;
        for message in netlink::messages(&self.unread[FRAME_HEADER..length]) {
            let decoded = message.and_then(|it| {
                decode::message(it.kind, it.body, self.module, &mut self.encapsulators)
            });
            let Some(mut decoded) = decoded.transpose() else {
                continue;
            };
            if self.module == ZebraModule::Fpm {
                decoded = decoded.map(|message| with_table(message, &mut self.in_other_tables));
            }
            if let Some(gone) = withdrawn.take()
                && !matches!(&decoded, Ok(Message::Route(route)) if route.destination == gone)
            {
                sink(Ok(Message::Withdraw(gone)));
            }
            match decoded {
                Ok(Message::Withdraw(destination)) => withdrawn = Some(destination),
                other => sink(other),
            }
        }
        if let Some(gone) = withdrawn {
            sink(Ok(Message::Withdraw(gone)));
        }

        self.skip(length);
        Ok(true)
    }

    pub(super) fn skip(&mut self, bytes: usize) {
        self.unread.advance(bytes);
        self.offset += bytes as u64;
    }

    fn frame_length(&self) -> Result<Option<usize>, BrokenFrame> {
        let Some(&[version, kind, high, low]) = self.unread.first_chunk() else {
            return Ok(None);
        };
        let length = usize::from(u16::from_be_bytes([high, low]));
        let cause = match (version, kind) {
            (VERSION, NETLINK) if length >= FRAME_HEADER => {
                return Ok((length <= self.unread.len()).then_some(length));
            }
            (VERSION, NETLINK) => "a frame is shorter than its own header",
            (VERSION, PROTOBUF) => "the frames hold protobuf; start zebra with a netlink format",
            _ => "this is not an FPM frame",
        };
        Err(BrokenFrame {
            offset: self.offset,
            cause,
        })
    }
}

/// From FRR 9.0 the legacy module's deletes carry table 0.
fn with_table(mut message: Message, in_other_tables: &mut HashSet<IpNet>) -> Message {
    match &mut message {
        Message::Route(route) if route.destination.table != MAIN_TABLE => {
            in_other_tables.insert(route.destination.prefix);
        }
        Message::Withdraw(gone) if gone.table == 0 => {
            if in_other_tables.contains(&gone.prefix) {
                return Message::WithdrawSomewhere(gone.prefix);
            }
            gone.table = MAIN_TABLE;
        }
        _ => {}
    }
    message
}
