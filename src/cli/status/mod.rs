//! `supernode status`

mod attached;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, open_lab, output};
use labfile::{Kind, NodeId};
use netns::{Attachment, EndStatus, NodeStatus, RunDir, Silence, Status, Unresponsive};
use p4runtime::queues::DatapathStatus;
use serde_json::json;

use super::lab::{datapath_name, status_json};

const SILENCES: [(&str, Silence); 2] = [("stalled", Silence::Stalled), ("busy", Silence::Busy)];

/// List the labs, or show one lab's nodes, processes and links
#[derive(clap::Args)]
pub struct Args {
    /// The name of a lab, or of an attached router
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
        if let Some(router) = Attachment::open(&RunDir::from_env(), &name)? {
            return attached::run(&router, self.json);
        }
        let lab = open_lab(&name, registry)?;
        let (status, unresponsive) = (lab.status()?, lab.unresponsive(&|| true));
        let datapaths = lab.datapaths()?;
        let unwatched = status.nodes.iter().filter(|(_, node)| is_unwatched(node));
        let unwatched: Vec<_> = unwatched.map(|(name, _)| name).collect();
        if self.json {
            let mut all = status_json(&status, &datapaths);
            all["out_of_date"] = json!(unwatched);
            for (id, name) in status.nodes.keys().enumerate() {
                for (key, silence) in SILENCES {
                    all["nodes"][name][key] =
                        json!(Vec::from_iter(silent(&unresponsive, id, silence)));
                }
            }
            return output::json(&all);
        }
        let notes = (unwatched.iter()).map(|name| {
            format!("\nThe bridge of {name} is stopped, so its switch may be out of date.\n")
        });
        output::text(&(describe(&status, &unresponsive, &datapaths) + &notes.collect::<String>()))
    }
}

/// The processes of one node that are silent in this way.
fn silent(all: &[Unresponsive], node: NodeId, silence: Silence) -> impl Iterator<Item = &str> {
    all.iter()
        .filter(move |it| (it.node, it.silence) == (node, silence))
        .map(|it| &*it.process)
}

/// Whether a switch forwards while no bridge follows its router's changes.
fn is_unwatched(node: &NodeStatus) -> bool {
    let runs = |process| node.processes.contains_key(process);
    node.kind == Kind::Super && runs("switch") && !runs("bridge")
}

fn list(json: bool) -> Outcome {
    let run_dir = RunDir::from_env();
    let labs = run_dir.labs()?.into_iter().map(|name| {
        let state = match run_dir.is_running(&name) {
            true if run_dir.is_attached(&name) => "attached",
            true if run_dir.is_stalled(&name) => "stalled",
            true => "running",
            false => "crashed",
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

fn describe(
    status: &Status,
    unresponsive: &[Unresponsive],
    datapaths: &[Option<DatapathStatus>],
) -> String {
    let nodes = status.nodes.iter().enumerate().map(|(id, (name, node))| {
        let address = node
            .addresses
            .first()
            .map(ToString::to_string)
            .unwrap_or_default();
        let marks = SILENCES.into_iter().flat_map(|(word, silence)| {
            silent(unresponsive, id, silence).map(move |it| format!(" ({it} is {word})"))
        });
        let state = match node.running {
            true if silent(unresponsive, id, Silence::Stalled).next().is_some() => "stalled",
            true => "running",
            false => "stopped",
        };
        [
            name.clone(),
            output::word(node.kind),
            state.into(),
            address,
            (datapaths.get(id).and_then(Option::as_ref))
                .map_or(String::new(), |it| datapath_name(it).to_string()),
            processes(&node.processes, &node.crashes) + &marks.collect::<String>(),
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
        output::table(
            ["NODE", "KIND", "STATE", "ADDRESS", "DATAPATH", "PROCESSES"],
            nodes
        ),
        output::table(["A", "B", "STATE", "A TO B", "B TO A"], links),
    )
}

fn processes<'a, Map: IntoIterator<Item = (&'a String, &'a u32)>>(
    running: Map,
    crashes: Map,
) -> String {
    let alive = running
        .into_iter()
        .map(|(name, pid)| format!("{name}={pid}"));
    let crashes = crashes
        .into_iter()
        .map(|(name, count)| format!("(crashes of {name}: {count})"));
    alive.chain(crashes).collect::<Vec<_>>().join(" ")
}
