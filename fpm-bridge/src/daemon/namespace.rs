//! Watches the whole namespace. The kernel can make a reader wait for its lock, and a failover must not
//! wait with it, so this has a thread of its own.

use std::io;

use fib::Feature;
use fib::features::Capabilities;
use fib::namespace::Namespace;
use fib::namespace::routes::PrefixSet;
use fib::offload::Offload;
use linux::Monitor;
use tokio::sync::mpsc;

use crate::kernel::is_published;

/// What follows from the namespace, each time that it changes.
pub(super) type Changes = mpsc::Receiver<io::Result<Assessment>>;

/// What follows from a namespace.
#[derive(Clone, PartialEq)]
pub(super) struct Assessment {
    pub offload: Offload,
    /// Whether the program with features would forward something that the present one cannot.
    pub needs_features: bool,
}

/// What to assess a namespace for.
pub(super) struct Assessor {
    pub ports: Vec<String>,
    pub capabilities: Capabilities,
    /// The capabilities of the program with features, if the bridge may change to that.
    pub available: Option<Capabilities>,
}

impl Assessor {
    fn assess(&self, namespace: &Namespace) -> Assessment {
        let with = |capabilities| Offload::with(namespace, &self.ports, capabilities);
        Assessment {
            offload: with(&self.capabilities),
            needs_features: self
                .available
                .as_ref()
                .is_some_and(|it| with(it).features.is_in_use()),
        }
    }

    /// Reads the namespace once, and then watches it until the receiver is dropped. It also returns the
    /// prefixes that FRR has routes to.
    pub fn watch(self) -> io::Result<(Assessment, Option<PrefixSet>, Changes)> {
        let mut monitor = Monitor::open(
            self.ports.clone(),
            self.capabilities.has(Feature::Vrf),
            is_published,
        )?;
        let (first, installed) = (self.assess(monitor.namespace()), monitor.take_installed());
        let (sender, changes) = mpsc::channel(1);
        let mut last = first.clone();
        let follow = move || {
            while !sender.is_closed() {
                match monitor.follow() {
                    Ok(false) => {}
                    Ok(true) => {
                        let assessment = self.assess(monitor.namespace());
                        if assessment != last {
                            last = assessment.clone();
                            _ = sender.blocking_send(Ok(assessment));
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
}
