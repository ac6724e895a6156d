//! Compiles only while `sim` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &sim::Blueprint) { let sim::Blueprint { timing, .. } = it; let _: (*const sim::Timing,) = (timing,); }
const _: fn(labfile::Plan) -> Result<sim::Blueprint, sim::Error> = sim::Blueprint::new;
const _: for<'s> fn(&'s sim::Blueprint) -> &'s labfile::Plan = sim::Blueprint::plan;
fn _3(it: sim::Blueprint) -> impl Send + Sync + Unpin { it }
fn _4(it: &sim::Datagram) { let sim::Datagram { flow, number, bytes } = it; let _: (*const u16, *const u32, *const usize) = (flow, number, bytes); }
const _: fn(&[u8]) -> Option<sim::Datagram> = sim::Datagram::from_frame;
fn _6(it: sim::Datagram) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _7(it: &sim::Error) { use sim::Error as E; match it {
    E::Node { node, cause } => { let _: (*const String, *const String) = (node, cause); }
    E::Unsuitable(_0) => { let _: (*const String,) = (_0,); }
    E::Trial { variant, trial, cause } => { let _: (*const &'static str, *const usize, *const String) = (variant, trial, cause); }
    E::Output { path, cause } => { let _: (*const std::path::PathBuf, *const String) = (path, cause); } } }
fn _8(it: sim::Error) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _9(it: &sim::Event) { use sim::Event as E; match it {
    E::Frame(_0, _1) => { let _: (*const u16, *const Vec<u8>) = (_0, _1); }
    E::PacketOut(_0) => { let _: (*const addons::Message,) = (_0,); }
    E::PacketIn(_0) => { let _: (*const addons::Message,) = (_0,); }
    E::Write(_0) => { let _: (*const Vec<p4runtime::v1::Update>,) = (_0,); }
    E::Confirm(_0) => { let _: (*const Vec<bool>,) = (_0,); }
    E::Kernel(_0) => { let _: (*const Box<fpm_bridge::kernel::Event>,) = (_0,); }
    E::Reminder(_0) => { let _: (*const usize,) = (_0,); } E::Start | E::Poll | E::Zebra | E::Wake | E::Tick | _ => {} } }
fn _10(it: sim::Event) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
fn _11(it: &sim::Forwarding) { let sim::Forwarding { changes, loops, black_holes, .. } = it; let _: (*const u64, *const u64, *const u64) = (changes, loops, black_holes); }
fn _12(_0: &labfile::Plan, _1: impl IntoIterator<Item = std::net::IpAddr>) -> sim::Forwarding { sim::Forwarding::new(_0, _1) }
fn _13(_0: &mut sim::Forwarding, _1: impl Fn(usize, &[u8]) -> Vec<u8>) { sim::Forwarding::edit_samples(_0, _1) }
const _: fn(&sim::Forwarding, labfile::NodeId, usize) -> sim::NextHop = sim::Forwarding::next_hop;
const _: fn(&mut sim::Forwarding, &mut sim::Simulation<'_>, labfile::NodeId) = sim::Forwarding::check_node;
const _: fn(&mut sim::Forwarding, &mut sim::Simulation<'_>, labfile::NodeId, usize) -> Option<sim::NextHop> = sim::Forwarding::check;
const _: fn(&sim::Forwarding, &sim::Simulation<'_>, labfile::NodeId, usize) -> sim::Journey = sim::Forwarding::follow;
fn _18(it: sim::Forwarding) -> impl Send + Sync + Unpin { it }
fn _19(it: &sim::Journey) { use sim::Journey as E; match it {
    E::Delivered(_0) => { let _: (*const usize,) = (_0,); }
    E::BlackHole(_0) => { let _: (*const labfile::NodeId,) = (_0,); } E::Loop => {} } }
fn _20(it: sim::Journey) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _21(it: &sim::NextHop) { use sim::NextHop as E; match it {
    E::Port(_0) => { let _: (*const u16,) = (_0,); } E::Here | E::Nowhere => {} } }
fn _22(it: sim::NextHop) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _23<'a>(it: &sim::Simulation<'a>) { _ = it; }
fn _24<'i>(_0: &mut sim::Simulation<'i>, _1: [labfile::NodeId; 2], _2: labfile::Family, _3: sim::Datagram) -> usize { <sim::Simulation<'i>>::send_datagram(_0, _1, _2, _3) }
fn _25<'a>(_0: &'a sim::Blueprint, _1: u64) -> sim::Simulation<'a> { <sim::Simulation<'a>>::new(_0, _1) }
fn _26<'a>(_0: &sim::Simulation<'a>) -> &'a labfile::Plan { <sim::Simulation<'a>>::plan(_0) }
fn _27<'a>(_0: &sim::Simulation<'a>) -> std::time::Duration { <sim::Simulation<'a>>::now(_0) }
fn _28<'s, 'a>(_0: &'s mut sim::Simulation<'a>) -> &'s mut impl rand::Rng { <sim::Simulation<'a>>::random(_0) }
fn _29<'s, 'a>(_0: &'s mut sim::Simulation<'a>, _1: labfile::NodeId) -> Option<&'s mut switch::Device> { <sim::Simulation<'a>>::device(_0, _1) }
fn _30<'s, 'a>(_0: &'s sim::Simulation<'a>, _1: labfile::NodeId) -> Option<&'s fpm_bridge::Agent> { <sim::Simulation<'a>>::agent(_0, _1) }
fn _31<'a>(_0: &sim::Simulation<'a>, _1: labfile::NodeId, _2: &str) -> Option<serde_json::Value> { <sim::Simulation<'a>>::report(_0, _1, _2) }
fn _32<'a>(_0: &sim::Simulation<'a>, _1: labfile::NodeId, _2: u16) -> Option<labfile::NodeId> { <sim::Simulation<'a>>::neighbor(_0, _1, _2) }
fn _33<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::NodeId, _2: std::time::Duration) { <sim::Simulation<'a>>::start(_0, _1, _2) }
fn _34<'a>(_0: &mut sim::Simulation<'a>, _1: std::time::Duration) { <sim::Simulation<'a>>::start_all(_0, _1) }
fn _35<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::NodeId) { <sim::Simulation<'a>>::stop(_0, _1) }
fn _36<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::NodeId) { <sim::Simulation<'a>>::wipe(_0, _1) }
fn _37<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::LinkId, _2: bool) { <sim::Simulation<'a>>::set_link(_0, _1, _2) }
fn _38<'a>(_0: &mut sim::Simulation<'a>) { <sim::Simulation<'a>>::converge(_0) }
fn _39<'a>(_0: &sim::Simulation<'a>, _1: labfile::End) -> u64 { <sim::Simulation<'a>>::bytes_sent(_0, _1) }
fn _40<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::End, _2: labfile::Shaping) { <sim::Simulation<'a>>::shape(_0, _1, _2) }
fn _41<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::NodeId, _2: ipnet::IpNet, _3: bool) { <sim::Simulation<'a>>::set_loopback(_0, _1, _2, _3) }
fn _42<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::End, _2: Vec<u8>) { <sim::Simulation<'a>>::send(_0, _1, _2) }
fn _43<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::NodeId, _2: addons::Message) { <sim::Simulation<'a>>::packet_out(_0, _1, _2) }
fn _44<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::NodeId, _2: &str, _3: serde_json::Value) -> Option<serde_json::Value> { <sim::Simulation<'a>>::exchange(_0, _1, _2, _3) }
fn _45<'a>(_0: &mut sim::Simulation<'a>, _1: labfile::NodeId, _2: std::time::Duration) -> std::time::Duration { <sim::Simulation<'a>>::stall(_0, _1, _2) }
fn _46<'a>(_0: &mut sim::Simulation<'a>, _1: std::time::Duration, _2: labfile::NodeId, _3: usize) { <sim::Simulation<'a>>::remind(_0, _1, _2, _3) }
fn _47<'a>(_0: &mut sim::Simulation<'a>, _1: std::time::Duration, _2: impl FnMut(&mut sim::Simulation<'a>, labfile::NodeId, &sim::Event)) { <sim::Simulation<'a>>::run_for(_0, _1, _2) }
fn _48<'a>(_0: &mut sim::Simulation<'a>, _1: impl FnMut(&mut sim::Simulation<'a>, labfile::NodeId, &sim::Event)) { <sim::Simulation<'a>>::drain(_0, _1) }
fn _49<'a>(it: sim::Simulation<'a>) -> impl Send + Unpin { it }
fn _50(it: &sim::Timing) { let sim::Timing { hop, message, write } = it; let _: (*const std::time::Duration, *const std::time::Duration, *const std::time::Duration) = (hop, message, write); }
fn _51(it: sim::Timing) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use sim::experiment as _;
fn _53(it: &sim::experiment::Case) { let sim::experiment::Case { lab, variant, level } = it; let _: (*const usize, *const usize, *const u8) = (lab, variant, level); }
fn _54(it: sim::experiment::Case) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _55(it: &sim::experiment::Comparison) { let sim::experiment::Comparison { metric, variant, baseline, reduction } = it; let _: (*const &'static str, *const &'static str, *const &'static str, *const sim::experiment::Estimate) = (metric, variant, baseline, reduction); }
fn _56(it: sim::experiment::Comparison) -> impl Clone + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _57(it: &sim::experiment::Estimate) { let sim::experiment::Estimate { mean, margin } = it; let _: (*const f64, *const Option<f64>) = (mean, margin); }
const _: fn(&[f64]) -> sim::experiment::Estimate = sim::experiment::Estimate::of;
const _: fn(&[f64], &[f64]) -> Option<sim::experiment::Estimate> = sim::experiment::Estimate::of_reduction;
fn _60(it: sim::experiment::Estimate) -> impl Clone + Copy + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
const _: () = { struct It<Own>(Own); impl<Own> sim::experiment::Experiment for It<Own> where Self: Sync {
    fn variants(self: &Self) -> Vec<&'static str> { panic!() }
    fn metrics(self: &Self) -> &'static [sim::experiment::Metric] { panic!() }
    fn trial(self: &Self, _: usize, _: u64) -> Result<Vec<f64>, String> { panic!() }
    fn comparisons(self: &Self) -> Vec<[&'static str; 3]> { panic!() }
    fn notes(self: &Self) -> Vec<String> { panic!() }
} };
fn _62(it: impl sim::experiment::Experiment) -> impl Sync { it }
fn _63(_: &dyn sim::experiment::Experiment) {}
fn _64(it: sim::experiment::p4update::safety::Safety) -> impl sim::experiment::Experiment { it }
fn _65(it: sim::experiment::p4update::P4Update) -> impl sim::experiment::Experiment { it }
fn _66(it: sim::experiment::promise::Promise) -> impl sim::experiment::Experiment { it }
fn _67(it: &sim::experiment::Metric) { let sim::experiment::Metric { name, title } = it; let _: (*const &'static str, *const &'static str) = (name, title); }
fn _68(it: sim::experiment::Metric) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _69(it: &sim::experiment::Point) { let sim::experiment::Point { lab, level, results } = it; let _: (*const &'static str, *const u8, *const sim::experiment::Results) = (lab, level, results); }
fn _70(it: sim::experiment::Point) -> impl Clone + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _71(it: &sim::experiment::Results) { let sim::experiment::Results { trials, seed, variants, margins, comparisons, notes, axis, points, metrics, samples } = it; let _: (*const usize, *const u64, *const indexmap::IndexMap<&'static str, indexmap::IndexMap<&'static str, f64>>, *const indexmap::IndexMap<&'static str, indexmap::IndexMap<&'static str, Option<f64>>>, *const Vec<sim::experiment::Comparison>, *const Vec<String>, *const Option<&'static str>, *const Vec<sim::experiment::Point>, *const &'static [sim::experiment::Metric], *const indexmap::IndexMap<&'static str, indexmap::IndexMap<&'static str, Vec<f64>>>) = (trials, seed, variants, margins, comparisons, notes, axis, points, metrics, samples); }
const _: fn(&sim::experiment::Results) -> Vec<(String, Result<String, String>)> = sim::experiment::Results::plots;
const _: fn(&sim::experiment::Results, &std::path::Path) -> Result<(), sim::Error> = sim::experiment::Results::save;
const _: fn(&sim::experiment::Results, &str, &str) -> sim::experiment::Estimate = sim::experiment::Results::estimate;
fn _75(it: sim::experiment::Results) -> impl Clone + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _76(it: &sim::experiment::Sweep) { let sim::experiment::Sweep { axis, levels, labs, .. } = it; let _: (*const &'static str, *const Vec<u8>, *const Vec<(&'static str, Vec<labfile::Plan>)>) = (axis, levels, labs); }
const _: fn(&sim::experiment::Sweep) -> &'static [sim::experiment::Metric] = sim::experiment::Sweep::metrics;
fn _78(_0: &mut sim::experiment::Sweep, _1: impl Fn(&str) -> bool) { sim::experiment::Sweep::keep_variants(_0, _1) }
fn _79(_0: &sim::experiment::Sweep, _1: usize, _2: u64, _3: impl Fn(&sim::Blueprint, u8, u64) -> Result<Vec<f64>, String> + Sync, _4: impl FnMut(usize, usize)) -> Result<sim::experiment::Results, sim::Error> { sim::experiment::Sweep::simulate(_0, _1, _2, _3, _4) }
fn _80(_0: &sim::experiment::Sweep, _1: usize, _2: u64, _3: usize, _4: impl Fn(sim::experiment::Case, u64) -> Result<Vec<f64>, String> + Sync, _5: impl FnMut(usize, usize)) -> Result<sim::experiment::Results, sim::Error> { sim::experiment::Sweep::run(_0, _1, _2, _3, _4, _5) }
fn _81(it: sim::experiment::Sweep) -> impl Send + Sync + Unpin { it }
use sim::experiment::balance as _;
fn _83(it: &sim::experiment::balance::Options) { let sim::experiment::balance::Options { settings, pattern, duration } = it; let _: (*const addons::balance::Settings, *const sim::experiment::balance::Pattern, *const std::time::Duration) = (settings, pattern, duration); }
fn _84(it: sim::experiment::balance::Options) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _85(it: &sim::experiment::balance::Pattern) { use sim::experiment::balance::Pattern as E; match it { E::Pairs | E::Any => {} } const _: () = assert!(matches!([E::Pairs as i64, E::Any as i64], [0, 1])); }
fn _86(it: sim::experiment::balance::Pattern) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
const _: labfile::LinkId = sim::experiment::balance::SLOW_LINK; const _: () = assert!(sim::experiment::balance::SLOW_LINK == 0usize);
fn _88(it: &sim::experiment::balance::Transfer) { let sim::experiment::balance::Transfer { ends, start, bytes } = it; let _: (*const [labfile::NodeId; 2], *const std::time::Duration, *const usize) = (ends, start, bytes); }
fn _89(it: sim::experiment::balance::Transfer) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
const _: [&str; 4] = sim::experiment::balance::VARIANTS;
const _: fn(&sim::experiment::Results) -> Vec<String> = sim::experiment::balance::claims;
const _: fn(&labfile::Plan) -> Vec<labfile::NodeId> = sim::experiment::balance::hosts;
const _: fn(&sim::Blueprint, &sim::experiment::balance::Options, u8, u64) -> Vec<f64> = sim::experiment::balance::simulate;
const _: fn(&sim::experiment::balance::Options, Vec<u8>) -> sim::experiment::Sweep = sim::experiment::balance::sweep;
const _: fn(&labfile::Plan, &sim::experiment::balance::Options, u8, u64) -> Vec<sim::experiment::balance::Transfer> = sim::experiment::balance::transfers;
use sim::experiment::p4update as _;
fn _97(it: &sim::experiment::p4update::P4Update) { _ = it; }
const _: fn(&labfile::Plan) -> Result<sim::experiment::p4update::P4Update, sim::Error> = sim::experiment::p4update::P4Update::new;
const _: fn(&sim::experiment::p4update::P4Update, [&[addons::p4update::Node]; 3]) -> Option<[u64; 2]> = sim::experiment::p4update::P4Update::reordered_updates;
fn _100(it: sim::experiment::p4update::P4Update) -> impl Send + Sync + Unpin { it }
use sim::experiment::p4update::safety as _;
fn _102(it: &sim::experiment::p4update::safety::Exploration) { let sim::experiment::p4update::safety::Exploration { cases, states, violations, stuck } = it; let _: (*const usize, *const usize, *const usize, *const usize) = (cases, states, violations, stuck); }
fn _103(it: sim::experiment::p4update::safety::Exploration) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _104(it: &sim::experiment::p4update::safety::Safety) { _ = it; }
fn _105(_0: &sim::experiment::p4update::safety::Safety, _1: bool, _2: usize, _3: impl FnMut(usize, usize)) -> sim::experiment::p4update::safety::Exploration { sim::experiment::p4update::safety::Safety::explore(_0, _1, _2, _3) }
const _: fn() -> Result<sim::experiment::p4update::safety::Safety, sim::Error> = sim::experiment::p4update::safety::Safety::new;
fn _107(it: sim::experiment::p4update::safety::Safety) -> impl Send + Sync + Unpin { it }
use sim::experiment::promise as _;
fn _109(it: &sim::experiment::promise::Options) { let sim::experiment::promise::Options { variants, interval, delay, exhaustive } = it; let _: (*const Vec<addons::promise::Variant>, *const std::time::Duration, *const Option<std::time::Duration>, *const bool) = (variants, interval, delay, exhaustive); }
fn _110(it: sim::experiment::promise::Options) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug { it }
fn _111(it: &sim::experiment::promise::Promise) { _ = it; }
const _: fn(&labfile::Plan, sim::experiment::promise::Options) -> Result<sim::experiment::promise::Promise, sim::Error> = sim::experiment::promise::Promise::new;
fn _113(it: sim::experiment::promise::Promise) -> impl Send + Sync + Unpin { it }
fn _114(_0: &dyn sim::experiment::Experiment, _1: usize, _2: u64, _3: impl FnMut(usize, usize)) -> Result<sim::experiment::Results, sim::Error> { sim::experiment::run(_0, _1, _2, _3) }
use sim::experiment::salvage as _;
const _: std::time::Duration = sim::experiment::salvage::GAP;
const _: usize = sim::experiment::salvage::PAYLOAD; const _: () = assert!(sim::experiment::salvage::PAYLOAD == 1_000usize);
fn _118(it: &sim::experiment::salvage::Scene) { let sim::experiment::salvage::Scene { ends, link, .. } = it; let _: (*const [labfile::NodeId; 2], *const labfile::LinkId) = (ends, link); }
const _: fn(&labfile::Plan, u64) -> Result<sim::experiment::salvage::Scene, String> = sim::experiment::salvage::Scene::new;
const _: fn(&sim::experiment::salvage::Scene, sim::experiment::salvage::Tally) -> Vec<f64> = sim::experiment::salvage::Scene::measure;
fn _121(it: sim::experiment::salvage::Scene) -> impl Clone + Copy + Send + Sync + Unpin + std::fmt::Debug { it }
fn _122(it: &sim::experiment::salvage::Tally) { let sim::experiment::salvage::Tally { sent, received, duplicates, outage, fabric_bytes } = it; let _: (*const u64, *const u64, *const u64, *const u64, *const u64) = (sent, received, duplicates, outage, fabric_bytes); }
fn _123(it: sim::experiment::salvage::Tally) -> impl Clone + Copy + Default + Send + Sync + Unpin + std::fmt::Debug { it }
const _: [&str; 2] = sim::experiment::salvage::VARIANTS;
const _: fn(&sim::Blueprint, std::time::Duration, u8, u64) -> Result<Vec<f64>, String> = sim::experiment::salvage::simulate;
const _: fn(Vec<u8>) -> sim::experiment::Sweep = sim::experiment::salvage::sweep;
}
