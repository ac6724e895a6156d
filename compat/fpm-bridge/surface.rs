//! Compiles only while `fpm-bridge` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &fpm_bridge::Agent) { let fpm_bridge::Agent { reconciler, host, .. } = it; let _: (*const fpm_bridge::reconcile::Reconciler, *const fpm_bridge::host::Host) = (reconciler, host); }
const _: fn(&fpm_bridge::Config, std::sync::Arc<p4runtime::Schema>, Vec<Box<dyn addons::Controller>>, std::time::Instant) -> Result<fpm_bridge::Agent, fpm_bridge::host::BadEntry> = fpm_bridge::Agent::new;
const _: fn(&fpm_bridge::Agent, std::time::Instant) -> std::time::Duration = fpm_bridge::Agent::uptime;
const _: fn(&mut fpm_bridge::Agent, Vec<fpm_bridge::kernel::Event>, std::time::Instant) = fpm_bridge::Agent::handle_kernel;
const _: fn(&mut fpm_bridge::Agent, fpm_bridge::tables::Contents, &[p4runtime::v1::Entity], std::time::Instant) = fpm_bridge::Agent::handle_switch_read;
const _: fn(&mut fpm_bridge::Agent, &addons::Message, std::time::Instant) = fpm_bridge::Agent::handle_message;
const _: fn(&mut fpm_bridge::Agent, fpm_bridge::tables::Port, Option<u64>, std::time::Instant) = fpm_bridge::Agent::handle_rate;
const _: fn(&fpm_bridge::Agent) -> Option<std::time::Instant> = fpm_bridge::Agent::deadline;
const _: fn(&mut fpm_bridge::Agent, std::time::Instant) = fpm_bridge::Agent::wake;
const _: fn(&mut fpm_bridge::Agent, std::time::Instant) = fpm_bridge::Agent::tick;
const _: fn(&mut fpm_bridge::Agent, std::time::Instant) -> Result<Vec<p4runtime::v1::Update>, p4runtime::SchemaError> = fpm_bridge::Agent::plan;
const _: fn(&mut fpm_bridge::Agent, &[bool], std::time::Instant) -> Result<(), fpm_bridge::reconcile::OutOfStep> = fpm_bridge::Agent::confirm;
const _: fn(&mut fpm_bridge::Agent, std::time::Instant) -> Vec<(ipnet::IpNet, Option<fpm_bridge::kernel::OwnRoute>)> = fpm_bridge::Agent::take_kernel_routes;
const _: fn(&fpm_bridge::Agent) -> fpm_bridge::control::Status = fpm_bridge::Agent::status;
fn _14(it: fpm_bridge::Agent) -> impl Send + Unpin { it }
fn _15(it: &fpm_bridge::Config) { let fpm_bridge::Config { switch, device_id, tls, ports, cpu_port, control_priority, seed, route_capacity, addons, addon_settings, program, fpm_listen, zebra_module, acknowledge, record, grace, repair_hold, frr_vty, control, metrics_listen } = it; let _: (*const String, *const u64, *const Option<fpm_bridge::Tls>, *const Vec<fpm_bridge::PortConfig>, *const fpm_bridge::tables::Port, *const u8, *const Option<u32>, *const Option<u32>, *const Vec<String>, *const addons::Settings, *const fpm_bridge::ProgramConfig, *const std::net::SocketAddr, *const fpm_bridge::fpm::ZebraModule, *const bool, *const Option<std::path::PathBuf>, *const std::time::Duration, *const std::time::Duration, *const Option<std::path::PathBuf>, *const Option<std::path::PathBuf>, *const Option<std::net::SocketAddr>) = (switch, device_id, tls, ports, cpu_port, control_priority, seed, route_capacity, addons, addon_settings, program, fpm_listen, zebra_module, acknowledge, record, grace, repair_hold, frr_vty, control, metrics_listen); }
const _: fn(&std::path::Path) -> Result<fpm_bridge::Config, fpm_bridge::ConfigError> = fpm_bridge::Config::load;
const _: fn(&fpm_bridge::Config) -> Result<(), fpm_bridge::ConfigError> = fpm_bridge::Config::check;
fn _18(it: fpm_bridge::Config) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _19<'de>(it: fpm_bridge::Config) -> impl serde::Deserialize<'de> where fpm_bridge::Config: Default { it }
fn _20(it: &fpm_bridge::ConfigError) { use fpm_bridge::ConfigError as E; match it {
    E::File { path, cause } => { let _: (*const std::path::PathBuf, *const String) = (path, cause); }
    E::Invalid(_0) => { let _: (*const String,) = (_0,); } } }
fn _21(it: fpm_bridge::ConfigError) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _22(it: fpm_bridge::Error) -> impl From<fpm_bridge::ConfigError> { it }
fn _23(it: &fpm_bridge::Error) { use fpm_bridge::Error as E; match it {
    E::Config(_0) => { let _: (*const fpm_bridge::ConfigError,) = (_0,); }
    E::Pipeline(_0) => { let _: (*const pipelines::Error,) = (_0,); }
    E::Unsuitable(_0) => { let _: (*const p4runtime::SchemaError,) = (_0,); }
    E::Entry(_0) => { let _: (*const fpm_bridge::host::BadEntry,) = (_0,); }
    E::Io { doing, cause } => { let _: (*const String, *const std::io::Error) = (doing, cause); } } }
