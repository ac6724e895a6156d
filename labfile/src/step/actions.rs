//! The steps that look into the lab or change it.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{At, Prefix, Rate, Several, Share, Time};

/// A route in a super node's switch, or in another node's kernel.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RouteCheck {
    /// The node that must have the route.
    pub node: At<String>,
    /// The exact prefix.
    pub prefix: Prefix,
    /// All the neighbours or interfaces that it uses, or `drop`; by default any will do.
    pub via: Option<At<Several<String>>>,
    /// With `true`, there must be no such route.
    #[serde(default)]
    pub absent: bool,
}

/// A check of the whole lab's tables.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Verify {
    /// Text of a fault that must be found, such as `loop`; by default there must be no fault.
    pub finds: Option<String>,
}

/// A change to the links between two nodes.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LinkChange {
    /// Two nodes. `NODE:ethN` picks one of several parallel links.
    pub between: [At<String>; 2],
    /// Whether the link has carrier.
    pub state: Option<LinkState>,
    /// The new delay.
    pub delay: Option<Time>,
    /// The new jitter.
    pub jitter: Option<Time>,
    /// The new loss.
    pub loss: Option<Share>,
    /// The new rate.
    pub rate: Option<Rate>,
    /// With `true`, shapes only what the first node sends.
    #[serde(default)]
    pub one_way: bool,
}

/// Whether a link has carrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LinkState {
    /// The link has carrier.
    Up,
    /// The link has no carrier.
    Down,
}

/// A node, or one of its processes.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Process {
    /// The node's name.
    pub node: At<String>,
    /// `switch`, `bridge`, an FRR daemon or an add-on's lab-wide process; by default the whole node.
    pub process: Option<At<String>>,
}

/// A command, and what it must print.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Command {
    /// The node to run the command in.
    pub node: At<String>,
    /// The command to run.
    pub run: String,
    /// Texts that the command's output must have.
    #[serde(default)]
    pub contains: Several<String>,
    /// Texts that the command's output must not have.
    #[serde(default)]
    pub lacks: Several<String>,
    /// The exit status that the command must have; by default 0.
    #[serde(default)]
    pub status: u8,
}

impl LinkChange {
    /// Whether the step changes delay, jitter, loss or rate.
    pub fn shapes(&self) -> bool {
        self.delay.is_some() || self.jitter.is_some() || self.loss.is_some() || self.rate.is_some()
    }
}
