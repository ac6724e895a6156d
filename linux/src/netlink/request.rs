//! Requests to the kernel, and their answers.

use std::borrow::Borrow;
use std::io;
use std::ops::ControlFlow;

use libc::{NLM_F_ACK, NLM_F_DUMP, NLM_F_REQUEST, c_int};
use net::netlink::{Message, field, messages, put_message};
use netlink_sys::Socket;

use super::LARGEST_DATAGRAM;

/// A dump that meets a change is repeated, but a kernel that never rests must not hold us for ever.
const ATTEMPTS: usize = 16;

/// A blocking socket that receives only the answers to its own requests.
pub struct Connection<S = Socket>(pub S);

impl Connection {
    /// Opens a socket in the calling thread's namespace.
    pub fn open(protocol: isize) -> io::Result<Self> {
        let socket = Socket::new(protocol)?;
        // With this the kernel filters a dump by its request. One before 4.20 sends everything.
        _ = socket.set_netlink_get_strict_chk(true);
        Ok(Self(socket))
    }
}

impl<S: Borrow<Socket>> Connection<S> {
    /// Asks for a change, and waits for the kernel's acknowledgement.
    pub fn change(&self, kind: u16, flags: c_int, body: &[u8]) -> io::Result<()> {
        self.exchange(kind, NLM_F_ACK | flags, body, |_| ControlFlow::Continue(()))
    }

    /// Asks a question that has one answer, and returns what `decode` makes of it.
    pub fn ask<T>(
        &self,
        kind: u16,
        body: &[u8],
        decode: impl Fn(Message) -> Option<T>,
    ) -> io::Result<Option<T>> {
        let mut answer = None;
        self.exchange(kind, 0, body, |message| {
            answer = decode(message);
            ControlFlow::Break(())
        })?;
        Ok(answer)
    }

    /// Returns what `decode` makes of each message of a dump that no change has interrupted.
    pub fn dump<T>(
        &self,
        kind: u16,
        body: &[u8],
        mut decode: impl FnMut(Message) -> Option<T>,
    ) -> io::Result<Vec<T>> {
        repeat_if_interrupted(|| self.try_dump(kind, body, &mut decode))
    }

    /// Dumps once. If a change interrupts the dump, the error is [`io::ErrorKind::Interrupted`].
    pub fn try_dump<T>(
        &self,
        kind: u16,
        body: &[u8],
        mut decode: impl FnMut(Message) -> Option<T>,
    ) -> io::Result<Vec<T>> {
        let mut all = Vec::new();
        self.exchange(kind, NLM_F_DUMP, body, |message| {
            all.extend(decode(message));
            ControlFlow::Continue(())
        })?;
        Ok(all)
    }

    fn exchange(
        &self,
        kind: u16,
        flags: c_int,
        body: &[u8],
        mut handle: impl FnMut(Message) -> ControlFlow<()>,
    ) -> io::Result<()> {
        let socket = self.0.borrow();
        let mut datagram = Vec::with_capacity(LARGEST_DATAGRAM);
        // This discards the rest of an answer that was abandoned. It also offers the kernel our buffer,
        // without which a route with 256 next hops would not fit in a datagram.
        while socket.recv(&mut datagram, libc::MSG_DONTWAIT).is_ok() {
            datagram.clear();
        }
        put_message(&mut datagram, kind, (NLM_F_REQUEST | flags) as u16, body);
        socket.send(&datagram, 0)?;
        loop {
            datagram.clear();
            socket.recv(&mut datagram, 0)?;
            for message in messages(&datagram).flatten() {
                if let Some(end) = end_of(message) {
                    return end;
                }
                if handle(message).is_break() {
                    return Ok(());
                }
            }
        }
    }
}

/// A question on a socket of its own. Closing that socket ends a long dump without reading the rest.
pub struct Request<'a> {
    pub protocol: isize,
    pub kind: u16,
    pub body: &'a [u8],
}

impl Request<'_> {
    /// Returns what `decode` makes of each message of a dump that no change has interrupted.
    pub fn dump<T>(&self, mut decode: impl FnMut(Message) -> Option<T>) -> io::Result<Vec<T>> {
        repeat_if_interrupted(|| {
            Connection::open(self.protocol)?.try_dump(self.kind, self.body, &mut decode)
        })
    }

    /// Gathers a dump until `gather` has seen enough. An interrupted dump starts anew.
    pub fn fold<T: Default>(
        &self,
        mut gather: impl FnMut(&mut T, Message) -> ControlFlow<()>,
    ) -> io::Result<T> {
        repeat_if_interrupted(|| {
            let (connection, mut gathered) = (Connection::open(self.protocol)?, T::default());
            connection.exchange(self.kind, NLM_F_DUMP, self.body, |it| {
                gather(&mut gathered, it)
            })?;
            Ok(gathered)
        })
    }

    /// Returns what `decode` makes of the only answer.
    pub fn ask<T>(&self, decode: impl Fn(Message) -> Option<T>) -> io::Result<Option<T>> {
        Connection::open(self.protocol)?.ask(self.kind, self.body, decode)
    }
}

fn repeat_if_interrupted<T>(mut dump: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..ATTEMPTS {
        match dump() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
    Err(io::Error::other("it keeps changing"))
}

/// Says how an answer ends, if it ends with this message.
fn end_of(message: Message) -> Option<io::Result<()>> {
    if i32::from(message.flags) & libc::NLM_F_DUMP_INTR != 0 {
        return Some(Err(io::ErrorKind::Interrupted.into()));
    }
    let is_last = matches!(message.kind.into(), libc::NLMSG_DONE | libc::NLMSG_ERROR);
    is_last.then(|| match field(message.body, 0).map(i32::from_ne_bytes) {
        Some(code @ ..0) => Err(io::Error::from_raw_os_error(-code)),
        _ => Ok(()),
    })
}

/// Takes the errors that say that the kernel lacks a feature to mean that it is not in use.
pub(crate) fn or_absent<T: Default>(result: io::Result<T>) -> io::Result<T> {
    use libc::{EAFNOSUPPORT, EOPNOTSUPP, EPROTONOSUPPORT};
    match result.as_ref().err().and_then(io::Error::raw_os_error) {
        Some(EAFNOSUPPORT | EOPNOTSUPP | EPROTONOSUPPORT) => Ok(T::default()),
        _ => result,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dump_is_whole_only_if_its_end_says_so() {
        let end = |flags: libc::c_int, code: i32| {
            let message = Message {
                kind: libc::NLMSG_DONE as u16,
                flags: flags as u16,
                body: &code.to_ne_bytes(),
            };
            end_of(message).unwrap().map_err(|error| error.kind())
        };
        assert_eq!(end(0, 0), Ok(()));
        assert_eq!(
            end(libc::NLM_F_DUMP_INTR, 0),
            Err(io::ErrorKind::Interrupted)
        );
        assert_eq!(end(0, -libc::ENOMEM), Err(io::ErrorKind::OutOfMemory));
    }
}
