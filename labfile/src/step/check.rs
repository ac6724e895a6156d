//! Finds a step's mistakes before a lab is built for it.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;
use std::ops::RangeInclusive;

use super::{Action, Command, Ping, Process, RouteCheck, Spread, Step, StepSpec, step};
use crate::Addons;
use crate::names::did_you_mean;
use crate::place::{At, Checked, Place};
use crate::plan::{Family, Kind, NodeId, Plan};

/// The most payload that fits an IPv4 packet.
const LARGEST_PAYLOAD: u32 = 65_507;
/// Each flow is a socket.
const FLOWS: RangeInclusive<u32> = 1..=400;

pub(crate) fn check(specs: Vec<At<StepSpec>>, plan: &Plan, addons: &Addons) -> Checked<Vec<Step>> {
    let mut checker = Checker {
        plan,
        addons,
        ids: (plan.nodes.iter().map(|it| &*it.name).zip(0..)).collect(),
        running: Vec::new(),
    };
    let checked = |spec: At<StepSpec>| {
        let place = spec.place;
        let step = step(spec, addons)?;
        checker.action(&step.action, place)?;
        Ok(step)
    };
    let steps = specs.into_iter().map(checked).collect::<Checked<_>>()?;
    match checker.running.first() {
        Some(name) => name
            .place
            .refuse(format!("no step ends this traffic; add `finish: {name}`")),
        None => Ok(steps),
    }
}

struct Checker<'a> {
    plan: &'a Plan,
    addons: &'a Addons,
    ids: HashMap<&'a str, NodeId>,
    /// Background traffic that has not been finished yet.
    running: Vec<At<String>>,
}

