//! `supernode show`

use std::collections::BTreeMap;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::{
    Outcome, classify, open_lab,
    output::{self, table},
};
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser};
use fib::{Port, Target};
use fpm_bridge::control::{self, Counters, Group, NextHop, Tables, Topic as Feature};
use labfile::Kind;
use p4runtime::queues::DatapathStatus;
use scenario::contents::{self, Listing};
use serde::Serialize;
use serde_json::{Value, json};

use super::lab::{ask_bridge, datapath_packets};

/// Show what a node's switch really holds
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The name of a super node or of a switch
    node: String,
    /// What to show
    topic: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The topics that are built in. Each add-on has one more, under its own name.
#[derive(Clone, Copy, ValueEnum)]
enum Topic {
    /// Each prefix with its next hops and its backup
    Routes,
    /// The groups of next hops that routes share
    Nexthops,
    /// The MAC addresses of neighbours
    #[value(alias = "neighbours")]
    Neighbors,
    /// Packets by port, and by what became of them; on a switch, its program's counters
    Counters,
    /// Every table's entries, by the program's own names
    Tables,
    /// The cells of the program's registers that are not zero
    Registers,
    /// The packets that the kernel must forward, and why
    Offload,
    /// The routes of VRFs, and of the tables that policy rules name
    Vrfs,
    /// Each port's VLANs, with their bridges and interfaces
    Vlans,
    /// The stations that bridges know
    Macs,
    /// The policy rules, in the order that the switch tries them
    Rules,
    /// The firewall's rules, with the packets that each has had in the switch
    Filters,
    /// The MPLS table
    Labels,
    /// The SRv6 encapsulations and behaviours
    Sids,
    /// The VXLAN networks, with their far ends
    Vnis,
    /// The ports' classes, queues and policers
    Qos,
    /// The backups that the switch holds for failover
    Backups,
    /// The bridge's connections and backlog
    Bridge,
}

#[derive(Serialize)]
struct RouteView<'a> {
    #[serde(flatten)]
    route: &'a control::Route,
    nexthops: &'a [control::Member],
    backup: Option<&'a NextHop>,
}

