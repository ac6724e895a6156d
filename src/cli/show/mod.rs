//! `supernode show`

mod subject;
mod text;

use std::ffi::OsStr;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::output::{self, table};
use addon_lab::cli::{Failure, Outcome};
use anyhow::anyhow;
use clap::ValueEnum;
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use fib::Target;
use fpm_bridge::control::{self, NextHop, Tables, Topic as Feature};
use scenario::contents::Listing;
use scenario::listing::Layout;
use serde::Serialize;
use serde_json::{Value, json};

use self::subject::Subject;
use self::text::{counters, fields, groups, neighbors, routes, shares, with_encapsulations};
use super::lab::datapath_packets;

const USAGE: &str = "supernode show [OPTIONS] <LAB> <NODE> <TOPIC>
       supernode show [OPTIONS] [ROUTER|SOCKET] <TOPIC>";

/// Show what a node's switch really holds
#[derive(clap::Args)]
#[command(override_usage = USAGE)]
pub struct Args {
    /// What to show. Before it stand a lab and its node, an attached router, or a bridge's control socket; without
    /// them it is the bridge of this network namespace
    #[arg(required = true, num_args = 1..=3, value_name = "TOPIC")]
    words: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// One topic of one switch.
struct Show {
    subject: Subject,
    topic: String,
    json: bool,
}

/// Takes any word, since names stand before the topic, but offers the topics in help and completions.
#[derive(Clone)]
struct Words(Vec<PossibleValue>);

impl TypedValueParser for Words {
    type Value = String;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        word: &OsStr,
    ) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, arg, word)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().cloned()))
    }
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

/// Has the command offer the topics that are built in, and those of the add-ons.
pub fn with_topics(command: clap::Command, registry: &Registry) -> clap::Command {
    command.mut_arg("words", |words| words.value_parser(Words(topics(registry))))
}

fn topics(registry: &Registry) -> Vec<PossibleValue> {
    let built_in = Topic::value_variants()
        .iter()
        .flat_map(Topic::to_possible_value);
    let of_addons = (registry.summaries()).map(|(name, help)| PossibleValue::new(name).help(help));
    built_in.chain(of_addons).collect()
}

impl Args {
    pub fn run(mut self, registry: &Registry) -> Outcome {
        let (topic, topics) = (self.words.pop().unwrap_or_default(), topics(registry));
        if !topics.iter().any(|it| it.matches(&topic, false)) {
            let names = Vec::from_iter(topics.iter().map(PossibleValue::get_name));
            let hint = labfile::did_you_mean(&topic, names.iter().copied());
            return Err(Failure::usage(anyhow!(
                "the last word must be a topic, and `{topic}` is none{hint}\nThe topics are: {}",
                names.join(", ")
            )));
        }
        let subject = Subject::find(&self.words, registry)?;
        Show {
            subject,
            topic,
            json: self.json,
        }
        .run(registry)
    }
}

impl Show {
    fn run(&self, registry: &Registry) -> Outcome {
        let subject = &self.subject;
        let read_tables = || subject.ask(control::tables);
        let read_counters = || subject.ask(control::counters);
        let read_status = || subject.ask(control::status);
        let Ok(topic) = Topic::from_str(&self.topic, false) else {
            return self.addon(registry.columns(&self.topic));
        };
        if !matches!(topic, Topic::Offload | Topic::Bridge) {
            subject.require_switch()?;
        }
        let feature = |topic| {
            let rows = subject.ask(async |socket| control::feature(socket, topic).await)?;
            self.feature(rows)
        };
        let encapsulations = || subject.ask(control::offload).map(|it| it.encapsulations);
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
            (Topic::Tables, _) => self.listing(Listing::Tables),
            (Topic::Registers, _) => self.listing(Listing::Registers),
            (Topic::Counters, _) if !subject.has_base => {
                self.listing(Listing::Counters)?;
                match self.json {
                    true => Ok(ExitCode::SUCCESS),
                    false => output::text(&shares(subject.datapath()?)),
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
                all["datapath_packets"] = json!(subject.datapath()?.as_ref().map(datapath_packets));
                output::json(&all)
            }
            (Topic::Counters, false) => {
                output::text(&(counters(read_counters()?) + &shares(subject.datapath()?)))
            }
            (Topic::Offload, _) => self.offload(),
            (Topic::Bridge, true) => output::json(&read_status()?),
            (Topic::Bridge, false) => output::text(&fields(&json!(read_status()?))),
        }
    }

    fn offload(&self) -> Outcome {
        let offload = self.subject.ask(control::offload)?;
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
            return output::text(&format!("{} has no exceptions\n", self.subject.name));
        }
        let rows = offload
            .exceptions
            .into_iter()
            .map(|it| [it.scope, it.reason]);
        output::text(&table(["SCOPE", "REASON"], rows))
    }

    fn addon(&self, columns: &[addon_api::Column]) -> Outcome {
        let report =
            (self.subject).ask(async |socket| control::addon(socket, &self.topic).await)?;
        match report
            .as_array()
            .filter(|rows| !self.json && !rows.is_empty())
        {
            Some(rows) => output::text(&text::described(
                &Layout::new(columns, rows, self.subject.place()),
                rows,
            )),
            None => self.rows(report),
        }
    }

    fn listing(&self, listing: Listing) -> Outcome {
        self.rows(self.subject.list(listing)?.into())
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
            output::note(format_args!(
                "{name} has nothing to list at {}",
                self.subject.name
            ));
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
