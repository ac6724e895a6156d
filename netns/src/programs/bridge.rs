//! The bridge of a super node.

use std::num::NonZeroU64;
use std::path::Path;
use std::process::Command;

use agent::fpm::ZebraModule;
use fpm_bridge::kernel::Tap;
use fpm_bridge::{Config, PortConfig, ProgramConfig};
use labfile::{Addons, Bridge, Fpm, NodeId, Plan, Target};

use super::Launcher;
use super::switch::{CPU_PORT, PRIORITY_QUEUES, address};
use crate::error::{Context, Result};
use crate::folder::{self, NodeFolder};
use crate::programs::sandbox::pass_files;
use crate::wiring::ports::TWIN_BASE;

/// The least room for routes on BMv2, which takes memory for whatever size a table declares.
const SMALL_CAPACITY: usize = 16_384;

/// The supervisor holds the `taps`, so that they keep their carrier while the bridge restarts.
pub fn command(launcher: &Launcher, supernode: &Path, taps: &[&Tap]) -> Result<Command> {
    // systemd's way to pass descriptors names the process, whose id only a shell can know in time.
    let mut command = launcher.enclose("sh", None, Vec::new())?;
    command
        .args(["-c", r#"LISTEN_PID=$$ exec "$0" "$@""#])
        .arg(supernode);
    command
        .env("LISTEN_FDS", taps.len().to_string())
        .env_remove("NOTIFY_SOCKET");
    pass_files(&mut command, taps).cannot("pass on TAP devices")?;
    command
        .arg("bridge")
        .arg("--config")
        .arg(launcher.folder().bridge_config());
    Ok(command)
}

pub fn write_config(plan: &Plan, addons: &Addons, id: NodeId, folder: &NodeFolder) -> Result<()> {
    let mut settings = plan.nodes[id].bridge.iter();
    settings.try_for_each(|it| {
        folder::write_json(
            &folder.bridge_config(),
            &config(plan, addons, id, it, folder),
        )
    })
}

pub fn config(
    plan: &Plan,
    addons: &Addons,
    id: NodeId,
    bridge: &Bridge,
    folder: &NodeFolder,
) -> Config {
    let defaults = Config::default();
    let mapping = plan.nodes[id].mapping.as_ref().map(|_| folder.mapping());
    let ports: Vec<_> = (plan.ends(id).zip(&plan.nodes[id].interfaces))
        .map(|(end, interface)| PortConfig {
            interface: interface.name(),
            port: interface.port.into(),
            twin: (!bridge.cpu_port && mapping.is_none())
                .then(|| (TWIN_BASE + interface.port).into()),
            fabric: interface.fabric,
            rate: plan.shaping(end).rate.and_then(NonZeroU64::new),
            gnmi_name: None,
        })
        .collect();
    Config {
        switch: address(folder),
        device_id: labfile::DEVICE_ID,
        ports,
        cpu_port: CPU_PORT,
        control_priority: PRIORITY_QUEUES - 1,
        route_capacity: if mapping.is_some() {
            bridge.capacity
        } else {
            route_capacity(plan, bridge)
        },
        addons: bridge.addons.iter().cloned().collect(),
        addon_settings: addon_settings(plan, addons, bridge),
        program: ProgramConfig {
            folder: bridge.p4.as_ref().map(|_| folder.program()),
            entries: bridge.entries.clone(),
            ..ProgramConfig::default()
        },
        mapping,
        features: (bridge.features.clone()).unwrap_or_else(|| defaults.features.clone()),
        failover: bridge.failover,
        probe_interval: bridge.probe_interval,
        zebra_module: match bridge.fpm {
            Fpm::Objects | Fpm::Inline => ZebraModule::DplaneFpmNl,
            Fpm::Legacy => ZebraModule::Fpm,
        },
        acknowledge: bridge.offload,
        grace: bridge.grace.unwrap_or(defaults.grace),
        frr_vty: Some(folder.frr_run()),
        control: Some(folder.bridge_socket()),
        ..defaults
    }
}

fn addon_settings(plan: &Plan, addons: &Addons, bridge: &Bridge) -> addon_api::Settings {
    let mut settings = bridge.addon_settings.clone();
    let with_settings: Vec<_> = addons.names_with_settings().collect();
    for rules in addons
        .rules
        .iter()
        .filter(|it| with_settings.contains(&it.addon))
    {
        (rules.adapt)(&mut settings, plan);
    }
    settings
}

pub fn route_capacity(plan: &Plan, bridge: &Bridge) -> Option<u32> {
    let planned: usize = plan.prefix_sets.iter().map(Vec::len).sum();
    let ample = u32::try_from(SMALL_CAPACITY.max(2 * planned)).unwrap_or(u32::MAX);
    bridge
        .capacity
        .or((plan.target == Target::Bmv2).then_some(ample))
}
