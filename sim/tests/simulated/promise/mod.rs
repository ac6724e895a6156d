mod faults;
mod rules;

use addons::promise::{NAME, Row, Variant};
use ipnet::IpNet;
use labfile::{NodeId, Plan};
use supernode_sim::Simulation;

fn plan(variant: Variant, interval: &str, lab: &str) -> Plan {
    crate::plan(&format!(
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
