//! `supernode check`

use std::path::PathBuf;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify, output};
use labfile::{Lab, Plan, Rate, Share, Time};
use serde::Serialize;

use super::lab::{Course, warn};

/// Validate a lab file, without root
#[derive(clap::Args)]
pub struct Args {
    /// A lab file, or a topology in a format that can be imported
    #[arg(required_unless_present_any = ["schema", "mapping_schema"])]
    file: Option<PathBuf>,
    #[command(flatten)]
    course: Course,
    /// List every interface with its addresses and shaping
    #[arg(long)]
    interfaces: bool,
    /// Print a router's FRR configuration
    #[arg(long, value_name = "NODE", conflicts_with_all = ["interfaces", "json"])]
    config: Option<String>,
    /// Print the commands that set up a router's VRFs, VLANs, rules and queues
    #[arg(long, value_name = "NODE", conflicts_with_all = ["config", "interfaces", "json"])]
    setup: Option<String>,
    /// Print the JSON Schema of lab files
    #[arg(long, exclusive = true)]
    schema: bool,
    /// Print the JSON Schema of mapping files
    #[arg(long, exclusive = true)]
    mapping_schema: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Summary<'a> {
    name: &'a str,
    nodes: usize,
    links: usize,
    steps: usize,
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    interfaces: Option<Vec<Interface<'a>>>,
}

#[derive(Serialize)]
struct Interface<'a> {
    node: &'a str,
    interface: String,
    peer: Option<&'a str>,
    addresses: Vec<String>,
    settings: String,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        if self.mapping_schema {
            return output::json(&mapping_file::json_schema());
        }
        let Some(file) = &self.file else {
            return output::json(&labfile::schema(registry));
        };
        let Lab {
            plan,
            steps,
            mut warnings,
        } = self.course.load(file, registry)?;
        let of_switches = match netns::check_foreign_programs(&plan, registry) {
            Err(netns::Error::Refused(cause)) => {
                vec![format!("entries and mappings are not checked: {cause}")]
            }
            checked => checked.map_err(classify)?,
        };
        warn(&of_switches);
        warnings.extend(of_switches);
        if let Some(name) = self.config.as_ref().or(self.setup.as_ref()) {
            let node = &plan.nodes[plan.find_node(name).map_err(Failure::usage)?];
            let router = (node.router.as_ref())
                .ok_or_else(|| Failure::usage(anyhow::anyhow!("{name} is not a router")))?;
            let commands = node.setup.commands.iter().flat_map(|it| [it, "\n"]);
            return match self.config {
                Some(_) => output::text(&router.config),
                None => output::text(&String::from_iter(commands)),
            };
        }
        let summary = Summary {
            name: &plan.name,
            nodes: plan.nodes.len(),
            links: plan.links.len(),
            steps: steps.len(),
            warnings: &warnings,
            interfaces: self.interfaces.then(|| interfaces(&plan)),
        };
        match summary {
            _ if self.json => output::json(&summary),
            Summary {
                interfaces: Some(all),
                ..
            } => {
                let row = |it: Interface| {
                    [
                        it.node.into(),
                        it.interface,
                        it.peer.unwrap_or_default().into(),
                        it.addresses.join(" "),
                        it.settings,
                    ]
                };
                output::text(&output::table(
                    ["NODE", "INTERFACE", "PEER", "ADDRESSES", "SETTINGS"],
                    all.into_iter().map(row),
                ))
            }
            Summary {
                name,
                nodes,
                links,
                steps,
                ..
            } => output::text(&format!(
                "{name} is valid (nodes: {nodes}, links: {links}, test steps: {steps})\n"
            )),
        }
    }
}

fn interfaces(plan: &Plan) -> Vec<Interface<'_>> {
    let texts = |addresses: &[_]| addresses.iter().map(ToString::to_string).collect();
    let mut all = Vec::new();
    for (id, node) in plan.nodes.iter().enumerate() {
        if !node.loopbacks.is_empty() {
            let addresses = texts(&node.loopbacks);
            all.push(Interface {
                node: &node.name,
                interface: "lo".into(),
                peer: None,
                addresses,
                settings: String::new(),
            });
        }
        for (end, interface) in plan.ends(id).zip(&node.interfaces) {
            let shaping = plan.shaping(end);
            let settings = [
                Some(format!("mtu {}", interface.mtu)),
                (!shaping.delay.is_zero()).then(|| format!("delay {}", Time(shaping.delay))),
                (!shaping.jitter.is_zero()).then(|| format!("jitter {}", Time(shaping.jitter))),
                (shaping.loss > 0.0).then(|| format!("loss {}", Share(shaping.loss))),
                shaping.rate.map(|rate| format!("rate {}", Rate(rate))),
            ];
            all.push(Interface {
                node: &node.name,
                interface: interface.name(),
                peer: Some(&plan.nodes[plan.peer(end).node].name),
                addresses: texts(&interface.addresses),
                settings: settings
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join(", "),
            });
        }
        all.extend(node.setup.interfaces.iter().map(|it| Interface {
            node: &node.name,
            interface: it.name.clone(),
            peer: None,
            addresses: texts(&it.addresses),
            settings: String::new(),
        }));
    }
    all
}
