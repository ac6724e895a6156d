//! Labs that end with the process that started them.

use std::io::Write;
use std::process::{self, Child};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use tokio::signal::unix::{SignalKind, signal};

use crate::error::{Context, Result};
use crate::folder::LabFolder;
use crate::run_dir::stop_supervisor;
use crate::{RunDir, supervisor};

struct OwnedLab {
    run_dir: RunDir,
    folder: LabFolder,
    /// The supervisor removes the lab by itself if its standard input closes, as when this process is killed.
    supervisor: Child,
}

static OWNED: Mutex<Vec<OwnedLab>> = Mutex::new(Vec::new());
static BEFORE_INTERRUPT: Mutex<Option<Box<dyn FnOnce() + Send>>> = Mutex::new(None);

/// A guard that removes its lab when it is dropped.
pub struct Ownership {
    supervisor: u32,
}

impl Ownership {
    /// No interrupt is handled between the start of a supervisor and its entry in the list.
    pub fn take(
        run_dir: &RunDir,
        folder: &LabFolder,
        start: impl FnOnce() -> Result<Child>,
    ) -> Result<Self> {
        let mut owned = owned();
        let supervisor = start()?;
        let ownership = Self {
            supervisor: supervisor.id(),
        };
        owned.push(OwnedLab {
            run_dir: run_dir.clone(),
            folder: folder.clone(),
            supervisor,
        });
        Ok(ownership)
    }

    pub fn give_up(self) -> Result<()> {
        let Some(mut stdin) = self
            .withdraw(&mut owned())
            .and_then(|lab| lab.supervisor.stdin)
        else {
            return Ok(());
        };
        stdin
            .write_all(supervisor::DETACH.as_bytes())
            .cannot("reach the lab's supervisor")
    }

    pub fn down(&mut self) -> Result<()> {
        // The list stays locked, so that an interrupt cannot end the process half-way through.
        let mut owned = owned();
        self.withdraw(&mut owned).map_or(Ok(()), OwnedLab::down)
    }

    fn withdraw(&self, owned: &mut Vec<OwnedLab>) -> Option<OwnedLab> {
        owned
            .extract_if(.., |lab| lab.supervisor.id() == self.supervisor)
            .next()
    }
}

impl Drop for Ownership {
    fn drop(&mut self) {
        if let Err(error) = self.down() {
            crate::warn(error);
        }
    }
}

impl OwnedLab {
    fn down(mut self) -> Result<()> {
        // Somebody else may have removed this lab, and started another of the same name.
        if self
            .folder
            .supervisor()
            .is_some_and(|pid| pid.as_raw() as u32 == self.supervisor.id())
        {
            stop_supervisor(&self.folder)?;
        }
        self.supervisor.wait().cannot("wait for the supervisor")?;
        self.run_dir.clear_crashed()
    }
}

/// From now on SIGINT and SIGTERM remove the labs that this process owns, and then end it
/// with the status that a shell gives to a death by that signal.
pub fn down_on_interrupt() -> Result<()> {
    // This is not possible any more once there is a second thread.
    crate::machine::gain_rights(&RunDir::from_env())?;
    let listen = || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_io()
            .build()?;
        let (mut interrupt, mut terminate) = {
            let _context = runtime.enter();
            (
                signal(SignalKind::interrupt())?,
                signal(SignalKind::terminate())?,
            )
        };
        thread::Builder::new().spawn(move || {
            let number = runtime.block_on(async {
                tokio::select! {
                    _ = interrupt.recv() => libc::SIGINT,
                    _ = terminate.recv() => libc::SIGTERM,
                }
            });
            let registered = BEFORE_INTERRUPT.lock().ok().and_then(|mut it| it.take());
            registered.into_iter().for_each(|work| work());
            // The lock is never released, so a thread that finds its lab gone waits for it and reports no
            // error.
            let mut owned = owned();
            for error in owned.drain(..).filter_map(|lab| lab.down().err()) {
                crate::warn(error);
            }
            process::exit(128 + number);
        })
    };
    listen().map(drop).cannot("handle signals")
}

/// Has [`down_on_interrupt`] do this first, while the labs are still there.
#[doc(hidden)]
pub fn before_interrupt(work: impl FnOnce() + Send + 'static) {
    *BEFORE_INTERRUPT
        .lock()
        .unwrap_or_else(PoisonError::into_inner) = Some(Box::new(work));
}

fn owned() -> MutexGuard<'static, Vec<OwnedLab>> {
    OWNED.lock().unwrap_or_else(PoisonError::into_inner)
}
