//! An attached router as other commands see it. It has a folder among the labs', and a record in that.

use std::collections::BTreeMap;
use std::fs::{DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use fpm_bridge::Config;
use linux::packet::Capture;
use linux::{Namespace, read_links};
use serde::{Deserialize, Serialize};

use crate::RunDir;
use crate::error::{Context, Error, Result};
use crate::folder::{self, LabFolder};

/// `ip netns` keeps its namespaces here.
const NAMED_NAMESPACES: &str = "/run/netns";
const USUAL_NAME: &str = "router";

/// A router that `supernode attach` has put a switch under.
pub struct Attachment {
    /// The name by which commands know the router.
    pub name: String,
    folder: LabFolder,
}

/// The processes of an [`Attachment`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Processes {
    /// The id of each process that runs, by its name.
    pub processes: BTreeMap<String, u32>,
    /// How often each has ended by itself.
    pub crashes: BTreeMap<String, u32>,
}

impl Attachment {
    /// The attached router of this name, unless the name is a lab's or nothing's.
    pub fn open(run_dir: &RunDir, name: &str) -> Result<Option<Self>> {
        let folder = run_dir.find(name).ok().filter(LabFolder::is_attachment);
        match folder {
            Some(folder) if !folder.is_supervised() => Err(Error::Failed(format!(
                "`{name}` was attached, but that has crashed and its kernel forwards; attach it again, or clear it with \
                 `supernode down {name}`"
            ))),
            folder => Ok(folder.map(|folder| Self {
                name: name.into(),
                folder,
            })),
        }
    }

    /// The attached router whose network namespace this thread is in.
    pub fn here(run_dir: &RunDir) -> Result<Option<Self>> {
        let mut all = run_dir
            .labs()?
            .into_iter()
            .filter_map(|name| Self::open(run_dir, &name).ok()?);
        Ok(all.find(|it| {
            it.namespace()
                .is_ok_and(|it| it.is_current().unwrap_or(false))
        }))
    }

    /// Makes the folder, which counts as supervised for as long as the returned file is open.
    pub(super) fn create(run_dir: &RunDir, name: Option<&str>) -> Result<(Self, File)> {
        let lock = run_dir.lock()?;
        lock.clear_crashed()?;
        let is_free = |name: &str| !run_dir.folder(name).0.exists();
        let name = match name {
            Some(name) if is_free(name) => name.into(),
            Some(name) => {
                return Err(Error::Refused(format!(
                    "the name `{name}` is taken; choose another with --name"
                )));
            }
            None => {
                let usual = namespace_name().unwrap_or(USUAL_NAME.into());
                let numbered = (2_u32..).map(|number| format!("{usual}-{number}"));
                [usual.clone()]
                    .into_iter()
                    .chain(numbered)
                    .find(|it| is_free(it))
                    .unwrap_or_default()
            }
        };
        let attachment = Self {
            folder: run_dir.folder(&name),
            name,
        };
        let make = || {
            DirBuilder::new().mode(0o700).create(attachment.folder())?;
            let mut lock = File::create(attachment.folder.lock())?;
            lock.lock()?;
            writeln!(lock, "{}", std::process::id())?;
            io::Result::Ok(lock)
        };
        let lock = make().cannot(format_args!("create {}", attachment.folder().display()))?;
        attachment.record(&Processes::default())?;
        Ok((attachment, lock))
    }

    pub(super) fn record(&self, processes: &Processes) -> Result<()> {
        folder::write_json(&self.folder.attachment(), processes)
    }

    pub(super) fn settings_file(&self) -> PathBuf {
        self.folder().join("bridge.json")
    }

    /// The folder with its sockets and settings.
    pub fn folder(&self) -> &Path {
        &self.folder.0
    }

    /// The bridge's socket, for `fpm_bridge::control`.
    pub fn bridge_socket(&self) -> PathBuf {
        self.folder().join("bridge.sock")
    }

    /// The bridge's settings.
    pub fn settings(&self) -> Result<Config> {
        folder::read_json(&self.settings_file())
    }

    /// The switch's process and the bridge's.
    pub fn processes(&self) -> Result<Processes> {
        folder::read_json(&self.folder.attachment())
    }

    /// The id of the `supernode attach` process, if it is alive.
    pub fn supervisor(&self) -> Option<u32> {
        Some(self.folder.supervisor()?.as_raw().cast_unsigned())
    }

    /// The router's interfaces as they are now.
    pub fn interfaces(&self) -> Result<Vec<linux::rtnetlink::Interface>> {
        let list = || linux::rtnetlink::Rtnetlink::open()?.interfaces();
        self.namespace()?
            .run(list)
            .flatten()
            .cannot("list the interfaces")
    }

    /// Starts to record the frames that an attached interface sends and receives, each once.
    pub fn capture(&self, interface: &str) -> Result<Capture> {
        let (ports, namespace) = (self.settings()?.ports, self.namespace()?);
        if ports.iter().all(|it| it.interface != interface) {
            let hint = labfile::did_you_mean(interface, ports.iter().map(|it| &*it.interface));
            return Err(Error::Unknown(format!(
                "{} has no attached interface `{interface}`{hint}",
                self.name
            )));
        }
        let start = || {
            let links = namespace.run(read_links)??;
            let found = links.into_iter().find(|(_, link)| link.name == interface);
            Capture::start(&namespace, found.ok_or(io::ErrorKind::NotFound)?.0)?.without_repeats()
        };
        start().cannot(format_args!("capture on {interface}"))
    }

    fn namespace(&self) -> Result<Namespace> {
        let path = format!("/proc/{}/ns/net", self.supervisor().unwrap_or(0));
        Namespace::open(path.as_ref()).cannot(format_args!("enter {}", self.name))
    }
}

/// The name that `ip netns` has for this namespace, if that can be a lab's name too.
fn namespace_name() -> Option<String> {
    let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
    let own = identity("/proc/thread-self/ns/net".as_ref())?;
    let mut named = std::fs::read_dir(NAMED_NAMESPACES).ok()?.flatten();
    let name = named
        .find(|it| identity(&it.path()) == Some(own))?
        .file_name();
    name.into_string()
        .ok()
        .filter(|it| labfile::check_name(it).is_ok())
}
