//! Dumps the routes in a thread of its own. Beside the Internet's table a dump takes a tenth of a second,
//! and other changes must not wait for it.

use std::io::{self, PipeReader};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use fib::namespace::routes::Route;

use crate::read::routes::RouteReader;

/// The routes that a dump found, and its reader, which knows what makes the next one cheap.
type Outcome = io::Result<(Vec<Route>, RouteReader)>;

/// A dump that is under way. Its result is lost if this is dropped.
pub struct BackgroundDump {
    outcome: Receiver<Outcome>,
    ended: PipeReader,
}

impl BackgroundDump {
    /// The new thread inherits the calling one's namespace.
    pub fn start(mut reader: RouteReader) -> io::Result<Self> {
        let (sender, outcome) = channel();
        let (ended, open_until_the_end) = io::pipe()?;
        std::thread::Builder::new()
            .name("routes".into())
            .spawn(move || {
                _ = sender.send(reader.read_routes().map(|routes| (routes, reader)));
                drop(open_until_the_end);
            })?;
        Ok(Self { outcome, ended })
    }

    /// The result, once the dump has ended.
    pub fn outcome(&self) -> Option<Outcome> {
        match self.outcome.try_recv() {
            Err(TryRecvError::Empty) => None,
            other => Some(other.map_err(io::Error::other).flatten()),
        }
    }
}

/// The descriptor becomes readable when the dump has ended.
impl AsFd for BackgroundDump {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.ended.as_fd()
    }
}
