//! Lets gRPC's C core, and so every Python and C++ client, connect over a Unix socket.
//!
//! It names the server by the socket's percent-encoded path, and the `h2` crate resets a request
//! whose `:authority` holds a `%`. So those bytes are replaced on their way in. The C core spells
//! the header out once, without Huffman coding, and no length changes, so HPACK's tables still agree.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::UnixStream;
use tonic::transport::server::Connected;

const PREFACE_LENGTH: usize = 24;
const FRAME_HEADER_LENGTH: usize = 9;
/// The types of HTTP/2's HEADERS and CONTINUATION frames.
const HEADER_FRAMES: [u8; 2] = [1, 9];
/// The header's name, after its length.
const NAME: &[u8] = b"\x0a:authority";

/// A client's connection.
pub struct Connection {
    stream: UnixStream,
    rewriter: AuthorityRewriter,
}

/// Rewrites `:authority` in a stream of HTTP/2 frames, however reads cut them.
struct AuthorityRewriter {
    frame_header: Vec<u8>,
    payload_left: usize,
    in_headers: bool,
    place: Place,
}

/// Where in a block of headers the next byte is.
#[derive(Clone, Copy)]
enum Place {
    Name {
        matched: usize,
    },
    Length,
    /// A socket's path is short enough that one more byte ends its length.
    LongLength,
    Value {
        left: usize,
    },
}

impl Connection {
    pub fn new(stream: UnixStream) -> Self {
        let rewriter = AuthorityRewriter::new();
        Self { stream, rewriter }
    }
}

impl AuthorityRewriter {
    fn new() -> Self {
        Self {
            frame_header: Vec::new(),
            payload_left: PREFACE_LENGTH,
            in_headers: false,
            place: Place::START,
        }
    }

    fn rewrite(&mut self, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            let wanted = match self.payload_left {
                0 => FRAME_HEADER_LENGTH - self.frame_header.len(),
                left => left,
            };
            let (part, rest) = bytes.split_at_mut(wanted.min(bytes.len()));
            if self.payload_left > 0 {
                self.payload_left -= part.len();
                if self.in_headers {
                    self.place = part.iter_mut().fold(self.place, Place::pass);
                }
            } else {
                self.frame_header.extend_from_slice(part);
                if let [a, b, c, kind, _, _, _, _, _] = self.frame_header[..] {
                    self.payload_left = u32::from_be_bytes([0, a, b, c]) as usize;
                    self.in_headers = HEADER_FRAMES.contains(&kind);
                    self.frame_header.clear();
                }
            }
            bytes = rest;
        }
    }
}

impl Place {
    const START: Self = Self::Name { matched: 0 };

    fn pass(self, byte: &mut u8) -> Self {
        let value = |left| {
            if left == 0 {
                Self::START
            } else {
                Self::Value { left }
            }
        };
        match (self, *byte) {
            (Self::Name { matched }, it) if it != NAME[matched] => Self::Name {
                matched: usize::from(it == NAME[0]),
            },
            (Self::Name { matched }, _) if matched + 1 == NAME.len() => Self::Length,
            (Self::Name { matched }, _) => Self::Name {
                matched: matched + 1,
            },
            (Self::Length, 0x7f) => Self::LongLength,
            (Self::Length, length @ ..0x7f) => value(length.into()),
            (Self::LongLength, more @ ..0x80) => value(0x7f + usize::from(more)),
            (Self::Length | Self::LongLength, _) => Self::START,
            (Self::Value { left }, it) => {
                *byte = if it == b'%' { b'-' } else { it };
                value(left - 1)
            }
        }
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        self.rewriter.rewrite(&mut buffer.filled_mut()[before..]);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

impl Connected for Connection {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conversation(authority: &str) -> Vec<u8> {
        let header = |value: &str| {
            let length = match value.len() as u8 {
                short @ ..0x7f => vec![short],
                long => vec![0x7f, long - 0x7f],
            };
            [b"\x40", NAME, &length, value.as_bytes(), b"%"].concat()
        };
        let frame = |kind, payload: Vec<u8>| {
            [
                vec![0, 0, payload.len() as u8, kind, 0, 0, 0, 0, 1],
                payload,
            ]
            .concat()
        };
        let (settings, data) = (frame(4, Vec::new()), frame(0, header("in%data")));
        [
            vec![b'%'; PREFACE_LENGTH],
            settings,
            frame(1, header(authority)),
            data,
        ]
        .concat()
    }

    #[test]
    fn only_the_authority_changes_however_reads_are_cut() {
        for path in ["run%2Fp4rt".into(), "a%2F".repeat(40)] {
            for cut in 1..300 {
                let (mut bytes, mut rewriter) = (conversation(&path), AuthorityRewriter::new());
                bytes
                    .chunks_mut(cut)
                    .for_each(|part| rewriter.rewrite(part));
                assert_eq!(bytes, conversation(&path.replace('%', "-")));
            }
        }
    }
}
