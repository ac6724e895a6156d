//! Compiles only while `testkit` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &testkit::Block) { let testkit::Block { line, language, text } = it; let _: (*const usize, *const String, *const String) = (line, language, text); }
const _: fn(&testkit::Block) -> Vec<testkit::ShellCommand> = testkit::Block::commands;
fn _2(it: testkit::Block) -> impl Send + Sync + Unpin { it }
fn _3(it: &testkit::Namespace) { _ = it; }
const _: fn() -> testkit::Namespace = testkit::Namespace::create;
const _: fn(&testkit::Namespace) -> String = testkit::Namespace::path;
fn _6<T>(_0: &testkit::Namespace, _1: impl FnOnce() -> T + Send) -> T where T: Send { testkit::Namespace::run::<T>(_0, _1) }
const _: fn(&testkit::Namespace, &str) -> String = testkit::Namespace::sh;
const _: fn(&testkit::Namespace, &mut std::process::Command) -> testkit::Process = testkit::Namespace::spawn;
const _: fn(&testkit::Namespace, &str, bool) -> testkit::Wire = testkit::Namespace::wire;
fn _10(it: testkit::Namespace) -> impl Send + Sync + Unpin { it }
fn _11(it: &testkit::Need) { use testkit::Need as E; match it {
    E::FrrVersion(_0) => { let _: (*const &'static str,) = (_0,); }
    E::Program(_0) => { let _: (*const &'static str,) = (_0,); }
    E::Python(_0) => { let _: (*const &'static str,) = (_0,); }
    E::Variable(_0) => { let _: (*const &'static str,) = (_0,); } E::Root | E::Frr | E::Shared => {} } }
const _: testkit::Need = testkit::Need::BMV2;
const _: testkit::Need = testkit::Need::P4C;
fn _14(it: testkit::Need) -> impl Clone + Copy + Send + Sync + Unpin + std::fmt::Debug { it }
fn _15(it: &testkit::Page) { let testkit::Page { blocks, links, anchors } = it; let _: (*const Vec<testkit::Block>, *const Vec<(usize, String)>, *const Vec<(usize, String)>) = (blocks, links, anchors); }
const _: fn(&str) -> testkit::Page = testkit::Page::parse;
const _: fn(&testkit::Page, &str) -> Option<usize> = testkit::Page::heading;
fn _18(it: testkit::Page) -> impl Default + Send + Sync + Unpin { it }
fn _19(it: &testkit::Process) { let testkit::Process(_0) = it; let _: (*const std::process::Child,) = (_0,); }
fn _20(it: testkit::Process) -> impl Send + Sync + Unpin { it }
fn _21(it: &testkit::ShellCommand) { let testkit::ShellCommand { line, text, output } = it; let _: (*const usize, *const String, *const Vec<String>) = (line, text, output); }
const _: fn(&testkit::ShellCommand) -> Option<Vec<Vec<String>>> = testkit::ShellCommand::programs;
fn _23(it: testkit::ShellCommand) -> impl Send + Sync + Unpin { it }
fn _24(it: *const testkit::Test) -> *const libtest_mimic::Trial { it }
fn _25(it: &testkit::Wire) { let testkit::Wire(_0) = it; let _: (*const std::os::fd::OwnedFd,) = (_0,); }
const _: fn(&testkit::Wire, &[u8], usize) -> usize = testkit::Wire::send;
const _: fn(&testkit::Wire) -> nix::Result<Vec<u8>> = testkit::Wire::receive;
fn _28(it: testkit::Wire) -> impl Send + Sync + Unpin { it }
const _: fn(testkit::Test) -> testkit::Test = testkit::alone;
const _: fn(&str) -> Option<std::path::PathBuf> = testkit::frr_root;
fn _31<T>(_0: Vec<T>) -> T where T: PartialOrd + Copy { testkit::median::<T>(_0) }
const _: fn(&str) -> Option<std::path::PathBuf> = testkit::on_path;
fn _33(_0: impl IntoIterator<Item = testkit::Test>) -> std::process::ExitCode { testkit::run(_0) }
const _: fn() -> std::path::PathBuf = testkit::shared;
fn _35(_0: impl Into<String>, _1: &[testkit::Need], _2: impl FnOnce() + Send + 'static) -> testkit::Test { testkit::test(_0, _1, _2) }
fn _36<T, E>(_0: &str, _1: impl FnMut() -> Result<T, E>) -> T where E: std::fmt::Display { testkit::wait_for::<T, E>(_0, _1) }
fn _37<T, E>(_0: std::time::Duration, _1: &str, _2: impl FnMut() -> Result<T, E>) -> T where E: std::fmt::Display { testkit::wait_within::<T, E>(_0, _1, _2) }
}
