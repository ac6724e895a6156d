//! Whose switch `show` reads: a lab's node's, an attached router's, or that of a bridge by itself.

use std::path::{Path, PathBuf};
use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Failure, classify, open_lab};
use anyhow::anyhow;
use fpm_bridge::control;
use labfile::{Kind, NodeId};
use netns::{Attachment, Lab, RunDir};
use p4runtime::queues::DatapathStatus;
use scenario::contents::{self, Listing};
use serde_json::Value;

use crate::cli::lab::{ask_bridge, block_on};

/// The socket that the bridge's service is set up with.
const OF_SERVICE: &str = "/run/supernode-bridge/bridge.sock";
const TIME_TO_ANSWER: Duration = Duration::from_secs(5);

pub struct Subject {
    pub name: String,
    /// Whether the switch's program includes the base, and so counts fates.
    pub has_base: bool,
    place: Place,
}

enum Place {
    Lab(Box<Lab>, NodeId),
    Bridge(PathBuf, p4runtime_grpc::Target),
}

impl Subject {
    /// `words` are those before the topic.
    pub fn find(words: &[String], registry: &Registry) -> Result<Self, Failure> {
        let run_dir = RunDir::from_env();
        let attached = match words.first() {
            None => Attachment::here(&run_dir)?,
            Some(name) => Attachment::open(&run_dir, name)?,
        };
        match (attached, words) {
            // An attached router is also a lab whose one node has the same name, as with `supernode node`.
            (Some(router), _) if words.iter().all(|it| *it == router.name) => {
                Self::of_bridge(&router.name, &router.bridge_socket())
            }
            (Some(router), _) => Err(Failure::usage(anyhow!(
                "`{}` is an attached router, and has no nodes",
                router.name
            ))),
            (None, []) if Path::new(OF_SERVICE).exists() => {
                Self::of_bridge("the bridge", OF_SERVICE.as_ref())
            }
            (None, []) => Err(Failure::usage(anyhow!(
                "no router is attached in this network namespace; before the topic, name a lab and its node, or a bridge's \
                 control socket"
            ))),
            (None, [socket])
                if socket.contains('/')
                    || Path::new(socket).exists() && !run_dir.is_running(socket) =>
            {
                Self::of_bridge("the bridge", socket.as_ref())
            }
            (None, [lab]) => {
                open_lab(lab, registry)?;
                Err(Failure::usage(anyhow!(
                    "name a node of `{lab}` too, before the topic"
                )))
            }
            (None, [lab, node, ..]) => Self::of_lab(open_lab(lab, registry)?, node),
        }
    }

    fn of_lab(lab: Lab, name: &str) -> Result<Self, Failure> {
        let node = lab.find_node(name).map_err(classify)?;
        let (id, plan) = (node.id(), node.plan());
        Ok(Self {
            name: name.into(),
            has_base: plan.kind != Kind::Switch && plan.mapping.is_none(),
            place: Place::Lab(lab.into(), id),
        })
    }

    fn of_bridge(name: &str, socket: &Path) -> Result<Self, Failure> {
        let asked = block_on(async {
            tokio::time::timeout(TIME_TO_ANSWER, control::settings(socket)).await
        })?;
        let settings =
            asked.map_err(|_| anyhow!("the bridge at {} is stalled", socket.display()))??;
        Ok(Self {
            name: name.into(),
            has_base: settings.mapping.is_none(),
            place: Place::Bridge(socket.into(), fpm_bridge::switch_target(&settings)),
        })
    }

    pub fn ask<T>(
        &self,
        ask: impl AsyncFnOnce(&Path) -> Result<T, control::Error>,
    ) -> Result<T, Failure> {
        match &self.place {
            Place::Lab(lab, _) => ask_bridge(lab, &self.name, ask),
            Place::Bridge(socket, _) => Ok(block_on(ask(socket))??),
        }
    }

    /// The lab's plan and the node, if the switch is in a lab.
    pub fn place(&self) -> Option<(&labfile::Plan, NodeId)> {
        match &self.place {
            Place::Lab(lab, id) => Some((lab.plan(), *id)),
            Place::Bridge(..) => None,
        }
    }

    /// Fails if the switch is known to be stalled.
    pub fn require_switch(&self) -> Result<(), Failure> {
        match &self.place {
            Place::Lab(lab, id) => Ok(lab.node(*id).require_answer("switch")?),
            Place::Bridge(..) => {
                let exceptions = self.ask(control::offload)?.exceptions;
                match exceptions
                    .iter()
                    .any(|it| it.reason == control::SILENT_SWITCH)
                {
                    true => Err(anyhow!(control::SILENT_SWITCH).into()),
                    false => Ok(()),
                }
            }
        }
    }

    pub fn list(&self, listing: Listing) -> Result<Vec<Value>, Failure> {
        Ok(match &self.place {
            Place::Lab(lab, id) => {
                lab.node(*id).require_switch().map_err(classify)?;
                scenario::block_on(contents::read(lab.node(*id), listing))?
            }
            Place::Bridge(_, switch) => {
                scenario::block_on(contents::read_from(switch, &self.name, listing))?
            }
        })
    }

    pub fn datapath(&self) -> Result<Option<DatapathStatus>, Failure> {
        match &self.place {
            Place::Lab(lab, id) => Ok(lab.node(*id).datapath()?),
            Place::Bridge(_, switch) => block_on(netns::datapath_of(switch)),
        }
    }
}