fn _24(it: fpm_bridge::Error) -> impl From<fpm_bridge::host::BadEntry> + From<pipelines::Error> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _25(it: &fpm_bridge::PortConfig) { let fpm_bridge::PortConfig { interface, port, twin, fabric, rate, gnmi_name } = it; let _: (*const String, *const fpm_bridge::tables::Port, *const Option<fpm_bridge::tables::Port>, *const bool, *const Option<std::num::NonZeroU64>, *const Option<String>) = (interface, port, twin, fabric, rate, gnmi_name); }
fn _26(it: fpm_bridge::PortConfig) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::str::FromStr<Err = fpm_bridge::ConfigError> { it }
fn _27(it: &fpm_bridge::ProgramConfig) { let fpm_bridge::ProgramConfig { folder, format, entries } = it; let _: (*const Option<std::path::PathBuf>, *const pipelines::Format, *const Vec<addons::StaticEntry>) = (folder, format, entries); }
fn _28(it: fpm_bridge::ProgramConfig) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _29<'de>(it: fpm_bridge::ProgramConfig) -> impl serde::Deserialize<'de> where fpm_bridge::ProgramConfig: Default { it }
fn _30(it: &fpm_bridge::Tls) { let fpm_bridge::Tls { ca, certificate, key } = it; let _: (*const std::path::PathBuf, *const Option<std::path::PathBuf>, *const Option<std::path::PathBuf>) = (ca, certificate, key); }
fn _31(it: fpm_bridge::Tls) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: fn(&fpm_bridge::Config) -> Result<(), fpm_bridge::Error> = fpm_bridge::check_program;
use fpm_bridge::control as _;
fn _34(it: &fpm_bridge::control::Count) { let fpm_bridge::control::Count { packets, bytes } = it; let _: (*const u64, *const u64) = (packets, bytes); }
fn _35(it: fpm_bridge::control::Count) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _36(it: &fpm_bridge::control::Counters) { let fpm_bridge::control::Counters { ports, fates } = it; let _: (*const Vec<fpm_bridge::control::PortCounters>, *const std::collections::BTreeMap<fpm_bridge::tables::Fate, fpm_bridge::control::Count>) = (ports, fates); }
fn _37(it: fpm_bridge::control::Counters) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _38(it: &fpm_bridge::control::Error) { use fpm_bridge::control::Error as E; match it {
    E::Unreachable { socket, cause } => { let _: (*const std::path::PathBuf, *const std::io::Error) = (socket, cause); }
    E::Refused(_0) => { let _: (*const String,) = (_0,); } } }
