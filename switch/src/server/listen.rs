//! The server's socket.

use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use p4runtime_grpc::datapath_server::DatapathServer;
use p4runtime_grpc::p4_runtime_server::P4RuntimeServer;
use p4runtime_grpc::queues_server::QueuesServer;
use p4runtime_grpc::shapers_server::ShapersServer;
use tokio::net::{TcpListener, UnixListener};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::UnixListenerStream;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Certificate, Identity, ServerTlsConfig};

use super::Server;
use super::authority::Connection;
use crate::daemon::read;
use crate::{Error, Options, ServerTls};

/// The largest request, which in practice is a pipeline.
const MAX_REQUEST: usize = 256 << 20;

/// Serves until the future is dropped.
pub async fn listen(server: Arc<Server>, options: &Options) -> Result<(), Error> {
    let mut builder = tonic::transport::Server::builder();
    if let Some(tls) = &options.tls {
        builder = builder.tls_config(tls_config(tls)?)?;
    }
    let p4runtime = P4RuntimeServer::from_arc(server.clone());
    let router = builder
        .add_service(p4runtime.max_decoding_message_size(MAX_REQUEST))
        .add_service(DatapathServer::from_arc(server.clone()))
        .add_service(ShapersServer::from_arc(server.clone()))
        .add_service(QueuesServer::from_arc(server));

    let address = &options.address;
    let cannot_listen = |cause| Error::Listen(address.clone(), cause);
    let announce = || tracing::info!("serving P4Runtime on {address}");
    if let Some(path) = address.strip_prefix("unix:") {
        let path = Path::new(path.strip_prefix("//").unwrap_or(path));
        let listener = bind_unix(path).map_err(cannot_listen)?;
        let _file = RemoveOnDrop(path.into());
        announce();
        let incoming = UnixListenerStream::new(listener).map(|it| it.map(Connection::new));
        Ok(router.serve_with_incoming(incoming).await?)
    } else {
        let listener = TcpListener::bind(address).await.map_err(cannot_listen)?;
        announce();
        let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
        Ok(router.serve_with_incoming(incoming).await?)
    }
}

/// Replaces the socket of a switch that was killed, but neither a live socket nor any other file.
pub fn bind_unix(path: &Path) -> io::Result<UnixListener> {
    let is_socket = fs::symlink_metadata(path).is_ok_and(|it| it.file_type().is_socket());
    let is_refused = |error: io::Error| error.kind() == io::ErrorKind::ConnectionRefused;
    if is_socket && UnixStream::connect(path).is_err_and(is_refused) {
        fs::remove_file(path)?;
    }
    UnixListener::bind(path)
}

fn tls_config(tls: &ServerTls) -> Result<ServerTlsConfig, Error> {
    let identity = Identity::from_pem(read(&tls.certificate)?, read(&tls.key)?);
    let config = ServerTlsConfig::new().identity(identity);
    Ok(match &tls.client_ca {
        Some(path) => config.client_ca_root(Certificate::from_pem(read(path)?)),
        None => config,
    })
}

pub struct RemoveOnDrop(pub PathBuf);

impl Drop for RemoveOnDrop {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
    }
}
