//! Puts a switch and a bridge under an FRR that something else has started, in that router's namespace.
//!
//! This process checks, wires and restarts. The bridge holds the filters that [redirect](fib::redirection) traffic,
//! so the kernel forwards again whichever of the three processes ends.

mod children;
mod handle;
mod interfaces;
mod wiring;
mod zebra;

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::net::TcpListener;
use std::num::NonZeroU64;
use std::time::Duration;

use agent::fpm::ZebraModule;
use fib::namespace::Link;
use fib::redirection::FABRIC_HEADROOM;
use fpm_bridge::{Config, PortConfig, control};
use net::Datapath;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{sleep, timeout};

use self::children::Child;
pub use self::handle::{Attachment, Processes};
use crate::error::{Context, Error, Result};
use crate::wiring::ports::TWIN_BASE;
use crate::{RunDir, folder, machine};

/// The kernel forwards while zebra is away, so stale routes serve no purpose and only delay the switch's return.
const GRACE: Duration = Duration::from_secs(2);
const TIME_TO_START: Duration = Duration::from_secs(120);
const BETWEEN_CHECKS: Duration = Duration::from_millis(20);
/// The packets that the switch has when the filters go get this long to leave it.
const TIME_TO_DRAIN: Duration = Duration::from_millis(100);

/// What to attach, and how.
pub struct AttachOptions {
    /// The interfaces whose transit traffic the switch is to forward.
    pub interfaces: Vec<String>,
    /// Those of them that lead to another super node, each with its rate in bits a second if that is known.
    pub fabric: BTreeMap<String, Option<NonZeroU64>>,
    /// The name by which commands are to know the router.
    pub name: Option<String>,
    /// Where the switch runs its packets.
    pub datapath: Datapath,
    /// The bridge's settings, without its ports, its switch and its FPM address.
    pub bridge: Config,
}

/// Runs until SIGTERM, SIGINT or SIGHUP, and then leaves the namespace as it was. `report` is told what happens.
pub fn attach(
    run_dir: &RunDir,
    options: AttachOptions,
    addons: &addon_api::Registry,
    report: &dyn Fn(&str),
) -> Result<()> {
    let links = linux::read_links().cannot("list the interfaces")?;
    interfaces::check(&options.interfaces, &links)?;
    let mut config = settings(&options, &links)?;
    config
        .check(addons)
        .map_err(|error| Error::Invalid(error.to_string()))?;
    fpm_bridge::check_program(&config, addons)
        .map_err(|error| Error::Invalid(error.to_string()))?;
    machine::require_root()?;
    check_kernel(options.datapath)?;
    let _claim =
        machine::claim_namespace().map_err(|error| already_attached(run_dir).unwrap_or(error))?;

    let runtime = crate::runtime()?;
    let _context = runtime.enter();
    let [terminated, interrupted, hung_up] = [
        SignalKind::terminate(),
        SignalKind::interrupt(),
        SignalKind::hangup(),
    ]
    .map(|kind| signal(kind).cannot("handle signals"));
    let (mut terminated, mut interrupted, mut hung_up) = (terminated?, interrupted?, hung_up?);
    let vty = config.frr_vty.take().map_or_else(zebra::find_vty, Ok)?;
    let client = runtime.block_on(zebra::check(&vty))?;
    (config.frr_vty, config.fpm_listen) = (Some(vty), client.address);
    config.zebra_module = if client.is_legacy {
        ZebraModule::Fpm
    } else {
        ZebraModule::DplaneFpmNl
    };
    if let Some(address) = config.metrics_listen {
        TcpListener::bind(address).cannot(format_args!("serve metrics on {address}"))?;
    }
    advice(&config, &links).iter().for_each(|it| report(it));

    let (attachment, _lock) = Attachment::create(run_dir, options.name.as_deref())?;
    config.switch = format!(
        "unix:{}",
        attachment.folder().join("p4runtime.sock").display()
    );
    config.control = Some(attachment.bridge_socket());
    let run = async {
        folder::write_json(&attachment.settings_file(), &config)?;
        wiring::clear()?;
        let namespace = wiring::build(&config.ports)?;
        let mut children = vec![Child::switch(&config, options.datapath, &namespace)?];
        let outcome = tokio::select! {
            _ = terminated.recv() => Ok(()),
            _ = interrupted.recv() => Ok(()),
            _ = hung_up.recv() => Ok(()),
            Err(error) = supervise(&attachment, &config, &mut children, report) => Err(error),
        };
        for child in children.iter_mut().rev() {
            child.stop().await;
            sleep(TIME_TO_DRAIN).await;
        }
        outcome
    };
    let outcome = runtime.block_on(run).and(wiring::clear());
    let withdrawn = match config.addons.is_empty() {
        true => Ok(()),
        false => fpm_bridge::kernel::withdraw_published().cannot("remove the add-ons' routes"),
    };
    let _run_dir = run_dir.lock()?;
    outcome
        .and(withdrawn)
        .and(folder::remove_folder(attachment.folder()))
}

