//! End-to-end tests of the executable. Each module lists its tests and what they need.

mod lifecycle;
mod links;
mod nodes;
mod support;

fn main() -> std::process::ExitCode {
    let modules: [Vec<testkit::Test>; _] = [lifecycle::tests(), links::tests(), nodes::tests()];
    testkit::run(modules.into_iter().flatten())
}
