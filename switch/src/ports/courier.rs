//! A second thread that sends frames.
//!
//! Sending on a veth runs the far end's network stack in the sender's thread. One TCP
//! acknowledgement so makes and delivers the next segments, and a lone thread would do the work of
//! both hosts and of the switch in turn.

use std::ops::Range;
use std::sync::Arc;
use std::{mem, thread};

use parking_lot::{Condvar, Mutex};

use super::Interface;

/// Beyond this many waiting frames the forwarding thread waits, so that losses stay at the rings.
const MAX_WAITING: usize = 256;

/// The handle of the thread, which runs as long as the process.
pub struct Courier(Arc<Desk>);

/// Stands for some frames and all that were handed over before them.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Receipt(u64);

#[derive(Default)]
struct Desk {
    tray: Mutex<Tray>,
    changed: Condvar,
}

#[derive(Default)]
struct Tray {
    waiting: Load,
    issued: Receipt,
    sent: Receipt,
}

#[derive(Default)]
struct Load {
    bytes: Vec<u8>,
    frames: Vec<Range<usize>>,
    /// Each interface, and which of the frames are its.
    parcels: Vec<(Arc<Interface>, Range<usize>)>,
}

impl Courier {
    /// `None` if the process has only one core, or can have no more threads.
    pub fn start() -> Option<Self> {
        thread::available_parallelism()
            .ok()
            .filter(|cores| cores.get() > 1)?;
        let courier = Self(Arc::default());
        let (desk, thread) = (
            courier.0.clone(),
            thread::Builder::new().name("courier".into()),
        );
        thread.spawn(move || desk.serve()).ok()?;
        Some(courier)
    }

    pub fn hand_over<'a>(
        &self,
        interface: &Arc<Interface>,
        frames: impl Iterator<Item = &'a [u8]>,
    ) -> Receipt {
        let Desk { tray, changed } = &*self.0;
        let mut tray = tray.lock();
        changed.wait_while(&mut tray, |it| it.waiting.frames.len() > MAX_WAITING);
        tray.waiting.add(interface, frames);
        tray.issued.0 += 1;
        let receipt = tray.issued;
        drop(tray);
        changed.notify_all();
        receipt
    }

    pub fn wait_until_sent(&self, receipt: Receipt) {
        let Desk { tray, changed } = &*self.0;
        changed.wait_while(&mut tray.lock(), |it| it.sent < receipt);
    }
}

impl Desk {
    fn serve(&self) {
        let mut load = Load::default();
        loop {
            let mut tray = self.tray.lock();
            self.changed
                .wait_while(&mut tray, |it| it.sent == it.issued);
            mem::swap(&mut load, &mut tray.waiting);
            let receipt = tray.issued;
            drop(tray);
            self.changed.notify_all();

            load.send();
            self.tray.lock().sent = receipt;
            self.changed.notify_all();
        }
    }
}

impl Load {
    fn add<'a>(&mut self, interface: &Arc<Interface>, frames: impl Iterator<Item = &'a [u8]>) {
        let first = self.frames.len();
        for frame in frames {
            let start = self.bytes.len();
            self.bytes.extend_from_slice(frame);
            self.frames.push(start..self.bytes.len());
        }
        self.parcels
            .push((interface.clone(), first..self.frames.len()));
    }

    fn send(&mut self) {
        for (interface, frames) in self.parcels.drain(..) {
            let frames = self.frames[frames].iter();
            interface
                .data
                .send(frames.map(|place| &self.bytes[place.clone()]));
        }
        self.bytes.clear();
        self.frames.clear();
    }
}
