//! Running the executable, and labs that belong to one test.

mod containers;
mod datagrams;
mod exported;
mod home;
mod lab;

use labfile::Target;
use testkit::{Need, Test, test};

pub use containers::Containers;
pub use datagrams::Traffic;
pub use exported::Exported;
pub use home::{CommandOutput, Home, SUPERNODE};
pub use lab::Lab;

/// What any lab with a router needs.
pub const LAB: &[Need] = &[Need::Root, Need::Frr];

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
