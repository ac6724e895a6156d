//! Add-ons' settings, in a form that needs no knowledge of any add-on.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Addon, Error};

/// The settings of a switch's add-ons, by their names. An add-on that is missing has its defaults.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Settings(pub(crate) Map<String, Value>);

impl Settings {
    /// Reads the settings of one add-on.
    pub fn get<A: Addon>(&self) -> Result<A::Settings, Error> {
        let Some(value) = self.0.get(A::NAME) else {
            return Ok(A::Settings::default());
        };
        A::Settings::deserialize(value).map_err(|cause| Error::Settings {
            addon: A::NAME,
            cause,
        })
    }

    /// Replaces the settings of one add-on.
    pub fn set<A: Addon>(&mut self, settings: &A::Settings) {
        self.insert(A::NAME, serde_json::json!(settings));
    }

    /// Replaces the settings of the add-on with this name.
    pub fn insert(&mut self, addon: &str, settings: Value) {
        self.0.insert(addon.into(), settings);
    }
}
