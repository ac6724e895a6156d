//! The server of [`crate::control`].

use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use serde::Serialize;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};

use super::inspect::Desk;
use crate::control::Request;

const LONGEST_REQUEST: u64 = 1 << 20;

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
    let answer = match (serde_json::from_str(&line), desk.inspector().await) {
        (Ok(Request::Status), Ok(inspector)) => encode(Ok(inspector.status)).await,
        (Ok(Request::Tables), Ok(inspector)) => encode(inspector.tables().await).await,
        (Ok(Request::Counters), Ok(inspector)) => encode(inspector.counters().await).await,
        (Err(error), _) => encode::<()>(Err(format!("not a request: {error}"))).await,
        (_, Err(cause)) => encode::<()>(Err(cause)).await,
    };
    stream.write_all(&answer?).await
}

/// An answer can hold a million routes, so it is not encoded on the thread that fails over.
async fn encode<T: Serialize + Send + 'static>(answer: Result<T, String>) -> io::Result<Vec<u8>> {
    Ok(tokio::task::spawn_blocking(move || serde_json::to_vec(&answer)).await??)
}
