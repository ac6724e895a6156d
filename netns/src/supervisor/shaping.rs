//! Chooses whether the kernel or the shaper carries a link's frames, and sets their delay, loss and rate.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use labfile::{Kind, Shaping, Target};
use linux::packet::PacketSocket;
use p4runtime::queues::SetQueuesRequest;
use tokio::time::timeout;

use super::Supervisor;
use super::events::Event;
use super::links::LinkState;
use super::node::{NodeState, Planned};
use crate::error::{Context, Error, Result};
use crate::programs::switch;
use crate::shaper::ShaperCommand;

/// A switch or a bridge has this long to take a rate.
const TIME_TO_ANSWER: Duration = Duration::from_secs(30);

/// How one direction's frames get from wire to wire.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Path {
    None,
    Kernel,
    Shaper,
}

impl Supervisor {
    /// Changes what happens to the packets that leave through one end.
    pub(super) async fn shape(
        &self,
        link: &LinkState,
        side: usize,
        shaping: Shaping,
    ) -> Result<()> {
        let has_other_rate = link.shaping[side].replace(shaping).rate != shaping.rate;
        self.carry(link, side).await?;
        self.events.record(Event::LinkShaped(link.end_status(side)));
        // A switch or a bridge that does not run gets the rate when it starts.
        let (node, port) = &link.ends[side];
        let must_hear =
            |name| has_other_rate && node.process(name).is_some_and(|it| it.state().ready);
        if must_hear("switch") {
            self.set_queue_rate(node, *port).await?;
        }
        if must_hear("bridge") {
            self.tell_rate(node, *port).await?;
        }
        Ok(())
    }

    /// Joins a link's two wires.
    pub(super) async fn splice(&self, link: &LinkState) -> Result<()> {
        self.carry(link, 0).await.and(self.carry(link, 1).await)
    }

    /// Parts a link's two wires, so that either may be deleted.
    pub(super) async fn unsplice(&self, link: &LinkState) -> Result<()> {
        let mut paths = link.paths.lock().await;
        for (path, ports) in paths.iter_mut().zip(link.ports()) {
            let from = ports.wire.index;
            match std::mem::replace(path, Path::None) {
                Path::None => {}
                Path::Kernel => self.wiring.wires.netlink.clear_ingress(from),
                Path::Shaper => self
                    .shaper
                    .send(ShaperCommand::Release { from })
                    .await
                    .cannot("part a link")?,
            }
        }
        Ok(())
    }

    /// Has one direction carried by the shaper if it is shaped, and else by the kernel alone.
    async fn carry(&self, link: &LinkState, side: usize) -> Result<()> {
        let mut paths = link.paths.lock().await;
        let (ports, sender) = (link.ports(), link.ends[side].0.planned());
        let (from, to) = (ports[side].wire.index, ports[1 - side].wire.index);
        let mut shaping = link.shaping[side].get();
        // With a mapping, what the kernel sends does not pass the switch's queue.
        shaping
            .rate
            .take_if(|_| has_queues(&sender) && sender.node().mapping.is_none());
        let (wires, old) = (&self.wiring.wires, paths[side]);

        // Each hand-over ends the old path before it opens the new, so no frame arrives twice.
        let hand_over = async {
            if shaping == Shaping::default() {
                if old == Path::Shaper {
                    self.shaper.send(ShaperCommand::Release { from }).await?;
                }
                if old != Path::Kernel {
                    self.wiring
                        .splice(&sender.plan, &ports[side], &ports[1 - side])?;
                }
                return Ok::<_, io::Error>(Path::Kernel);
            }
            if old == Path::Shaper {
                self.shaper
                    .send(ShaperCommand::Reshape { from, shaping })
                    .await?;
                return Ok(old);
            }
            let socket = Arc::new(wires.namespace.run(PacketSocket::open_buffered)??);
            socket.ignore_outgoing()?;
            let seed = link.seeds[side];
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
                wires.netlink.end_redirect(from)?;
            }
            socket.bind(from)?;
            Ok(Path::Shaper)
        };
        paths[side] = match hand_over.await {
            // Somebody has deleted an interface of the link, which comes back when its node restarts.
            Err(error) if error.raw_os_error() == Some(libc::ENODEV) => Path::None,
            path => path.cannot("connect a link (see `supernode doctor`)")?,
        };
        Ok(())
    }

    pub(super) async fn restore_queue_rates(&self, node: &NodeState) -> Result<()> {
        for port in node.planned().ports() {
            if node.shaping(port).rate.is_some() {
                self.set_queue_rate(node, port).await?;
            }
        }
        Ok(())
    }

    /// Tells a bridge that has just started which rates differ from the plan's.
    pub(super) async fn tell_changed_rates(&self, node: &NodeState) -> Result<()> {
        let planned = node.planned();
        for port in planned.ports() {
            if node.shaping(port).rate != planned.plan.shaping(planned.end(port)).rate {
                self.tell_rate(node, port).await?;
            }
        }
        Ok(())
    }

    pub(super) async fn tell_rate(&self, node: &NodeState, port: u16) -> Result<()> {
        let socket = node.planned().folder(&self.folder).bridge_socket();
        let told = fpm_bridge::control::set_rate(&socket, port.into(), node.shaping(port).rate);
        answer_of("bridge", node, told).await
    }

    async fn set_queue_rate(&self, node: &NodeState, port: u16) -> Result<()> {
        let planned = node.planned();
        if !has_queues(&planned) {
            return Ok(());
        }
        let request = SetQueuesRequest {
            port: port.into(),
            bits_per_second: Some(node.shaping(port).rate.unwrap_or(0)),
            ..SetQueuesRequest::default()
        };
        let set = async {
            switch::connect(&planned.plan, planned.id, &planned.folder(&self.folder))
                .await?
                .set_queues(request)
                .await
        };
        answer_of("switch", node, set).await
    }
}

/// Whether a node's rates are those of its switch's own queues, where the P4 program can see them fill.
fn has_queues(node: &Planned) -> bool {
    node.plan.target == Target::Embedded && matches!(node.node().kind, Kind::Super | Kind::Switch)
}

async fn answer_of(
    process: &str,
    node: &NodeState,
    request: impl Future<Output = Result<(), impl ToString>>,
) -> Result<()> {
    let answer = timeout(TIME_TO_ANSWER, request)
        .await
        .map(|it| it.map_err(|error| error.to_string()));
    let answer = answer.unwrap_or_else(|_| Err(format!("no answer in {TIME_TO_ANSWER:?}")));
    answer.map_err(|cause| {
        Error::Failed(format!(
            "{process} on {} has not taken a rate: {cause}",
            node.name()
        ))
    })
}
