//! End-to-end tests of the executable. Each module lists its tests and what they need.

fn main() -> std::process::ExitCode {
    let modules: [Vec<testkit::Test>; _] = [];
    testkit::run(modules.into_iter().flatten())
}
