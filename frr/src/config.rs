//! The commands that turn one FRR configuration into another.
//!
//! Both must be indented by context, as `show running-config` prints them, and spell a setting in the same way.

use std::collections::HashMap;
use std::fmt::{self, Display};

use indexmap::IndexMap;

/// Contexts that cannot be removed while they are in use, so that their lines are removed instead.
const PERMANENT: [&str; 6] = [
    "interface ",
    "vrf ",
    "address-family ",
    "line vty",
    "bfd",
    "segment-routing",
];

/// Settings whose new value replaces the old. Removing the old first would reset a session, or announce a default.
const SINGLE_VALUED: [&str; 7] = [
    "hostname",
    "cost",
    "metric",
    "remote-as",
    "description",
    "hello-interval",
    "dead-interval",
];

/// A configuration, or one context of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Config {
    lines: IndexMap<String, Config>,
    is_context: bool,
}

impl Config {
    /// Reads a configuration. A context that is entered twice counts as one.
    pub fn parse(text: &str) -> Self {
        let (mut root, mut path) = (Self::default(), Vec::<(usize, &str)>::new());
        for line in text.lines().filter(|line| is_command(line.trim())) {
            let (indent, line) = (line.len() - line.trim_start().len(), line.trim());
            let is_exit = line == "exit" || line.starts_with("exit-");
            path.retain(|&(outer, _)| outer < indent || is_exit && outer == indent);
            let context = path
                .iter()
                .fold(&mut root, |context, (_, line)| &mut context.lines[*line]);
            context.is_context = !path.is_empty();
            if is_exit {
                path.pop();
            } else {
                context.lines.entry(line.into()).or_default();
                path.push((indent, line));
            }
        }
        root
    }

    /// The commands that make `wanted` of this configuration. What goes is removed first, from the end.
    pub fn commands_for(&self, wanted: &Self) -> Vec<String> {
        [self.removals(wanted), self.additions(wanted)].concat()
    }

    /// The lines that both configurations have.
    #[must_use]
    pub fn common(&self, other: &Self) -> Self {
        let shared = |(line, inner): (&String, &Self)| {
            Some((line.clone(), inner.common(other.lines.get(line)?)))
        };
        Self {
            lines: self.lines.iter().filter_map(shared).collect(),
            is_context: self.is_context,
        }
    }

    /// The lines that `other` lacks, each in its context.
    #[must_use]
    pub fn without(&self, other: &Self) -> Self {
        let own = |(line, inner): (&String, &Self)| {
            let rest = other
                .lines
                .get(line)
                .map_or_else(|| inner.clone(), |it| inner.without(it));
            (!other.lines.contains_key(line) || !rest.lines.is_empty())
                .then(|| (line.clone(), rest))
        };
        Self {
            lines: self.lines.iter().filter_map(own).collect(),
            is_context: self.is_context,
        }
    }

    /// This configuration, with the changes that lead from one other to another.
    #[must_use]
    pub fn edited(&self, from: &Self, to: &Self) -> Self {
        let mut edited = self.clone();
        edited.lines.retain(|line, inner| {
            to.lines.contains_key(line)
                || !from.lines.contains_key(line)
                || inner.is_context && is_permanent(line)
        });
        let none = Self::default();
        let removed = from.lines.keys().filter(|it| !to.lines.contains_key(*it));
        for line in to.lines.keys().chain(removed) {
            let [was, is] = [from, to].map(|it| it.lines.get(line));
            if was.is_none() {
                // A new value must come after the one that it replaces.
                let own = edited.lines.shift_remove(line).unwrap_or_default();
                edited.lines.insert(line.clone(), own);
            }
            if let Some(inner) = edited.lines.get_mut(line) {
                *inner = inner.edited(was.unwrap_or(&none), is.unwrap_or(&none));
                inner.is_context |= is.is_some_and(|it| it.is_context);
                // A BGP neighbour must exist before an address family names it.
                inner.lines.sort_by_cached_key(|_, it| it.is_context);
            }
        }
        edited
    }

    /// The first line that opens no context.
    pub fn first_setting(&self) -> Option<&str> {
        self.lines.iter().find_map(|(line, inner)| {
            if inner.is_context {
                inner.first_setting()
            } else {
                Some(line)
            }
        })
    }

    /// The commands that add the lines of `wanted` which this configuration lacks.
    pub fn additions(&self, wanted: &Self) -> Vec<String> {
        let mut commands = Vec::new();
        for (line, inner) in &wanted.lines {
            let old = self.lines.get(line);
            let inside = old.unwrap_or(&Self::default()).additions(inner);
            match old {
                Some(_) if inside.is_empty() => {}
                _ if inner.is_context => commands.extend(in_context(line, inside)),
                _ => commands.push(line.clone()),
            }
        }
        commands
    }

    /// This configuration, in which these contexts have only the lines that `wanted` has too.
    #[must_use]
    pub fn emptied(&self, contexts: &[String], wanted: &Self) -> Self {
        let mut emptied = self.clone();
        for (line, inner) in emptied
            .lines
            .iter_mut()
            .filter(|(line, _)| contexts.contains(line))
        {
            *inner = inner.common(wanted.lines.get(line).unwrap_or(&Self::default()));
        }
        emptied
    }

    fn removals(&self, wanted: &Self) -> Vec<String> {
        let mut commands = Vec::new();
        for (line, inner) in self.lines.iter().rev() {
            let stays = wanted.lines.get(line);
            if stays.is_some() || inner.is_context && is_permanent(line) {
                let inside = inner.removals(stays.unwrap_or(&Self::default()));
                if !inside.is_empty() {
                    commands.extend(in_context(line, inside));
                }
            } else if !setting(line)
                .is_some_and(|it| wanted.lines.keys().any(|new| setting(new) == Some(it)))
            {
                commands.push(negation(line));
            }
        }
        commands
    }
}

