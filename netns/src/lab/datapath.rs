//! Asks a lab's switches where they run their packets.

use std::time::Duration;

use futures::future::join_all;
use labfile::{Kind, Target};
use p4runtime::queues::DatapathStatus;
use tokio::time::timeout;

use super::{Lab, Node};
use crate::error::Result;
use crate::runtime;

/// A switch that has not answered after this long is stalled, or too busy to be waited for.
const TIME_TO_ANSWER: Duration = Duration::from_secs(1);

impl Lab {
    /// The datapath of each node, in the order of the plan. A node has none unless an embedded switch answers for it.
    #[doc(hidden)]
    pub fn datapaths(&self) -> Result<Vec<Option<DatapathStatus>>> {
        let nodes = Vec::from_iter((0..self.plan.nodes.len()).map(|id| self.node(id)));
        Ok(runtime()?.block_on(join_all(nodes.iter().map(Node::ask_datapath))))
    }
}

impl Node<'_> {
    /// This node's part of [`Lab::datapaths`].
    #[doc(hidden)]
    pub fn datapath(&self) -> Result<Option<DatapathStatus>> {
        Ok(runtime()?.block_on(self.ask_datapath()))
    }

    async fn ask_datapath(&self) -> Option<DatapathStatus> {
        let has_switch = matches!(self.plan().kind, Kind::Super | Kind::Switch);
        if !has_switch || self.lab.plan.target != Target::Embedded {
            return None;
        }
        datapath_of(&self.p4runtime()).await
    }
}

/// Asks a switch where it runs its packets. Only an embedded switch that is not stalled answers.
pub async fn datapath_of(switch: &p4runtime_grpc::Target) -> Option<DatapathStatus> {
    let ask = async {
        p4runtime_grpc::Client::connect(switch)
            .await?
            .datapath()
            .await
    };
    timeout(TIME_TO_ANSWER, ask).await.ok()?.ok()
}