impl Checker<'_> {
    fn action(&mut self, action: &Action, place: Place) -> Checked {
        match action {
            Action::Ping(ping) => self.ping(ping),
            Action::Udp(udp) => {
                bounded(&udp.size, 16..=LARGEST_PAYLOAD)?;
                bounded(&udp.flows, FLOWS)?;
                self.received_flow(&udp.from, &udp.to, udp.family)?;
                self.begin(&udp.background)
            }
            Action::Tcp(tcp) => {
                self.received_flow(&tcp.from, &tcp.to, tcp.family)?;
                self.begin(&tcp.background)
            }
            Action::Packet(packet) => packet.resolve(self.plan).map(drop),
            Action::Finish(name) => self.finish(name),
            Action::Traceroute(path) | Action::Path(path) => {
                self.flow(&path.from, &path.to, path.family)?;
                each(&path.via).try_for_each(|name| self.node(&name).map(drop))
            }
            Action::Spread(spread) => self.spread(spread, place),
            Action::Route(route) => self.route(route),
            Action::Link(change) if change.state.is_none() && !change.shapes() => {
                place.refuse("give the link a `state`, `delay`, `jitter`, `loss` or `rate`")
            }
            Action::Link(change) => {
                let [a, b] = &change.between;
                self.plan
                    .find_links(a, b)
                    .map(drop)
                    .map_err(|error| a.place.mistake(error))
            }
            Action::Kill(Process { process: None, .. }) => {
                place.refuse("`kill` needs a `process`; `stop` takes a whole node")
            }
            Action::Kill(target)
            | Action::Stop(target)
            | Action::Start(target)
            | Action::Restart(target) => self.process(target),
            Action::Addon(step) => step.check(self.plan, step.place),
            Action::Exec(command) => self.node(&command.node).map(drop),
            Action::Vtysh(Command { node, .. }) => match self.plan.nodes[self.node(node)?].router {
                Some(_) => Ok(()),
                None => node.place.refuse(format!("{node} is not a router")),
            },
            Action::Verify(_) | Action::Sleep(_) => Ok(()),
        }
    }

    fn node(&self, name: &At<String>) -> Checked<NodeId> {
        let known = self.ids.get(name.as_str());
        known
            .map_or_else(|| self.plan.find_node(name), |&node| Ok(node))
            .map_err(|error| name.place.mistake(error))
    }

    fn node_with_routes(&self, name: &At<String>) -> Checked<NodeId> {
        let node = self.node(name)?;
        if self.plan.nodes[node].kind.is_layer2() {
            return name.place.refuse(format!("{name} has no routes"));
        }
        Ok(node)
    }

    fn flow(&self, from: &At<String>, to: &At<String>, family: Option<Family>) -> Checked {
        self.plan
            .find_flows(self.node(from)?, to, family)
            .map(drop)
            .map_err(|error| to.place.mistake(error))
    }

    /// A flow whose far end is counted, and so must be a node.
    fn received_flow(&self, from: &At<String>, to: &At<String>, family: Option<Family>) -> Checked {
        if to
            .parse()
            .is_ok_and(|address| self.plan.owner(address).is_none())
        {
            return to.place.refuse(format!("no node has the address {to}"));
        }
        self.flow(from, to, family)
    }

    fn ping(&self, ping: &Ping) -> Checked {
        bounded(&ping.count, 1..=10_000)?;
        bounded(&ping.size, 0..=LARGEST_PAYLOAD)?;
        let named = each(&ping.to).filter(|to| to.parse::<IpAddr>().is_err());
        each(&ping.from)
            .chain(named)
            .try_for_each(|name| self.node(&name).map(drop))?;
        let targets = self.one_for_each_stack(&ping.to);
        for from in self.one_for_each_stack(&ping.from) {
            targets
                .iter()
                .try_for_each(|to| self.flow(&from, to, ping.family))?;
        }
        Ok(())
    }

    /// The first node or address with each set of families, which alone decides whether two can talk.
    fn one_for_each_stack(&self, names: &Option<At<crate::Several<String>>>) -> Vec<At<String>> {
        let families = |name: &str| {
            let node = self.ids.get(name).map(|&node| &self.plan.nodes[node]);
            Family::ALL.map(|family| {
                let own = node.map(|node| node.address(family).is_some());
                (own, name.parse().ok().map(|address| family.has(address)))
            })
        };
        let mut seen = HashSet::new();
        each(names)
            .filter(|name| seen.insert(families(name)))
            .collect()
    }

    fn spread(&self, spread: &Spread, place: Place) -> Checked {
        bounded(&spread.flows, FLOWS)?;
        self.received_flow(&spread.from, &spread.to, spread.family)?;
        let at = self.node_with_routes(&spread.at)?;
        spread.via.keys().try_for_each(|via| self.exit(at, via))?;
        if (spread.via.values().map(|share| share.0).sum::<f64>() - 1.0).abs() > 0.025 {
            return place.refuse("the shares of `via` must add up to 100%");
        }
        Ok(())
    }

    fn route(&self, route: &RouteCheck) -> Checked {
        let node = self.node_with_routes(&route.node)?;
        if let Some(via) = route.via.as_ref().filter(|_| route.absent) {
            return via.place.refuse("an absent route has no `via`");
        }
        each(&route.via)
            .filter(|via| via.value != "drop")
            .try_for_each(|via| self.exit(node, &via))
    }

    fn exit(&self, node: NodeId, via: &At<String>) -> Checked {
        self.plan
            .find_exits(node, via)
            .map(drop)
            .map_err(|error| via.place.mistake(error))
    }

    fn process(&self, target: &Process) -> Checked {
        let id = self.node(&target.node)?;
        let node = &self.plan.nodes[id];
        let own: &[&str] = match node.kind {
            Kind::Super => &["switch", "bridge"],
            Kind::Switch => &["switch"],
            Kind::Frr | Kind::Host | Kind::Lan => &[],
        };
        let daemons = node
            .router
            .iter()
            .flat_map(|router| router.daemons.iter().map(String::as_str).chain(["mgmtd"]));
        let services = self.addons.services(self.plan, id).map(|name| name as &str);
        let known: Vec<_> = own.iter().copied().chain(services).chain(daemons).collect();
        match &target.process {
            Some(name) if !known.contains(&name.as_str()) => name.place.refuse(format!(
                "{} runs no `{name}`{}",
                node.name,
                did_you_mean(name, known)
            )),
            _ => Ok(()),
        }
    }

    fn begin(&mut self, background: &Option<At<String>>) -> Checked {
        if let Some(name) = background
            .as_ref()
            .filter(|name| self.running.contains(name))
        {
            return name.place.refuse(format!("`{name}` is still running"));
        }
        self.running.extend(background.clone());
        Ok(())
    }

    fn finish(&mut self, name: &At<String>) -> Checked {
        let Some(index) = self.running.iter().position(|running| running == name) else {
            let hint = did_you_mean(name, self.running.iter().map(|name| name.as_str()));
            return name
                .place
                .refuse(format!("no background traffic is named `{name}`{hint}"));
        };
        self.running.remove(index);
        Ok(())
    }
}

fn each(names: &Option<At<crate::Several<String>>>) -> impl Iterator<Item = At<String>> {
    names
        .iter()
        .flat_map(|all| all.0.iter().map(|name| all.place.holding(name.clone())))
}

fn bounded(number: &Option<At<u32>>, range: RangeInclusive<u32>) -> Checked {
    number
        .iter()
        .try_for_each(|number| number.within(&range, "this"))
}
