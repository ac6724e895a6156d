//! Chooses whether the kernel or the shaper carries a link's frames, and sets their delay, loss and rate.

use std::io;
use std::sync::Arc;

use labfile::{End, Kind, NodeId, Shaping, Target};
use linux::packet::PacketSocket;
use p4runtime::queues::SetQueuesRequest;

use super::Supervisor;
use super::events::Event;
use crate::control::{EndStatus, ShapingChange};
use crate::error::{Context, Error, Result};
use crate::programs::switch;
use crate::shaper::ShaperCommand;

/// How one direction's frames get from wire to wire.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Path {
    None,
    Kernel,
    Shaper,
}

impl Supervisor {
    pub(super) async fn shape(&self, from: End, change: ShapingChange) -> Result<()> {
        let (link, side) = (self.plan.interface(from).link, self.plan.side(from));
        let shaping = &self.links[link].shaping[side];
        shaping.set(change.applied_to(shaping.get()));
        self.carry(from).await?;
        // A switch that does not run gets the rate when it starts.
        let switch = self.nodes[from.node].processes.first();
        if change.rate.is_some() && switch.is_some_and(|switch| switch.state().ready) {
            self.set_queue_rate(from).await?;
        }
        if change.rate.is_some() {
            // A bridge that does not run also gets the rate when it starts.
            _ = self.tell_rate(from).await;
        }
        self.events.record(Event::LinkShaped(self.end_status(from)));
        Ok(())
    }

    /// Has one direction carried by the shaper if it is shaped, and else by the kernel alone.
    pub(super) async fn carry(&self, end: End) -> Result<()> {
        let (id, side) = (self.plan.interface(end).link, self.plan.side(end));
        let link = &self.links[id];
        let mut paths = link.paths.lock().await;
        let (from, to) = (link.ports[side].wire.index, link.ports[1 - side].wire.index);
        let mut shaping = link.shaping[side].get();
        // With a mapping, what the kernel sends does not pass the switch's queue.
        shaping
            .rate
            .take_if(|_| self.has_queue(end) && self.plan.nodes[end.node].mapping.is_none());
        let (fabric, old) = (&self.wiring.fabric, paths[side]);

        // Each hand-over ends the old path before it opens the new, so no frame arrives twice.
        let hand_over = async {
            if shaping == Shaping::default() {
                if old == Path::Shaper {
                    self.shaper.send(ShaperCommand::Release { from }).await?;
                }
                if old != Path::Kernel {
                    fabric.netlink.redirect(from, to)?;
                }
                return Ok::<_, io::Error>(Path::Kernel);
            }
            if old == Path::Shaper {
                self.shaper
                    .send(ShaperCommand::Reshape { from, shaping })
                    .await?;
                return Ok(old);
            }
            let socket = Arc::new(fabric.namespace.run(PacketSocket::open_buffered)??);
            socket.ignore_outgoing()?;
            let seed = self.plan.seed ^ ((2 * id + side) as u64) << 32;
            self.shaper
                .send(ShaperCommand::Take {
                    from,
                    to,
                    socket: socket.clone(),
                    shaping,
                    seed,
                })
                .await?;
            if old == Path::Kernel {
                fabric.netlink.end_redirect(from)?;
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

    /// Tells a bridge that has just started which rates differ from the plan's.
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
            switch::connect(
                &self.plan,
                end.node,
                &self.folder.node(&self.plan, end.node),
            )
            .await?
            .set_queues(request)
            .await
        };
        set.await
            .map_err(|error| Error::Failed(format!("cannot set the rate of a queue: {error}")))
    }

    fn shaping(&self, end: End) -> Shaping {
        self.links[self.plan.interface(end).link].shaping[self.plan.side(end)].get()
    }

    pub(super) fn end_status(&self, end: End) -> EndStatus {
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