/// Has the command accept the topics that are built in, and those of the add-ons.
pub fn with_topics(command: clap::Command, registry: &Registry) -> clap::Command {
    let built_in = Topic::value_variants()
        .iter()
        .flat_map(Topic::to_possible_value);
    let of_addons = (registry.summaries()).map(|(name, help)| PossibleValue::new(name).help(help));
    let topics = PossibleValuesParser::new(built_in.chain(of_addons));
    command.mut_arg("topic", |topic| topic.value_parser(topics))
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let read_tables = || ask_bridge(&lab, &self.node, control::tables);
        let read_counters = || ask_bridge(&lab, &self.node, control::counters);
        let read_status = || ask_bridge(&lab, &self.node, control::status);
        let Ok(topic) = Topic::from_str(&self.topic, false) else {
            return self.addon(&lab, &self.topic);
        };
        let node = lab.find_node(&self.node).map_err(classify)?;
        if !matches!(topic, Topic::Offload | Topic::Bridge) {
            node.require_answer("switch")?;
        }
        let feature = |topic| {
            let rows = ask_bridge(&lab, &self.node, async |socket| {
                control::feature(socket, topic).await
            })?;
            self.feature(rows)
        };
        let encapsulations =
            || ask_bridge(&lab, &self.node, control::offload).map(|it| it.encapsulations);
        match (topic, self.json) {
            (Topic::Vrfs, _) => feature(Feature::Vrfs),
            (Topic::Vlans, _) => feature(Feature::Vlans),
            (Topic::Macs, _) => feature(Feature::Macs),
            (Topic::Rules, _) => feature(Feature::Rules),
            (Topic::Filters, _) => feature(Feature::Filters),
            (Topic::Labels, _) => feature(Feature::Labels),
            (Topic::Sids, _) => feature(Feature::Sids),
            (Topic::Vnis, _) => feature(Feature::Vnis),
            (Topic::Qos, _) => feature(Feature::Qos),
            (Topic::Backups, _) => feature(Feature::Backups),
            (Topic::Tables, _) => self.listing(node, Listing::Tables),
            (Topic::Registers, _) => self.listing(node, Listing::Registers),
            (Topic::Counters, _)
                if node.plan().kind == Kind::Switch || node.plan().mapping.is_some() =>
            {
                self.listing(node, Listing::Counters)?;
                match self.json {
                    true => Ok(ExitCode::SUCCESS),
                    false => output::text(&shares(node.datapath()?)),
                }
            }
            (Topic::Routes, true) => {
                #[derive(Serialize)]
                struct Routes<'a> {
                    routes: Vec<RouteView<'a>>,
                }
                output::json(&Routes {
                    routes: route_views(&read_tables()?).collect(),
                })
            }
            (Topic::Routes, false) => output::text(&routes(&with_encapsulations(
                read_tables()?,
                &encapsulations()?,
            ))),
            (Topic::Nexthops, true) => output::json(&json!({ "groups": read_tables()?.groups })),
            (Topic::Nexthops, false) => output::text(&groups(&with_encapsulations(
                read_tables()?,
                &encapsulations()?,
            ))),
            (Topic::Neighbors, true) => {
                output::json(&json!({ "neighbors": read_tables()?.neighbors }))
            }
            (Topic::Neighbors, false) => output::text(&neighbors(read_tables()?)),
            (Topic::Counters, true) => {
                let mut all = json!(read_counters()?);
                all["datapath_packets"] = json!(node.datapath()?.as_ref().map(datapath_packets));
                output::json(&all)
            }
            (Topic::Counters, false) => {
                output::text(&(counters(read_counters()?) + &shares(node.datapath()?)))
            }
            (Topic::Offload, _) => self.offload(&lab),
            (Topic::Bridge, true) => output::json(&read_status()?),
            (Topic::Bridge, false) => output::text(&fields(&json!(read_status()?))),
        }
    }

    fn offload(&self, lab: &netns::Lab) -> Outcome {
        let offload = ask_bridge(lab, &self.node, control::offload)?;
        if self.json {
            let mut report = json!({ "exceptions": offload.exceptions, "features": offload.capabilities.features });
            offload
                .limits
                .into_iter()
                .for_each(|limits| report["limits"] = limits.into());
            return output::json(&report);
        }
        if let Some(limits) = &offload.limits {
            output::warn(limits);
        }
        if offload.exceptions.is_empty() {
            return output::text(&format!("{} has no exceptions\n", self.node));
        }
        let rows = offload
            .exceptions
            .into_iter()
            .map(|it| [it.scope, it.reason]);
        output::text(&table(["SCOPE", "REASON"], rows))
    }

    fn addon(&self, lab: &netns::Lab, name: &str) -> Outcome {
        let rows = ask_bridge(lab, &self.node, async |socket| {
            control::addon(socket, name).await
        })?;
        self.rows(rows)
    }

    fn listing(&self, node: netns::Node, listing: Listing) -> Outcome {
        node.require_switch().map_err(classify)?;
        self.rows(scenario::block_on(contents::read(node, listing))?.into())
    }

    /// A path's number serves programs, and tells a reader nothing.
    fn feature(&self, mut rows: Vec<Value>) -> Outcome {
        for row in rows
            .iter_mut()
            .filter_map(Value::as_object_mut)
            .filter(|_| !self.json)
        {
            row.shift_remove("path");
        }
        self.rows(rows.into())
    }

    fn rows(&self, rows: Value) -> Outcome {
        let name = &self.topic;
        if self.json {
            output::json(&json!({ name: rows }))
        } else if rows == json!([]) {
            output::note(format_args!("{name} has nothing to list at {}", self.node));
            Ok(ExitCode::SUCCESS)
        } else {
            output::text(&output::records(&rows))
        }
    }
}

fn route_views(tables: &Tables) -> impl Iterator<Item = RouteView<'_>> {
    tables.routes.iter().map(|route| {
        let group = match route.target {
            Target::Group(id) | Target::Addon(id) => tables.groups.get(&id),
            Target::Fate(_) => None,
        };
        RouteView {
            route,
            nexthops: group.map_or(&[], |group| &group.members),
            backup: group.and_then(|group| group.backup.as_ref()),
        }
    })
}

