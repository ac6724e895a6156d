//! A node's `addon_settings`, which each add-on reads with its own types.

use addon_api::yaml::Segment::{self, Key};
use addon_api::yaml::Selection;
use addon_api::{Registry, Settings};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::NodeSpec;
use crate::place::{At, Checked};
use crate::yaml;

/// The settings of each add-on that has any. [`super::schema`] fills in its schema.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(transparent)]
#[schemars(with = "()")]
pub(crate) struct AddonSettings {
    /// The add-ons that the file names, each with whether it has a value there.
    written: IndexMap<At<String>, Option<IgnoredAny>>,
    /// These are empty until [`read`] has filled them.
    #[serde(skip)]
    pub values: Settings,
}

/// Has the add-ons read their settings. `path` leads to the `nodes` in the text, in their order.
pub(crate) fn read<'a>(
    nodes: impl IntoIterator<Item = &'a mut NodeSpec>,
    text: &str,
    path: &[Segment],
    registry: &Registry,
) -> Checked {
    let nodes = nodes.into_iter();
    let mut all: Vec<_> = nodes.flat_map(|node| &mut node.addon_settings).collect();
    let known: Vec<_> = registry.names_with_settings().collect();
    for settings in &mut all {
        let mut names = settings.written.keys();
        if let Some(name) = names.find(|name| !known.contains(&name.as_str())) {
            return name.place.refuse(yaml::unknown("key", name, &known));
        }
        settings.values = registry.default_settings();
    }
    for addon in known {
        let has_value = |settings: &&mut &mut AddonSettings| {
            (settings.written.iter()).any(|(name, value)| **name == addon && value.is_some())
        };
        let users: Vec<_> = all.iter_mut().filter(has_value).collect();
        if users.is_empty() {
            continue;
        }
        let path = &[path, &[Key("addon_settings"), Key(addon)]].concat();
        let values = yaml::parse_with(text, |text| {
            let document = text.as_bytes();
            registry.read_settings(addon, Selection { document, path })
        })?;
        for (settings, value) in users.into_iter().zip(values) {
            settings.values.insert(addon, value);
        }
    }
    Ok(())
}
