//! The ways to move a flow, most of which are the variants of the paper's section 11.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Node;
use crate::{Indication, Instruction, Order};

/// A line of orders must fit the smallest MTU.
const LONGEST_LINE_BYTES: usize = 1200;

/// How a flow is moved.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The controller tells each switch to change the flow's own rule.
    #[default]
    InPlace,
    /// The new path is built beside the old, so that each packet takes one of the two from end to end.
    TwoPhase,
    /// All flows to the destination that are moved this way share one rule at each switch.
    Destination,
    /// The controller tells only the switches that start a notification, and they tell the others.
    Relayed,
}

/// Gives each switch of a path its orders, by way of the next switch downstream that starts a notification.
/// `path` runs from the ingress to the egress.
pub(super) fn relay(path: Vec<(Node, Indication, Vec<Order>)>) -> Vec<(Node, Instruction)> {
    let (mut sent, mut lines, mut port) = (Vec::new(), Vec::<(Node, Vec<_>)>::new(), None);
    let mut bytes = 0;
    for (node, indication, orders) in path.into_iter().rev() {
        bytes += postcard::to_stdvec(&(port, &orders)).map_or(LONGEST_LINE_BYTES, |it| it.len());
        match port.zip(lines.last_mut()) {
            Some((port, (_, line))) if !indication.offers && bytes < LONGEST_LINE_BYTES => {
                line.push((port, orders))
            }
            _ => {
                sent.extend(orders.into_iter().map(|it| (node, Instruction::Order(it))));
                lines.push((node, Vec::new()));
                bytes = 0;
            }
        }
        port = indication.child;
    }
    // A line leaves first, so that it need not wait for its sender's own rule.
    let lines = lines.into_iter().filter(|(_, line)| !line.is_empty());
    let lines = lines.map(|(node, line)| (node, Instruction::Relay(line)));
    lines.chain(sent).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Definition, LONGEST_PATH};

    #[test]
    fn the_longest_path_is_cut_into_lines_that_fit_a_frame() {
        let switch = |node: Node| {
            let indication = Indication {
                flow: 0,
                version: 2,
                distance: (LONGEST_PATH - node) as u8,
                parent: (node < LONGEST_PATH).then_some(2),
                child: (node > 0).then_some(1),
                offers: false,
                priority: None,
            };
            let definition = Definition {
                flow: 0,
                addresses: vec![[[0xfd; 16].into(); 2]],
                kbit: 0,
                entrance: None,
                is_egress: node == LONGEST_PATH,
            };
            (
                node,
                indication,
                vec![Order::Define(definition), Order::Indicate(indication)],
            )
        };
        let (mut reached, mut lines) = (Vec::new(), 0);
        for (node, instruction) in relay((0..=LONGEST_PATH).map(switch).collect()) {
            match instruction {
                Instruction::Order(Order::Indicate(_)) => reached.push(node),
                Instruction::Relay(line) => {
                    assert!(postcard::to_stdvec(&line).unwrap().len() <= LONGEST_LINE_BYTES);
                    for (receiver, (_, orders)) in (0..node).rev().zip(line) {
                        assert_eq!(orders, switch(receiver).2);
                        reached.push(receiver);
                    }
                    lines += 1;
                }
                _ => {}
            }
        }
        reached.sort_unstable();
        assert_eq!(reached, Vec::from_iter(0..=LONGEST_PATH));
        assert!(lines > 1);
    }
}
