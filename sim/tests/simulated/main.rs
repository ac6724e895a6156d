//! The simulator, and the add-ons in it. Every test runs the compiled P4.

mod balance;
mod experiment;
mod links;
mod p4update;
mod promise;
mod salvage;
mod traffic;

use std::path::Path;
use std::time::Duration;

use labfile::Plan;

fn plan(yaml: &str) -> Plan {
    labfile::parse(yaml, Path::new("lab.yaml")).unwrap().plan
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}
