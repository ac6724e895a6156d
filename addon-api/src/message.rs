//! The messages between a controller and P4.

use crate::{LOCAL_PORT, Port};

// These values must match p4/base/headers.p4.
const MACS: [u8; 12] = [0; 12];
const ETHERTYPE_SHIM: [u8; 2] = [0x88, 0xb5];
const ETHERTYPE_NONE: [u8; 2] = [0, 0];
const IS_NOTE: u16 = 0x8000;
const SHORTEST_FRAME: usize = 60;

/// A frame with supernode's shim header, by which a controller and P4 talk to each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Message {
    /// The port that the message came in by, or that it is to leave by.
    pub port: Port,
    /// `hdr.shim.kind`, which tells the parser what follows.
    pub kind: u16,
    /// The add-on's headers, and then an EtherType and a packet if it carries one. A message from P4
    /// may be padded.
    pub body: Vec<u8>,
}

impl Message {
    /// Makes a note, which is a message for the controller at the far end of a fabric port. The base carries
    /// it, so the add-on needs no P4 for it.
    pub fn note(port: Port, kind: u16, text: &[u8]) -> Self {
        Self {
            port,
            kind: IS_NOTE | kind,
            body: [&ETHERTYPE_NONE, text].concat(),
        }
    }

    /// Makes a message for the switch itself, whose headers are whole 32-bit words.
    pub fn of_words(kind: u16, words: &[u32]) -> Self {
        Self {
            port: LOCAL_PORT,
            kind,
            body: words.iter().flat_map(|word| word.to_be_bytes()).collect(),
        }
    }

    /// Returns the note's contents, perhaps padded, if this is a note of that kind.
    pub fn as_note(&self, kind: u16) -> Option<&[u8]> {
        (self.body.strip_prefix(&ETHERTYPE_NONE)).filter(|_| self.kind == IS_NOTE | kind)
    }

    /// Encodes the message as a frame. Fabric links are point-to-point, so the MACs are left zero.
    #[doc(hidden)]
    pub fn to_frame(&self) -> Vec<u8> {
        let mut frame = [
            &MACS[..],
            &ETHERTYPE_SHIM,
            &self.kind.to_be_bytes(),
            &self.body,
            &ETHERTYPE_NONE,
        ]
        .concat();
        frame.resize(frame.len().max(SHORTEST_FRAME), 0);
        frame
    }

    /// Decodes a frame, unless it has no shim.
    #[doc(hidden)]
    pub fn from_frame(port: Port, frame: &[u8]) -> Option<Self> {
        let (kind, body) = split_shim(frame)?;
        let body = body.to_vec();
        Some(Self { port, kind, body })
    }

    /// Returns the kind of message in a frame, unless it has no shim.
    #[doc(hidden)]
    pub fn kind_of(frame: &[u8]) -> Option<u16> {
        Some(split_shim(frame)?.0)
    }
}

fn split_shim(frame: &[u8]) -> Option<(u16, &[u8])> {
    let shim = frame.get(MACS.len()..)?.strip_prefix(&ETHERTYPE_SHIM)?;
    let (kind, body) = shim.split_first_chunk()?;
    Some((u16::from_be_bytes(*kind), body))
}

/// Reads the first `N` 32-bit words of a message's body.
pub fn words<const N: usize>(bytes: &[u8]) -> Option<[u32; N]> {
    Some(bytes.as_chunks().0.first_chunk()?.map(u32::from_be_bytes))
}
