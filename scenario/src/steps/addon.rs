//! Steps that an add-on adds to a lab file's `test`.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

use labfile::step::{Action, AddonAction, StepKind, step_kind};
use labfile::{At, Checked, Place, Plan};
use netns::Lab;
use schemars::{JsonSchema, SchemaGenerator};
use serde::de::DeserializeOwned;

/// Why an add-on's step failed. The step's report shows it.
pub type StepError = Box<dyn std::error::Error + Send + Sync>;

/// A step that an add-on defines. The value of its key in the lab file is read into this type.
pub trait AddonStep: DeserializeOwned + JsonSchema + Debug + Send + Sync + 'static {
    /// The key that a lab file writes the step with.
    const KEY: &'static str;

    /// One sentence on what the step does, for the JSON Schema of lab files.
    const SUMMARY: &'static str;

    /// What reports call the step, unless the file names it.
    fn title(&self) -> String;

    /// Finds the step's mistakes before a lab is built. `place` is where the file has its value.
    fn check(&self, plan: &Plan, place: Place) -> Checked;

    /// Runs the step, and returns what it measured. It is called once, and may try for as long as `within`.
    fn run(&self, lab: &Lab, within: Duration) -> Result<String, StepError>;

    /// Describes this kind of step to a registry.
    fn kind() -> StepKind {
        let schema = SchemaGenerator::subschema_for::<Self>;
        step_kind(Self::KEY, Self::SUMMARY, schema, |selection| {
            Ok(selection
                .read::<At<Self>>()?
                .into_iter()
                .map(erase)
                .collect())
        })
    }
}

/// An [`AddonStep`] without its type.
pub(super) trait Runnable: Any + Debug + Send + Sync {
    fn title(&self) -> String;
    fn check(&self, plan: &Plan, place: Place) -> Checked;
    fn run(&self, lab: &Lab, within: Duration) -> Result<String, StepError>;
}

impl<S: AddonStep> Runnable for S {
    fn title(&self) -> String {
        AddonStep::title(self)
    }

    fn check(&self, plan: &Plan, place: Place) -> Checked {
        AddonStep::check(self, plan, place)
    }

    fn run(&self, lab: &Lab, within: Duration) -> Result<String, StepError> {
        AddonStep::run(self, lab, within)
    }
}

/// The one type of action that `labfile` is given, since it knows nothing of running labs.
#[derive(Debug)]
struct Erased(Box<dyn Runnable>);

impl AddonAction for Erased {
    fn check(&self, plan: &Plan, place: Place) -> Checked {
        self.0.check(plan, place)
    }
}

fn erase(step: At<impl AddonStep>) -> At<Arc<dyn AddonAction>> {
    step.place.holding(Arc::new(Erased(Box::new(step.value))))
}

pub(super) fn runnable(action: &dyn AddonAction) -> Option<&dyn Runnable> {
    Some(&*(action as &dyn Any).downcast_ref::<Erased>()?.0)
}

/// Makes an action of an add-on's step.
pub fn addon_action(step: At<impl AddonStep>) -> Action {
    Action::Addon(erase(step))
}

/// The add-on's step in an action, if it has this type.
pub fn addon_step<S: AddonStep>(action: &dyn AddonAction) -> Option<&S> {
    (runnable(action)? as &dyn Any).downcast_ref()
}
