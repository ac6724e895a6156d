//! Parts of a plan, in the form that lab files and node files give them.

use std::time::Duration;

use addon_api::Registry;
use serde_json::{Value, json};

use crate::plan::{Bridge, Fpm, Shaping};

pub const FRR_CONF: &str = "frr.conf";

/// A super node's settings, but for the file of its program.
pub fn bridge_settings(bridge: &Bridge, registry: &Registry) -> Value {
    let has_settings = bridge.addon_settings != registry.default_settings();
    json!({
        "fpm": Some(bridge.fpm).filter(|fpm| *fpm != Fpm::default()),
        "offload": bridge.offload,
        "grace": bridge.grace.map(time),
        "capacity": bridge.capacity,
        "features": bridge.features,
        "failover": bridge.probe_interval.map_or(json!(bridge.failover), |it| json!(time(it))),
        "addons": bridge.addons,
        "addon_settings": has_settings.then_some(&bridge.addon_settings),
        "entries": bridge.entries,
    })
}

pub fn shaping(shaping: Shaping) -> Value {
    let unless_zero = |duration: Duration| (!duration.is_zero()).then(|| time(duration));
    json!({
        "delay": unless_zero(shaping.delay),
        "jitter": unless_zero(shaping.jitter),
        // Single precision hides the noise of converting units.
        "loss": (shaping.loss > 0.0).then(|| format!("{}%", (100.0 * shaping.loss) as f32)),
        "rate": shaping.rate.map(|bits| format!("{}mbit", bits as f64 / 1e6)),
    })
}

fn time(duration: Duration) -> String {
    format!("{}ms", duration.as_nanos() as f64 / 1e6)
}

/// Joins the fields of some objects, and leaves out those that say nothing.
pub fn object(parts: impl IntoIterator<Item = Value>) -> Value {
    let blanks = [json!(null), json!(false), json!([]), json!({})];
    let fields = parts.into_iter().flat_map(|part| match part {
        Value::Object(fields) => fields,
        _ => Default::default(),
    });
    // An empty list of features is not the default.
    let is_kept = |key: &str, value: &Value| key == "features" && value.is_array();
    fields
        .filter(|(key, value)| is_kept(key, value) || !blanks.contains(value))
        .collect()
}
