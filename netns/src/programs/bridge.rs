//! The bridge of a super node.

use std::path::Path;
use std::process::Command;

use fpm_bridge::fpm::ZebraModule;
use fpm_bridge::{Config, PortConfig};
use labfile::{Bridge, Fpm, NodeId, Plan, Target};

use super::Setting;
use super::switch::{CPU_PORT, DEVICE_ID, PRIORITY_QUEUES, address};
use crate::error::Result;
use crate::folder::NodeFolder;
use crate::wiring::ports::TWIN_BASE;

/// The least room for routes on BMv2, which takes memory for whatever size a table declares.
const SMALL_CAPACITY: usize = 16_384;

pub fn command(setting: &Setting, supernode: &Path) -> Result<Command> {
    let mut command = setting.enclose(supernode, None, Vec::new())?;
    command
        .arg("bridge")
        .arg("--config")
        .arg(setting.folder().bridge_config());
    Ok(command)
}

pub fn config(plan: &Plan, id: NodeId, bridge: &Bridge, folder: &NodeFolder) -> Config {
    let defaults = Config::default();
    let ports = plan.nodes[id]
        .interfaces
        .iter()
        .map(|interface| PortConfig {
            interface: interface.name(),
            port: interface.port.into(),
            twin: Some((TWIN_BASE + interface.port).into()),
            fabric: interface.fabric,
        });
    Config {
        switch: address(folder),
        device_id: DEVICE_ID,
        ports: ports.collect(),
        cpu_port: CPU_PORT,
        control_priority: PRIORITY_QUEUES - 1,
        route_capacity: route_capacity(plan, bridge),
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

pub fn route_capacity(plan: &Plan, bridge: &Bridge) -> Option<u32> {
    let planned: usize = plan.prefix_sets.iter().map(Vec::len).sum();
    let ample = u32::try_from(SMALL_CAPACITY.max(2 * planned)).unwrap_or(u32::MAX);
    bridge
        .capacity
        .or((plan.target == Target::Bmv2).then_some(ample))
}
