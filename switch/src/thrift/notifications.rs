//! A nanomsg publisher on a Unix socket, from which Thrift controllers get digests and idle entries.
//!
//! Each side starts with eight bytes that name its protocol. A message is the byte 1, its length in 64 bits, and
//! its contents. Subscribers filter topics themselves, and send nothing more.

use std::io;
use std::path::Path;

use bytes::Bytes;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::broadcast::{self, error::RecvError};

use crate::server::{RemoveOnDrop, bind_unix};

const PUBLISHER: [u8; 8] = *b"\0SP\0\0\x20\0\0";
const SUBSCRIBER: [u8; 8] = *b"\0SP\0\0\x21\0\0";

pub struct Subscriptions {
    listener: UnixListener,
    _file: RemoveOnDrop,
}

pub fn bind(address: &str) -> io::Result<Subscriptions> {
    let path = address.strip_prefix("ipc://").map(Path::new);
    let path = path.ok_or_else(|| io::Error::other("the address must start with ipc://"))?;
    Ok(Subscriptions {
        listener: bind_unix(path)?,
        _file: RemoveOnDrop(path.into()),
    })
}

impl Subscriptions {
    pub async fn serve(self, publisher: broadcast::Sender<Bytes>) {
        loop {
            match self.listener.accept().await {
                Ok((stream, _)) => drop(tokio::spawn(publish(stream, publisher.subscribe()))),
                Err(_) => tokio::time::sleep(super::ACCEPT_PAUSE).await,
            }
        }
    }
}

async fn publish(
    mut stream: UnixStream,
    mut messages: broadcast::Receiver<Bytes>,
) -> io::Result<()> {
    let mut greeting = [0; 8];
    stream.write_all(&PUBLISHER).await?;
    stream.read_exact(&mut greeting).await?;
    if greeting != SUBSCRIBER {
        return Ok(());
    }
    loop {
        let next = tokio::select! {
            next = messages.recv() => next,
            _ = stream.read_u8() => return Ok(()),
        };
        match next {
            Ok(message) => {
                let length = (message.len() as u64).to_be_bytes();
                stream
                    .write_all(&[&[1], &length[..], &message].concat())
                    .await?;
            }
            // A subscriber that falls behind loses messages.
            Err(RecvError::Lagged(_)) => {}
            Err(RecvError::Closed) => return Ok(()),
        }
    }
}
