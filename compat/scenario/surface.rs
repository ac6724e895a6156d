//! Compiles only while `scenario` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &scenario::Error) { use scenario::Error as E; match it {
    E::Unmet { expected, found } => { let _: (*const String, *const String) = (expected, found); }
    E::Switch { node, cause } => { let _: (*const String, *const String) = (node, cause); }
    E::Silent(_0) => { let _: (*const &'static str,) = (_0,); }
    E::BadMove(_0) => { let _: (*const String,) = (_0,); }
    E::FollowsFrr(_0, _1) => { let _: (*const String, *const String) = (_0, _1); }
    E::Unconfirmed(_0, _1) => { let _: (*const String, *const String) = (_0, _1); }
    E::Name(_0) => { let _: (*const labfile::NotFound,) = (_0,); }
    E::Lab(_0) => { let _: (*const netns::Error,) = (_0,); }
    E::Bridge(_0) => { let _: (*const fpm_bridge::control::Error,) = (_0,); }
    E::Frr(_0) => { let _: (*const frr::Error,) = (_0,); }
    E::Io(_0) => { let _: (*const std::io::Error,) = (_0,); } } }
fn _1(it: scenario::Error) -> impl From<fpm_bridge::control::Error> + From<frr::Error> + From<labfile::NotFound> + From<netns::Error> + From<std::io::Error> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _2(it: &scenario::Fault) { let scenario::Fault { kind, node, detail, destinations } = it; let _: (*const scenario::FaultKind, *const String, *const String, *const Vec<ipnet::IpNet>) = (kind, node, detail, destinations); }
fn _3(it: scenario::Fault) -> impl PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display { it }
fn _4(it: &scenario::FaultKind) { use scenario::FaultKind as E; match it { E::Unreadable | E::Mismatch | E::Loop | E::BlackHole => {} } const _: () = assert!(matches!([E::Unreadable as i64, E::Mismatch as i64, E::Loop as i64, E::BlackHole as i64], [0, 1, 2, 3])); }
fn _5(it: scenario::FaultKind) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _6(it: &scenario::Flow) { let scenario::Flow { source, destination, protocol, source_port, destination_port } = it; let _: (*const std::net::IpAddr, *const std::net::IpAddr, *const scenario::Protocol, *const u16, *const u16) = (source, destination, protocol, source_port, destination_port); }
const _: u16 = scenario::Flow::SOURCE_PORT; const _: () = assert!(scenario::Flow::SOURCE_PORT == 49152);
const _: u16 = scenario::Flow::DESTINATION_PORT; const _: () = assert!(scenario::Flow::DESTINATION_PORT == 33434);
const _: fn([std::net::IpAddr; 2]) -> scenario::Flow = scenario::Flow::between;
fn _10(it: scenario::Flow) -> impl Clone + Copy + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display { it }
fn _11(it: &scenario::Hop) { let scenario::Hop { node, ingress, egress, entries } = it; let _: (*const String, *const Option<String>, *const Option<String>, *const Vec<String>) = (node, ingress, egress, entries); }
fn _12(it: scenario::Hop) -> impl Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _13(it: &scenario::Outcome) { use scenario::Outcome as E; match it { E::Passed | E::Failed | E::Skipped => {} } const _: () = assert!(matches!([E::Passed as i64, E::Failed as i64, E::Skipped as i64], [0, 1, 2])); }
fn _14(it: scenario::Outcome) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _15(it: &scenario::Pin) { let scenario::Pin { from, to, state, path, version, layer, kbit, trouble } = it; let _: (*const String, *const String, *const &'static str, *const Vec<String>, *const Option<addons::p4update::Version>, *const Option<addons::p4update::Layer>, *const u32, *const Option<String>) = (from, to, state, path, version, layer, kbit, trouble); }
fn _16(it: scenario::Pin) -> impl Clone + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display { it }
fn _17(it: &scenario::Protocol) { use scenario::Protocol as E; match it { E::Tcp | E::Udp => {} } const _: () = assert!(matches!([E::Tcp as i64, E::Udp as i64], [6, 17])); }
fn _18(it: scenario::Protocol) -> impl Clone + Copy + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::str::FromStr<Err = &'static str> { it }
fn _19(it: &scenario::Report) { let scenario::Report { name, line, outcome, detail, time } = it; let _: (*const String, *const Option<usize>, *const scenario::Outcome, *const String, *const std::time::Duration) = (name, line, outcome, detail, time); }
fn _20(it: scenario::Report) -> impl Clone + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _21(it: &scenario::Trace) { let scenario::Trace { flow, delivered, outcome, path, hops } = it; let _: (*const scenario::Flow, *const bool, *const String, *const Vec<String>, *const Vec<scenario::Hop>) = (flow, delivered, outcome, path, hops); }
fn _22(it: scenario::Trace) -> impl Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display { it }
fn _23(it: &scenario::Verification) { let scenario::Verification { ok, switches, routes, destinations, faults } = it; let _: (*const bool, *const usize, *const usize, *const usize, *const Vec<scenario::Fault>) = (ok, switches, routes, destinations, faults); }
fn _24(it: scenario::Verification) -> impl Default + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display { it }
const _: fn(&labfile::Plan) -> Vec<labfile::step::Step> = scenario::default_steps;
use scenario::experiment as _;
use scenario::experiment::balance as _;
const _: fn(&netns::Lab, &sim::experiment::balance::Options, u8, u64) -> Result<Vec<f64>, scenario::Error> = scenario::experiment::balance::trial;
fn _29(_0: &sim::experiment::Sweep, _1: usize, _2: u64, _3: impl Fn(&netns::Lab, u8, u64) -> Result<Vec<f64>, scenario::Error> + Sync, _4: impl FnMut(usize, usize)) -> Result<sim::experiment::Results, sim::Error> { scenario::experiment::run(_0, _1, _2, _3, _4) }
use scenario::experiment::salvage as _;
const _: fn(&netns::Lab, std::time::Duration, u8, u64) -> Result<Vec<f64>, scenario::Error> = scenario::experiment::salvage::trial;
const _: fn(netns::Node<'_>) -> Result<u64, scenario::Error> = scenario::forwarded;
const _: fn(&str, &[scenario::Report]) -> String = scenario::junit;
const _: fn(&netns::Lab) -> Result<Vec<scenario::Pin>, scenario::Error> = scenario::pins;
fn _35<'a>(_0: &'a netns::Lab, _1: &'a [labfile::step::Step], _2: impl FnMut(&scenario::Report)) -> Vec<scenario::Report> { scenario::run(_0, _1, _2) }
const _: fn(&netns::Lab, labfile::NodeId, scenario::Flow) -> Result<scenario::Trace, scenario::Error> = scenario::trace;
const _: fn(&netns::Lab, &[labfile::FlowMove], std::time::Duration) -> Result<Vec<scenario::Pin>, scenario::Error> = scenario::update;
const _: fn(&netns::Lab) -> Result<scenario::Verification, scenario::Error> = scenario::verify;
}
