//! Follows which of a lab's interfaces are administratively up, in all of its namespaces at once.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::os::fd::OwnedFd;
use std::rc::Rc;
use std::{io, mem};

use linux::rtnetlink::admin_change;
use linux::{Subscription, readiness};
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use tokio::io::unix::AsyncFd;
use tokio::sync::Notify;

use super::{Site, ports};

/// If announcements overflow a buffer of this size, the interfaces are listed again.
const RECEIVE_BUFFER: usize = 16 << 20;
/// The fabric's token in epoll. That of a node is its number.
const FABRIC: u64 = u64::MAX;

/// A node's namespace by the node's number, or else the fabric's.
pub type Owner = Option<usize>;

pub struct AdminStates {
    epoll: Epoll,
    readiness: AsyncFd<OwnedFd>,
    watched: RefCell<HashMap<Owner, Watched>>,
    /// The numbers of the nodes whose interfaces have changed.
    changed: RefCell<BTreeSet<usize>>,
    has_changed: Notify,
}

struct Watched {
    site: Rc<Site>,
    subscription: Subscription,
    up: HashSet<u32>,
}

impl AdminStates {
    pub fn new() -> io::Result<Self> {
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        Ok(Self {
            readiness: readiness::watch(&epoll.0)?,
            epoll,
            watched: RefCell::default(),
            changed: RefCell::default(),
            has_changed: Notify::new(),
        })
    }

    /// Starts to follow a namespace, in which the lab has no interface yet.
    pub fn watch(&self, owner: Owner, site: Rc<Site>) -> io::Result<()> {
        self.forget(owner);
        let subscription = site
            .namespace
            .run(|| Subscription::to_rtnetlink(&[libc::RTNLGRP_LINK]))??;
        let subscription = subscription.with_buffer(RECEIVE_BUFFER)?;
        let token = owner.map_or(FABRIC, |number| number as u64);
        self.epoll
            .add(&subscription, EpollEvent::new(EpollFlags::EPOLLIN, token))?;
        self.watched.borrow_mut().insert(
            owner,
            Watched {
                site,
                subscription,
                up: HashSet::new(),
            },
        );
        Ok(())
    }

    pub fn forget(&self, owner: Owner) {
        if let Some(watched) = self.watched.borrow_mut().remove(&owner) {
            // Closing is not enough, since a child that is being started may hold a copy.
            _ = self.epoll.delete(&watched.subscription);
        }
    }

    pub fn is_up(&self, owner: Owner, index: u32) -> bool {
        self.watched
            .borrow()
            .get(&owner)
            .is_some_and(|it| it.up.contains(&index))
    }

    /// Takes in the announcements that wait.
    pub fn read_waiting(&self) -> io::Result<()> {
        let mut events = [EpollEvent::empty(); 64];
        while let ready @ 1.. = self.epoll.wait(&mut events, EpollTimeout::ZERO)? {
            for token in events[..ready].iter().map(EpollEvent::data) {
                let owner = (token != FABRIC).then_some(token as usize);
                let changed = self
                    .watched
                    .borrow_mut()
                    .get_mut(&owner)
                    .map(Watched::read)
                    .transpose()?;
                let nodes = changed
                    .into_iter()
                    .flatten()
                    .filter_map(|index| owner.or(ports::owner_of(index)));
                self.changed.borrow_mut().extend(nodes);
                self.has_changed.notify_one();
            }
        }
        Ok(())
    }

    /// Waits for a change, and returns the numbers of the nodes that have had one since the last call.
    pub async fn next_changed(&self) -> io::Result<BTreeSet<usize>> {
        loop {
            self.read_waiting()?;
            if !self.changed.borrow().is_empty() {
                return Ok(mem::take(&mut self.changed.borrow_mut()));
            }
            tokio::select! {
                ready = self.readiness.readable() => ready?.clear_ready(),
                () = self.has_changed.notified() => {}
            }
        }
    }
}

impl Watched {
    /// Returns the indices of the interfaces that have changed.
    fn read(&mut self) -> io::Result<Vec<u32>> {
        let mut changed = Vec::new();
        let is_complete = self.subscription.drain(|message| {
            if let Some((index, up)) = admin_change(message) {
                _ = if up {
                    self.up.insert(index)
                } else {
                    self.up.remove(&index)
                };
                changed.push(index);
            }
        })?;
        if !is_complete {
            let interfaces = self.site.netlink.interfaces()?;
            let up = interfaces
                .iter()
                .filter(|it| it.up)
                .map(|it| it.index)
                .collect();
            changed.extend(self.up.symmetric_difference(&up));
            self.up = up;
        }
        Ok(changed)
    }
}
