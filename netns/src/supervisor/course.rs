//! What a course lab has beyond its nodes: P4Runtime on the ports that its controllers expect, and its scripts.

use std::io;
use std::net::{self, Ipv4Addr};
use std::path::PathBuf;
use std::process::Stdio;

use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream, UnixStream};
use tokio::task::spawn_local;

use super::Supervisor;
use super::process::POLL;
use crate::error::{Context, Result};

impl Supervisor {
    /// A switch listens on one address, which is the Unix socket that a lab's own tools use. Connections to the
    /// course's TCP port are passed on to that.
    pub(super) fn serve_grpc_ports(&self) -> Result<()> {
        let current = self.current();
        for (id, node) in current.plan.nodes.iter().enumerate() {
            let Some(port) = node.switch.as_ref().and_then(|it| it.grpc_port) else {
                continue;
            };
            let listen = || {
                let listener = current.nodes[id]
                    .site()
                    .namespace
                    .run(|| net::TcpListener::bind((Ipv4Addr::LOCALHOST, port)))??;
                listener.set_nonblocking(true)?;
                TcpListener::from_std(listener)
            };
            let listener = listen().cannot(format_args!(
                "serve P4Runtime for {} on port {port}",
                node.name
            ))?;
            let socket = self.folder.node(&current.plan, id).p4runtime_socket();
            spawn_local(async move {
                loop {
                    match listener.accept().await {
                        Ok((client, _)) => drop(spawn_local(relay(client, socket.clone()))),
                        Err(_) => tokio::time::sleep(POLL).await,
                    }
                }
            });
        }
        Ok(())
    }

    /// Starts each script among the switches. Like p4-utils, it splits a command at its spaces, and waits for none.
    pub(super) async fn start_scripts(&self) -> Result<()> {
        let current = self.current();
        let first_switch = (0..current.nodes.len()).find(|&id| current.plan.shares_namespace(id));
        let (Some(course), Some(id)) = (&current.plan.course, first_switch) else {
            return Ok(());
        };
        let (planned, site) = (current.nodes[id].planned(), current.nodes[id].site());
        for script in &course.scripts {
            let mut words = script.split_whitespace();
            let Some(program) = words.next() else {
                continue;
            };
            let mut command = planned.launcher(&self.folder, &site).command(program)?;
            command
                .args(words)
                .current_dir(&course.folder)
                .stdin(Stdio::null());
            let mut child = self.spawn(&planned, "scripts", command).await?;
            spawn_local(async move { child.wait().await });
        }
        Ok(())
    }
}

async fn relay(mut client: TcpStream, socket: PathBuf) -> io::Result<()> {
    client.set_nodelay(true)?;
    copy_bidirectional(&mut client, &mut UnixStream::connect(socket).await?)
        .await
        .map(drop)
}
