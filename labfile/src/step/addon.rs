//! The steps that add-ons define.

use std::any::Any;
use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::Arc;

use addon_api::yaml::Segment::{Each, Key};
use addon_api::yaml::{Error, Selection};
use schemars::{Schema, SchemaGenerator};

use super::{ACTIONS, StepSpec};
use crate::place::{At, Checked, Place};
use crate::{Addons, Plan, yaml};

/// An add-on's step, as far as a lab file is concerned. Running it is up to `scenario`.
pub trait AddonAction: Any + Debug + Send + Sync {
    /// Finds the step's mistakes before a lab is built. `place` is where the file has the step's value.
    fn check(&self, plan: &Plan, place: Place) -> Checked;
}

/// The steps of one kind that a file has, in their order.
pub type AddonSteps = Vec<At<Arc<dyn AddonAction>>>;

/// One kind of step that an add-on defines.
#[derive(Clone, Debug)]
pub struct StepKind {
    pub(crate) key: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) schema: fn(&mut SchemaGenerator) -> Schema,
    read: fn(Selection) -> Result<AddonSteps, Error>,
}

/// Describes the step that is written with `key`. The JSON Schema has its `summary` and `schema`.
pub fn step_kind(
    key: &'static str,
    summary: &'static str,
    schema: fn(&mut SchemaGenerator) -> Schema,
    read: fn(Selection) -> Result<AddonSteps, Error>,
) -> StepKind {
    StepKind {
        key,
        summary,
        schema,
        read,
    }
}

/// Has the add-ons read their steps from the text, and refuses a key that nobody knows.
pub(crate) fn read_addon_steps(specs: &mut [At<StepSpec>], text: &str, addons: &Addons) -> Checked {
    let mut read = HashMap::new();
    for spec in specs.iter_mut().map(|spec| &mut spec.value) {
        for (key, has_value) in &spec.other_keys {
            let Some(kind) = addons.steps().find(|kind| kind.key == **key) else {
                let known: Vec<_> = ["name", "within"].into_iter().chain(keys(addons)).collect();
                return key.place.refuse(yaml::unknown("key", key, &known));
            };
            if !read.contains_key(kind.key) {
                let path = &[Key("test"), Each, Key(kind.key)];
                let steps = yaml::parse_with(text, |text| {
                    let document = text.as_bytes();
                    (kind.read)(Selection { document, path })
                })?;
                read.insert(kind.key, steps.into_iter());
            }
            let steps = read.get_mut(kind.key).filter(|_| *has_value);
            spec.addon_steps.extend(steps.and_then(Iterator::next));
        }
    }
    Ok(())
}

/// The key of every action that a step can have.
pub(super) fn keys(addons: &Addons) -> impl Iterator<Item = &'static str> {
    (ACTIONS.iter().copied()).chain(addons.steps().map(|kind| kind.key))
}
