//! The stateless rules of nftables, as one list in which the first entry that matches decides.
//!
//! The chains are run on sets of packets. A match splits a set: the part that passes runs on by itself and gets its
//! entries first, so the entries of the whole set need not exclude it.

use net::Family;

use super::classes::{Dimension, Region};
use super::{Class, Topology};
use crate::Exception;
use crate::namespace::firewall::{Chain, Hook, Interface, Statement, Table, Test};

/// The hooks that a forwarded packet passes, in their order.
const HOOKS: [Hook; 3] = [Hook::Prerouting, Hook::Forward, Hook::Postrouting];
/// Rules that overlap can multiply the work. Beyond this many of them in a row, the kernel keeps the firewall.
const DEEPEST_SPLIT: usize = 64;
const MOST_STEPS: usize = 20_000_000;

/// A firewall's chains, flattened into one list that a switch can hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Filter {
    /// The entries. A packet that matches none is accepted.
    pub entries: Vec<FilterEntry>,
}

/// Packets that take the same way through the rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FilterEntry {
    /// The packets that the entry takes.
    pub class: Class,
    /// What becomes of them.
    pub verdict: Verdict,
    /// The rules that count them, accept them or drop them.
    pub rules: Vec<RuleName>,
}

/// What a switch's firewall does with a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The packet is forwarded.
    Accept,
    /// The packet is dropped.
    Drop,
    /// The packet goes to the kernel, which applies the rules itself.
    Kernel,
}

/// One rule of nftables, or a chain's policy.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RuleName {
    /// The rule's table, with its family.
    pub table: String,
    /// The name of the chain that the rule is in.
    pub chain: String,
    /// The rule's place in its chain, from 0.
    pub position: usize,
    /// The rule's handle, or `None` for the policy.
    pub handle: Option<u64>,
    /// What the rule does: `accept`, `drop`, `count` or `count and accept`.
    pub action: &'static str,
}

/// Where a run is in one chain.
#[derive(Clone, Copy)]
struct Frame<'a> {
    name: &'a str,
    chain: &'a Chain,
    rule: usize,
    statement: usize,
}

/// Where a set of packets is, and what has happened to it.
#[derive(Clone)]
struct Run<'a> {
    /// The index of the hooked chain.
    base: usize,
    /// That chain, and those that it has jumped to. It is empty once the chain's policy is next.
    frames: Vec<Frame<'a>>,
    rules: Vec<RuleName>,
}

/// The rules need more entries or more work than there is room for.
struct TooLarge;

struct Flattener<'a> {
    topology: &'a Topology<'a>,
    bases: Vec<(&'a Table, &'a str, &'a Chain)>,
    entries: Vec<FilterEntry>,
    exceptions: Vec<Exception>,
    steps: usize,
}

/// Whether the switch's firewall covers a table's chains at this hook.
pub(crate) fn covers(hook: Hook) -> bool {
    HOOKS.contains(&hook)
}

/// It returns `None` if the kernel must keep the firewall.
pub(super) fn flatten(topology: &Topology, exceptions: &mut Vec<Exception>) -> Option<Filter> {
    let namespace = topology.namespace;
    if namespace.firewall().any(Table::tracks_connections) {
        return None;
    }
    let (mut filter, mut found) = (Filter::default(), Vec::new());
    for family in Family::ALL {
        let tables = namespace.nftables.iter();
        let tables =
            tables.filter(|it| !it.only_accepts() && it.family.is_none_or(|only| only == family));
        let chains = tables.flat_map(|table| {
            table
                .chains
                .iter()
                .map(move |(name, it)| (table, &**name, it))
        });
        let mut bases = Vec::from_iter(chains.filter(|it| it.2.hook.is_some_and(covers)));
        bases.sort_by_key(|(.., it)| {
            (
                HOOKS.iter().position(|hook| it.hook == Some(*hook)),
                it.priority,
            )
        });
        if bases.iter().any(|(.., chain)| chain.is_special) {
            return None;
        }
        let mut flattener = Flattener {
            topology,
            bases,
            entries: Vec::new(),
            exceptions: Vec::new(),
            steps: 0,
        };
        let run = flattener.start(0, Vec::new());
        flattener.run(&Region::all(family), run, 0).ok()?;
        filter.entries.append(&mut flattener.entries);
        found.append(&mut flattener.exceptions);
    }
    let is_idle = |it: &FilterEntry| {
        it.verdict == Verdict::Accept && it.rules.iter().all(|it| it.action == "accept")
    };
    if filter.entries.iter().all(is_idle) {
        filter.entries.clear();
    }
    exceptions.append(&mut found);
    Some(filter)
}

