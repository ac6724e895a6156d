//! The lab-wide controller as a process. It carries orders to the bridges and their replies back, and keeps the state on disk.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io};

use futures::future::join_all;
use labfile::NodeId;
use netns::{Error, Result, ServiceContext};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::time::{sleep, timeout};

use super::{Request, arcs, topology};
use crate::{Coordinator, Instruction, NAME, Reply, Topology};

/// An order is repeated after this time plus the time that the lab's links can take.
const RETRY: Duration = Duration::from_millis(200);
/// The most flows whose orders are under way. Their messages must fit a switch's queues.
const WINDOW: usize = 48;
/// How often the switches that a confirmation can come from are asked, and how often all are.
const FAST_POLL: Duration = Duration::from_millis(2);
const POLL: Duration = Duration::from_millis(200);
/// Eager polling ends this long after the last change.
const FAST_POLL_FOR: Duration = Duration::from_secs(2);
/// The longest wait for a bridge's answer, or for a client's request.
const TIMEOUT: Duration = Duration::from_secs(1);

struct Server<'a> {
    context: &'a ServiceContext,
    file: PathBuf,
    coordinator: Coordinator,
    saved: Vec<u8>,
    started: Instant,
    polled_all: Instant,
    changed: Instant,
}

/// Runs the lab's controller for ever. It goes on from the state that it last saved.
pub(crate) fn serve(context: &ServiceContext) -> Result<Infallible> {
    let (plan, file) = (context.plan(), context.folder().join("flows.json"));
    let delays: Duration = arcs(plan).map(|end| plan.shaping(end).delay).sum();
    let mut coordinator = match fs::read(&file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Coordinator::new(topology(plan), RETRY + delays / 2)
        }
        saved => saved
            .and_then(|json| Ok(serde_json::from_slice(&json)?))
            .map_err(cannot(format!("read {}", file.display())))?,
    };
    let places = |it: &Topology| {
        (
            it.names.clone(),
            Vec::from_iter(it.arcs.iter().map(|arc| (arc.from, arc.to))),
        )
    };
    if places(coordinator.topology()) != places(&topology(plan)) {
        coordinator.change_topology(topology(plan));
    }
    let started = Instant::now();
    let mut server = Server {
        context,
        file,
        coordinator,
        saved: Vec::new(),
        started,
        polled_all: started,
        changed: started,
    };

    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.map_err(cannot("start a runtime"))?.block_on(async {
        let listener = context.listen()?;
        let listener = (listener.set_nonblocking(true))
            .and_then(|()| UnixListener::from_std(listener))
            .map_err(cannot("listen"))?;
        loop {
            server.exchange().await?;
            let pause = if server.coordinator.awaited().is_empty() || server.changed.elapsed() > FAST_POLL_FOR { POLL } else { FAST_POLL };
            tokio::select! {
                Ok((stream, _)) = listener.accept() => drop(timeout(TIMEOUT, server.converse(stream)).await),
                () = sleep(pause) => {}
            }
        }
    })
}

impl Server<'_> {
    async fn converse(&mut self, mut stream: UnixStream) -> io::Result<()> {
        let mut line = String::new();
        BufReader::new((&mut stream).take(ServiceContext::LONGEST_REQUEST))
            .read_line(&mut line)
            .await?;
        let reply = match serde_json::from_str(&line)? {
            Request::State => ServiceContext::reply(Ok(&self.coordinator)),
            Request::Move(moves, capacities) => {
                // A link that has just come back must not count as down.
                self.ask(self.everyone().into_iter().map(|node| (node, Vec::new())))
                    .await;
                self.coordinator.set_capacities(capacities);
                let moves: Vec<_> = moves.iter().map(|(it, method)| (it, *method)).collect();
                let begun = self
                    .coordinator
                    .request_with(&moves)
                    .map_err(|refusal| Error::Failed(refusal.to_string()));
                ServiceContext::reply(begun.and_then(|()| self.save()))
            }
        };
        stream.write_all(reply?.as_bytes()).await
    }

    async fn exchange(&mut self) -> Result<()> {
        let mut orders = (self.coordinator).take_instructions(self.started.elapsed(), WINDOW);
        let (mut asked, polls_all) = (
            self.coordinator.awaited(),
            self.polled_all.elapsed() >= POLL,
        );
        // The state is saved before any order is sent, or a restart could give one version two meanings.
        if !orders.is_empty() || polls_all {
            self.save()?;
        }
        if polls_all {
            (self.polled_all, asked) = (Instant::now(), self.everyone());
        }
        asked
            .into_iter()
            .for_each(|node| _ = orders.entry(node).or_default());
        self.ask(orders).await;
        Ok(())
    }

    /// Sends orders and takes the replies. A bridge that does not answer is left out, and its orders are
    /// repeated later.
    async fn ask(&mut self, orders: impl IntoIterator<Item = (NodeId, Vec<Instruction>)>) {
        let ask = async |(node, orders): (NodeId, Vec<Instruction>)| {
            let socket = self.context.bridge_socket(node);
            let answer = fpm_bridge::control::exchange(&socket, NAME, serde_json::json!(orders));
            let answer = timeout(TIMEOUT / 2, answer).await.ok()?.ok()?;
            Some((node, serde_json::from_value::<Reply>(answer).ok()?))
        };
        for (node, reply) in join_all(orders.into_iter().map(ask))
            .await
            .into_iter()
            .flatten()
        {
            self.coordinator
                .handle_reply(node, reply, self.started.elapsed());
        }
    }

    fn everyone(&self) -> BTreeSet<NodeId> {
        self.context.plan().nodes_with(NAME).collect()
    }

    fn save(&mut self) -> Result<()> {
        let mut save = || -> io::Result<()> {
            let state = serde_json::to_vec(&self.coordinator)?;
            if state != self.saved {
                let draft = self.file.with_extension("new");
                fs::write(&draft, &state)?;
                fs::rename(draft, &self.file)?;
                (self.saved, self.changed) = (state, Instant::now());
            }
            Ok(())
        };
        save().map_err(cannot("save the flows"))
    }
}

fn cannot(action: impl Into<String>) -> impl FnOnce(io::Error) -> Error {
    |cause| Error::Io {
        action: action.into(),
        cause,
    }
}
