//! Compiles only while `labfile` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &labfile::Adjacency) { let labfile::Adjacency { protocol, port, neighbor } = it; let _: (*const labfile::Igp, *const u16, *const std::net::Ipv4Addr) = (protocol, port, neighbor); }
fn _1(it: labfile::Adjacency) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _2<T>(it: &labfile::At<T>) { let labfile::At { value, place } = it; let _: (*const T, *const labfile::Place) = (value, place); }
fn _3<T>(it: labfile::At<T>) -> impl Send where T: Send { it }
fn _4<T>(it: labfile::At<T>) -> impl Sync where T: Sync { it }
fn _5<T>(it: labfile::At<T>) -> impl Unpin where T: Unpin { it }
fn _6<T>(it: labfile::At<T>) -> impl Clone where T: Clone { it }
fn _7<T>(it: labfile::At<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _8<T>(it: labfile::At<T>) -> impl std::ops::Deref<Target = T> { it }
fn _9<T>(it: labfile::At<T>) -> impl PartialEq where T: PartialEq { it }
fn _10<T>(it: labfile::At<T>) -> impl Eq where T: Eq { it }
fn _11<T>(it: labfile::At<T>) -> impl std::hash::Hash where T: std::hash::Hash { it }
fn _12<T>(it: labfile::At<T>) -> impl std::fmt::Display where T: std::fmt::Display { it }
fn _13<'de, T>(it: labfile::At<T>) -> impl serde::Deserialize<'de> where T: serde::Deserialize<'de> { it }
fn _14<T>(it: labfile::At<T>) -> impl schemars::JsonSchema where T: schemars::JsonSchema { it }
fn _15(it: &labfile::BadName) { _ = it; }
fn _16(it: labfile::BadName) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _17(it: &labfile::Bridge) { let labfile::Bridge { fpm, offload, grace, capacity, addons, addon_settings, p4, entries, cpu_port } = it; let _: (*const labfile::Fpm, *const bool, *const Option<std::time::Duration>, *const Option<u32>, *const std::collections::BTreeSet<String>, *const addons::Settings, *const Option<std::path::PathBuf>, *const Vec<addons::StaticEntry>, *const bool) = (fpm, offload, grace, capacity, addons, addon_settings, p4, entries, cpu_port); }
fn _18(it: labfile::Bridge) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _19(it: &labfile::Converged) { let labfile::Converged { adjacencies, bgp_peers, reaches } = it; let _: (*const Vec<labfile::Adjacency>, *const Vec<String>, *const Vec<usize>) = (adjacencies, bgp_peers, reaches); }
fn _20(it: labfile::Converged) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _21(it: &labfile::End) { let labfile::End { node, interface } = it; let _: (*const labfile::NodeId, *const usize) = (node, interface); }
fn _22(it: labfile::End) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _23(it: &labfile::Error) { let labfile::Error { path, place, message, .. } = it; let _: (*const std::path::PathBuf, *const labfile::Place, *const String) = (path, place, message); }
fn _24(it: labfile::Error) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _25<'a>(it: &labfile::Example<'a>) { let labfile::Example { name, description, files } = it; let _: (*const &'a str, *const String, *const Vec<labfile::NewFile>) = (name, description, files); }
fn _26<'a>(_0: &'a [(&'a str, &'a str)]) -> Vec<labfile::Example<'a>> { <labfile::Example<'a>>::all_in(_0) }
fn _27<'s, 'a>(_0: &'s labfile::Example<'a>) -> &'s std::path::Path { <labfile::Example<'a>>::lab_file(_0) }
fn _28<'a>(it: labfile::Example<'a>) -> impl Send + Sync + Unpin { it }
fn _29(it: &labfile::Family) { use labfile::Family as E; match it { E::Ipv4 | E::Ipv6 => {} } const _: () = assert!(matches!([E::Ipv4 as i64, E::Ipv6 as i64], [0, 1])); }
const _: [labfile::Family; 2] = labfile::Family::BOTH;
const _: fn(std::net::IpAddr) -> labfile::Family = labfile::Family::of;
const _: fn(labfile::Family, std::net::IpAddr) -> bool = labfile::Family::has;
fn _33(it: labfile::Family) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
fn _34(it: &labfile::FlowMove) { let labfile::FlowMove { from, to, path, size, layer, release } = it; let _: (*const String, *const String, *const Option<labfile::Several<String>>, *const Option<labfile::Rate>, *const Option<addons::p4update::Layer>, *const bool) = (from, to, path, size, layer, release); }
const _: fn(&labfile::FlowMove, &labfile::Plan) -> Result<addons::p4update::Move, String> = labfile::FlowMove::resolve;
fn _36(it: labfile::FlowMove) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _37(it: &labfile::Fpm) { use labfile::Fpm as E; match it { E::Objects | E::Inline | E::Legacy => {} } const _: () = assert!(matches!([E::Objects as i64, E::Inline as i64, E::Legacy as i64], [0, 1, 2])); }
fn _38(it: labfile::Fpm) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _39(it: &labfile::Igp) { use labfile::Igp as E; match it { E::Ospf | E::Ospf6 | E::Isis => {} } const _: () = assert!(matches!([E::Ospf as i64, E::Ospf6 as i64, E::Isis as i64], [0, 1, 2])); }
fn _40(it: labfile::Igp) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _41(it: &labfile::Interface) { let labfile::Interface { port, link, mac, addresses, mtu, fabric, cost } = it; let _: (*const u16, *const labfile::LinkId, *const labfile::Mac, *const Vec<ipnet::IpNet>, *const u16, *const bool, *const u16) = (port, link, mac, addresses, mtu, fabric, cost); }
const _: fn(&labfile::Interface, labfile::Family) -> Option<std::net::IpAddr> = labfile::Interface::address;
const _: fn(&labfile::Interface) -> u32 = labfile::Interface::link_mtu;
const _: fn(&labfile::Interface) -> String = labfile::Interface::name;
fn _45(it: labfile::Interface) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _46(it: &labfile::Kind) { use labfile::Kind as E; match it { E::Super | E::Frr | E::Host | E::Switch | E::Lan => {} } const _: () = assert!(matches!([E::Super as i64, E::Frr as i64, E::Host as i64, E::Switch as i64, E::Lan as i64], [0, 1, 2, 3, 4])); }
const _: fn(labfile::Kind) -> bool = labfile::Kind::is_router;
const _: fn(labfile::Kind) -> bool = labfile::Kind::is_layer2;
fn _49(it: labfile::Kind) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _50(it: &labfile::Lab) { let labfile::Lab { plan, steps, warnings } = it; let _: (*const labfile::Plan, *const Vec<labfile::step::Step>, *const Vec<String>) = (plan, steps, warnings); }
fn _51(it: labfile::Lab) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
fn _52(it: &labfile::Link) { let labfile::Link { ends, shaping } = it; let _: (*const [labfile::End; 2], *const [labfile::Shaping; 2]) = (ends, shaping); }
fn _53(it: labfile::Link) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _54(it: *const labfile::LinkId) -> *const usize { it }
const _: std::ops::RangeInclusive<u16> = labfile::MTUS;
fn _56(it: &labfile::Mac) { let labfile::Mac(_0) = it; let _: (*const [u8; 6],) = (_0,); }
const _: fn(labfile::Mac) -> std::net::IpAddr = labfile::Mac::link_local;
fn _58(it: labfile::Mac) -> impl Clone + Copy + Eq + PartialEq + PartialOrd + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
fn _59(it: &labfile::NewFile) { let labfile::NewFile { path, contents } = it; let _: (*const std::path::PathBuf, *const Vec<u8>) = (path, contents); }
fn _60(it: labfile::NewFile) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _61(it: &labfile::Node) { let labfile::Node { name, kind, interfaces, loopbacks, routes, router, bridge, startup, location } = it; let _: (*const String, *const labfile::Kind, *const Vec<labfile::Interface>, *const Vec<ipnet::IpNet>, *const Vec<labfile::Route>, *const Option<labfile::Router>, *const Option<labfile::Bridge>, *const Vec<String>, *const Option<[f64; 2]>) = (name, kind, interfaces, loopbacks, routes, router, bridge, startup, location); }
fn _62(_0: &labfile::Node) -> impl Iterator<Item = std::net::IpAddr> + Send { labfile::Node::addresses(_0) }
const _: fn(&labfile::Node, labfile::Family) -> Option<std::net::IpAddr> = labfile::Node::address;
const _: fn(&labfile::Node, &str) -> bool = labfile::Node::runs_addon;
const _: fn(&labfile::Node, std::net::IpAddr) -> bool = labfile::Node::owns;
fn _66(it: labfile::Node) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _67(it: *const labfile::NodeId) -> *const usize { it }
fn _68(it: &labfile::NotFound) { _ = it; }
fn _69(it: labfile::NotFound) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
const _: std::ops::RangeInclusive<u16> = labfile::PORTS;
fn _71(it: &labfile::Place) { let labfile::Place { line, column, .. } = it; let _: (*const usize, *const usize) = (line, column); }
fn _72(it: labfile::Place) -> impl Clone + Copy + Default + Eq + From<serde_saphyr::Location> + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _73(it: &labfile::Plan) { let labfile::Plan { name, seed, target, nodes, links, prefix_sets, standalone } = it; let _: (*const String, *const u64, *const labfile::Target, *const Vec<labfile::Node>, *const Vec<labfile::Link>, *const Vec<Vec<ipnet::IpNet>>, *const bool) = (name, seed, target, nodes, links, prefix_sets, standalone); }
const _: fn(&labfile::Plan, &str) -> Result<labfile::NodeId, labfile::NotFound> = labfile::Plan::find_node;
const _: fn(&labfile::Plan, &str, &str) -> Result<Vec<labfile::End>, labfile::NotFound> = labfile::Plan::find_links;
const _: fn(&labfile::Plan, labfile::NodeId, &str) -> Result<Vec<labfile::End>, labfile::NotFound> = labfile::Plan::find_exits;
const _: fn(&labfile::Plan, labfile::NodeId, &str, Option<labfile::Family>) -> Result<Vec<[std::net::IpAddr; 2]>, labfile::NotFound> = labfile::Plan::find_flows;
const _: fn(&labfile::Plan) -> Option<labfile::NodeId> = labfile::Plan::controller_node;
fn _79(_0: &labfile::Plan) -> impl Iterator<Item = labfile::End> + Send { labfile::Plan::update_arcs(_0) }
const _: fn(&labfile::Plan) -> addons::p4update::Topology = labfile::Plan::update_topology;
const _: fn(&labfile::Plan, &str) -> Option<labfile::NodeId> = labfile::Plan::node_id;
const _: fn(&labfile::Plan, std::net::IpAddr) -> Option<labfile::NodeId> = labfile::Plan::owner;
const _: for<'s> fn(&'s labfile::Plan, labfile::End) -> &'s labfile::Interface = labfile::Plan::interface;
const _: fn(&labfile::Plan, labfile::End) -> labfile::End = labfile::Plan::peer;
const _: fn(&labfile::Plan, labfile::End) -> labfile::Shaping = labfile::Plan::shaping;
const _: fn(&labfile::Plan, labfile::End) -> usize = labfile::Plan::side;
fn _87(_0: &labfile::Plan, _1: labfile::NodeId) -> impl Iterator<Item = labfile::End> + use<> + Send { labfile::Plan::ends(_0, _1) }
const _: fn(&labfile::Plan, labfile::End) -> Vec<(labfile::End, Vec<labfile::LinkId>)> = labfile::Plan::neighbors;
fn _89(_0: &labfile::Plan, _1: &labfile::Router) -> impl Iterator<Item = ipnet::IpNet> + Send { labfile::Plan::reached_by(_0, _1) }
fn _90(it: labfile::Plan) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _91(it: &labfile::Prefix) { let labfile::Prefix(_0) = it; let _: (*const ipnet::IpNet,) = (_0,); }
fn _92(it: labfile::Prefix) -> impl Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug + std::str::FromStr<Err = String> { it }
fn _93(it: &labfile::Rate) { let labfile::Rate(_0) = it; let _: (*const u64,) = (_0,); }
fn _94(it: labfile::Rate) -> impl Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug + std::fmt::Display + std::str::FromStr<Err = String> { it }
fn _95(it: &labfile::Route) { let labfile::Route { prefix, gateway, port } = it; let _: (*const ipnet::IpNet, *const std::net::IpAddr, *const u16) = (prefix, gateway, port); }
fn _96(it: labfile::Route) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _97(it: &labfile::Router) { let labfile::Router { frr_root, daemons, config, id, asn, converged } = it; let _: (*const Option<std::path::PathBuf>, *const Vec<String>, *const String, *const std::net::Ipv4Addr, *const Option<u32>, *const labfile::Converged) = (frr_root, daemons, config, id, asn, converged); }
fn _98(it: labfile::Router) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _99<T>(it: &labfile::Several<T>) { let labfile::Several(_0) = it; let _: (*const Vec<T>,) = (_0,); }
fn _100<T>(it: labfile::Several<T>) -> impl Send where T: Send { it }
fn _101<T>(it: labfile::Several<T>) -> impl Sync where T: Sync { it }
fn _102<T>(it: labfile::Several<T>) -> impl Unpin where T: Unpin { it }
fn _103<T>(it: labfile::Several<T>) -> impl Clone where T: Clone { it }
fn _104<T>(it: labfile::Several<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _105<T>(it: labfile::Several<T>) -> impl PartialEq where T: PartialEq { it }
fn _106<T>(it: labfile::Several<T>) -> impl Default { it }
fn _107<'de, T>(it: labfile::Several<T>) -> impl serde::Deserialize<'de> where T: serde::Deserialize<'de> { it }
fn _108<T>(it: labfile::Several<T>) -> impl schemars::JsonSchema where T: schemars::JsonSchema { it }
fn _109(it: &labfile::Shaping) { let labfile::Shaping { delay, jitter, loss, rate } = it; let _: (*const std::time::Duration, *const std::time::Duration, *const f64, *const Option<u64>) = (delay, jitter, loss, rate); }
fn _110(_0: &labfile::Shaping, _1: impl FnMut() -> f64) -> Option<std::time::Duration> { labfile::Shaping::draw_delay(_0, _1) }
fn _111(it: labfile::Shaping) -> impl Clone + Copy + Default + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _112(it: &labfile::Share) { let labfile::Share(_0) = it; let _: (*const f64,) = (_0,); }
fn _113(it: labfile::Share) -> impl Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug + std::fmt::Display + std::str::FromStr<Err = String> { it }
fn _114(it: &labfile::Target) { use labfile::Target as E; match it { E::Embedded | E::Bmv2 => {} } const _: () = assert!(matches!([E::Embedded as i64, E::Bmv2 as i64], [0, 1])); }
fn _115(it: labfile::Target) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug + std::str::FromStr<Err = &'static str> { it }
fn _116(it: &labfile::Time) { let labfile::Time(_0) = it; let _: (*const std::time::Duration,) = (_0,); }
fn _117(it: labfile::Time) -> impl Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug + std::fmt::Display + std::str::FromStr<Err = String> { it }
fn _118(it: &labfile::WriteError) { use labfile::WriteError as E; match it {
    E::Exists(_0) => { let _: (*const std::path::PathBuf,) = (_0,); }
    E::Io { path, cause } => { let _: (*const std::path::PathBuf, *const std::io::Error) = (path, cause); } } }
fn _119(it: labfile::WriteError) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
const _: fn(Option<u64>) -> u32 = labfile::capacity_kbit;
const _: fn(&str) -> Result<(), labfile::BadName> = labfile::check_name;
fn _122<'a>(_0: &str, _1: impl IntoIterator<Item = &'a str>) -> String { labfile::did_you_mean(_0, _1) }
use labfile::export as _;
fn _124(it: &labfile::export::Exported) { let labfile::export::Exported { files, warnings } = it; let _: (*const Vec<labfile::NewFile>, *const Vec<String>) = (files, warnings); }
fn _125(it: labfile::export::Exported) -> impl Send + Sync + Unpin { it }
const _: fn(&str) -> Result<(), &'static str> = labfile::export::check_image;
const _: fn(&labfile::Lab, &str) -> std::io::Result<labfile::export::Exported> = labfile::export::containerlab;
const _: fn(&labfile::Plan) -> String = labfile::export::dot;
const _: fn(&labfile::Plan) -> String = labfile::export::mermaid;
const _: fn(&std::path::Path) -> Result<labfile::Lab, labfile::Error> = labfile::load;
const _: fn(&std::path::Path, &labfile::Plan) -> Result<Vec<labfile::FlowMove>, labfile::Error> = labfile::load_moves;
const _: fn(&std::path::Path) -> Result<labfile::Plan, labfile::Error> = labfile::load_node;
const _: fn(&str, &std::path::Path) -> Result<labfile::Lab, labfile::Error> = labfile::parse;
const _: fn() -> serde_json::Value = labfile::schema;
use labfile::step as _;
fn _136(it: &labfile::step::Action) { use labfile::step::Action as E; match it {
    E::Ping(_0) => { let _: (*const labfile::step::Ping,) = (_0,); }
    E::Udp(_0) => { let _: (*const labfile::step::Udp,) = (_0,); }
    E::Tcp(_0) => { let _: (*const labfile::step::Tcp,) = (_0,); }
    E::Finish(_0) => { let _: (*const labfile::At<String>,) = (_0,); }
    E::Traceroute(_0) => { let _: (*const labfile::step::PathCheck,) = (_0,); }
    E::Path(_0) => { let _: (*const labfile::step::PathCheck,) = (_0,); }
    E::Spread(_0) => { let _: (*const labfile::step::Spread,) = (_0,); }
    E::Route(_0) => { let _: (*const labfile::step::RouteCheck,) = (_0,); }
    E::Verify(_0) => { let _: (*const labfile::step::Verify,) = (_0,); }
    E::Link(_0) => { let _: (*const labfile::step::LinkChange,) = (_0,); }
    E::Update(_0) => { let _: (*const labfile::At<labfile::FlowMove>,) = (_0,); }
    E::Updates(_0) => { let _: (*const Vec<labfile::At<labfile::FlowMove>>,) = (_0,); }
    E::Kill(_0) => { let _: (*const labfile::step::Process,) = (_0,); }
    E::Stop(_0) => { let _: (*const labfile::step::Process,) = (_0,); }
    E::Start(_0) => { let _: (*const labfile::step::Process,) = (_0,); }
    E::Restart(_0) => { let _: (*const labfile::step::Process,) = (_0,); }
    E::Exec(_0) => { let _: (*const labfile::step::Command,) = (_0,); }
    E::Vtysh(_0) => { let _: (*const labfile::step::Command,) = (_0,); }
    E::Sleep(_0) => { let _: (*const labfile::Time,) = (_0,); } } }
