//! What containerlab does with an exported topology, done with podman.

use std::collections::BTreeMap;
use std::process::Command;
use std::thread;

use serde_json::Value;
use testkit::{Namespace, wait_for};

use super::{CommandOutput, Exported};

/// Dropping it removes the containers.
pub struct Containers {
    /// The id of each node's container.
    ids: BTreeMap<String, String>,
    exported: Exported,
}

impl Containers {
    /// Starts every node, and then makes every link.
    pub fn deploy(exported: Exported) -> Self {
        let nodes: Vec<_> = exported.nodes().cloned().collect();
        let ids = BTreeMap::new();
        let mut lab = Self { ids, exported };
        for node in &nodes {
            lab.ids.insert(node.clone(), lab.create(node));
            lab.podman(&["start"], node).text();
        }
        lab.wire(|_| true);
        lab
    }

    fn create(&self, node: &str) -> String {
        let binds = self.exported.binds(node);
        let binds: Vec<_> = binds
            .map(|(file, inside, options)| {
                format!("--volume={}:{inside}:{options}", file.display())
            })
            .collect();
        let mut args = vec!["create", "--pull=never", "--privileged", "--network=none"];
        args.extend(["--hostname", node]);
        args.extend(binds.iter().map(String::as_str));
        args.push(self.exported.image());
        args.extend(self.exported.cmd());
        podman(&args).text().trim().into()
    }

    /// Makes the links that end on a chosen node.
    pub fn wire(&self, is_chosen: impl Fn(&str) -> bool) {
        // The veths start here, so that the machine's own network never has them.
        let workshop = Namespace::create();
        let links = self.exported.links();
        for link in links.filter(|link| link.ends.iter().any(|(node, _)| is_chosen(node))) {
            let mtu = link.mtu;
            workshop.sh(&format!(
                "ip link add end0 mtu {mtu} type veth peer end1 mtu {mtu}"
            ));
            for (end, (node, name)) in link.ends.into_iter().enumerate() {
                let pid = self.state(node)["Pid"].take();
                workshop.sh(&format!("ip link set end{end} netns {pid} name {name} up"));
            }
        }
    }

    /// `podman ARGS… CONTAINER`.
    pub fn podman(&self, args: &[&str], node: &str) -> CommandOutput {
        podman(&[args, &[&self.ids[node]]].concat())
    }

    fn state(&self, node: &str) -> Value {
        self.podman(&["inspect"], node).json()[0]["State"].take()
    }

    pub fn sh(&self, node: &str, script: &str) -> CommandOutput {
        podman(&["exec", &self.ids[node], "sh", "-ec", script])
    }

    #[track_caller]
    pub fn await_sh(&self, node: &str, script: &str) {
        wait_for(&format!("`{script}` on {node}"), || {
            let state = self.state(node);
            assert_eq!(state["Running"], true, "{node} has ended: {state}");
            self.sh(node, script).result()
        });
    }

    #[track_caller]
    pub fn assert_all_stop_cleanly(&self) {
        for node in self.ids.keys() {
            assert_eq!(self.state(node)["Running"], true, "{node}");
            self.podman(&["stop"], node).text();
            assert_eq!(self.state(node)["ExitCode"], 0, "{node}");
        }
    }
}

impl Drop for Containers {
    fn drop(&mut self) {
        for node in self.ids.keys() {
            if thread::panicking() {
                eprint!("{}", self.podman(&["logs"], node).stderr);
            }
            self.podman(&["rm", "--force", "--time=0"], node);
        }
    }
}

fn podman(args: &[&str]) -> CommandOutput {
    Command::new("podman").args(args).output().unwrap().into()
}
