//! Starts the supervisor's children on a thread of their own. Starting one blocks, which must not
//! delay a link's carrier; and the children die with that thread, which lives as long as we do.

use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::{io, thread};

use tokio::process::Child;
use tokio::sync::oneshot;

use crate::programs::sandbox::die_with_this_thread;

type Order = (Command, oneshot::Sender<io::Result<Child>>);

pub struct Spawner(mpsc::Sender<Order>);

impl Spawner {
    pub fn start() -> io::Result<Self> {
        let runtime = tokio::runtime::Handle::current();
        let (orders, inbox) = mpsc::channel::<Order>();
        thread::Builder::new()
            .name("spawner".into())
            .spawn(move || {
                let _context = runtime.enter();
                for (mut command, done) in inbox {
                    die_with_this_thread(command.stdin(Stdio::null()));
                    let _ = done.send(
                        tokio::process::Command::from(command)
                            .kill_on_drop(true)
                            .spawn(),
                    );
                }
            })?;
        Ok(Self(orders))
    }

    pub async fn spawn(&self, command: Command) -> io::Result<Child> {
        let stopped = || io::Error::other("the spawner has stopped");
        let (done, child) = oneshot::channel();
        self.0.send((command, done)).map_err(|_| stopped())?;
        child.await.map_err(|_| stopped())?
    }
}