/// The same tables for a reader, with each next hop's encapsulation after its interface.
fn with_encapsulations(mut tables: Tables, encapsulations: &BTreeMap<Port, String>) -> Tables {
    for Group { members, backup } in tables.groups.values_mut() {
        for hop in members
            .iter_mut()
            .map(|member| &mut member.hop)
            .chain(backup)
        {
            hop.interface
                .extend(encapsulations.get(&hop.port).map(|it| format!(" ({it})")));
        }
    }
    tables
}

fn routes(tables: &Tables) -> String {
    let no_path = Group::default();
    let rows = tables.routes.iter().map(|route| {
        let [next_hops, backup] = match route.target {
            Target::Group(id) | Target::Addon(id) => {
                paths(tables.groups.get(&id).unwrap_or(&no_path))
            }
            Target::Fate(fate) => [output::word(fate), String::new()],
        };
        [route.prefix.to_string(), next_hops, backup]
    });
    table(["PREFIX", "NEXT HOPS", "BACKUP"], rows)
}

fn groups(tables: &Tables) -> String {
    let rows = tables.groups.iter().map(|(id, group)| {
        let [next_hops, backup] = paths(group);
        [id.to_string(), next_hops, backup]
    });
    table(["GROUP", "NEXT HOPS", "BACKUP"], rows)
}

/// A group's members, and what takes over when one of them fails.
fn paths(group: &Group) -> [String; 2] {
    match &group.members[..] {
        [] => ["no path".into(), String::new()],
        [only] => [
            hop(&only.hop),
            group.backup.as_ref().map_or_else(|| "none".into(), hop),
        ],
        several => {
            let shares = several
                .iter()
                .map(|member| format!("{} ({:.0}%)", hop(&member.hop), 100.0 * member.share));
            [shares.collect::<Vec<_>>().join(", "), "each other".into()]
        }
    }
}

fn hop(
    NextHop {
        interface, gateway, ..
    }: &NextHop,
) -> String {
    gateway.map_or_else(
        || format!("on {interface}"),
        |gateway| format!("via {gateway} on {interface}"),
    )
}

fn neighbors(tables: Tables) -> String {
    let rows = tables
        .neighbors
        .into_iter()
        .map(|each| [each.interface, each.address.to_string(), each.mac]);
    table(["INTERFACE", "ADDRESS", "MAC"], rows)
}

/// The packets that each of an embedded switch's datapaths has taken.
fn shares(status: Option<DatapathStatus>) -> String {
    status.map_or(String::new(), |status| {
        let total = (status.ebpf_packets + status.user_packets).max(1) as f64;
        let rows = [("ebpf", status.ebpf_packets), ("user", status.user_packets)].map(
            |(name, packets)| {
                [
                    name.into(),
                    packets.to_string(),
                    format!("{:.1}%", 100.0 * packets as f64 / total),
                ]
            },
        );
        format!("\n{}", table(["DATAPATH", "PACKETS", "SHARE"], rows))
    })
}

fn counters(counters: Counters) -> String {
    let ports = counters.ports.into_iter().map(|port| {
        let counts = [
            port.received.packets,
            port.received.bytes,
            port.sent.packets,
            port.sent.bytes,
        ];
        let [a, b, c, d] = counts.map(|count| count.to_string());
        [port.interface, a, b, c, d]
    });
    let fates = counters
        .fates
        .into_iter()
        .filter(|(_, count)| count.packets > 0);
    let fates = fates.map(|(fate, count)| {
        [
            output::word(fate),
            count.packets.to_string(),
            count.bytes.to_string(),
        ]
    });
    let ports = table(
        [
            "INTERFACE",
            "PACKETS IN",
            "BYTES IN",
            "PACKETS OUT",
            "BYTES OUT",
        ],
        ports,
    );
    format!("{ports}\n{}", table(["FATE", "PACKETS", "BYTES"], fates))
}

fn fields(object: &Value) -> String {
    let set = object
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, value)| !value.is_null());
    table(
        ["FIELD", "VALUE"],
        set.map(|(name, value)| [name.clone(), value.to_string()]),
    )
}
