//! Answers the control socket.

use std::rc::Rc;
use std::{io, process};

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};

use super::Supervisor;
use super::process::POLL;
use crate::control::{NodeStatus, Request, Startup, Status, encode};
use crate::error::Error;

const LONGEST_REQUEST: u64 = 4096;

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

    /// Indices are trusted, as the client takes them from the same plan.
    async fn answer(&self, request: Request) -> serde_json::Result<String> {
        match request {
            Request::Startup => encode(Ok(self.startup())),
            Request::Status => encode(Ok(self.status())),
            Request::SetLink { link, up } => encode(self.set_link(link, up).await),
            Request::Shape { from, change } => encode(self.shape(from, change).await),
            Request::Node { node, action } => encode(self.change_node(node, action).await),
            Request::Process { node, name, action } => {
                encode(self.change_process(node, &name, action).await)
            }
        }
    }

    fn startup(&self) -> Startup {
        Startup {
            nodes_running: self.nodes.iter().filter(|node| node.running.get()).count(),
            complete: self.complete.get(),
            failure: self.failure.get().cloned(),
        }
    }

    fn status(&self) -> Status {
        let nodes = self
            .plan
            .nodes
            .iter()
            .zip(&self.nodes)
            .map(|(node, state)| {
                let processes = || {
                    state
                        .processes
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
            name: self.plan.name.clone(),
            target: self.plan.target,
            supervisor: process::id(),
            folder: self.folder.0.clone(),
            nodes: nodes.collect(),
            links: (0..self.links.len())
                .map(|link| self.link_status(link))
                .collect(),
        }
    }
}
