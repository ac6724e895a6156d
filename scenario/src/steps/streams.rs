//! The `udp` and `tcp` steps, in the foreground or the background.

use std::thread::{self, JoinHandle};
use std::time::Duration;

use fib::Fate;
use fpm_bridge::control;
use labfile::step::{Tcp, Udp};
use labfile::{Family, Rate, Share};
use netns::{Lab, Node};

use super::{TimeLeft, check_each};
use crate::error::{bounded, unmet};
use crate::network::Network;
use crate::traffic::echo::Pinger;
use crate::traffic::{Deadline, Ends, tcp, udp};
use crate::{Result, block_on, joined, kernel};

const FOREGROUND: Duration = Duration::from_secs(1);
/// Background traffic ends with its `finish`, and at the latest after this.
const BACKGROUND: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Udp(&'a Udp),
    Tcp(&'a Tcp),
}

/// Traffic under way. Dropping it stops the senders.
pub(super) struct Running<'a> {
    lab: &'a Lab,
    deadline: Deadline,
    /// Whether the traffic has no duration, and so runs until its `finish`.
    open_ended: bool,
    streams: Vec<JoinHandle<Result<String>>>,
    /// What each super node's kernel had forwarded before, if that must not grow.
    forwarded: Vec<(usize, u64)>,
}

impl<'a> Kind<'a> {
    pub fn background(self) -> Option<&'a str> {
        let (Self::Udp(Udp { background, .. }) | Self::Tcp(Tcp { background, .. })) = self;
        background.as_ref().map(|name| name.as_str())
    }

    /// The families take turns, so that they do not compete for a link.
    pub fn run(self, lab: &Lab, left: TimeLeft) -> Result<String> {
        check_each(self.ends(lab)?, |ends| {
            self.start_between(lab, &[ends], left)?.finish()
        })
    }

    pub fn start(self, lab: &Lab, left: TimeLeft) -> Result<Running<'_>> {
        self.start_between(lab, &self.ends(lab)?, left)
    }

    fn ends(self, lab: &Lab) -> Result<Vec<Ends<'_>>> {
        let (Self::Udp(Udp {
            from, to, family, ..
        })
        | Self::Tcp(Tcp {
            from, to, family, ..
        })) = self;
        Ends::find(lab, from, to, *family)
    }

    fn start_between<'l>(
        self,
        lab: &'l Lab,
        flows: &[Ends],
        left: TimeLeft,
    ) -> Result<Running<'l>> {
        let (Self::Udp(&Udp {
            duration,
            offloaded,
            ..
        })
        | Self::Tcp(&Tcp {
            duration,
            offloaded,
            ..
        })) = self;
        let timeout = left.for_packet(lab)?;
        for ends in flows {
            // Resolves the neighbours on the way, which is the kernels' work and may lose a packet.
            Pinger::open(ends.sender, ends.source, 0, None)?.ping(
                &[ends.destination],
                1,
                timeout,
            )?;
        }
        let forwarded = if offloaded {
            forwarded(lab)?
        } else {
            Vec::new()
        };
        let open_ended = duration.is_none() && self.background().is_some();
        let deadline = Deadline::after(
            duration.map_or(if open_ended { BACKGROUND } else { FOREGROUND }, |time| {
                time.0
            }),
        );
        let mut running = Running {
            lab,
            deadline,
            open_ended,
            streams: Vec::new(),
            forwarded,
        };
        for &ends in flows {
            running
                .streams
                .push(self.spawn(ends, running.deadline.clone(), timeout)?);
        }
        Ok(running)
    }

    fn spawn(
        self,
        ends: Ends,
        deadline: Deadline,
        timeout: Duration,
    ) -> Result<JoinHandle<Result<String>>> {
        let family = Family::of_address(ends.source);
        Ok(match self {
            Self::Udp(step) => {
                let flows = step.flows.as_deref().copied().unwrap_or(1);
                let size = step.size.as_deref().map_or(500, |&size| size as usize);
                let stream =
                    udp::Stream::open(ends, flows, size, step.rate.unwrap_or(Rate(1_000_000)))?;
                let step = step.clone();
                thread::spawn(move || judge_udp(&step, family, &stream.run(&deadline, timeout)?))
            }
            Self::Tcp(&Tcp {
                min_rate, max_rate, ..
            }) => {
                let stream = tcp::Stream::open(ends, 4 * timeout)?;
                thread::spawn(move || {
                    let tcp::Totals { bytes, rate } = stream.run(&deadline)?;
                    bounded("a count of bytes", bytes, Some(1), None)?;
                    bounded(&format!("an {family} rate"), rate, min_rate, max_rate)?;
                    Ok(format!("{family}: {rate}"))
                })
            }
        })
    }
}

