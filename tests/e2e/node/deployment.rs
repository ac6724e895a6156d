//! What containerlab does with an exported topology, on bare namespaces in place of containers.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use testkit::{Namespace, Process, wait_for};

use crate::support::{CommandOutput, Exported, Home};

/// The far end of each namespace's eth0 has this address.
pub const MANAGER: &str = "172.20.20.1";

pub struct Deployment {
    running: BTreeMap<String, Process>,
    /// Each node's own, and that of its management network.
    namespaces: BTreeMap<String, [Namespace; 2]>,
    exported: Exported,
    pub home: Home,
}

impl Deployment {
    /// Every node has its namespace and its management interface, and nothing runs.
    pub fn export(lab: &str) -> Self {
        let home = Home::new();
        home.write("lab.yaml", lab);
        let exported = Exported::new(&home, &["lab.yaml"]);
        let names = exported.nodes();
        Self {
            running: BTreeMap::new(),
            namespaces: names.map(|name| (name.clone(), managed())).collect(),
            exported,
            home,
        }
    }

    pub fn nodes(&self) -> Vec<String> {
        self.namespaces.keys().cloned().collect()
    }

    pub fn inside(&self, node: &str) -> &Namespace {
        &self.namespaces[node][0]
    }

    /// The topology's `cmd`, for a folder that holds only what the node binds.
    pub fn command(&self, node: &str) -> Command {
        let root = self.home.path().join("roots").join(node);
        let rooted = |path: &str| root.join(Path::new(path).strip_prefix("/").unwrap());
        for (file, inside, _) in self.exported.binds(node) {
            fs::create_dir_all(rooted(inside).parent().unwrap()).unwrap();
            fs::copy(file, rooted(inside)).unwrap();
        }
        let words = self.exported.cmd();
        let ["supernode", verb, file] = words[..] else {
            panic!("cannot run {words:?}");
        };
        self.home.command(&[verb, rooted(file).to_str().unwrap()])
    }

    pub fn start(&mut self, node: &str) {
        let log = File::create(self.log_path(node)).unwrap();
        let process = self.inside(node).spawn(self.command(node).stderr(log));
        self.running.insert(node.into(), process);
    }

    /// Returns the node's exit status.
    pub fn signal(&mut self, node: &str, signal: Signal) -> Option<i32> {
        let Process(child) = &mut self.running.remove(node).unwrap();
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        let ended = || child.try_wait().unwrap().ok_or("it runs");
        wait_for("the node to end", ended).code()
    }

    /// Makes the topology's link with this index.
    pub fn wire(&self, link: usize) {
        let link = self.exported.links().nth(link).unwrap();
        let [(a, near), (b, far)] = link.ends;
        let (mtu, there) = (link.mtu, self.inside(b).path());
        self.inside(a).sh(&format!(
            "ip link add {near} up mtu {mtu} type veth peer {far} mtu {mtu} netns {there}"
        ));
        self.inside(b).sh(&format!("ip link set {far} up"));
    }

    pub fn try_sh(&self, node: &str, script: &str) -> Result<String, String> {
        let run = || Command::new("sh").args(["-ec", script]).output().unwrap();
        CommandOutput::from(self.inside(node).run(run)).result()
    }

    #[track_caller]
    pub fn await_sh(&self, node: &str, script: &str) {
        wait_for(&format!("`{script}` on {node}"), || {
            self.try_sh(node, script)
        });
    }

    #[track_caller]
    pub fn await_log(&self, node: &str, words: &str) {
        wait_for(&format!("{node} to say `{words}`"), || {
            let log = fs::read_to_string(self.log_path(node)).unwrap();
            log.contains(words).then_some(()).ok_or(log)
        });
    }

    fn log_path(&self, node: &str) -> PathBuf {
        self.home.path().join(format!("{node}.log"))
    }
}

impl Drop for Deployment {
    fn drop(&mut self) {
        for node in self.nodes().iter().filter(|_| thread::panicking()) {
            let log = fs::read_to_string(self.log_path(node));
            eprint!("{}", log.unwrap_or_default());
        }
    }
}

fn managed() -> [Namespace; 2] {
    let [node, manager] = [Namespace::create(), Namespace::create()];
    node.sh(&format!(
        "ip link add eth0 up type veth peer eth0 netns {}
         ip address add 172.20.20.2/24 dev eth0
         ip route add default via {MANAGER}",
        manager.path()
    ));
    manager.sh(&format!(
        "ip link set eth0 up; ip address add {MANAGER}/24 dev eth0"
    ));
    [node, manager]
}
