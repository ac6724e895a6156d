//! The compiled P4, packet by packet, on the engine and a virtual clock. The end-to-end tests show that
//! BMv2 gives the same bytes.

mod addons;
mod bench;
mod linux;
mod routing;

fn main() -> std::process::ExitCode {
    let modules = [routing::tests(), linux::tests(), addons::tests()];
    testkit::run(modules.into_iter().flatten())
}
