//! The `topology.json` that p4-utils writes for its controllers: a graph in NetworkX's node-link form.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::p4utils::CPU_BRIDGE;
use crate::plan::{Link, NodeId, Plan};

/// What the file tells beyond the plan.
#[derive(Default)]
pub(super) struct Extras {
    /// Each host's default route, in the words of `ip route`.
    pub default_routes: BTreeMap<NodeId, String>,
}

pub(super) fn describe(plan: &Plan, extras: &Extras) -> Value {
    let is_shown = |id: &NodeId| plan.nodes[*id].name != CPU_BRIDGE;
    let nodes: Vec<_> = (0..plan.nodes.len())
        .filter(is_shown)
        .map(|id| node(plan, id, extras))
        .collect();
    let links = plan
        .links
        .iter()
        .filter(|link| link.ends.iter().all(|end| is_shown(&end.node)));
    let links: Vec<_> = links.map(|it| link(plan, it)).collect();
    // NetworkX calls the links edges from version 3.6 on.
    json!({ "directed": false, "multigraph": false, "graph": {}, "nodes": nodes, "links": links, "edges": links })
}

fn node(plan: &Plan, id: NodeId, extras: &Extras) -> Value {
    let node = &plan.nodes[id];
    let Some(switch) = &node.switch else {
        let first = node.interfaces.iter().min_by_key(|it| it.port);
        return without_nulls(json!({
            "id": node.name,
            "isHost": true,
            "ip": first.and_then(|it| it.addresses.first()),
            "mac": first.map(|it| it.mac.to_string()),
            "defaultRoute": extras.default_routes.get(&id),
        }));
    };
    let cpu = plan
        .ends(id)
        .find(|&end| plan.nodes[plan.peer(end).node].name == CPU_BRIDGE);
    let output = |which: usize| {
        switch
            .outputs
            .as_ref()
            .map(|both| both[which].to_string_lossy())
    };
    without_nulls(json!({
        "id": node.name,
        "isSwitch": true,
        "isP4Switch": true,
        "isP4RuntimeSwitch": switch.grpc_port.map(|_| true),
        "device_id": switch.device_id,
        "thrift_port": switch.thrift_port,
        "grpc_port": switch.grpc_port,
        "p4_src": switch.p4.to_string_lossy(),
        "json_path": output(0),
        "p4rt_path": output(1),
        "cpu_port": cpu.map(|_| true),
        "cpu_port_num": cpu.map(|end| plan.interface(end).port),
        "cpu_intf": cpu.map(|end| plan.interface(end).name()),
        "cpu_ctl_intf": cpu.map(|end| plan.interface(plan.peer(end)).name()),
    }))
}

fn link(plan: &Plan, link: &Link) -> Value {
    let (names, shaping) = (
        link.ends.map(|end| &plan.nodes[end.node].name),
        link.shaping[0],
    );
    let mut described = json!({
        "source": names[0],
        "target": names[1],
        "weight": plan.interface(link.ends[0]).cost,
        "bw": shaping.rate.map(|bits| number(bits as f64 / 1e6)),
        "delay": (!shaping.delay.is_zero()).then(|| format!("{}ms", shaping.delay.as_secs_f64() * 1e3)),
        "loss": (shaping.loss > 0.0).then(|| number(shaping.loss * 100.0)),
    });
    for (side, end) in (1..).zip(link.ends) {
        let interface = plan.interface(end);
        described[format!("node{side}")] = json!(plan.nodes[end.node].name);
        described[format!("port{side}")] = json!(interface.port);
        described[format!("intfName{side}")] = json!(interface.name());
        described[format!("addr{side}")] = json!(interface.mac.to_string());
        described[format!("ip{side}")] = json!(interface.addresses.first());
    }
    without_nulls(described)
}

/// Python tells 10 from 10.0, and files have the first.
fn number(value: f64) -> Value {
    if value.fract() == 0.0 {
        json!(value as u64)
    } else {
        json!(value)
    }
}

fn without_nulls(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
