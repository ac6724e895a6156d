//! Netlink's messages, attributes and dumps, for any of its protocols.

use std::io;
use std::net::IpAddr;
use std::ops::ControlFlow;

use netlink_sys::Socket;

const HEADER: usize = 16;
/// The kernel sizes a dump's datagrams by the buffer that it is offered, up to half of this.
pub const LARGEST_DATAGRAM: usize = 64 << 10;
/// A dump that meets a change is repeated, but a kernel that never rests must not hold us for ever.
const ATTEMPTS: usize = 16;

/// One message of a datagram.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    pub kind: u16,
    flags: u16,
    pub body: &'a [u8],
}

/// A list of attributes. It yields each one's type, without flags, and its value.
#[derive(Clone, Copy, Default)]
pub struct Attributes<'a>(pub &'a [u8]);

/// The messages of a datagram.
pub fn messages(mut datagram: &[u8]) -> impl Iterator<Item = Message<'_>> {
    std::iter::from_fn(move || {
        let length = u32::from_ne_bytes(field(datagram, 0)?) as usize;
        let message = Message {
            kind: u16::from_ne_bytes(field(datagram, 4)?),
            flags: u16::from_ne_bytes(field(datagram, 6)?),
            body: datagram.get(HEADER..length)?,
        };
        datagram = (datagram.get(length.next_multiple_of(4)..)).unwrap_or_default();
        Some(message)
    })
}

/// The `N` bytes at an offset.
pub fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

/// The number at an offset, in this machine's byte order.
pub fn number(bytes: &[u8], at: usize) -> Option<u32> {
    field(bytes, at).map(u32::from_ne_bytes)
}

/// The text before the first zero byte.
pub fn text(bytes: &[u8]) -> String {
    let before_zero = bytes.split(|byte| *byte == 0).next();
    String::from_utf8_lossy(before_zero.unwrap_or_default()).into_owned()
}

/// An address of 4 or 16 bytes.
pub fn address(bytes: &[u8]) -> Option<IpAddr> {
    let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    v4.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from))
        .ok()
}

/// An attribute for a request.
pub fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let length = 4 + value.len();
    let mut bytes = [(length as u16).to_ne_bytes(), kind.to_ne_bytes()].concat();
    bytes.extend(value);
    bytes.resize(length.next_multiple_of(4), 0);
    bytes
}

impl<'a> Message<'a> {
    /// The attributes after a fixed header of this length.
    pub fn attributes(&self, header: usize) -> Attributes<'a> {
        Attributes(self.body.get(header..).unwrap_or_default())
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = (u16, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        let length = usize::from(u16::from_ne_bytes(field(self.0, 0)?));
        let kind = u16::from_ne_bytes(field(self.0, 2)?) & libc::NLA_TYPE_MASK as u16;
        let value = self.0.get(4..length)?;
        self.0 = (self.0.get(length.next_multiple_of(4)..)).unwrap_or_default();
        Some((kind, value))
    }
}

impl<'a> Attributes<'a> {
    pub fn get(mut self, kind: u16) -> Option<&'a [u8]> {
        self.find_map(|(found, value)| (found == kind).then_some(value))
    }

    /// A missing attribute gives an empty list.
    pub fn nested(self, kind: u16) -> Self {
        Self(self.get(kind).unwrap_or_default())
    }

    pub fn number(self, kind: u16) -> Option<u32> {
        number(self.get(kind)?, 0)
    }

    /// Netfilter's numbers, unlike the others, are big-endian.
    pub fn big_endian(self, kind: u16) -> Option<u32> {
        field(self.get(kind)?, 0).map(u32::from_be_bytes)
    }

    pub fn text(self, kind: u16) -> Option<String> {
        self.get(kind).map(text)
    }

    pub fn address(self, kind: u16) -> Option<IpAddr> {
        address(self.get(kind)?)
    }
}

/// A question for the kernel.
pub struct Request<'a> {
    pub protocol: isize,
    pub kind: u16,
    pub body: &'a [u8],
}

impl Request<'_> {
    /// What `decode` makes of each message of a dump that no change has interrupted.
    pub fn dump<T>(&self, mut decode: impl FnMut(Message) -> Option<T>) -> io::Result<Vec<T>> {
        self.fold(|all: &mut Vec<T>, message| {
            all.extend(decode(message));
            ControlFlow::Continue(())
        })
    }

    /// Gathers a dump until `gather` has seen enough. An interrupted dump starts anew.
    pub fn fold<T: Default>(
        &self,
        mut gather: impl FnMut(&mut T, Message) -> ControlFlow<()>,
    ) -> io::Result<T> {
        for _ in 0..ATTEMPTS {
            let mut gathered = T::default();
            match self.exchange(libc::NLM_F_DUMP, |message| gather(&mut gathered, message)) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map(|()| gathered),
            }
        }
        Err(io::Error::other("it keeps changing"))
    }

    /// What `decode` makes of the only answer.
    pub fn ask<T>(&self, decode: impl Fn(Message) -> Option<T>) -> io::Result<Option<T>> {
        let mut answer = None;
        self.exchange(0, |message| {
            answer = decode(message);
            ControlFlow::Break(())
        })?;
        Ok(answer)
    }

    /// Each exchange has a socket of its own, so that one that ends early spoils no other.
    fn exchange(
        &self,
        flags: libc::c_int,
        mut hear: impl FnMut(Message) -> ControlFlow<()>,
    ) -> io::Result<()> {
        let socket = Socket::new(self.protocol)?;
        // With this the kernel filters a dump by its request. One before 4.20 sends everything.
        _ = socket.set_netlink_get_strict_chk(true);
        let mut datagram = Vec::with_capacity(LARGEST_DATAGRAM);
        // This offers the kernel our buffer. By default a route with 256 next hops would not fit.
        _ = socket.recv(&mut datagram, libc::MSG_DONTWAIT);
        let length = (HEADER + self.body.len()) as u32;
        let flags = (libc::NLM_F_REQUEST | flags) as u16;
        let header = [self.kind.to_ne_bytes(), flags.to_ne_bytes()].concat();
        socket.send(
            &[&length.to_ne_bytes(), &header[..], &[0; 8], self.body].concat(),
            0,
        )?;
        loop {
            datagram.clear();
            socket.recv(&mut datagram, 0)?;
            for message in messages(&datagram) {
                if let Some(end) = end_of(message) {
                    return end;
                }
                if hear(message).is_break() {
                    return Ok(());
                }
            }
        }
    }
}

/// How an answer ends, if it ends with this message.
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
pub fn or_absent<T: Default>(result: io::Result<T>) -> io::Result<T> {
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
