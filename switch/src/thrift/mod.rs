//! BMv2's Thrift services and its notifications, on sockets or within this process.

mod handler;
mod notifications;

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;
use std::{future, io, thread};

use bmv2::thrift::{Client, Connection, serve};
use bytes::Bytes;
use p4runtime::Schema;
use p4runtime::v1::Update;
use p4runtime_grpc::Refusal;
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, broadcast};

use crate::ports::Links;
use crate::state::Shared;
use crate::{Options, ThriftOptions};
use handler::Handler;

/// Each client has a thread. Further ones wait until one leaves.
const MAX_CLIENTS: usize = 256;
/// After a failure to accept, such as for want of files, the next attempt waits this long.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Opens the sockets, and returns a future that serves them for ever. The switch can work without them, so a
/// socket that cannot be opened is only a warning.
pub async fn listen(
    shared: Arc<Shared>,
    links: Arc<Links>,
    publisher: broadcast::Sender<Bytes>,
) -> impl Future<Output = ()> {
    let mut sockets = None;
    if let Some(ThriftOptions {
        port,
        notifications,
    }) = &shared.options.thrift
    {
        // Tools take the Thrift port for the sign that the switch is ready, so it is opened last.
        let subscriptions = notifications::bind(notifications).inspect_err(|error| {
            tracing::warn!("cannot publish digests at {notifications}: {error}")
        });
        match TcpListener::bind((Ipv4Addr::LOCALHOST, *port)).await {
            Ok(listener) => sockets = Some((listener, subscriptions.ok())),
            Err(error) => tracing::warn!("cannot serve Thrift on port {port}: {error}"),
        }
    }
    let handler = Handler {
        shared,
        links: Some(links),
    };
    async move {
        match sockets {
            Some((listener, Some(subscriptions))) => {
                tokio::join!(accept(listener, handler), subscriptions.serve(publisher));
            }
            Some((listener, None)) => accept(listener, handler).await,
            None => future::pending().await,
        }
    }
}

async fn accept(listener: TcpListener, handler: Handler) {
    let places = Arc::new(Semaphore::new(MAX_CLIENTS));
    while let Ok(place) = places.clone().acquire_owned().await {
        let mut handler = handler.clone();
        let start = async {
            let stream = listener.accept().await?.0.into_std()?;
            stream.set_nonblocking(false)?;
            stream.set_nodelay(true)?;
            thread::Builder::new().name("thrift".into()).spawn(move || {
                serve(Connection::new(&stream, &stream), &mut handler);
                drop(place);
            })
        };
        if let Err(error) = start.await {
            tracing::warn!("cannot accept a Thrift client: {error}");
            tokio::time::sleep(ACCEPT_PAUSE).await;
        }
    }
}

/// A switch without ports or sockets, on which entries and commands can be tried.
pub struct Offline(Arc<Shared>);

impl Offline {
    /// Makes a switch with these settings and no program.
    pub fn new(options: Options) -> io::Result<Self> {
        let thrift = Some(ThriftOptions::default());
        Ok(Self(Arc::new(Shared::new(Options {
            thrift,
            datapath: net::Datapath::User,
            ..options
        })?)))
    }

    /// Compiles a program, and starts it with empty tables.
    pub fn load(&self, schema: Schema, json: Bytes) -> Result<(), Refusal> {
        let device = self.0.load(schema, json)?;
        self.0.lock().0.commit(device);
        Ok(())
    }

    /// Applies one of P4Runtime's updates to the program, if there is one.
    pub fn write(&self, update: &Update) -> Result<(), Refusal> {
        let (mut state, now) = self.0.lock();
        state
            .controlled()
            .map_or(Ok(()), |device| device.write(now, update))
    }

    /// A client of the switch's Thrift services.
    pub fn client(&self) -> Client {
        Client::new(Handler {
            shared: self.0.clone(),
            links: None,
        })
    }
}
