//! The `labfile` crate of the first release, which knew the built-in add-ons.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

mod plan;
pub mod step;
mod values;

use std::path::Path;

use compat_mirror::{each, mirror, option};
use supernode_addons::p4update::lab as p4update;
use supernode_addons::registry;
use supernode_labfile as current;

pub use p4update::capacity_kbit;
pub use plan::{Bridge, Interface, Node, Plan};
pub use supernode_labfile::{
    Adjacency, At, BadName, Converged, End, Error, Example, Fpm, Igp, Kind, Link, LinkId, MTUS,
    Mac, NewFile, NodeId, NotFound, PORTS, Place, Route, Router, Several, Shaping, WriteError,
    check_name, did_you_mean, write_new,
};
pub use values::{Family, Prefix, Rate, Share, Target, Time};

pub mod units {
    pub use supernode_labfile::units::{UnitError, parse_duration, parse_rate, parse_share};
}

pub mod export {
    use supernode_labfile::export as current;
    pub use supernode_labfile::export::Exported;

    use crate::{Lab, Plan};

    pub fn check_image(image: &str) -> Result<(), &'static str> {
        current::check_image(image)
            .map_err(|_| "an image's name has only letters, digits and . _ - / : @")
    }

    pub fn containerlab(
        Lab {
            plan,
            steps,
            warnings,
        }: &Lab,
        image: &str,
    ) -> std::io::Result<Exported> {
        let (plan, steps, warnings) = (plan.clone(), steps.clone(), warnings.clone());
        current::containerlab(
            &Lab {
                plan,
                steps,
                warnings,
            }
            .into(),
            image,
            &supernode_addons::registry(),
        )
    }

    pub fn dot(plan: &Plan) -> String {
        current::dot(&plan.into())
    }

    pub fn mermaid(plan: &Plan) -> String {
        current::mermaid(&plan.into())
    }
}

mirror! {
    #[derive(Debug)]
    struct Lab = current::Lab { plan: Plan, steps: Vec<step::Step> = each, warnings: Vec<String> }

    #[derive(Clone, Debug)]
    struct FlowMove = p4update::FlowMove, from Default, impl Deserialize, JsonSchema {
        from: String,
        to: String,
        path: Option<Several<String>>,
        size: Option<Rate> = option,
        layer: Option<addons::p4update::Layer>,
        release: bool,
    }
}

impl FlowMove {
    pub fn resolve(&self, plan: &Plan) -> Result<addons::p4update::Move, String> {
        let resolved = p4update::FlowMove::from(self.clone()).resolve(&plan.into());
        resolved.map_err(|error| error.to_string())
    }
}

pub fn load(path: &Path) -> Result<Lab, Error> {
    released(current::load(path, &registry())?, path)
}

pub fn parse(text: &str, path: &Path) -> Result<Lab, Error> {
    released(current::parse(text, path, &registry())?, path)
}

pub fn load_node(path: &Path) -> Result<Plan, Error> {
    let (plan, steps, warnings) = (
        current::load_node(path, &registry())?,
        Vec::new(),
        Vec::new(),
    );
    released(
        current::Lab {
            plan,
            steps,
            warnings,
        },
        path,
    )
    .map(|lab| lab.plan)
}

/// Refuses a lab that the released types would hold only in part.
fn released(lab: current::Lab, path: &Path) -> Result<Lab, Error> {
    let sends_packet =
        |step: &current::step::Step| matches!(step.action, current::step::Action::Packet(_));
    if lab.steps.iter().any(sends_packet)
        || lab
            .plan
            .nodes
            .iter()
            .any(|node| node.has_foreign_program() || node.is_machine)
    {
        return Err(Error::about(
            path,
            "a switch's `p4`, `mapping`, `network` and the `packet` step need the `supernode` library",
        ));
    }
    Ok(lab.into())
}

pub fn load_moves(path: &Path, plan: &Plan) -> Result<Vec<FlowMove>, Error> {
    p4update::load_moves(path, &plan.into()).map(each)
}

pub fn schema() -> serde_json::Value {
    current::schema(&registry())
}
