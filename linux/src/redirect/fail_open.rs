//! Filters that leave every frame to the kernel once their process has ended or stalled.
//!
//! Each interface has a small filter, which reaches the real program by a tail call. Linux empties the array of those
//! programs when the process ends, however that happens. A [`Lease`] covers a process that only stalls.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bpf::{Helper, Linked, Size, Symbol};
use nix::time::{ClockId, clock_gettime};

use super::HANDED_BACK;
use crate::bpf::{Map, Program, SharedWords, packet, verdict};
use crate::rtnetlink::{Rtnetlink, unless_gone};

const LEASE: Symbol = Symbol("lease");
const PROGRAMS: Symbol = Symbol("programs");
/// No switch has more ports.
const SLOTS: u32 = 512;

/// The time until which [`FailOpenFilters`] act. It starts out over.
#[derive(Clone)]
pub struct Lease(Arc<SharedWords>);

impl Lease {
    /// Lets the filters act for this long from now. Zero stops them at once.
    pub fn set(&self, length: Duration) {
        let now = clock_gettime(ClockId::CLOCK_MONOTONIC).map(Duration::from);
        let end = now
            .ok()
            .filter(|_| !length.is_zero())
            .map(|now| now + length);
        self.0.words()[0].store(end.map_or(0, |end| end.as_nanos() as u64), Relaxed);
    }
}

/// One filter on the ingress of each of some interfaces. Dropping this leaves the interfaces as they were.
pub struct FailOpenFilters {
    netlink: Rtnetlink,
    lease: Lease,
    programs: Map,
    /// Each interface's place among the programs, and its filter.
    filters: BTreeMap<u32, (u32, Program)>,
}

impl FailOpenFilters {
    /// Starts without any interface.
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            netlink: Rtnetlink::open()?,
            lease: Lease(SharedWords::new("lease", 1)?.into()),
            programs: Map::of_programs("redirect", SLOTS)?,
            filters: BTreeMap::new(),
        })
    }

    /// The lease of all these filters.
    pub fn lease(&self) -> Lease {
        self.lease.clone()
    }

    /// Gives an interface's frames to this program, in place of any earlier one.
    pub(crate) fn set(&mut self, ifindex: u32, program: &Program) -> io::Result<()> {
        if !self.filters.contains_key(&ifindex) {
            let is_free = |slot: &u32| self.filters.values().all(|(taken, _)| taken != slot);
            let slot = (0..SLOTS).find(is_free).ok_or(io::ErrorKind::StorageFull)?;
            let filter = Program::load(&self.filter(slot))?;
            unless_gone(self.netlink.borrow_ingress(ifindex, &filter, true))?;
            self.filters.insert(ifindex, (slot, filter));
        }
        self.programs.set_program(self.filters[&ifindex].0, program)
    }

    pub(crate) fn remove(&mut self, ifindex: u32) -> io::Result<()> {
        let Some((slot, _)) = self.filters.remove(&ifindex) else {
            return Ok(());
        };
        self.programs.clear_program(slot)?;
        unless_gone(self.netlink.return_ingress(ifindex))
    }

    /// Attaches again any filter that somebody has removed.
    pub(crate) fn repair(&self) -> io::Result<()> {
        self.filters.iter().try_for_each(|(&ifindex, (_, filter))| {
            unless_gone(self.netlink.borrow_ingress(ifindex, filter, false))
        })
    }

    fn filter(&self, slot: u32) -> Linked {
        let maps = [
            (LEASE, self.lease.0.map.descriptor()),
            (PROGRAMS, self.programs.descriptor()),
        ];
        Linked::alone("fail_open", &maps, |f, skb| {
            let tag = skb.at(packet::TC_INDEX);
            f.when(tag.load_sized(Size::Four).equals(HANDED_BACK), || {
                // The tag would otherwise reach the next router's filter, if a veth leads there.
                tag.store_sized(Size::Four, f.mutable(0).get());
                f.leave(verdict::CONTINUE);
            });
            let now = f.helper(Helper::CoarseTime, &[]);
            f.when(now.is_below(f.map_word(LEASE, 0).load()), || {
                let arguments = [skb.into(), f.map(PROGRAMS).into(), slot.into()];
                f.helper(Helper::TailCall, &arguments);
            });
            f.leave(verdict::CONTINUE);
        })
    }
}

impl Drop for FailOpenFilters {
    fn drop(&mut self) {
        self.lease.set(Duration::ZERO);
        // A filter that cannot be removed does nothing from here on.
        (self.filters.keys()).for_each(|&ifindex| drop(self.netlink.return_ingress(ifindex)));
    }
}
