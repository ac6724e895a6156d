//! Where a switch is, and how to reach it.

use std::error::Error as StdError;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};

use super::Error;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// The keepalive is TCP's, since gRPC servers hang up on clients that send HTTP/2 pings this often.
const KEEPALIVE: Duration = Duration::from_secs(2);
const KEEPALIVE_PROBES: u32 = 3;
/// The result of every update of a failed batch comes in one trailer.
const MAX_TRAILERS: u32 = 16 << 20;

/// A switch's P4Runtime server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    /// The server's address, as `unix:PATH` or `HOST:PORT`.
    pub address: String,
    /// The P4Runtime device id of the switch.
    pub device_id: u64,
    /// The files for TLS. Without them the connection is in plain text.
    pub tls: Option<Tls>,
}

/// PEM files for TLS.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tls {
    /// The authority that signed the server's certificate.
    pub ca: PathBuf,
    /// The client's certificate and key, if the server asks for them.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl Target {
    /// A target without TLS.
    pub fn new(address: impl Into<String>, device_id: u64) -> Self {
        Self {
            address: address.into(),
            device_id,
            tls: None,
        }
    }

    pub(super) async fn connect(&self) -> Result<Channel, Error> {
        let failed = |error: &dyn StdError| Error::Connect {
            address: self.address.clone(),
            cause: root_cause(error),
        };
        let endpoint = self.endpoint().map_err(|error| failed(&*error))?;
        endpoint.connect().await.map_err(|error| failed(&error))
    }

    fn endpoint(&self) -> Result<Endpoint, Box<dyn StdError + Send + Sync>> {
        let uri = match (self.address.starts_with("unix:"), &self.tls) {
            (true, None) => self.address.clone(),
            (true, Some(_)) => return Err("TLS needs a HOST:PORT address".into()),
            (false, None) => format!("http://{}", self.address),
            (false, Some(_)) => format!("https://{}", self.address),
        };
        let endpoint = Endpoint::from_shared(uri)?
            .connect_timeout(CONNECT_TIMEOUT)
            .tcp_keepalive(Some(KEEPALIVE))
            .tcp_keepalive_interval(Some(KEEPALIVE))
            .tcp_keepalive_retries(Some(KEEPALIVE_PROBES))
            .http2_max_header_list_size(MAX_TRAILERS);
        let Some(tls) = &self.tls else {
            return Ok(endpoint);
        };
        let read = |path: &Path| {
            fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
        };
        let mut config =
            ClientTlsConfig::new().ca_certificate(Certificate::from_pem(read(&tls.ca)?));
        if let Some((certificate, key)) = &tls.identity {
            config = config.identity(Identity::from_pem(read(certificate)?, read(key)?));
        }
        Ok(endpoint.tls_config(config)?)
    }
}

/// tonic's own message is only "transport error".
fn root_cause(error: &dyn StdError) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
