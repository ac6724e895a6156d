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
pub struct TransmitThread(Arc<Queue>);

/// The position of some frames in the queue. Once they are sent, so are all before them.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Position(u64);

#[derive(Default)]
struct Queue {
    state: Mutex<QueueState>,
    changed: Condvar,
}

#[derive(Default)]
struct QueueState {
    waiting: Batch,
    issued: Position,
    sent: Position,
}

#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    frames: Vec<Range<usize>>,
    /// Each interface, with the range of `frames` that it is to send.
    by_interface: Vec<(Arc<Interface>, Range<usize>)>,
}

impl TransmitThread {
    /// Returns `None` if the process has only one core, or can have no more threads.
    pub fn start() -> Option<Self> {
        thread::available_parallelism()
            .ok()
            .filter(|cores| cores.get() > 1)?;
        let transmitter = Self(Arc::default());
        let (queue, thread) = (
            transmitter.0.clone(),
            thread::Builder::new().name("transmit".into()),
        );
        thread.spawn(move || queue.serve()).ok()?;
        Some(transmitter)
    }

    pub fn enqueue<'a>(
        &self,
        interface: &Arc<Interface>,
        frames: impl Iterator<Item = &'a [u8]>,
    ) -> Position {
        let Queue { state, changed } = &*self.0;
        let mut state = state.lock();
        changed.wait_while(&mut state, |it| it.waiting.frames.len() > MAX_WAITING);
        state.waiting.add(interface, frames);
        state.issued.0 += 1;
        let position = state.issued;
        drop(state);
        changed.notify_all();
        position
    }

    /// The position of the last frames that the thread has been given.
    pub fn position(&self) -> Position {
        self.0.state.lock().issued
    }

    pub fn has_sent(&self, position: Position) -> bool {
        self.0.state.lock().sent >= position
    }

    pub fn wait_until_sent(&self, position: Position) {
        let Queue { state, changed } = &*self.0;
        changed.wait_while(&mut state.lock(), |it| it.sent < position);
    }
}

impl Queue {
    fn serve(&self) {
        let mut batch = Batch::default();
        loop {
            let mut state = self.state.lock();
            self.changed
                .wait_while(&mut state, |it| it.sent == it.issued);
            mem::swap(&mut batch, &mut state.waiting);
            let position = state.issued;
            drop(state);
            self.changed.notify_all();

            batch.send();
            self.state.lock().sent = position;
            self.changed.notify_all();
        }
    }
}

impl Batch {
    fn add<'a>(&mut self, interface: &Arc<Interface>, frames: impl Iterator<Item = &'a [u8]>) {
        let first = self.frames.len();
        for frame in frames {
            let start = self.bytes.len();
            self.bytes.extend_from_slice(frame);
            self.frames.push(start..self.bytes.len());
        }
        self.by_interface
            .push((interface.clone(), first..self.frames.len()));
    }

    fn send(&mut self) {
        for (interface, frames) in self.by_interface.drain(..) {
            let frames = self.frames[frames].iter();
            interface.send(frames.map(|place| &self.bytes[place.clone()]));
        }
        self.bytes.clear();
        self.frames.clear();
    }
}
