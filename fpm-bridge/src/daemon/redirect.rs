//! The part of a bridge with `redirect`. It renews the filters' lease for as long as the switch is right and answers.

use std::collections::BTreeSet;
use std::io;
use std::time::{Duration, Instant};

use agent::redirect::{self, Takeover};
use agent::report::Status;
use fib::interfaces::View;
use fib::namespace::routes::PrefixSet;
use fib::{Exception, Scope};
use futures::future::{BoxFuture, FutureExt, OptionFuture};
use ipnet::IpNet;
use linux::{FailOpenFilters, InstalledRedirection, Lease};
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{Interval, MissedTickBehavior, interval};

use super::Error;
use super::server::Server;
use crate::Config;
use crate::control::SILENT_SWITCH;

const RENEWAL: Duration = Duration::from_millis(200);
/// The kernel forwards again this long after the switch or the bridge has stalled.
const LEASE_TIME: Duration = Duration::from_millis(700);

pub(super) struct Redirect {
    lease: Lease,
    /// When the lease runs out.
    expiry: Option<Instant>,
    takeover: Takeover,
    /// With a mapping file the classifier chooses the packets, and there is none of this.
    installed: Option<InstalledRedirection>,
    /// The exceptions that follow from the namespace.
    pub of_namespace: BTreeSet<Exception>,
    miswiring: Option<Exception>,
    timer: Interval,
    reading: Option<JoinHandle<io::Result<PrefixSet>>>,
    probe: Option<BoxFuture<'static, bool>>,
}

pub(super) enum Event {
    /// Enough time has passed for [`Redirect::poll`] to run again.
    Timer,
    /// FRR has routes to these prefixes in the kernel.
    Installed(io::Result<PrefixSet>),
    /// The switch has answered a probe, or has failed to.
    Answered(bool),
}

impl Redirect {
    /// It also returns the filters that a mapping's classifier is to use.
    pub fn new(config: &Config) -> Result<(Self, Option<FailOpenFilters>), Error> {
        let filters = FailOpenFilters::new().map_err(cannot_redirect)?;
        let lease = filters.lease();
        let (own, of_classifier) = match config.mapping {
            Some(_) => (None, Some(filters)),
            None => (Some(filters), None),
        };
        let mut timer = interval(RENEWAL);
        timer.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let redirect = Self {
            lease,
            expiry: None,
            takeover: Takeover::default(),
            installed: own
                .map(InstalledRedirection::new)
                .transpose()
                .map_err(cannot_redirect)?,
            of_namespace: BTreeSet::new(),
            miswiring: None,
            timer,
            reading: None,
            probe: None,
        };
        Ok((redirect, of_classifier))
    }

    /// Waits for the next event, and is safe to cancel.
    pub async fn next(&mut self) -> Event {
        tokio::select! {
            Some(has_answered) = OptionFuture::from(self.probe.as_mut()) => {
                self.probe = None;
                Event::Answered(has_answered)
            }
            Some(read) = OptionFuture::from(self.reading.as_mut()) => {
                self.reading = None;
                Event::Installed(read.map_err(io::Error::other).flatten())
            }
            _ = self.timer.tick() => Event::Timer,
        }
    }

    /// Brings the filters into line with the router's links and addresses.
    pub fn follow_links(&mut self, config: &Config, view: &View) -> Result<(), Error> {
        let Some(installed) = &mut self.installed else {
            return Ok(());
        };
        let redirection;
        (redirection, self.miswiring) = redirect::plan(&config.ports, view, &self.of_namespace);
        installed.set(redirection).map_err(cannot_redirect)
    }

    /// Gives the traffic back to the kernel at once, if a connection has ended.
    pub fn follow_connections(&mut self, has_switch: bool, zebra: Option<u64>) {
        self.takeover.handle_connections(has_switch, zebra);
        if !self.takeover.is_done() {
            (self.probe, self.expiry) = (None, None);
            self.lease.set(Duration::ZERO);
        }
    }

    /// Starts the reading or the probe that is due. `status` is needed only until the switch has taken over.
    pub fn poll(&mut self, status: Option<Status>, server: Option<&Server>) {
        let is_due = status.is_some_and(|it| self.takeover.poll(&it, Instant::now()));
        if is_due && self.reading.is_none() {
            self.reading = Some(spawn_blocking(linux::read_installed));
        }
        if let Some(server) = server.filter(|_| self.takeover.is_done() && self.probe.is_none()) {
            let client = server.client().clone();
            self.probe = Some(async move { client.cookie().await.is_ok() }.boxed());
        }
    }

    pub fn has_taken_over(&self) -> bool {
        self.takeover.is_done()
    }

    pub fn follow_installed(&mut self, installed: PrefixSet, is_known: impl Fn(IpNet) -> bool) {
        self.takeover
            .handle_installed(installed, is_known, Instant::now());
    }

    /// Returns whether the lease had run out.
    pub fn renew(&mut self) -> bool {
        let (former, now) = (self.expiry, Instant::now());
        self.lease.set(LEASE_TIME);
        self.expiry = Some(now + LEASE_TIME);
        former.is_none_or(|it| it <= now)
    }

    pub fn repair(&self) -> Result<(), Error> {
        let mut installed = self.installed.iter();
        installed
            .try_for_each(InstalledRedirection::repair)
            .map_err(cannot_redirect)
    }

    /// Why the filters pass nothing to the switch, if they do not.
    pub fn exception(&self) -> Option<Exception> {
        let lapse = match self.expiry {
            None => Some("the switch does not have all routes yet"),
            Some(expiry) => (expiry <= Instant::now()).then_some(SILENT_SWITCH),
        };
        let lapse = lapse.map(|reason| Exception::new(Scope::default(), reason));
        self.miswiring
            .clone()
            .or(self.takeover.exception())
            .or(lapse)
    }
}

fn cannot_redirect(cause: io::Error) -> Error {
    Error::io(
        "attach the eBPF filters that redirect packets to the switch",
        cause,
    )
}
