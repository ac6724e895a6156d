//! A lab file as it is written. Generators and importers produce the same types. Their doc
//! comments become the descriptions in the JSON Schema.

pub(crate) mod addon_settings;
pub(crate) mod features;
pub(crate) mod fields;
mod link;
mod node;
mod offload;
mod protocol;
pub(crate) mod value;

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

pub(crate) use link::{EndSpec, LinkOptions, LinkSpec};
pub(crate) use node::{NodeSpec, WaitFor};
pub(crate) use protocol::Protocol;

use crate::Addons;
use crate::generate::Generator;
use crate::place::At;
use crate::plan::{Family, Target};
use crate::step::{StepKind, StepSpec};
use value::Several;

/// The newest format that this program reads.
pub(crate) const VERSION: u32 = 1;

/// A supernode lab.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "supernode lab file")]
pub(crate) struct LabSpec {
    /// The version of this format.
    #[schemars(range(min = 1, max = 1))]
    pub version: Option<At<u32>>,
    /// The lab's name; by default the file's.
    pub name: Option<At<String>>,
    /// Decides which packets the links lose and how they jitter.
    pub seed: u64,
    /// The switch that runs the P4 programs.
    pub target: Option<Target>,
    /// The families in which addresses are generated; by default both.
    pub families: Option<At<Several<Family>>>,
    /// Settings for every router that does not have its own.
    pub defaults: NodeSpec,
    /// Settings for every link that does not have its own.
    pub link_defaults: Option<At<LinkOptions>>,
    /// A regular topology, to which `nodes` and `links` add.
    pub generate: Option<At<Generator>>,
    /// Another tool's file, to which `nodes` and `links` add.
    pub import: Option<At<PathBuf>>,
    /// The nodes by name.
    pub nodes: IndexMap<At<String>, Option<NodeSpec>>,
    /// The links. A node's interfaces are eth1, eth2, … in this order.
    pub links: Vec<LinkSpec>,
    /// What `supernode run` does once the lab is up.
    pub test: Vec<At<StepSpec>>,
}

impl LabSpec {
    /// Puts the nodes and links of `base` before this file's, whose settings win.
    pub fn build_on(&mut self, mut base: Self) {
        for (name, node) in self.nodes.drain(..) {
            let under = base.nodes.entry(name).or_default();
            *under = Some(
                node.unwrap_or_default()
                    .over(under.take().unwrap_or_default()),
            );
        }
        self.nodes = base.nodes;
        self.links.splice(0..0, base.links);
        self.name = self.name.take().or(base.name);
        self.families = self.families.take().or(base.families);
    }
}

/// The JSON Schema of lab files with these add-ons, for editors.
pub fn schema(addons: &Addons) -> Value {
    let mut generator = schemars::generate::SchemaSettings::draft07().into_generator();
    let settings = addons.settings_schema(&mut generator);
    let step = |kind: &StepKind| {
        let forms = json!([(kind.schema)(&mut generator), { "type": "null" }]);
        (
            kind.key,
            json!({ "description": kind.summary, "anyOf": forms }),
        )
    };
    let steps: Vec<_> = addons.steps().map(step).collect();
    let mut root = generator.into_root_schema_for::<LabSpec>().to_value();
    root["definitions"]["AddonSettings"] = settings;
    for (key, step) in steps {
        root["definitions"]["StepSpec"]["properties"][key] = step;
    }
    root
}
