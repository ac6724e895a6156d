//! Links at run time: their carrier, and who carries their frames.

use std::cell::Cell;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use futures::StreamExt;
use labfile::{End, Kind, Link, LinkId, NodeId, Plan, Shaping, Target};
use p4runtime::queues::SetQueuesRequest;
use tokio::sync::Mutex;

use super::Supervisor;
use super::events::Event;
use crate::control::{EndStatus, LinkStatus, ShapingChange};
use crate::error::{Context, Error, Result};
use crate::kernel::packet::PacketSocket;
use crate::programs::switch;
use crate::shaper::Order;
use crate::wiring::ports::{EndPorts, side};
use crate::wiring::{AdminChanges, Place};

pub struct LinkState {
    ports: [EndPorts; 2],
    /// By `link … down`.
    cut: Cell<bool>,
    lit: Cell<bool>,
    shaping: [Cell<Shaping>; 2],
    /// Locked for every change to the link.
    paths: Mutex<[Path; 2]>,
}

/// How one direction's frames get from wire to wire.
#[derive(Clone, Copy, PartialEq)]
enum Path {
    None,
    Kernel,
    Shaper,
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
                .plugs(id)
                .all(|plug| !self.shut_down.borrow().contains(&plug));
        if link.lit.replace(lit) == lit {
            return Ok(());
        }

