//! Links at run time, and their carrier.

use std::cell::Cell;
use std::rc::Rc;

use labfile::{LinkId, Plan, Shaping};
use tokio::sync::Mutex;

use super::Supervisor;
use super::events::Event;
use super::node::NodeState;
use super::shaping::Path;
use crate::control::EndStatus;
use crate::error::{Context, Result};
use crate::shaper::ShaperCommand;
use crate::wiring::ports::EndPorts;

pub struct LinkState {
    /// The node and the port of each end.
    pub ends: [(Rc<NodeState>, u16); 2],
    /// The name of each end's interface.
    interfaces: [String; 2],
    /// Whether the user has cut the link with `link … down`.
    pub cut: Cell<bool>,
    /// Whether the link has carrier.
    pub lit: Cell<bool>,
    pub shaping: [Cell<Shaping>; 2],
    /// The seed of each direction's losses and jitter.
    pub seeds: [u64; 2],
    /// The path of each direction. It is locked for every change to the link.
    pub paths: Mutex<[Path; 2]>,
}

impl LinkState {
    /// Makes a link of the plan, and attaches it to two of the plan's `nodes`.
    pub fn attach(plan: &Plan, id: LinkId, nodes: &[Rc<NodeState>]) -> Rc<Self> {
        let link = Rc::new(Self {
            ends: plan.links[id]
                .ends
                .map(|end| (nodes[end.node].clone(), plan.interface(end).port)),
            interfaces: plan.links[id].ends.map(|end| plan.interface(end).name()),
            cut: Cell::new(false),
            lit: Cell::new(false),
            shaping: plan.links[id].shaping.map(Cell::new),
            seeds: [0, 1].map(|side| plan.seed ^ ((2 * id + side) as u64) << 32),
            paths: Mutex::new([Path::None; 2]),
        });
        for (side, (node, port)) in link.ends.iter().enumerate() {
            node.links
                .borrow_mut()
                .insert(*port, (Rc::downgrade(&link), side));
        }
        link
    }

    pub fn ports(&self) -> [EndPorts; 2] {
        self.ends
            .each_ref()
            .map(|(node, port)| node.planned().end_ports(*port))
    }

    pub fn end_status(&self, side: usize) -> EndStatus {
        EndStatus::new(
            self.ends[side].0.name(),
            self.interfaces[side].clone(),
            self.shaping[side].get(),
        )
    }

    fn is_attached(&self) -> bool {
        let (node, port) = &self.ends[0];
        node.link(*port)
            .is_some_and(|(link, _)| std::ptr::eq(&*link, self))
    }
}

impl Supervisor {
    /// Cuts a link for good. Its ends' interfaces remain.
    pub(super) async fn detach(&self, link: &LinkState) -> Result<()> {
        link.cut.set(true);
        let cut = self.refresh_link(link).await.and(self.unsplice(link).await);
        for (node, port) in &link.ends {
            node.links.borrow_mut().remove(port);
        }
        cut
    }

    pub(super) async fn refresh_links_of(&self, node: &NodeState) -> Result<()> {
        for link in node.links() {
            self.refresh_link(&link).await?;
        }
        Ok(())
    }

    /// Gives a link the carrier that it should have.
    pub(super) async fn refresh_link(&self, link: &LinkState) -> Result<()> {
        let paths = link.paths.lock().await;
        if !link.is_attached() {
            return Ok(());
        }
        let ports = link.ports();
        let is_ready = |side: usize| {
            link.ends[side].0.running.get() && self.is_enabled(&link.ends[side].0, &ports[side])
        };
        let lit = self.started.get() && !link.cut.get() && is_ready(0) && is_ready(1);
        if link.lit.replace(lit) == lit {
            return Ok(());
        }

        // The wires go first both ways: a router must not hear of a cut before it has happened.
        let wires = ports.iter().map(|ports| &ports.wire);
        let mirrors = ports.iter().filter_map(EndPorts::carrier_mirror);
        let of_wires = wires.clone().map(|port| (&self.wiring.wires, port));
        for (site, port) in of_wires.chain(mirrors.map(|port| (&self.wiring.fabric, port))) {
            match site.netlink.set_up(port.index, lit) {
                // Somebody has deleted the interface at its other end.
                Err(error) if error.raw_os_error() == Some(libc::ENODEV) => {}
                done => done.cannot(format_args!("change the state of {}", port.name))?,
            }
        }
        for ((node, port), ports) in link.ends.iter().zip(&ports) {
            let site = node.site();
            // This fails only if somebody has deleted the interface.
            if site
                .taps
                .borrow()
                .get(port)
                .is_some_and(|tap| tap.set_carrier(lit).is_ok())
            {
                site.netlink.flush_carrier(ports.interface.index);
            }
        }
        let ends = [0, 1]
            .map(|side| link.end_status(side))
            .map(|end| format!("{}:{}", end.node, end.interface));
        self.events.record(if lit {
            Event::LinkUp { ends }
        } else {
            Event::LinkDown { ends }
        });
        for (wire, _) in wires
            .zip(*paths)
            .filter(|(_, path)| !lit && *path == Path::Shaper)
        {
            self.shaper
                .send(ShaperCommand::Clear { from: wire.index })
                .await
                .cannot("empty a link")?;
        }
        Ok(())
    }

    /// Takes the carrier from a link while an interface at either end is shut down.
    pub(super) async fn follow_interfaces(&self) {
        loop {
            let changed = match self.wiring.states.next_changed().await {
                Ok(changed) => changed,
                Err(error) => {
                    return crate::warn(format_args!("cannot follow the interfaces: {error}"));
                }
            };
            for node in &self.current().nodes {
                if changed.contains(&node.planned().number()) {
                    self.refresh_links_of(node)
                        .await
                        .unwrap_or_else(crate::warn);
                }
            }
        }
    }

    /// Whether a node's interface and its switch's front port are both administratively up.
    fn is_enabled(&self, node: &NodeState, ports: &EndPorts) -> bool {
        let states = &self.wiring.states;
        states.is_up(Some(node.planned().number()), ports.interface.index)
            && ports
                .switch
                .iter()
                .all(|switch| states.is_up(None, switch.front.index))
    }
}