fn _39(it: fpm_bridge::control::Error) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _40(it: &fpm_bridge::control::Group) { let fpm_bridge::control::Group { members, backup } = it; let _: (*const Vec<fpm_bridge::control::Member>, *const Option<fpm_bridge::control::NextHop>) = (members, backup); }
fn _41(it: fpm_bridge::control::Group) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _42(it: &fpm_bridge::control::Member) { let fpm_bridge::control::Member { hop, share } = it; let _: (*const fpm_bridge::control::NextHop, *const f64) = (hop, share); }
fn _43(it: fpm_bridge::control::Member) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _44(it: &fpm_bridge::control::Neighbor) { let fpm_bridge::control::Neighbor { interface, port, address, mac } = it; let _: (*const String, *const fpm_bridge::tables::Port, *const std::net::IpAddr, *const String) = (interface, port, address, mac); }
fn _45(it: fpm_bridge::control::Neighbor) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _46(it: &fpm_bridge::control::NextHop) { let fpm_bridge::control::NextHop { interface, port, gateway } = it; let _: (*const String, *const fpm_bridge::tables::Port, *const Option<std::net::IpAddr>) = (interface, port, gateway); }
fn _47(it: fpm_bridge::control::NextHop) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _48(it: &fpm_bridge::control::PortCounters) { let fpm_bridge::control::PortCounters { interface, port, received, sent } = it; let _: (*const String, *const fpm_bridge::tables::Port, *const fpm_bridge::control::Count, *const fpm_bridge::control::Count) = (interface, port, received, sent); }
fn _49(it: fpm_bridge::control::PortCounters) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _50(it: &fpm_bridge::control::Route) { let fpm_bridge::control::Route { prefix, target } = it; let _: (*const ipnet::IpNet, *const fpm_bridge::tables::Target) = (prefix, target); }
fn _51(it: fpm_bridge::control::Route) -> impl Clone + Copy + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _52(it: &fpm_bridge::control::Status) { let fpm_bridge::control::Status { zebra_connected, switch_connected, switch_error, routes, groups, groups_with_backup, pending, waiting, stale, unsupported, refused, unresolved_gateways, last_write_us, writes, route_writes, fpm_connections, fpm_messages, fpm_errors, .. } = it; let _: (*const bool, *const bool, *const Option<String>, *const usize, *const usize, *const usize, *const usize, *const usize, *const usize, *const usize, *const usize, *const usize, *const u64, *const u64, *const u64, *const u64, *const u64, *const u64) = (zebra_connected, switch_connected, switch_error, routes, groups, groups_with_backup, pending, waiting, stale, unsupported, refused, unresolved_gateways, last_write_us, writes, route_writes, fpm_connections, fpm_messages, fpm_errors); }
const _: fn(&fpm_bridge::control::Status) -> bool = fpm_bridge::control::Status::is_settled;
fn _54(it: fpm_bridge::control::Status) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _55<'de>(it: fpm_bridge::control::Status) -> impl serde::Deserialize<'de> where fpm_bridge::control::Status: Default { it }
fn _56(it: &fpm_bridge::control::Tables) { let fpm_bridge::control::Tables { routes, groups, neighbors } = it; let _: (*const Vec<fpm_bridge::control::Route>, *const std::collections::BTreeMap<fpm_bridge::tables::GroupId, fpm_bridge::control::Group>, *const Vec<fpm_bridge::control::Neighbor>) = (routes, groups, neighbors); }
fn _57(it: fpm_bridge::control::Tables) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _58(_0: &std::path::Path, _1: &str) -> impl Future<Output = Result<serde_json::Value, fpm_bridge::control::Error>> + Send { fpm_bridge::control::addon(_0, _1) }
fn _59(_0: &std::path::Path, _1: std::net::IpAddr) -> impl Future<Output = Result<Vec<addons::registers::Cell>, fpm_bridge::control::Error>> + Send { fpm_bridge::control::cells(_0, _1) }
fn _60(_0: &std::path::Path) -> impl Future<Output = Result<fpm_bridge::control::Counters, fpm_bridge::control::Error>> + Send { fpm_bridge::control::counters(_0) }
fn _61(_0: &std::path::Path, _1: &str, _2: serde_json::Value) -> impl Future<Output = Result<serde_json::Value, fpm_bridge::control::Error>> + Send { fpm_bridge::control::exchange(_0, _1, _2) }
fn _62(_0: &std::path::Path, _1: addons::registers::Access) -> impl Future<Output = Result<u32, fpm_bridge::control::Error>> + Send { fpm_bridge::control::register(_0, _1) }
fn _63(_0: &std::path::Path, _1: fpm_bridge::ProgramConfig) -> impl Future<Output = Result<(), fpm_bridge::control::Error>> + Send { fpm_bridge::control::reload(_0, _1) }
fn _64(_0: &std::path::Path, _1: fpm_bridge::tables::Port, _2: Option<u64>) -> impl Future<Output = Result<(), fpm_bridge::control::Error>> + Send { fpm_bridge::control::set_rate(_0, _1, _2) }
fn _65(_0: &std::path::Path) -> impl Future<Output = Result<fpm_bridge::control::Status, fpm_bridge::control::Error>> + Send { fpm_bridge::control::status(_0) }
fn _66(_0: &std::path::Path) -> impl Future<Output = Result<fpm_bridge::control::Tables, fpm_bridge::control::Error>> + Send { fpm_bridge::control::tables(_0) }
use fpm_bridge::fpm as _;
fn _68(it: &fpm_bridge::fpm::Acknowledgement) { let fpm_bridge::fpm::Acknowledgement { destination, protocol, installed } = it; let _: (*const fpm_bridge::fpm::Destination, *const u8, *const bool) = (destination, protocol, installed); }
const _: fn(&fpm_bridge::fpm::Acknowledgement, &mut Vec<u8>) = fpm_bridge::fpm::Acknowledgement::encode;
fn _70(it: fpm_bridge::fpm::Acknowledgement) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _71(it: &fpm_bridge::fpm::BrokenFrame) { let fpm_bridge::fpm::BrokenFrame { offset, cause } = it; let _: (*const u64, *const &'static str) = (offset, cause); }
fn _72(it: fpm_bridge::fpm::BrokenFrame) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _73(it: fpm_bridge::fpm::ReplayError) -> impl From<fpm_bridge::fpm::BrokenFrame> { it }
fn _74(it: &fpm_bridge::fpm::Decoder) { _ = it; }
const _: fn(fpm_bridge::fpm::ZebraModule) -> fpm_bridge::fpm::Decoder = fpm_bridge::fpm::Decoder::new;
const _: fn(&mut fpm_bridge::fpm::Decoder, &[u8]) = fpm_bridge::fpm::Decoder::feed;
const _: fn(&fpm_bridge::fpm::Decoder) -> u64 = fpm_bridge::fpm::Decoder::offset;
const _: for<'s> fn(&'s fpm_bridge::fpm::Decoder) -> &'s [u8] = fpm_bridge::fpm::Decoder::unread;
fn _79(_0: &mut fpm_bridge::fpm::Decoder, _1: impl FnMut(Result<fpm_bridge::fpm::Message, fpm_bridge::fpm::Malformed>)) -> Result<bool, fpm_bridge::fpm::BrokenFrame> { fpm_bridge::fpm::Decoder::next_frame(_0, _1) }
fn _80(it: fpm_bridge::fpm::Decoder) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
fn _81(it: &fpm_bridge::fpm::Destination) { let fpm_bridge::fpm::Destination { table, prefix, from } = it; let _: (*const u32, *const ipnet::IpNet, *const Option<ipnet::IpNet>) = (table, prefix, from); }
fn _82(it: fpm_bridge::fpm::Destination) -> impl Clone + Copy + Eq + From<ipnet::IpNet> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
const _: u8 = fpm_bridge::fpm::KERNEL_PROTOCOL; const _: () = assert!(fpm_bridge::fpm::KERNEL_PROTOCOL == 2u8);
const _: u32 = fpm_bridge::fpm::MAIN_TABLE; const _: () = assert!(fpm_bridge::fpm::MAIN_TABLE == 254u32);
fn _85(it: &fpm_bridge::fpm::Malformed) { _ = it; }
fn _86(it: fpm_bridge::fpm::Malformed) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _87(it: &fpm_bridge::fpm::Message) { use fpm_bridge::fpm::Message as E; match it {
    E::Route(_0) => { let _: (*const fpm_bridge::fpm::Route,) = (_0,); }
    E::Withdraw(_0) => { let _: (*const fpm_bridge::fpm::Destination,) = (_0,); }
    E::WithdrawSomewhere(_0) => { let _: (*const ipnet::IpNet,) = (_0,); }
    E::Object(_0, _1) => { let _: (*const u32, *const fpm_bridge::fpm::Object) = (_0, _1); }
    E::DeleteObject(_0) => { let _: (*const u32,) = (_0,); } } }
fn _88(it: fpm_bridge::fpm::Message) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _89(it: &fpm_bridge::fpm::NextHop) { let fpm_bridge::fpm::NextHop { gateway, ifindex, weight, encapsulated } = it; let _: (*const Option<std::net::IpAddr>, *const u32, *const u32, *const bool) = (gateway, ifindex, weight, encapsulated); }
fn _90(it: fpm_bridge::fpm::NextHop) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _91(it: *const fpm_bridge::fpm::NextHops) -> *const smallvec::SmallVec<[fpm_bridge::fpm::NextHop; 1]> { it }
fn _92(it: &fpm_bridge::fpm::Object) { use fpm_bridge::fpm::Object as E; match it {
    E::Single(_0) => { let _: (*const fpm_bridge::fpm::NextHop,) = (_0,); }
    E::Group(_0) => { let _: (*const Vec<(u32, u32)>,) = (_0,); } E::Blackhole => {} } }
fn _93(it: fpm_bridge::fpm::Object) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _94(it: &fpm_bridge::fpm::Replay) { let fpm_bridge::fpm::Replay { routes, unresolved, warnings } = it; let _: (*const Vec<fpm_bridge::fpm::ReplayedRoute>, *const Vec<ipnet::IpNet>, *const Vec<String>) = (routes, unresolved, warnings); }
const _: [u8; 4] = fpm_bridge::fpm::Replay::RECONNECTION;
fn _96(it: fpm_bridge::fpm::Replay) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _97(it: &fpm_bridge::fpm::ReplayError) { use fpm_bridge::fpm::ReplayError as E; match it {
    E::Io(_0) => { let _: (*const std::io::Error,) = (_0,); }
    E::Broken(_0) => { let _: (*const fpm_bridge::fpm::BrokenFrame,) = (_0,); } } }
fn _98(it: fpm_bridge::fpm::ReplayError) -> impl From<std::io::Error> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _99(it: &fpm_bridge::fpm::ReplayedRoute) { let fpm_bridge::fpm::ReplayedRoute { prefix, from, table, kind, nexthops } = it; let _: (*const ipnet::IpNet, *const Option<ipnet::IpNet>, *const u32, *const &'static str, *const Vec<fpm_bridge::fpm::NextHop>) = (prefix, from, table, kind, nexthops); }
fn _100(it: fpm_bridge::fpm::ReplayedRoute) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _101(it: &fpm_bridge::fpm::Route) { let fpm_bridge::fpm::Route { destination, protocol, via } = it; let _: (*const fpm_bridge::fpm::Destination, *const u8, *const fpm_bridge::fpm::Via) = (destination, protocol, via); }
fn _102(it: fpm_bridge::fpm::Route) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _103(it: &fpm_bridge::fpm::Via) { use fpm_bridge::fpm::Via as E; match it {
    E::NextHops(_0) => { let _: (*const fpm_bridge::fpm::NextHops,) = (_0,); }
    E::Object(_0) => { let _: (*const u32,) = (_0,); } E::Blackhole | E::Unreachable | E::Prohibit | E::Other => {} } }
fn _104(it: fpm_bridge::fpm::Via) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _105(it: &fpm_bridge::fpm::ZebraModule) { use fpm_bridge::fpm::ZebraModule as E; match it { E::DplaneFpmNl | E::Fpm => {} } const _: () = assert!(matches!([E::DplaneFpmNl as i64, E::Fpm as i64], [0, 1])); }
fn _106(it: fpm_bridge::fpm::ZebraModule) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::str::FromStr<Err = serde::de::value::Error> { it }
fn _107(_0: impl std::io::Read, _1: fpm_bridge::fpm::ZebraModule) -> Result<fpm_bridge::fpm::Replay, fpm_bridge::fpm::ReplayError> { fpm_bridge::fpm::replay(_0, _1) }
use fpm_bridge::host as _;
fn _109(it: &fpm_bridge::host::BadEntry) { _ = it; }
fn _110(it: fpm_bridge::host::BadEntry) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _111(it: &fpm_bridge::host::Host) { _ = it; }
const _: fn(std::sync::Arc<p4runtime::Schema>, &fpm_bridge::Config, Vec<Box<dyn addons::Controller>>) -> Result<fpm_bridge::host::Host, fpm_bridge::host::BadEntry> = fpm_bridge::host::Host::new;
const _: fn(&mut fpm_bridge::host::Host, std::sync::Arc<p4runtime::Schema>, &[addons::StaticEntry]) -> Result<(), fpm_bridge::host::BadEntry> = fpm_bridge::host::Host::reload;
const _: for<'s> fn(&'s fpm_bridge::host::Host) -> &'s std::sync::Arc<p4runtime::Schema> = fpm_bridge::host::Host::schema;
const _: fn(&fpm_bridge::host::Host) -> bool = fpm_bridge::host::Host::is_listening;
const _: fn(&mut fpm_bridge::host::Host, &fpm_bridge::tables::Contents, &[p4runtime::v1::Entity], std::time::Duration) = fpm_bridge::host::Host::handle_switch_read;
fn _117(_0: &mut fpm_bridge::host::Host, _1: impl Iterator<Item = (fpm_bridge::tables::Key, Option<fpm_bridge::tables::Action>)>, _2: std::time::Duration) { fpm_bridge::host::Host::handle_base_writes(_0, _1, _2) }
const _: fn(&mut fpm_bridge::host::Host, &std::collections::BTreeMap<fpm_bridge::tables::Port, (fpm_bridge::tables::Mac, u32)>, std::time::Duration) = fpm_bridge::host::Host::handle_ports;
const _: fn(&mut fpm_bridge::host::Host, fpm_bridge::tables::Port, Option<u64>, std::time::Duration) = fpm_bridge::host::Host::handle_rate;
const _: fn(&mut fpm_bridge::host::Host, Vec<addons::Address>, std::time::Duration) = fpm_bridge::host::Host::handle_addresses;
const _: fn(&mut fpm_bridge::host::Host, &addons::Message, std::time::Duration) = fpm_bridge::host::Host::handle_message;
const _: fn(&fpm_bridge::host::Host) -> Option<std::time::Duration> = fpm_bridge::host::Host::deadline;
const _: fn(&mut fpm_bridge::host::Host, std::time::Duration) = fpm_bridge::host::Host::wake;
const _: fn(&mut fpm_bridge::host::Host) -> Vec<p4runtime::v1::Update> = fpm_bridge::host::Host::plan;
const _: fn(&mut fpm_bridge::host::Host, &[bool]) = fpm_bridge::host::Host::confirm;
const _: fn(&mut fpm_bridge::host::Host) = fpm_bridge::host::Host::retry_refused;
const _: fn(&fpm_bridge::host::Host) -> (usize, usize) = fpm_bridge::host::Host::backlog;
const _: fn(&mut fpm_bridge::host::Host) -> Vec<addons::Message> = fpm_bridge::host::Host::take_messages;
const _: fn(&mut fpm_bridge::host::Host) -> Vec<fpm_bridge::host::RouteChange> = fpm_bridge::host::Host::take_route_changes;
fn _130(_0: &fpm_bridge::host::Host) -> impl Iterator<Item = (ipnet::IpNet, addons::OwnRoute)> + Send { fpm_bridge::host::Host::routes(_0) }
const _: fn(&fpm_bridge::host::Host, std::net::IpAddr) -> Vec<addons::registers::Cell> = fpm_bridge::host::Host::cells;
const _: fn(&mut fpm_bridge::host::Host, &str, serde_json::Value) -> Result<serde_json::Value, String> = fpm_bridge::host::Host::exchange;
const _: fn(&fpm_bridge::host::Host, &str, std::time::Duration) -> Option<serde_json::Value> = fpm_bridge::host::Host::report;
fn _134(it: fpm_bridge::host::Host) -> impl Send + Unpin { it }
fn _135(it: *const fpm_bridge::host::RouteChange) -> *const (ipnet::IpNet, Option<addons::OwnRoute>, Option<addons::OwnRoute>) { it }
fn _136<'s>(_0: &'s p4runtime::Schema) -> impl Iterator<Item = &'s p4runtime::config::Table> + Send { fpm_bridge::host::addon_tables(_0) }
use fpm_bridge::kernel as _;
fn _138(it: &fpm_bridge::kernel::Address) { let fpm_bridge::kernel::Address { ifindex, local, connected } = it; let _: (*const u32, *const std::net::IpAddr, *const Option<ipnet::IpNet>) = (ifindex, local, connected); }
fn _139(it: fpm_bridge::kernel::Address) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug { it }
fn _140(it: &fpm_bridge::kernel::Event) { use fpm_bridge::kernel::Event as E; match it {
    E::Snapshot(_0) => { let _: (*const Box<fpm_bridge::kernel::View>,) = (_0,); }
    E::Link(_0, _1) => { let _: (*const u32, *const Option<fpm_bridge::kernel::Link>) = (_0, _1); }
    E::AddressAdded(_0) => { let _: (*const fpm_bridge::kernel::Address,) = (_0,); }
    E::AddressRemoved(_0) => { let _: (*const fpm_bridge::kernel::Address,) = (_0,); }
    E::Neighbor(_0, _1, _2) => { let _: (*const u32, *const std::net::IpAddr, *const Option<fpm_bridge::kernel::Neighbor>) = (_0, _1, _2); }
    E::RouteRemoved { prefix, ifindex, gateway } => { let _: (*const ipnet::IpNet, *const Option<u32>, *const Option<std::net::IpAddr>) = (prefix, ifindex, gateway); }
    E::LinkDisabled(_0) => { let _: (*const u32,) = (_0,); } } }
fn _141(it: fpm_bridge::kernel::Event) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _142(it: &fpm_bridge::kernel::Link) { let fpm_bridge::kernel::Link { name, mac, mtu, up } = it; let _: (*const String, *const Option<fpm_bridge::tables::Mac>, *const u32, *const bool) = (name, mac, mtu, up); }
fn _143(it: fpm_bridge::kernel::Link) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _144(it: &fpm_bridge::kernel::Neighbor) { let fpm_bridge::kernel::Neighbor { mac, stale } = it; let _: (*const fpm_bridge::tables::Mac, *const bool) = (mac, stale); }
fn _145(it: fpm_bridge::kernel::Neighbor) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _146(it: &fpm_bridge::kernel::OwnRoute) { let fpm_bridge::kernel::OwnRoute { ifindex, gateway, source } = it; let _: (*const u32, *const std::net::IpAddr, *const Option<std::net::IpAddr>) = (ifindex, gateway, source); }
fn _147(it: fpm_bridge::kernel::OwnRoute) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _148(it: &fpm_bridge::kernel::Tap) { _ = it; }
const _: fn(&str, Option<u32>) -> std::io::Result<fpm_bridge::kernel::Tap> = fpm_bridge::kernel::Tap::open;
const _: fn(&fpm_bridge::kernel::Tap, bool) -> std::io::Result<()> = fpm_bridge::kernel::Tap::set_carrier;
fn _151(it: fpm_bridge::kernel::Tap) -> impl Send + Sync + Unpin + std::fmt::Debug + std::os::fd::AsFd { it }
fn _152(it: &fpm_bridge::kernel::View) { let fpm_bridge::kernel::View { links, addresses, neighbors } = it; let _: (*const std::collections::BTreeMap<u32, fpm_bridge::kernel::Link>, *const std::collections::BTreeSet<fpm_bridge::kernel::Address>, *const std::collections::BTreeMap<(u32, std::net::IpAddr), fpm_bridge::kernel::Neighbor>) = (links, addresses, neighbors); }
const _: fn(&mut fpm_bridge::kernel::View, fpm_bridge::kernel::Event) = fpm_bridge::kernel::View::apply;
fn _154(it: fpm_bridge::kernel::View) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _155(_0: &rtnetlink::sys::Socket, _1: impl FnMut(netlink_packet_route::route::RouteMessage)) -> std::io::Result<()> { fpm_bridge::kernel::dump_routes(_0, _1) }
const _: fn(&netlink_packet_route::route::RouteAddress) -> Option<std::net::IpAddr> = fpm_bridge::kernel::route_address;
const _: fn(&netlink_packet_route::route::RouteMessage) -> Option<ipnet::IpNet> = fpm_bridge::kernel::route_prefix;
use fpm_bridge::reconcile as _;
const _: () = { struct It<Own>(Own); impl<Own> fpm_bridge::reconcile::Backups for It<Own> where Self: Send {
    fn backup(self: &Self, _: ipnet::IpNet, _: fpm_bridge::tables::Hop) -> Option<fpm_bridge::tables::Hop> { panic!() }
} };
fn _160(it: impl fpm_bridge::reconcile::Backups) -> impl Send { it }
fn _161(_: &dyn fpm_bridge::reconcile::Backups) {}
fn _162(it: &fpm_bridge::reconcile::OutOfStep) { let fpm_bridge::reconcile::OutOfStep(_0) = it; let _: (*const fpm_bridge::tables::Write,) = (_0,); }
fn _163(it: fpm_bridge::reconcile::OutOfStep) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _164(it: &fpm_bridge::reconcile::Reconciler) { _ = it; }
const _: fn(&mut fpm_bridge::reconcile::Reconciler, ipnet::IpNet, Option<fpm_bridge::tables::GroupId>, std::time::Instant) = fpm_bridge::reconcile::Reconciler::handle_addon_route;
fn _166(_0: &mut fpm_bridge::reconcile::Reconciler, _1: impl IntoIterator<Item = fpm_bridge::kernel::Event>, _2: std::time::Instant) { fpm_bridge::reconcile::Reconciler::handle_kernel(_0, _1, _2) }
const _: fn(&mut fpm_bridge::reconcile::Reconciler, fpm_bridge::tables::Contents, std::time::Instant) = fpm_bridge::reconcile::Reconciler::handle_switch_read;
const _: fn(&mut fpm_bridge::reconcile::Reconciler) = fpm_bridge::reconcile::Reconciler::handle_switch_lost;
const _: fn(&mut fpm_bridge::reconcile::Reconciler, fpm_bridge::fpm::Message, std::time::Instant) = fpm_bridge::reconcile::Reconciler::handle_fpm;
const _: fn(&mut fpm_bridge::reconcile::Reconciler, std::time::Instant) = fpm_bridge::reconcile::Reconciler::handle_fpm_reset;
const _: for<'s> fn(&'s mut fpm_bridge::reconcile::Reconciler) -> Option<&'s [fpm_bridge::tables::Write]> = fpm_bridge::reconcile::Reconciler::plan;
fn _172(_0: &mut fpm_bridge::reconcile::Reconciler, _1: impl IntoIterator<Item = bool>) -> Result<(), fpm_bridge::reconcile::OutOfStep> { fpm_bridge::reconcile::Reconciler::confirm(_0, _1) }
const _: fn(&mut fpm_bridge::reconcile::Reconciler, Box<dyn fpm_bridge::reconcile::Backups>) = fpm_bridge::reconcile::Reconciler::handle_backups;
const _: fn(&fpm_bridge::Config) -> fpm_bridge::reconcile::Reconciler = fpm_bridge::reconcile::Reconciler::new;
const _: fn(&mut fpm_bridge::reconcile::Reconciler, std::time::Instant) = fpm_bridge::reconcile::Reconciler::tick;
const _: fn(&mut fpm_bridge::reconcile::Reconciler) -> Vec<fpm_bridge::fpm::Acknowledgement> = fpm_bridge::reconcile::Reconciler::take_acknowledgements;
const _: fn(&fpm_bridge::reconcile::Reconciler) -> std::collections::BTreeSet<(u32, std::net::IpAddr)> = fpm_bridge::reconcile::Reconciler::neighbors_to_solicit;
const _: fn(&mut fpm_bridge::reconcile::Reconciler) -> bool = fpm_bridge::reconcile::Reconciler::take_gateways_changed;
fn _179<'s>(_0: &'s fpm_bridge::reconcile::Reconciler) -> impl Iterator<Item = (u32, &'s fpm_bridge::kernel::Link)> { fpm_bridge::reconcile::Reconciler::live_links(_0) }
const _: fn(&fpm_bridge::reconcile::Reconciler) -> usize = fpm_bridge::reconcile::Reconciler::routes;
const _: fn(&fpm_bridge::reconcile::Reconciler) -> std::collections::BTreeMap<fpm_bridge::tables::GroupId, fpm_bridge::tables::Hop> = fpm_bridge::reconcile::Reconciler::backups;
const _: fn(&fpm_bridge::reconcile::Reconciler) -> fpm_bridge::control::Status = fpm_bridge::reconcile::Reconciler::status;
fn _183(it: fpm_bridge::reconcile::Reconciler) -> impl Send + Unpin { it }
fn _184(_0: &fpm_bridge::Config, _1: Vec<Box<dyn addons::Controller>>) -> impl Future<Output = Result<std::convert::Infallible, fpm_bridge::Error>> + Send { fpm_bridge::run(_0, _1) }
use fpm_bridge::tables as _;
fn _186(it: &fpm_bridge::tables::Action) { use fpm_bridge::tables::Action as E; match it {
    E::FrontPort { twin, twin_is_cpu, cpu, fabric, seed, priority } => { let _: (*const fpm_bridge::tables::Port, *const bool, *const fpm_bridge::tables::Port, *const bool, *const u32, *const u8) = (twin, twin_is_cpu, cpu, fabric, seed, priority); }
    E::TwinPort { front, priority } => { let _: (*const fpm_bridge::tables::Port, *const u8) = (front, priority); }
    E::CpuPort { priority } => { let _: (*const u8,) = (priority,); }
    E::SetSource { mac, mtu } => { let _: (*const fpm_bridge::tables::Mac, *const u16) = (mac, mtu); }
    E::SetDestination(_0) => { let _: (*const fpm_bridge::tables::Mac,) = (_0,); }
    E::Member(_0) => { let _: (*const Option<fpm_bridge::tables::Hop>,) = (_0,); }
    E::Route(_0) => { let _: (*const fpm_bridge::tables::Target,) = (_0,); } E::KeepHeaders | E::OwnMac => {} } }
fn _187(it: fpm_bridge::tables::Action) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _188(it: &fpm_bridge::tables::Bucket) { let fpm_bridge::tables::Bucket { length, hash } = it; let _: (*const u8, *const u16) = (length, hash); }
const _: fpm_bridge::tables::Bucket = fpm_bridge::tables::Bucket::ALL_FLOWS;
fn _190(it: fpm_bridge::tables::Bucket) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _191(it: &fpm_bridge::tables::Contents) { let fpm_bridge::tables::Contents { routes, entries } = it; let _: (*const Vec<(ipnet::IpNet, fpm_bridge::tables::Target)>, *const Vec<(fpm_bridge::tables::Key, fpm_bridge::tables::Action)>) = (routes, entries); }
fn _192(it: fpm_bridge::tables::Contents) -> impl Clone + Default + Extend<(fpm_bridge::tables::Key, fpm_bridge::tables::Action)> + Send + Sync + Unpin + std::fmt::Debug { it }
fn _193(it: &fpm_bridge::tables::Family) { use fpm_bridge::tables::Family as E; match it { E::V4 | E::V6 => {} } const _: () = assert!(matches!([E::V4 as i64, E::V6 as i64], [0, 1])); }
const _: [fpm_bridge::tables::Family; 2] = fpm_bridge::tables::Family::ALL;
const _: fn(&ipnet::IpNet) -> fpm_bridge::tables::Family = fpm_bridge::tables::Family::of;
fn _196(it: fpm_bridge::tables::Family) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _197(it: &fpm_bridge::tables::Fate) { use fpm_bridge::tables::Fate as E; match it { E::Forward | E::Relay | E::Controller | E::Again | E::Copy | E::Local | E::Multicast | E::NotIp | E::TtlExpired | E::TooBig | E::NoNeighbor | E::Rejected | E::Unsupported | E::TableFull | E::UnknownPort | E::ForeignMac | E::Malformed | E::BadChecksum | E::NoRoute | E::Blackhole | E::NoPath | E::Untrusted | E::Addon | _ => {} } const _: () = assert!(matches!([E::Forward as i64, E::Relay as i64, E::Controller as i64, E::Again as i64, E::Copy as i64, E::Local as i64, E::Multicast as i64, E::NotIp as i64, E::TtlExpired as i64, E::TooBig as i64, E::NoNeighbor as i64, E::Rejected as i64, E::Unsupported as i64, E::TableFull as i64, E::UnknownPort as i64, E::ForeignMac as i64, E::Malformed as i64, E::BadChecksum as i64, E::NoRoute as i64, E::Blackhole as i64, E::NoPath as i64, E::Untrusted as i64, E::Addon as i64], [0, 1, 2, 3, 4, 16, 17, 18, 19, 20, 21, 22, 23, 24, 32, 33, 34, 35, 36, 37, 38, 39, 40])); }
const _: &[fpm_bridge::tables::Fate] = fpm_bridge::tables::Fate::ALL;
const _: fn(u128) -> Option<fpm_bridge::tables::Fate> = fpm_bridge::tables::Fate::from_code;
const _: fn(fpm_bridge::tables::Fate) -> bool = fpm_bridge::tables::Fate::goes_to_kernel;
const _: fn(fpm_bridge::tables::Fate) -> bool = fpm_bridge::tables::Fate::is_drop;
fn _202(it: fpm_bridge::tables::Fate) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
fn _203(it: *const fpm_bridge::tables::GroupId) -> *const u16 { it }
fn _204(it: &fpm_bridge::tables::Hop) { let fpm_bridge::tables::Hop { port, gateway } = it; let _: (*const fpm_bridge::tables::Port, *const Option<std::net::IpAddr>) = (port, gateway); }
fn _205(it: fpm_bridge::tables::Hop) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _206(it: &fpm_bridge::tables::Key) { use fpm_bridge::tables::Key as E; match it {
    E::Port(_0) => { let _: (*const fpm_bridge::tables::Port,) = (_0,); }
    E::Fabric(_0) => { let _: (*const fpm_bridge::tables::Port,) = (_0,); }
    E::Station(_0, _1) => { let _: (*const fpm_bridge::tables::Port, *const fpm_bridge::tables::Mac) = (_0, _1); }
    E::Interface(_0) => { let _: (*const fpm_bridge::tables::Port,) = (_0,); }
    E::Neighbor(_0, _1) => { let _: (*const fpm_bridge::tables::Port, *const std::net::IpAddr) = (_0, _1); }
    E::Bucket(_0, _1) => { let _: (*const fpm_bridge::tables::GroupId, *const fpm_bridge::tables::Bucket) = (_0, _1); }
    E::Route(_0) => { let _: (*const ipnet::IpNet,) = (_0,); }
    E::NoRoute(_0) => { let _: (*const fpm_bridge::tables::Family,) = (_0,); } } }
fn _207(it: fpm_bridge::tables::Key) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _208(it: &fpm_bridge::tables::Mac) { let fpm_bridge::tables::Mac(_0) = it; let _: (*const [u8; 6],) = (_0,); }
fn _209(it: fpm_bridge::tables::Mac) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
fn _210(it: *const fpm_bridge::tables::Port) -> *const u32 { it }
fn _211(it: &fpm_bridge::tables::Target) { use fpm_bridge::tables::Target as E; match it {
    E::Group(_0) => { let _: (*const fpm_bridge::tables::GroupId,) = (_0,); }
    E::Addon(_0) => { let _: (*const fpm_bridge::tables::GroupId,) = (_0,); }
    E::Fate(_0) => { let _: (*const fpm_bridge::tables::Fate,) = (_0,); } } }
fn _212(it: fpm_bridge::tables::Target) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _213<K, A>(it: &fpm_bridge::tables::Write<K, A>) { use fpm_bridge::tables::Write as E; match it {
    E::Insert(_0, _1) => { let _: (*const K, *const A) = (_0, _1); }
    E::Modify(_0, _1) => { let _: (*const K, *const A) = (_0, _1); }
    E::Delete(_0) => { let _: (*const K,) = (_0,); } } }
fn _214<K, A>(_0: K, _1: Option<A>, _2: Option<A>) -> Option<fpm_bridge::tables::Write<K, A>> where A: PartialEq { <fpm_bridge::tables::Write<K, A>>::between(_0, _1, _2) }
fn _215<K, A>(_0: fpm_bridge::tables::Write<K, A>) -> (K, Option<A>) where A: PartialEq { <fpm_bridge::tables::Write<K, A>>::into_parts(_0) }
fn _216<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl Send where K: Send, A: Send { it }
fn _217<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl Sync where K: Sync, A: Sync { it }
fn _218<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl Unpin where K: Unpin, A: Unpin { it }
fn _219<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl Clone where K: Clone, A: Clone { it }
fn _220<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl Copy where K: Copy, A: Copy { it }
fn _221<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl std::fmt::Debug where K: std::fmt::Debug, A: std::fmt::Debug { it }
fn _222<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl PartialEq where K: PartialEq, A: PartialEq { it }
fn _223<K, A>(it: fpm_bridge::tables::Write<K, A>) -> impl Eq where K: Eq, A: Eq { it }
use fpm_bridge::tables::wire as _;
const _: [&str; 8] = fpm_bridge::tables::wire::TABLES;
const _: fn(&p4runtime::Schema, fpm_bridge::tables::Port) -> Result<(), p4runtime::SchemaError> = fpm_bridge::tables::wire::check;
const _: fn(&p4runtime::Schema, &p4runtime::v1::TableEntry) -> Option<(fpm_bridge::tables::Key, fpm_bridge::tables::Action)> = fpm_bridge::tables::wire::decode;
const _: fn(&p4runtime::Schema, &fpm_bridge::tables::Write) -> Result<p4runtime::v1::Update, p4runtime::SchemaError> = fpm_bridge::tables::wire::encode;
const _: fn(&p4runtime::Schema, &p4runtime::v1::PacketIn) -> Option<(fpm_bridge::tables::Port, bool)> = fpm_bridge::tables::wire::packet_in;
const _: fn(&p4runtime::Schema, fpm_bridge::tables::Port, bool, bytes::Bytes) -> Result<p4runtime::v1::PacketOut, p4runtime::SchemaError> = fpm_bridge::tables::wire::packet_out;
const _: fn(fpm_bridge::tables::Family) -> &'static str = fpm_bridge::tables::wire::route_table;
}
