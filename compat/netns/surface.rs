//! Compiles only while `netns` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &netns::Action) { use netns::Action as E; match it { E::Stop | E::Start | E::Restart | E::Kill => {} } const _: () = assert!(matches!([E::Stop as i64, E::Start as i64, E::Restart as i64, E::Kill as i64], [0, 1, 2, 3])); }
fn _1(it: netns::Action) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: u32 = netns::CPU_PORT; const _: () = assert!(netns::CPU_PORT == 510u32);
fn _3(it: &netns::Capture) { _ = it; }
const _: for<'s> fn(&'s mut netns::Capture, std::time::Duration) -> std::io::Result<Option<netns::Frame<'s>>> = netns::Capture::next_frame;
fn _5(it: netns::Capture) -> impl Send + Sync + Unpin { it }
fn _6(it: &netns::EndStatus) { let netns::EndStatus { node, interface, delay_ms, jitter_ms, loss, rate } = it; let _: (*const String, *const String, *const f64, *const f64, *const f64, *const Option<u64>) = (node, interface, delay_ms, jitter_ms, loss, rate); }
const _: fn(&netns::EndStatus) -> String = netns::EndStatus::describe_shaping;
fn _8(it: netns::EndStatus) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _9(it: &netns::Error) { use netns::Error as E; match it {
    E::Unknown(_0) => { let _: (*const String,) = (_0,); }
    E::Invalid(_0) => { let _: (*const String,) = (_0,); }
    E::Refused(_0) => { let _: (*const String,) = (_0,); }
    E::Failed(_0) => { let _: (*const String,) = (_0,); }
    E::Io { action, cause } => { let _: (*const String, *const std::io::Error) = (action, cause); } _ => {} } }
