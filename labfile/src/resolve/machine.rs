//! The two ways in which a lab may reach this machine: published ports, and links that end on it.

use std::collections::HashMap;

use super::Draft;
use crate::place::Checked;

/// Linux allows no longer name for an interface.
const LONGEST_INTERFACE_NAME: usize = 15;

impl Draft<'_> {
    pub(super) fn check_published_ports(&self) -> Checked {
        let mut owners = HashMap::new();
        for (node, draft) in self.plan.nodes.iter().zip(&self.nodes) {
            for port in &node.published {
                if let Some(owner) = owners.insert((port.outer, port.transport), &node.name) {
                    let place = draft
                        .spec
                        .ports
                        .as_ref()
                        .map_or(draft.place, |ports| ports.place);
                    return place.refuse(format!(
                        "{owner} already publishes a port as {}",
                        port.outer
                    ));
                }
            }
        }
        Ok(())
    }

    /// This machine has an eth1 of its own, so its ends of links are named `NODE-ethN`.
    pub(super) fn name_machine_interfaces(&mut self) -> Checked {
        let nodes = self.plan.nodes.iter_mut().zip(&self.nodes);
        for (node, draft) in nodes.filter(|(node, _)| node.is_machine) {
            for interface in &mut node.interfaces {
                let name = format!("{}-eth{}", node.name, interface.port);
                if name.len() > LONGEST_INTERFACE_NAME {
                    return draft.place.refuse(format!(
                        "`{name}` is longer than the {LONGEST_INTERFACE_NAME} characters of an interface's name; shorten the node's name"
                    ));
                }
                interface.shared_name = Some(name);
            }
        }
        Ok(())
    }
}