impl Running<'_> {
    pub fn finish(mut self) -> Result<String> {
        if self.open_ended {
            self.deadline.end_now();
        }
        let measured = check_each(std::mem::take(&mut self.streams), |stream| {
            joined(stream.join())
        })?;
        for &(id, before) in &self.forwarded {
            let node = self.lab.node(id);
            if let packets @ 1.. = forwarded_by_kernel(node)?.saturating_sub(before) {
                return unmet(
                    "forwarding by P4 alone",
                    format_args!("{}'s kernel forwarded {packets} packets", node.plan().name),
                );
            }
        }
        Ok(measured)
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.deadline.end_now();
    }
}

fn forwarded(lab: &Lab) -> Result<Vec<(usize, u64)>> {
    let running = Network::of(lab)?.running;
    let super_nodes = (0..running.len())
        .filter(|&id| running[id] && lab.node(id).plan().kind == labfile::Kind::Super);
    super_nodes
        .map(|id| Ok((id, forwarded_by_kernel(lab.node(id))?)))
        .collect()
}

/// Linux counts no bridged or labelled packet as forwarded, so there the switch's count of what it has handed over
/// stands in.
fn forwarded_by_kernel(node: Node) -> Result<u64> {
    const UNCARRIED: [Fate; 3] = [Fate::Exception, Fate::Unsupported, Fate::TableFull];
    let namespace = node.run(linux::read_namespace)?;
    let bridges = namespace.links.values().any(|it| it.bridge_port.is_some());
    if !bridges && namespace.labels.is_empty() {
        return kernel::forwarded(node);
    }
    // Without its bridge the switch cannot be asked, and keeps to what it did.
    let counters = block_on(async { Ok(control::counters(&node.bridge_socket()?).await?) });
    let fates = counters.map(|it| it.fates).unwrap_or_default();
    let handed_over = UNCARRIED.iter().filter_map(|fate| fates.get(fate));
    Ok(kernel::forwarded(node)? + handed_over.map(|it| it.packets).sum::<u64>())
}

fn judge_udp(step: &Udp, family: Family, tally: &udp::Tally) -> Result<String> {
    let udp::Tally {
        sent,
        received,
        rate,
        ..
    } = *tally;
    let measured = format!("{family}: {received} of {sent} at {rate}");
    let expects_loss = step.min_loss.is_some() || step.max_rate.is_some();
    if step.max_loss.is_none() && !expects_loss && received < sent {
        return unmet("every datagram", measured);
    }
    bounded(
        &format!("an {family} loss"),
        tally.loss(),
        step.min_loss,
        step.max_loss,
    )?;
    if received == 0 && step.max_rate.is_some() && step.max_loss != Some(Share(1.0)) {
        return unmet("some datagrams", measured);
    }
    bounded(
        &format!("a count of {family} duplicates"),
        tally.duplicates,
        None,
        Some(0),
    )?;
    bounded(
        &format!("an {family} rate"),
        rate,
        step.min_rate,
        step.max_rate,
    )?;
    Ok(measured)
}
