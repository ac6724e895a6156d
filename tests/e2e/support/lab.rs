//! A converged lab for one test.

use std::collections::{BTreeMap, HashMap};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::thread;

use fpm_bridge::{ProgramConfig, control};
use labfile::Target;
use netns::UpOptions;
use serde::de::DeserializeOwned;
use testkit::wait_for;

use super::home::{CommandOutput, Home, SUPERNODE};
use crate::bridge::router::block_on;

/// It is also a [`netns::Lab`]. It ends when it is dropped or the test's process dies; a failing
/// test keeps its logs.
pub struct Lab {
    running: netns::Lab,
    pub home: Home,
}

impl Lab {
    #[track_caller]
    pub fn up(yaml: &str) -> Self {
        Self::on(Target::Embedded, yaml)
    }

    #[track_caller]
    pub fn on(target: Target, yaml: &str) -> Self {
        Self::start(target, yaml, false)
    }

    /// Its nodes run, but it need not have converged.
    #[track_caller]
    pub fn started_on(target: Target, yaml: &str) -> Self {
        Self::start(target, yaml, true)
    }

    #[track_caller]
    fn start(target: Target, yaml: &str, skip_convergence: bool) -> Self {
        let home = Home::new();
        let up = || -> anyhow::Result<_> {
            let mut plan = labfile::load(&home.write("lab.yaml", yaml), &addons::registry())?.plan;
            plan.target = target;
            if let (Target::Embedded, Ok(name)) = (target, std::env::var("SUPERNODE_DATAPATH")) {
                plan.lifetime.datapath = name.parse().unwrap();
            }
            let options = UpOptions {
                supernode: Some(SUPERNODE.into()),
                keep_logs: Some(log_folder(&home)),
                skip_convergence,
                ..UpOptions::default()
            };
            Ok(netns::Lab::up(
                &home.run_dir(),
                &plan,
                &addons::registry(),
                &options,
                &mut |_| {},
            )?)
        };
        match up() {
            Ok(running) => Self { running, home },
            Err(error) => panic!("the lab did not come up: {error:#}"),
        }
    }

    /// A handle with the plan that the lab has since the last `apply`.
    pub fn now(&self) -> netns::Lab {
        netns::Lab::open(&self.home.run_dir(), &self.plan().name, &addons::registry()).unwrap()
    }

    /// `supernode apply`, with a file of this text.
    pub fn apply(&self, yaml: &str, flags: &[&str]) -> CommandOutput {
        self.home.write("next.yaml", yaml);
        self.verb("apply", &[&["next.yaml"], flags].concat())
    }

    /// The id of every process, by `NODE PROCESS`.
    pub fn pids(&self) -> BTreeMap<String, u32> {
        let nodes = self.now().status().unwrap().nodes.into_iter();
        nodes
            .flat_map(|(node, it)| {
                it.processes
                    .into_iter()
                    .map(move |(name, pid)| (format!("{node} {name}"), pid))
            })
            .collect()
    }

    /// `supernode VERB LAB ARGS…`
    pub fn verb(&self, verb: &str, args: &[&str]) -> CommandOutput {
        self.home.run(&[&[verb, &self.plan().name], args].concat())
    }

    /// What `show` lists of an add-on.
    pub fn addon_rows<Row: DeserializeOwned>(
        &self,
        node: &str,
        addon: &str,
    ) -> Result<Vec<Row>, String> {
        let json = self.verb("show", &[node, addon, "--json"]).result()?;
        let mut shown: HashMap<String, Vec<Row>> = serde_json::from_str(&json).unwrap();
        Ok(shown.remove(addon).unwrap())
    }

    /// Types lines in a router's configuration mode.
    #[track_caller]
    pub fn configure(&self, node: &str, lines: &[&str]) {
        let commands = ["configure"]
            .iter()
            .chain(lines)
            .flat_map(|line| ["-c", line]);
        self.verb("vtysh", &Vec::from_iter([node].into_iter().chain(commands)))
            .text();
    }

    /// A shell command in a node, where the other nodes' names resolve.
    pub fn sh(&self, node: &str, script: &str) -> CommandOutput {
        self.verb("exec", &[node, "--", "sh", "-c", script])
    }

    /// Runs test steps, given the text of the lab's file.
    #[track_caller]
    pub fn passes(&self, yaml: &str, steps: &str) {
        let file = self
            .home
            .write("steps.yaml", format!("{yaml}\ntest:\n{steps}"));
        let steps = labfile::load(&file, &addons::registry())
            .unwrap_or_else(|error| panic!("{error}"))
            .steps;
        for report in scenario::run(&self.now(), &steps, |_| {}) {
            assert_eq!(
                report.outcome,
                scenario::Outcome::Passed,
                "{}\n{}",
                report.name,
                report.detail
            );
        }
    }

    /// One echo request; `to` may have flags before it.
    pub fn ping(&self, from: &str, to: &str) -> Result<String, String> {
        self.sh(from, &format!("ping -n -c1 -W1 {to}")).result()
    }

    /// Runs `work` in a node's namespace. Sockets that it opens stay there.
    #[track_caller]
    pub fn inside<T: Send>(&self, node: &str, work: impl FnOnce() -> T + Send) -> T {
        self.now().find_node(node).unwrap().run(work).unwrap()
    }

    /// Has every switch run the built-in program with this name, as the first release compiled it.
    pub fn load_older_program(&self, name: &str) {
        let programs =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/support/programs-616eafa");
        for node in (0..self.plan().nodes.len()).map(|id| self.node(id)) {
            let Ok(socket) = node.bridge_socket() else {
                continue;
            };
            let program = ProgramConfig {
                folder: Some(programs.join(name)),
                ..ProgramConfig::default()
            };
            block_on(control::reload(&socket, program)).unwrap();
            wait_for("the older program", || {
                let status = block_on(control::status(&socket)).unwrap();
                status
                    .is_settled()
                    .then_some(())
                    .ok_or(format!("{status:?}"))
            });
        }
    }

    /// The id of one of a node's processes, if it is alive.
    pub fn pid(&self, node: &str, process: &str) -> Option<u32> {
        self.now().status().unwrap().nodes[node]
            .processes
            .get(process)
            .copied()
    }
}

impl Deref for Lab {
    type Target = netns::Lab;

    fn deref(&self) -> &netns::Lab {
        &self.running
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        let logs = log_folder(&self.home);
        if thread::panicking() && self.copy_logs(&logs).is_ok() {
            eprintln!("the lab's logs are in {}", logs.display());
        }
    }
}

fn log_folder(home: &Home) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(home.path().file_name().unwrap())
}
