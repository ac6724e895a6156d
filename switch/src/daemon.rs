//! Starts a switch's parts, and stops when one fails or a signal comes.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io, thread};

use p4runtime::Schema;
use p4runtime_grpc::Refusal;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{broadcast, mpsc, oneshot};

use crate::forward::Forwarder;
use crate::ports::{self, Links};
use crate::server::{self, Server};
use crate::state::Shared;
use crate::{Options, thrift};

/// How many packet-outs may wait between the two threads, and how many notifications for a subscriber.
const BACKLOG: usize = 1024;

/// Why a switch cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("cannot read {}: {}", .0.display(), .1)]
    File(PathBuf, io::Error),
    #[error("{}: {}", .0.display(), .1.message)]
    Program(PathBuf, Refusal),
    #[error("cannot open a port for {}: {}{}", .0, .1, privilege_hint(.1))]
    Port(String, io::Error),
    #[error("cannot listen on {0}: {1}")]
    Listen(String, io::Error),
    #[error("cannot serve gRPC")]
    Serve(#[from] tonic::transport::Error),
    #[error("a thread of the switch has stopped")]
    Stopped,
    #[error(transparent)]
    System(#[from] io::Error),
}

fn privilege_hint(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::PermissionDenied => "; ports need root or CAP_NET_RAW",
        _ => "",
    }
}

/// Runs a switch until SIGINT or SIGTERM. The ports work by the time that gRPC accepts.
pub fn run(options: &Options) -> Result<(), Error> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(serve(options))
}

async fn serve(options: &Options) -> Result<(), Error> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let shared = Arc::new(Shared::new(options.clone())?);
    configure(&shared, options)?;

    let links = Arc::new(Links::new(&shared)?);
    links.add(&shared, ports::open(&shared)?)?;
    let (send_packet_out, packet_outs) = mpsc::channel(BACKLOG);
    let (notify, notifications) = p4runtime_grpc::backlog::channel();
    let publisher = broadcast::Sender::new(BACKLOG);
    let forwarder = Forwarder::new(
        shared.clone(),
        links.clone(),
        packet_outs,
        notify,
        publisher.clone(),
    )?;
    let forwarding = spawn("forward", || forwarder.run())?;
    let following = spawn("links", {
        let (links, shared) = (links.clone(), shared.clone());
        move || links.follow(&shared)
    })?;

    let thrift = thrift::listen(shared.clone(), links.clone(), publisher).await;
    let server = Server::new(shared, links.clone(), send_packet_out);
    let grpc = async {
        match server::listen(server.clone(), options).await {
            Err(error @ Error::Listen(..)) if options.is_grpc_optional => {
                tracing::warn!("{error}; going on without P4Runtime");
                std::future::pending().await
            }
            served => served,
        }
    };
    let ended = tokio::select! {
        served = grpc => served,
        () = thrift => Err(Error::Stopped),
        () = server.relay(notifications) => Err(Error::Stopped),
        error = forwarding => Err(error),
        error = following => Err(error),
        _ = interrupt.recv() => Ok(()),
        _ = terminate.recv() => Ok(()),
    };
    if !options.is_in_lab {
        links.detach();
    }
    ended
}

/// Starts a thread that should run for ever. The future says why it did not.
fn spawn(
    name: &str,
    work: impl FnOnce() -> io::Result<Infallible> + Send + 'static,
) -> io::Result<impl Future<Output = Error>> {
    let (report, ended) = oneshot::channel();
    let thread = thread::Builder::new().name(name.into());
    thread.spawn(|| report.send(work()).ok())?;
    Ok(async {
        ended
            .await
            .map_or(Error::Stopped, |Err(error)| error.into())
    })
}

fn configure(shared: &Shared, options: &Options) -> Result<(), Error> {
    let (mut state, now) = shared.lock();
    for &(only, setting) in &options.queues {
        only.inspect(|&port| state.set_queue(port, setting, now));
    }
    if let Some(path) = &options.program {
        let no_p4info = Schema::new(Default::default());
        let json = net::text::decode(&read(path)?)
            .map_err(|cause| Error::File(path.clone(), io::Error::other(cause)))?;
        let device = (shared.load(no_p4info, json.into()))
            .map_err(|refusal| Error::Program(path.clone(), refusal))?;
        state.commit(device);
    }
    Ok(())
}

pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|cause| Error::File(path.into(), cause))
}
