//! The server behind the live page. It answers GET alone, and changes nothing in the lab.
//!
//! ```text
//! /                     the page with its map
//! /assets/FILE          its scripts and style sheets
//! /api/state?events=N   nodes, links and byte counts, and the events from place N on
//! /api/table?node=&topic=&filter=
//! /api/trace?from=&to=
//! ```

mod api;
mod assets;
mod guard;
mod tables;
mod traffic;
mod watch;

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;

use axum::extract::State;
use axum::response::Html;
use axum::routing::get;
use axum::{Router, middleware};
use netns::RunDir;

use watch::Watch;

/// Bounds the work that many open pages can cause.
const MOST_THREADS: usize = 16;

/// The live page of one lab.
pub struct Server(Watch);

impl Server {
    /// The lab must be up now. Later it may go down, and come back.
    pub fn open(run_dir: RunDir, lab: &str) -> netns::Result<Self> {
        Watch::open(run_dir, lab).map(Self)
    }

    /// Takes a port on loopback; 0 stands for any that is free.
    pub fn listen(port: u16) -> io::Result<TcpListener> {
        TcpListener::bind((Ipv4Addr::LOCALHOST, port))
    }

    /// Answers until the process ends.
    pub fn serve(self, listener: TcpListener) -> io::Result<()> {
        let routes = Router::new()
            .route("/", get(page))
            .route("/assets/{name}", get(assets::file))
            .route("/api/state", get(api::state))
            .route("/api/table", get(api::table))
            .route("/api/trace", get(api::trace))
            .layer(middleware::from_fn(guard::admit))
            .with_state(Arc::new(self.0));
        listener.set_nonblocking(true)?;
        tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(MOST_THREADS)
            .enable_all()
            .build()?
            .block_on(async {
                axum::serve(tokio::net::TcpListener::from_std(listener)?, routes).await
            })
    }
}

/// Of a lab that is down, this is the last map.
async fn page(State(watch): State<Arc<Watch>>) -> Html<String> {
    Html(watch.last_seen().page.clone())
}
