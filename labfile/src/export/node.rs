//! One node of a plan as the files that [`crate::load_node`] reads.

use std::time::Duration;
use std::{fs, io};

use addon_api::Registry;
use serde_json::{Map, Value, json};

use crate::NewFile;
use crate::plan::{Bridge, End, Fpm, NodeId, Plan};

pub const NODE_FILE: &str = "node.yaml";
const FRR_CONF: &str = "frr.conf";
const PROGRAM: &str = "program.p4";

pub fn files(plan: &Plan, id: NodeId, registry: &Registry) -> io::Result<Vec<NewFile>> {
    let node = &plan.nodes[id];
    let (router, bridge) = (node.router.as_ref(), node.bridge.as_ref());
    let mut settings = json!({
        "kind": node.kind,
        "loopback": node.loopbacks,
        "frr_conf": router.map(|_| FRR_CONF),
        "daemons": router.map(|router| &router.daemons),
        "startup": node.startup,
    });
    for (key, value) in bridge
        .into_iter()
        .flat_map(|it| bridge_settings(it, registry))
    {
        settings[key] = value;
    }
    let interfaces = (plan.ends(id)).map(|end| (plan.interface(end).name(), interface(plan, end)));
    let file = json!({
        "name": node.name,
        "node": without_blanks(settings),
        "interfaces": Map::from_iter(interfaces),
    });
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

fn bridge_settings(bridge: &Bridge, registry: &Registry) -> [(&'static str, Value); 8] {
    let has_settings = bridge.addon_settings != registry.default_settings();
    let fpm = Some(bridge.fpm).filter(|fpm| *fpm != Fpm::default());
    [
        ("fpm", json!(fpm)),
        ("offload", json!(bridge.offload)),
        ("grace", json!(bridge.grace.map(time))),
        ("capacity", json!(bridge.capacity)),
        ("addons", json!(bridge.addons)),
        (
            "addon_settings",
            json!(has_settings.then_some(&bridge.addon_settings)),
        ),
        ("p4", json!(bridge.p4.as_ref().map(|_| PROGRAM))),
        ("entries", json!(bridge.entries)),
    ]
}

fn interface(plan: &Plan, end: End) -> Value {
    let (interface, shaping) = (plan.interface(end), plan.shaping(end));
    let routes = (plan.nodes[end.node].routes.iter())
        .filter(|route| route.port == interface.port)
        .map(|route| (route.prefix.to_string(), json!(route.gateway)));
    let unless_zero = |duration: Duration| (!duration.is_zero()).then(|| time(duration));
    without_blanks(json!({
        "mac": interface.mac.to_string(),
        "address": interface.addresses,
        "routes": Map::from_iter(routes),
        "mtu": interface.mtu,
        "fabric": interface.fabric,
        "delay": unless_zero(shaping.delay),
        "jitter": unless_zero(shaping.jitter),
        // Single precision hides the noise of converting units.
        "loss": (shaping.loss > 0.0).then(|| format!("{}%", (100.0 * shaping.loss) as f32)),
        "rate": shaping.rate.map(|bits| format!("{}mbit", bits as f64 / 1e6)),
    }))
}

fn time(duration: Duration) -> String {
    format!("{}ms", duration.as_nanos() as f64 / 1e6)
}

fn without_blanks(mut object: Value) -> Value {
    let blanks = [json!(null), json!(false), json!([]), json!({})];
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !blanks.contains(value));
    }
    object
}
