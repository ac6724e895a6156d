//! Promise in the simulator. Every test runs the compiled P4.

mod experiment;
mod faults;
mod rules;

use std::time::Duration;

use ipnet::IpNet;
use labfile::{NodeId, Plan};
use sim::Simulation;
use supernode_promise::{NAME, Row, Variant};

fn plan(variant: Variant, interval: &str, lab: &str) -> Plan {
    parse(&format!(
        "families: ipv4
defaults:
  protocols: []
  addons: [promise]
  addon_settings: {{ promise: {{ variant: {}, interval: {interval} }} }}
{lab}",
        variant.name()
    ))
}

fn rows(simulation: &Simulation, node: NodeId) -> Vec<Row> {
    serde_json::from_value(simulation.report(node, NAME).unwrap()).unwrap()
}

fn row(simulation: &Simulation, node: NodeId, prefix: IpNet) -> Option<Row> {
    rows(simulation, node)
        .into_iter()
        .find(|row| row.prefix == prefix)
}

fn parse(yaml: &str) -> Plan {
    let lab = labfile::parse(yaml, "lab.yaml".as_ref(), &registry());
    lab.unwrap().plan
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

fn registry() -> addon_lab::Registry {
    addon_lab::Registry::default().with::<supernode_promise::PromiseAddon>()
}
