//! What each event does, and which events follow from it.

use std::time::Duration;

use labfile::NodeId;

use super::{Event, Simulation};
use crate::kernel;

/// How often a bridge runs its periodic tasks.
const TICK: Duration = Duration::from_secs(1);

impl Simulation<'_> {
    /// Handles the next event, unless it comes after `limit`.
    pub(super) fn step(&mut self, limit: Duration) -> Option<(NodeId, Event)> {
        loop {
            let (at, (node, run, event)) = self.events.next(limit)?;
            let is_stale = match event {
                Event::Frame(port, _) => self.neighbor(node, port).is_none(),
                Event::Poll | Event::Reminder(_) => false,
                Event::Wake | Event::Tick if !self.timers_run => true,
                _ => run != self.bridge_runs[node],
            };
            if !is_stale {
                self.now = at;
                self.handle(node, &event);
                return Some((node, event));
            }
        }
    }

    /// Schedules what follows from an event, once the observer has seen it.
    pub(super) fn follow(&mut self, node: NodeId, event: &Event) {
        match event {
            Event::Frame(..) | Event::Poll | Event::PacketOut(_) | Event::Write(_) => {
                self.follow_switch(node)
            }
            Event::Reminder(_) => {}
            _ => self.follow_bridge(node),
        }
    }

    fn handle(&mut self, node: NodeId, event: &Event) {
        let (now, clock, timing) = (self.now, self.epoch + self.now, self.timing);
        let Some(router) = &mut self.routers[node] else {
            return;
        };
        match (event, &mut router.bridge) {
            (Event::Frame(port, frame), _) => {
                router.device.process(now, *port, frame, &mut self.outbox)
            }
            (Event::Poll, _) => {
                router.poll_at.take_if(|at| *at <= now);
                router.device.poll(now, &mut self.outbox);
            }
            (Event::PacketOut(message), _) => {
                self.outbox.packet_out(&mut router.device, message, now)
            }
            (Event::Write(updates), _) => {
                let accepted = updates
                    .iter()
                    .map(|update| router.device.write(now, update).is_ok());
                let confirm = Event::Confirm(accepted.collect());
                self.schedule(timing.write / 2, node, confirm);
            }
            (Event::Start, _) => {
                let plan = &self.blueprint.plan;
                let is_up = |end| {
                    self.wires[node][usize::from(plan.interface(end).port)]
                        .iter()
                        .any(|it| it.is_up)
                };
                router.start_bridge(
                    &self.blueprint.registry,
                    kernel::snapshot(plan, node, is_up),
                    now,
                    clock,
                );
                self.schedule(TICK, node, Event::Tick);
                if !self.routes[node].is_empty() {
                    self.schedule(timing.message, node, Event::Zebra);
                }
            }
            (Event::Reminder(_), _) | (_, None) => {}
            (Event::PacketIn(message), Some(bridge)) => bridge.agent.handle_message(message, clock),
            (Event::Kernel(event), Some(bridge)) => {
                bridge.agent.handle_kernel(vec![(**event).clone()], clock)
            }
            (Event::Zebra, Some(bridge)) => {
                for message in &self.routes[node] {
                    bridge.agent.reconciler.handle_fpm(message.clone(), clock);
                }
            }
            (Event::Confirm(accepted), Some(bridge)) => {
                bridge.is_writing = false;
                bridge
                    .agent
                    .confirm(accepted, clock)
                    .expect("nothing else writes to the switch");
            }
            (Event::Wake, Some(bridge)) => {
                bridge.wake_at.take_if(|at| *at <= now);
                bridge.agent.wake(clock);
            }
            (Event::Tick, Some(bridge)) => {
                bridge.agent.tick(clock);
                self.schedule(TICK, node, Event::Tick);
            }
        }
    }

    /// Schedules what follows from the switch's last step.
    fn follow_switch(&mut self, node: NodeId) {
        let mut outbox = std::mem::take(&mut self.outbox);
        outbox
            .frames
            .drain(..)
            .for_each(|(port, frame)| self.transmit(node, port, frame));
        let (arrival, run) = (
            self.departure(node) + self.timing.message,
            self.bridge_runs[node],
        );
        if let Some(router) = &mut self.routers[node] {
            for message in outbox.take_messages(router.device.schema()) {
                self.events
                    .schedule(arrival, (node, run, Event::PacketIn(message)));
            }
            if let Some(at) = advance(&mut router.poll_at, router.device.next_deadline()) {
                self.events
                    .schedule(at.max(self.now), (node, run, Event::Poll));
            }
        }
        self.outbox = outbox;
    }

    /// Schedules what follows from the bridge's last step.
    pub(super) fn follow_bridge(&mut self, node: NodeId) {
        let (now, clock, timing) = (self.now, self.epoch + self.now, self.timing);
        let Some(bridge) = self.routers[node]
            .as_mut()
            .and_then(|router| router.bridge.as_mut())
        else {
            return;
        };
        let mut schedule = |at, event| {
            self.events
                .schedule(at, (node, self.bridge_runs[node], event))
        };
        if !bridge.is_writing {
            let updates = bridge
                .agent
                .plan(clock)
                .expect("the blueprint has checked the program");
            if !updates.is_empty() {
                bridge.is_writing = true;
                schedule(now + timing.write / 2, Event::Write(updates));
            }
        }
        bridge.agent.take_kernel_routes(clock);
        for message in bridge.agent.addons.take_messages() {
            schedule(now + timing.message, Event::PacketOut(message));
        }
        if let Some(at) = advance(
            &mut bridge.wake_at,
            bridge.agent.deadline().map(|at| at - self.epoch),
        ) {
            schedule(at.max(now), Event::Wake);
        }
    }

    pub(super) fn transmit(&mut self, node: NodeId, port: u16, frame: Vec<u8>) {
        let departure = self.departure(node);
        if let Some(Some(wire)) = self.wires[node].get_mut(usize::from(port))
            && let Some(arrival) = wire.carry(departure, frame.len(), &mut self.random)
        {
            let at = arrival + self.timing.hop;
            self.events
                .schedule(at, (wire.to, 0, Event::Frame(wire.to_port, frame)));
        }
    }

    fn departure(&self, node: NodeId) -> Duration {
        self.now.max(self.stalled_until[node])
    }
}

/// Returns `wanted` if it comes before the time that is scheduled, and notes it as scheduled.
fn advance(planned: &mut Option<Duration>, wanted: Option<Duration>) -> Option<Duration> {
    let sooner = wanted.filter(|wanted| planned.is_none_or(|planned| *wanted < planned))?;
    Some(*planned.insert(sooner))
}
