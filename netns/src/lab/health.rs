//! Finds the processes of a lab that do not answer.

use labfile::NodeId;

use super::{Lab, Node};
use crate::ProcessFault;
use crate::control::Request;
use crate::error::Result;
use crate::programs::Program;
use crate::stall::{self, Server, Silence};

/// A process that exists and does not answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unresponsive {
    /// The process's node.
    pub node: NodeId,
    /// The process's name, such as `zebra`.
    pub process: String,
    /// Whether the process is stalled or only busy.
    pub silence: Silence,
}

impl Lab {
    /// The processes that the supervisor knows not to work. This is cheap, but misses a process that only hangs.
    #[doc(hidden)]
    pub fn process_faults(&self) -> Result<Vec<ProcessFault>> {
        self.ask(Request::ProcessFaults)
    }

    /// Asks every process at once. That takes about 3 s if one is silent, unless `go_on` ends it.
    #[doc(hidden)]
    pub fn unresponsive(&self, go_on: &dyn Fn() -> bool) -> Vec<Unresponsive> {
        crate::machine::raise_own_file_limit();
        let nodes = (0..self.plan.nodes.len()).map(|id| self.node(id));
        let all: Vec<_> = nodes
            .flat_map(|node| node.programs().into_iter().map(move |it| (node, it)))
            .collect();
        let servers: Vec<_> = all
            .iter()
            .map(|(node, program)| node.server(program))
            .collect();
        let found = all.iter().zip(stall::examine(&servers, go_on));
        found
            .filter_map(|((node, program), silence)| {
                Some(Unresponsive {
                    node: node.id,
                    process: program.name().into(),
                    silence: silence?,
                })
            })
            .collect()
    }
}

impl Node<'_> {
    /// Fails if the process with this name is stalled, so that the caller does not wait for it in vain.
    #[doc(hidden)]
    pub fn require_answer(&self, process: &str) -> Result<()> {
        self.require_answers(|it| it.name() == process)
    }

    /// Fails if the node's switch or its bridge is stalled.
    #[doc(hidden)]
    pub fn require_data_plane(&self) -> Result<()> {
        self.require_answers(|it| matches!(it, Program::Switch | Program::Bridge))
    }

    /// Fails if one of FRR's daemons is stalled, since vtysh waits for all of them.
    #[doc(hidden)]
    pub fn require_frr(&self) -> Result<()> {
        self.require_answers(|it| matches!(it, Program::Daemon(_)))
    }

    pub(super) fn require_answers(&self, of: impl Fn(&Program) -> bool) -> Result<()> {
        let programs = self.programs().into_iter().filter(of);
        stall::require_answers(&Vec::from_iter(programs.map(|it| self.server(&it))))
    }

    pub(crate) fn server(&self, program: &Program) -> Server {
        program.server(self.plan(), &self.folder())
    }

    pub(super) fn programs(&self) -> Vec<Program> {
        Program::all_of(&self.lab.plan, &self.lab.addons, self.id)
    }
}