fn _10(it: netns::Error) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _11(it: &netns::Finding) { let netns::Finding { name, required, ok, detail, remedy } = it; let _: (*const &'static str, *const bool, *const bool, *const String, *const Option<&'static str>) = (name, required, ok, detail, remedy); }
fn _12(it: netns::Finding) -> impl Clone + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _13<'a>(it: &netns::Frame<'a>) { let netns::Frame { time, bytes } = it; let _: (*const std::time::SystemTime, *const &'a [u8]) = (time, bytes); }
fn _14<'a>(it: netns::Frame<'a>) -> impl Send + Sync + Unpin { it }
fn _15(it: &netns::Lab) { _ = it; }
const _: fn(&netns::Lab) -> netns::Result<addons::p4update::Coordinator> = netns::Lab::flows;
const _: fn(&netns::Lab, Vec<addons::p4update::Move>) -> netns::Result<()> = netns::Lab::begin_moves;
const _: fn(&mut netns::Lab, &labfile::Plan, &mut dyn FnMut(netns::Progress)) -> netns::Result<()> = netns::Lab::reload;
const _: fn(&netns::RunDir, &labfile::Plan, &netns::UpOptions, &mut dyn FnMut(netns::Progress)) -> netns::Result<netns::Lab> = netns::Lab::up;
const _: fn(&netns::RunDir, &str) -> netns::Result<netns::Lab> = netns::Lab::open;
const _: for<'s> fn(&'s netns::Lab) -> &'s labfile::Plan = netns::Lab::plan;
const _: for<'s> fn(&'s netns::Lab) -> &'s std::path::Path = netns::Lab::folder;
const _: for<'s> fn(&'s netns::Lab, labfile::NodeId) -> netns::Node<'s> = netns::Lab::node;
const _: for<'s> fn(&'s netns::Lab, &str) -> netns::Result<netns::Node<'s>> = netns::Lab::find_node;
const _: fn(&netns::Lab) -> bool = netns::Lab::is_running;
const _: fn(&netns::Lab) -> netns::Result<netns::Status> = netns::Lab::status;
const _: fn(&netns::Lab, labfile::LinkId, bool) -> netns::Result<()> = netns::Lab::set_link;
const _: fn(&netns::Lab, labfile::End, netns::ShapingChange) -> netns::Result<()> = netns::Lab::shape;
const _: fn(&netns::Lab, std::time::Duration) -> netns::Result<()> = netns::Lab::await_convergence;
const _: fn(&netns::Lab, &std::path::Path) -> netns::Result<()> = netns::Lab::copy_logs;
const _: fn(netns::Lab) -> netns::Result<()> = netns::Lab::detach;
const _: fn(netns::Lab) -> netns::Result<()> = netns::Lab::down;
fn _33(it: netns::Lab) -> impl Send + Sync + Unpin { it }
fn _34(it: &netns::LinkStatus) { let netns::LinkStatus { up, ends } = it; let _: (*const bool, *const [netns::EndStatus; 2]) = (up, ends); }
fn _35(it: netns::LinkStatus) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _36<'a>(it: &netns::Node<'a>) { _ = it; }
fn _37<'a>(_0: &netns::Node<'a>) -> labfile::NodeId { <netns::Node<'a>>::id(_0) }
fn _38<'a>(_0: &netns::Node<'a>) -> &'a labfile::Node { <netns::Node<'a>>::plan(_0) }
fn _39<'a, T>(_0: &netns::Node<'a>, _1: impl FnOnce() -> T + Send) -> netns::Result<T> where T: Send { <netns::Node<'a>>::run::<T>(_0, _1) }
fn _40<'a>(_0: &netns::Node<'a>, _1: impl AsRef<std::ffi::OsStr>) -> netns::Result<std::process::Command> { <netns::Node<'a>>::command(_0, _1) }
fn _41<'a>(_0: &netns::Node<'a>) -> netns::Result<std::process::Command> { <netns::Node<'a>>::vtysh(_0) }
fn _42<'a>(_0: &netns::Node<'a>, _1: netns::Action) -> netns::Result<()> { <netns::Node<'a>>::change(_0, _1) }
fn _43<'a>(_0: &netns::Node<'a>, _1: &str, _2: netns::Action) -> netns::Result<()> { <netns::Node<'a>>::change_process(_0, _1, _2) }
fn _44<'a>(_0: &netns::Node<'a>, _1: usize) -> netns::Result<netns::Capture> { <netns::Node<'a>>::capture(_0, _1) }
fn _45<'a>(_0: &netns::Node<'a>, _1: usize) -> Option<String> { <netns::Node<'a>>::front_port(_0, _1) }
fn _46<'a>(_0: &netns::Node<'a>) -> std::path::PathBuf { <netns::Node<'a>>::vty_folder(_0) }
fn _47<'a>(_0: &netns::Node<'a>) -> netns::Result<std::path::PathBuf> { <netns::Node<'a>>::bridge_socket(_0) }
fn _48<'a>(_0: &netns::Node<'a>) -> p4runtime::Target { <netns::Node<'a>>::p4runtime(_0) }
fn _49<'a>(_0: &netns::Node<'a>, _1: &str) -> std::path::PathBuf { <netns::Node<'a>>::log(_0, _1) }
fn _50<'a>(it: netns::Node<'a>) -> impl Clone + Copy + Send + Sync + Unpin { it }
fn _51(it: &netns::NodeStatus) { let netns::NodeStatus { kind, running, addresses, processes, crashes } = it; let _: (*const labfile::Kind, *const bool, *const Vec<std::net::IpAddr>, *const indexmap::IndexMap<String, u32>, *const indexmap::IndexMap<String, u32>) = (kind, running, addresses, processes, crashes); }
fn _52(it: netns::NodeStatus) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: u8 = netns::PRIORITY_QUEUES; const _: () = assert!(netns::PRIORITY_QUEUES == 2u8);
fn _54<W>(it: &netns::PcapWriter<W>) { _ = it; }
fn _55<W>(_0: W) -> std::io::Result<netns::PcapWriter<W>> where W: std::io::Write { <netns::PcapWriter<W>>::new(_0) }
fn _56<W>(_0: &mut netns::PcapWriter<W>, _1: &netns::Frame<'_>) -> std::io::Result<()> where W: std::io::Write { <netns::PcapWriter<W>>::write(_0, _1) }
fn _57<W>(it: netns::PcapWriter<W>) -> impl Send where W: Send { it }
fn _58<W>(it: netns::PcapWriter<W>) -> impl Sync where W: Sync { it }
fn _59<W>(it: netns::PcapWriter<W>) -> impl Unpin where W: Unpin { it }
fn _60(it: &netns::Progress) { let netns::Progress { stage, done, total } = it; let _: (*const &'static str, *const usize, *const usize) = (stage, done, total); }
fn _61(it: netns::Progress) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _62<T, E>(it: *const netns::Result<T, E>) -> *const Result<T, E> { it }
fn _63(it: &netns::RunDir) { _ = it; }
const _: fn() -> netns::RunDir = netns::RunDir::from_env;
fn _65(_0: impl Into<std::path::PathBuf>) -> netns::RunDir { netns::RunDir::at(_0) }
const _: for<'s> fn(&'s netns::RunDir) -> &'s std::path::Path = netns::RunDir::path;
const _: fn(&netns::RunDir) -> netns::Result<Vec<String>> = netns::RunDir::labs;
const _: fn(&netns::RunDir, &str) -> bool = netns::RunDir::is_running;
const _: fn(&netns::RunDir, &str) -> netns::Result<()> = netns::RunDir::down;
const _: fn(&netns::RunDir) -> netns::Result<()> = netns::RunDir::down_all;
const _: fn(&netns::RunDir, &str, &std::path::Path) -> netns::Result<()> = netns::RunDir::copy_logs;
const _: fn(&netns::RunDir) -> netns::Result<()> = netns::RunDir::clear_crashed;
fn _73(it: netns::RunDir) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _74(it: &netns::ShapingChange) { let netns::ShapingChange { delay, jitter, loss, rate } = it; let _: (*const Option<std::time::Duration>, *const Option<std::time::Duration>, *const Option<f64>, *const Option<u64>) = (delay, jitter, loss, rate); }
fn _75(it: netns::ShapingChange) -> impl Clone + Copy + Default + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _76(it: &netns::Status) { let netns::Status { name, target, supervisor, folder, nodes, links } = it; let _: (*const String, *const labfile::Target, *const u32, *const std::path::PathBuf, *const indexmap::IndexMap<String, netns::NodeStatus>, *const Vec<netns::LinkStatus>) = (name, target, supervisor, folder, nodes, links); }
fn _77(it: netns::Status) -> impl Clone + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _78(it: &netns::UpOptions) { let netns::UpOptions { supernode, timeout, skip_convergence, keep_logs } = it; let _: (*const Option<std::path::PathBuf>, *const Option<std::time::Duration>, *const bool, *const Option<std::path::PathBuf>) = (supernode, timeout, skip_convergence, keep_logs); }
fn _79(it: netns::UpOptions) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug { it }
const _: fn(&std::path::Path) -> netns::Result<std::convert::Infallible> = netns::coordinate;
const _: fn() -> netns::Result<()> = netns::down_on_interrupt;
const _: fn() -> Vec<netns::Finding> = netns::examine;
const _: fn(&netns::RunDir, labfile::Plan, &dyn Fn(&str)) -> netns::Result<()> = netns::run_standalone;
const _: fn(&std::path::Path) -> netns::Result<()> = netns::supervise;
}
