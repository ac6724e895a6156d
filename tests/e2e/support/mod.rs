//! Running the executable, and labs that belong to one test.

mod containers;
mod datagrams;
mod exported;
mod home;
pub mod kernel_objects;
mod lab;
mod random_lab;

use labfile::Target;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use testkit::{Need, Test, test};

pub use containers::Containers;
pub use datagrams::Traffic;
pub use exported::Exported;
pub use home::{CommandOutput, Home, SUPERNODE};
pub use lab::Lab;
pub use random_lab::{RandomLab, Routing};

/// What any lab with a router needs.
pub const LAB: &[Need] = &[Need::Root, Need::Frr];

/// A number from an environment variable that makes a random test search further.
pub fn setting(variable: &str, usual: u64) -> u64 {
    std::env::var(variable).map_or(usual, |text| text.parse().unwrap())
}

pub fn signal(process: u32, signal: Signal) {
    kill(Pid::from_raw(process as i32), signal).unwrap();
}

/// The same test on the embedded switch and on BMv2.
pub fn on_both_targets(name: &str, body: fn(Target)) -> [Test; 2] {
    [
        test(format!("{name}::embedded"), LAB, move || {
            body(Target::Embedded)
        }),
        test(
            format!("{name}::bmv2"),
            &[Need::Root, Need::Frr, Need::BMV2],
            move || body(Target::Bmv2),
        ),
    ]
}
