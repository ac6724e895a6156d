//! What lab files and labs know of add-ons.

use std::ops::Deref;

use addon_api::{Registry, Settings};
use serde_json::Value;

use crate::step::StepKind;
use crate::{NodeId, Plan};

/// The add-ons that a lab may name: their [`Registry`], and what each brings to a lab.
#[derive(Clone, Debug, Default)]
pub struct Addons {
    /// The add-ons' P4, settings and controllers.
    pub registry: Registry,
    /// What each add-on brings to a lab.
    pub rules: Vec<LabRules>,
}

/// What one add-on brings to a lab.
#[derive(Clone, Debug)]
pub struct LabRules {
    /// The add-on's name.
    pub addon: &'static str,
    /// The steps that the add-on adds to a lab file's `test`.
    pub steps: Vec<StepKind>,
    /// The add-on's lab-wide process, if it has one.
    pub service: Option<ServiceName>,
    /// Finds the sets of routers among which the add-on routes.
    pub routing_domains: fn(&Plan) -> Vec<Vec<NodeId>>,
    /// What the add-on requires of each of its nodes before a lab has converged.
    pub convergence: Option<ConvergenceRule>,
    /// Fits a node's settings to the real lab that is about to start.
    pub adapt: fn(&mut Settings, &Plan),
}

/// How users hear of an add-on's lab-wide process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ServiceName {
    /// The name that `status`, `stop` and `kill` know the process by.
    pub name: &'static str,
    /// The warning for a lab that is exported, since the process does not run there.
    pub export_warning: &'static str,
}

/// Says what a node still lacks, given what `show` lists for the add-on there. None means that it is ready.
pub type ConvergenceRule = fn(&Plan, NodeId, &Value) -> Option<String>;

impl Addons {
    /// The lab-wide processes on a node. Each runs on the first node that has its add-on.
    pub fn services(&self, plan: &Plan, node: NodeId) -> impl Iterator<Item = &'static str> {
        let is_here = move |rules: &&LabRules| plan.nodes_with(rules.addon).next() == Some(node);
        let with_service = self.rules.iter().filter(|rules| rules.service.is_some());
        (with_service.filter(is_here)).filter_map(|rules| Some(rules.service?.name))
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = &StepKind> {
        self.rules.iter().flat_map(|rules| &rules.steps)
    }
}

impl Deref for Addons {
    type Target = Registry;

    fn deref(&self) -> &Registry {
        &self.registry
    }
}
