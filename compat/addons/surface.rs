//! Compiles only while `addons` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &addons::Address) { let addons::Address { port, local, subnet } = it; let _: (*const Option<addons::Port>, *const std::net::IpAddr, *const Option<ipnet::IpNet>) = (port, local, subnet); }
fn _1(it: addons::Address) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _2(it: &addons::Allowance) { let addons::Allowance { bytes_a_second, burst_bytes } = it; let _: (*const u64, *const u64) = (bytes_a_second, burst_bytes); }
fn _3(it: addons::Allowance) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _4(it: &addons::Command) { use addons::Command as E; match it {
    E::Want(_0) => { let _: (*const p4runtime::Entry<'static>,) = (_0,); }
    E::Remove(_0) => { let _: (*const p4runtime::Entry<'static>,) = (_0,); }
    E::Send(_0) => { let _: (*const addons::Message,) = (_0,); }
    E::Copies(_0, _1) => { let _: (*const u16, *const Vec<addons::Port>) = (_0, _1); }
    E::Police(_0, _1, _2) => { let _: (*const &'static str, *const u16, *const Option<addons::Allowance>) = (_0, _1, _2); }
    E::Route(_0, _1) => { let _: (*const ipnet::IpNet, *const Option<addons::OwnRoute>) = (_0, _1); }
    E::Chart(_0) => { let _: (*const std::sync::Arc<addons::steer::Chart>,) = (_0,); } _ => {} } }
fn _5(it: addons::Command) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
const _: () = { struct It<Own>(Own); impl<Own> addons::Controller for It<Own> where Self: Send {
    fn name(self: &Self) -> &'static str { panic!() }
    fn handle(self: &mut Self, _: &addons::Event<'_>, _: std::time::Duration, _: &mut Vec<addons::Command>) { panic!() }
    fn report(self: &Self, _: std::time::Duration) -> serde_json::Value { panic!() }
} };
const _: () = { struct It<Own>(Own); impl<Own> addons::Controller for It<Own> where Self: Send {
    fn name(self: &Self) -> &'static str { panic!() }
    fn handle(self: &mut Self, _: &addons::Event<'_>, _: std::time::Duration, _: &mut Vec<addons::Command>) { panic!() }
    fn report(self: &Self, _: std::time::Duration) -> serde_json::Value { panic!() }
    fn deadline(self: &Self) -> Option<std::time::Duration> { panic!() }
    fn exchange(self: &mut Self, _: serde_json::Value, _: &mut Vec<addons::Command>) -> Result<serde_json::Value, String> { panic!() }
    fn refused(self: &Self) -> usize { panic!() }
    fn cells(self: &Self, _: std::net::IpAddr) -> Vec<addons::registers::Cell> { panic!() }
} };
fn _8(it: impl addons::Controller) -> impl Send { it }
fn _9(_: &dyn addons::Controller) {}
fn _10(it: addons::balance::Balance) -> impl addons::Controller { it }
fn _11(it: addons::echo::Echo) -> impl addons::Controller { it }
fn _12(it: addons::p4update::Local) -> impl addons::Controller { it }
fn _13(it: addons::promise::Promise) -> impl addons::Controller { it }
fn _14(it: addons::salvage::Salvage) -> impl addons::Controller { it }
fn _15(it: &addons::EntryError) { _ = it; }
fn _16(it: addons::EntryError) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _17<'a>(it: &addons::Event<'a>) { use addons::Event as E; match it {
    E::Connected { held } => { let _: (*const &'a [p4runtime::Entry<'a>],) = (held,); }
    E::Port(_0) => { let _: (*const &'a addons::PortState,) = (_0,); }
    E::Addresses(_0) => { let _: (*const &'a [addons::Address],) = (_0,); }
    E::Route(_0, _1) => { let _: (*const ipnet::IpNet, *const Option<u16>) = (_0, _1); }
    E::Discard(_0) => { let _: (*const ipnet::IpNet,) = (_0,); }
    E::Group(_0, _1) => { let _: (*const u16, *const &'a [addons::Member]) = (_0, _1); }
    E::Message(_0) => { let _: (*const &'a addons::Message,) = (_0,); }
    E::Chart(_0) => { let _: (*const &'a std::sync::Arc<addons::steer::Chart>,) = (_0,); } E::Deadline | _ => {} } }
fn _18<'a>(it: addons::Event<'a>) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
const _: u16 = addons::FIRST_OWN_GROUP; const _: () = assert!(addons::FIRST_OWN_GROUP == 61_440u16);
fn _20(it: *const addons::Link) -> *const u8 { it }
fn _21(it: &addons::Member) { let addons::Member { port, gateway, share } = it; let _: (*const addons::Port, *const Option<std::net::IpAddr>, *const f64) = (port, gateway, share); }
fn _22(it: addons::Member) -> impl Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _23(it: &addons::Message) { let addons::Message { port, kind, body } = it; let _: (*const addons::Port, *const u16, *const Vec<u8>) = (port, kind, body); }
const _: fn(addons::Port, u16, &[u8]) -> addons::Message = addons::Message::note;
const _: for<'s> fn(&'s addons::Message, u16) -> Option<&'s [u8]> = addons::Message::as_note;
const _: fn(&addons::Message) -> Vec<u8> = addons::Message::to_frame;
const _: fn(addons::Port, &[u8]) -> Option<addons::Message> = addons::Message::from_frame;
const _: fn(&[u8]) -> Option<u16> = addons::Message::kind_of;
fn _29(it: addons::Message) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
const _: &[&str] = addons::NAMES;
const _: addons::Port = addons::OWN_PORT; const _: () = assert!(addons::OWN_PORT == 0u32);
fn _32(it: &addons::OwnRoute) { let addons::OwnRoute { group, next_hop, source } = it; let _: (*const u16, *const Option<(addons::Port, std::net::IpAddr)>, *const Option<std::net::IpAddr>) = (group, next_hop, source); }
fn _33(it: addons::OwnRoute) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _34(it: *const addons::Port) -> *const u32 { it }
fn _35(it: &addons::PortState) { let addons::PortState { port, interface, fabric, up, mac, mtu, rate } = it; let _: (*const addons::Port, *const String, *const bool, *const bool, *const [u8; 6], *const u32, *const Option<u64>) = (port, interface, fabric, up, mac, mtu, rate); }
fn _36(it: addons::PortState) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _37(it: &addons::Scalar) { use addons::Scalar as E; match it {
    E::Number(_0) => { let _: (*const u64,) = (_0,); }
    E::Text(_0) => { let _: (*const String,) = (_0,); } } }
fn _38(it: addons::Scalar) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _39(it: &addons::Settings) { let addons::Settings { promise, balance, salvage, .. } = it; let _: (*const addons::promise::Settings, *const addons::balance::Settings, *const addons::salvage::Settings) = (promise, balance, salvage); }
fn _40(it: addons::Settings) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _41<'de>(it: addons::Settings) -> impl serde::Deserialize<'de> where addons::Settings: Default { it }
fn _42(it: &addons::StaticEntry) { let addons::StaticEntry { table, key, action, params, priority, default } = it; let _: (*const String, *const std::collections::BTreeMap<String, addons::Scalar>, *const String, *const std::collections::BTreeMap<String, addons::Scalar>, *const i32, *const bool) = (table, key, action, params, priority, default); }
const _: for<'s> fn(&'s addons::StaticEntry) -> Result<p4runtime::Entry<'s>, addons::EntryError> = addons::StaticEntry::to_entry;
fn _44(it: addons::StaticEntry) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
use addons::balance as _;
fn _46(it: &addons::balance::Balance) { _ = it; }
const _: fn(addons::balance::Settings) -> addons::balance::Balance = addons::balance::Balance::new;
fn _48(it: addons::balance::Balance) -> impl Default + Send + Sync + Unpin + std::fmt::Debug { it }
const _: &str = addons::balance::NAME; const _: () = assert!(matches!(addons::balance::NAME.as_bytes(), b"balance"));
fn _50(it: &addons::balance::Probe) { let addons::balance::Probe { route, back, path, sums, is_back, is_crowded, weight, worst, launched, bytes } = it; let _: (*const addons::steer::Route, *const addons::steer::Route, *const u16, *const bool, *const bool, *const bool, *const u16, *const [u16; 2], *const u32, *const u32) = (route, back, path, sums, is_back, is_crowded, weight, worst, launched, bytes); }
const _: fn(&[u8]) -> bool = addons::balance::Probe::is;
const _: fn(addons::balance::Probe) -> addons::Message = addons::balance::Probe::to_message;
const _: fn(&addons::Message) -> Option<addons::balance::Probe> = addons::balance::Probe::from_message;
fn _54(it: addons::balance::Probe) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _55(it: &addons::balance::Row) { let addons::balance::Row { to, path, weight, link_band, queue_band, bytes, round_trip_us, interval_ms, gap_us, .. } = it; let _: (*const String, *const String, *const u16, *const Option<u16>, *const Option<u16>, *const u64, *const Option<u128>, *const u128, *const u128) = (to, path, weight, link_band, queue_band, bytes, round_trip_us, interval_ms, gap_us); }
fn _56(it: addons::balance::Row) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _57(it: &addons::balance::Scoring) { use addons::balance::Scoring as E; match it { E::Doubling | E::Product | E::Bottleneck | E::Sum => {} } const _: () = assert!(matches!([E::Doubling as i64, E::Product as i64, E::Bottleneck as i64, E::Sum as i64], [0, 1, 2, 3])); }
fn _58(it: addons::balance::Scoring) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _59(it: &addons::balance::Settings) { let addons::balance::Settings { weights, scoring, interval, min_interval, gap, queue } = it; let _: (*const addons::balance::Weights, *const addons::balance::Scoring, *const Option<std::time::Duration>, *const Option<std::time::Duration>, *const Option<std::time::Duration>, *const std::num::NonZeroU16) = (weights, scoring, interval, min_interval, gap, queue); }
fn _60(it: addons::balance::Settings) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _61<'de>(it: addons::balance::Settings) -> impl serde::Deserialize<'de> where addons::balance::Settings: Default { it }
fn _62(it: &addons::balance::Weights) { use addons::balance::Weights as E; match it { E::None | E::Links | E::LinksQueues => {} } const _: () = assert!(matches!([E::None as i64, E::Links as i64, E::LinksQueues as i64], [0, 1, 2])); }
fn _63(it: addons::balance::Weights) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
const _: fn(&[String], &addons::Settings) -> Vec<Box<dyn addons::Controller>> = addons::controllers;
use addons::echo as _;
fn _66(it: &addons::echo::Echo) { _ = it; }
fn _67(it: addons::echo::Echo) -> impl Default + Send + Sync + Unpin + std::fmt::Debug { it }
const _: &str = addons::echo::NAME; const _: () = assert!(matches!(addons::echo::NAME.as_bytes(), b"echo"));
use addons::machine as _;
fn _70(it: &addons::machine::Machine) { let addons::machine::Machine { waits, action, state, event } = it; let _: (*const u8, *const u8, *const u8, *const u8) = (waits, action, state, event); }
const _: fn(u32) -> addons::machine::Machine = addons::machine::Machine::from_word;
const _: fn(addons::machine::Machine) -> u32 = addons::machine::Machine::to_word;
fn _73(it: addons::machine::Machine) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _74(it: &addons::machine::Names) { let addons::machine::Names { transitions, enter, wait } = it; let _: (*const &'static str, *const &'static str, *const &'static str) = (transitions, enter, wait); }
fn _75(it: addons::machine::Names) -> impl Clone + Copy + Send + Sync + Unpin + std::fmt::Debug { it }
fn _76(it: &addons::machine::Transition) { let addons::machine::Transition { state, is_patient, next } = it; let _: (*const u8, *const bool, *const addons::machine::Machine) = (state, is_patient, next); }
const _: fn(addons::machine::Transition, addons::machine::Names) -> Vec<p4runtime::Entry<'static>> = addons::machine::Transition::entries;
fn _78(it: addons::machine::Transition) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _79() { addons::machine_names!("name"); }
use addons::p4update as _;
fn _81(it: &addons::p4update::Arc) { let addons::p4update::Arc { from, to, kbit } = it; let _: (*const (addons::p4update::Node, addons::Port), *const (addons::p4update::Node, addons::Port), *const u32) = (from, to, kbit); }
fn _82(it: addons::p4update::Arc) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _83(it: &addons::p4update::Coordinator) { _ = it; }
const _: fn(&mut addons::p4update::Coordinator, addons::p4update::Node, addons::p4update::Reply, std::time::Duration) = addons::p4update::Coordinator::handle_reply;
const _: fn(&mut addons::p4update::Coordinator, &[addons::p4update::Move]) -> Result<(), addons::p4update::Refusal> = addons::p4update::Coordinator::request;
const _: fn(addons::p4update::Topology, std::time::Duration) -> addons::p4update::Coordinator = addons::p4update::Coordinator::new;
const _: for<'s> fn(&'s addons::p4update::Coordinator) -> &'s addons::p4update::Topology = addons::p4update::Coordinator::topology;
fn _88<'s>(_0: &'s addons::p4update::Coordinator) -> impl Iterator<Item = &'s addons::p4update::Flow> + Send { addons::p4update::Coordinator::flows(_0) }
const _: for<'s> fn(&'s addons::p4update::Coordinator, &[String; 2]) -> Option<&'s addons::p4update::Flow> = addons::p4update::Coordinator::flow;
fn _90(_0: &addons::p4update::Coordinator) -> impl Iterator<Item = [std::net::IpAddr; 2]> + Send { addons::p4update::Coordinator::reported(_0) }
const _: for<'s> fn(&'s addons::p4update::Coordinator) -> &'s [([String; 2], String)] = addons::p4update::Coordinator::fallen;
const _: fn(&addons::p4update::Coordinator, &[addons::p4update::Node]) -> bool = addons::p4update::Coordinator::has_link_down;
fn _93(_0: &mut addons::p4update::Coordinator, _1: impl IntoIterator<Item = u32>) { addons::p4update::Coordinator::set_capacities(_0, _1) }
const _: fn(&mut addons::p4update::Coordinator, std::time::Duration) -> std::collections::BTreeMap<addons::p4update::Node, Vec<addons::p4update::Order>> = addons::p4update::Coordinator::take_orders;
fn _95(it: addons::p4update::Coordinator) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _96(it: &addons::p4update::Definition) { let addons::p4update::Definition { flow, addresses, kbit, entrance, is_egress } = it; let _: (*const addons::p4update::FlowId, *const Vec<[std::net::IpAddr; 2]>, *const u32, *const Option<addons::Port>, *const bool) = (flow, addresses, kbit, entrance, is_egress); }
fn _97(it: addons::p4update::Definition) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _98(it: &addons::p4update::Errand) { use addons::p4update::Errand as E; match it { E::Notify | E::Evaluate | E::Offer | E::Clean | E::Mismatch | E::Blocked => {} } const _: () = assert!(matches!([E::Notify as i64, E::Evaluate as i64, E::Offer as i64, E::Clean as i64, E::Mismatch as i64, E::Blocked as i64], [1, 2, 4, 5, 7, 8])); }
fn _99(it: addons::p4update::Errand) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
const _: addons::p4update::FlowId = addons::p4update::FLOWS; const _: () = assert!(addons::p4update::FLOWS == 1_024u16);
fn _101(it: &addons::p4update::Feedback) { use addons::p4update::Feedback as E; match it {
    E::Rule(_0, _1) => { let _: (*const addons::p4update::FlowId, *const Option<addons::p4update::NextHop>) = (_0, _1); }
    E::Confirmed(_0, _1) => { let _: (*const addons::p4update::FlowId, *const addons::p4update::Version) = (_0, _1); }
    E::Trouble(_0, _1, _2) => { let _: (*const addons::p4update::FlowId, *const addons::p4update::Version, *const String) = (_0, _1, _2); }
    E::Forgotten(_0) => { let _: (*const addons::p4update::FlowId,) = (_0,); }
    E::NewFlow(_0) => { let _: (*const [std::net::IpAddr; 2],) = (_0,); } } }
fn _102(it: addons::p4update::Feedback) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _103(it: &addons::p4update::Flow) { let addons::p4update::Flow { id, request, kbit, phase, version, path, layer, trouble, .. } = it; let _: (*const addons::p4update::FlowId, *const addons::p4update::Move, *const u32, *const addons::p4update::Phase, *const addons::p4update::Version, *const addons::p4update::Path, *const addons::p4update::Layer, *const Option<String>) = (id, request, kbit, phase, version, path, layer, trouble); }
const _: for<'s> fn(&'s addons::p4update::Flow) -> &'s addons::p4update::Path = addons::p4update::Flow::destined_path;
const _: fn(&addons::p4update::Flow) -> bool = addons::p4update::Flow::is_at_ingress;
const _: fn(&addons::p4update::Flow, addons::p4update::Node) -> addons::p4update::Definition = addons::p4update::Flow::definition;
fn _107(it: addons::p4update::Flow) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _108(it: *const addons::p4update::FlowId) -> *const u16 { it }
fn _109(it: &addons::p4update::Indication) { let addons::p4update::Indication { flow, version, distance, parent, child, offers, priority } = it; let _: (*const addons::p4update::FlowId, *const addons::p4update::Version, *const u8, *const Option<addons::Port>, *const Option<addons::Port>, *const bool, *const Option<u8>) = (flow, version, distance, parent, child, offers, priority); }
fn _110(it: addons::p4update::Indication) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
const _: addons::p4update::Version = addons::p4update::LAST_VERSION; const _: () = assert!(addons::p4update::LAST_VERSION == 2_046u16);
const _: usize = addons::p4update::LONGEST_PATH; const _: () = assert!(addons::p4update::LONGEST_PATH == 62usize);
fn _113(it: &addons::p4update::Layer) { use addons::p4update::Layer as E; match it { E::Single | E::Dual => {} } const _: () = assert!(matches!([E::Single as i64, E::Dual as i64], [0, 1])); }
const _: fn(&addons::p4update::Path, &addons::p4update::Path) -> addons::p4update::Layer = addons::p4update::Layer::choose;
fn _115(it: addons::p4update::Layer) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _116(it: &addons::p4update::Local) { _ = it; }
const _: fn(&mut addons::p4update::Local, addons::p4update::Order, &mut Vec<addons::Command>) = addons::p4update::Local::obey;
const _: fn(&mut addons::p4update::Local) -> addons::p4update::Reply = addons::p4update::Local::take_reply;
const _: fn(&addons::p4update::Local, addons::p4update::FlowId) -> Option<addons::p4update::Indication> = addons::p4update::Local::indication;
fn _120(it: addons::p4update::Local) -> impl Default + Send + Sync + Unpin + std::fmt::Debug { it }
fn _121(it: &addons::p4update::Move) { let addons::p4update::Move { ends, addresses, entrance, egress, path, first_path, kbit, layer } = it; let _: (*const [String; 2], *const Vec<[std::net::IpAddr; 2]>, *const (addons::p4update::Node, addons::Port), *const addons::p4update::Node, *const Option<Vec<addons::p4update::Node>>, *const Option<Vec<addons::p4update::Node>>, *const Option<u32>, *const Option<addons::p4update::Layer>) = (ends, addresses, entrance, egress, path, first_path, kbit, layer); }
fn _122(it: addons::p4update::Move) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: &str = addons::p4update::NAME; const _: () = assert!(matches!(addons::p4update::NAME.as_bytes(), b"p4update"));
fn _124(it: &addons::p4update::NextHop) { use addons::p4update::NextHop as E; match it {
    E::Port(_0) => { let _: (*const addons::Port,) = (_0,); } E::Exit => {} } }
fn _125(it: addons::p4update::NextHop) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _126(it: *const addons::p4update::Node) -> *const usize { it }
fn _127(it: &addons::p4update::Order) { use addons::p4update::Order as E; match it {
    E::Capacities(_0) => { let _: (*const Vec<(addons::Port, u32)>,) = (_0,); }
    E::Define(_0) => { let _: (*const addons::p4update::Definition,) = (_0,); }
    E::Indicate(_0) => { let _: (*const addons::p4update::Indication,) = (_0,); }
    E::Clean(_0, _1) => { let _: (*const addons::p4update::FlowId, *const addons::p4update::Version) = (_0, _1); }
    E::Forget(_0) => { let _: (*const addons::p4update::Definition,) = (_0,); } } }
fn _128(it: addons::p4update::Order) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _129(it: &addons::p4update::Path) { let addons::p4update::Path { nodes, arcs } = it; let _: (*const Vec<addons::p4update::Node>, *const Vec<usize>) = (nodes, arcs); }
fn _130(_0: &addons::p4update::Path, _1: &addons::p4update::Path) -> impl Iterator<Item = usize> + Send { addons::p4update::Path::arcs_beyond(_0, _1) }
fn _131(it: addons::p4update::Path) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
fn _132(it: &addons::p4update::Phase) { use addons::p4update::Phase as E; match it { E::Queued | E::Moving | E::Pinned | E::Leaving => {} } const _: () = assert!(matches!([E::Queued as i64, E::Moving as i64, E::Pinned as i64, E::Leaving as i64], [0, 1, 2, 3])); }
fn _133(it: addons::p4update::Phase) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _134(it: &addons::p4update::Refusal) { use addons::p4update::Refusal as E; match it {
    E::WrongEnds(_0, _1) => { let _: (*const String, *const String) = (_0, _1); }
    E::Loop(_0) => { let _: (*const String,) = (_0,); }
    E::NoLink(_0, _1) => { let _: (*const String, *const String) = (_0, _1); }
    E::Down(_0) => { let _: (*const String,) = (_0,); }
    E::NoRoom { link, wanted, capacity } => { let _: (*const String, *const u64, *const u32) = (link, wanted, capacity); }
    E::Deadlock(_0) => { let _: (*const String,) = (_0,); }
    E::Twice(_0, _1) => { let _: (*const String, *const String) = (_0, _1); } E::NoSuchNode | E::TooLong | E::TooMany => {} } }
fn _135(it: addons::p4update::Refusal) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _136(it: &addons::p4update::Reply) { let addons::p4update::Reply { is_fresh, live_ports, feedback } = it; let _: (*const bool, *const Vec<addons::Port>, *const Vec<addons::p4update::Feedback>) = (is_fresh, live_ports, feedback); }
fn _137(it: addons::p4update::Reply) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _138(it: &addons::p4update::Row) { let addons::p4update::Row { flow, source, destination, state, via, version, kbit, trouble, .. } = it; let _: (*const Option<addons::p4update::FlowId>, *const Option<std::net::IpAddr>, *const Option<std::net::IpAddr>, *const addons::p4update::State, *const Option<String>, *const Option<addons::p4update::Version>, *const Option<u32>, *const Option<String>) = (flow, source, destination, state, via, version, kbit, trouble); }
fn _139(it: addons::p4update::Row) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _140(it: &addons::p4update::Rule) { let addons::p4update::Rule(_0) = it; let _: (*const u32,) = (_0,); }
const _: fn(addons::p4update::Rule) -> addons::Link = addons::p4update::Rule::link;
const _: fn(addons::p4update::Rule) -> addons::p4update::Version = addons::p4update::Rule::version;
fn _143(it: addons::p4update::Rule) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _144(it: &addons::p4update::State) { use addons::p4update::State as E; match it { E::Reported | E::Pinned | E::Unverified | E::Blocked | E::Cleaned | _ => {} } const _: () = assert!(matches!([E::Reported as i64, E::Pinned as i64, E::Unverified as i64, E::Blocked as i64, E::Cleaned as i64], [0, 1, 2, 3, 4])); }
fn _145(it: addons::p4update::State) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _146(it: &addons::p4update::Topology) { let addons::p4update::Topology { names, arcs } = it; let _: (*const Vec<String>, *const Vec<addons::p4update::Arc>) = (names, arcs); }
fn _147(_0: &addons::p4update::Topology, _1: addons::p4update::Node, _2: addons::p4update::Node) -> impl Iterator<Item = usize> + Send { addons::p4update::Topology::between(_0, _1, _2) }
const _: fn(&addons::p4update::Topology, addons::p4update::Node) -> addons::p4update::Order = addons::p4update::Topology::capacities;
const _: fn(&addons::p4update::Topology, usize) -> String = addons::p4update::Topology::describe;
fn _150(it: addons::p4update::Topology) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: u32 = addons::p4update::UNLIMITED_KBIT; const _: () = assert!(addons::p4update::UNLIMITED_KBIT == 1_073_741_824u32);
fn _152(it: &addons::p4update::Update) { let addons::p4update::Update { errand, flow, version, distance, link, label, parked, rule } = it; let _: (*const addons::p4update::Errand, *const addons::p4update::FlowId, *const addons::p4update::Version, *const u8, *const addons::Link, *const u32, *const (addons::p4update::Version, u8, addons::Link), *const addons::p4update::Rule) = (errand, flow, version, distance, link, label, parked, rule); }
const _: fn(addons::p4update::Errand, addons::p4update::FlowId) -> addons::p4update::Update = addons::p4update::Update::new;
const _: fn(addons::p4update::Update) -> addons::Message = addons::p4update::Update::to_message;
const _: fn(&addons::Message) -> Option<addons::p4update::Update> = addons::p4update::Update::from_message;
fn _156(it: addons::p4update::Update) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _157(it: *const addons::p4update::Version) -> *const u16 { it }
const _: fn(&addons::p4update::Topology, &[(u32, &addons::p4update::Path, &addons::p4update::Path)]) -> petgraph::graph::DiGraph<(), usize, usize> = addons::p4update::dependencies;
const _: fn(&addons::p4update::Topology, (addons::p4update::FlowId, addons::p4update::Version), &addons::p4update::Path, &addons::p4update::Path, addons::p4update::Layer) -> Vec<(addons::p4update::Node, addons::p4update::Indication)> = addons::p4update::indications;
const _: fn(&[u8], addons::p4update::FlowId) -> Vec<u8> = addons::p4update::pinned_frame;
use addons::period as _;
const _: fn(std::time::Duration) -> Result<std::time::Duration, &'static str> = addons::period::check;
const _: for<'s> fn(&'s [String]) -> &'s str = addons::program;
use addons::promise as _;
fn _165(it: &addons::promise::Audience) { use addons::promise::Audience as E; match it {
    E::AllBut(_0) => { let _: (*const addons::Link,) = (_0,); }
    E::Only(_0) => { let _: (*const addons::Link,) = (_0,); } } }
const _: fn(addons::promise::Audience) -> u16 = addons::promise::Audience::id;
fn _167(it: addons::promise::Audience) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
const _: usize = addons::promise::CAPACITY; const _: () = assert!(addons::promise::CAPACITY == 1_024usize);
const _: u8 = addons::promise::INFINITY; const _: () = assert!(addons::promise::INFINITY == 127u8);
fn _170(it: &addons::promise::Kind) { use addons::promise::Kind as E; match it { E::Announce | E::Retract | E::Request => {} } const _: () = assert!(matches!([E::Announce as i64, E::Retract as i64, E::Request as i64], [1, 2, 3])); }
fn _171(it: addons::promise::Kind) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
const _: &str = addons::promise::NAME; const _: () = assert!(matches!(addons::promise::NAME.as_bytes(), b"promise"));
fn _173(it: &addons::promise::Probe) { let addons::promise::Probe { kind, prefix, sequence, length } = it; let _: (*const addons::promise::Kind, *const ipnet::IpNet, *const u16, *const u8) = (kind, prefix, sequence, length); }
const _: fn(&[u8]) -> Option<addons::promise::Probe> = addons::promise::Probe::from_frame;
const _: fn(addons::promise::Probe) -> Vec<u8> = addons::promise::Probe::to_frame;
const _: fn(&addons::Message) -> Option<(addons::promise::Probe, addons::promise::Ticket)> = addons::promise::Probe::from_message;
const _: fn(addons::promise::Probe, addons::Link) -> addons::Message = addons::promise::Probe::to_decide;
const _: fn(addons::promise::Probe, addons::promise::Audience) -> addons::Message = addons::promise::Probe::to_send;
fn _179(it: addons::promise::Probe) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _180(it: &addons::promise::Promise) { _ = it; }
const _: fn(addons::promise::Settings) -> addons::promise::Promise = addons::promise::Promise::new;
fn _182(it: addons::promise::Promise) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
const _: [u8; 2] = addons::promise::REGISTERS;
fn _184(it: &addons::promise::Route) { let addons::promise::Route { sequence, length, link } = it; let _: (*const u16, *const u8, *const addons::Link) = (sequence, length, link); }
fn _185(it: addons::promise::Route) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _186(it: &addons::promise::Routes) { let addons::promise::Routes { elected, promised } = it; let _: (*const addons::promise::Route, *const addons::promise::Route) = (elected, promised); }
const _: fn(&mut addons::promise::Routes, addons::promise::Probe, addons::Link, bool) -> Option<(addons::promise::Probe, addons::promise::Audience)> = addons::promise::Routes::handle;
fn _188(it: addons::promise::Routes) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _189(it: &addons::promise::Row) { let addons::promise::Row { prefix, state, via, length, sequence, promise_via, promise_length, promise_sequence, changes, changed_ms_ago, .. } = it; let _: (*const ipnet::IpNet, *const addons::promise::State, *const Option<String>, *const Option<u8>, *const Option<u16>, *const Option<String>, *const Option<u8>, *const Option<u16>, *const u64, *const Option<u64>) = (prefix, state, via, length, sequence, promise_via, promise_length, promise_sequence, changes, changed_ms_ago); }
fn _190(it: addons::promise::Row) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _191(it: &addons::promise::Settings) { let addons::promise::Settings { variant, interval, announce } = it; let _: (*const addons::promise::Variant, *const std::time::Duration, *const Vec<ipnet::IpNet>) = (variant, interval, announce); }
const _: fn(std::time::Duration) -> Result<std::time::Duration, &'static str> = addons::promise::Settings::check_interval;
fn _193(it: addons::promise::Settings) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _194<'de>(it: addons::promise::Settings) -> impl serde::Deserialize<'de> where addons::promise::Settings: Default { it }
fn _195(it: &addons::promise::State) { use addons::promise::State as E; match it { E::Own | E::Elected | E::Promised | E::Unreachable | E::TableFull | _ => {} } const _: () = assert!(matches!([E::Own as i64, E::Elected as i64, E::Promised as i64, E::Unreachable as i64, E::TableFull as i64], [0, 1, 2, 3, 4])); }
fn _196(it: addons::promise::State) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _197(it: &addons::promise::Ticket) { use addons::promise::Ticket as E; match it {
    E::Decide(_0) => { let _: (*const addons::Link,) = (_0,); }
    E::Committed(_0) => { let _: (*const addons::promise::Routes,) = (_0,); } } }
fn _198(it: addons::promise::Ticket) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _199(it: &addons::promise::Variant) { use addons::promise::Variant as E; match it { E::DsdvControl | E::DsdvData | E::PromiseControl | E::PromiseData => {} } const _: () = assert!(matches!([E::DsdvControl as i64, E::DsdvData as i64, E::PromiseControl as i64, E::PromiseData as i64], [0, 1, 2, 3])); }
const _: [addons::promise::Variant; 4] = addons::promise::Variant::ALL;
const _: fn(addons::promise::Variant) -> &'static str = addons::promise::Variant::name;
const _: fn(addons::promise::Variant) -> bool = addons::promise::Variant::keeps_promise;
const _: fn(addons::promise::Variant) -> bool = addons::promise::Variant::is_in_p4;
fn _204(it: addons::promise::Variant) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
use addons::registers as _;
fn _206(it: &addons::registers::Access) { let addons::registers::Access { register, index, operation } = it; let _: (*const u8, *const u16, *const addons::registers::Operation) = (register, index, operation); }
const _: fn(addons::registers::Access, u16) -> addons::Message = addons::registers::Access::to_message;
fn _208(it: addons::registers::Access) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _209(it: &addons::registers::Answer) { let addons::registers::Answer { serial, cell, found } = it; let _: (*const u16, *const addons::registers::Cell, *const Option<u32>) = (serial, cell, found); }
const _: u16 = addons::registers::Answer::HOST_SERIALS; const _: () = assert!(addons::registers::Answer::HOST_SERIALS == 0x8000);
const _: fn(&addons::Message) -> Option<addons::registers::Answer> = addons::registers::Answer::from_message;
fn _212(it: addons::registers::Answer) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _213(it: *const addons::registers::Cell) -> *const (u8, u16) { it }
const _: u16 = addons::registers::KIND; const _: () = assert!(addons::registers::KIND == 1u16);
fn _215(it: &addons::registers::Operation) { use addons::registers::Operation as E; match it {
    E::Add(_0) => { let _: (*const u32,) = (_0,); }
    E::Swap(_0) => { let _: (*const u32,) = (_0,); }
    E::Max(_0) => { let _: (*const u32,) = (_0,); } E::Read => {} } }
fn _216(it: addons::registers::Operation) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
use addons::salvage as _;
const _: u16 = addons::salvage::CAPACITY; const _: () = assert!(addons::salvage::CAPACITY == 64u16);
fn _219(it: &addons::salvage::Finding) { use addons::salvage::Finding as E; match it { E::Starting | E::Silent | E::Poor | E::Told | E::Good => {} } const _: () = assert!(matches!([E::Starting as i64, E::Silent as i64, E::Poor as i64, E::Told as i64, E::Good as i64], [0, 1, 2, 3, 4])); }
fn _220(it: addons::salvage::Finding) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: &str = addons::salvage::NAME; const _: () = assert!(matches!(addons::salvage::NAME.as_bytes(), b"salvage"));
fn _222(it: &addons::salvage::Row) { let addons::salvage::Row { to, path, detour, state, finding, far_state, loss_percent, round_trip_us, sent, cloned, received, duplicates, .. } = it; let _: (*const Option<String>, *const String, *const Option<String>, *const addons::salvage::State, *const addons::salvage::Finding, *const addons::salvage::State, *const f64, *const u128, *const u64, *const u64, *const u64, *const u64) = (to, path, detour, state, finding, far_state, loss_percent, round_trip_us, sent, cloned, received, duplicates); }
fn _223(it: addons::salvage::Row) -> impl Clone + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _224(it: &addons::salvage::Salvage) { _ = it; }
const _: fn(addons::salvage::Settings) -> addons::salvage::Salvage = addons::salvage::Salvage::new;
fn _226(it: addons::salvage::Salvage) -> impl Default + Send + Sync + Unpin + std::fmt::Debug { it }
fn _227(it: &addons::salvage::Settings) { let addons::salvage::Settings { prefixes, interval, delay } = it; let _: (*const Vec<ipnet::IpNet>, *const std::time::Duration, *const std::time::Duration) = (prefixes, interval, delay); }
fn _228(it: addons::salvage::Settings) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + schemars::JsonSchema + serde::Serialize + std::fmt::Debug { it }
fn _229<'de>(it: addons::salvage::Settings) -> impl serde::Deserialize<'de> where addons::salvage::Settings: Default { it }
fn _230(it: &addons::salvage::State) { use addons::salvage::State as E; match it { E::Healthy | E::Cloning | E::Recovering => {} } const _: () = assert!(matches!([E::Healthy as i64, E::Cloning as i64, E::Recovering as i64], [0, 1, 2])); }
fn _231(it: addons::salvage::State) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
use addons::steer as _;
fn _233(it: &addons::steer::Chart) { let addons::steer::Chart { map, fans } = it; let _: (*const addons::steer::Map, *const std::collections::BTreeMap<u8, addons::steer::Fan>) = (map, fans); }
fn _234(it: addons::steer::Chart) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _235(it: &addons::steer::Exit) { let addons::steer::Exit { port, interface, rate, .. } = it; let _: (*const u8, *const String, *const Option<u64>) = (port, interface, rate); }
fn _236(it: addons::steer::Exit) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _237(it: &addons::steer::Fan) { let addons::steer::Fan { paths, prefixes } = it; let _: (*const Vec<addons::steer::Route>, *const std::collections::BTreeSet<ipnet::IpNet>) = (paths, prefixes); }
const _: fn(&addons::steer::Fan) -> String = addons::steer::Fan::describe;
fn _239(it: addons::steer::Fan) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: usize = addons::steer::MOST_PATHS; const _: () = assert!(addons::steer::MOST_PATHS == 16usize);
const _: usize = addons::steer::MOST_ROUTES; const _: () = assert!(addons::steer::MOST_ROUTES == 1_024usize);
fn _242(it: &addons::steer::Map) { _ = it; }
const _: for<'s> fn(&'s addons::steer::Map, addons::steer::Route) -> Option<Vec<[&'s addons::steer::Exit; 2]>> = addons::steer::Map::walk;
const _: fn(&addons::steer::Map, addons::steer::Route) -> Option<addons::steer::Route> = addons::steer::Map::back;
const _: fn(&addons::steer::Map, addons::steer::Route) -> String = addons::steer::Map::describe;
const _: fn(&addons::steer::Map, addons::steer::Route) -> Option<addons::steer::Route> = addons::steer::Map::detour;
fn _247(it: addons::steer::Map) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _248(it: &addons::steer::Route) { _ = it; }
const _: usize = addons::steer::Route::MOST_HOPS; const _: () = assert!(addons::steer::Route::MOST_HOPS == 8);
const _: fn(addons::steer::Route, u8) -> addons::steer::Route = addons::steer::Route::after;
fn _251(_0: addons::steer::Route) -> impl Iterator<Item = u8> + Send { addons::steer::Route::ports(_0) }
fn _252(it: addons::steer::Route) -> impl Clone + Copy + Default + Eq + FromIterator<u8> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::hash::Hash { it }
}
