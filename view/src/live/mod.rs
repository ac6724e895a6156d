//! The server behind the live page. It answers only GET requests, and changes nothing in the lab.
//!
//! ```text
//! /                     the page with its map
//! /assets/FILE          its scripts and style sheets
//! /api/state?events=N   links, byte counts and problems, and the events from offset N on
//! /api/node?node=&topic=&filter=   one node, with one of its tables
//! /api/trace?from=&to=
//! ```

mod api;
mod assets;
mod filter;
mod guard;
mod routes;
mod state;
mod survey;
mod tables;
mod traffic;
mod watch;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;

use axum::extract::State;
use axum::response::Html;
use axum::routing::get;
use axum::{Router, middleware};
use netns::RunDir;

use watch::LabWatcher;

/// The live page of one lab.
pub struct Server(LabWatcher);

impl Server {
    /// Prepares the page of a lab. The lab must be up now, but later it may go down and come back.
    pub fn open(run_dir: RunDir, lab: &str) -> netns::Result<Self> {
        Self::with_addons(run_dir, lab, &Default::default())
    }

    /// Like [`Self::open`], but the page knows these add-ons' columns and processes.
    pub fn with_addons(
        run_dir: RunDir,
        lab: &str,
        addons: &labfile::Addons,
    ) -> netns::Result<Self> {
        LabWatcher::open(run_dir, lab, addons).map(Self)
    }

    /// Binds a port on the loopback address. Port 0 stands for any free port.
    pub fn listen(port: u16) -> io::Result<TcpListener> {
        TcpListener::bind((Ipv4Addr::LOCALHOST, port))
    }

    /// Serves the page until the process ends.
    pub fn serve(self, listener: TcpListener) -> io::Result<()> {
        let routes = Router::new()
            .route("/", get(page))
            .route("/assets/{name}", get(assets::file))
            .route("/api/state", get(api::state))
            .route("/api/node", get(api::node))
            .route("/api/trace", get(api::trace))
            .layer(middleware::from_fn(guard::admit))
            .with_state(Arc::new(api::Api::new(self.0)));
        listener.set_nonblocking(true)?;
        tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?
            .block_on(async {
                axum::serve(
                    tokio::net::TcpListener::from_std(listener)?,
                    routes.into_make_service_with_connect_info::<SocketAddr>(),
                )
                .await
            })
    }
}

/// Serves the page itself. While the lab is down, the page has the lab's last map.
async fn page(State(api): State<Arc<api::Api>>) -> Html<String> {
    Html(api.watcher.last_seen().page.clone())
}
