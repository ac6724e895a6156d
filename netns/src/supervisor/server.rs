//! Answers the control socket.

use std::rc::Rc;
use std::{io, process};

use labfile::End;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};

use super::node::{Deadline, NodeState};
use super::process::POLL;
use super::{Current, Supervisor};
use crate::ProcessFault;
use crate::control::{
    LinkStatus, Message, NodeStatus, Request, ShapingChange, Startup, Status, encode,
};
use crate::error::{Error, Result};

const LONGEST_REQUEST: u64 = 256 << 20;

impl Supervisor {
    pub(super) async fn serve(self: Rc<Self>, listener: UnixListener) {
        loop {
            match listener.accept().await {
                Ok((stream, _)) => drop(tokio::task::spawn_local(self.clone().converse(stream))),
                Err(_) => tokio::time::sleep(POLL).await,
            }
        }
    }

    async fn converse(self: Rc<Self>, mut stream: UnixStream) -> io::Result<()> {
        let mut line = String::new();
        BufReader::new((&mut stream).take(LONGEST_REQUEST))
            .read_line(&mut line)
            .await?;
        let reply = match serde_json::from_str(&line) {
            Ok(request) => self.answer(request).await?,
            Err(error) => encode::<()>(Err(Error::Failed(format!("bad request: {error}"))))?,
        };
        stream.write_all(format!("{reply}\n").as_bytes()).await
    }

    /// Indices are trusted, as the client takes them from the plan of this revision.
    async fn answer(
        self: &Rc<Self>,
        Message { revision, request }: Message,
    ) -> serde_json::Result<String> {
        let _turn = match request {
            Request::Startup | Request::Status | Request::ProcessFaults | Request::Shaping => {
                (None, None)
            }
            Request::Links { .. } | Request::Node { .. } => {
                (Some(self.changing.read().await), None)
            }
            Request::Apply { .. } => (None, Some(self.changing.write().await)),
        };
        let current = self.current();
        if revision != current.plan.lifetime.revision {
            let name = &current.plan.name;
            return encode::<()>(Err(Error::Failed(format!(
                "`apply` has changed lab `{name}` meanwhile; try again"
            ))));
        }
        match request {
            Request::Startup => encode(Ok(self.startup(&current))),
            Request::Status => encode(Ok(self.status(&current))),
            Request::ProcessFaults => encode(Ok(process_faults(&current))),
            Request::Shaping => {
                let of_link = |id| {
                    current
                        .sides(id)
                        .map(|side| current.links[id].shaping[side].get())
                };
                encode(Ok(Vec::from_iter((0..current.links.len()).map(of_link))))
            }
            Request::Links { ends, shaping, up } => {
                encode(self.change_links(&current, &ends, shaping, up).await)
            }
            Request::Node {
                node,
                process: None,
                action,
                limit,
            } => encode(
                self.change_node(&current.nodes[node], action, limit.map(Deadline::after))
                    .await,
            ),
            Request::Node {
                node,
                process: Some(name),
                action,
                ..
            } => encode(
                self.change_process(&current.nodes[node], &name, action)
                    .await,
            ),
            Request::Apply { changes, limit } => {
                encode(self.apply(&changes, limit.map(Deadline::after)).await)
            }
        }
    }

    /// It goes on after a failure, so that no link is left with only one direction changed.
    async fn change_links(
        &self,
        current: &Current,
        ends: &[End],
        shaping: Option<ShapingChange>,
        up: Option<bool>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        for &end in ends {
            let id = current.plan.interface(end).link;
            let (link, side) = (
                &current.links[id],
                current.sides(id)[current.plan.side(end)],
            );
            if let Some(change) = shaping {
                outcome = outcome.and(
                    self.shape(link, side, change.applied_to(link.shaping[side].get()))
                        .await,
                );
            }
        }
        for (&end, up) in ends.iter().zip(up.into_iter().cycle()) {
            let link = &current.links[current.plan.interface(end).link];
            link.cut.set(!up);
            outcome = outcome.and(self.refresh_link(link).await);
        }
        outcome
    }

    fn startup(&self, current: &Current) -> Startup {
        let awaited = |node: &Rc<NodeState>| {
            Some(format!(
                "{}: {}",
                node.name(),
                node.waiting_for.borrow().as_ref()?
            ))
        };
        Startup {
            nodes_running: current
                .nodes
                .iter()
                .filter(|node| node.running.get())
                .count(),
            complete: self.complete.get(),
            waiting: current.nodes.iter().filter_map(awaited).collect(),
            failure: self.failure.get().cloned(),
        }
    }

    fn status(&self, current: &Current) -> Status {
        let nodes = current
            .plan
            .nodes
            .iter()
            .zip(&current.nodes)
            .map(|(node, state)| {
                let managed = state.processes();
                let processes = || {
                    managed
                        .iter()
                        .map(|managed| (managed.program.name().to_owned(), managed.state()))
                };
                let status = NodeStatus {
                    kind: node.kind,
                    running: state.running.get(),
                    addresses: node.addresses().collect(),
                    processes: processes()
                        .filter_map(|(name, state)| Some((name, state.pid?)))
                        .collect(),
                    crashes: processes()
                        .map(|(name, state)| (name, state.crashes))
                        .filter(|&(_, count)| count > 0)
                        .collect(),
                };
                (node.name.clone(), status)
            });
        Status {
            name: current.plan.name.clone(),
            target: current.plan.target,
            supervisor: process::id(),
            folder: self.folder.0.clone(),
            nodes: nodes.collect(),
            links: (current.links.iter().enumerate())
                .map(|(id, link)| LinkStatus {
                    up: link.lit.get(),
                    ends: current.sides(id).map(|side| link.end_status(side)),
                })
                .collect(),
        }
    }
}

fn process_faults(current: &Current) -> Vec<ProcessFault> {
    let mut faults = Vec::new();
    for (node, state) in current
        .nodes
        .iter()
        .enumerate()
        .filter(|(_, it)| it.running.get())
    {
        faults.extend(state.processes().iter().filter_map(|managed| {
            Some(ProcessFault {
                node,
                condition: managed.condition()?,
                process: managed.program.name().into(),
            })
        }));
    }
    faults
}
