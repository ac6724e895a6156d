//! Keeps each neighbour's copy of this router's advertisement up to date, over notes that may be lost. The
//! receiver asks for one fragment after another, and the sender's periodic reminder restarts a stalled
//! transfer.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use addon_api::{Command, Message, Port};

const FRAGMENT: u16 = 0x0130;
const REQUEST: u16 = 0x0131;
/// A fragment of this size fits the least MTU.
const FRAGMENT_BYTES: usize = 1200;
const LONGEST_DOCUMENT: usize = 1 << 20;

#[derive(Debug, Default)]
pub(super) struct Exchange {
    own: Document,
    received: BTreeMap<Port, Document>,
}

#[derive(Debug, Default)]
struct Document {
    digest: u32,
    bytes: Vec<u8>,
}

impl Exchange {
    /// Starts sending an advertisement to the neighbours on `ports`, if it has changed.
    pub fn publish(
        &mut self,
        bytes: Vec<u8>,
        ports: impl Iterator<Item = Port>,
        commands: &mut Vec<Command>,
    ) {
        if bytes != self.own.bytes {
            let mut hasher = DefaultHasher::new();
            bytes.hash(&mut hasher);
            let digest = hasher.finish() as u32;
            self.own = Document { digest, bytes };
            commands.extend(ports.map(|port| self.fragment(port, 0, FRAGMENT_BYTES)));
        }
    }

    /// Makes an empty fragment, which a neighbour answers with a request if it is behind.
    pub fn reminder(&self, port: Port) -> Command {
        self.fragment(port, 0, 0)
    }

    /// Forgets the advertisement that came by this port, and returns a request for it.
    pub fn start_over(&mut self, port: Port) -> Command {
        self.received.remove(&port);
        request(port, &Document::default())
    }

    /// Returns a neighbour's new advertisement once it is whole, with the neighbour's port on the link.
    pub fn handle(
        &mut self,
        message: &Message,
        commands: &mut Vec<Command>,
    ) -> Option<(&[u8], u8)> {
        let port = message.port;
        if let Some(([digest, offset], _)) = message.as_note(REQUEST).and_then(split) {
            let offset = if digest == self.own.digest { offset } else { 0 };
            commands.push(self.fragment(port, offset as usize, FRAGMENT_BYTES));
            return None;
        }
        let ([far_port, digest, total, offset, length], rest) = split(message.as_note(FRAGMENT)?)?;
        let (total, fragment) = (total as usize, rest.get(..length as usize)?);
        let document = self.received.entry(port).or_default();
        if document.digest != digest {
            let bytes = Vec::new();
            *document = Document { digest, bytes };
        }
        let is_next = fragment.is_empty() || offset as usize == document.bytes.len();
        if !is_next || document.bytes.len() >= total || total > LONGEST_DOCUMENT {
            return None;
        }
        document.bytes.extend(fragment);
        if document.bytes.len() < total {
            commands.push(request(port, document));
            return None;
        }
        Some((&document.bytes, far_port.try_into().ok()?))
    }

    fn fragment(&self, port: Port, offset: usize, most: usize) -> Command {
        let rest = self.own.bytes.get(offset..).unwrap_or_default();
        let fragment = &rest[..rest.len().min(most)];
        let [total, offset, length] =
            [self.own.bytes.len(), offset, fragment.len()].map(|n| n as u32);
        note(
            port,
            FRAGMENT,
            &[port, self.own.digest, total, offset, length],
            fragment,
        )
    }
}

fn request(port: Port, so_far: &Document) -> Command {
    let words = [so_far.digest, so_far.bytes.len() as u32];
    note(port, REQUEST, &words, &[])
}

fn note(port: Port, kind: u16, words: &[u32], rest: &[u8]) -> Command {
    let words = words.iter().flat_map(|word| word.to_be_bytes());
    let document: Vec<_> = words.chain(rest.iter().copied()).collect();
    Command::Send(Message::note(port, kind, &document))
}

fn split<const N: usize>(document: &[u8]) -> Option<([u32; N], &[u8])> {
    Some((addon_api::message::words(document)?, document.get(4 * N..)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_advertisement_arrives_whole_and_once_though_notes_are_lost() {
        let document: Vec<u8> = (0..20_000).map(|n| (n % 251) as u8).collect();
        let mut ends = [Exchange::default(), Exchange::default()];
        let (mut under_way, mut read, mut receiver) = (Vec::new(), Vec::new(), 1);
        ends[0].publish(document.clone(), [1].into_iter(), &mut under_way);
        for step in 1..200 {
            match under_way.pop() {
                Some(Command::Send(note)) if step % 5 != 0 => {
                    read.extend(
                        ends[receiver]
                            .handle(&note, &mut under_way)
                            .map(|(it, _)| it.to_vec()),
                    );
                    receiver = 1 - receiver;
                }
                _ => (under_way, receiver) = (vec![ends[0].reminder(1)], 1),
            }
        }
        assert_eq!(read, [document]);
    }
}
