//! The keys that say what a super node's switch does by itself.

use std::borrow::Cow;
use std::fmt;
use std::time::Duration;

use fib::Feature;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, de};

use super::value::Time;
use crate::units::parse_duration;

/// The name of a feature that a switch can forward.
#[derive(Clone, Copy, Deserialize)]
#[serde(transparent)]
pub(crate) struct FeatureName(pub Feature);

impl JsonSchema for FeatureName {
    fn schema_name() -> Cow<'static, str> {
        "Feature".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "enum": Feature::all() })
    }
}

/// A truth value, or the time between two probes, which also means `true`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Failover {
    pub enabled: bool,
    pub probe_interval: Option<Duration>,
}

impl<'de> Deserialize<'de> for Failover {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Forms;

        impl de::Visitor<'_> for Forms {
            type Value = Failover;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("`true`, `false` or a time such as 2ms")
            }

            fn visit_bool<E: de::Error>(self, enabled: bool) -> Result<Failover, E> {
                Ok(Failover {
                    enabled,
                    probe_interval: None,
                })
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Failover, E> {
                let interval = parse_duration(text)
                    .map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))?;
                if !(Duration::from_micros(100)..=Duration::from_secs(10)).contains(&interval) {
                    return Err(E::custom(
                        "the time between probes must be from 100us to 10s",
                    ));
                }
                Ok(Failover {
                    enabled: true,
                    probe_interval: Some(interval),
                })
            }
        }

        input.deserialize_any(Forms)
    }
}

impl JsonSchema for Failover {
    fn schema_name() -> Cow<'static, str> {
        "Failover".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "type": "boolean" }, generator.subschema_for::<Time>()] })
    }
}
