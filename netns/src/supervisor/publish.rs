//! Relays from ports on this machine's loopback to ports in nodes.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::net::{self, IpAddr, Ipv4Addr, SocketAddr};
use std::rc::Rc;
use std::time::Duration;

use labfile::{Plan, Transport};
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpSocket, TcpStream, UdpSocket};
use tokio::task::{JoinSet, spawn_local};
use tokio::time::{sleep, timeout};

use super::Supervisor;
use super::node::NodeState;
use super::process::POLL;
use crate::error::{Context, Result};

const LOOPBACK: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);
/// A UDP client is forgotten when it has had no answer for this long.
const UDP_IDLE: Duration = Duration::from_secs(60);
/// The datagrams of further UDP clients are dropped.
const MOST_UDP_CLIENTS: usize = 256;
const LARGEST_DATAGRAM: usize = 1 << 16;

type OuterPort = (u16, Transport);

/// The task that serves each port of this machine. Dropping it closes the port.
#[derive(Default)]
pub struct Published(RefCell<HashMap<OuterPort, JoinSet<()>>>);

fn outer_ports(plan: &Plan) -> impl Iterator<Item = (&str, OuterPort)> {
    (plan.nodes.iter()).flat_map(|node| {
        node.published
            .iter()
            .map(|it| (&*node.name, (it.outer, it.transport)))
    })
}

impl Supervisor {
    /// Opens those of a plan's ports that are not open yet.
    pub(super) fn publish(self: &Rc<Self>, plan: &Plan) -> Result<()> {
        for (node, port) in outer_ports(plan) {
            if !self.published.0.borrow().contains_key(&port) {
                let listening = self.clone().listen(port);
                let is_denied = listening
                    .as_ref()
                    .is_err_and(|it| it.kind() == io::ErrorKind::PermissionDenied);
                let hint = if is_denied {
                    " (ports below 1024 need root)"
                } else {
                    ""
                };
                let task = listening.cannot(format_args!(
                    "publish a port of {node} as {LOOPBACK}:{}{hint}",
                    port.0
                ))?;
                self.published.0.borrow_mut().insert(port, task);
            }
        }
        Ok(())
    }

    /// Closes the ports that the current plan lacks.
    pub(super) fn unpublish_others(&self) {
        let plan = &self.current().plan;
        self.published
            .0
            .borrow_mut()
            .retain(|open, _| outer_ports(plan).any(|(_, port)| port == *open));
    }

    fn listen(self: Rc<Self>, port: OuterPort) -> io::Result<JoinSet<()>> {
        let mut task = JoinSet::new();
        if port.1 == Transport::Tcp {
            let listener = net::TcpListener::bind((LOOPBACK, port.0))?;
            listener.set_nonblocking(true)?;
            task.spawn_local(self.serve_tcp(TcpListener::from_std(listener)?, port));
        } else {
            task.spawn_local(self.serve_udp(
                Rc::new(bind_udp(port.0).and_then(UdpSocket::from_std)?),
                port,
            ));
        }
        Ok(task)
    }

    /// The node and the port that a port of this machine stands for now.
    fn destination(&self, outer: OuterPort) -> io::Result<(Rc<NodeState>, u16)> {
        let current = self.current();
        let found = current
            .plan
            .nodes
            .iter()
            .zip(&current.nodes)
            .find_map(|(node, state)| {
                let port = node
                    .published
                    .iter()
                    .find(|it| (it.outer, it.transport) == outer)?;
                Some((state.clone(), port.inner))
            });
        found.ok_or(io::ErrorKind::NotFound.into())
    }

    async fn serve_tcp(self: Rc<Self>, listener: TcpListener, port: OuterPort) {
        loop {
            match (listener.accept().await, self.destination(port)) {
                (Ok((client, _)), Ok((node, port))) => {
                    drop(spawn_local(relay_tcp(client, node, port)))
                }
                _ => sleep(POLL).await,
            }
        }
    }

    async fn serve_udp(self: Rc<Self>, outer: Rc<UdpSocket>, port: OuterPort) {
        let (mut clients, mut answering) = (HashMap::<_, Rc<UdpSocket>>::new(), JoinSet::new());
        let mut datagram = vec![0; LARGEST_DATAGRAM];
        loop {
            let (length, client) = tokio::select! {
                Ok(received) = outer.recv_from(&mut datagram) => received,
                Some(Ok(client)) = answering.join_next() => {
                    clients.remove(&client);
                    continue;
                }
                else => continue,
            };
            if clients.len() < MOST_UDP_CLIENTS
                && !clients.contains_key(&client)
                && let Ok(inner) = self.connect_udp(port)
            {
                answering.spawn_local(answer_udp(inner.clone(), outer.clone(), client));
                clients.insert(client, inner);
            }
            if let Some(inner) = clients.get(&client) {
                _ = inner.send(&datagram[..length]).await;
            }
        }
    }

    fn connect_udp(&self, outer: OuterPort) -> io::Result<Rc<UdpSocket>> {
        let (node, port) = self.destination(outer)?;
        let socket = node.site().namespace.run(|| bind_udp(0))??;
        socket.connect((LOOPBACK, port))?;
        UdpSocket::from_std(socket).map(Rc::new)
    }
}

fn bind_udp(port: u16) -> io::Result<net::UdpSocket> {
    let socket = net::UdpSocket::bind((LOOPBACK, port))?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

/// A server may listen on the node's loopback, or on only one of its addresses.
async fn relay_tcp(mut client: TcpStream, node: Rc<NodeState>, port: u16) -> io::Result<()> {
    let addresses: Vec<_> = [LOOPBACK]
        .into_iter()
        .chain(node.planned().node().addresses())
        .collect();
    for address in addresses {
        let open = if address.is_ipv4() {
            TcpSocket::new_v4
        } else {
            TcpSocket::new_v6
        };
        let socket = node.site().namespace.run(open)??;
        if let Ok(mut server) = socket.connect((address, port).into()).await {
            client.set_nodelay(true)?;
            server.set_nodelay(true)?;
            return copy_bidirectional(&mut client, &mut server).await.map(drop);
        }
    }
    Ok(())
}

/// Passes on the node's answers to one client, and returns that client when there are no more.
async fn answer_udp(inner: Rc<UdpSocket>, outer: Rc<UdpSocket>, client: SocketAddr) -> SocketAddr {
    let mut datagram = vec![0; LARGEST_DATAGRAM];
    while let Ok(Ok(length)) = timeout(UDP_IDLE, inner.recv(&mut datagram)).await {
        _ = outer.send_to(&datagram[..length], client).await;
    }
    client
}
