//! A namespace with nothing in it, in which a test starts the executable as a user would.

use std::fs::File;
use std::net::{Ipv4Addr, TcpStream};
use std::path::PathBuf;
use std::process::Child;

use fpm_bridge::control::{self, Status};
use testkit::wait_for;
use tokio::runtime::Runtime;

use crate::support::{Home, Lab, SUPERNODE};

const NODE: &str = "box";

pub struct Site {
    lab: Lab,
    pub runtime: Runtime,
}

/// Ends when it is dropped.
pub struct Process(Child);

impl Site {
    pub fn new() -> Self {
        let lab =
            Lab::up("nodes: { box: { kind: host }, peer: { kind: host } }\nlinks: [[box, peer]]");
        Self {
            lab,
            runtime: Runtime::new().unwrap(),
        }
    }

    pub fn home(&self) -> &Home {
        &self.lab.home
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home().path().join(name)
    }

    pub fn start(&self, name: &str, arguments: &str) -> Process {
        let mut command = self
            .lab
            .find_node(NODE)
            .unwrap()
            .command(SUPERNODE)
            .unwrap();
        command
            .args(arguments.split_whitespace())
            .current_dir(self.home().path());
        Process(
            command
                .stderr(File::create(self.path(&format!("{name}.log"))).unwrap())
                .spawn()
                .unwrap(),
        )
    }

    pub fn sh(&self, script: &str) -> Result<String, String> {
        self.lab.sh(NODE, script).result()
    }

    pub fn connect(&self, port: u16) -> TcpStream {
        wait_for("a listener", || {
            self.lab
                .inside(NODE, || TcpStream::connect((Ipv4Addr::LOCALHOST, port)))
        })
    }

    pub fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.runtime.block_on(future)
    }

    /// Of the bridge that listens on `bridge.sock`.
    #[track_caller]
    pub fn await_status(&self, is_reached: impl Fn(&Status) -> bool) -> Status {
        wait_for("the bridge", || {
            match self.block_on(control::status(&self.path("bridge.sock"))) {
                Ok(status) if is_reached(&status) => Ok(status),
                other => Err(format!(
                    "{other:?}\n{}",
                    std::fs::read_to_string(self.path("bridge.log")).unwrap()
                )),
            }
        })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
