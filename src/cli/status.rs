//! `supernode status`

use addon_lab::Registry;
use addon_lab::cli::{Outcome, open_lab, output};
use labfile::Kind;
use netns::{EndStatus, NodeStatus, RunDir, Status};
use serde_json::json;

/// List the labs, or show one lab's nodes, processes and links
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let Some(name) = self.lab else {
            return list(self.json);
        };
        let status = open_lab(&name, registry)?.status()?;
        let unwatched = status.nodes.iter().filter(|(_, node)| is_unwatched(node));
        let unwatched: Vec<_> = unwatched.map(|(name, _)| name).collect();
        if self.json {
            let mut all = json!(status);
            all["out_of_date"] = json!(unwatched);
            return output::json(&all);
        }
        let notes = (unwatched.iter()).map(|name| {
            format!("\nThe bridge of {name} is stopped, so its switch may be out of date.\n")
        });
        output::text(&(describe(&status) + &notes.collect::<String>()))
    }
}

/// Whether a switch forwards while no bridge follows its router's changes.
fn is_unwatched(node: &NodeStatus) -> bool {
    let runs = |process| node.processes.contains_key(process);
    node.kind == Kind::Super && runs("switch") && !runs("bridge")
}

fn list(json: bool) -> Outcome {
    let run_dir = RunDir::from_env();
    let labs = run_dir.labs()?.into_iter().map(|name| {
        let state = if run_dir.is_running(&name) {
            "running"
        } else {
            "crashed"
        };
        [name, state.into()]
    });
    if json {
        let labs: Vec<_> = labs
            .map(|[name, state]| json!({ "name": name, "state": state }))
            .collect();
        return output::json(&json!({ "labs": labs }));
    }
    output::text(&output::table(["LAB", "STATE"], labs))
}

fn describe(status: &Status) -> String {
    let nodes = status.nodes.iter().map(|(name, node)| {
        let address = node
            .addresses
            .first()
            .map(ToString::to_string)
            .unwrap_or_default();
        let state = if node.running { "running" } else { "stopped" };
        [
            name.clone(),
            output::word(node.kind),
            state.into(),
            address,
            processes(node),
        ]
    });
    let links = status.links.iter().map(|link| {
        let [a, b] = link
            .ends
            .each_ref()
            .map(|end| format!("{}:{}", end.node, end.interface));
        let [forth, back] = link.ends.each_ref().map(EndStatus::describe_shaping);
        [
            a,
            b,
            if link.up { "up" } else { "down" }.into(),
            forth,
            back,
        ]
    });
    format!(
        "{} runs on the {} switch; its logs are in {}\n\n{}\n{}",
        status.name,
        output::word(status.target),
        status.folder.display(),
        output::table(["NODE", "KIND", "STATE", "ADDRESS", "PROCESSES"], nodes),
        output::table(["A", "B", "STATE", "A TO B", "B TO A"], links),
    )
}

fn processes(node: &NodeStatus) -> String {
    let alive = node
        .processes
        .iter()
        .map(|(name, pid)| format!("{name}={pid}"));
    let crashes = node
        .crashes
        .iter()
        .map(|(name, count)| format!("(crashes of {name}: {count})"));
    alive.chain(crashes).collect::<Vec<_>>().join(" ")
}