fn settings(options: &AttachOptions, links: &BTreeMap<u32, Link>) -> Result<Config> {
    if let Some(stray) = options
        .fabric
        .keys()
        .find(|it| !options.interfaces.contains(it))
    {
        return Err(Error::Invalid(format!(
            "--fabric: `{stray}` is not among the interfaces to attach"
        )));
    }
    let numbers = interfaces::port_numbers(options.interfaces.len(), links)?;
    let ports = options
        .interfaces
        .iter()
        .zip(numbers)
        .map(|(name, port)| PortConfig {
            interface: name.clone(),
            port,
            twin: options
                .bridge
                .mapping
                .is_none()
                .then_some(u32::from(TWIN_BASE) + port),
            fabric: options.fabric.contains_key(name),
            rate: options.fabric.get(name).copied().flatten(),
            gnmi_name: None,
        });
    Ok(Config {
        ports: ports.collect(),
        redirect: true,
        grace: GRACE,
        ..options.bridge.clone()
    })
}

fn check_kernel(datapath: Datapath) -> Result<()> {
    linux::FailOpenFilters::new().map_err(|error| {
        Error::Refused(format!(
            "attaching needs eBPF, and so root outside any user namespace: {error}"
        ))
    })?;
    match linux::bpf::check() {
        Err(cause) if datapath == Datapath::Ebpf => Err(Error::Refused(format!(
            "cannot use --datapath ebpf: {cause}"
        ))),
        _ => Ok(()),
    }
}

fn already_attached(run_dir: &RunDir) -> Option<Error> {
    let other = Attachment::here(run_dir).ok()??;
    let taken: Vec<_> = other
        .settings()
        .ok()?
        .ports
        .into_iter()
        .map(|it| it.interface)
        .collect();
    Some(Error::Refused(format!(
        "process {} has already attached {} as `{}`. zebra feeds only one switch, so end that process and name all \
         interfaces at once",
        other.supervisor()?,
        taken.join(", "),
        other.name
    )))
}

/// What works, but probably not as the user means it to.
fn advice(config: &Config, links: &BTreeMap<u32, Link>) -> Vec<String> {
    let mtu = |port: &PortConfig| {
        links
            .values()
            .find(|it| it.name == port.interface)
            .map_or(0, |it| it.mtu)
    };
    let (fabric, edge): (Vec<_>, Vec<_>) = config.ports.iter().partition(|it| it.fabric);
    let needed = edge.into_iter().map(mtu).max().unwrap_or(0) + FABRIC_HEADROOM;
    let narrow = fabric
        .iter()
        .filter(|it| agent::redirect::needs_headroom(config) && mtu(it) < needed);
    let narrow = narrow.map(|port| {
        format!(
            "warning: add-ons' headers need room, so the kernel sends packets over {} bytes out of {}; raise that link's \
             MTU to {needed}",
            mtu(port).saturating_sub(FABRIC_HEADROOM),
            port.interface
        )
    });
    let idle = (fabric.is_empty() && !config.addons.is_empty())
        .then(|| "warning: add-ons work between super nodes; name the interfaces that lead to one with --fabric".into());
    narrow.chain(idle).collect()
}

/// Starts the bridge once the switch listens, and from its first connection on restarts whichever ends.
async fn supervise(
    attachment: &Attachment,
    config: &Config,
    children: &mut Vec<Child>,
    report: &dyn Fn(&str),
) -> Result<Infallible> {
    let target = fpm_bridge::switch_target(config);
    start(children, async || {
        Ok(p4runtime_grpc::Client::connect(&target).await.is_ok())
    })
    .await?;
    children.push(Child::bridge(&attachment.settings_file())?);
    start(children, async || {
        match control::status(&attachment.bridge_socket()).await {
            Ok(control::Status {
                switch_error: Some(cause),
                ..
            }) => Err(Error::Failed(cause)),
            status => Ok(status.is_ok_and(|it| it.switch_connected)),
        }
    })
    .await?;

    let mut record = Processes::default();
    let note = |record: &mut Processes, children: &[Child]| {
        record.processes = children
            .iter()
            .filter_map(|it| Some((it.name.into(), it.id()?)))
            .collect();
        // A full disk must not end forwarding.
        _ = attachment.record(record);
    };
    note(&mut record, children);
    let name = &attachment.name;
    report(&format!(
        "attached as `{name}`; the kernel forwards until the switch holds all routes. See `supernode status {name}`; \
         Ctrl-C detaches"
    ));
    loop {
        let (position, cause) = first_to_end(children).await;
        report(&format!(
            "warning: {cause}; the kernel forwards until it is back"
        ));
        *record
            .crashes
            .entry(children[position].name.into())
            .or_default() += 1;
        note(&mut record, children);
        children[position].restart().await?;
        note(&mut record, children);
    }
}

/// Waits until `is_ready`, and fails if a process ends first.
async fn start(children: &mut [Child], is_ready: impl AsyncFn() -> Result<bool>) -> Result<()> {
    let name = children.last().map_or("", |it| it.name);
    let ready = timeout(TIME_TO_START, async {
        while !is_ready().await? {
            sleep(BETWEEN_CHECKS).await;
        }
        Ok(())
    });
    tokio::select! {
        (_, cause) = first_to_end(children) => Err(Error::Failed(cause)),
        ready = ready => ready.map_err(|_| Error::Failed(format!("the {name} is not ready after {TIME_TO_START:?}")))?,
    }
}

/// The position of the process that ends first, and how it has ended.
async fn first_to_end(children: &mut [Child]) -> (usize, String) {
    let ends = children.iter_mut().map(|it| Box::pin(it.ended()));
    let (status, position, others) = futures::future::select_all(ends).await;
    drop(others);
    let how = status.map_or_else(|error| error.to_string(), |it| it.to_string());
    (
        position,
        format!("the {} has ended with {how}", children[position].name),
    )
}
