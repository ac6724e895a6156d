//! The add-on p4update.

use supernode_addons::p4update as current;
pub use supernode_addons::p4update::{
    AdmissionError as Refusal, Arc, Coordinator, Definition, FLOWS, Feedback, Flow, FlowId,
    Indication, LAST_VERSION, LONGEST_PATH, Layer, Move, NAME, NextHop, Node, Operation as Errand,
    Order, Path, Phase, Reply, Row, Rule, State, Topology, UNLIMITED_KBIT, Update, Version,
    dependencies, indications, pinned_frame,
};

use crate::Command;
use crate::controller::with_current;

#[derive(Debug, Default)]
pub struct Local(pub(crate) current::SwitchController);

impl Local {
    pub fn obey(&mut self, order: Order, commands: &mut Vec<Command>) {
        with_current(commands, |commands| self.0.obey(order, commands));
    }

    pub fn take_reply(&mut self) -> Reply {
        self.0.take_reply()
    }

    pub fn indication(&self, flow: FlowId) -> Option<Indication> {
        self.0.indication(flow)
    }
}
