//! Carries orders to the bridges and their replies back, and keeps the state on disk.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use addons::p4update::{self, Coordinator, Order, Phase, Reply};
use futures::future::join_all;
use labfile::{NodeId, Plan};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::time::{sleep, timeout};

use super::Request;
use crate::control;
use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder};

/// Added to the time that the lab's links can take, before an order is repeated.
const RETRY: Duration = Duration::from_millis(200);
/// How often the switches that a confirmation can come from are asked, and how often all are.
const EAGER_POLL: Duration = Duration::from_millis(2);
const POLL: Duration = Duration::from_millis(200);
/// Eager polling ends this long after the last change.
const EAGERNESS: Duration = Duration::from_secs(2);
/// For a bridge's answer, or a client's question.
const PATIENCE: Duration = Duration::from_secs(1);
const LONGEST_REQUEST: u64 = 16 << 20;

struct Server {
    plan: Plan,
    lab: LabFolder,
    file: PathBuf,
    coordinator: Coordinator,
    saved: Vec<u8>,
    started: Instant,
    polled_all: Instant,
    changed: Instant,
}

/// Runs the controller of the lab in this folder, for ever.
pub fn coordinate(folder: &Path) -> Result<Infallible> {
    let lab = LabFolder(folder.into());
    let plan: Plan = folder::read_json(&lab.plan())?;
    let own = lab.node(
        &plan,
        plan.controller_node()
            .ok_or_else(|| Error::Failed("no node runs p4update".into()))?,
    );
    let file = own.controller_state();
    let delays: Duration = plan.update_arcs().map(|end| plan.shaping(end).delay).sum();
    let coordinator = match file.exists() {
        true => folder::read_json(&file)?,
        false => Coordinator::new(plan.update_topology(), RETRY + delays / 2),
    };
    let started = Instant::now();
    let mut server = Server {
        plan,
        lab,
        file,
        coordinator,
        saved: Vec::new(),
        started,
        polled_all: started,
        changed: started,
    };

    crate::runtime()?.block_on(async {
        _ = fs::remove_file(own.controller_socket());
        let listener = UnixListener::bind(own.controller_socket()).cannot("listen")?;
        loop {
            server.exchange().await?;
            let pause = if server.awaited().is_empty() || server.changed.elapsed() > EAGERNESS { POLL } else { EAGER_POLL };
            tokio::select! {
                Ok((stream, _)) = listener.accept() => drop(timeout(PATIENCE, server.converse(stream)).await),
                () = sleep(pause) => {}
            }
        }
    })
}

impl Server {
    async fn converse(&mut self, mut stream: UnixStream) -> io::Result<()> {
        let mut line = String::new();
        BufReader::new((&mut stream).take(LONGEST_REQUEST))
            .read_line(&mut line)
            .await?;
        let reply = match serde_json::from_str(&line)? {
            Request::State => control::encode(Ok(&self.coordinator)),
            Request::Move(moves, capacities) => {
                // A link that has just come back must not count as down.
                self.ask(self.everyone().into_iter().map(|node| (node, Vec::new())))
                    .await;
                self.coordinator.set_capacities(capacities);
                let begun = self
                    .coordinator
                    .request(&moves)
                    .map_err(|refusal| Error::Failed(refusal.to_string()));
                control::encode(begun.and_then(|()| self.save()))
            }
        };
        stream.write_all(format!("{}\n", reply?).as_bytes()).await
    }

    async fn exchange(&mut self) -> Result<()> {
        let mut orders = self.coordinator.take_orders(self.started.elapsed());
        // Before any is sent, or a restart could give one version two meanings.
        self.save()?;
        let mut asked = self.awaited();
        if self.polled_all.elapsed() >= POLL {
            (self.polled_all, asked) = (Instant::now(), self.everyone());
        }
        asked
            .into_iter()
            .for_each(|node| _ = orders.entry(node).or_default());
        self.ask(orders).await;
        Ok(())
    }

    /// A bridge that does not answer is left out; its orders are repeated later.
    async fn ask(&mut self, orders: impl IntoIterator<Item = (NodeId, Vec<Order>)>) {
        let ask = async |(node, orders): (NodeId, Vec<Order>)| {
            let socket = self.lab.node(&self.plan, node).bridge_socket();
            let answer =
                fpm_bridge::control::exchange(&socket, p4update::NAME, serde_json::json!(orders));
            let answer = timeout(PATIENCE / 2, answer).await.ok()?.ok()?;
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

    fn awaited(&self) -> BTreeSet<NodeId> {
        let unsettled = self
            .coordinator
            .flows()
            .filter(|flow| flow.phase != Phase::Pinned);
        unsettled.map(|flow| flow.request.entrance.0).collect()
    }

    fn everyone(&self) -> BTreeSet<NodeId> {
        (0..self.plan.nodes.len())
            .filter(|&node| self.plan.nodes[node].runs_addon(p4update::NAME))
            .collect()
    }

    fn save(&mut self) -> Result<()> {
        let state = serde_json::to_vec(&self.coordinator).cannot("encode the flows")?;
        if state != self.saved {
            let draft = self.file.with_extension("new");
            folder::write(&draft, &state)?;
            fs::rename(draft, &self.file).cannot("save the flows")?;
            (self.saved, self.changed) = (state, Instant::now());
        }
        Ok(())
    }
}
