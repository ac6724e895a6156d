//! Watches the whole namespace. The kernel can make a reader wait for its lock, and a failover must not
//! wait with it, so this has a thread of its own.

use std::io;

use fib::namespace::routes::PrefixSet;
use fib::offload::Offload;
use linux::Monitor;
use tokio::sync::mpsc;

use crate::PortConfig;
use crate::kernel::is_published;

/// What follows from the namespace, each time that it changes.
pub(super) type Changes = mpsc::Receiver<io::Result<Offload>>;

/// Reads the namespace once, and then watches it until the receiver is dropped. It also returns the
/// prefixes that FRR has routes to.
pub(super) fn watch(ports: &[PortConfig]) -> io::Result<(Offload, Option<PrefixSet>, Changes)> {
    let names: Vec<_> = ports.iter().map(|port| port.interface.clone()).collect();
    let mut monitor = Monitor::open(names.clone(), is_published)?;
    let (first, installed) = (
        Offload::of(monitor.namespace(), &names),
        monitor.take_installed(),
    );
    let (sender, changes) = mpsc::channel(1);
    let mut last = first.clone();
    let follow = move || {
        while !sender.is_closed() {
            match monitor.follow() {
                Ok(false) => {}
                Ok(true) => {
                    let offload = Offload::of(monitor.namespace(), &names);
                    if offload != last {
                        last = offload.clone();
                        _ = sender.blocking_send(Ok(offload));
                    }
                }
                Err(error) => return drop(sender.blocking_send(Err(error))),
            }
            // A later reading of FRR's routes adds nothing to what FPM has said meanwhile.
            monitor.take_installed();
        }
    };
    std::thread::Builder::new()
        .name("namespace".into())
        .spawn(follow)?;
    Ok((first, installed, changes))
}
