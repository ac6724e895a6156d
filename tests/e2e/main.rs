//! End-to-end tests of the executable. Each module lists its tests and what they need.

mod addons;
mod balance;
mod bridge;
mod check;
mod courses;
mod differential;
mod docs;
mod examples;
mod export;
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
mod salvage;
mod scenarios;
mod shipping;
mod standalone;
mod steering;
mod stf;
mod support;
mod switch;
mod tofino;
mod view;

fn main() -> std::process::ExitCode {
    let modules: [Vec<testkit::Test>; _] = [
        addons::tests(),
        balance::tests(),
        bridge::tests(),
        check::tests(),
        courses::tests(),
        differential::tests(),
        docs::tests(),
        examples::tests(),
        export::tests(),
        lifecycle::tests(),
        links::tests(),
        linux::tests(),
        mappings::tests(),
        node::tests(),
        nodes::tests(),
        outside_addon::tests(),
        own_switch::tests(),
        p4update::tests(),
        promise::tests(),
        salvage::tests(),
        steering::tests(),
        scenarios::tests(),
        shipping::tests(),
        standalone::tests(),
        stf::tests(),
        switch::tests(),
        tofino::tests(),
        view::tests(),
    ];
    testkit::run(modules.into_iter().flatten())
}
