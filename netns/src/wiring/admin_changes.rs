//! Follows which of a lab's interfaces are shut down, in all of its namespaces at once.

use std::io;
use std::os::fd::OwnedFd;

use labfile::NodeId;
use linux::rtnetlink::admin_change;
use linux::{Namespace, Subscription, readiness};
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use tokio::io::unix::AsyncFd;

/// The announcements that do not fit in a buffer of this size are lost.
const RECEIVE_BUFFER: usize = 16 << 20;

/// An interface by its index, in a node or else in the fabric.
pub type InterfaceId = (Option<NodeId>, u32);

/// The interfaces that somebody has shut down or brought up, and which of the two.
pub struct AdminChanges {
    /// A subscription's token here is its position in `subscriptions`.
    epoll: Epoll,
    readiness: AsyncFd<OwnedFd>,
    subscriptions: Vec<(Option<NodeId>, Subscription)>,
    pending: Vec<(InterfaceId, bool)>,
}

impl AdminChanges {
    pub fn new() -> io::Result<Self> {
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        Ok(Self {
            readiness: readiness::watch(&epoll.0)?,
            epoll,
            subscriptions: Vec::new(),
            pending: Vec::new(),
        })
    }

    /// Starts to follow the namespace of a node, or else the fabric's.
    pub fn watch(&mut self, node: Option<NodeId>, namespace: &Namespace) -> io::Result<()> {
        let subscription =
            namespace.run(|| Subscription::to_rtnetlink(&[libc::RTNLGRP_LINK]))??;
        let subscription = subscription.with_buffer(RECEIVE_BUFFER)?;
        let token = self.subscriptions.len() as u64;
        self.epoll
            .add(&subscription, EpollEvent::new(EpollFlags::EPOLLIN, token))?;
        self.subscriptions.push((node, subscription));
        Ok(())
    }

    /// Reads the waiting announcements, and keeps their changes for the next batch.
    pub fn read_waiting(&mut self) -> io::Result<()> {
        let mut events = [EpollEvent::empty(); 64];
        loop {
            let ready = self.epoll.wait(&mut events, EpollTimeout::ZERO)?;
            if ready == 0 {
                return Ok(());
            }
            for event in &events[..ready] {
                let (node, subscription) = &mut self.subscriptions[event.data() as usize];
                subscription.drain(|message| {
                    let change = admin_change(message).map(|(index, up)| ((*node, index), up));
                    self.pending.extend(change);
                })?;
            }
        }
    }

    /// Waits for a change, and returns all that there have been since the last batch.
    pub async fn next_batch(&mut self) -> io::Result<Vec<(InterfaceId, bool)>> {
        loop {
            self.read_waiting()?;
            if !self.pending.is_empty() {
                return Ok(std::mem::take(&mut self.pending));
            }
            self.readiness.readable().await?.clear_ready();
        }
    }
}
