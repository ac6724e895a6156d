//! `supernode view`

use addon_lab::Registry;
use addon_lab::cli::{Outcome, classify, output};
use anyhow::Context;
use netns::RunDir;
use serde_json::json;
use view::Server;

/// Serve a live page of a lab on loopback, until interrupted
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The port to listen on [default: any that is free]
    #[arg(long)]
    port: Option<u16>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let server =
            Server::with_addons(RunDir::from_env(), &self.lab, registry).map_err(classify)?;
        let port = self.port.unwrap_or(0);
        let listener =
            Server::listen(port).with_context(|| format!("cannot listen on port {port}"))?;
        let url = format!("http://{}/", listener.local_addr()?);
        // Either form is one line, since the output does not end.
        let status = match self.json {
            true => output::text(&format!("{}\n", json!({ "url": url }))),
            false => output::text(&format!("{url}\n")),
        }?;
        server.serve(listener)?;
        Ok(status)
    }
}
