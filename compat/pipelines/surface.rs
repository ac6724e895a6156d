//! Compiles only while `pipelines` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &pipelines::Chip) { use pipelines::Chip as E; match it { E::Tofino | E::Tofino2 => {} } const _: () = assert!(matches!([E::Tofino as i64, E::Tofino2 as i64], [0, 1])); }
const _: fn(pipelines::Chip) -> &'static str = pipelines::Chip::name;
fn _2(it: pipelines::Chip) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
fn _3(it: &pipelines::Compiled) { let pipelines::Compiled { json, p4info, warnings } = it; let _: (*const Vec<u8>, *const Vec<u8>, *const String) = (json, p4info, warnings); }
const _: fn(&pipelines::Compiled, &std::path::Path) -> Result<(), pipelines::Error> = pipelines::Compiled::save;
const _: fn(&pipelines::Compiled) -> Result<pipelines::Pipeline, pipelines::Error> = pipelines::Compiled::pipeline;
fn _6(it: pipelines::Compiled) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _7(it: &pipelines::Error) { use pipelines::Error as E; match it {
    E::NotBuiltIn(_0) => { let _: (*const String,) = (_0,); }
    E::File { path, cause } => { let _: (*const std::path::PathBuf, *const String) = (path, cause); }
    E::NoCompiler { compiler, cause } => { let _: (*const &'static str, *const std::io::Error) = (compiler, cause); }
    E::Rejected { program, messages } => { let _: (*const std::path::PathBuf, *const String) = (program, messages); } E::FaultyCompiler => {} } }
fn _8(it: pipelines::Error) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _9(it: &pipelines::Fit) { let pipelines::Fit { chip, stages, srams, tcams, binary_bytes } = it; let _: (*const pipelines::Chip, *const usize, *const usize, *const usize, *const usize) = (chip, stages, srams, tcams, binary_bytes); }
fn _10(it: pipelines::Fit) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::fmt::Display { it }
fn _11(it: &pipelines::Format) { use pipelines::Format as E; match it { E::Bmv2 | E::BfSwitchd | E::Stratum => {} } const _: () = assert!(matches!([E::Bmv2 as i64, E::BfSwitchd as i64, E::Stratum as i64], [0, 1, 2])); }
fn _12(it: pipelines::Format) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug + std::str::FromStr<Err = serde::de::value::Error> { it }
fn _13(it: &pipelines::Pipeline) { let pipelines::Pipeline { p4info, device_config } = it; let _: (*const p4runtime::config::P4Info, *const Vec<u8>) = (p4info, device_config); }
const _: fn(&str) -> Result<pipelines::Pipeline, pipelines::Error> = pipelines::Pipeline::built_in;
const _: fn(&std::path::Path, &std::path::Path) -> Result<pipelines::Pipeline, pipelines::Error> = pipelines::Pipeline::read;
const _: fn(&std::path::Path, pipelines::Format) -> Result<pipelines::Pipeline, pipelines::Error> = pipelines::Pipeline::from_folder;
const _: fn(&pipelines::Pipeline) -> p4runtime::Schema = pipelines::Pipeline::schema;
const _: fn(&pipelines::Pipeline) -> u64 = pipelines::Pipeline::cookie;
fn _19(_0: &mut pipelines::Pipeline, _1: impl Fn(&str) -> Option<u32>) { pipelines::Pipeline::resize(_0, _1) }
fn _20(it: pipelines::Pipeline) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _21<'a>(it: &pipelines::Source<'a>) { use pipelines::Source as E; match it {
    E::BuiltIn(_0) => { let _: (*const &'a str,) = (_0,); }
    E::File(_0) => { let _: (*const &'a std::path::Path,) = (_0,); } } }
fn _22<'a>(it: pipelines::Source<'a>) -> impl Clone + Copy + Send + Sync + Unpin + std::fmt::Debug { it }
const _: fn(&str) -> Option<&'static [u8]> = pipelines::built;
const _: fn(pipelines::Source<'_>, pipelines::Chip, &std::path::Path) -> Result<(pipelines::Fit, String), pipelines::Error> = pipelines::compile_tofino;
const _: fn(pipelines::Source<'_>) -> Result<pipelines::Compiled, pipelines::Error> = pipelines::compile_v1model;
use pipelines::manifest as _;
fn _27(it: &pipelines::manifest::Build) { let pipelines::manifest::Build { compiler, code, fit, outputs } = it; let _: (*const String, *const String, *const Option<pipelines::Fit>, *const std::collections::BTreeMap<String, String>) = (compiler, code, fit, outputs); }
fn _28(it: pipelines::manifest::Build) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: &str = pipelines::manifest::FILE; const _: () = assert!(matches!(pipelines::manifest::FILE.as_bytes(), b"manifest.json"));
fn _30(it: &pipelines::manifest::Manifest) { let pipelines::manifest::Manifest { sources, builds } = it; let _: (*const std::collections::BTreeMap<String, String>, *const std::collections::BTreeMap<String, pipelines::manifest::Build>) = (sources, builds); }
fn _31(it: pipelines::manifest::Manifest) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + for<'de> serde::Deserialize<'de> + serde::Serialize + std::fmt::Debug { it }
const _: fn(&[u8]) -> String = pipelines::manifest::hash;
const _: fn() -> std::collections::BTreeMap<String, String> = pipelines::manifest::source_hashes;
fn _34() -> impl Iterator<Item = &'static str> + Send { pipelines::programs() }
fn _35(_0: &std::path::Path, _1: impl Fn(&str, &str) + Sync) -> Result<(), pipelines::Error> { pipelines::rebuild(_0, _1) }
fn _36() -> impl Iterator<Item = (&'static str, &'static [u8])> + Send { pipelines::sources() }
}
