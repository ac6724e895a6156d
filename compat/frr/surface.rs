//! Compiles only while `frr` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &frr::Answer) { let frr::Answer { status, text } = it; let _: (*const u8, *const String) = (status, text); }
fn _1(it: frr::Answer) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _2(it: &frr::Error) { use frr::Error as E; match it {
    E::NotRunning { socket } => { let _: (*const std::path::PathBuf,) = (socket,); }
    E::Io { socket, cause } => { let _: (*const std::path::PathBuf, *const std::io::Error) = (socket, cause); }
    E::Timeout { socket, limit } => { let _: (*const std::path::PathBuf, *const std::time::Duration) = (socket, limit); }
    E::BadCommand { command, limit } => { let _: (*const String, *const usize) = (command, limit); }
    E::Refused { command, status, text } => { let _: (*const String, *const u8, *const String) = (command, status, text); }
    E::Malformed { command, cause } => { let _: (*const String, *const String) = (command, cause); } } }
fn _3(it: frr::Error) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _4(it: &frr::Family) { use frr::Family as E; match it { E::V4 | E::V6 => {} } const _: () = assert!(matches!([E::V4 as i64, E::V6 as i64], [0, 1])); }
fn _5(it: frr::Family) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _6(it: &frr::Neighbor) { let frr::Neighbor { id, interface, state, up } = it; let _: (*const String, *const Option<String>, *const String, *const bool) = (id, interface, state, up); }
fn _7(it: frr::Neighbor) -> impl Clone + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _8(it: &frr::NextHop) { let frr::NextHop { interface, gateway, weight, encapsulates } = it; let _: (*const String, *const Option<std::net::IpAddr>, *const u32, *const bool) = (interface, gateway, weight, encapsulates); }
fn _9(it: frr::NextHop) -> impl Clone + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _10(it: &frr::Protocol) { use frr::Protocol as E; match it { E::Ospf | E::Ospf6 | E::Isis | E::Bgp => {} } const _: () = assert!(matches!([E::Ospf as i64, E::Ospf6 as i64, E::Isis as i64, E::Bgp as i64], [0, 1, 2, 3])); }
const _: fn(frr::Protocol) -> &'static str = frr::Protocol::daemon;
fn _12(it: frr::Protocol) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
fn _13(it: &frr::Route) { let frr::Route { prefix, protocol, kind, next_hops, installed } = it; let _: (*const ipnet::IpNet, *const String, *const frr::RouteKind, *const Vec<frr::NextHop>, *const bool) = (prefix, protocol, kind, next_hops, installed); }
fn _14(it: frr::Route) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _15(it: &frr::RouteKind) { use frr::RouteKind as E; match it { E::Unicast | E::Blackhole | E::Unreachable | E::Prohibit => {} } const _: () = assert!(matches!([E::Unicast as i64, E::Blackhole as i64, E::Unreachable as i64, E::Prohibit as i64], [0, 1, 2, 3])); }
fn _16(it: frr::RouteKind) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _17(it: &frr::Session) { _ = it; }
fn _18(_0: &mut frr::Session, _1: &str) -> impl Future<Output = Result<frr::Answer, frr::Error>> + Send { frr::Session::run(_0, _1) }
fn _19(_0: &mut frr::Session, _1: &str) -> impl Future<Output = Result<String, frr::Error>> + Send { frr::Session::text(_0, _1) }
fn _20<T>(_0: &mut frr::Session, _1: &str) -> impl Future<Output = Result<T, frr::Error>> + Send where T: serde::de::DeserializeOwned { frr::Session::json::<T>(_0, _1) }
fn _21(it: frr::Session) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
const _: std::net::IpAddr = frr::UNNUMBERED_GATEWAY;
fn _23(it: &frr::Vty) { _ = it; }
fn _24(_0: &frr::Vty, _1: frr::Protocol) -> impl Future<Output = Result<Vec<frr::Neighbor>, frr::Error>> + Send { frr::Vty::neighbors(_0, _1) }
fn _25(_0: &frr::Vty) -> impl Future<Output = Result<Vec<frr::Route>, frr::Error>> + Send { frr::Vty::routes(_0) }
fn _26(_0: &frr::Vty, _1: frr::Family) -> impl Future<Output = Result<Vec<frr::Route>, frr::Error>> + Send { frr::Vty::routes_of(_0, _1) }
fn _27(_0: impl Into<std::path::PathBuf>) -> frr::Vty { frr::Vty::new(_0) }
const _: fn(frr::Vty, std::time::Duration) -> frr::Vty = frr::Vty::with_timeout;
fn _29(_0: &frr::Vty, _1: &str) -> impl Future<Output = Result<frr::Session, frr::Error>> + Send { frr::Vty::session(_0, _1) }
fn _30(_0: &frr::Vty, _1: &str, _2: &str) -> impl Future<Output = Result<frr::Answer, frr::Error>> + Send { frr::Vty::run(_0, _1, _2) }
fn _31(_0: &frr::Vty, _1: &str, _2: &str) -> impl Future<Output = Result<String, frr::Error>> + Send { frr::Vty::text(_0, _1, _2) }
fn _32<T>(_0: &frr::Vty, _1: &str, _2: &str) -> impl Future<Output = Result<T, frr::Error>> + Send where T: serde::de::DeserializeOwned { frr::Vty::json::<T>(_0, _1, _2) }
fn _33<T, E>(_0: &frr::Vty, _1: &str, _2: &str, _3: impl FnOnce(std::io::BufReader<&mut dyn std::io::Read>) -> Result<T, E> + Send + 'static) -> impl Future<Output = Result<T, frr::Error>> + Send where T: Send + 'static, E: ToString { frr::Vty::stream::<T, E>(_0, _1, _2, _3) }
fn _34(it: frr::Vty) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
use frr::backups as _;
fn _36(it: &frr::backups::Hop) { let frr::backups::Hop { interface, gateway } = it; let _: (*const String, *const std::net::IpAddr) = (interface, gateway); }
fn _37(it: frr::backups::Hop) -> impl Clone + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _38(it: &frr::backups::Survey) { _ = it; }
const _: for<'s> fn(&'s frr::backups::Survey, ipnet::IpNet, &frr::backups::Hop) -> Option<&'s frr::backups::Hop> = frr::backups::Survey::backup;
fn _40(it: frr::backups::Survey) -> impl Default + Send + Sync + Unpin + std::fmt::Debug { it }
fn _41(it: &frr::backups::Surveyor) { _ = it; }
fn _42(_0: impl Into<std::path::PathBuf>) -> frr::backups::Surveyor { frr::backups::Surveyor::new(_0) }
fn _43(_0: &mut frr::backups::Surveyor) -> impl Future<Output = Result<Option<frr::backups::Survey>, frr::Error>> + Send { frr::backups::Surveyor::survey(_0) }
fn _44(it: frr::backups::Surveyor) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
}
