//! What the supervisor knows to be wrong with a node's processes, without asking any of them.

use std::fmt;

use labfile::NodeId;
use serde::{Deserialize, Serialize};

/// A process of a running node that does not do its work.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProcessFault {
    /// The process's node.
    pub node: NodeId,
    /// The process's name, such as `zebra`.
    pub process: String,
    /// What is wrong with it.
    pub condition: Condition,
}

/// What can be wrong with a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Condition {
    /// It has been told to stop.
    Stopped,
    /// It exists, but neither answers nor works.
    Stalled,
    /// It has crashed several times lately.
    Crashing,
    /// It is to run, and is not ready yet.
    Starting,
}

impl ProcessFault {
    /// Says what is wrong, as in `r2's switch is stopped`.
    pub fn describe(&self, plan: &labfile::Plan) -> String {
        format!(
            "{}'s {} {}",
            plan.nodes[self.node].name, self.process, self.condition
        )
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Stopped => "is stopped",
            Self::Stalled => "is stalled",
            Self::Crashing => "keeps crashing",
            Self::Starting => "is starting",
        })
    }
}
