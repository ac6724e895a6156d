//! The bridge's I/O: one loop that carries events to the logic, and its work to the world.

mod bridge;
mod control;
mod cpu_port;
mod desk;
mod inspect;
mod metrics;
mod namespace;
mod port_state;
mod program;
mod survey;
mod switch;
mod zebra;

use std::collections::HashMap;
use std::convert::Infallible;
use std::io;
use std::time::{Duration, Instant};

use addon_api::{Controller, Registry};
use futures::future::OptionFuture;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{MissedTickBehavior, sleep_until};

pub use program::check_program;

use crate::host::BadEntry;
use crate::{Config, ConfigError};
use bridge::Bridge;
use cpu_port::Taps;
use desk::Desk;

const TICK: Duration = Duration::from_secs(1);

/// With this many routes, the kernel's word of a carrier loss comes later than a check would.
const MANY_ROUTES: usize = 4000;
const CARRIER_CHECK: Duration = Duration::from_millis(1);

/// Why a bridge cannot start or go on. Losing zebra or the switch is no such reason.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Pipeline(#[from] pipelines::Error),
    #[error("the P4 program does not suit the bridge: {0}")]
    Unsuitable(p4runtime::SchemaError),
    #[error(transparent)]
    Entry(#[from] BadEntry),
    #[error("cannot {doing}: {cause}")]
    Io { doing: String, cause: io::Error },
}

impl From<addon_api::Error> for Error {
    fn from(error: addon_api::Error) -> Self {
        ConfigError::Invalid(format!("addons: {error}")).into()
    }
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
/// then, and goes on forwarding. `controllers` run beside those of the add-ons that `config` names.
pub async fn run(
    config: &Config,
    registry: &Registry,
    controllers: Vec<Box<dyn Controller>>,
) -> Result<Infallible, Error> {
    config.check(registry)?;
    let mut bridge = Bridge::start(config, registry, controllers).await?;
    let (desk, mut inquiries) = Desk::new();
    let _tasks = start_tasks(config, &bridge.switch.dialler.taps, desk).await?;
    let (found, mut surveys) = mpsc::channel(1);
    if let Some(vty) = &config.frr_vty {
        survey::start(vty.clone(), &config.ports, found)
            .map_err(|cause| Error::io("start surveying", cause))?;
    }
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut carrier_checks = tokio::time::interval(CARRIER_CHECK);
    carrier_checks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    tracing::info!(fpm = %config.fpm_listen, switch = config.switch, "started");
    _ = sd_notify::notify(&[sd_notify::NotifyState::Ready]);

    loop {
        let alarm = OptionFuture::from(bridge.agent.deadline().map(|at| sleep_until(at.into())));
        tokio::select! {
            biased;
            changed = bridge.kernel.changed() => {
                changed.map_err(Error::kernel)?;
                bridge.follow_kernel()?;
            }
            Some(offload) = bridge.namespace.recv() => {
                bridge.follow_namespace(offload.map_err(Error::kernel)?)?;
            }
            _ = carrier_checks.tick(), if bridge.agent.reconciler.routes() >= MANY_ROUTES => {
                bridge.check_carriers();
            }
            _ = ticks.tick() => bridge.tick(),
            Some(inquiry) = inquiries.recv() => inquiry(&mut bridge),
            Some(backups) = surveys.recv() => bridge.agent.reconciler.handle_backups(backups),
            Some(()) = alarm => bridge.agent.wake(Instant::now()),
            event = bridge.switch.next() => bridge.follow_switch(event),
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

async fn start_tasks(config: &Config, taps: &Taps, desk: Desk) -> Result<JoinSet<()>, Error> {
    let mut tasks = JoinSet::new();
    let watched: HashMap<_, _> = (config.ports.iter())
        .filter_map(|port| Some((port.gnmi_name.clone()?, taps.get(&port.port)?.clone())))
        .collect();
    if !watched.is_empty() {
        tasks.spawn(port_state::follow(config.target(), watched, desk.clone()));
    }
    if let Some(address) = config.metrics_listen {
        let listener = TcpListener::bind(address).await;
        let listener =
            listener.map_err(|cause| Error::io(format!("serve metrics on {address}"), cause))?;
        tasks.spawn(metrics::serve(listener, desk.clone()));
    }
    if let Some(path) = &config.control {
        let listener = control::listen(path)
            .map_err(|cause| Error::io(format!("listen on {}", path.display()), cause))?;
        tasks.spawn(control::serve(listener, desk));
    }
    Ok(tasks)
}

/// After a failed accept, which is most likely for want of file descriptors.
async fn back_off(error: io::Error) {
    tracing::warn!(%error, "cannot accept a connection");
    tokio::time::sleep(TICK).await;
}