fn _137(it: labfile::step::Action) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _138(it: &labfile::step::Command) { let labfile::step::Command { node, run, contains, lacks, status } = it; let _: (*const labfile::At<String>, *const String, *const labfile::Several<String>, *const labfile::Several<String>, *const u8) = (node, run, contains, lacks, status); }
fn _139(it: labfile::step::Command) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
const _: std::time::Duration = labfile::step::DEFAULT_PATIENCE;
fn _141(it: &labfile::step::LinkChange) { let labfile::step::LinkChange { between, state, delay, jitter, loss, rate, one_way } = it; let _: (*const [labfile::At<String>; 2], *const Option<labfile::step::LinkState>, *const Option<labfile::Time>, *const Option<labfile::Time>, *const Option<labfile::Share>, *const Option<labfile::Rate>, *const bool) = (between, state, delay, jitter, loss, rate, one_way); }
const _: fn(&labfile::step::LinkChange) -> bool = labfile::step::LinkChange::shapes;
fn _143(it: labfile::step::LinkChange) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _144(it: &labfile::step::LinkState) { use labfile::step::LinkState as E; match it { E::Up | E::Down => {} } const _: () = assert!(matches!([E::Up as i64, E::Down as i64], [0, 1])); }
fn _145(it: labfile::step::LinkState) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _146(it: &labfile::step::PathCheck) { let labfile::step::PathCheck { from, to, family, via } = it; let _: (*const labfile::At<String>, *const labfile::At<String>, *const Option<labfile::Family>, *const Option<labfile::At<labfile::Several<String>>>) = (from, to, family, via); }
fn _147(it: labfile::step::PathCheck) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _148(it: &labfile::step::Ping) { let labfile::step::Ping { from, to, family, count, size, fragment, reachable, max_loss, min_rtt, max_rtt } = it; let _: (*const Option<labfile::At<labfile::Several<String>>>, *const Option<labfile::At<labfile::Several<String>>>, *const Option<labfile::Family>, *const Option<labfile::At<u32>>, *const Option<labfile::At<u32>>, *const Option<bool>, *const Option<bool>, *const Option<labfile::Share>, *const Option<labfile::Time>, *const Option<labfile::Time>) = (from, to, family, count, size, fragment, reachable, max_loss, min_rtt, max_rtt); }
fn _149(it: labfile::step::Ping) -> impl Clone + Default + Send + Sync + Unpin + schemars::JsonSchema + std::fmt::Debug { it }
fn _150<'de>(it: labfile::step::Ping) -> impl serde::Deserialize<'de> where labfile::step::Ping: Default { it }
fn _151(it: &labfile::step::Process) { let labfile::step::Process { node, process } = it; let _: (*const labfile::At<String>, *const Option<labfile::At<String>>) = (node, process); }
fn _152(it: labfile::step::Process) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _153(it: &labfile::step::RouteCheck) { let labfile::step::RouteCheck { node, prefix, via, absent } = it; let _: (*const labfile::At<String>, *const labfile::Prefix, *const Option<labfile::At<labfile::Several<String>>>, *const bool) = (node, prefix, via, absent); }
fn _154(it: labfile::step::RouteCheck) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _155(it: &labfile::step::Spread) { let labfile::step::Spread { from, to, family, at, via, tolerance, flows } = it; let _: (*const labfile::At<String>, *const labfile::At<String>, *const Option<labfile::Family>, *const labfile::At<String>, *const indexmap::IndexMap<labfile::At<String>, labfile::Share>, *const Option<labfile::Share>, *const Option<labfile::At<u32>>) = (from, to, family, at, via, tolerance, flows); }
fn _156(it: labfile::step::Spread) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _157(it: &labfile::step::Step) { let labfile::step::Step { name, line, within, action } = it; let _: (*const Option<String>, *const usize, *const std::time::Duration, *const labfile::step::Action) = (name, line, within, action); }
fn _158(it: labfile::step::Step) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _159(it: &labfile::step::Tcp) { let labfile::step::Tcp { from, to, family, duration, background, min_rate, max_rate, offloaded } = it; let _: (*const labfile::At<String>, *const labfile::At<String>, *const Option<labfile::Family>, *const Option<labfile::Time>, *const Option<labfile::At<String>>, *const Option<labfile::Rate>, *const Option<labfile::Rate>, *const bool) = (from, to, family, duration, background, min_rate, max_rate, offloaded); }
fn _160(it: labfile::step::Tcp) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _161(it: &labfile::step::Udp) { let labfile::step::Udp { from, to, family, rate, size, flows, duration, background, min_loss, max_loss, min_rate, max_rate, offloaded } = it; let _: (*const labfile::At<String>, *const labfile::At<String>, *const Option<labfile::Family>, *const Option<labfile::Rate>, *const Option<labfile::At<u32>>, *const Option<labfile::At<u32>>, *const Option<labfile::Time>, *const Option<labfile::At<String>>, *const Option<labfile::Share>, *const Option<labfile::Share>, *const Option<labfile::Rate>, *const Option<labfile::Rate>, *const bool) = (from, to, family, rate, size, flows, duration, background, min_loss, max_loss, min_rate, max_rate, offloaded); }
fn _162(it: labfile::step::Udp) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
fn _163(it: &labfile::step::Verify) { let labfile::step::Verify { finds } = it; let _: (*const Option<String>,) = (finds,); }
fn _164(it: labfile::step::Verify) -> impl Clone + Default + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + std::fmt::Debug { it }
use labfile::units as _;
fn _166(it: &labfile::units::UnitError) { _ = it; }
fn _167(it: labfile::units::UnitError) -> impl Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
const _: fn(&str) -> Result<std::time::Duration, labfile::units::UnitError> = labfile::units::parse_duration;
const _: fn(&str) -> Result<u64, labfile::units::UnitError> = labfile::units::parse_rate;
const _: fn(&str) -> Result<f64, labfile::units::UnitError> = labfile::units::parse_share;
const _: fn(&std::path::Path, &[labfile::NewFile]) -> Result<(), labfile::WriteError> = labfile::write_new;
}
