//! The server of [`crate::control`].

use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::time::{Duration, Instant};

use addon_api::registers::{Access, Operation};
use serde::Serialize;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};

use super::Error;
use super::bridge::Bridge;
use super::error::RequestError;
use super::main_loop::MainLoop;
use crate::control::Request;
use crate::kernel::Tap;

const LONGEST_REQUEST: u64 = 16 << 20;
const REGISTER_TIMEOUT: Duration = Duration::from_secs(2);
const REGISTER_ATTEMPTS: usize = 3;

/// The task that encodes an answer as JSON.
type Encoding = tokio::task::JoinHandle<serde_json::Result<Vec<u8>>>;

/// Binds the socket. It takes the place of a dead bridge's socket, but of nothing else.
pub(super) fn listen(path: &Path) -> io::Result<UnixListener> {
    let is_socket = path
        .symlink_metadata()
        .is_ok_and(|file| file.file_type().is_socket());
    if is_socket && std::os::unix::net::UnixStream::connect(path).is_err() {
        std::fs::remove_file(path)?;
    }
    UnixListener::bind(path)
}

pub(super) async fn serve(listener: UnixListener, main_loop: MainLoop) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => drop(tokio::spawn(answer(stream, main_loop.clone()))),
            Err(error) => super::back_off(error).await,
        }
    }
}

async fn answer(mut stream: UnixStream, main_loop: MainLoop) -> io::Result<()> {
    let (client, mut line) = (stream.peer_cred()?.pid().unwrap_or_default(), String::new());
    BufReader::new((&mut stream).take(LONGEST_REQUEST))
        .read_line(&mut line)
        .await?;
    let answer = match serde_json::from_str(&line) {
        Ok(request) => respond(request, client, &main_loop).await,
        Err(error) => Err(RequestError::Malformed(error)),
    };
    let answer = answer.unwrap_or_else(|error| encode(Err::<(), _>(error.to_string())));
    stream.write_all(&answer.await??).await
}

async fn respond(
    request: Request,
    client: i32,
    main_loop: &MainLoop,
) -> Result<Encoding, RequestError> {
    fn ok(answer: impl Serialize + Send + 'static) -> Encoding {
        encode(Ok::<_, ()>(answer))
    }
    let inspector = || main_loop.call(|bridge| bridge.inspector());
    Ok(match request {
        Request::Status => ok(inspector().await?.status),
        Request::Settings => ok(main_loop.call(|it| it.settings()).await?),
        Request::Tables => ok(inspector().await?.tables(main_loop).await?),
        Request::Counters => ok(inspector().await?.counters().await?),
        Request::Offload => ok(main_loop.call(|it| it.offload_report()).await?),
        Request::Feature(topic) => ok(inspector().await?.feature(topic, main_loop).await?),
        Request::Addon(name) => ok(main_loop.call(move |it| it.report(&name)).await??),
        Request::Exchange(addon, request) => {
            let exchange = move |it: &mut Bridge| it.agent.addons.exchange(&addon, request);
            ok(main_loop.call(exchange).await??)
        }
        Request::Register(access) => ok(register(main_loop, access).await?),
        Request::Cells(to) => ok(main_loop.call(move |it| it.agent.addons.cells(to)).await?),
        Request::Reload(program) => {
            main_loop.call(|it| it.reload(program)).await??;
            ok(())
        }
        Request::Ports(ports, taps) => {
            let taps: io::Result<_> = taps
                .into_iter()
                .map(|it| Tap::of_process(client, it))
                .collect();
            let taps = taps.map_err(|cause| Error::io("take over TAP devices", cause))?;
            ok(main_loop.call(|it| it.set_ports(ports, taps)).await??)
        }
        Request::Passes(port, frame) => ok(main_loop
            .call(move |it| it.passes(port, &frame))
            .await?
            .map_err(RequestError::Classifier)?),
        Request::Rate(port, rate) => {
            let set_rate = move |it: &mut Bridge| it.agent.handle_rate(port, rate, Instant::now());
            main_loop.call(set_rate).await?;
            ok(())
        }
    })
}

/// An answer can hold a million routes, so it is not encoded on the thread that fails over.
fn encode(answer: impl Serialize + Send + 'static) -> Encoding {
    tokio::task::spawn_blocking(move || serde_json::to_vec(&answer))
}

async fn register(main_loop: &MainLoop, access: Access) -> Result<u32, RequestError> {
    // An addition is not repeated, since it may be only the answer that was lost.
    let attempts = if matches!(access.operation, Operation::Add(_)) {
        1
    } else {
        REGISTER_ATTEMPTS
    };
    for _ in 0..attempts {
        let answer = main_loop
            .call(move |bridge| bridge.access_register(access))
            .await?;
        if let Ok(Ok(found)) = tokio::time::timeout(REGISTER_TIMEOUT, answer).await {
            return found.ok_or(RequestError::NoCell(access));
        }
    }
    Err(RequestError::Timeout)
}
