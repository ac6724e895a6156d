//! End-to-end tests of the executable. Each module lists its tests and what they need.

mod addons;
mod apply;
mod attach;
mod balance;
mod bridge;
mod check;
mod containers;
mod courses;
mod datapaths;
mod differential;
mod docs;
mod examples;
mod export;
mod features;
mod files;
mod healing;
mod lifecycle;
mod links;
mod linux;
mod mappings;
mod node;
mod nodes;
mod outside_addon;
mod own_switch;
mod p4update;
mod promise;
mod rootless;
mod salvage;
mod scenarios;
mod shipping;
mod short_forms;
mod standalone;
mod steering;
mod stf;
mod support;
mod switch;
mod tofino;
mod view;

fn main() -> std::process::ExitCode {
    let modules: [Vec<testkit::Test>; _] = [
        // This one starts a long build, which should not be left for the end.
        outside_addon::tests(),
        addons::tests(),
        apply::tests(),
        attach::tests(),
        balance::tests(),
        bridge::tests(),
        check::tests(),
        containers::tests(),
        courses::tests(),
        datapaths::tests(),
        differential::tests(),
        docs::tests(),
        examples::tests(),
        export::tests(),
        features::tests(),
        files::tests(),
        healing::tests(),
        lifecycle::tests(),
        links::tests(),
        linux::tests(),
        mappings::tests(),
        node::tests(),
        nodes::tests(),
        own_switch::tests(),
        p4update::tests(),
        promise::tests(),
        rootless::tests(),
        salvage::tests(),
        steering::tests(),
        scenarios::tests(),
        shipping::tests(),
        short_forms::tests(),
        standalone::tests(),
        stf::tests(),
        switch::tests(),
        tofino::tests(),
        view::tests(),
    ];
    // Some modules compile and others wait for protocols, so their tests take turns and keep the cores evenly busy.
    let numbered = modules.into_iter().flat_map(|tests| {
        let count = tests.len();
        (0..)
            .zip(tests)
            .map(move |(index, test)| (1000 * index / count, test))
    });
    let mut tests: Vec<_> = numbered.collect();
    tests.sort_by_key(|(progress, _)| *progress);
    testkit::run(tests.into_iter().map(|(_, test)| test))
}
