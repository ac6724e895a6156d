//! The bridge's I/O: one loop that carries events to the logic, and its work to the world.

mod backups;
mod bridge;
mod control;
mod cpu_port;
mod error;
mod inspect;
mod main_loop;
mod mapped;
mod metrics;
mod namespace;
mod pipeline;
mod port_state;
mod program;
mod recording;
mod redirect;
mod refusals;
mod server;
mod switch;
mod unexplained;
mod zebra;

use std::collections::HashMap;
use std::convert::Infallible;
use std::io;
use std::time::{Duration, Instant};

use addon_api::{Controller, Registry};
use futures::future::OptionFuture;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio::time::{MissedTickBehavior, sleep_until};

use crate::config::switch_target;

pub use error::Error;
pub use program::check_program;

use crate::Config;
use bridge::Bridge;
use cpu_port::Taps;
use main_loop::MainLoop;
use redirect::Redirect;

const TICK: Duration = Duration::from_secs(1);

/// With this many routes, the kernel announces a carrier loss later than a check would.
const MANY_ROUTES: usize = 4000;
const CARRIER_CHECK: Duration = Duration::from_millis(1);

/// Runs a bridge on this thread until SIGINT or SIGTERM.
// A future is compiled in the crate that polls it, so polling here gives it this crate's optimisation.
pub fn run_until_signal(config: &Config, registry: &Registry) -> Result<(), Error> {
    let cannot_start = |cause| Error::io("start", cause);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.map_err(cannot_start)?.block_on(async {
        let mut terminated = signal(SignalKind::terminate()).map_err(cannot_start)?;
        tokio::select! {
            Err(error) = run(config, registry, Vec::new()) => Err(error),
            _ = terminated.recv() => Ok(()),
            _ = tokio::signal::ctrl_c() => Ok(()),
        }
    })
}

/// Runs a bridge in this network namespace until the future is dropped. The switch keeps its tables
/// then, and goes on forwarding. `controllers` run beside those of the add-ons that `config` names.
pub async fn run(
    config: &Config,
    registry: &Registry,
    controllers: Vec<Box<dyn Controller>>,
) -> Result<Infallible, Error> {
    config.check(registry)?;
    let config = &mut config.clone();
    if config.redirect {
        // The switch sends through the interfaces' own qdiscs, so it must not apply them a second time.
        config.features.remove(&fib::Feature::Qos);
    }
    let mut bridge = Bridge::start(config, registry, controllers).await?;
    let (main_loop, mut calls) = MainLoop::new();
    let _tasks = start_tasks(config, &bridge.switch.connector.taps, main_loop).await?;
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut carrier_checks = tokio::time::interval(CARRIER_CHECK);
    carrier_checks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    tracing::info!(fpm = %config.fpm_listen, switch = config.switch, "started");
    _ = sd_notify::notify(&[sd_notify::NotifyState::Ready]);

    loop {
        let alarm = OptionFuture::from(bridge.agent.deadline().map(|at| sleep_until(at.into())));
        let redirect = OptionFuture::from(bridge.redirect.as_mut().map(Redirect::next));
        tokio::select! {
            biased;
            changed = bridge.kernel.changed() => {
                changed.map_err(Error::kernel)?;
                bridge.follow_kernel()?;
            }
            Some(assessment) = bridge.namespace.recv() => {
                bridge.follow_namespace(assessment.map_err(Error::kernel)?)?;
            }
            _ = carrier_checks.tick(), if bridge.agent.reconciler.routes() >= MANY_ROUTES => {
                bridge.check_carriers();
            }
            _ = ticks.tick() => bridge.tick()?,
            Some(event) = redirect => bridge.follow_redirect(event)?,
            Some(call) = calls.recv() => call(&mut bridge),
            Some(backups) = bridge.backups.recv() => bridge.agent.reconciler.handle_backups(backups),
            Some(()) = alarm => bridge.agent.wake(Instant::now()),
            event = bridge.switch.next() => bridge.follow_switch(event)?,
            event = bridge.zebra.next() => {
                bridge.follow_kernel()?;
                bridge.follow_zebra(event);
                // A full table arrives without a pause, and the switch's connection must run too.
                tokio::task::yield_now().await;
            }
        }
        bridge.act()?;
    }
}

async fn start_tasks(
    config: &Config,
    taps: &Taps,
    main_loop: MainLoop,
) -> Result<JoinSet<()>, Error> {
    let mut tasks = JoinSet::new();
    tasks.spawn(unexplained::watch(main_loop.clone()));
    let watched: HashMap<_, _> = (config.ports.iter())
        .filter_map(|port| Some((port.gnmi_name.clone()?, taps.get(&port.port)?.clone())))
        .collect();
    if !watched.is_empty() {
        tasks.spawn(port_state::follow(
            switch_target(config),
            watched,
            main_loop.clone(),
        ));
    }
    if let Some(address) = config.metrics_listen {
        let listener = TcpListener::bind(address).await;
        let listener =
            listener.map_err(|cause| Error::io(format!("serve metrics on {address}"), cause))?;
        tasks.spawn(metrics::serve(listener, main_loop.clone()));
    }
    if let Some(path) = &config.control {
        let listener = control::listen(path)
            .map_err(|cause| Error::io(format!("listen on {}", path.display()), cause))?;
        tasks.spawn(control::serve(listener, main_loop));
    }
    Ok(tasks)
}

/// Pauses after a failed accept, which is most likely for want of file descriptors.
async fn back_off(error: io::Error) {
    tracing::warn!(%error, "cannot accept a connection");
    tokio::time::sleep(TICK).await;
}
