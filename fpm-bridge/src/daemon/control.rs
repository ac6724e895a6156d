//! The server of [`crate::control`].

use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::time::{Duration, Instant};

use addon_api::registers::{Access, Operation};
use serde::Serialize;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};

use super::desk::Desk;
use crate::control::Request;

const LONGEST_REQUEST: u64 = 16 << 20;
const REGISTER_PATIENCE: Duration = Duration::from_secs(2);
const REGISTER_ATTEMPTS: usize = 3;

/// Takes the place of a dead bridge's socket, but of nothing else.
pub(super) fn listen(path: &Path) -> io::Result<UnixListener> {
    let is_socket = path
        .symlink_metadata()
        .is_ok_and(|file| file.file_type().is_socket());
    if is_socket && std::os::unix::net::UnixStream::connect(path).is_err() {
        std::fs::remove_file(path)?;
    }
    UnixListener::bind(path)
}

pub(super) async fn serve(listener: UnixListener, desk: Desk) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => drop(tokio::spawn(converse(stream, desk.clone()))),
            Err(error) => super::back_off(error).await,
        }
    }
}

async fn converse(mut stream: UnixStream, desk: Desk) -> io::Result<()> {
    let mut line = String::new();
    BufReader::new((&mut stream).take(LONGEST_REQUEST))
        .read_line(&mut line)
        .await?;
    let inspector = || desk.ask(|bridge| bridge.inspector());
    let answer = match serde_json::from_str(&line) {
        Ok(Request::Status) => encode(inspector().await.map(|inspector| inspector.status)),
        Ok(Request::Tables) => encode(async { inspector().await?.tables().await }.await),
        Ok(Request::Counters) => encode(async { inspector().await?.counters().await }.await),
        Ok(Request::Offload) => encode(desk.ask(|bridge| bridge.offload()).await),
        Ok(Request::Addon(name)) => {
            encode(desk.ask(move |bridge| bridge.report(&name)).await.flatten())
        }
        Ok(Request::Exchange(addon, orders)) => encode(
            desk.ask(move |bridge| bridge.agent.host.exchange(&addon, orders))
                .await
                .and_then(|answer| answer.map_err(|error| error.to_string())),
        ),
        Ok(Request::Register(access)) => encode(register(&desk, access).await),
        Ok(Request::Cells(destination)) => encode(
            desk.ask(move |bridge| bridge.agent.host.cells(destination))
                .await,
        ),
        Ok(Request::Reload(program)) => {
            encode(desk.ask(|bridge| bridge.reload(program)).await.flatten())
        }
        Ok(Request::Rate(port, rate)) => encode(
            desk.ask(move |bridge| bridge.agent.handle_rate(port, rate, Instant::now()))
                .await,
        ),
        Err(error) => encode::<()>(Err(format!("not a request: {error}"))),
    };
    stream.write_all(&answer.await??).await
}

/// An answer can hold a million routes, so it is not encoded on the thread that fails over.
fn encode<T: Serialize + Send + 'static>(
    answer: Result<T, String>,
) -> tokio::task::JoinHandle<serde_json::Result<Vec<u8>>> {
    tokio::task::spawn_blocking(move || serde_json::to_vec(&answer))
}

async fn register(desk: &Desk, access: Access) -> Result<u32, String> {
    let attempts = if matches!(access.operation, Operation::Add(_)) {
        1
    } else {
        REGISTER_ATTEMPTS
    };
    for _ in 0..attempts {
        let answer = desk
            .ask(move |bridge| bridge.access_register(access))
            .await?;
        if let Ok(Ok(found)) = tokio::time::timeout(REGISTER_PATIENCE, answer).await {
            let Access {
                register, index, ..
            } = access;
            return found.ok_or_else(|| {
                format!("the program has no register {register} with a cell {index}")
            });
        }
    }
    Err("the switch does not answer".into())
}
