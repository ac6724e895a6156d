//! Requests to the kernel over rtnetlink.

use std::io;

use netlink_packet_core::{
    NLM_F_DUMP, NLM_F_DUMP_INTR, NLM_F_REQUEST, NetlinkMessage, NetlinkPayload,
};
use netlink_packet_route::RouteNetlinkMessage as Netlink;
use netlink_packet_route::route::RouteMessage;
use rtnetlink::sys::Socket;
use rtnetlink::sys::protocols::NETLINK_ROUTE;

/// A blocking socket that hears only answers.
pub(super) fn open() -> io::Result<Socket> {
    let mut socket = Socket::new(NETLINK_ROUTE)?;
    socket.bind_auto()?;
    Ok(socket)
}

/// Waits for the end of the answer, so `flags` must ask for a dump or an acknowledgement. A dump that
/// met a change may lack something, and ends with [`io::ErrorKind::Interrupted`].
pub(super) fn ask(
    socket: &Socket,
    request: Netlink,
    flags: u16,
    mut hear: impl FnMut(Netlink),
) -> io::Result<()> {
    send(socket, request, flags)?;
    let mut end = Ok(());
    loop {
        for message in messages(&socket.recv_from_full()?.0) {
            if message.header.flags & NLM_F_DUMP_INTR != 0 {
                end = Err(io::ErrorKind::Interrupted.into());
            }
            match message.payload {
                NetlinkPayload::InnerMessage(message) => hear(message),
                NetlinkPayload::Error(error) if error.code.is_some() => return Err(error.to_io()),
                NetlinkPayload::Done(done) if done.code < 0 => {
                    return Err(io::Error::from_raw_os_error(-done.code));
                }
                NetlinkPayload::Error(_) | NetlinkPayload::Done(_) => return end,
                _ => {}
            }
        }
    }
}

/// Hears every route of every table, by a blocking socket that hears only answers.
pub fn dump_routes(socket: &Socket, mut hear: impl FnMut(RouteMessage)) -> io::Result<()> {
    // The kernel sizes a dump's datagrams by the largest buffer that it has been offered, and by default a
    // route with 256 next hops does not fit.
    let _ = socket.recv(&mut Vec::with_capacity(32 << 10), libc::MSG_DONTWAIT);
    let request = Netlink::GetRoute(RouteMessage::default());
    ask(socket, request, NLM_F_DUMP, |answer| {
        if let Netlink::NewRoute(route) = answer {
            hear(route);
        }
    })
}

pub(super) fn send(socket: &Socket, request: Netlink, flags: u16) -> io::Result<()> {
    let mut message = NetlinkMessage::from(request);
    message.header.flags = NLM_F_REQUEST | flags;
    message.finalize();
    let mut bytes = vec![0; message.buffer_len()];
    message.serialize(&mut bytes);
    socket.send(&bytes, 0).map(drop)
}

pub(super) fn messages(mut datagram: &[u8]) -> impl Iterator<Item = NetlinkMessage<Netlink>> {
    let split = std::iter::from_fn(move || {
        let length = u32::from_ne_bytes(*datagram.first_chunk()?) as usize;
        let (message, rest) = datagram.split_at_checked(length.max(1).next_multiple_of(4))?;
        datagram = rest;
        Some(message)
    });
    split.filter_map(|message| {
        NetlinkMessage::deserialize(message)
            .inspect_err(|error| tracing::warn!(%error, "skipped a message from the kernel"))
            .ok()
    })
}
