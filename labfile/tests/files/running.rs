//! Files that are applied to a running lab.

use std::collections::HashSet;
use std::fs;

use supernode_labfile::Plan;

use crate::{interfaces, lab, node};

const PAIR: &str = "{ nodes: { a: {}, b: {} }, links: [[a, b]] }";

pub fn applied(running: &Plan, text: &str) -> Plan {
    let file = tempfile::Builder::new().suffix(".yaml").tempfile().unwrap();
    fs::write(&file, text).unwrap();
    let lab = supernode_labfile::load_for(running, file.path(), &Default::default());
    lab.unwrap_or_else(|error| panic!("{error}")).plan
}

/// The pair, and a third router that is written first.
fn with(third: &str) -> String {
    format!("{{ nodes: {{ {third}: {{}}, a: {{}}, b: {{}} }}, links: [[{third}, a], [b, a]] }}")
}

#[test]
fn what_exists_keeps_its_addresses_wherever_it_is_written() {
    let pair = lab(PAIR).plan;
    let three = applied(&pair, &with("c"));
    assert_eq!(node(&three, "a").loopbacks, node(&pair, "a").loopbacks);
    assert_eq!(
        interfaces(&three, "a"),
        [
            "eth1 10.0.1.1/24 fd00:1::1/64",
            "eth2 10.0.2.2/24 fd00:2::2/64"
        ]
    );
}

#[test]
fn a_removed_prefix_returns_only_to_its_owners() {
    let prefixes = |plan: &Plan, name| HashSet::<_>::from_iter(node(plan, name).prefixes());
    let first = applied(&lab(PAIR).plan, &with("c"));
    let other = applied(&applied(&first, PAIR), &with("d"));
    assert!(prefixes(&other, "d").is_disjoint(&prefixes(&first, "c")));
    let again = applied(&other, &with("c"));
    assert_eq!(prefixes(&again, "c"), prefixes(&first, "c"));
}

#[test]
fn a_given_subnet_does_not_return_without_its_line() {
    let given = lab(&with("c").replace("[c, a]", "[c, a, { subnet: 192.0.2.0/24 }]")).plan;
    let again = applied(&applied(&given, PAIR), &with("c"));
    assert!(again.prefixes().all(|it| it.to_string() != "192.0.2.0/24"));
}

#[test]
fn the_oldest_of_more_than_1024_removed_prefixes_are_free_again() {
    // Each router takes a loopback and a subnet in each family.
    let loopback_after = |removed: usize| {
        let mut plan = lab(PAIR).plan;
        for number in 0..removed / 4 {
            plan = applied(&plan, &with(&format!("c{number}")));
        }
        node(&applied(&applied(&plan, PAIR), &with("new")), "new").loopbacks[0].to_string()
    };
    assert_eq!(loopback_after(1024), "10.255.1.3/32");
    assert_eq!(loopback_after(1028), "10.255.0.3/32");
}
