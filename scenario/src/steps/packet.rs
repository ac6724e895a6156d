//! The `packet` step.

use std::io;
use std::os::fd::AsFd;
use std::time::Instant;

use labfile::End;
use labfile::step::{Expectation, Packet};
use linux::packet::{MAX_FRAME, PacketSocket};
use netns::Lab;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::TimeLeft;
use crate::Result;
use crate::error::unmet;

const FRAMES_SHOWN: usize = 3;

/// Watches the interfaces of one expectation.
struct Watch<'a> {
    expectation: &'a Expectation,
    sockets: Vec<PacketSocket>,
    has_matched: bool,
    /// The first frames that did not match.
    others: Vec<String>,
}

/// Opens a socket that hears what arrives at an interface, and returns the interface's index too.
fn open(lab: &Lab, end: End) -> Result<(PacketSocket, u32)> {
    let name = lab.plan().interface(end).name();
    let opened = lab.node(end.node).run(|| {
        let socket = PacketSocket::open_buffered()?;
        let index = linux::interface_index(&socket, &name)
            .ok_or_else(|| io::Error::other(format!("{name} is gone")))?;
        socket.ignore_outgoing()?;
        socket.bind(index).map(|()| (socket, index))
    });
    Ok(opened??)
}

pub(super) fn check(lab: &Lab, packet: &Packet, left: TimeLeft) -> Result<String> {
    let exchange = packet
        .resolve(lab.plan())
        .or_else(|mistake| unmet("a valid step", mistake))?;
    let mut watches = Vec::new();
    for expectation in &exchange.expectations {
        let sockets = expectation.at.iter().map(|end| Ok(open(lab, *end)?.0));
        watches.push(Watch {
            expectation,
            sockets: sockets.collect::<Result<_>>()?,
            has_matched: false,
            others: Vec::new(),
        });
    }
    let (sender, index) = open(lab, exchange.from)?;
    let deadline = Instant::now() + left.for_absence(!packet.absent.is_empty(), lab)?;
    sender.send_to(index, &exchange.frame)?;

    // A frame that must not arrive is waited for until the end.
    let mut buffer = Box::new([0; MAX_FRAME]);
    while !watches.iter().all(|it| it.has_matched) {
        let Some(left) = deadline.checked_duration_since(Instant::now()) else {
            break;
        };
        let sockets = watches.iter().flat_map(|it| &it.sockets);
        let mut waiting: Vec<_> = sockets
            .map(|it| PollFd::new(it.as_fd(), PollFlags::POLLIN))
            .collect();
        _ = poll(
            &mut waiting,
            PollTimeout::try_from(left).unwrap_or(PollTimeout::MAX),
        );
        watches.iter_mut().for_each(|it| it.read(&mut buffer));
    }
    watches
        .iter()
        .try_for_each(Watch::judge)
        .map(|()| String::new())
}

impl Watch<'_> {
    /// Takes one frame from each socket, so that a flood cannot outlast the deadline.
    fn read(&mut self, buffer: &mut [u8; MAX_FRAME]) {
        for socket in &self.sockets {
            match socket.receive_tagged(buffer) {
                Ok((frame, _)) if self.expectation.pattern.matches(frame) => {
                    self.has_matched = true
                }
                Ok((frame, _)) if self.others.len() < FRAMES_SHOWN => {
                    self.others.push(hex::encode(frame))
                }
                _ => {}
            }
        }
    }

    fn judge(&self) -> Result {
        let [place, frame] = &self.expectation.written;
        match (self.expectation.is_wanted, self.has_matched) {
            (true, false) if self.others.is_empty() => {
                unmet(format_args!("{frame} at {place}"), "no frame")
            }
            (true, false) => unmet(format_args!("{frame} at {place}"), self.others.join("\n")),
            (false, true) => unmet(format_args!("no {frame} at {place}"), "such a frame"),
            _ => Ok(()),
        }
    }
}