impl Display for Config {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        (Self::default().additions(self).iter()).try_for_each(|line| writeln!(out, "{line}"))
    }
}

/// Splits commands into transactions, of which none adds two static routes to one prefix. staticd 8.4 would install
/// only one of those.
pub fn batches(commands: &[String]) -> Vec<Vec<&str>> {
    let (mut batches, mut routes) = (Vec::<Vec<_>>::new(), HashMap::<_, usize>::new());
    for command in commands {
        let route = command
            .strip_prefix("ip route ")
            .or(command.strip_prefix("ipv6 route "));
        let batch = route.map_or(0, |route| {
            *routes
                .entry(route.split(' ').next())
                .and_modify(|earlier| *earlier += 1)
                .or_default()
        });
        batches.resize(batches.len().max(batch + 1), Vec::new());
        batches[batch].push(command.as_str());
    }
    batches
}

fn is_permanent(context: &str) -> bool {
    PERMANENT.iter().any(|it| context.starts_with(it))
}

fn is_command(line: &str) -> bool {
    let is_heading = line.starts_with("frr version") || line.starts_with("frr defaults");
    !(line.is_empty() || line.starts_with(['!', '#']) || line == "end" || is_heading)
}

fn in_context(context: &str, commands: Vec<String>) -> impl Iterator<Item = String> {
    let inside = commands.into_iter().map(|command| format!(" {command}"));
    [context.into()]
        .into_iter()
        .chain(inside)
        .chain(["exit".into()])
}

/// The part of a line before its value, if a new value replaces the old.
fn setting(line: &str) -> Option<&str> {
    let ends = line.match_indices(' ').map(|(at, _)| at);
    ends.map(|at| &line[..at])
        .find(|start| SINGLE_VALUED.contains(&start.rsplit(' ').next().unwrap_or(start)))
}

fn negation(line: &str) -> String {
    match (line.strip_prefix("no "), setting(line)) {
        (Some(positive), _) => positive.into(),
        (None, Some(start)) if start.ends_with("description") => format!("no {start}"),
        _ => format!("no {line}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn commands(old: &str, new: &str) -> String {
        Config::parse(old)
            .commands_for(&Config::parse(new))
            .join("\n")
    }

    const BGP: &str = "router bgp 1\n neighbor a remote-as 2\n neighbor a description x y\n \
        address-family ipv4 unicast\n  neighbor a activate\n exit-address-family\nexit\n";

    #[test]
    fn a_neighbor_goes_with_its_last_line() {
        assert_eq!(
            commands(BGP, "router bgp 1\nexit"),
            "router bgp 1\n address-family ipv4 unicast\n  no neighbor a activate\n exit\n \
             no neighbor a description\n no neighbor a remote-as 2\nexit"
        );
        assert_eq!(commands(BGP, ""), "no router bgp 1");
        assert_eq!(commands(BGP, BGP), "");
    }

    #[test]
    fn a_new_value_is_not_preceded_by_a_removal() {
        let interface = |cost, area| {
            format!(
                "interface eth1\n ip ospf cost {cost}\nexit\ninterface eth1\n ip ospf area {area}\nexit"
            )
        };
        assert_eq!(
            commands(&interface(1, 0), &interface(5, 0)),
            "interface eth1\n ip ospf cost 5\nexit"
        );
        assert_eq!(
            commands(&interface(1, 0), &interface(1, 2)),
            "interface eth1\n no ip ospf area 0\nexit\ninterface eth1\n ip ospf area 2\nexit"
        );
    }

    #[test]
    fn an_edit_keeps_the_lines_that_it_does_not_name() {
        let written = format!(
            "ip route 192.0.2.0/24 blackhole\n{BGP}interface eth1\n ip ospf cost 9\n shutdown\nexit"
        );
        let from = format!("{BGP}interface eth1\n ip ospf cost 1\nexit");
        let to = "router bgp 1\n neighbor b remote-as 3\n address-family ipv4 unicast\n  neighbor b activate\n exit\nexit\n\
            interface eth1\n ip ospf cost 4\nexit";
        let edited = Config::parse(&written).edited(&Config::parse(&from), &Config::parse(to));
        assert_eq!(
            edited.to_string(),
            "ip route 192.0.2.0/24 blackhole\nrouter bgp 1\n neighbor b remote-as 3\n address-family ipv4 unicast\n  \
             neighbor b activate\n exit\nexit\ninterface eth1\n ip ospf cost 9\n shutdown\n ip ospf cost 4\nexit\n"
        );
    }

    #[test]
    fn routes_to_one_prefix_are_added_one_at_a_time() {
        let [a, b, other, gone] = [
            "ip route P a",
            "ip route P b",
            "ip route Q a",
            "no ip route P c",
        ];
        assert_eq!(
            batches(&[gone, a, b, other].map(String::from)),
            [vec![gone, a, other], vec![b]]
        );
        assert!(batches(&[]).is_empty());
    }

    #[test]
    fn an_empty_context_is_left_again() {
        assert_eq!(
            commands("no ip forwarding", "route-map m permit 1\nexit\n!\nend"),
            "ip forwarding\nroute-map m permit 1\nexit"
        );
    }

    #[test]
    fn a_line_that_has_stayed_is_found_in_its_context() {
        let (old, new) = (
            Config::parse(BGP),
            Config::parse("router bgp 1\n neighbor a remote-as 2\nexit"),
        );
        assert_eq!(
            old.without(&new).common(&old).first_setting(),
            Some("neighbor a description x y")
        );
        assert_eq!(old.without(&new).common(&new).first_setting(), None);
    }
}
