//! Where tunnels, labels and segments take the packets that a route puts into them.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv6Addr};

use fib::encapsulation::Encapsulation;
use fib::namespace::routes::MAIN_TABLE;
use labfile::NodeId;

use super::branches::{Branch, BranchFinder, Place};

/// A tunnel whose outer packets enter itself would never end.
const MOST_NESTED_TUNNELS: usize = 4;
/// A label stack that grows beyond this is taken to be in a loop.
const MOST_LABELS: usize = 30;

impl BranchFinder<'_> {
    /// Follows the outer packets of the tunnel with this name. It returns the nodes that they arrive at, or else
    /// what becomes of the packets inside.
    pub(super) fn tunnel_ends(
        &mut self,
        from: Place,
        name: &str,
        remote: IpAddr,
    ) -> Result<BTreeSet<NodeId>, Branch> {
        if self.tunnels == MOST_NESTED_TUNNELS {
            return Err(Branch::Unknown("tunnels are nested too deeply".into()));
        }
        self.tunnels += 1;
        let (mut due, mut ends) = (vec![from], BTreeSet::new());
        let (mut reached, mut obstacle) = (BTreeSet::from_iter(due.clone()), None);
        while let Some(place) = due.pop().filter(|_| obstacle.is_none()) {
            let branches = self.branches(place, remote);
            ends.extend(branches.is_empty().then_some(place.node));
            for branch in branches {
                match branch {
                    Branch::To(next) => due.extend(reached.insert(next).then_some(next)),
                    other => obstacle = Some(other),
                }
            }
        }
        self.tunnels -= 1;
        match obstacle {
            None if !ends.is_empty() => Ok(ends),
            Some(Branch::Unknown(reason)) => {
                Err(Branch::Unknown(format!("in the tunnel {name}: {reason}")))
            }
            _ => Err(Branch::Lost(format!(
                "its tunnel {name} does not always reach {remote}"
            ))),
        }
    }

    /// Follows packets that arrive with these labels at a node's device, until they have none left.
    pub(super) fn follow_labels(&mut self, first: (NodeId, u32, Vec<u32>)) -> Vec<Branch> {
        if let Some(known) = self.label_paths.get(&first) {
            return known.clone();
        }
        let (mut due, mut reached, mut branches) = (vec![first.clone()], BTreeSet::new(), vec![]);
        while let Some(state) = due.pop() {
            let (node, ingress, labels) = &state;
            let (name, kernel) = (
                self.finder.network.name(*node),
                self.finder.kernels.get(*node),
            );
            let Some(kernel) = kernel.filter(|_| labels.len() <= MOST_LABELS) else {
                continue;
            };
            let Some((&top, inner)) = labels.split_first() else {
                branches.push(Branch::To(self.place(*node, Some(*ingress))));
                continue;
            };
            let hops = match kernel.label_hops(*ingress, top) {
                _ if !reached.insert(state.clone()) => continue,
                Ok(hops) => hops,
                Err(cause) => {
                    branches.push(Branch::Lost(format!("its labels end at {name}: {cause}")));
                    continue;
                }
            };
            let unknown =
                || Branch::Unknown(format!("where label {top} of {name} leads is not known"));
            branches.extend(hops.is_empty().then(unknown));
            for hop in hops {
                let interface = kernel.namespace.name(hop.ifindex).unwrap_or_default();
                let next = match hop.gateway {
                    _ if kernel.is_own_device(hop.ifindex) => Ok((*node, Some(hop.ifindex))),
                    Some(gateway) => self.neighbor(*node, interface, Some(gateway), gateway),
                    None => Err(unknown()),
                };
                match next {
                    Ok((node, Some(device))) => {
                        due.push((node, device, [hop.labels, inner].concat()))
                    }
                    Ok((_, None)) => branches.push(unknown()),
                    Err(Branch::Lost(cause)) => {
                        branches.push(Branch::Lost(format!("its labels end at {name}: {cause}")));
                    }
                    Err(other) => branches.push(other),
                }
            }
        }
        if branches.is_empty() {
            branches.push(Branch::Lost("its labels lead in a circle".into()));
        }
        self.label_paths.insert(first, branches.clone());
        branches
    }

    /// Follows packets that leave a node for these segments, until they lose their outer header.
    pub(super) fn follow_segments(&mut self, from: Place, sids: &[Ipv6Addr]) -> Vec<Branch> {
        let Some((&sid, later)) = sids.split_first() else {
            return vec![Branch::Lost(
                "its last segment keeps the outer header".into(),
            )];
        };
        let ends = match self.tunnel_ends(from, "of SRv6", sid.into()) {
            Ok(ends) => ends,
            Err(branch) => return vec![branch],
        };
        let mut branches = Vec::new();
        for node in ends {
            let (name, kernel) = (
                self.finder.network.name(node),
                self.finder.kernels.get(node),
            );
            let Some((kernel, (behavior, interface))) =
                kernel.and_then(|it| Some((it, it.routes.behavior(sid.into())?)))
            else {
                branches.push(Branch::Unknown(format!(
                    "what {name} does with {sid} is not known"
                )));
                continue;
            };
            match *behavior {
                Encapsulation::EndDt(..) if !later.is_empty() => {
                    branches.push(Branch::Lost(format!(
                        "{name} takes {sid} only as the last segment"
                    )));
                }
                Encapsulation::EndDt(_, table) => branches.push(match table {
                    MAIN_TABLE => Branch::To(Place::main(node)),
                    _ if kernel.vrfs.contains_key(&table) => Branch::To(Place {
                        node,
                        vrf: Some(table),
                    }),
                    _ => Branch::Unknown(format!("table {table} of {name} is no VRF's")),
                }),
                Encapsulation::EndX(next) => {
                    match self.neighbor(node, interface, Some(next.into()), next.into()) {
                        Ok((next, _)) => {
                            branches.extend(self.follow_segments(Place::main(next), later))
                        }
                        Err(branch) => branches.push(branch),
                    }
                }
                _ => branches.extend(self.follow_segments(Place::main(node), later)),
            }
        }
        branches
    }
}
