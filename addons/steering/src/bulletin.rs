//! Keeps each neighbour's copy of one text up to date, over notes that may be lost. A reader asks for one
//! part after another, and the writer's reminders set it going again.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use addon_api::{Command, Message, Port};

const PART: u16 = 0x0130;
const REQUEST: u16 = 0x0131;
/// It fits the least MTU.
const PART_BYTES: usize = 1200;
const LONGEST_TEXT: usize = 1 << 20;

#[derive(Debug, Default)]
pub(super) struct Bulletin {
    own: Text,
    reading: BTreeMap<Port, Text>,
}

#[derive(Debug, Default)]
struct Text {
    digest: u32,
    bytes: Vec<u8>,
}

impl Bulletin {
    /// Tells the neighbours on `ports`, if it is news.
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
            self.own = Text { digest, bytes };
            commands.extend(ports.map(|port| self.part(port, 0, PART_BYTES)));
        }
    }

    /// An empty part, which a reader that is behind answers.
    pub fn reminder(&self, port: Port) -> Command {
        self.part(port, 0, 0)
    }

    /// Forgets what came by this port, and returns a request for it.
    pub fn start_over(&mut self, port: Port) -> Command {
        self.reading.remove(&port);
        request(port, &Text::default())
    }

    /// Returns a neighbour's new text, once it is whole, and the port that it left by.
    pub fn handle(
        &mut self,
        message: &Message,
        commands: &mut Vec<Command>,
    ) -> Option<(&[u8], u8)> {
        let port = message.port;
        if let Some(([digest, offset], _)) = message.as_note(REQUEST).and_then(split) {
            let offset = if digest == self.own.digest { offset } else { 0 };
            commands.push(self.part(port, offset as usize, PART_BYTES));
            return None;
        }
        let ([far_port, digest, total, offset, length], rest) = split(message.as_note(PART)?)?;
        let (total, part) = (total as usize, rest.get(..length as usize)?);
        let text = self.reading.entry(port).or_default();
        if text.digest != digest {
            let bytes = Vec::new();
            *text = Text { digest, bytes };
        }
        let is_next = part.is_empty() || offset as usize == text.bytes.len();
        if !is_next || text.bytes.len() >= total || total > LONGEST_TEXT {
            return None;
        }
        text.bytes.extend(part);
        if text.bytes.len() < total {
            commands.push(request(port, text));
            return None;
        }
        Some((&text.bytes, far_port.try_into().ok()?))
    }

    fn part(&self, port: Port, offset: usize, most: usize) -> Command {
        let rest = self.own.bytes.get(offset..).unwrap_or_default();
        let part = &rest[..rest.len().min(most)];
        let [total, offset, length] = [self.own.bytes.len(), offset, part.len()].map(|n| n as u32);
        note(
            port,
            PART,
            &[port, self.own.digest, total, offset, length],
            part,
        )
    }
}

fn request(port: Port, so_far: &Text) -> Command {
    let words = [so_far.digest, so_far.bytes.len() as u32];
    note(port, REQUEST, &words, &[])
}

fn note(port: Port, kind: u16, words: &[u32], rest: &[u8]) -> Command {
    let words = words.iter().flat_map(|word| word.to_be_bytes());
    let text: Vec<_> = words.chain(rest.iter().copied()).collect();
    Command::Send(Message::note(port, kind, &text))
}

fn split<const N: usize>(text: &[u8]) -> Option<([u32; N], &[u8])> {
    Some((addon_api::message::words(text)?, text.get(4 * N..)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_text_arrives_whole_and_once_though_notes_are_lost() {
        let text: Vec<u8> = (0..20_000).map(|n| (n % 251) as u8).collect();
        let mut ends = [Bulletin::default(), Bulletin::default()];
        let (mut under_way, mut read, mut receiver) = (Vec::new(), Vec::new(), 1);
        ends[0].publish(text.clone(), [1].into_iter(), &mut under_way);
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
        assert_eq!(read, [text]);
    }
}
