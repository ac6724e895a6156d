//! The commands and the FRR configuration that the short forms become.

mod mistakes;
mod overlays;
mod rules;
mod vlans;

use supernode_labfile::Plan;

use crate::node;

fn commands(plan: &Plan, name: &str) -> String {
    node(plan, name).setup.commands.join("\n") + "\n"
}

/// Each of the `expected` lines is a whole line of `text`, and they come in this order.
#[track_caller]
fn assert_lines(text: &str, expected: &str) {
    let mut lines = text.lines().map(str::trim);
    for line in expected.trim().lines().map(str::trim) {
        assert!(
            lines.any(|it| it == line),
            "no `{line}`, or too early, in:\n{text}"
        );
    }
}

fn gateways(plan: &Plan, host: &str) -> Vec<String> {
    let routes = node(plan, host).routes.iter();
    routes.map(|it| it.gateway.to_string()).collect()
}
