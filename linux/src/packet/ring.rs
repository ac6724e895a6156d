//! A memory-mapped receive ring, from which frames are read in place and without a system call.
//!
//! Each slot starts with a status word that says who owns it. The kernel fills a slot and then
//! sets `TP_STATUS_USER`, and does not touch it again until we clear that. So between an acquiring
//! load and a releasing store of the word, the slot is ours alone. The ring is `TPACKET_V2`, since
//! V3 holds frames back until a block fills or a millisecond passes.
#![allow(unsafe_code)]

use std::num::NonZeroUsize;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{io, slice};

use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap};

use super::socket::PacketSocket;

/// A slot of this size holds a frame of the usual MTU. A longer one is also queued on the socket, whole.
const SLOT: usize = 2048;
/// The unit in which the kernel allocates the ring. It is a multiple of every page size.
const BLOCK: usize = 64 << 10;

/// The receive ring of one packet socket.
pub struct Ring {
    memory: NonNull<u8>,
    slots: usize,
    next: usize,
}

// SAFETY: the mapping belongs to this value and to no thread.
unsafe impl Send for Ring {}

/// A frame in its slot.
pub struct Slot<'a> {
    /// The frame, or where it is if the slot was too small.
    pub contents: Contents<'a>,
    /// The VLAN tag that the kernel took out of the frame.
    pub tag: Option<[u16; 2]>,
}

/// What a slot holds.
pub enum Contents<'a> {
    /// The slot holds the whole frame.
    Whole(&'a [u8]),
    /// The frame was too long for a slot, and is the next one on the socket.
    OnSocket,
    /// The frame was too long for a slot, and the socket had no room either.
    Lost,
}

impl Ring {
    /// Gives a socket a ring of about `bytes`.
    pub fn new(socket: &PacketSocket, bytes: usize) -> io::Result<Self> {
        let blocks = bytes.div_ceil(BLOCK);
        let slots = blocks * BLOCK / SLOT;
        let size = NonZeroUsize::new(slots * SLOT).ok_or(io::ErrorKind::InvalidInput)?;
        let request = libc::tpacket_req {
            tp_block_size: BLOCK as u32,
            tp_block_nr: blocks as u32,
            tp_frame_size: SLOT as u32,
            tp_frame_nr: slots as u32,
        };
        let version = libc::tpacket_versions::TPACKET_V2 as libc::c_int;
        socket.set_option(libc::PACKET_VERSION, &version)?;
        socket.set_option(libc::PACKET_COPY_THRESH, &1)?;
        socket.set_option(libc::PACKET_RX_RING, &request)?;
        let access = ProtFlags::PROT_READ | ProtFlags::PROT_WRITE;
        // SAFETY: this makes a new mapping, at an address of the kernel's choice.
        let memory = unsafe { mmap(None, size, access, MapFlags::MAP_SHARED, socket, 0) }?.cast();
        Ok(Self {
            memory,
            slots,
            next: 0,
        })
    }

    /// Lends the next frame to `take`, and returns whether there was one.
    pub fn pop(&mut self, take: impl FnOnce(Slot)) -> bool {
        // SAFETY: `next` is below `slots`, so the slot lies in the mapping.
        let start = unsafe { self.memory.add(self.next * SLOT) };
        // SAFETY: the word is aligned, and the kernel too accesses it atomically.
        let status = unsafe { AtomicU32::from_ptr(start.as_ptr().cast()) };
        let flags = status.load(Ordering::Acquire);
        if flags & libc::TP_STATUS_USER == 0 {
            return false;
        }
        // SAFETY: the slot is ours until the store below, and starts with this header.
        let (header, slot) = unsafe {
            let header = start.cast::<libc::tpacket2_hdr>().read();
            (header, slice::from_raw_parts(start.as_ptr(), SLOT))
        };
        let frame = slot
            .get(header.tp_mac.into()..)
            .and_then(|it| it.get(..header.tp_len as usize));
        let contents = match frame {
            _ if flags & libc::TP_STATUS_COPY != 0 => Contents::OnSocket,
            Some(frame) if header.tp_snaplen == header.tp_len => Contents::Whole(frame),
            _ => Contents::Lost,
        };
        let tagged = flags & libc::TP_STATUS_VLAN_VALID != 0;
        let tag = tagged.then_some([header.tp_vlan_tpid, header.tp_vlan_tci]);
        take(Slot { contents, tag });
        status.store(libc::TP_STATUS_KERNEL, Ordering::Release);
        self.next = (self.next + 1) % self.slots;
        true
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and no borrow of it outlives `pop`.
        unsafe { munmap(self.memory.cast(), self.slots * SLOT) }.ok();
    }
}
