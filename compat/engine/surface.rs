//! Compiles only while `engine` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &engine::ActionId) { _ = it; }
fn _1(it: engine::ActionId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + engine::Id + std::fmt::Debug + std::hash::Hash { it }
fn _2(it: &engine::Call) { let engine::Call { action, arguments } = it; let _: (*const engine::ActionId, *const smallvec::SmallVec<[engine::Value; 2]>) = (action, arguments); }
fn _3(it: engine::Call) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _4<I, T>(it: &engine::Catalog<I, T>) { _ = it; }
fn _5<I, T>(_0: &engine::Catalog<I, T>, _1: &str) -> Option<I> where I: engine::Id { <engine::Catalog<I, T>>::find(_0, _1) }
fn _6<'s, I, T>(_0: &'s engine::Catalog<I, T>, _1: I) -> &'s str where I: engine::Id { <engine::Catalog<I, T>>::name(_0, _1) }
fn _7<'s, I, T>(_0: &'s engine::Catalog<I, T>) -> impl std::iter::ExactSizeIterator<Item = (I, &'s T)> where I: engine::Id { <engine::Catalog<I, T>>::iter(_0) }
fn _8<I, T>(it: engine::Catalog<I, T>) -> impl Send where I: Send, T: Send { it }
fn _9<I, T>(it: engine::Catalog<I, T>) -> impl Sync where I: Sync, T: Sync { it }
fn _10<I, T>(it: engine::Catalog<I, T>) -> impl Unpin where I: Unpin, T: Unpin { it }
fn _11<I, T>(it: engine::Catalog<I, T>) -> impl std::fmt::Debug where I: std::fmt::Debug, T: std::fmt::Debug { it }
fn _12<I, T>(it: engine::Catalog<I, T>) -> impl Default { it }
fn _13<I, T>(it: engine::Catalog<I, T>) -> impl std::ops::Index<I, Output = T> where I: engine::Id { it }
fn _14(it: &engine::CloneSession) { let engine::CloneSession { replicas, truncate } = it; let _: (*const Vec<engine::Replica>, *const Option<u32>) = (replicas, truncate); }
fn _15(it: engine::CloneSession) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _16(it: &engine::Config) { let engine::Config { drop_port, priority_queues, seed } = it; let _: (*const u16, *const u8, *const u64) = (drop_port, priority_queues, seed); }
fn _17(it: engine::Config) -> impl Clone + Copy + Default + Send + Sync + Unpin + std::fmt::Debug { it }
fn _18(it: &engine::Count) { let engine::Count { packets, bytes } = it; let _: (*const u64, *const u64) = (packets, bytes); }
fn _19(it: engine::Count) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _20(it: &engine::CounterId) { _ = it; }
fn _21(it: engine::CounterId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + engine::Id + std::fmt::Debug + std::hash::Hash { it }
fn _22(it: &engine::DigestId) { _ = it; }
fn _23(it: engine::DigestId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + engine::Id + std::fmt::Debug + std::hash::Hash { it }
fn _24(it: &engine::Engine) { _ = it; }
const _: fn(&engine::Engine, engine::CounterId, u32) -> Result<engine::Count, engine::Error> = engine::Engine::counter;
const _: fn(&mut engine::Engine, engine::CounterId, u32, engine::Count) -> Result<(), engine::Error> = engine::Engine::set_counter;
const _: fn(&engine::Engine, engine::MeterId, u32) -> Result<Option<engine::MeterConfig>, engine::Error> = engine::Engine::meter;
const _: fn(&mut engine::Engine, engine::MeterId, u32, Option<engine::MeterConfig>) -> Result<(), engine::Error> = engine::Engine::set_meter;
const _: fn(&engine::Engine, engine::RegisterId, u32) -> Result<engine::Value, engine::Error> = engine::Engine::register;
const _: fn(&mut engine::Engine, engine::RegisterId, u32, &engine::Value) -> Result<(), engine::Error> = engine::Engine::set_register;
const _: for<'s> fn(&'s engine::Engine, engine::ValueSetId) -> &'s [engine::Value] = engine::Engine::value_set;
const _: fn(&mut engine::Engine, engine::ValueSetId, &[engine::Value]) -> Result<(), engine::Error> = engine::Engine::set_value_set;
const _: fn(&mut engine::Engine, u16, &[u8]) -> Option<u16> = engine::Engine::peek;
const _: fn(&mut engine::Engine, engine::ProfileId, engine::MemberId, &engine::Call) -> Result<(), engine::Error> = engine::Engine::set_member;
const _: fn(&mut engine::Engine, engine::ProfileId, engine::MemberId) -> Result<(), engine::Error> = engine::Engine::delete_member;
const _: fn(&engine::Engine, engine::ProfileId, engine::MemberId) -> Option<engine::Call> = engine::Engine::member;
fn _37(_0: &engine::Engine, _1: engine::ProfileId) -> impl Iterator<Item = engine::MemberId> + Send { engine::Engine::members(_0, _1) }
const _: fn(&mut engine::Engine, engine::ProfileId, engine::GroupId, &[(engine::MemberId, u32)]) -> Result<(), engine::Error> = engine::Engine::set_group;
const _: fn(&mut engine::Engine, engine::ProfileId, engine::GroupId) -> Result<(), engine::Error> = engine::Engine::delete_group;
const _: fn(&mut engine::Engine, u16, Option<Vec<engine::Replica>>) -> Result<(), engine::Error> = engine::Engine::set_multicast_group;
const _: for<'s> fn(&'s engine::Engine, u16) -> Option<&'s [engine::Replica]> = engine::Engine::multicast_group;
const _: fn(&mut engine::Engine, u16, Option<engine::CloneSession>) -> Result<(), engine::Error> = engine::Engine::set_clone_session;
const _: fn(&mut engine::Engine, engine::TableId, &engine::Key, &engine::Target) -> Result<engine::EntryId, engine::Error> = engine::Engine::insert;
const _: fn(&engine::Engine, engine::TableId, &engine::Key) -> Result<engine::EntryId, engine::Error> = engine::Engine::find;
const _: fn(&mut engine::Engine, engine::TableId, engine::EntryId, &engine::Target) -> Result<(), engine::Error> = engine::Engine::modify;
const _: fn(&mut engine::Engine, engine::TableId, engine::EntryId) -> Result<(), engine::Error> = engine::Engine::delete;
const _: fn(&engine::Engine, engine::TableId, engine::EntryId) -> Result<(engine::Key, engine::Target), engine::Error> = engine::Engine::entry;
fn _48(_0: &engine::Engine, _1: engine::TableId, _2: engine::EntryId) -> impl Iterator<Item = engine::EntryId> + Send { engine::Engine::entries(_0, _1, _2) }
const _: fn(&engine::Engine, engine::TableId) -> usize = engine::Engine::entry_count;
const _: fn(&engine::Engine, engine::TableId) -> Option<engine::Target> = engine::Engine::default_target;
const _: fn(&mut engine::Engine, engine::TableId, Option<&engine::Target>) -> Result<(), engine::Error> = engine::Engine::set_default_target;
const _: fn(&engine::Engine, engine::TableId, engine::EntryId) -> Result<engine::Count, engine::Error> = engine::Engine::direct_counter;
const _: fn(&mut engine::Engine, engine::TableId, engine::EntryId, engine::Count) -> Result<(), engine::Error> = engine::Engine::set_direct_counter;
const _: fn(&engine::Engine, engine::TableId) -> Result<engine::Count, engine::Error> = engine::Engine::default_counter;
const _: fn(&mut engine::Engine, engine::TableId, engine::Count) -> Result<(), engine::Error> = engine::Engine::set_default_counter;
const _: fn(&engine::Engine, engine::TableId, engine::EntryId) -> Result<Option<engine::MeterConfig>, engine::Error> = engine::Engine::direct_meter;
const _: fn(&mut engine::Engine, engine::TableId, engine::EntryId, Option<engine::MeterConfig>) -> Result<(), engine::Error> = engine::Engine::set_direct_meter;
const _: fn(&engine::Engine, engine::TableId, engine::EntryId) -> Result<Option<std::time::Duration>, engine::Error> = engine::Engine::last_hit;
const _: fn(std::sync::Arc<engine::Program>, engine::Config) -> engine::Engine = engine::Engine::new;
const _: for<'s> fn(&'s engine::Engine) -> &'s std::sync::Arc<engine::Program> = engine::Engine::program;
fn _61(_0: &mut engine::Engine, _1: std::time::Duration, _2: u16, _3: &[u8], _4: &mut impl engine::Sink) { engine::Engine::process(_0, _1, _2, _3, _4) }
fn _62(_0: &mut engine::Engine, _1: std::time::Duration, _2: u16, _3: &[u8], _4: &mut impl engine::Sink) -> Vec<engine::Step> { engine::Engine::trace(_0, _1, _2, _3, _4) }
fn _63(_0: &mut engine::Engine, _1: std::time::Duration, _2: &mut impl engine::Sink) { engine::Engine::poll(_0, _1, _2) }
const _: fn(&engine::Engine) -> Option<std::time::Duration> = engine::Engine::next_deadline;
const _: fn(&mut engine::Engine, u16, engine::QueueConfig) = engine::Engine::set_queue;
const _: fn(&engine::Engine, u16) -> engine::QueueConfig = engine::Engine::queue;
const _: fn(&engine::Engine) -> engine::Losses = engine::Engine::losses;
fn _68(it: engine::Engine) -> impl Send + Sync + Unpin { it }
fn _69(it: &engine::EntryId) { let engine::EntryId(_0) = it; let _: (*const u32,) = (_0,); }
fn _70(it: engine::EntryId) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _71(it: &engine::Error) { use engine::Error as E; match it {
    E::Exists(_0) => { let _: (*const &'static str,) = (_0,); }
    E::NotFound(_0) => { let _: (*const &'static str,) = (_0,); }
    E::Full(_0) => { let _: (*const &'static str,) = (_0,); }
    E::InUse(_0) => { let _: (*const &'static str,) = (_0,); }
    E::Constant(_0) => { let _: (*const &'static str,) = (_0,); }
    E::Index { index, size } => { let _: (*const u32, *const u32) = (index, size); }
    E::TooWide { name, width } => { let _: (*const String, *const u32) = (name, width); }
    E::Invalid(_0) => { let _: (*const String,) = (_0,); } } }
fn _72(it: engine::Error) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _73(it: &engine::FieldInfo) { let engine::FieldInfo { name, width } = it; let _: (*const String, *const u32) = (name, width); }
fn _74(it: engine::FieldInfo) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _75(it: &engine::GroupId) { let engine::GroupId(_0) = it; let _: (*const u64,) = (_0,); }
fn _76(it: engine::GroupId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
const _: () = { struct It<Own>(Own); impl<Own> engine::Id for It<Own> where Self: Copy {
    fn new(_: usize) -> Self { panic!() }
    fn index(self: Self) -> usize { panic!() }
} };
fn _78(it: impl engine::Id) -> impl Copy { it }
fn _79(it: engine::TableId) -> impl engine::Id { it }
fn _80(it: engine::ProfileId) -> impl engine::Id { it }
fn _81(it: engine::MeterId) -> impl engine::Id { it }
fn _82(it: engine::RegisterId) -> impl engine::Id { it }
fn _83(it: engine::ValueSetId) -> impl engine::Id { it }
fn _84(it: &engine::Key) { let engine::Key { fields, priority } = it; let _: (*const smallvec::SmallVec<[engine::Match; 2]>, *const u32) = (fields, priority); }
fn _85(it: engine::Key) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _86(it: &engine::KeyInfo) { let engine::KeyInfo { name, width, kind } = it; let _: (*const String, *const u32, *const engine::MatchKind) = (name, width, kind); }
fn _87(it: engine::KeyInfo) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _88(it: &engine::LoadError) { use engine::LoadError as E; match it {
    E::Syntax(_0) => { let _: (*const serde_json::Error,) = (_0,); }
    E::Refused { place, cause } => { let _: (*const String, *const String) = (place, cause); }
    E::Compile(_0) => { let _: (*const String,) = (_0,); } } }
fn _89(it: engine::LoadError) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _90(it: &engine::Losses) { let engine::Losses { queue, runaway, fault } = it; let _: (*const u64, *const u64, *const u64) = (queue, runaway, fault); }
fn _91(it: engine::Losses) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _92(it: &engine::Match) { use engine::Match as E; match it {
    E::Exact(_0) => { let _: (*const engine::Value,) = (_0,); }
    E::Lpm(_0, _1) => { let _: (*const engine::Value, *const u32) = (_0, _1); }
    E::Ternary(_0, _1) => { let _: (*const engine::Value, *const engine::Value) = (_0, _1); }
    E::Range(_0, _1) => { let _: (*const engine::Value, *const engine::Value) = (_0, _1); } E::Any => {} } }
fn _93(it: engine::Match) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _94(it: &engine::MatchKind) { use engine::MatchKind as E; match it { E::Exact | E::Lpm | E::Ternary | E::Range => {} } const _: () = assert!(matches!([E::Exact as i64, E::Lpm as i64, E::Ternary as i64, E::Range as i64], [0, 1, 2, 3])); }
fn _95(it: engine::MatchKind) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _96(it: &engine::MemberId) { let engine::MemberId(_0) = it; let _: (*const u64,) = (_0,); }
fn _97(it: engine::MemberId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _98(it: &engine::MeterConfig) { let engine::MeterConfig { committed_rate, committed_burst, peak_rate, peak_burst } = it; let _: (*const u64, *const u64, *const u64, *const u64) = (committed_rate, committed_burst, peak_rate, peak_burst); }
fn _99(it: engine::MeterConfig) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _100(it: &engine::MeterId) { _ = it; }
fn _101(it: engine::MeterId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _102(it: &engine::ProfileId) { _ = it; }
fn _103(it: engine::ProfileId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _104(it: &engine::ProfileInfo) { let engine::ProfileInfo { actions, selector, size } = it; let _: (*const Vec<engine::ActionId>, *const bool, *const u32) = (actions, selector, size); }
fn _105(it: engine::ProfileInfo) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _106(it: &engine::Program) { _ = it; }
const _: fn(&[u8]) -> Result<std::sync::Arc<engine::Program>, engine::LoadError> = engine::Program::load;
const _: for<'s> fn(&'s engine::Program) -> &'s engine::Schema = engine::Program::schema;
fn _109(it: engine::Program) -> impl Send + Sync + Unpin { it }
fn _110(it: &engine::QueueConfig) { let engine::QueueConfig { depth, bits_per_second, packets_per_second } = it; let _: (*const u32, *const Option<std::num::NonZeroU64>, *const Option<std::num::NonZeroU64>) = (depth, bits_per_second, packets_per_second); }
fn _111(it: engine::QueueConfig) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _112(it: &engine::RegisterId) { _ = it; }
fn _113(it: engine::RegisterId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _114(it: &engine::RegisterInfo) { let engine::RegisterInfo { width, size } = it; let _: (*const u32, *const u32) = (width, size); }
fn _115(it: engine::RegisterInfo) -> impl Clone + Copy + Send + Sync + Unpin + std::fmt::Debug { it }
fn _116(it: &engine::Replica) { let engine::Replica { port, instance } = it; let _: (*const u16, *const u16) = (port, instance); }
fn _117(it: engine::Replica) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _118(it: &engine::Schema) { let engine::Schema { tables, actions, profiles, counters, meters, registers, value_sets, digests } = it; let _: (*const engine::Catalog<engine::TableId, engine::TableInfo>, *const engine::Catalog<engine::ActionId, Vec<engine::FieldInfo>>, *const engine::Catalog<engine::ProfileId, engine::ProfileInfo>, *const engine::Catalog<engine::CounterId, u32>, *const engine::Catalog<engine::MeterId, u32>, *const engine::Catalog<engine::RegisterId, engine::RegisterInfo>, *const engine::Catalog<engine::ValueSetId, engine::ValueSetInfo>, *const engine::Catalog<engine::DigestId, Vec<u32>>) = (tables, actions, profiles, counters, meters, registers, value_sets, digests); }
const _: fn(&engine::Schema, &[engine::ActionId], &str) -> Option<engine::ActionId> = engine::Schema::action;
fn _120(it: engine::Schema) -> impl Default + Send + Sync + Unpin + std::fmt::Debug { it }
const _: () = { struct It<Own>(Own); impl<Own> engine::Sink for It<Own> {
    fn transmit(self: &mut Self, _: u16, _: &[u8]) { panic!() }
} };
const _: () = { struct It<Own>(Own); impl<Own> engine::Sink for It<Own> {
    fn transmit(self: &mut Self, _: u16, _: &[u8]) { panic!() }
    fn digest(self: &mut Self, _: engine::DigestId, _: &[engine::Value]) { panic!() }
    fn log(self: &mut Self, _: &str) { panic!() }
} };
fn _123(_: &dyn engine::Sink) {}
fn _124(it: Vec<(u16, Vec<u8>)>) -> impl engine::Sink { it }
fn _125(it: &engine::Step) { let engine::Step { table, key, entry, call } = it; let _: (*const engine::TableId, *const Vec<engine::Value>, *const Option<engine::EntryId>, *const Option<engine::Call>) = (table, key, entry, call); }
fn _126(it: engine::Step) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _127(it: &engine::TableId) { _ = it; }
fn _128(it: engine::TableId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _129(it: &engine::TableInfo) { let engine::TableInfo { key, actions, size, profile, direct_counter, direct_meter, idle_times, const_entries, const_default } = it; let _: (*const Vec<engine::KeyInfo>, *const Vec<engine::ActionId>, *const u32, *const Option<engine::ProfileId>, *const bool, *const bool, *const bool, *const bool, *const bool) = (key, actions, size, profile, direct_counter, direct_meter, idle_times, const_entries, const_default); }
const _: fn(&engine::TableInfo) -> bool = engine::TableInfo::has_priorities;
fn _131(it: engine::TableInfo) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _132(it: &engine::Target) { use engine::Target as E; match it {
    E::Call(_0) => { let _: (*const engine::Call,) = (_0,); }
    E::Member(_0) => { let _: (*const engine::MemberId,) = (_0,); }
    E::Group(_0) => { let _: (*const engine::GroupId,) = (_0,); } } }
fn _133(it: engine::Target) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _134(it: &engine::Value) { _ = it; }
const _: fn(&[u8]) -> engine::Value = engine::Value::from_be_bytes;
const _: for<'s> fn(&'s engine::Value) -> &'s [u8] = engine::Value::as_be_bytes;
const _: fn(u32) -> engine::Value = engine::Value::ones;
const _: fn(&engine::Value) -> usize = engine::Value::bits;
const _: fn(&engine::Value) -> Option<u128> = engine::Value::to_u128;
fn _140(it: engine::Value) -> impl Clone + Default + Eq + From<u128> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + for<'i> From<&'i [u8]> + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
fn _141(it: &engine::ValueSetId) { _ = it; }
fn _142(it: engine::ValueSetId) -> impl Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _143(it: &engine::ValueSetInfo) { let engine::ValueSetInfo { width, size } = it; let _: (*const u32, *const u32) = (width, size); }
fn _144(it: engine::ValueSetInfo) -> impl Clone + Copy + Send + Sync + Unpin + std::fmt::Debug { it }
use engine::stf as _;
fn _146(it: &engine::stf::Report) { let engine::stf::Report { sent, received, mismatches } = it; let _: (*const usize, *const usize, *const Vec<String>) = (sent, received, mismatches); }
fn _147(it: engine::stf::Report) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
fn _148(it: &engine::stf::ScriptError) { let engine::stf::ScriptError { line, cause } = it; let _: (*const usize, *const String) = (line, cause); }
fn _149(it: engine::stf::ScriptError) -> impl Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
const _: fn(std::sync::Arc<engine::Program>, &str) -> Result<engine::stf::Report, engine::stf::ScriptError> = engine::stf::run;
}