impl<'a> Flattener<'a> {
    fn start(&self, base: usize, rules: Vec<RuleName>) -> Run<'a> {
        let frame = self
            .bases
            .get(base)
            .map(|&(_, name, chain)| Frame::at(name, chain));
        Run {
            base,
            frames: Vec::from_iter(frame),
            rules,
        }
    }

    fn run(&mut self, region: &Region, mut run: Run<'a>, depth: usize) -> Result<(), TooLarge> {
        loop {
            self.steps += 1;
            if depth > DEEPEST_SPLIT || self.steps > MOST_STEPS {
                return Err(TooLarge);
            }
            let Some(&(table, name, base)) = self.bases.get(run.base) else {
                return self.emit(region, Verdict::Accept, run.rules);
            };
            let Some(frame) = run.frames.last_mut() else {
                if !base.drops {
                    run = self.start(run.base + 1, run.rules);
                    continue;
                }
                let policy = Frame {
                    rule: base.rules.len(),
                    ..Frame::at(name, base)
                };
                run.rules.push(policy.name(table, "drop"));
                return self.emit(region, Verdict::Drop, run.rules);
            };
            let Some(rule) = frame.chain.rules.get(frame.rule) else {
                run.frames.pop();
                continue;
            };
            let (here, rest) = (*frame, &rule[frame.statement..]);
            let is_match = |it: &&_| matches!(it, Statement::Match(_) | Statement::MatchNot(_));
            let matches = &rest[..rest.iter().take_while(is_match).count()];
            frame.statement += matches.len().max(1);
            match rest.first() {
                None => frame.next_rule(),
                Some(Statement::Match(_) | Statement::MatchNot(_)) => {
                    let passing = self.split(region, matches, run.base)?;
                    if !passing.contains(region) {
                        for part in &passing {
                            self.run(part, run.clone(), depth + 1)?;
                        }
                        run.frames.last_mut().into_iter().for_each(Frame::next_rule);
                    }
                }
                Some(Statement::Counter) => {
                    // A packet of a VRF passes this hook twice.
                    if base.hook == Some(Hook::Prerouting) {
                        self.refuse_vrfs(region, run.base)?;
                    }
                    if !matches!(rest, [_, Statement::Accept | Statement::Drop, ..]) {
                        run.rules.push(here.name(table, "count"));
                    } else if let [_, Statement::Accept, ..] = rest {
                        run.rules.push(here.name(table, "count and accept"));
                        run = self.start(run.base + 1, run.rules);
                    }
                }
                Some(Statement::Accept) => {
                    run.rules.push(here.name(table, "accept"));
                    run = self.start(run.base + 1, run.rules);
                }
                Some(Statement::Drop) => {
                    run.rules.push(here.name(table, "drop"));
                    return self.emit(region, Verdict::Drop, run.rules);
                }
                Some(Statement::Return) => _ = run.frames.pop(),
                Some(statement @ (Statement::Jump(target) | Statement::Goto(target))) => {
                    frame.next_rule();
                    if matches!(statement, Statement::Goto(_)) {
                        run.frames.pop();
                    }
                    let (name, chain) = table.chains.get_key_value(target).ok_or(TooLarge)?;
                    run.frames.push(Frame::at(name, chain));
                }
                Some(_) => {
                    return self.refuse(region, run.base, "does more than accept, drop or count");
                }
            }
        }
    }

    /// The parts of a region that pass all these matches. Those of which the switch cannot tell go to the kernel.
    fn split(
        &mut self,
        region: &Region,
        matches: &[Statement],
        base: usize,
    ) -> Result<Vec<Region>, TooLarge> {
        let hook = self.bases[base].2.hook;
        let (mut passing, mut opaque, mut is_known) = (vec![region.clone()], Vec::new(), true);
        for statement in matches {
            let (Statement::Match(test) | Statement::MatchNot(test)) = statement else {
                continue;
            };
            let negated = matches!(statement, Statement::MatchNot(_));
            match test {
                Test::Family(wanted) => passing.retain(|it| wanted.contains(&it.family) != negated),
                Test::Field(field, ranges) => {
                    let parts = passing
                        .iter()
                        .flat_map(|it| it.test(*field, ranges, negated, &mut opaque));
                    passing = parts.collect();
                }
                Test::Ingress(wanted) if hook != Some(Hook::Postrouting) => {
                    if hook == Some(Hook::Prerouting) {
                        passing
                            .iter()
                            .try_for_each(|it| self.refuse_vrfs(it, base))?;
                    }
                    passing = self.by_interfaces(&passing, wanted, negated, true);
                }
                Test::Egress(wanted) if hook != Some(Hook::Prerouting) => {
                    passing = self.by_interfaces(&passing, wanted, negated, false);
                }
                _ => is_known = false,
            }
            if passing.len() > self.topology.capabilities.filter_entries {
                return Err(TooLarge);
            }
        }
        // Fragments and the like are no exception, since the switch never looks into them.
        opaque
            .iter()
            .try_for_each(|it| self.emit(it, Verdict::Kernel, Vec::new()))?;
        for part in passing.extract_if(.., |_| !is_known) {
            self.refuse(&part, base, "has a match that the switch lacks")?;
        }
        Ok(passing)
    }

    fn by_interfaces(
        &self,
        regions: &[Region],
        wanted: &[Interface],
        negated: bool,
        is_ingress: bool,
    ) -> Vec<Region> {
        let topology = self.topology;
        let passes = |ifindex: &&u32| {
            // After routing, a packet has come in by its VRF's device.
            let seen =
                (topology.link(**ifindex).master.filter(|_| is_ingress)).unwrap_or(**ifindex);
            wanted
                .iter()
                .any(|it| it.matches(seen, &topology.link(seen).name))
                != negated
        };
        let passing = Vec::from_iter(topology.routed.keys().filter(passes));
        let parts = |region| {
            passing
                .iter()
                .filter_map(move |it| Region::by(region, **it, is_ingress))
        };
        regions.iter().flat_map(parts).collect()
    }

    fn refuse_vrfs(&mut self, region: &Region, base: usize) -> Result<(), TooLarge> {
        match region.with_flag(Dimension::InVrf, true) {
            Some(part) if !self.topology.vrfs.is_empty() => {
                self.refuse(&part, base, "sees the packets of VRFs twice")
            }
            _ => Ok(()),
        }
    }

    fn refuse(&mut self, region: &Region, base: usize, why: &str) -> Result<(), TooLarge> {
        let (table, name, _) = self.bases[base];
        let scope = region.scope(|ifindex| self.topology.link(ifindex).name.clone());
        let reason = format!("a rule for some of them in {} {why}", table.describe(name));
        self.exceptions.push(Exception::new(scope, reason));
        self.emit(region, Verdict::Kernel, Vec::new())
    }

    fn emit(
        &mut self,
        region: &Region,
        verdict: Verdict,
        rules: Vec<RuleName>,
    ) -> Result<(), TooLarge> {
        // Many rules in a row may send the same packets to the kernel.
        let is_repeated = |class: &Class, entries: &[FilterEntry]| {
            verdict == Verdict::Kernel
                && entries
                    .iter()
                    .any(|it| it.verdict == verdict && it.class == *class)
        };
        for class in region.classes() {
            if !is_repeated(&class, &self.entries) {
                let rules = rules.clone();
                self.entries.push(FilterEntry {
                    class,
                    verdict,
                    rules,
                });
            }
        }
        match self.entries.len() > self.topology.capabilities.filter_entries {
            true => Err(TooLarge),
            false => Ok(()),
        }
    }
}

impl<'a> Frame<'a> {
    fn at(name: &'a str, chain: &'a Chain) -> Self {
        Self {
            name,
            chain,
            rule: 0,
            statement: 0,
        }
    }

    fn next_rule(&mut self) {
        (self.rule, self.statement) = (self.rule + 1, 0);
    }

    fn name(&self, table: &Table, action: &'static str) -> RuleName {
        RuleName {
            table: table.title.trim_start_matches("nftables table ").into(),
            chain: self.name.into(),
            position: self.rule,
            handle: self.chain.handles.get(self.rule).copied(),
            action,
        }
    }
}
