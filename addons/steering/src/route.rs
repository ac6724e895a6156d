//! A source route, as in `p4/steer.p4`.

use addon_api::Message;
use p4runtime::Entry;
use serde::{Deserialize, Serialize};

/// The port to leave by at each hop. The first is in the lowest byte, and none is 0.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct SourceRoute(u64);

impl SourceRoute {
    /// The most hops that a source route can have.
    pub const MOST_HOPS: usize = 8;

    /// Returns the route that leaves by `port` and goes on as `self`. A route that gets too long loses its
    /// end.
    pub fn after(self, port: u8) -> Self {
        Self(self.0 << 8 | u64::from(port))
    }

    /// Lists the port of each hop, in order.
    pub fn ports(self) -> impl Iterator<Item = u8> {
        (self.0.to_le_bytes().into_iter()).take_while(|port| *port != 0)
    }

    /// Returns the two words that P4 keeps the route in, `near` and `far`.
    pub fn words(self) -> [u32; 2] {
        [self.0 as u32, (self.0 >> 32) as u32]
    }

    /// Reads a route from the two words that P4 keeps it in.
    pub fn from_words([near, far]: [u32; 2]) -> Self {
        Self(u64::from(far) << 32 | u64::from(near))
    }

    /// Adds the route to the parameters of an entry's action.
    pub fn as_params(self, entry: Entry<'static>) -> Entry<'static> {
        let [near, far] = self.words();
        entry.param("near", near).param("far", far)
    }

    /// Makes a message that follows this route.
    pub fn carry(self, kind: u16, words: &[u32]) -> Message {
        Message::of_words(kind, &[&self.words(), words].concat())
    }
}

impl FromIterator<u8> for SourceRoute {
    fn from_iter<T: IntoIterator<Item = u8>>(ports: T) -> Self {
        let mut bytes = [0; Self::MOST_HOPS];
        (bytes.iter_mut().zip(ports)).for_each(|(byte, port)| *byte = port);
        Self(u64::from_le_bytes(bytes))
    }
}
