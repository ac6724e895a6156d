//! `supernode status`, for an attached router.

use std::time::Duration;

use addon_lab::cli::{Outcome, output};
use fpm_bridge::control;
use netns::Attachment;
use serde::Serialize;
use serde_json::json;

use super::processes;
use crate::cli::lab::{block_on, datapath_json, datapath_name};

const TIME_TO_ANSWER: Duration = Duration::from_secs(3);

#[derive(Serialize)]
struct Interface {
    name: String,
    port: u32,
    /// One of `up`, `down` and `absent`.
    state: &'static str,
    /// Which of `switch` and `kernel` forwards what arrives, but for narrower exceptions.
    forwarder: &'static str,
    /// Why it is the kernel.
    reason: Option<String>,
}

pub fn run(router: &Attachment, json: bool) -> Outcome {
    let (settings, present, running) = (
        router.settings()?,
        router.interfaces()?,
        router.processes()?,
    );
    let (offload, datapath) = block_on(async {
        let socket = router.bridge_socket();
        let offload = tokio::time::timeout(TIME_TO_ANSWER, control::offload(&socket)).await;
        let datapath = netns::datapath_of(&fpm_bridge::switch_target(&settings)).await;
        (offload.ok().and_then(Result::ok), datapath)
    })?;
    let interfaces = settings.ports.into_iter().map(|port| {
        let name = port.interface;
        let whole = [fib::Scope::default(), fib::Scope::ingress(&name)].map(|it| it.to_string());
        let reason =
            offload
                .as_ref()
                .map_or(Some("the bridge does not answer".into()), |offload| {
                    let mut exceptions = offload.exceptions.iter();
                    Some(
                        exceptions
                            .find(|it| whole.contains(&it.scope))?
                            .reason
                            .clone(),
                    )
                });
        Interface {
            state: match present.iter().find(|it| it.name == name) {
                Some(it) if it.up && it.carrier => "up",
                Some(_) => "down",
                None => "absent",
            },
            forwarder: if reason.is_some() { "kernel" } else { "switch" },
            name,
            port: port.port,
            reason,
        }
    });
    let (name, interfaces) = (&router.name, Vec::from_iter(interfaces));
    let exceptions = offload.map(|it| it.exceptions.len());
    if json {
        let mut node = json!({ "kind": "super", "running": true, "processes": running.processes, "crashes": running.crashes });
        datapath_json(&mut node, datapath.as_ref());
        return output::json(&json!({
            "name": name, "attached": true, "supervisor": router.supervisor(), "folder": router.folder(),
            "nodes": { name: node }, "interfaces": interfaces, "exceptions": exceptions,
        }));
    }
    let datapath = datapath.map_or("unknown".into(), |it| match &*it.fallback {
        "" => datapath_name(&it).to_string(),
        cause => format!("{} ({cause})", datapath_name(&it)),
    });
    let rows = interfaces.into_iter().map(|it| {
        let reason = it
            .reason
            .map_or(String::new(), |reason| format!(", since {reason}"));
        [
            it.name,
            it.port.to_string(),
            it.state.into(),
            format!("the {}{reason}", it.forwarder),
        ]
    });
    let note = match exceptions {
        None | Some(0) => String::new(),
        Some(_) => {
            format!("\n`supernode show {name} offload` lists all that the kernel forwards.\n")
        }
    };
    output::text(&format!(
        "{name} is attached, with the datapath {datapath}; its processes are {}\n\n{}{note}",
        processes(&running.processes, &running.crashes),
        output::table(["INTERFACE", "PORT", "STATE", "FORWARDED BY"], rows),
    ))
}
