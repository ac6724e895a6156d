//! End-to-end tests of the executable. Each module lists its tests and what they need.

mod differential;
mod lifecycle;
mod links;
mod nodes;
mod stf;
mod support;

fn main() -> std::process::ExitCode {
    let modules: [Vec<testkit::Test>; _] = [
        differential::tests(),
        lifecycle::tests(),
        links::tests(),
        nodes::tests(),
        stf::tests(),
    ];
    testkit::run(modules.into_iter().flatten())
}
