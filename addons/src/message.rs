//! What passes between a controller and P4.

use crate::Port;

// As in p4/base/headers.p4.
const MACS: [u8; 12] = [0; 12];
const ETHERTYPE_SHIM: [u8; 2] = [0x88, 0xb5];
const ETHERTYPE_NONE: [u8; 2] = [0, 0];
const IS_NOTE: u16 = 0x8000;
const SHORTEST_FRAME: usize = 60;

/// A frame with a shim.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Message {
    /// See [`crate::Event::Message`] and [`crate::Command::Send`].
    pub port: Port,
    /// `hdr.shim.kind`, which tells the parser what follows.
    pub kind: u16,
    /// The add-on's headers, and then an EtherType and a packet if it carries one. A message from P4
    /// may be padded.
    pub body: Vec<u8>,
}

impl Message {
    /// For the controller at the far end of a fabric port. No P4 of the add-on's is involved.
    pub fn note(port: Port, kind: u16, text: &[u8]) -> Self {
        Self {
            port,
            kind: IS_NOTE | kind,
            body: [&ETHERTYPE_NONE, text].concat(),
        }
    }

    /// The text, perhaps padded, if this is a note of that kind.
    pub fn as_note(&self, kind: u16) -> Option<&[u8]> {
        (self.body.strip_prefix(&ETHERTYPE_NONE)).filter(|_| self.kind == IS_NOTE | kind)
    }

    /// On the wire. Fabric links are point-to-point, so the MACs mean nothing.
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

    /// None if the frame has no shim.
    pub fn from_frame(port: Port, frame: &[u8]) -> Option<Self> {
        let (kind, body) = frame
            .get(MACS.len()..)?
            .strip_prefix(&ETHERTYPE_SHIM)?
            .split_first_chunk()?;
        Some(Self {
            port,
            kind: u16::from_be_bytes(*kind),
            body: body.to_vec(),
        })
    }
}
