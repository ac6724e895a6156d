//! The bridge's I/O: one loop that carries events to the [`Reconciler`] and its work to the world.

mod control;
mod inspect;
mod metrics;
mod program;
mod survey;
mod switch;
mod zebra;

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;

use crate::control::Status;
use crate::kernel::Watcher;
use crate::reconcile::Reconciler;
use crate::tables::wire;
use crate::{Config, ConfigError, PortConfig};
use inspect::{Desk, Inspector};
use program::Program;
use switch::Switch;
use zebra::Zebra;

const TICK: Duration = Duration::from_secs(1);

/// Why a bridge cannot start or go on. Losing zebra or the switch is no such reason.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Pipeline(#[from] pipelines::Error),
    #[error("the P4 program does not suit the bridge")]
    Unsuitable(#[from] p4runtime::SchemaError),
    #[error("cannot {doing}: {cause}")]
    Io { doing: String, cause: io::Error },
}

impl Error {
    fn io(doing: impl Into<String>, cause: io::Error) -> Self {
        Self::Io {
            doing: doing.into(),
            cause,
        }
    }

    fn kernel(cause: io::Error) -> Self {
        Self::io("watch the kernel", cause)
    }
}

/// Runs a bridge in this network namespace until the future is dropped. The switch keeps its tables
/// then, and goes on forwarding.
pub async fn run(config: &Config) -> Result<Infallible, Error> {
    config.check()?;
    let mut bridge = Bridge {
        switch: Switch::new(config, Program::load(config)?),
        zebra: Zebra::listen(config).await?,
        kernel: Watcher::open().map_err(Error::kernel)?,
        reconciler: Reconciler::new(config),
        ports: config.ports.clone().into(),
        switch_error: None,
        reported_refusals: false,
    };
    bridge.follow_kernel()?;

    let (desk, mut inquiries) = mpsc::channel(8);
    let _servers = start_servers(config, Desk(desk)).await?;
    let (found, mut surveys) = mpsc::channel(1);
    if let Some(vty) = &config.frr_vty {
        survey::start(vty.clone(), &config.ports, found)
            .map_err(|cause| Error::io("start surveying", cause))?;
    }
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    tracing::info!(fpm = %config.fpm_listen, switch = config.switch, "started");

    loop {
        tokio::select! {
            biased;
            changed = bridge.kernel.changed() => {
                changed.map_err(Error::kernel)?;
                bridge.follow_kernel()?;
            }
            event = bridge.switch.next() => bridge.follow_switch(event),
            _ = ticks.tick() => bridge.tick(),
            Some(reply) = inquiries.recv() => drop(reply.send(bridge.inspector())),
            Some(backups) = surveys.recv() => bridge.reconciler.handle_backups(backups),
            event = bridge.zebra.next() => {
                bridge.follow_kernel()?;
                bridge.follow_zebra(event);
                // A full table arrives without a pause, and the switch's connection must run too.
                tokio::task::yield_now().await;
            }
        }
        bridge.act();
    }
}

async fn start_servers(config: &Config, desk: Desk) -> Result<JoinSet<()>, Error> {
    let mut servers = JoinSet::new();
    if let Some(address) = config.metrics_listen {
        let listener = TcpListener::bind(address).await;
        let listener =
            listener.map_err(|cause| Error::io(format!("serve metrics on {address}"), cause))?;
        servers.spawn(metrics::serve(listener, desk.clone()));
    }
    if let Some(path) = &config.control {
        let listener = control::listen(path)
            .map_err(|cause| Error::io(format!("listen on {}", path.display()), cause))?;
        servers.spawn(control::serve(listener, desk));
    }
    Ok(servers)
}

/// After a failed accept, which is most likely for want of file descriptors.
async fn back_off(error: io::Error) {
    tracing::warn!(%error, "cannot accept a connection");
    tokio::time::sleep(TICK).await;
}

struct Bridge {
    reconciler: Reconciler,
    kernel: Watcher,
    zebra: Zebra,
    switch: Switch,
    ports: Arc<[PortConfig]>,
    switch_error: Option<String>,
    reported_refusals: bool,
}

impl Bridge {
    fn follow_kernel(&mut self) -> Result<(), Error> {
        self.reconciler
            .handle_kernel(self.kernel.take().map_err(Error::kernel)?, Instant::now());
        Ok(())
    }

    fn follow_zebra(&mut self, event: zebra::Event) {
        let now = Instant::now();
        match event {
            zebra::Event::Reset => self.reconciler.handle_fpm_reset(now),
            zebra::Event::Said(messages) => {
                messages
                    .into_iter()
                    .for_each(|message| self.reconciler.handle_fpm(message, now));
            }
        }
    }

    fn follow_switch(&mut self, event: switch::Event) {
        match event {
            switch::Event::Read(contents) => {
                tracing::info!(routes = contents.routes.len(), "read the switch");
                self.switch_error = None;
                self.reconciler.handle_switch_read(contents, Instant::now());
            }
            switch::Event::Written(accepted) => {
                if let Err(error) = self.reconciler.confirm(accepted) {
                    self.lose_switch(error.to_string());
                }
            }
            switch::Event::Lost(cause) => self.lose_switch(cause),
        }
    }

    fn lose_switch(&mut self, cause: String) {
        if self.switch_error.as_ref() != Some(&cause) {
            tracing::warn!(cause, "no switch; trying again");
        }
        self.switch_error = Some(cause);
        self.reconciler.handle_switch_lost();
        self.switch.reconnect();
    }

    fn tick(&mut self) {
        self.reconciler.tick(Instant::now());
        self.solicit();
        let refused = self.reconciler.status().refused;
        match (
            std::mem::replace(&mut self.reported_refusals, refused > 0),
            refused,
        ) {
            (false, 1..) => tracing::error!(
                refused,
                "a table is full; the kernel forwards what does not fit"
            ),
            (true, 0) => tracing::info!("everything fits again"),
            _ => {}
        }
    }

    fn solicit(&self) {
        for (ifindex, address) in self.reconciler.neighbors_to_solicit() {
            if let Err(error) = self.kernel.solicit(ifindex, address) {
                tracing::warn!(%error, %address, "cannot solicit a neighbour");
            }
        }
    }

    fn act(&mut self) {
        if let Some(writes) = self.reconciler.plan() {
            let schema = &self.switch.program.schema;
            match writes
                .iter()
                .map(|write| wire::encode(schema, write))
                .collect()
            {
                Ok(updates) => self.switch.write(updates),
                Err(error) => self.lose_switch(error.to_string()),
            }
        }
        if self.reconciler.take_gateways_changed() {
            self.solicit();
        }
        self.zebra
            .acknowledge(&self.reconciler.take_acknowledgements());
    }

    fn inspector(&self) -> Inspector {
        let totals = self.zebra.totals;
        let status = Status {
            zebra_connected: self.zebra.is_connected(),
            switch_error: self.switch_error.clone(),
            fpm_connections: totals.connections,
            fpm_messages: totals.messages,
            fpm_errors: totals.errors,
            ..self.reconciler.status()
        };
        Inspector {
            status,
            client: self.switch.primary().map(|primary| (**primary).clone()),
            program: self.switch.program.clone(),
            ports: self.ports.clone(),
            backups: self.reconciler.backups(),
        }
    }
}
