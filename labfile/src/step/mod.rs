//! The steps under `test`. Their names are checked against the lab when it is loaded; the
//! `scenario` crate runs them.

mod actions;
mod addon;
mod check;
mod packet;
mod traffic;

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, IgnoredAny, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer};

pub use actions::{Command, LinkChange, LinkState, Process, RouteCheck, Verify};
pub(crate) use addon::read_addon_steps;
pub use addon::{AddonAction, AddonSteps, StepKind, step_kind};
pub(crate) use check::check;
pub use packet::{Exchange, Expectation, Packet, Pattern, PatternError};
pub use traffic::{PathCheck, Ping, Spread, Tcp, Udp};

use crate::Addons;
use crate::place::{At, Checked};
use crate::spec::value::Time;

/// How long a check is repeated, unless its step says otherwise.
pub const DEFAULT_WITHIN: Duration = Duration::from_secs(30);

/// One step of a test.
#[derive(Clone, Debug)]
pub struct Step {
    /// The step's name in reports, if the file gives one.
    pub name: Option<String>,
    /// The step's line in the lab file.
    pub line: usize,
    /// How long a check is repeated until it passes.
    pub within: Duration,
    /// What the step does.
    pub action: Action,
}

/// Lists each action once, for both the written form and the checked one.
macro_rules! actions {
    ($(#[doc = $doc:literal] $key:ident: $written:ty => $variant:ident($value:ty),)*) => {
        /// What a step does.
        #[derive(Clone, Debug)]
        pub enum Action {
            $(#[doc = $doc] $variant($value),)*
            /// Does what an add-on has defined.
            Addon(At<Arc<dyn AddonAction>>),
        }

        /// The key of each action that is built in.
        const ACTIONS: &[&str] = &[$(stringify!($key)),*];

        /// One step of a test, with exactly one action.
        #[derive(Default, JsonSchema)]
        #[schemars(deny_unknown_fields)]
        pub(crate) struct StepSpec {
            /// What to call the step in reports.
            name: Option<String>,
            /// How long a check is repeated until it passes; by default 30s.
            within: Option<Time>,
            $(#[doc = $doc] $key: Option<$written>,)*
            /// The keys that only an add-on can know, each with whether it has a value.
            #[schemars(skip)]
            other_keys: Vec<(At<String>, bool)>,
            /// What the add-ons have made of those keys' values.
            #[schemars(skip)]
            addon_steps: AddonSteps,
        }

        impl<'de> de::Visitor<'de> for StepSpec {
            type Value = Self;

            fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.write_str("a step")
            }

            fn visit_map<A: de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
                while let Some(key) = map.next_key::<At<String>>()? {
                    match key.as_str() {
                        "name" => self.name = map.next_value()?,
                        "within" => self.within = map.next_value()?,
                        $(stringify!($key) => self.$key = map.next_value()?,)*
                        _ => self.other_keys.push((key, map.next_value::<Option<IgnoredAny>>()?.is_some())),
                    }
                }
                Ok(self)
            }
        }

        fn step(spec: At<StepSpec>, addons: &Addons) -> Checked<Step> {
            let At { value: spec, place } = spec;
            let built_in = [$(spec.$key.map(|value| Action::$variant(value.into()))),*];
            let mut actions = built_in.into_iter().flatten().chain(spec.addon_steps.into_iter().map(Action::Addon));
            let (Some(action), None) = (actions.next(), actions.next()) else {
                let keys = Vec::from_iter(addon::keys(addons)).join(", ");
                return place.refuse(format!("a step takes exactly one of {keys}"));
            };
            let within = spec.within.map_or(DEFAULT_WITHIN, |time| time.0);
            Ok(Step { name: spec.name, line: place.line, within, action })
        }
    };
}

actions! {
    /// Sends echo requests.
    ping: AllOr<Ping> => Ping(Ping),
    /// Sends datagrams at a steady rate.
    udp: Udp => Udp(Udp),
    /// Sends a stream as fast as it goes.
    tcp: Tcp => Tcp(Tcp),
    /// Sends one crafted frame, and checks the frames that follow from it.
    packet: Packet => Packet(Packet),
    /// Ends the background traffic of this name, and checks its bounds.
    finish: At<String> => Finish(At<String>),
    /// Checks which nodes answer packets of rising TTL.
    traceroute: PathCheck => Traceroute(PathCheck),
    /// Checks the path that the tables give, as `supernode trace` does.
    path: PathCheck => Path(PathCheck),
    /// Checks how many flows leave a node by each link, and that each keeps to one.
    spread: Spread => Spread(Spread),
    /// Checks a route in a router's data plane.
    route: RouteCheck => Route(RouteCheck),
    /// Checks the lab as `supernode verify` does.
    verify: AllOr<Verify> => Verify(Verify),
    /// Changes a link.
    link: LinkChange => Link(LinkChange),
    /// Kills a process, which the lab then starts again.
    kill: Process => Kill(Process),
    /// Stops a process or a whole node.
    stop: Process => Stop(Process),
    /// Starts what was stopped.
    start: Process => Start(Process),
    /// Stops and starts a process or a whole node.
    restart: Process => Restart(Process),
    /// Runs a shell command in a node.
    exec: Command => Exec(Command),
    /// Runs commands in a router's vtysh, one a line.
    vtysh: Command => Vtysh(Command),
    /// Lets time pass.
    sleep: Time => Sleep(Time),
}

impl<'de> Deserialize<'de> for StepSpec {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(Self::default())
    }
}

/// Settings, or the word `all` for the default ones.
struct AllOr<T>(T);

impl From<AllOr<Ping>> for Ping {
    fn from(written: AllOr<Self>) -> Self {
        written.0
    }
}

impl From<AllOr<Verify>> for Verify {
    fn from(written: AllOr<Self>) -> Self {
        written.0
    }
}

impl<'de, T: Deserialize<'de> + Default> Deserialize<'de> for AllOr<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de> + Default> de::Visitor<'de> for Either<T> {
            type Value = T;

            fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.write_str("`all` or `{ settings }`")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
                (text == "all")
                    .then(T::default)
                    .ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
            }

            fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        input.deserialize_any(Either(PhantomData)).map(Self)
    }
}

impl<T: JsonSchema> JsonSchema for AllOr<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("AllOr{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "const": "all" }, generator.subschema_for::<T>()] })
    }
}
