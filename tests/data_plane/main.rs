//! The compiled P4, packet by packet, on the engine and a virtual clock. The end-to-end tests show that
//! BMv2 gives the same bytes.

mod addons;
mod bench;
mod routing;

fn main() -> std::process::ExitCode {
    testkit::run(routing::tests().into_iter().chain(addons::tests()))
}
