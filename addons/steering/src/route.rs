//! A source route, as in `p4/steer.p4`.

use addon_api::Message;
use p4runtime::Entry;
use serde::{Deserialize, Serialize};

/// The port to leave by at each hop. The first is in the lowest byte, and none is 0.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Route(u64);

impl Route {
    /// The most ports that one holds.
    pub const MOST_HOPS: usize = 8;

    /// Leaves `port`, and goes on as `self`. What is then too long loses its end.
    pub fn after(self, port: u8) -> Self {
        Self(self.0 << 8 | u64::from(port))
    }

    /// In order.
    pub fn ports(self) -> impl Iterator<Item = u8> {
        (self.0.to_le_bytes().into_iter()).take_while(|port| *port != 0)
    }

    /// `near` and `far`.
    pub fn words(self) -> [u32; 2] {
        [self.0 as u32, (self.0 >> 32) as u32]
    }

    /// Reads a route from the two words that P4 keeps it in.
    pub fn from_words([near, far]: [u32; 2]) -> Self {
        Self(u64::from(far) << 32 | u64::from(near))
    }

    /// Adds itself to the parameters of an entry's action.
    pub fn as_params(self, entry: Entry<'static>) -> Entry<'static> {
        let [near, far] = self.words();
        entry.param("near", near).param("far", far)
    }

    /// A message that follows it.
    pub fn carry(self, kind: u16, words: &[u32]) -> Message {
        Message::of_words(kind, &[&self.words(), words].concat())
    }
}

impl FromIterator<u8> for Route {
    fn from_iter<T: IntoIterator<Item = u8>>(ports: T) -> Self {
        let mut bytes = [0; Self::MOST_HOPS];
        (bytes.iter_mut().zip(ports)).for_each(|(byte, port)| *byte = port);
        Self(u64::from_le_bytes(bytes))
    }
}
