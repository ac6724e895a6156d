//! An add-on's lab-wide process, which the supervisor keeps running on the first node with that add-on.
//!
//! It reaches the bridges over their Unix sockets. Its own socket takes one line of JSON and answers with one.

use std::convert::Infallible;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, io};

use labfile::{Addons, NodeId, Plan};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder, NodeFolder};
use crate::programs::Program;
use crate::stall::Server;
use crate::{Lab, control};

/// The environment variable that tells a lab-wide process which one it is.
pub(crate) const NAME_VARIABLE: &str = "SUPERNODE_SERVICE";

/// A client that has not sent its request after this long is dropped.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(1);

/// What a lab-wide process knows of its lab.
#[derive(Debug)]
pub struct ServiceContext {
    name: &'static str,
    plan: Plan,
    node: NodeId,
    lab: PathBuf,
}

impl ServiceContext {
    /// The most bytes that a request may have.
    pub const LONGEST_REQUEST: u64 = 16 << 20;

    /// The name of the process.
    #[doc(hidden)]
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The plan of the lab.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// A folder whose files outlast a restart of the process, and end with the lab.
    pub fn folder(&self) -> PathBuf {
        LabFolder(self.lab.clone()).service(self.name)
    }

    /// The control socket of a node's bridge.
    #[doc(hidden)]
    pub fn bridge_socket(&self, node: NodeId) -> PathBuf {
        self.node_folder(node).bridge_socket()
    }

    /// Gives a request to an add-on's controller on one node, and returns that controller's answer.
    pub fn exchange(
        &self,
        node: NodeId,
        addon: &str,
        request: serde_json::Value,
    ) -> Result<serde_json::Value> {
        let socket = self.bridge_socket(node);
        let answer = fpm_bridge::control::exchange(&socket, addon, request);
        (crate::runtime()?.block_on(answer)).map_err(|error| Error::Failed(error.to_string()))
    }

    /// Opens the process's socket. The supervisor takes the process to be ready from then on.
    #[doc(hidden)]
    pub fn listen(&self) -> Result<UnixListener> {
        let socket = self.node_folder(self.node).service_socket(self.name);
        _ = fs::remove_file(&socket);
        UnixListener::bind(socket).cannot("listen")
    }

    /// Answers each request of [`Lab::ask_service`] in turn, for ever.
    pub fn serve<Q: DeserializeOwned, A: Serialize>(
        &self,
        mut answer: impl FnMut(Q) -> Result<A>,
    ) -> Result<Infallible> {
        let listener = self.listen()?;
        let mut converse = |mut stream: UnixStream| -> io::Result<()> {
            stream.set_read_timeout(Some(REQUEST_TIMEOUT))?;
            let mut line = String::new();
            BufReader::new((&stream).take(Self::LONGEST_REQUEST)).read_line(&mut line)?;
            let request = serde_json::from_str(&line).cannot("read the request");
            stream.write_all(Self::reply(request.and_then(&mut answer))?.as_bytes())
        };
        loop {
            // One client's failure, such as the supervisor's silent check, concerns no other.
            _ = converse(listener.accept().cannot("accept a connection")?.0);
        }
    }

    /// The line that answers a request, for a process that serves its socket by itself.
    #[doc(hidden)]
    pub fn reply(answer: Result<impl Serialize>) -> serde_json::Result<String> {
        Ok(control::encode(answer)? + "\n")
    }

    fn node_folder(&self, node: NodeId) -> NodeFolder {
        LabFolder(self.lab.clone()).node(&self.plan, node)
    }
}

/// Finds out which of a lab's processes this one was started to be.
pub fn service_context(lab: &Path, addons: &Addons) -> Result<ServiceContext> {
    let files = LabFolder(lab.into());
    let plan: Plan =
        folder::read_json(&files.next_plan()).or_else(|_| folder::read_json(&files.plan()))?;
    let wanted = env::var(NAME_VARIABLE).ok();
    let found = services(&plan, addons)
        .find(|(name, _)| wanted.as_ref().is_none_or(|wanted| wanted == name));
    let (name, node) = found.ok_or_else(|| Error::Unknown("the lab has no such process".into()))?;
    folder::create_folder(&files.service(name))?;
    Ok(ServiceContext {
        name,
        plan,
        node,
        lab: lab.into(),
    })
}

impl Lab {
    /// Sends a request to the lab-wide process with this name, and returns its answer.
    pub fn ask_service<A: DeserializeOwned>(
        &self,
        name: &str,
        request: &impl Serialize,
    ) -> Result<A> {
        let found = services(self.plan(), self.addons()).find(|(known, _)| *known == name);
        let (name, node) =
            found.ok_or_else(|| Error::Unknown(format!("this lab has no `{name}`")))?;
        let server = Server {
            name: format!("the lab's {name}"),
            ..self.node(node).server(&Program::Service(name))
        };
        control::exchange(&server, request)
    }
}

/// Each lab-wide process's name, with its node.
fn services(plan: &Plan, addons: &Addons) -> impl Iterator<Item = (&'static str, NodeId)> {
    (0..plan.nodes.len()).flat_map(|node| addons.services(plan, node).map(move |name| (name, node)))
}
