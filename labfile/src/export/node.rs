//! One node of a plan as the files that [`crate::load_node`] reads.

use std::{fs, io};

use addon_api::Registry;
use serde_json::{Map, Value, json};

use super::values::{FRR_CONF, bridge_settings, object, shaping};
use crate::NewFile;
use crate::plan::{End, NodeId, Plan};

pub const NODE_FILE: &str = "node.yaml";
const PROGRAM: &str = "program.p4";

pub fn files(plan: &Plan, id: NodeId, registry: &Registry) -> io::Result<Vec<NewFile>> {
    let node = &plan.nodes[id];
    let (router, bridge) = (node.router.as_ref(), node.bridge.as_ref());
    let settings = json!({
        "kind": node.kind,
        "loopback": node.loopbacks,
        "frr_conf": router.map(|_| FRR_CONF),
        "daemons": router.map(|router| &router.daemons),
        "startup": node.startup,
        "p4": bridge.and_then(|it| it.p4.as_ref()).map(|_| PROGRAM),
    });
    let of_bridge = json!(bridge.map(|it| bridge_settings(it, registry)));
    let interfaces = (plan.ends(id)).map(|end| (plan.interface(end).name(), interface(plan, end)));
    let mut file = json!({
        "name": node.name,
        "node": object([settings, of_bridge]),
        "interfaces": Map::from_iter(interfaces),
    });
    if !node.setup.is_empty() {
        file["setup"] = json!(node.setup);
    }
    let text = serde_saphyr::to_string(&file).map_err(io::Error::other)?;

    if node.has_foreign_program() {
        let name = &node.name;
        return Err(io::Error::other(format!(
            "{name} has a program that does not include the base, so it cannot be exported"
        )));
    }
    let mut files = vec![NewFile::new(NODE_FILE, text)];
    files.extend(router.map(|router| NewFile::new(FRR_CONF, &*router.config)));
    if let Some(path) = bridge.and_then(|bridge| bridge.p4.as_ref()) {
        let name = |error| io::Error::other(format!("{}: {error}", path.display()));
        files.push(NewFile::new(PROGRAM, fs::read(path).map_err(name)?));
    }
    Ok(files)
}

fn interface(plan: &Plan, end: End) -> Value {
    let interface = plan.interface(end);
    let routes = (plan.nodes[end.node].routes.iter())
        .filter(|route| route.port == interface.port)
        .map(|route| (route.prefix.to_string(), json!(route.gateway)));
    let settings = json!({
        "mac": interface.mac.to_string(),
        "address": interface.addresses,
        "routes": Map::from_iter(routes),
        "mtu": interface.mtu,
        "fabric": interface.fabric,
    });
    object([settings, shaping(plan.shaping(end))])
}
