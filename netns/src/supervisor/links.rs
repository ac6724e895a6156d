//! Links at run time, and their carrier.

use std::cell::Cell;
use std::collections::HashMap;

use labfile::{Link, LinkId, NodeId, Plan, Shaping};
use tokio::sync::Mutex;

use super::Supervisor;
use super::events::Event;
use super::shaping::Path;
use crate::control::LinkStatus;
use crate::error::{Context, Result};
use crate::wiring::ports::EndPorts;
use crate::wiring::{AdminChanges, InterfaceId};

pub struct LinkState {
    pub(super) ports: [EndPorts; 2],
    /// Whether the user has cut the link with `link … down`.
    cut: Cell<bool>,
    lit: Cell<bool>,
    pub(super) shaping: [Cell<Shaping>; 2],
    /// The path of each direction. It is locked for every change to the link.
    pub(super) paths: Mutex<[Path; 2]>,
}

impl LinkState {
    pub fn new(plan: &Plan, link: &Link) -> Self {
        Self {
            ports: link.ends.map(|end| EndPorts::of(plan, end)),
            cut: Cell::new(false),
            lit: Cell::new(false),
            shaping: link.shaping.map(Cell::new),
            paths: Mutex::new([Path::None; 2]),
        }
    }
}

impl Supervisor {
    pub(super) async fn set_link(&self, link: LinkId, up: bool) -> Result<()> {
        self.links[link].cut.set(!up);
        self.refresh_link(link).await
    }

    pub(super) async fn refresh_links_of(&self, node: NodeId) -> Result<()> {
        for interface in &self.plan.nodes[node].interfaces {
            self.refresh_link(interface.link).await?;
        }
        Ok(())
    }

    /// Gives a link the carrier that it should have.
    pub(super) async fn refresh_link(&self, id: LinkId) -> Result<()> {
        let (link, ends) = (&self.links[id], self.plan.links[id].ends);
        let _turn = link.paths.lock().await;
        let lit = self.started.get()
            && !link.cut.get()
            && ends.iter().all(|end| self.nodes[end.node].running.get())
            && self
                .required_interfaces(id)
                .all(|interface| !self.shut_down.borrow().contains(&interface));
        if link.lit.replace(lit) == lit {
            return Ok(());
        }

        // The wires go first both ways: a router must not hear of a cut before it has happened.
        let wires = link.ports.iter().map(|ports| &ports.wire);
        for port in wires.chain(link.ports.iter().filter_map(EndPorts::carrier_mirror)) {
            match self.wiring.fabric.netlink.set_up(port.index, lit) {
                // Somebody has deleted the interface at its other end.
                Err(error) if error.raw_os_error() == Some(libc::ENODEV) => {}
                done => done.cannot(format_args!("change the state of {}", port.name))?,
            }
        }
        for (end, ports) in ends.iter().zip(&link.ports) {
            let site = &self.wiring.nodes[end.node];
            // This fails only if somebody has deleted the interface.
            if site
                .taps
                .get(end.interface)
                .is_some_and(|tap| tap.set_carrier(lit).is_ok())
            {
                site.netlink.flush_carrier(ports.interface.index);
            }
        }
        let ends = ends.map(|end| {
            format!(
                "{}:{}",
                self.plan.nodes[end.node].name,
                self.plan.interface(end).name()
            )
        });
        self.events.record(if lit {
            Event::LinkUp { ends }
        } else {
            Event::LinkDown { ends }
        });
        Ok(())
    }

    /// Takes the carrier from a link while an interface at either end is shut down.
    pub(super) async fn follow_interfaces(&self, mut changes: AdminChanges) {
        let links = (0..self.links.len()).flat_map(|id| {
            self.required_interfaces(id)
                .map(move |interface| (interface, id))
        });
        let links: HashMap<_, _> = links.collect();
        // The first batch has each interface as it was made, down, and then up. That is no flap.
        loop {
            let mut batch = match changes.next_batch().await {
                Ok(batch) => batch,
                Err(error) => return eprintln!("cannot follow the interfaces: {error}"),
            };
            batch.retain(|(interface, _)| links.contains_key(interface));
            for &(interface, up) in &batch {
                if up {
                    self.shut_down.borrow_mut().remove(&interface);
                } else {
                    self.shut_down.borrow_mut().insert(interface);
                }
            }
            for (interface, _) in batch {
                if let Err(error) = self.refresh_link(links[&interface]).await {
                    eprintln!("{error}");
                }
            }
        }
    }

    pub(super) fn link_status(&self, link: LinkId) -> LinkStatus {
        LinkStatus {
            up: self.links[link].lit.get(),
            ends: self.plan.links[link].ends.map(|end| self.end_status(end)),
        }
    }

    /// The interfaces that must all be up for a link to have carrier.
    fn required_interfaces(&self, id: LinkId) -> impl Iterator<Item = InterfaceId> {
        self.plan.links[id]
            .ends
            .iter()
            .zip(&self.links[id].ports)
            .flat_map(|(end, ports)| {
                let front = ports
                    .switch
                    .as_ref()
                    .map(|switch| (None, switch.front.index));
                front
                    .into_iter()
                    .chain([(Some(end.node), ports.interface.index)])
            })
    }
}