        // The wires go first both ways: a router must not hear of a cut before it has happened.
        let wires = link.ports.iter().map(|ports| &ports.wire);
        for port in wires.chain(link.ports.iter().filter_map(EndPorts::carrier_mirror)) {
            match self.wiring.fabric.netlink.set_up(port.index, lit).await {
                // Somebody has deleted the interface at its other end.
                Err(error) if error.raw_os_error() == Some(libc::ENODEV) => {}
                done => done.cannot(format_args!("change the state of {}", port.name))?,
            }
        }
        for (end, ports) in ends.iter().zip(&link.ports) {
            let site = &self.wiring.nodes[end.node];
            // It fails only if somebody has deleted the interface.
            if site
                .taps
                .get(end.interface)
                .is_some_and(|tap| tap.set_carrier(lit).is_ok())
            {
                site.netlink.flush_carrier(ports.interface.index).await;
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
        let links = (0..self.links.len()).flat_map(|id| self.plugs(id).map(move |plug| (plug, id)));
        let links: HashMap<_, _> = links.collect();
        while let Some((plug, up)) = changes.next().await {
            let Some(&link) = links.get(&plug) else {
                continue;
            };
            if up {
                self.shut_down.borrow_mut().remove(&plug);
            } else {
                self.shut_down.borrow_mut().insert(plug);
            }
            if let Err(error) = self.refresh_link(link).await {
                eprintln!("{error}");
            }
        }
    }

    pub(super) async fn shape(&self, from: End, change: ShapingChange) -> Result<()> {
        let (link, side) = (self.plan.interface(from).link, side(&self.plan, from));
        let shaping = &self.links[link].shaping[side];
        shaping.set(change.applied_to(shaping.get()));
        self.connect(from).await?;
        // A switch that does not run gets the rate when it starts.
        let switch = self.nodes[from.node].keepers.first();
        if change.rate.is_some() && switch.is_some_and(|switch| switch.state().ready) {
            self.set_queue_rate(from).await?;
        }
        if change.rate.is_some() {
            // So does a bridge.
            _ = self.tell_rate(from).await;
        }
        self.events.record(Event::LinkShaped(self.end_status(from)));
        Ok(())
    }

    /// Has one direction carried by the shaper if it is shaped, and else by the kernel alone.
    pub(super) async fn connect(&self, end: End) -> Result<()> {
        let (id, side) = (self.plan.interface(end).link, side(&self.plan, end));
        let link = &self.links[id];
        let mut paths = link.paths.lock().await;
        let (from, to) = (link.ports[side].wire.index, link.ports[1 - side].wire.index);
        let mut shaping = link.shaping[side].get();
        shaping.rate.take_if(|_| self.has_queue(end));
        let (fabric, old) = (&self.wiring.fabric, paths[side]);

        // Each hand-over ends the old path before it opens the new, so no frame arrives twice.
        let hand_over = async {
            if shaping == Shaping::default() {
                if old == Path::Shaper {
                    self.shaper.order(Order::Release { from }).await?;
                }
                if old != Path::Kernel {
                    fabric.netlink.splice(from, to).await?;
                }
                return Ok::<_, io::Error>(Path::Kernel);
            }
            if old == Path::Shaper {
                self.shaper.order(Order::Reshape { from, shaping }).await?;
                return Ok(old);
            }
            let socket = Arc::new(fabric.namespace.run(PacketSocket::open)??);
            socket.ignore_outgoing()?;
            let seed = self.plan.seed ^ ((2 * id + side) as u64) << 32;
            self.shaper
                .order(Order::Take {
                    from,
                    to,
                    socket: socket.clone(),
                    shaping,
                    seed,
                })
                .await?;
            if old == Path::Kernel {
                fabric.netlink.unsplice(from).await?;
            }
            socket.bind(from)?;
            Ok(Path::Shaper)
        };
        paths[side] = hand_over
            .await
            .cannot("connect a link (see `supernode doctor`)")?;
        Ok(())
    }

    pub(super) async fn restore_queue_rates(&self, node: NodeId) -> Result<()> {
        for end in self
            .plan
            .ends(node)
            .filter(|&end| self.shaping(end).rate.is_some())
        {
            self.set_queue_rate(end).await?;
        }
        Ok(())
    }

    /// A bridge starts with the plan's.
    pub(super) async fn tell_changed_rates(&self, node: NodeId) -> Result<()> {
        let has_changed = |&end: &End| self.shaping(end).rate != self.plan.shaping(end).rate;
        for end in self.plan.ends(node).filter(has_changed) {
            self.tell_rate(end).await?;
        }
        Ok(())
    }

    async fn tell_rate(&self, end: End) -> Result<()> {
        let socket = self.folder.node(&self.plan, end.node).bridge_socket();
        let port = self.plan.interface(end).port.into();
        fpm_bridge::control::set_rate(&socket, port, self.shaping(end).rate)
            .await
            .map_err(|error| Error::Failed(error.to_string()))
    }

    pub(super) fn link_status(&self, link: LinkId) -> LinkStatus {
        LinkStatus {
            up: self.links[link].lit.get(),
            ends: self.plan.links[link].ends.map(|end| self.end_status(end)),
        }
    }

    /// Whether the rate is that of a switch's own queue, where the P4 program can see it fill.
    fn has_queue(&self, end: End) -> bool {
        self.plan.target == Target::Embedded
            && matches!(self.plan.nodes[end.node].kind, Kind::Super | Kind::Switch)
    }

    async fn set_queue_rate(&self, end: End) -> Result<()> {
        if !self.has_queue(end) {
            return Ok(());
        }
        let request = SetQueuesRequest {
            port: self.plan.interface(end).port.into(),
            bits_per_second: Some(self.shaping(end).rate.unwrap_or(0)),
            ..SetQueuesRequest::default()
        };
        let set = async {
            switch::connect(&self.folder.node(&self.plan, end.node))
                .await?
                .set_queues(request)
                .await
        };
        set.await
            .map_err(|error| Error::Failed(format!("cannot set the rate of a queue: {error}")))
    }

    /// The interfaces that must all be up for a link to have carrier.
    fn plugs(&self, id: LinkId) -> impl Iterator<Item = Place> {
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

    fn shaping(&self, end: End) -> Shaping {
        self.links[self.plan.interface(end).link].shaping[side(&self.plan, end)].get()
    }

    fn end_status(&self, end: End) -> EndStatus {
        let Shaping {
            delay,
            jitter,
            loss,
            rate,
        } = self.shaping(end);
        EndStatus {
            node: self.plan.nodes[end.node].name.clone(),
            interface: self.plan.interface(end).name(),
            delay_ms: delay.as_nanos() as f64 / 1e6,
            jitter_ms: jitter.as_nanos() as f64 / 1e6,
            loss,
            rate,
        }
    }
}
