//! Compiles only while `p4runtime` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &p4runtime::Client) { _ = it; }
fn _1(_0: &p4runtime::Client, _1: &[String]) -> impl Future<Output = Result<p4runtime::PortStates, p4runtime::Error>> + Send { p4runtime::Client::watch_ports(_0, _1) }
fn _2(_0: &p4runtime::Client, _1: u128) -> impl Future<Output = Result<(p4runtime::Primary, p4runtime::Events), p4runtime::Error>> + Send { p4runtime::Client::become_primary(_0, _1) }
fn _3(_0: &p4runtime::Client, _1: Vec<p4runtime::v1::Entity>) -> impl Future<Output = Result<p4runtime::Reader, p4runtime::Error>> + Send { p4runtime::Client::read(_0, _1) }
fn _4(_0: &p4runtime::Client, _1: u32) -> impl Future<Output = Result<p4runtime::Reader, p4runtime::Error>> + Send { p4runtime::Client::read_table(_0, _1) }
fn _5(_0: &p4runtime::Target) -> impl Future<Output = Result<p4runtime::Client, p4runtime::Error>> + Send { p4runtime::Client::connect(_0) }
fn _6(_0: &p4runtime::Client) -> impl Future<Output = Result<Option<u64>, p4runtime::Error>> + Send { p4runtime::Client::cookie(_0) }
fn _7(_0: &p4runtime::Client) -> impl Future<Output = Result<Option<p4runtime::v1::ForwardingPipelineConfig>, p4runtime::Error>> + Send { p4runtime::Client::pipeline(_0) }
fn _8(_0: &p4runtime::Client, _1: p4runtime::queues::SetQueuesRequest) -> impl Future<Output = Result<(), p4runtime::Error>> + Send { p4runtime::Client::set_queues(_0, _1) }
fn _9(_0: &p4runtime::Client) -> impl Future<Output = Result<p4runtime::queues::Losses, p4runtime::Error>> + Send { p4runtime::Client::losses(_0) }
fn _10(it: p4runtime::Client) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
const _: fn(p4runtime::Code) = |_: tonic::Code| ();
const _: &[u8] = p4runtime::DESCRIPTORS;
fn _13<'a>(it: &p4runtime::Entry<'a>) { let p4runtime::Entry { table, key, action, params, priority, is_default } = it; let _: (*const &'a str, *const Vec<(&'a str, p4runtime::Match)>, *const Option<&'a str>, *const Vec<(&'a str, p4runtime::Value)>, *const i32, *const bool) = (table, key, action, params, priority, is_default); }
fn _14<'a>(_0: &'a str) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::new(_0) }
fn _15<'a>(_0: &'a str) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::default_of(_0) }
fn _16<'a>(_0: p4runtime::Entry<'a>, _1: &'a str, _2: p4runtime::Match) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::matching(_0, _1, _2) }
fn _17<'a>(_0: p4runtime::Entry<'a>, _1: &'a str, _2: impl Into<p4runtime::Value>) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::exact(_0, _1, _2) }
fn _18<'a>(_0: p4runtime::Entry<'a>, _1: &'a str, _2: impl Into<p4runtime::Value>, _3: u32) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::lpm(_0, _1, _2, _3) }
fn _19<'a>(_0: p4runtime::Entry<'a>, _1: &'a str, _2: impl Into<p4runtime::Value>, _3: impl Into<p4runtime::Value>) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::ternary(_0, _1, _2, _3) }
fn _20<'a>(_0: p4runtime::Entry<'a>, _1: &'a str, _2: impl Into<p4runtime::Value>, _3: impl Into<p4runtime::Value>) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::range(_0, _1, _2, _3) }
fn _21<'a>(_0: p4runtime::Entry<'a>, _1: i32) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::priority(_0, _1) }
fn _22<'a>(_0: p4runtime::Entry<'a>, _1: &'a str) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::action(_0, _1) }
fn _23<'a>(_0: p4runtime::Entry<'a>, _1: &'a str, _2: impl Into<p4runtime::Value>) -> p4runtime::Entry<'a> { <p4runtime::Entry<'a>>::param(_0, _1, _2) }
fn _24<'s, 'a>(_0: &'s p4runtime::Entry<'a>, _1: &str) -> Option<&'s p4runtime::Match> { <p4runtime::Entry<'a>>::get(_0, _1) }
fn _25<'s, 'a>(_0: &'s p4runtime::Entry<'a>, _1: &str) -> Option<&'s p4runtime::Value> { <p4runtime::Entry<'a>>::get_exact(_0, _1) }
fn _26<'s, 'a>(_0: &'s p4runtime::Entry<'a>, _1: &str) -> Option<(&'s p4runtime::Value, u32)> { <p4runtime::Entry<'a>>::get_lpm(_0, _1) }
fn _27<'s, 'a>(_0: &'s p4runtime::Entry<'a>, _1: &str) -> Option<&'s p4runtime::Value> { <p4runtime::Entry<'a>>::get_param(_0, _1) }
fn _28<'a>(it: p4runtime::Entry<'a>) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _29<'i>(it: p4runtime::Entry<'i>) -> impl std::fmt::Display { it }
fn _30(it: &p4runtime::Error) { use p4runtime::Error as E; match it {
    E::Connect { address, cause } => { let _: (*const String, *const String) = (address, cause); }
    E::NotPrimary(_0) => { let _: (*const u128,) = (_0,); }
    E::Outbid(_0) => { let _: (*const u128,) = (_0,); }
    E::Status(_0) => { let _: (*const tonic::Status,) = (_0,); }
    E::Malformed(_0) => { let _: (*const prost::DecodeError,) = (_0,); } E::Closed => {} } }
fn _31(it: p4runtime::Error) -> impl Clone + From<prost::DecodeError> + From<tonic::Status> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _32(it: &p4runtime::Event) { use p4runtime::Event as E; match it {
    E::Packet(_0) => { let _: (*const p4runtime::v1::PacketIn,) = (_0,); }
    E::Digest(_0) => { let _: (*const p4runtime::v1::DigestList,) = (_0,); }
    E::Idle(_0) => { let _: (*const p4runtime::v1::IdleTimeoutNotification,) = (_0,); }
    E::Refused(_0) => { let _: (*const p4runtime::v1::StreamError,) = (_0,); } } }
fn _33(it: p4runtime::Event) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _34(it: *const p4runtime::Events) -> *const tokio::sync::mpsc::Receiver<p4runtime::Event> { it }
fn _35(it: &p4runtime::InfoError) { use p4runtime::InfoError as E; match it {
    E::Text(_0) => { let _: (*const String,) = (_0,); }
    E::Binary(_0) => { let _: (*const prost::DecodeError,) = (_0,); } } }
fn _36(it: p4runtime::InfoError) -> impl From<prost::DecodeError> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _37(it: &p4runtime::Match) { use p4runtime::Match as E; match it {
    E::Exact(_0) => { let _: (*const p4runtime::Value,) = (_0,); }
    E::Lpm(_0, _1) => { let _: (*const p4runtime::Value, *const u32) = (_0, _1); }
    E::Ternary(_0, _1) => { let _: (*const p4runtime::Value, *const p4runtime::Value) = (_0, _1); }
    E::Range(_0, _1) => { let _: (*const p4runtime::Value, *const p4runtime::Value) = (_0, _1); } } }
fn _38(it: p4runtime::Match) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
const _: () = { struct It<Own>(Own); impl<Own> p4runtime::Object for It<Own> where Self: Sized {
    const KIND: &'static str = panic!();
    fn all(_: &p4runtime::config::P4Info) -> &[Self] { panic!() }
    fn preamble(self: &Self) -> Option<&p4runtime::config::Preamble> { panic!() }
} };
const _: () = { struct It<Own>(Own); impl<Own> p4runtime::Object for It<Own> where Self: Sized {
    const KIND: &'static str = panic!();
    fn all(_: &p4runtime::config::P4Info) -> &[Self] { panic!() }
    fn preamble(self: &Self) -> Option<&p4runtime::config::Preamble> { panic!() }
    fn id(self: &Self) -> u32 { panic!() }
    fn name(self: &Self) -> &str { panic!() }
    fn alias(self: &Self) -> &str { panic!() }
} };
fn _41(it: impl p4runtime::Object) -> impl Sized { it }
fn _42(it: p4runtime::config::Table) -> impl p4runtime::Object { it }
fn _43(it: p4runtime::config::Action) -> impl p4runtime::Object { it }
fn _44(it: p4runtime::config::ActionProfile) -> impl p4runtime::Object { it }
fn _45(it: p4runtime::config::Counter) -> impl p4runtime::Object { it }
fn _46(it: p4runtime::config::DirectCounter) -> impl p4runtime::Object { it }
fn _47(it: p4runtime::config::Meter) -> impl p4runtime::Object { it }
fn _48(it: p4runtime::config::DirectMeter) -> impl p4runtime::Object { it }
fn _49(it: p4runtime::config::ControllerPacketMetadata) -> impl p4runtime::Object { it }
fn _50(it: p4runtime::config::ValueSet) -> impl p4runtime::Object { it }
fn _51(it: p4runtime::config::Register) -> impl p4runtime::Object { it }
fn _52(it: p4runtime::config::Digest) -> impl p4runtime::Object { it }
fn _53(it: &p4runtime::PortStates) { _ = it; }
fn _54(_0: &mut p4runtime::PortStates) -> impl Future<Output = Result<Option<(String, bool)>, p4runtime::Error>> + Send { p4runtime::PortStates::next(_0) }
fn _55(it: p4runtime::PortStates) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
fn _56(it: &p4runtime::Primary) { _ = it; }
fn _57(_0: &p4runtime::Primary, _1: p4runtime::config::P4Info, _2: bytes::Bytes, _3: u64) -> impl Future<Output = Result<(), p4runtime::Error>> + Send { p4runtime::Primary::set_pipeline(_0, _1, _2, _3) }
fn _58(_0: &p4runtime::Primary, _1: Vec<p4runtime::v1::Update>) -> impl Future<Output = Result<Vec<Result<(), p4runtime::Refusal>>, p4runtime::Error>> + Send { p4runtime::Primary::write(_0, _1) }
fn _59(_0: &p4runtime::Primary, _1: p4runtime::v1::PacketOut) -> impl Future<Output = Result<(), p4runtime::Error>> + Send { p4runtime::Primary::packet_out(_0, _1) }
fn _60(_0: &p4runtime::Primary, _1: &p4runtime::v1::DigestList) -> impl Future<Output = Result<(), p4runtime::Error>> + Send { p4runtime::Primary::acknowledge(_0, _1) }
fn _61(_0: &p4runtime::Primary) -> impl Future<Output = p4runtime::Error> + Send { p4runtime::Primary::lost(_0) }
fn _62(it: p4runtime::Primary) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::ops::Deref<Target = p4runtime::Client> { it }
fn _63(it: &p4runtime::Reader) { _ = it; }
fn _64(_0: &mut p4runtime::Reader) -> impl Future<Output = Result<Option<p4runtime::v1::Entity>, p4runtime::Error>> + Send { p4runtime::Reader::next(_0) }
fn _65(_0: &mut p4runtime::Reader) -> impl Future<Output = Result<Option<p4runtime::v1::TableEntry>, p4runtime::Error>> + Send { p4runtime::Reader::next_entry(_0) }
fn _66(_0: p4runtime::Reader) -> impl Future<Output = Result<Vec<p4runtime::v1::Entity>, p4runtime::Error>> + Send { p4runtime::Reader::collect(_0) }
fn _67(it: p4runtime::Reader) -> impl Send + Sync + Unpin + std::fmt::Debug { it }
fn _68(it: &p4runtime::Refusal) { let p4runtime::Refusal { code, message } = it; let _: (*const tonic::Code, *const String) = (code, message); }
fn _69(it: p4runtime::Refusal) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _70(it: tonic::Status) -> impl From<p4runtime::Refusal> { it }
fn _71(it: &p4runtime::Schema) { _ = it; }
const _: fn(p4runtime::config::P4Info) -> p4runtime::Schema = p4runtime::Schema::new;
fn _73(_0: impl AsRef<[u8]>) -> Result<p4runtime::Schema, p4runtime::InfoError> { p4runtime::Schema::parse(_0) }
const _: for<'s> fn(&'s p4runtime::Schema) -> &'s p4runtime::config::P4Info = p4runtime::Schema::p4info;
fn _75<'s, T>(_0: &'s p4runtime::Schema, _1: &str) -> Result<&'s T, p4runtime::SchemaError> where T: p4runtime::Object { p4runtime::Schema::find::<T>(_0, _1) }
fn _76<'s, T>(_0: &'s p4runtime::Schema, _1: u32) -> Result<&'s T, p4runtime::SchemaError> where T: p4runtime::Object { p4runtime::Schema::get::<T>(_0, _1) }
const _: for<'s> fn(&'s p4runtime::Schema, &str) -> Result<&'s p4runtime::config::Table, p4runtime::SchemaError> = p4runtime::Schema::table;
const _: for<'s> fn(&'s p4runtime::Schema, &str) -> Result<&'s p4runtime::config::Counter, p4runtime::SchemaError> = p4runtime::Schema::counter;
const _: fn(&p4runtime::Schema, &p4runtime::Entry<'_>) -> Result<p4runtime::v1::TableEntry, p4runtime::SchemaError> = p4runtime::Schema::encode;
const _: fn(&p4runtime::Schema, &str, &[(&str, p4runtime::Value)]) -> Result<p4runtime::v1::Action, p4runtime::SchemaError> = p4runtime::Schema::encode_action;
const _: for<'s> fn(&'s p4runtime::Schema, &p4runtime::v1::TableEntry) -> Result<p4runtime::Entry<'s>, p4runtime::SchemaError> = p4runtime::Schema::decode;
const _: fn(&p4runtime::Schema, bytes::Bytes, &[(&str, p4runtime::Value)]) -> Result<p4runtime::v1::PacketOut, p4runtime::SchemaError> = p4runtime::Schema::packet_out;
const _: fn(&p4runtime::Schema, &p4runtime::v1::PacketIn, &str) -> Result<p4runtime::Value, p4runtime::SchemaError> = p4runtime::Schema::packet_in_field;
fn _84(it: p4runtime::Schema) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
fn _85(it: &p4runtime::SchemaError) { use p4runtime::SchemaError as E; match it {
    E::UnknownName { owner, kind, name, nearest } => { let _: (*const String, *const &'static str, *const String, *const Option<String>) = (owner, kind, name, nearest); }
    E::UnknownId { owner, kind, id } => { let _: (*const String, *const &'static str, *const u32) = (owner, kind, id); }
    E::Missing { owner, name } => { let _: (*const String, *const String) = (owner, name); }
    E::TooWide { name, value, bits } => { let _: (*const String, *const p4runtime::Value, *const usize) = (name, value, bits); }
    E::Unsuitable { name, problem } => { let _: (*const String, *const &'static str) = (name, problem); } } }
fn _86(it: p4runtime::SchemaError) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
fn _87(it: &p4runtime::Target) { let p4runtime::Target { address, device_id, tls } = it; let _: (*const String, *const u64, *const Option<p4runtime::Tls>) = (address, device_id, tls); }
fn _88(_0: impl Into<String>, _1: u64) -> p4runtime::Target { p4runtime::Target::new(_0, _1) }
fn _89(it: p4runtime::Target) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _90(it: &p4runtime::Tls) { let p4runtime::Tls { ca, identity } = it; let _: (*const std::path::PathBuf, *const Option<(std::path::PathBuf, std::path::PathBuf)>) = (ca, identity); }
fn _91(it: p4runtime::Tls) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _92(it: &p4runtime::Value) { _ = it; }
const _: p4runtime::Value = p4runtime::Value::ZERO;
const _: for<'s> fn(&'s p4runtime::Value) -> &'s [u8] = p4runtime::Value::as_bytes;
const _: fn(&p4runtime::Value) -> usize = p4runtime::Value::bits;
fn _96<const N: usize>(_0: &p4runtime::Value) -> Option<[u8; N]> { p4runtime::Value::to_array::<N>(_0) }
fn _97<T>(_0: &p4runtime::Value) -> Option<T> where T: TryFrom<u128> { p4runtime::Value::to::<T>(_0) }
fn _98(it: p4runtime::Value) -> impl Clone + Eq + From<bool> + From<bytes::Bytes> + From<std::net::IpAddr> + From<std::net::Ipv4Addr> + From<std::net::Ipv6Addr> + From<u128> + From<u16> + From<u32> + From<u64> + From<u8> + PartialEq + Send + Sync + Unpin + for<'i> From<&'i [u8]> + std::fmt::Debug + std::fmt::Display + std::hash::Hash { it }
fn _99<const N: usize>(it: p4runtime::Value) -> impl From<[u8; N]> { it }
fn _100(it: bytes::Bytes) -> impl From<p4runtime::Value> { it }
const _: fn(Vec<Result<(), p4runtime::Refusal>>) -> Result<(), tonic::Status> = p4runtime::batch_status;
use p4runtime::config as _;
fn _103(it: &p4runtime::config::Action) { let p4runtime::config::Action { preamble, params } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Vec<p4runtime::config::action::Param>) = (preamble, params); }
const _: fn(&p4runtime::config::Action) -> u32 = p4runtime::config::Action::id;
fn _105(it: p4runtime::config::Action) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _106(it: &p4runtime::config::ActionProfile) { let p4runtime::config::ActionProfile { preamble, table_ids, with_selector, size, max_group_size, weights_disallowed, selector_size_semantics } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Vec<u32>, *const bool, *const i64, *const i32, *const bool, *const Option<p4runtime::config::action_profile::SelectorSizeSemantics>) = (preamble, table_ids, with_selector, size, max_group_size, weights_disallowed, selector_size_semantics); }
const _: fn(&p4runtime::config::ActionProfile) -> u32 = p4runtime::config::ActionProfile::id;
fn _108(it: p4runtime::config::ActionProfile) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _109(it: &p4runtime::config::ActionRef) { let p4runtime::config::ActionRef { id, annotations, scope, structured_annotations, annotation_locations } = it; let _: (*const u32, *const Vec<String>, *const i32, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (id, annotations, scope, structured_annotations, annotation_locations); }
const _: fn(&p4runtime::config::ActionRef) -> p4runtime::config::action_ref::Scope = p4runtime::config::ActionRef::scope;
const _: fn(&mut p4runtime::config::ActionRef, p4runtime::config::action_ref::Scope) = p4runtime::config::ActionRef::set_scope;
fn _112(it: p4runtime::config::ActionRef) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _113(it: &p4runtime::config::ControllerPacketMetadata) { let p4runtime::config::ControllerPacketMetadata { preamble, metadata } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Vec<p4runtime::config::controller_packet_metadata::Metadata>) = (preamble, metadata); }
const _: fn(&p4runtime::config::ControllerPacketMetadata) -> u32 = p4runtime::config::ControllerPacketMetadata::id;
fn _115(it: p4runtime::config::ControllerPacketMetadata) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _116(it: &p4runtime::config::Counter) { let p4runtime::config::Counter { preamble, spec, size, index_type_name } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Option<p4runtime::config::CounterSpec>, *const i64, *const Option<p4runtime::config::P4NamedType>) = (preamble, spec, size, index_type_name); }
const _: fn(&p4runtime::config::Counter) -> u32 = p4runtime::config::Counter::id;
fn _118(it: p4runtime::config::Counter) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _119(it: &p4runtime::config::CounterSpec) { let p4runtime::config::CounterSpec { unit } = it; let _: (*const i32,) = (unit,); }
const _: fn(&p4runtime::config::CounterSpec) -> p4runtime::config::counter_spec::Unit = p4runtime::config::CounterSpec::unit;
const _: fn(&mut p4runtime::config::CounterSpec, p4runtime::config::counter_spec::Unit) = p4runtime::config::CounterSpec::set_unit;
fn _122(it: p4runtime::config::CounterSpec) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _123(it: &p4runtime::config::Digest) { let p4runtime::config::Digest { preamble, type_spec } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Option<p4runtime::config::P4DataTypeSpec>) = (preamble, type_spec); }
const _: fn(&p4runtime::config::Digest) -> u32 = p4runtime::config::Digest::id;
fn _125(it: p4runtime::config::Digest) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _126(it: &p4runtime::config::DirectCounter) { let p4runtime::config::DirectCounter { preamble, spec, direct_table_id } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Option<p4runtime::config::CounterSpec>, *const u32) = (preamble, spec, direct_table_id); }
const _: fn(&p4runtime::config::DirectCounter) -> u32 = p4runtime::config::DirectCounter::id;
fn _128(it: p4runtime::config::DirectCounter) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _129(it: &p4runtime::config::DirectMeter) { let p4runtime::config::DirectMeter { preamble, spec, direct_table_id } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Option<p4runtime::config::MeterSpec>, *const u32) = (preamble, spec, direct_table_id); }
const _: fn(&p4runtime::config::DirectMeter) -> u32 = p4runtime::config::DirectMeter::id;
fn _131(it: p4runtime::config::DirectMeter) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _132(it: &p4runtime::config::Documentation) { let p4runtime::config::Documentation { brief, description } = it; let _: (*const String, *const String) = (brief, description); }
fn _133(it: p4runtime::config::Documentation) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _134(it: &p4runtime::config::Expression) { let p4runtime::config::Expression { value } = it; let _: (*const Option<p4runtime::config::expression::Value>,) = (value,); }
fn _135(it: p4runtime::config::Expression) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _136(it: &p4runtime::config::ExpressionList) { let p4runtime::config::ExpressionList { expressions } = it; let _: (*const Vec<p4runtime::config::Expression>,) = (expressions,); }
fn _137(it: p4runtime::config::ExpressionList) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _138(it: &p4runtime::config::Extern) { let p4runtime::config::Extern { extern_type_id, extern_type_name, instances } = it; let _: (*const u32, *const String, *const Vec<p4runtime::config::ExternInstance>) = (extern_type_id, extern_type_name, instances); }
fn _139(it: p4runtime::config::Extern) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _140(it: &p4runtime::config::ExternInstance) { let p4runtime::config::ExternInstance { preamble, info } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Option<prost_types::Any>) = (preamble, info); }
fn _141(it: p4runtime::config::ExternInstance) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _142(it: &p4runtime::config::KeyValuePair) { let p4runtime::config::KeyValuePair { key, value } = it; let _: (*const String, *const Option<p4runtime::config::Expression>) = (key, value); }
fn _143(it: p4runtime::config::KeyValuePair) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _144(it: &p4runtime::config::KeyValuePairList) { let p4runtime::config::KeyValuePairList { kv_pairs } = it; let _: (*const Vec<p4runtime::config::KeyValuePair>,) = (kv_pairs,); }
fn _145(it: p4runtime::config::KeyValuePairList) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _146(it: &p4runtime::config::MatchField) { let p4runtime::config::MatchField { id, name, annotations, bitwidth, doc, type_name, structured_annotations, annotation_locations, r#match } = it; let _: (*const u32, *const String, *const Vec<String>, *const i32, *const Option<p4runtime::config::Documentation>, *const Option<p4runtime::config::P4NamedType>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>, *const Option<p4runtime::config::match_field::Match>) = (id, name, annotations, bitwidth, doc, type_name, structured_annotations, annotation_locations, r#match); }
const _: fn(&p4runtime::config::MatchField) -> p4runtime::config::match_field::MatchType = p4runtime::config::MatchField::kind;
fn _148(it: p4runtime::config::MatchField) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _149(it: &p4runtime::config::Meter) { let p4runtime::config::Meter { preamble, spec, size, index_type_name } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Option<p4runtime::config::MeterSpec>, *const i64, *const Option<p4runtime::config::P4NamedType>) = (preamble, spec, size, index_type_name); }
const _: fn(&p4runtime::config::Meter) -> u32 = p4runtime::config::Meter::id;
fn _151(it: p4runtime::config::Meter) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _152(it: &p4runtime::config::MeterSpec) { let p4runtime::config::MeterSpec { unit, r#type } = it; let _: (*const i32, *const i32) = (unit, r#type); }
const _: fn(&p4runtime::config::MeterSpec) -> p4runtime::config::meter_spec::Unit = p4runtime::config::MeterSpec::unit;
const _: fn(&mut p4runtime::config::MeterSpec, p4runtime::config::meter_spec::Unit) = p4runtime::config::MeterSpec::set_unit;
const _: fn(&p4runtime::config::MeterSpec) -> p4runtime::config::meter_spec::Type = p4runtime::config::MeterSpec::r#type;
const _: fn(&mut p4runtime::config::MeterSpec, p4runtime::config::meter_spec::Type) = p4runtime::config::MeterSpec::set_type;
fn _157(it: p4runtime::config::MeterSpec) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _158(it: &p4runtime::config::P4BitTypeSpec) { let p4runtime::config::P4BitTypeSpec { bitwidth } = it; let _: (*const i32,) = (bitwidth,); }
fn _159(it: p4runtime::config::P4BitTypeSpec) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _160(it: &p4runtime::config::P4BitstringLikeTypeSpec) { let p4runtime::config::P4BitstringLikeTypeSpec { annotations, annotation_locations, structured_annotations, type_spec } = it; let _: (*const Vec<String>, *const Vec<p4runtime::config::SourceLocation>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Option<p4runtime::config::p4_bitstring_like_type_spec::TypeSpec>) = (annotations, annotation_locations, structured_annotations, type_spec); }
fn _161(it: p4runtime::config::P4BitstringLikeTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _162(it: &p4runtime::config::P4BoolType) { let p4runtime::config::P4BoolType {  } = it; }
fn _163(it: p4runtime::config::P4BoolType) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _164(it: &p4runtime::config::P4DataTypeSpec) { let p4runtime::config::P4DataTypeSpec { type_spec } = it; let _: (*const Option<p4runtime::config::p4_data_type_spec::TypeSpec>,) = (type_spec,); }
fn _165(it: p4runtime::config::P4DataTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _166(it: &p4runtime::config::P4EnumTypeSpec) { let p4runtime::config::P4EnumTypeSpec { members, annotations, structured_annotations, annotation_locations } = it; let _: (*const Vec<p4runtime::config::p4_enum_type_spec::Member>, *const Vec<String>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (members, annotations, structured_annotations, annotation_locations); }
fn _167(it: p4runtime::config::P4EnumTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _168(it: &p4runtime::config::P4ErrorType) { let p4runtime::config::P4ErrorType {  } = it; }
fn _169(it: p4runtime::config::P4ErrorType) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _170(it: &p4runtime::config::P4ErrorTypeSpec) { let p4runtime::config::P4ErrorTypeSpec { members } = it; let _: (*const Vec<String>,) = (members,); }
fn _171(it: p4runtime::config::P4ErrorTypeSpec) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _172(it: &p4runtime::config::P4HeaderStackTypeSpec) { let p4runtime::config::P4HeaderStackTypeSpec { header, size } = it; let _: (*const Option<p4runtime::config::P4NamedType>, *const i32) = (header, size); }
fn _173(it: p4runtime::config::P4HeaderStackTypeSpec) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _174(it: &p4runtime::config::P4HeaderTypeSpec) { let p4runtime::config::P4HeaderTypeSpec { members, annotations, annotation_locations, structured_annotations } = it; let _: (*const Vec<p4runtime::config::p4_header_type_spec::Member>, *const Vec<String>, *const Vec<p4runtime::config::SourceLocation>, *const Vec<p4runtime::config::StructuredAnnotation>) = (members, annotations, annotation_locations, structured_annotations); }
fn _175(it: p4runtime::config::P4HeaderTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _176(it: &p4runtime::config::P4HeaderUnionStackTypeSpec) { let p4runtime::config::P4HeaderUnionStackTypeSpec { header_union, size } = it; let _: (*const Option<p4runtime::config::P4NamedType>, *const i32) = (header_union, size); }
fn _177(it: p4runtime::config::P4HeaderUnionStackTypeSpec) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _178(it: &p4runtime::config::P4HeaderUnionTypeSpec) { let p4runtime::config::P4HeaderUnionTypeSpec { members, annotations, annotation_locations, structured_annotations } = it; let _: (*const Vec<p4runtime::config::p4_header_union_type_spec::Member>, *const Vec<String>, *const Vec<p4runtime::config::SourceLocation>, *const Vec<p4runtime::config::StructuredAnnotation>) = (members, annotations, annotation_locations, structured_annotations); }
fn _179(it: p4runtime::config::P4HeaderUnionTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _180(it: &p4runtime::config::P4Info) { let p4runtime::config::P4Info { pkg_info, tables, actions, action_profiles, counters, direct_counters, meters, direct_meters, controller_packet_metadata, value_sets, registers, digests, externs, type_info } = it; let _: (*const Option<p4runtime::config::PkgInfo>, *const Vec<p4runtime::config::Table>, *const Vec<p4runtime::config::Action>, *const Vec<p4runtime::config::ActionProfile>, *const Vec<p4runtime::config::Counter>, *const Vec<p4runtime::config::DirectCounter>, *const Vec<p4runtime::config::Meter>, *const Vec<p4runtime::config::DirectMeter>, *const Vec<p4runtime::config::ControllerPacketMetadata>, *const Vec<p4runtime::config::ValueSet>, *const Vec<p4runtime::config::Register>, *const Vec<p4runtime::config::Digest>, *const Vec<p4runtime::config::Extern>, *const Option<p4runtime::config::P4TypeInfo>) = (pkg_info, tables, actions, action_profiles, counters, direct_counters, meters, direct_meters, controller_packet_metadata, value_sets, registers, digests, externs, type_info); }
fn _181(it: p4runtime::config::P4Info) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _182(it: &p4runtime::config::P4IntTypeSpec) { let p4runtime::config::P4IntTypeSpec { bitwidth } = it; let _: (*const i32,) = (bitwidth,); }
fn _183(it: p4runtime::config::P4IntTypeSpec) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _184(it: &p4runtime::config::P4NamedType) { let p4runtime::config::P4NamedType { name } = it; let _: (*const String,) = (name,); }
fn _185(it: p4runtime::config::P4NamedType) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _186(it: &p4runtime::config::P4NewTypeSpec) { let p4runtime::config::P4NewTypeSpec { annotations, structured_annotations, annotation_locations, representation } = it; let _: (*const Vec<String>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>, *const Option<p4runtime::config::p4_new_type_spec::Representation>) = (annotations, structured_annotations, annotation_locations, representation); }
fn _187(it: p4runtime::config::P4NewTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _188(it: &p4runtime::config::P4NewTypeTranslation) { let p4runtime::config::P4NewTypeTranslation { uri, sdn_type } = it; let _: (*const String, *const Option<p4runtime::config::p4_new_type_translation::SdnType>) = (uri, sdn_type); }
fn _189(it: p4runtime::config::P4NewTypeTranslation) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _190(it: &p4runtime::config::P4SerializableEnumTypeSpec) { let p4runtime::config::P4SerializableEnumTypeSpec { underlying_type, members, annotations, structured_annotations, annotation_locations } = it; let _: (*const Option<p4runtime::config::P4BitTypeSpec>, *const Vec<p4runtime::config::p4_serializable_enum_type_spec::Member>, *const Vec<String>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (underlying_type, members, annotations, structured_annotations, annotation_locations); }
fn _191(it: p4runtime::config::P4SerializableEnumTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _192(it: &p4runtime::config::P4StructTypeSpec) { let p4runtime::config::P4StructTypeSpec { members, annotations, annotation_locations, structured_annotations } = it; let _: (*const Vec<p4runtime::config::p4_struct_type_spec::Member>, *const Vec<String>, *const Vec<p4runtime::config::SourceLocation>, *const Vec<p4runtime::config::StructuredAnnotation>) = (members, annotations, annotation_locations, structured_annotations); }
fn _193(it: p4runtime::config::P4StructTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _194(it: &p4runtime::config::P4TupleTypeSpec) { let p4runtime::config::P4TupleTypeSpec { members } = it; let _: (*const Vec<p4runtime::config::P4DataTypeSpec>,) = (members,); }
fn _195(it: p4runtime::config::P4TupleTypeSpec) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _196(it: &p4runtime::config::P4TypeInfo) { let p4runtime::config::P4TypeInfo { structs, headers, header_unions, enums, error, serializable_enums, new_types } = it; let _: (*const std::collections::BTreeMap<String, p4runtime::config::P4StructTypeSpec>, *const std::collections::BTreeMap<String, p4runtime::config::P4HeaderTypeSpec>, *const std::collections::BTreeMap<String, p4runtime::config::P4HeaderUnionTypeSpec>, *const std::collections::BTreeMap<String, p4runtime::config::P4EnumTypeSpec>, *const Option<p4runtime::config::P4ErrorTypeSpec>, *const std::collections::BTreeMap<String, p4runtime::config::P4SerializableEnumTypeSpec>, *const std::collections::BTreeMap<String, p4runtime::config::P4NewTypeSpec>) = (structs, headers, header_unions, enums, error, serializable_enums, new_types); }
fn _197(it: p4runtime::config::P4TypeInfo) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _198(it: &p4runtime::config::P4VarbitTypeSpec) { let p4runtime::config::P4VarbitTypeSpec { max_bitwidth } = it; let _: (*const i32,) = (max_bitwidth,); }
fn _199(it: p4runtime::config::P4VarbitTypeSpec) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _200(it: &p4runtime::config::PkgInfo) { let p4runtime::config::PkgInfo { name, version, doc, annotations, arch, organization, contact, url, structured_annotations, annotation_locations, platform_properties } = it; let _: (*const String, *const String, *const Option<p4runtime::config::Documentation>, *const Vec<String>, *const String, *const String, *const String, *const String, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>, *const Option<p4runtime::config::PlatformProperties>) = (name, version, doc, annotations, arch, organization, contact, url, structured_annotations, annotation_locations, platform_properties); }
fn _201(it: p4runtime::config::PkgInfo) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _202(it: &p4runtime::config::PlatformProperties) { let p4runtime::config::PlatformProperties { multicast_group_table_size, multicast_group_table_total_replicas, multicast_group_table_max_replicas_per_entry } = it; let _: (*const i32, *const i32, *const i32) = (multicast_group_table_size, multicast_group_table_total_replicas, multicast_group_table_max_replicas_per_entry); }
fn _203(it: p4runtime::config::PlatformProperties) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _204(it: &p4runtime::config::Preamble) { let p4runtime::config::Preamble { id, name, alias, annotations, doc, structured_annotations, annotation_locations } = it; let _: (*const u32, *const String, *const String, *const Vec<String>, *const Option<p4runtime::config::Documentation>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (id, name, alias, annotations, doc, structured_annotations, annotation_locations); }
fn _205(it: p4runtime::config::Preamble) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _206(it: &p4runtime::config::Register) { let p4runtime::config::Register { preamble, type_spec, size, index_type_name } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Option<p4runtime::config::P4DataTypeSpec>, *const i32, *const Option<p4runtime::config::P4NamedType>) = (preamble, type_spec, size, index_type_name); }
const _: fn(&p4runtime::config::Register) -> u32 = p4runtime::config::Register::id;
fn _208(it: p4runtime::config::Register) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _209(it: &p4runtime::config::SourceLocation) { let p4runtime::config::SourceLocation { file, line, column } = it; let _: (*const String, *const i32, *const i32) = (file, line, column); }
fn _210(it: p4runtime::config::SourceLocation) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _211(it: &p4runtime::config::StructuredAnnotation) { let p4runtime::config::StructuredAnnotation { name, source_location, body } = it; let _: (*const String, *const Option<p4runtime::config::SourceLocation>, *const Option<p4runtime::config::structured_annotation::Body>) = (name, source_location, body); }
fn _212(it: p4runtime::config::StructuredAnnotation) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _213(it: &p4runtime::config::Table) { let p4runtime::config::Table { preamble, match_fields, action_refs, const_default_action_id, initial_default_action, implementation_id, direct_resource_ids, size, idle_timeout_behavior, is_const_table, has_initial_entries, other_properties } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Vec<p4runtime::config::MatchField>, *const Vec<p4runtime::config::ActionRef>, *const u32, *const Option<p4runtime::config::TableActionCall>, *const u32, *const Vec<u32>, *const i64, *const i32, *const bool, *const bool, *const Option<prost_types::Any>) = (preamble, match_fields, action_refs, const_default_action_id, initial_default_action, implementation_id, direct_resource_ids, size, idle_timeout_behavior, is_const_table, has_initial_entries, other_properties); }
const _: fn(&p4runtime::config::Table) -> p4runtime::config::table::IdleTimeoutBehavior = p4runtime::config::Table::idle_timeout_behavior;
const _: fn(&mut p4runtime::config::Table, p4runtime::config::table::IdleTimeoutBehavior) = p4runtime::config::Table::set_idle_timeout_behavior;
const _: fn(&p4runtime::config::Table) -> u32 = p4runtime::config::Table::id;
fn _217(it: p4runtime::config::Table) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _218(it: &p4runtime::config::TableActionCall) { let p4runtime::config::TableActionCall { action_id, arguments } = it; let _: (*const u32, *const Vec<p4runtime::config::table_action_call::Argument>) = (action_id, arguments); }
fn _219(it: p4runtime::config::TableActionCall) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _220(it: &p4runtime::config::ValueSet) { let p4runtime::config::ValueSet { preamble, r#match, size } = it; let _: (*const Option<p4runtime::config::Preamble>, *const Vec<p4runtime::config::MatchField>, *const i32) = (preamble, r#match, size); }
const _: fn(&p4runtime::config::ValueSet) -> u32 = p4runtime::config::ValueSet::id;
fn _222(it: p4runtime::config::ValueSet) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::config::action as _;
fn _224(it: &p4runtime::config::action::Param) { let p4runtime::config::action::Param { id, name, annotations, bitwidth, doc, type_name, structured_annotations, annotation_locations } = it; let _: (*const u32, *const String, *const Vec<String>, *const i32, *const Option<p4runtime::config::Documentation>, *const Option<p4runtime::config::P4NamedType>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (id, name, annotations, bitwidth, doc, type_name, structured_annotations, annotation_locations); }
fn _225(it: p4runtime::config::action::Param) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::config::action_profile as _;
fn _227(it: &p4runtime::config::action_profile::SelectorSizeSemantics) { use p4runtime::config::action_profile::SelectorSizeSemantics as E; match it {
    E::SumOfWeights(_0) => { let _: (*const p4runtime::config::action_profile::SumOfWeights,) = (_0,); }
    E::SumOfMembers(_0) => { let _: (*const p4runtime::config::action_profile::SumOfMembers,) = (_0,); } } }
fn _228(_0: &p4runtime::config::action_profile::SelectorSizeSemantics, _1: &mut impl bytes::BufMut) { p4runtime::config::action_profile::SelectorSizeSemantics::encode(_0, _1) }
fn _229(_0: &mut Option<p4runtime::config::action_profile::SelectorSizeSemantics>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::action_profile::SelectorSizeSemantics::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::action_profile::SelectorSizeSemantics) -> usize = p4runtime::config::action_profile::SelectorSizeSemantics::encoded_len;
fn _231(it: p4runtime::config::action_profile::SelectorSizeSemantics) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _232(it: &p4runtime::config::action_profile::SumOfMembers) { let p4runtime::config::action_profile::SumOfMembers { max_member_weight } = it; let _: (*const i32,) = (max_member_weight,); }
fn _233(it: p4runtime::config::action_profile::SumOfMembers) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _234(it: &p4runtime::config::action_profile::SumOfWeights) { let p4runtime::config::action_profile::SumOfWeights {  } = it; }
fn _235(it: p4runtime::config::action_profile::SumOfWeights) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::config::action_ref as _;
fn _237(it: &p4runtime::config::action_ref::Scope) { use p4runtime::config::action_ref::Scope as E; match it { E::TableAndDefault | E::TableOnly | E::DefaultOnly | E::GroupAction => {} } const _: () = assert!(matches!([E::TableAndDefault as i64, E::TableOnly as i64, E::DefaultOnly as i64, E::GroupAction as i64], [0, 1, 2, 3])); }
const fn _238(_0: i32) -> bool { p4runtime::config::action_ref::Scope::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::config::action_ref::Scope> = p4runtime::config::action_ref::Scope::from_i32;
const _: fn(&p4runtime::config::action_ref::Scope) -> &'static str = p4runtime::config::action_ref::Scope::as_str_name;
const _: fn(&str) -> Option<p4runtime::config::action_ref::Scope> = p4runtime::config::action_ref::Scope::from_str_name;
fn _242(it: p4runtime::config::action_ref::Scope) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _243(it: i32) -> impl From<p4runtime::config::action_ref::Scope> { it }
use p4runtime::config::controller_packet_metadata as _;
fn _245(it: &p4runtime::config::controller_packet_metadata::Metadata) { let p4runtime::config::controller_packet_metadata::Metadata { id, name, annotations, bitwidth, type_name, structured_annotations, annotation_locations } = it; let _: (*const u32, *const String, *const Vec<String>, *const i32, *const Option<p4runtime::config::P4NamedType>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (id, name, annotations, bitwidth, type_name, structured_annotations, annotation_locations); }
fn _246(it: p4runtime::config::controller_packet_metadata::Metadata) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::config::counter_spec as _;
fn _248(it: &p4runtime::config::counter_spec::Unit) { use p4runtime::config::counter_spec::Unit as E; match it { E::Unspecified | E::Bytes | E::Packets | E::Both => {} } const _: () = assert!(matches!([E::Unspecified as i64, E::Bytes as i64, E::Packets as i64, E::Both as i64], [0, 1, 2, 3])); }
const fn _249(_0: i32) -> bool { p4runtime::config::counter_spec::Unit::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::config::counter_spec::Unit> = p4runtime::config::counter_spec::Unit::from_i32;
const _: fn(&p4runtime::config::counter_spec::Unit) -> &'static str = p4runtime::config::counter_spec::Unit::as_str_name;
const _: fn(&str) -> Option<p4runtime::config::counter_spec::Unit> = p4runtime::config::counter_spec::Unit::from_str_name;
fn _253(it: p4runtime::config::counter_spec::Unit) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _254(it: i32) -> impl From<p4runtime::config::counter_spec::Unit> { it }
use p4runtime::config::expression as _;
fn _256(it: &p4runtime::config::expression::Value) { use p4runtime::config::expression::Value as E; match it {
    E::StringValue(_0) => { let _: (*const String,) = (_0,); }
    E::Int64Value(_0) => { let _: (*const i64,) = (_0,); }
    E::BoolValue(_0) => { let _: (*const bool,) = (_0,); } } }
fn _257(_0: &p4runtime::config::expression::Value, _1: &mut impl bytes::BufMut) { p4runtime::config::expression::Value::encode(_0, _1) }
fn _258(_0: &mut Option<p4runtime::config::expression::Value>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::expression::Value::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::expression::Value) -> usize = p4runtime::config::expression::Value::encoded_len;
fn _260(it: p4runtime::config::expression::Value) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::config::match_field as _;
fn _262(it: &p4runtime::config::match_field::Match) { use p4runtime::config::match_field::Match as E; match it {
    E::MatchType(_0) => { let _: (*const i32,) = (_0,); }
    E::OtherMatchType(_0) => { let _: (*const String,) = (_0,); } } }
fn _263(_0: &p4runtime::config::match_field::Match, _1: &mut impl bytes::BufMut) { p4runtime::config::match_field::Match::encode(_0, _1) }
fn _264(_0: &mut Option<p4runtime::config::match_field::Match>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::match_field::Match::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::match_field::Match) -> usize = p4runtime::config::match_field::Match::encoded_len;
fn _266(it: p4runtime::config::match_field::Match) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _267(it: &p4runtime::config::match_field::MatchType) { use p4runtime::config::match_field::MatchType as E; match it { E::Unspecified | E::Exact | E::Lpm | E::Ternary | E::Range | E::Optional => {} } const _: () = assert!(matches!([E::Unspecified as i64, E::Exact as i64, E::Lpm as i64, E::Ternary as i64, E::Range as i64, E::Optional as i64], [0, 2, 3, 4, 5, 6])); }
const fn _268(_0: i32) -> bool { p4runtime::config::match_field::MatchType::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::config::match_field::MatchType> = p4runtime::config::match_field::MatchType::from_i32;
const _: fn(&p4runtime::config::match_field::MatchType) -> &'static str = p4runtime::config::match_field::MatchType::as_str_name;
const _: fn(&str) -> Option<p4runtime::config::match_field::MatchType> = p4runtime::config::match_field::MatchType::from_str_name;
fn _272(it: p4runtime::config::match_field::MatchType) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _273(it: i32) -> impl From<p4runtime::config::match_field::MatchType> { it }
use p4runtime::config::meter_spec as _;
fn _275(it: &p4runtime::config::meter_spec::Type) { use p4runtime::config::meter_spec::Type as E; match it { E::TwoRateThreeColor | E::SingleRateThreeColor | E::SingleRateTwoColor => {} } const _: () = assert!(matches!([E::TwoRateThreeColor as i64, E::SingleRateThreeColor as i64, E::SingleRateTwoColor as i64], [0, 1, 2])); }
const fn _276(_0: i32) -> bool { p4runtime::config::meter_spec::Type::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::config::meter_spec::Type> = p4runtime::config::meter_spec::Type::from_i32;
const _: fn(&p4runtime::config::meter_spec::Type) -> &'static str = p4runtime::config::meter_spec::Type::as_str_name;
const _: fn(&str) -> Option<p4runtime::config::meter_spec::Type> = p4runtime::config::meter_spec::Type::from_str_name;
fn _280(it: p4runtime::config::meter_spec::Type) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _281(it: i32) -> impl From<p4runtime::config::meter_spec::Type> { it }
fn _282(it: &p4runtime::config::meter_spec::Unit) { use p4runtime::config::meter_spec::Unit as E; match it { E::Unspecified | E::Bytes | E::Packets => {} } const _: () = assert!(matches!([E::Unspecified as i64, E::Bytes as i64, E::Packets as i64], [0, 1, 2])); }
const fn _283(_0: i32) -> bool { p4runtime::config::meter_spec::Unit::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::config::meter_spec::Unit> = p4runtime::config::meter_spec::Unit::from_i32;
const _: fn(&p4runtime::config::meter_spec::Unit) -> &'static str = p4runtime::config::meter_spec::Unit::as_str_name;
const _: fn(&str) -> Option<p4runtime::config::meter_spec::Unit> = p4runtime::config::meter_spec::Unit::from_str_name;
fn _287(it: p4runtime::config::meter_spec::Unit) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _288(it: i32) -> impl From<p4runtime::config::meter_spec::Unit> { it }
use p4runtime::config::p4_bitstring_like_type_spec as _;
fn _290(it: &p4runtime::config::p4_bitstring_like_type_spec::TypeSpec) { use p4runtime::config::p4_bitstring_like_type_spec::TypeSpec as E; match it {
    E::Bit(_0) => { let _: (*const p4runtime::config::P4BitTypeSpec,) = (_0,); }
    E::Int(_0) => { let _: (*const p4runtime::config::P4IntTypeSpec,) = (_0,); }
    E::Varbit(_0) => { let _: (*const p4runtime::config::P4VarbitTypeSpec,) = (_0,); } } }
fn _291(_0: &p4runtime::config::p4_bitstring_like_type_spec::TypeSpec, _1: &mut impl bytes::BufMut) { p4runtime::config::p4_bitstring_like_type_spec::TypeSpec::encode(_0, _1) }
fn _292(_0: &mut Option<p4runtime::config::p4_bitstring_like_type_spec::TypeSpec>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::p4_bitstring_like_type_spec::TypeSpec::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::p4_bitstring_like_type_spec::TypeSpec) -> usize = p4runtime::config::p4_bitstring_like_type_spec::TypeSpec::encoded_len;
fn _294(it: p4runtime::config::p4_bitstring_like_type_spec::TypeSpec) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::config::p4_data_type_spec as _;
fn _296(it: &p4runtime::config::p4_data_type_spec::TypeSpec) { use p4runtime::config::p4_data_type_spec::TypeSpec as E; match it {
    E::Bitstring(_0) => { let _: (*const p4runtime::config::P4BitstringLikeTypeSpec,) = (_0,); }
    E::Bool(_0) => { let _: (*const p4runtime::config::P4BoolType,) = (_0,); }
    E::Tuple(_0) => { let _: (*const p4runtime::config::P4TupleTypeSpec,) = (_0,); }
    E::Struct(_0) => { let _: (*const p4runtime::config::P4NamedType,) = (_0,); }
    E::Header(_0) => { let _: (*const p4runtime::config::P4NamedType,) = (_0,); }
    E::HeaderUnion(_0) => { let _: (*const p4runtime::config::P4NamedType,) = (_0,); }
    E::HeaderStack(_0) => { let _: (*const p4runtime::config::P4HeaderStackTypeSpec,) = (_0,); }
    E::HeaderUnionStack(_0) => { let _: (*const p4runtime::config::P4HeaderUnionStackTypeSpec,) = (_0,); }
    E::Enum(_0) => { let _: (*const p4runtime::config::P4NamedType,) = (_0,); }
    E::Error(_0) => { let _: (*const p4runtime::config::P4ErrorType,) = (_0,); }
    E::SerializableEnum(_0) => { let _: (*const p4runtime::config::P4NamedType,) = (_0,); }
    E::NewType(_0) => { let _: (*const p4runtime::config::P4NamedType,) = (_0,); } } }
fn _297(_0: &p4runtime::config::p4_data_type_spec::TypeSpec, _1: &mut impl bytes::BufMut) { p4runtime::config::p4_data_type_spec::TypeSpec::encode(_0, _1) }
fn _298(_0: &mut Option<p4runtime::config::p4_data_type_spec::TypeSpec>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::p4_data_type_spec::TypeSpec::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::p4_data_type_spec::TypeSpec) -> usize = p4runtime::config::p4_data_type_spec::TypeSpec::encoded_len;
fn _300(it: p4runtime::config::p4_data_type_spec::TypeSpec) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::config::p4_enum_type_spec as _;
fn _302(it: &p4runtime::config::p4_enum_type_spec::Member) { let p4runtime::config::p4_enum_type_spec::Member { name, annotations, structured_annotations, annotation_locations } = it; let _: (*const String, *const Vec<String>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (name, annotations, structured_annotations, annotation_locations); }
fn _303(it: p4runtime::config::p4_enum_type_spec::Member) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::config::p4_header_type_spec as _;
fn _305(it: &p4runtime::config::p4_header_type_spec::Member) { let p4runtime::config::p4_header_type_spec::Member { name, type_spec } = it; let _: (*const String, *const Option<p4runtime::config::P4BitstringLikeTypeSpec>) = (name, type_spec); }
fn _306(it: p4runtime::config::p4_header_type_spec::Member) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::config::p4_header_union_type_spec as _;
fn _308(it: &p4runtime::config::p4_header_union_type_spec::Member) { let p4runtime::config::p4_header_union_type_spec::Member { name, header } = it; let _: (*const String, *const Option<p4runtime::config::P4NamedType>) = (name, header); }
fn _309(it: p4runtime::config::p4_header_union_type_spec::Member) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::config::p4_new_type_spec as _;
fn _311(it: &p4runtime::config::p4_new_type_spec::Representation) { use p4runtime::config::p4_new_type_spec::Representation as E; match it {
    E::OriginalType(_0) => { let _: (*const p4runtime::config::P4DataTypeSpec,) = (_0,); }
    E::TranslatedType(_0) => { let _: (*const p4runtime::config::P4NewTypeTranslation,) = (_0,); } } }
fn _312(_0: &p4runtime::config::p4_new_type_spec::Representation, _1: &mut impl bytes::BufMut) { p4runtime::config::p4_new_type_spec::Representation::encode(_0, _1) }
fn _313(_0: &mut Option<p4runtime::config::p4_new_type_spec::Representation>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::p4_new_type_spec::Representation::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::p4_new_type_spec::Representation) -> usize = p4runtime::config::p4_new_type_spec::Representation::encoded_len;
fn _315(it: p4runtime::config::p4_new_type_spec::Representation) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::config::p4_new_type_translation as _;
fn _317(it: &p4runtime::config::p4_new_type_translation::SdnString) { let p4runtime::config::p4_new_type_translation::SdnString {  } = it; }
fn _318(it: p4runtime::config::p4_new_type_translation::SdnString) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _319(it: &p4runtime::config::p4_new_type_translation::SdnType) { use p4runtime::config::p4_new_type_translation::SdnType as E; match it {
    E::SdnBitwidth(_0) => { let _: (*const i32,) = (_0,); }
    E::SdnString(_0) => { let _: (*const p4runtime::config::p4_new_type_translation::SdnString,) = (_0,); } } }
fn _320(_0: &p4runtime::config::p4_new_type_translation::SdnType, _1: &mut impl bytes::BufMut) { p4runtime::config::p4_new_type_translation::SdnType::encode(_0, _1) }
fn _321(_0: &mut Option<p4runtime::config::p4_new_type_translation::SdnType>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::p4_new_type_translation::SdnType::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::p4_new_type_translation::SdnType) -> usize = p4runtime::config::p4_new_type_translation::SdnType::encoded_len;
fn _323(it: p4runtime::config::p4_new_type_translation::SdnType) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::config::p4_serializable_enum_type_spec as _;
fn _325(it: &p4runtime::config::p4_serializable_enum_type_spec::Member) { let p4runtime::config::p4_serializable_enum_type_spec::Member { name, value, annotations, structured_annotations, annotation_locations } = it; let _: (*const String, *const bytes::Bytes, *const Vec<String>, *const Vec<p4runtime::config::StructuredAnnotation>, *const Vec<p4runtime::config::SourceLocation>) = (name, value, annotations, structured_annotations, annotation_locations); }
fn _326(it: p4runtime::config::p4_serializable_enum_type_spec::Member) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::config::p4_struct_type_spec as _;
fn _328(it: &p4runtime::config::p4_struct_type_spec::Member) { let p4runtime::config::p4_struct_type_spec::Member { name, type_spec } = it; let _: (*const String, *const Option<p4runtime::config::P4DataTypeSpec>) = (name, type_spec); }
fn _329(it: p4runtime::config::p4_struct_type_spec::Member) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::config::structured_annotation as _;
fn _331(it: &p4runtime::config::structured_annotation::Body) { use p4runtime::config::structured_annotation::Body as E; match it {
    E::ExpressionList(_0) => { let _: (*const p4runtime::config::ExpressionList,) = (_0,); }
    E::KvPairList(_0) => { let _: (*const p4runtime::config::KeyValuePairList,) = (_0,); } } }
fn _332(_0: &p4runtime::config::structured_annotation::Body, _1: &mut impl bytes::BufMut) { p4runtime::config::structured_annotation::Body::encode(_0, _1) }
fn _333(_0: &mut Option<p4runtime::config::structured_annotation::Body>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::config::structured_annotation::Body::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::config::structured_annotation::Body) -> usize = p4runtime::config::structured_annotation::Body::encoded_len;
fn _335(it: p4runtime::config::structured_annotation::Body) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::config::table as _;
fn _337(it: &p4runtime::config::table::IdleTimeoutBehavior) { use p4runtime::config::table::IdleTimeoutBehavior as E; match it { E::NoTimeout | E::NotifyControl => {} } const _: () = assert!(matches!([E::NoTimeout as i64, E::NotifyControl as i64], [0, 1])); }
const fn _338(_0: i32) -> bool { p4runtime::config::table::IdleTimeoutBehavior::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::config::table::IdleTimeoutBehavior> = p4runtime::config::table::IdleTimeoutBehavior::from_i32;
const _: fn(&p4runtime::config::table::IdleTimeoutBehavior) -> &'static str = p4runtime::config::table::IdleTimeoutBehavior::as_str_name;
const _: fn(&str) -> Option<p4runtime::config::table::IdleTimeoutBehavior> = p4runtime::config::table::IdleTimeoutBehavior::from_str_name;
fn _342(it: p4runtime::config::table::IdleTimeoutBehavior) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _343(it: i32) -> impl From<p4runtime::config::table::IdleTimeoutBehavior> { it }
use p4runtime::config::table_action_call as _;
fn _345(it: &p4runtime::config::table_action_call::Argument) { let p4runtime::config::table_action_call::Argument { param_id, value } = it; let _: (*const u32, *const bytes::Bytes) = (param_id, value); }
fn _346(it: p4runtime::config::table_action_call::Argument) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _347(_0: impl Send + 'static) { p4runtime::drop_when_idle(_0) }
const _: fn() -> u128 = p4runtime::election_id_now;
use p4runtime::gnmi as _;
fn _350(it: &p4runtime::gnmi::Encoding) { use p4runtime::gnmi::Encoding as E; match it { E::Json | E::Proto => {} } const _: () = assert!(matches!([E::Json as i64, E::Proto as i64], [0, 2])); }
const fn _351(_0: i32) -> bool { p4runtime::gnmi::Encoding::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::gnmi::Encoding> = p4runtime::gnmi::Encoding::from_i32;
const _: fn(&p4runtime::gnmi::Encoding) -> &'static str = p4runtime::gnmi::Encoding::as_str_name;
const _: fn(&str) -> Option<p4runtime::gnmi::Encoding> = p4runtime::gnmi::Encoding::from_str_name;
fn _355(it: p4runtime::gnmi::Encoding) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _356(it: i32) -> impl From<p4runtime::gnmi::Encoding> { it }
fn _357(it: &p4runtime::gnmi::Notification) { let p4runtime::gnmi::Notification { prefix, update } = it; let _: (*const Option<p4runtime::gnmi::Path>, *const Vec<p4runtime::gnmi::Update>) = (prefix, update); }
fn _358(it: p4runtime::gnmi::Notification) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _359(it: &p4runtime::gnmi::Path) { let p4runtime::gnmi::Path { elem } = it; let _: (*const Vec<p4runtime::gnmi::PathElem>,) = (elem,); }
fn _360(it: p4runtime::gnmi::Path) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _361(it: &p4runtime::gnmi::PathElem) { let p4runtime::gnmi::PathElem { name, key } = it; let _: (*const String, *const std::collections::BTreeMap<String, String>) = (name, key); }
fn _362(it: p4runtime::gnmi::PathElem) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _363(it: &p4runtime::gnmi::SubscribeRequest) { let p4runtime::gnmi::SubscribeRequest { subscribe } = it; let _: (*const Option<p4runtime::gnmi::SubscriptionList>,) = (subscribe,); }
fn _364(it: p4runtime::gnmi::SubscribeRequest) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _365(it: &p4runtime::gnmi::SubscribeResponse) { let p4runtime::gnmi::SubscribeResponse { update, sync_response } = it; let _: (*const Option<p4runtime::gnmi::Notification>, *const bool) = (update, sync_response); }
fn _366(it: p4runtime::gnmi::SubscribeResponse) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _367(it: &p4runtime::gnmi::Subscription) { let p4runtime::gnmi::Subscription { path, mode } = it; let _: (*const Option<p4runtime::gnmi::Path>, *const i32) = (path, mode); }
const _: fn(&p4runtime::gnmi::Subscription) -> p4runtime::gnmi::SubscriptionMode = p4runtime::gnmi::Subscription::mode;
const _: fn(&mut p4runtime::gnmi::Subscription, p4runtime::gnmi::SubscriptionMode) = p4runtime::gnmi::Subscription::set_mode;
fn _370(it: p4runtime::gnmi::Subscription) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _371(it: &p4runtime::gnmi::SubscriptionList) { let p4runtime::gnmi::SubscriptionList { subscription, encoding } = it; let _: (*const Vec<p4runtime::gnmi::Subscription>, *const i32) = (subscription, encoding); }
const _: fn(&p4runtime::gnmi::SubscriptionList) -> p4runtime::gnmi::Encoding = p4runtime::gnmi::SubscriptionList::encoding;
const _: fn(&mut p4runtime::gnmi::SubscriptionList, p4runtime::gnmi::Encoding) = p4runtime::gnmi::SubscriptionList::set_encoding;
fn _374(it: p4runtime::gnmi::SubscriptionList) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _375(it: &p4runtime::gnmi::SubscriptionMode) { use p4runtime::gnmi::SubscriptionMode as E; match it { E::TargetDefined | E::OnChange => {} } const _: () = assert!(matches!([E::TargetDefined as i64, E::OnChange as i64], [0, 1])); }
const fn _376(_0: i32) -> bool { p4runtime::gnmi::SubscriptionMode::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::gnmi::SubscriptionMode> = p4runtime::gnmi::SubscriptionMode::from_i32;
const _: fn(&p4runtime::gnmi::SubscriptionMode) -> &'static str = p4runtime::gnmi::SubscriptionMode::as_str_name;
const _: fn(&str) -> Option<p4runtime::gnmi::SubscriptionMode> = p4runtime::gnmi::SubscriptionMode::from_str_name;
fn _380(it: p4runtime::gnmi::SubscriptionMode) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _381(it: i32) -> impl From<p4runtime::gnmi::SubscriptionMode> { it }
fn _382(it: &p4runtime::gnmi::TypedValue) { let p4runtime::gnmi::TypedValue { value } = it; let _: (*const Option<p4runtime::gnmi::typed_value::Value>,) = (value,); }
fn _383(it: p4runtime::gnmi::TypedValue) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _384(it: &p4runtime::gnmi::Update) { let p4runtime::gnmi::Update { path, val } = it; let _: (*const Option<p4runtime::gnmi::Path>, *const Option<p4runtime::gnmi::TypedValue>) = (path, val); }
fn _385(it: p4runtime::gnmi::Update) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::gnmi::g_nmi_client as _;
fn _387<T>(it: &p4runtime::gnmi::g_nmi_client::GNmiClient<T>) { _ = it; }
fn _388<D>(_0: D) -> impl Future<Output = Result<p4runtime::gnmi::g_nmi_client::GNmiClient<tonic::transport::Channel>, tonic::transport::Error>> where D: TryInto<tonic::transport::Endpoint>, <D as TryInto<tonic::transport::Endpoint>>::Error: Into<tonic::codegen::StdError> { <p4runtime::gnmi::g_nmi_client::GNmiClient<tonic::transport::Channel>>::connect::<D>(_0) }
fn _389<T>(_0: T) -> p4runtime::gnmi::g_nmi_client::GNmiClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::new(_0) }
fn _390<T>(_0: T, _1: tonic::codegen::http::Uri) -> p4runtime::gnmi::g_nmi_client::GNmiClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::with_origin(_0, _1) }
fn _391<T, F>(_0: T, _1: F) -> p4runtime::gnmi::g_nmi_client::GNmiClient<tonic::service::interceptor::InterceptedService<T, F>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send, F: tonic::service::interceptor::Interceptor, T::ResponseBody: Default, T: tonic::codegen::Service<tonic::codegen::http::Request<tonic::body::Body>, Response = tonic::codegen::http::Response<<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody>>, <T as tonic::codegen::Service<tonic::codegen::http::Request<tonic::body::Body>>>::Error: Into<tonic::codegen::StdError> + Send + Sync { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::with_interceptor::<F>(_0, _1) }
fn _392<T>(_0: p4runtime::gnmi::g_nmi_client::GNmiClient<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::gnmi::g_nmi_client::GNmiClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::send_compressed(_0, _1) }
fn _393<T>(_0: p4runtime::gnmi::g_nmi_client::GNmiClient<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::gnmi::g_nmi_client::GNmiClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::accept_compressed(_0, _1) }
fn _394<T>(_0: p4runtime::gnmi::g_nmi_client::GNmiClient<T>, _1: usize) -> p4runtime::gnmi::g_nmi_client::GNmiClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::max_decoding_message_size(_0, _1) }
fn _395<T>(_0: p4runtime::gnmi::g_nmi_client::GNmiClient<T>, _1: usize) -> p4runtime::gnmi::g_nmi_client::GNmiClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::max_encoding_message_size(_0, _1) }
fn _396<T>(_0: &mut p4runtime::gnmi::g_nmi_client::GNmiClient<T>, _1: impl tonic::IntoStreamingRequest<Message = p4runtime::gnmi::SubscribeRequest>) -> impl Future<Output = Result<tonic::Response<tonic::codec::Streaming<p4runtime::gnmi::SubscribeResponse>>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::gnmi::g_nmi_client::GNmiClient<T>>::subscribe(_0, _1) }
fn _397<T>(it: p4runtime::gnmi::g_nmi_client::GNmiClient<T>) -> impl Send where T: Send { it }
fn _398<T>(it: p4runtime::gnmi::g_nmi_client::GNmiClient<T>) -> impl Sync where T: Sync { it }
fn _399<T>(it: p4runtime::gnmi::g_nmi_client::GNmiClient<T>) -> impl Unpin where T: Unpin { it }
fn _400<T>(it: p4runtime::gnmi::g_nmi_client::GNmiClient<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _401<T>(it: p4runtime::gnmi::g_nmi_client::GNmiClient<T>) -> impl Clone where T: Clone { it }
use p4runtime::gnmi::g_nmi_server as _;
const _: () = { struct It<Own, ItsSubscribeStream>(Own, ItsSubscribeStream); impl<Own, ItsSubscribeStream> p4runtime::gnmi::g_nmi_server::GNmi for It<Own, ItsSubscribeStream> where ItsSubscribeStream: tonic::codegen::tokio_stream::Stream<Item = Result<p4runtime::gnmi::SubscribeResponse, tonic::Status>> + Send + 'static, Self: Send + Sync + 'static {
    type SubscribeStream = ItsSubscribeStream;
    fn subscribe<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<tonic::codec::Streaming<p4runtime::gnmi::SubscribeRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<Self::SubscribeStream>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
} };
fn _404(it: impl p4runtime::gnmi::g_nmi_server::GNmi) -> impl Send + Sync + 'static { it }
fn _405<T>(it: &p4runtime::gnmi::g_nmi_server::GNmiServer<T>) { _ = it; }
fn _406<T>(_0: T) -> p4runtime::gnmi::g_nmi_server::GNmiServer<T> { <p4runtime::gnmi::g_nmi_server::GNmiServer<T>>::new(_0) }
fn _407<T>(_0: std::sync::Arc<T>) -> p4runtime::gnmi::g_nmi_server::GNmiServer<T> { <p4runtime::gnmi::g_nmi_server::GNmiServer<T>>::from_arc(_0) }
fn _408<T, F>(_0: T, _1: F) -> tonic::service::interceptor::InterceptedService<p4runtime::gnmi::g_nmi_server::GNmiServer<T>, F> where F: tonic::service::interceptor::Interceptor { <p4runtime::gnmi::g_nmi_server::GNmiServer<T>>::with_interceptor::<F>(_0, _1) }
fn _409<T>(_0: p4runtime::gnmi::g_nmi_server::GNmiServer<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::gnmi::g_nmi_server::GNmiServer<T> { <p4runtime::gnmi::g_nmi_server::GNmiServer<T>>::accept_compressed(_0, _1) }
fn _410<T>(_0: p4runtime::gnmi::g_nmi_server::GNmiServer<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::gnmi::g_nmi_server::GNmiServer<T> { <p4runtime::gnmi::g_nmi_server::GNmiServer<T>>::send_compressed(_0, _1) }
fn _411<T>(_0: p4runtime::gnmi::g_nmi_server::GNmiServer<T>, _1: usize) -> p4runtime::gnmi::g_nmi_server::GNmiServer<T> { <p4runtime::gnmi::g_nmi_server::GNmiServer<T>>::max_decoding_message_size(_0, _1) }
fn _412<T>(_0: p4runtime::gnmi::g_nmi_server::GNmiServer<T>, _1: usize) -> p4runtime::gnmi::g_nmi_server::GNmiServer<T> { <p4runtime::gnmi::g_nmi_server::GNmiServer<T>>::max_encoding_message_size(_0, _1) }
fn _413<T>(it: p4runtime::gnmi::g_nmi_server::GNmiServer<T>) -> impl Send + Sync where T: Sync + Send { it }
fn _414<T>(it: p4runtime::gnmi::g_nmi_server::GNmiServer<T>) -> impl Clone + Unpin + tonic::server::NamedService { it }
fn _415<T>(it: p4runtime::gnmi::g_nmi_server::GNmiServer<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _416<T, B>(it: p4runtime::gnmi::g_nmi_server::GNmiServer<T>) -> impl tonic::codegen::Service<tonic::codegen::http::Request<B>, Response = tonic::codegen::http::Response<tonic::body::Body>, Error = std::convert::Infallible, Future = std::pin::Pin<Box<dyn Future<Output = Result<<p4runtime::gnmi::g_nmi_server::GNmiServer<T> as tonic::codegen::Service<tonic::codegen::http::Request<B>>>::Response, <p4runtime::gnmi::g_nmi_server::GNmiServer<T> as tonic::codegen::Service<tonic::codegen::http::Request<B>>>::Error>> + Send>>> where T: p4runtime::gnmi::g_nmi_server::GNmi, B: tonic::codegen::Body + Send + 'static, <B as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send + 'static { it }
const _: &str = p4runtime::gnmi::g_nmi_server::SERVICE_NAME; const _: () = assert!(matches!(p4runtime::gnmi::g_nmi_server::SERVICE_NAME.as_bytes(), b"gnmi.gNMI"));
use p4runtime::gnmi::typed_value as _;
fn _419(it: &p4runtime::gnmi::typed_value::Value) { use p4runtime::gnmi::typed_value::Value as E; match it {
    E::StringVal(_0) => { let _: (*const String,) = (_0,); }
    E::JsonVal(_0) => { let _: (*const bytes::Bytes,) = (_0,); }
    E::JsonIetfVal(_0) => { let _: (*const bytes::Bytes,) = (_0,); } } }
fn _420(_0: &p4runtime::gnmi::typed_value::Value, _1: &mut impl bytes::BufMut) { p4runtime::gnmi::typed_value::Value::encode(_0, _1) }
fn _421(_0: &mut Option<p4runtime::gnmi::typed_value::Value>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::gnmi::typed_value::Value::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::gnmi::typed_value::Value) -> usize = p4runtime::gnmi::typed_value::Value::encoded_len;
fn _423(it: p4runtime::gnmi::typed_value::Value) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
const _: fn(&[u8]) -> Result<p4runtime::config::P4Info, p4runtime::InfoError> = p4runtime::parse_p4info;
const _: fn(&p4runtime::config::P4Info) -> String = p4runtime::print_p4info;
use p4runtime::queues as _;
fn _427(it: &p4runtime::queues::GetLossesRequest) { let p4runtime::queues::GetLossesRequest {  } = it; }
fn _428(it: p4runtime::queues::GetLossesRequest) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _429(it: &p4runtime::queues::Losses) { let p4runtime::queues::Losses { overrun, queue, runaway, fault } = it; let _: (*const std::collections::BTreeMap<u32, u64>, *const u64, *const u64, *const u64) = (overrun, queue, runaway, fault); }
fn _430(it: p4runtime::queues::Losses) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _431(it: &p4runtime::queues::SetQueuesRequest) { let p4runtime::queues::SetQueuesRequest { port, bits_per_second, packets_per_second, depth } = it; let _: (*const u32, *const Option<u64>, *const Option<u64>, *const Option<u32>) = (port, bits_per_second, packets_per_second, depth); }
const _: fn(&p4runtime::queues::SetQueuesRequest) -> u64 = p4runtime::queues::SetQueuesRequest::bits_per_second;
const _: fn(&p4runtime::queues::SetQueuesRequest) -> u64 = p4runtime::queues::SetQueuesRequest::packets_per_second;
const _: fn(&p4runtime::queues::SetQueuesRequest) -> u32 = p4runtime::queues::SetQueuesRequest::depth;
fn _435(it: p4runtime::queues::SetQueuesRequest) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _436(it: &p4runtime::queues::SetQueuesResponse) { let p4runtime::queues::SetQueuesResponse {  } = it; }
fn _437(it: p4runtime::queues::SetQueuesResponse) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::queues::queues_client as _;
fn _439<T>(it: &p4runtime::queues::queues_client::QueuesClient<T>) { _ = it; }
fn _440<D>(_0: D) -> impl Future<Output = Result<p4runtime::queues::queues_client::QueuesClient<tonic::transport::Channel>, tonic::transport::Error>> where D: TryInto<tonic::transport::Endpoint>, <D as TryInto<tonic::transport::Endpoint>>::Error: Into<tonic::codegen::StdError> { <p4runtime::queues::queues_client::QueuesClient<tonic::transport::Channel>>::connect::<D>(_0) }
fn _441<T>(_0: T) -> p4runtime::queues::queues_client::QueuesClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::new(_0) }
fn _442<T>(_0: T, _1: tonic::codegen::http::Uri) -> p4runtime::queues::queues_client::QueuesClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::with_origin(_0, _1) }
fn _443<T, F>(_0: T, _1: F) -> p4runtime::queues::queues_client::QueuesClient<tonic::service::interceptor::InterceptedService<T, F>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send, F: tonic::service::interceptor::Interceptor, T::ResponseBody: Default, T: tonic::codegen::Service<tonic::codegen::http::Request<tonic::body::Body>, Response = tonic::codegen::http::Response<<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody>>, <T as tonic::codegen::Service<tonic::codegen::http::Request<tonic::body::Body>>>::Error: Into<tonic::codegen::StdError> + Send + Sync { <p4runtime::queues::queues_client::QueuesClient<T>>::with_interceptor::<F>(_0, _1) }
fn _444<T>(_0: p4runtime::queues::queues_client::QueuesClient<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::queues::queues_client::QueuesClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::send_compressed(_0, _1) }
fn _445<T>(_0: p4runtime::queues::queues_client::QueuesClient<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::queues::queues_client::QueuesClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::accept_compressed(_0, _1) }
fn _446<T>(_0: p4runtime::queues::queues_client::QueuesClient<T>, _1: usize) -> p4runtime::queues::queues_client::QueuesClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::max_decoding_message_size(_0, _1) }
fn _447<T>(_0: p4runtime::queues::queues_client::QueuesClient<T>, _1: usize) -> p4runtime::queues::queues_client::QueuesClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::max_encoding_message_size(_0, _1) }
fn _448<T>(_0: &mut p4runtime::queues::queues_client::QueuesClient<T>, _1: impl tonic::IntoRequest<p4runtime::queues::SetQueuesRequest>) -> impl Future<Output = Result<tonic::Response<p4runtime::queues::SetQueuesResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::set(_0, _1) }
fn _449<T>(_0: &mut p4runtime::queues::queues_client::QueuesClient<T>, _1: impl tonic::IntoRequest<p4runtime::queues::GetLossesRequest>) -> impl Future<Output = Result<tonic::Response<p4runtime::queues::Losses>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::queues::queues_client::QueuesClient<T>>::get_losses(_0, _1) }
fn _450<T>(it: p4runtime::queues::queues_client::QueuesClient<T>) -> impl Send where T: Send { it }
fn _451<T>(it: p4runtime::queues::queues_client::QueuesClient<T>) -> impl Sync where T: Sync { it }
fn _452<T>(it: p4runtime::queues::queues_client::QueuesClient<T>) -> impl Unpin where T: Unpin { it }
fn _453<T>(it: p4runtime::queues::queues_client::QueuesClient<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _454<T>(it: p4runtime::queues::queues_client::QueuesClient<T>) -> impl Clone where T: Clone { it }
use p4runtime::queues::queues_server as _;
const _: () = { struct It<Own>(Own); impl<Own> p4runtime::queues::queues_server::Queues for It<Own> where Self: Send + Sync + 'static {
    fn set<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<p4runtime::queues::SetQueuesRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<p4runtime::queues::SetQueuesResponse>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
    fn get_losses<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<p4runtime::queues::GetLossesRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<p4runtime::queues::Losses>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
} };
fn _457(it: impl p4runtime::queues::queues_server::Queues) -> impl Send + Sync + 'static { it }
fn _458(_: &dyn p4runtime::queues::queues_server::Queues) {}
fn _459<T>(it: &p4runtime::queues::queues_server::QueuesServer<T>) { _ = it; }
fn _460<T>(_0: T) -> p4runtime::queues::queues_server::QueuesServer<T> { <p4runtime::queues::queues_server::QueuesServer<T>>::new(_0) }
fn _461<T>(_0: std::sync::Arc<T>) -> p4runtime::queues::queues_server::QueuesServer<T> { <p4runtime::queues::queues_server::QueuesServer<T>>::from_arc(_0) }
fn _462<T, F>(_0: T, _1: F) -> tonic::service::interceptor::InterceptedService<p4runtime::queues::queues_server::QueuesServer<T>, F> where F: tonic::service::interceptor::Interceptor { <p4runtime::queues::queues_server::QueuesServer<T>>::with_interceptor::<F>(_0, _1) }
fn _463<T>(_0: p4runtime::queues::queues_server::QueuesServer<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::queues::queues_server::QueuesServer<T> { <p4runtime::queues::queues_server::QueuesServer<T>>::accept_compressed(_0, _1) }
fn _464<T>(_0: p4runtime::queues::queues_server::QueuesServer<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::queues::queues_server::QueuesServer<T> { <p4runtime::queues::queues_server::QueuesServer<T>>::send_compressed(_0, _1) }
fn _465<T>(_0: p4runtime::queues::queues_server::QueuesServer<T>, _1: usize) -> p4runtime::queues::queues_server::QueuesServer<T> { <p4runtime::queues::queues_server::QueuesServer<T>>::max_decoding_message_size(_0, _1) }
fn _466<T>(_0: p4runtime::queues::queues_server::QueuesServer<T>, _1: usize) -> p4runtime::queues::queues_server::QueuesServer<T> { <p4runtime::queues::queues_server::QueuesServer<T>>::max_encoding_message_size(_0, _1) }
fn _467<T>(it: p4runtime::queues::queues_server::QueuesServer<T>) -> impl Send + Sync where T: Sync + Send { it }
fn _468<T>(it: p4runtime::queues::queues_server::QueuesServer<T>) -> impl Clone + Unpin + tonic::server::NamedService { it }
fn _469<T>(it: p4runtime::queues::queues_server::QueuesServer<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _470<T, B>(it: p4runtime::queues::queues_server::QueuesServer<T>) -> impl tonic::codegen::Service<tonic::codegen::http::Request<B>, Response = tonic::codegen::http::Response<tonic::body::Body>, Error = std::convert::Infallible, Future = std::pin::Pin<Box<dyn Future<Output = Result<<p4runtime::queues::queues_server::QueuesServer<T> as tonic::codegen::Service<tonic::codegen::http::Request<B>>>::Response, <p4runtime::queues::queues_server::QueuesServer<T> as tonic::codegen::Service<tonic::codegen::http::Request<B>>>::Error>> + Send>>> where T: p4runtime::queues::queues_server::Queues, B: tonic::codegen::Body + Send + 'static, <B as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send + 'static { it }
const _: &str = p4runtime::queues::queues_server::SERVICE_NAME; const _: () = assert!(matches!(p4runtime::queues::queues_server::SERVICE_NAME.as_bytes(), b"supernode.v1.Queues"));
use p4runtime::rpc as _;
fn _473(it: &p4runtime::rpc::Status) { let p4runtime::rpc::Status { code, message, details } = it; let _: (*const i32, *const String, *const Vec<prost_types::Any>) = (code, message, details); }
fn _474(it: p4runtime::rpc::Status) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
use p4runtime::v1 as _;
fn _476(it: &p4runtime::v1::Action) { let p4runtime::v1::Action { action_id, params } = it; let _: (*const u32, *const Vec<p4runtime::v1::action::Param>) = (action_id, params); }
fn _477(it: p4runtime::v1::Action) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _478(it: &p4runtime::v1::ActionProfileAction) { let p4runtime::v1::ActionProfileAction { action, weight, watch_kind } = it; let _: (*const Option<p4runtime::v1::Action>, *const i32, *const Option<p4runtime::v1::action_profile_action::WatchKind>) = (action, weight, watch_kind); }
fn _479(it: p4runtime::v1::ActionProfileAction) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _480(it: &p4runtime::v1::ActionProfileActionSet) { let p4runtime::v1::ActionProfileActionSet { action_profile_actions } = it; let _: (*const Vec<p4runtime::v1::ActionProfileAction>,) = (action_profile_actions,); }
fn _481(it: p4runtime::v1::ActionProfileActionSet) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _482(it: &p4runtime::v1::ActionProfileGroup) { let p4runtime::v1::ActionProfileGroup { action_profile_id, group_id, members, max_size } = it; let _: (*const u32, *const u32, *const Vec<p4runtime::v1::action_profile_group::Member>, *const i32) = (action_profile_id, group_id, members, max_size); }
fn _483(it: p4runtime::v1::ActionProfileGroup) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _484(it: p4runtime::v1::Entity) -> impl From<p4runtime::v1::ActionProfileGroup> { it }
fn _485(it: &p4runtime::v1::ActionProfileMember) { let p4runtime::v1::ActionProfileMember { action_profile_id, member_id, action } = it; let _: (*const u32, *const u32, *const Option<p4runtime::v1::Action>) = (action_profile_id, member_id, action); }
fn _486(it: p4runtime::v1::ActionProfileMember) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _487(it: p4runtime::v1::Entity) -> impl From<p4runtime::v1::ActionProfileMember> { it }
fn _488(it: &p4runtime::v1::CapabilitiesRequest) { let p4runtime::v1::CapabilitiesRequest {  } = it; }
fn _489(it: p4runtime::v1::CapabilitiesRequest) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _490(it: &p4runtime::v1::CapabilitiesResponse) { let p4runtime::v1::CapabilitiesResponse { p4runtime_api_version } = it; let _: (*const String,) = (p4runtime_api_version,); }
fn _491(it: p4runtime::v1::CapabilitiesResponse) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _492(it: &p4runtime::v1::CloneSessionEntry) { let p4runtime::v1::CloneSessionEntry { session_id, replicas, class_of_service, packet_length_bytes } = it; let _: (*const u32, *const Vec<p4runtime::v1::Replica>, *const u32, *const i32) = (session_id, replicas, class_of_service, packet_length_bytes); }
fn _493(it: p4runtime::v1::CloneSessionEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _494(it: p4runtime::v1::Entity) -> impl From<p4runtime::v1::CloneSessionEntry> { it }
fn _495(it: &p4runtime::v1::CounterData) { let p4runtime::v1::CounterData { byte_count, packet_count } = it; let _: (*const i64, *const i64) = (byte_count, packet_count); }
fn _496(it: p4runtime::v1::CounterData) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _497(it: &p4runtime::v1::CounterEntry) { let p4runtime::v1::CounterEntry { counter_id, index, data } = it; let _: (*const u32, *const Option<p4runtime::v1::Index>, *const Option<p4runtime::v1::CounterData>) = (counter_id, index, data); }
fn _498(it: p4runtime::v1::CounterEntry) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _499(it: p4runtime::v1::Entity) -> impl From<p4runtime::v1::CounterEntry> { it }
fn _500(it: &p4runtime::v1::DigestEntry) { let p4runtime::v1::DigestEntry { digest_id, config } = it; let _: (*const u32, *const Option<p4runtime::v1::digest_entry::Config>) = (digest_id, config); }
fn _501(it: p4runtime::v1::DigestEntry) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _502(it: p4runtime::v1::Entity) -> impl From<p4runtime::v1::DigestEntry> { it }
fn _503(it: &p4runtime::v1::DigestList) { let p4runtime::v1::DigestList { digest_id, list_id, data, timestamp } = it; let _: (*const u32, *const u64, *const Vec<p4runtime::v1::P4Data>, *const i64) = (digest_id, list_id, data, timestamp); }
fn _504(it: p4runtime::v1::DigestList) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _505(it: &p4runtime::v1::DigestListAck) { let p4runtime::v1::DigestListAck { digest_id, list_id } = it; let _: (*const u32, *const u64) = (digest_id, list_id); }
fn _506(it: p4runtime::v1::DigestListAck) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _507(it: &p4runtime::v1::DigestListAckError) { let p4runtime::v1::DigestListAckError { digest_list_ack } = it; let _: (*const Option<p4runtime::v1::DigestListAck>,) = (digest_list_ack,); }
fn _508(it: p4runtime::v1::DigestListAckError) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _509(it: &p4runtime::v1::DirectCounterEntry) { let p4runtime::v1::DirectCounterEntry { table_entry, data } = it; let _: (*const Option<p4runtime::v1::TableEntry>, *const Option<p4runtime::v1::CounterData>) = (table_entry, data); }
fn _510(it: p4runtime::v1::DirectCounterEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _511(it: p4runtime::v1::Entity) -> impl From<p4runtime::v1::DirectCounterEntry> { it }
fn _512(it: &p4runtime::v1::DirectMeterEntry) { let p4runtime::v1::DirectMeterEntry { table_entry, config } = it; let _: (*const Option<p4runtime::v1::TableEntry>, *const Option<p4runtime::v1::MeterConfig>) = (table_entry, config); }
fn _513(it: p4runtime::v1::DirectMeterEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _514(it: p4runtime::v1::Entity) -> impl From<p4runtime::v1::DirectMeterEntry> { it }
fn _515(it: &p4runtime::v1::Entity) { let p4runtime::v1::Entity { entity } = it; let _: (*const Option<p4runtime::v1::entity::Entity>,) = (entity,); }
fn _516(it: p4runtime::v1::Entity) -> impl Clone + Default + From<p4runtime::v1::MeterEntry> + From<p4runtime::v1::MulticastGroupEntry> + From<p4runtime::v1::PacketReplicationEngineEntry> + From<p4runtime::v1::RegisterEntry> + From<p4runtime::v1::TableEntry> + From<p4runtime::v1::ValueSetEntry> + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _517(it: &p4runtime::v1::Error) { let p4runtime::v1::Error { canonical_code, message } = it; let _: (*const i32, *const String) = (canonical_code, message); }
fn _518(it: p4runtime::v1::Error) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _519(it: &p4runtime::v1::ExternEntry) { let p4runtime::v1::ExternEntry { extern_type_id, extern_id, entry } = it; let _: (*const u32, *const u32, *const Option<prost_types::Any>) = (extern_type_id, extern_id, entry); }
fn _520(it: p4runtime::v1::ExternEntry) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _521(it: &p4runtime::v1::FieldMatch) { let p4runtime::v1::FieldMatch { field_id, field_match_type } = it; let _: (*const u32, *const Option<p4runtime::v1::field_match::FieldMatchType>) = (field_id, field_match_type); }
fn _522(it: p4runtime::v1::FieldMatch) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _523(it: &p4runtime::v1::ForwardingPipelineConfig) { let p4runtime::v1::ForwardingPipelineConfig { p4info, p4_device_config, cookie } = it; let _: (*const Option<p4runtime::config::P4Info>, *const bytes::Bytes, *const Option<p4runtime::v1::forwarding_pipeline_config::Cookie>) = (p4info, p4_device_config, cookie); }
fn _524(it: p4runtime::v1::ForwardingPipelineConfig) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _525(it: &p4runtime::v1::GetForwardingPipelineConfigRequest) { let p4runtime::v1::GetForwardingPipelineConfigRequest { device_id, response_type } = it; let _: (*const u64, *const i32) = (device_id, response_type); }
const _: fn(&p4runtime::v1::GetForwardingPipelineConfigRequest) -> p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType = p4runtime::v1::GetForwardingPipelineConfigRequest::response_type;
const _: fn(&mut p4runtime::v1::GetForwardingPipelineConfigRequest, p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType) = p4runtime::v1::GetForwardingPipelineConfigRequest::set_response_type;
fn _528(it: p4runtime::v1::GetForwardingPipelineConfigRequest) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _529(it: &p4runtime::v1::GetForwardingPipelineConfigResponse) { let p4runtime::v1::GetForwardingPipelineConfigResponse { config } = it; let _: (*const Option<p4runtime::v1::ForwardingPipelineConfig>,) = (config,); }
fn _530(it: p4runtime::v1::GetForwardingPipelineConfigResponse) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _531(it: &p4runtime::v1::IdleTimeoutNotification) { let p4runtime::v1::IdleTimeoutNotification { table_entry, timestamp } = it; let _: (*const Vec<p4runtime::v1::TableEntry>, *const i64) = (table_entry, timestamp); }
fn _532(it: p4runtime::v1::IdleTimeoutNotification) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _533(it: &p4runtime::v1::Index) { let p4runtime::v1::Index { index } = it; let _: (*const i64,) = (index,); }
fn _534(it: p4runtime::v1::Index) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _535(it: &p4runtime::v1::MasterArbitrationUpdate) { let p4runtime::v1::MasterArbitrationUpdate { device_id, role, election_id, status } = it; let _: (*const u64, *const Option<p4runtime::v1::Role>, *const Option<p4runtime::v1::Uint128>, *const Option<p4runtime::rpc::Status>) = (device_id, role, election_id, status); }
fn _536(it: p4runtime::v1::MasterArbitrationUpdate) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _537(it: &p4runtime::v1::MeterConfig) { let p4runtime::v1::MeterConfig { cir, cburst, pir, pburst } = it; let _: (*const i64, *const i64, *const i64, *const i64) = (cir, cburst, pir, pburst); }
fn _538(it: p4runtime::v1::MeterConfig) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _539(it: &p4runtime::v1::MeterEntry) { let p4runtime::v1::MeterEntry { meter_id, index, config } = it; let _: (*const u32, *const Option<p4runtime::v1::Index>, *const Option<p4runtime::v1::MeterConfig>) = (meter_id, index, config); }
fn _540(it: p4runtime::v1::MeterEntry) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _541(it: &p4runtime::v1::MulticastGroupEntry) { let p4runtime::v1::MulticastGroupEntry { multicast_group_id, replicas, metadata } = it; let _: (*const u32, *const Vec<p4runtime::v1::Replica>, *const bytes::Bytes) = (multicast_group_id, replicas, metadata); }
fn _542(_0: u32, _1: impl IntoIterator<Item = (u32, u32)>) -> p4runtime::v1::MulticastGroupEntry { p4runtime::v1::MulticastGroupEntry::new(_0, _1) }
fn _543(it: p4runtime::v1::MulticastGroupEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _544(it: &p4runtime::v1::P4Data) { let p4runtime::v1::P4Data { data } = it; let _: (*const Option<p4runtime::v1::p4_data::Data>,) = (data,); }
fn _545(it: p4runtime::v1::P4Data) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _546(it: &p4runtime::v1::P4Header) { let p4runtime::v1::P4Header { is_valid, bitstrings } = it; let _: (*const bool, *const Vec<bytes::Bytes>) = (is_valid, bitstrings); }
fn _547(it: p4runtime::v1::P4Header) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _548(it: &p4runtime::v1::P4StructLike) { let p4runtime::v1::P4StructLike { members } = it; let _: (*const Vec<p4runtime::v1::P4Data>,) = (members,); }
fn _549(it: p4runtime::v1::P4StructLike) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _550(it: &p4runtime::v1::P4Varbit) { let p4runtime::v1::P4Varbit { bitstring, bitwidth } = it; let _: (*const bytes::Bytes, *const i32) = (bitstring, bitwidth); }
fn _551(it: p4runtime::v1::P4Varbit) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _552(it: &p4runtime::v1::PacketIn) { let p4runtime::v1::PacketIn { payload, metadata } = it; let _: (*const bytes::Bytes, *const Vec<p4runtime::v1::PacketMetadata>) = (payload, metadata); }
fn _553(it: p4runtime::v1::PacketIn) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _554(it: &p4runtime::v1::PacketMetadata) { let p4runtime::v1::PacketMetadata { metadata_id, value } = it; let _: (*const u32, *const bytes::Bytes) = (metadata_id, value); }
fn _555(it: p4runtime::v1::PacketMetadata) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _556(it: &p4runtime::v1::PacketOut) { let p4runtime::v1::PacketOut { payload, metadata } = it; let _: (*const bytes::Bytes, *const Vec<p4runtime::v1::PacketMetadata>) = (payload, metadata); }
fn _557(it: p4runtime::v1::PacketOut) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _558(it: &p4runtime::v1::PacketOutError) { let p4runtime::v1::PacketOutError { packet_out } = it; let _: (*const Option<p4runtime::v1::PacketOut>,) = (packet_out,); }
fn _559(it: p4runtime::v1::PacketOutError) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _560(it: &p4runtime::v1::PacketReplicationEngineEntry) { let p4runtime::v1::PacketReplicationEngineEntry { r#type } = it; let _: (*const Option<p4runtime::v1::packet_replication_engine_entry::Type>,) = (r#type,); }
fn _561(it: p4runtime::v1::PacketReplicationEngineEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _562(it: &p4runtime::v1::ReadRequest) { let p4runtime::v1::ReadRequest { device_id, entities, role } = it; let _: (*const u64, *const Vec<p4runtime::v1::Entity>, *const String) = (device_id, entities, role); }
fn _563(it: p4runtime::v1::ReadRequest) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _564(it: &p4runtime::v1::ReadResponse) { let p4runtime::v1::ReadResponse { entities } = it; let _: (*const Vec<p4runtime::v1::Entity>,) = (entities,); }
fn _565(it: p4runtime::v1::ReadResponse) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _566(it: &p4runtime::v1::RegisterEntry) { let p4runtime::v1::RegisterEntry { register_id, index, data } = it; let _: (*const u32, *const Option<p4runtime::v1::Index>, *const Option<p4runtime::v1::P4Data>) = (register_id, index, data); }
fn _567(it: p4runtime::v1::RegisterEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _568(it: &p4runtime::v1::Replica) { let p4runtime::v1::Replica { instance, port_kind } = it; let _: (*const u32, *const Option<p4runtime::v1::replica::PortKind>) = (instance, port_kind); }
fn _569(it: p4runtime::v1::Replica) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _570(it: &p4runtime::v1::Role) { let p4runtime::v1::Role { config, name } = it; let _: (*const Option<prost_types::Any>, *const String) = (config, name); }
fn _571(it: p4runtime::v1::Role) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _572(it: &p4runtime::v1::SetForwardingPipelineConfigRequest) { let p4runtime::v1::SetForwardingPipelineConfigRequest { device_id, election_id, action, config, role } = it; let _: (*const u64, *const Option<p4runtime::v1::Uint128>, *const i32, *const Option<p4runtime::v1::ForwardingPipelineConfig>, *const String) = (device_id, election_id, action, config, role); }
const _: fn(&p4runtime::v1::SetForwardingPipelineConfigRequest) -> p4runtime::v1::set_forwarding_pipeline_config_request::Action = p4runtime::v1::SetForwardingPipelineConfigRequest::action;
const _: fn(&mut p4runtime::v1::SetForwardingPipelineConfigRequest, p4runtime::v1::set_forwarding_pipeline_config_request::Action) = p4runtime::v1::SetForwardingPipelineConfigRequest::set_action;
fn _575(it: p4runtime::v1::SetForwardingPipelineConfigRequest) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _576(it: &p4runtime::v1::SetForwardingPipelineConfigResponse) { let p4runtime::v1::SetForwardingPipelineConfigResponse {  } = it; }
fn _577(it: p4runtime::v1::SetForwardingPipelineConfigResponse) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _578(it: &p4runtime::v1::StreamError) { let p4runtime::v1::StreamError { canonical_code, message, details } = it; let _: (*const i32, *const String, *const Option<p4runtime::v1::stream_error::Details>) = (canonical_code, message, details); }
fn _579(it: p4runtime::v1::StreamError) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _580(it: &p4runtime::v1::StreamMessageRequest) { let p4runtime::v1::StreamMessageRequest { update } = it; let _: (*const Option<p4runtime::v1::stream_message_request::Update>,) = (update,); }
fn _581(it: p4runtime::v1::StreamMessageRequest) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _582(it: &p4runtime::v1::StreamMessageResponse) { let p4runtime::v1::StreamMessageResponse { update } = it; let _: (*const Option<p4runtime::v1::stream_message_response::Update>,) = (update,); }
fn _583(it: p4runtime::v1::StreamMessageResponse) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _584(it: &p4runtime::v1::StreamOtherError) { let p4runtime::v1::StreamOtherError { other } = it; let _: (*const Option<prost_types::Any>,) = (other,); }
fn _585(it: p4runtime::v1::StreamOtherError) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _586(it: &p4runtime::v1::TableAction) { let p4runtime::v1::TableAction { r#type } = it; let _: (*const Option<p4runtime::v1::table_action::Type>,) = (r#type,); }
fn _587(it: p4runtime::v1::TableAction) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _588(it: &p4runtime::v1::TableEntry) { let p4runtime::v1::TableEntry { table_id, r#match, action, priority, controller_metadata, meter_config, counter_data, is_default_action, idle_timeout_ns, time_since_last_hit, metadata, is_const } = it; let _: (*const u32, *const Vec<p4runtime::v1::FieldMatch>, *const Option<p4runtime::v1::TableAction>, *const i32, *const u64, *const Option<p4runtime::v1::MeterConfig>, *const Option<p4runtime::v1::CounterData>, *const bool, *const i64, *const Option<p4runtime::v1::table_entry::IdleTimeout>, *const bytes::Bytes, *const bool) = (table_id, r#match, action, priority, controller_metadata, meter_config, counter_data, is_default_action, idle_timeout_ns, time_since_last_hit, metadata, is_const); }
fn _589(it: p4runtime::v1::TableEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _590(it: &p4runtime::v1::Uint128) { let p4runtime::v1::Uint128 { high, low } = it; let _: (*const u64, *const u64) = (high, low); }
fn _591(it: p4runtime::v1::Uint128) -> impl Clone + Copy + Default + Eq + From<u128> + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _592(it: u128) -> impl From<p4runtime::v1::Uint128> { it }
fn _593(it: &p4runtime::v1::Update) { let p4runtime::v1::Update { r#type, entity } = it; let _: (*const i32, *const Option<p4runtime::v1::Entity>) = (r#type, entity); }
const _: fn(&p4runtime::v1::Update) -> p4runtime::v1::update::Type = p4runtime::v1::Update::r#type;
const _: fn(&mut p4runtime::v1::Update, p4runtime::v1::update::Type) = p4runtime::v1::Update::set_type;
fn _596(_0: p4runtime::v1::update::Type, _1: impl Into<p4runtime::v1::Entity>) -> p4runtime::v1::Update { p4runtime::v1::Update::new(_0, _1) }
fn _597(_0: impl Into<p4runtime::v1::Entity>) -> p4runtime::v1::Update { p4runtime::v1::Update::insert(_0) }
fn _598(_0: impl Into<p4runtime::v1::Entity>) -> p4runtime::v1::Update { p4runtime::v1::Update::modify(_0) }
fn _599(_0: impl Into<p4runtime::v1::Entity>) -> p4runtime::v1::Update { p4runtime::v1::Update::delete(_0) }
fn _600(it: p4runtime::v1::Update) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _601(it: &p4runtime::v1::ValueSetEntry) { let p4runtime::v1::ValueSetEntry { value_set_id, members } = it; let _: (*const u32, *const Vec<p4runtime::v1::ValueSetMember>) = (value_set_id, members); }
fn _602(it: p4runtime::v1::ValueSetEntry) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _603(it: &p4runtime::v1::ValueSetMember) { let p4runtime::v1::ValueSetMember { r#match } = it; let _: (*const Vec<p4runtime::v1::FieldMatch>,) = (r#match,); }
fn _604(it: p4runtime::v1::ValueSetMember) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _605(it: &p4runtime::v1::WriteRequest) { let p4runtime::v1::WriteRequest { device_id, election_id, updates, atomicity, role } = it; let _: (*const u64, *const Option<p4runtime::v1::Uint128>, *const Vec<p4runtime::v1::Update>, *const i32, *const String) = (device_id, election_id, updates, atomicity, role); }
const _: fn(&p4runtime::v1::WriteRequest) -> p4runtime::v1::write_request::Atomicity = p4runtime::v1::WriteRequest::atomicity;
const _: fn(&mut p4runtime::v1::WriteRequest, p4runtime::v1::write_request::Atomicity) = p4runtime::v1::WriteRequest::set_atomicity;
fn _608(it: p4runtime::v1::WriteRequest) -> impl Clone + Default + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug { it }
fn _609(it: &p4runtime::v1::WriteResponse) { let p4runtime::v1::WriteResponse {  } = it; }
fn _610(it: p4runtime::v1::WriteResponse) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::action as _;
fn _612(it: &p4runtime::v1::action::Param) { let p4runtime::v1::action::Param { param_id, value } = it; let _: (*const u32, *const bytes::Bytes) = (param_id, value); }
fn _613(it: p4runtime::v1::action::Param) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::action_profile_action as _;
fn _615(it: &p4runtime::v1::action_profile_action::WatchKind) { use p4runtime::v1::action_profile_action::WatchKind as E; match it {
    E::Watch(_0) => { let _: (*const i32,) = (_0,); }
    E::WatchPort(_0) => { let _: (*const bytes::Bytes,) = (_0,); } } }
fn _616(_0: &p4runtime::v1::action_profile_action::WatchKind, _1: &mut impl bytes::BufMut) { p4runtime::v1::action_profile_action::WatchKind::encode(_0, _1) }
fn _617(_0: &mut Option<p4runtime::v1::action_profile_action::WatchKind>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::action_profile_action::WatchKind::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::action_profile_action::WatchKind) -> usize = p4runtime::v1::action_profile_action::WatchKind::encoded_len;
fn _619(it: p4runtime::v1::action_profile_action::WatchKind) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::action_profile_group as _;
fn _621(it: &p4runtime::v1::action_profile_group::Member) { let p4runtime::v1::action_profile_group::Member { member_id, weight, watch_kind } = it; let _: (*const u32, *const i32, *const Option<p4runtime::v1::action_profile_group::member::WatchKind>) = (member_id, weight, watch_kind); }
fn _622(it: p4runtime::v1::action_profile_group::Member) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::action_profile_group::member as _;
fn _624(it: &p4runtime::v1::action_profile_group::member::WatchKind) { use p4runtime::v1::action_profile_group::member::WatchKind as E; match it {
    E::Watch(_0) => { let _: (*const i32,) = (_0,); }
    E::WatchPort(_0) => { let _: (*const bytes::Bytes,) = (_0,); } } }
fn _625(_0: &p4runtime::v1::action_profile_group::member::WatchKind, _1: &mut impl bytes::BufMut) { p4runtime::v1::action_profile_group::member::WatchKind::encode(_0, _1) }
fn _626(_0: &mut Option<p4runtime::v1::action_profile_group::member::WatchKind>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::action_profile_group::member::WatchKind::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::action_profile_group::member::WatchKind) -> usize = p4runtime::v1::action_profile_group::member::WatchKind::encoded_len;
fn _628(it: p4runtime::v1::action_profile_group::member::WatchKind) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::digest_entry as _;
fn _630(it: &p4runtime::v1::digest_entry::Config) { let p4runtime::v1::digest_entry::Config { max_timeout_ns, max_list_size, ack_timeout_ns } = it; let _: (*const i64, *const i32, *const i64) = (max_timeout_ns, max_list_size, ack_timeout_ns); }
fn _631(it: p4runtime::v1::digest_entry::Config) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::entity as _;
fn _633(it: &p4runtime::v1::entity::Entity) { use p4runtime::v1::entity::Entity as E; match it {
    E::ExternEntry(_0) => { let _: (*const p4runtime::v1::ExternEntry,) = (_0,); }
    E::TableEntry(_0) => { let _: (*const p4runtime::v1::TableEntry,) = (_0,); }
    E::ActionProfileMember(_0) => { let _: (*const p4runtime::v1::ActionProfileMember,) = (_0,); }
    E::ActionProfileGroup(_0) => { let _: (*const p4runtime::v1::ActionProfileGroup,) = (_0,); }
    E::MeterEntry(_0) => { let _: (*const p4runtime::v1::MeterEntry,) = (_0,); }
    E::DirectMeterEntry(_0) => { let _: (*const p4runtime::v1::DirectMeterEntry,) = (_0,); }
    E::CounterEntry(_0) => { let _: (*const p4runtime::v1::CounterEntry,) = (_0,); }
    E::DirectCounterEntry(_0) => { let _: (*const p4runtime::v1::DirectCounterEntry,) = (_0,); }
    E::PacketReplicationEngineEntry(_0) => { let _: (*const p4runtime::v1::PacketReplicationEngineEntry,) = (_0,); }
    E::ValueSetEntry(_0) => { let _: (*const p4runtime::v1::ValueSetEntry,) = (_0,); }
    E::RegisterEntry(_0) => { let _: (*const p4runtime::v1::RegisterEntry,) = (_0,); }
    E::DigestEntry(_0) => { let _: (*const p4runtime::v1::DigestEntry,) = (_0,); } } }
fn _634(_0: &p4runtime::v1::entity::Entity, _1: &mut impl bytes::BufMut) { p4runtime::v1::entity::Entity::encode(_0, _1) }
fn _635(_0: &mut Option<p4runtime::v1::entity::Entity>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::entity::Entity::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::entity::Entity) -> usize = p4runtime::v1::entity::Entity::encoded_len;
fn _637(it: p4runtime::v1::entity::Entity) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::v1::field_match as _;
fn _639(it: &p4runtime::v1::field_match::Exact) { let p4runtime::v1::field_match::Exact { value } = it; let _: (*const bytes::Bytes,) = (value,); }
fn _640(it: p4runtime::v1::field_match::Exact) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _641(it: &p4runtime::v1::field_match::FieldMatchType) { use p4runtime::v1::field_match::FieldMatchType as E; match it {
    E::Exact(_0) => { let _: (*const p4runtime::v1::field_match::Exact,) = (_0,); }
    E::Ternary(_0) => { let _: (*const p4runtime::v1::field_match::Ternary,) = (_0,); }
    E::Lpm(_0) => { let _: (*const p4runtime::v1::field_match::Lpm,) = (_0,); }
    E::Range(_0) => { let _: (*const p4runtime::v1::field_match::Range,) = (_0,); }
    E::Optional(_0) => { let _: (*const p4runtime::v1::field_match::Optional,) = (_0,); } } }
fn _642(_0: &p4runtime::v1::field_match::FieldMatchType, _1: &mut impl bytes::BufMut) { p4runtime::v1::field_match::FieldMatchType::encode(_0, _1) }
fn _643(_0: &mut Option<p4runtime::v1::field_match::FieldMatchType>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::field_match::FieldMatchType::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::field_match::FieldMatchType) -> usize = p4runtime::v1::field_match::FieldMatchType::encoded_len;
fn _645(it: p4runtime::v1::field_match::FieldMatchType) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _646(it: &p4runtime::v1::field_match::Lpm) { let p4runtime::v1::field_match::Lpm { value, prefix_len } = it; let _: (*const bytes::Bytes, *const i32) = (value, prefix_len); }
fn _647(it: p4runtime::v1::field_match::Lpm) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _648(it: &p4runtime::v1::field_match::Optional) { let p4runtime::v1::field_match::Optional { value } = it; let _: (*const bytes::Bytes,) = (value,); }
fn _649(it: p4runtime::v1::field_match::Optional) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _650(it: &p4runtime::v1::field_match::Range) { let p4runtime::v1::field_match::Range { low, high } = it; let _: (*const bytes::Bytes, *const bytes::Bytes) = (low, high); }
fn _651(it: p4runtime::v1::field_match::Range) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
fn _652(it: &p4runtime::v1::field_match::Ternary) { let p4runtime::v1::field_match::Ternary { value, mask } = it; let _: (*const bytes::Bytes, *const bytes::Bytes) = (value, mask); }
fn _653(it: p4runtime::v1::field_match::Ternary) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::forwarding_pipeline_config as _;
fn _655(it: &p4runtime::v1::forwarding_pipeline_config::Cookie) { let p4runtime::v1::forwarding_pipeline_config::Cookie { cookie } = it; let _: (*const u64,) = (cookie,); }
fn _656(it: p4runtime::v1::forwarding_pipeline_config::Cookie) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::get_forwarding_pipeline_config_request as _;
fn _658(it: &p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType) { use p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType as E; match it { E::All | E::CookieOnly | E::P4infoAndCookie | E::DeviceConfigAndCookie => {} } const _: () = assert!(matches!([E::All as i64, E::CookieOnly as i64, E::P4infoAndCookie as i64, E::DeviceConfigAndCookie as i64], [0, 1, 2, 3])); }
const fn _659(_0: i32) -> bool { p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType> = p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType::from_i32;
const _: fn(&p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType) -> &'static str = p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType::as_str_name;
const _: fn(&str) -> Option<p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType> = p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType::from_str_name;
fn _663(it: p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _664(it: i32) -> impl From<p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType> { it }
use p4runtime::v1::p4_data as _;
fn _666(it: &p4runtime::v1::p4_data::Data) { use p4runtime::v1::p4_data::Data as E; match it {
    E::Bitstring(_0) => { let _: (*const bytes::Bytes,) = (_0,); }
    E::Varbit(_0) => { let _: (*const p4runtime::v1::P4Varbit,) = (_0,); }
    E::Bool(_0) => { let _: (*const bool,) = (_0,); }
    E::Tuple(_0) => { let _: (*const p4runtime::v1::P4StructLike,) = (_0,); }
    E::Struct(_0) => { let _: (*const p4runtime::v1::P4StructLike,) = (_0,); }
    E::Header(_0) => { let _: (*const p4runtime::v1::P4Header,) = (_0,); }
    E::Enum(_0) => { let _: (*const String,) = (_0,); }
    E::Error(_0) => { let _: (*const String,) = (_0,); }
    E::EnumValue(_0) => { let _: (*const bytes::Bytes,) = (_0,); } } }
fn _667(_0: &p4runtime::v1::p4_data::Data, _1: &mut impl bytes::BufMut) { p4runtime::v1::p4_data::Data::encode(_0, _1) }
fn _668(_0: &mut Option<p4runtime::v1::p4_data::Data>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::p4_data::Data::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::p4_data::Data) -> usize = p4runtime::v1::p4_data::Data::encoded_len;
fn _670(it: p4runtime::v1::p4_data::Data) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::v1::p4_runtime_client as _;
fn _672<T>(it: &p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>) { _ = it; }
fn _673<D>(_0: D) -> impl Future<Output = Result<p4runtime::v1::p4_runtime_client::P4RuntimeClient<tonic::transport::Channel>, tonic::transport::Error>> where D: TryInto<tonic::transport::Endpoint>, <D as TryInto<tonic::transport::Endpoint>>::Error: Into<tonic::codegen::StdError> { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<tonic::transport::Channel>>::connect::<D>(_0) }
fn _674<T>(_0: T) -> p4runtime::v1::p4_runtime_client::P4RuntimeClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::new(_0) }
fn _675<T>(_0: T, _1: tonic::codegen::http::Uri) -> p4runtime::v1::p4_runtime_client::P4RuntimeClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::with_origin(_0, _1) }
fn _676<T, F>(_0: T, _1: F) -> p4runtime::v1::p4_runtime_client::P4RuntimeClient<tonic::service::interceptor::InterceptedService<T, F>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send, F: tonic::service::interceptor::Interceptor, T::ResponseBody: Default, T: tonic::codegen::Service<tonic::codegen::http::Request<tonic::body::Body>, Response = tonic::codegen::http::Response<<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody>>, <T as tonic::codegen::Service<tonic::codegen::http::Request<tonic::body::Body>>>::Error: Into<tonic::codegen::StdError> + Send + Sync { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::with_interceptor::<F>(_0, _1) }
fn _677<T>(_0: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::v1::p4_runtime_client::P4RuntimeClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::send_compressed(_0, _1) }
fn _678<T>(_0: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::v1::p4_runtime_client::P4RuntimeClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::accept_compressed(_0, _1) }
fn _679<T>(_0: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: usize) -> p4runtime::v1::p4_runtime_client::P4RuntimeClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::max_decoding_message_size(_0, _1) }
fn _680<T>(_0: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: usize) -> p4runtime::v1::p4_runtime_client::P4RuntimeClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::max_encoding_message_size(_0, _1) }
fn _681<T>(_0: &mut p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: impl tonic::IntoRequest<p4runtime::v1::CapabilitiesRequest>) -> impl Future<Output = Result<tonic::Response<p4runtime::v1::CapabilitiesResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::capabilities(_0, _1) }
fn _682<T>(_0: &mut p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: impl tonic::IntoRequest<p4runtime::v1::SetForwardingPipelineConfigRequest>) -> impl Future<Output = Result<tonic::Response<p4runtime::v1::SetForwardingPipelineConfigResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::set_forwarding_pipeline_config(_0, _1) }
fn _683<T>(_0: &mut p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: impl tonic::IntoRequest<p4runtime::v1::GetForwardingPipelineConfigRequest>) -> impl Future<Output = Result<tonic::Response<p4runtime::v1::GetForwardingPipelineConfigResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::get_forwarding_pipeline_config(_0, _1) }
fn _684<T>(_0: &mut p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: impl tonic::IntoRequest<p4runtime::v1::WriteRequest>) -> impl Future<Output = Result<tonic::Response<p4runtime::v1::WriteResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::write(_0, _1) }
fn _685<T>(_0: &mut p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: impl tonic::IntoRequest<p4runtime::v1::ReadRequest>) -> impl Future<Output = Result<tonic::Response<tonic::codec::Streaming<p4runtime::v1::ReadResponse>>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::read(_0, _1) }
fn _686<T>(_0: &mut p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>, _1: impl tonic::IntoStreamingRequest<Message = p4runtime::v1::StreamMessageRequest>) -> impl Future<Output = Result<tonic::Response<tonic::codec::Streaming<p4runtime::v1::StreamMessageResponse>>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: tonic::codegen::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send { <p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>>::stream_channel(_0, _1) }
fn _687<T>(it: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>) -> impl Send where T: Send { it }
fn _688<T>(it: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>) -> impl Sync where T: Sync { it }
fn _689<T>(it: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>) -> impl Unpin where T: Unpin { it }
fn _690<T>(it: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _691<T>(it: p4runtime::v1::p4_runtime_client::P4RuntimeClient<T>) -> impl Clone where T: Clone { it }
use p4runtime::v1::p4_runtime_server as _;
const _: () = { struct It<Own, ItsReadStream, ItsStreamChannelStream>(Own, ItsReadStream, ItsStreamChannelStream); impl<Own, ItsReadStream, ItsStreamChannelStream> p4runtime::v1::p4_runtime_server::P4Runtime for It<Own, ItsReadStream, ItsStreamChannelStream> where ItsReadStream: tonic::codegen::tokio_stream::Stream<Item = Result<p4runtime::v1::ReadResponse, tonic::Status>> + Send + 'static, ItsStreamChannelStream: tonic::codegen::tokio_stream::Stream<Item = Result<p4runtime::v1::StreamMessageResponse, tonic::Status>> + Send + 'static, Self: Send + Sync + 'static {
    fn capabilities<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<p4runtime::v1::CapabilitiesRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<p4runtime::v1::CapabilitiesResponse>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
    fn set_forwarding_pipeline_config<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<p4runtime::v1::SetForwardingPipelineConfigRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<p4runtime::v1::SetForwardingPipelineConfigResponse>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
    fn get_forwarding_pipeline_config<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<p4runtime::v1::GetForwardingPipelineConfigRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<p4runtime::v1::GetForwardingPipelineConfigResponse>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
    fn write<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<p4runtime::v1::WriteRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<p4runtime::v1::WriteResponse>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
    type ReadStream = ItsReadStream;
    fn read<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<p4runtime::v1::ReadRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<Self::ReadStream>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
    type StreamChannelStream = ItsStreamChannelStream;
    fn stream_channel<'life0, 'async_trait>(self: &'life0 Self, _: tonic::Request<tonic::codec::Streaming<p4runtime::v1::StreamMessageRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<Self::StreamChannelStream>, tonic::Status>> + Send + 'async_trait>> where Self: 'async_trait, 'life0: 'async_trait { panic!() }
} };
fn _694(it: impl p4runtime::v1::p4_runtime_server::P4Runtime) -> impl Send + Sync + 'static { it }
fn _695<T>(it: &p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>) { _ = it; }
fn _696<T>(_0: T) -> p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> { <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>>::new(_0) }
fn _697<T>(_0: std::sync::Arc<T>) -> p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> { <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>>::from_arc(_0) }
fn _698<T, F>(_0: T, _1: F) -> tonic::service::interceptor::InterceptedService<p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>, F> where F: tonic::service::interceptor::Interceptor { <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>>::with_interceptor::<F>(_0, _1) }
fn _699<T>(_0: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> { <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>>::accept_compressed(_0, _1) }
fn _700<T>(_0: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>, _1: tonic::codec::CompressionEncoding) -> p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> { <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>>::send_compressed(_0, _1) }
fn _701<T>(_0: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>, _1: usize) -> p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> { <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>>::max_decoding_message_size(_0, _1) }
fn _702<T>(_0: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>, _1: usize) -> p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> { <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>>::max_encoding_message_size(_0, _1) }
fn _703<T>(it: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>) -> impl Send + Sync where T: Sync + Send { it }
fn _704<T>(it: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>) -> impl Clone + Unpin + tonic::server::NamedService { it }
fn _705<T>(it: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it }
fn _706<T, B>(it: p4runtime::v1::p4_runtime_server::P4RuntimeServer<T>) -> impl tonic::codegen::Service<tonic::codegen::http::Request<B>, Response = tonic::codegen::http::Response<tonic::body::Body>, Error = std::convert::Infallible, Future = std::pin::Pin<Box<dyn Future<Output = Result<<p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> as tonic::codegen::Service<tonic::codegen::http::Request<B>>>::Response, <p4runtime::v1::p4_runtime_server::P4RuntimeServer<T> as tonic::codegen::Service<tonic::codegen::http::Request<B>>>::Error>> + Send>>> where T: p4runtime::v1::p4_runtime_server::P4Runtime, B: tonic::codegen::Body + Send + 'static, <B as tonic::codegen::Body>::Error: Into<tonic::codegen::StdError> + Send + 'static { it }
const _: &str = p4runtime::v1::p4_runtime_server::SERVICE_NAME; const _: () = assert!(matches!(p4runtime::v1::p4_runtime_server::SERVICE_NAME.as_bytes(), b"p4.v1.P4Runtime"));
use p4runtime::v1::packet_replication_engine_entry as _;
fn _709(it: &p4runtime::v1::packet_replication_engine_entry::Type) { use p4runtime::v1::packet_replication_engine_entry::Type as E; match it {
    E::MulticastGroupEntry(_0) => { let _: (*const p4runtime::v1::MulticastGroupEntry,) = (_0,); }
    E::CloneSessionEntry(_0) => { let _: (*const p4runtime::v1::CloneSessionEntry,) = (_0,); } } }
fn _710(_0: &p4runtime::v1::packet_replication_engine_entry::Type, _1: &mut impl bytes::BufMut) { p4runtime::v1::packet_replication_engine_entry::Type::encode(_0, _1) }
fn _711(_0: &mut Option<p4runtime::v1::packet_replication_engine_entry::Type>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::packet_replication_engine_entry::Type::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::packet_replication_engine_entry::Type) -> usize = p4runtime::v1::packet_replication_engine_entry::Type::encoded_len;
fn _713(it: p4runtime::v1::packet_replication_engine_entry::Type) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::v1::replica as _;
fn _715(it: &p4runtime::v1::replica::PortKind) { use p4runtime::v1::replica::PortKind as E; match it {
    E::EgressPort(_0) => { let _: (*const u32,) = (_0,); }
    E::Port(_0) => { let _: (*const bytes::Bytes,) = (_0,); } } }
fn _716(_0: &p4runtime::v1::replica::PortKind, _1: &mut impl bytes::BufMut) { p4runtime::v1::replica::PortKind::encode(_0, _1) }
fn _717(_0: &mut Option<p4runtime::v1::replica::PortKind>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::replica::PortKind::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::replica::PortKind) -> usize = p4runtime::v1::replica::PortKind::encoded_len;
fn _719(it: p4runtime::v1::replica::PortKind) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::set_forwarding_pipeline_config_request as _;
fn _721(it: &p4runtime::v1::set_forwarding_pipeline_config_request::Action) { use p4runtime::v1::set_forwarding_pipeline_config_request::Action as E; match it { E::Unspecified | E::Verify | E::VerifyAndSave | E::VerifyAndCommit | E::Commit | E::ReconcileAndCommit => {} } const _: () = assert!(matches!([E::Unspecified as i64, E::Verify as i64, E::VerifyAndSave as i64, E::VerifyAndCommit as i64, E::Commit as i64, E::ReconcileAndCommit as i64], [0, 1, 2, 3, 4, 5])); }
const fn _722(_0: i32) -> bool { p4runtime::v1::set_forwarding_pipeline_config_request::Action::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::v1::set_forwarding_pipeline_config_request::Action> = p4runtime::v1::set_forwarding_pipeline_config_request::Action::from_i32;
const _: fn(&p4runtime::v1::set_forwarding_pipeline_config_request::Action) -> &'static str = p4runtime::v1::set_forwarding_pipeline_config_request::Action::as_str_name;
const _: fn(&str) -> Option<p4runtime::v1::set_forwarding_pipeline_config_request::Action> = p4runtime::v1::set_forwarding_pipeline_config_request::Action::from_str_name;
fn _726(it: p4runtime::v1::set_forwarding_pipeline_config_request::Action) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _727(it: i32) -> impl From<p4runtime::v1::set_forwarding_pipeline_config_request::Action> { it }
use p4runtime::v1::stream_error as _;
fn _729(it: &p4runtime::v1::stream_error::Details) { use p4runtime::v1::stream_error::Details as E; match it {
    E::PacketOut(_0) => { let _: (*const p4runtime::v1::PacketOutError,) = (_0,); }
    E::DigestListAck(_0) => { let _: (*const p4runtime::v1::DigestListAckError,) = (_0,); }
    E::Other(_0) => { let _: (*const p4runtime::v1::StreamOtherError,) = (_0,); } } }
fn _730(_0: &p4runtime::v1::stream_error::Details, _1: &mut impl bytes::BufMut) { p4runtime::v1::stream_error::Details::encode(_0, _1) }
fn _731(_0: &mut Option<p4runtime::v1::stream_error::Details>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::stream_error::Details::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::stream_error::Details) -> usize = p4runtime::v1::stream_error::Details::encoded_len;
fn _733(it: p4runtime::v1::stream_error::Details) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::v1::stream_message_request as _;
fn _735(it: &p4runtime::v1::stream_message_request::Update) { use p4runtime::v1::stream_message_request::Update as E; match it {
    E::Arbitration(_0) => { let _: (*const p4runtime::v1::MasterArbitrationUpdate,) = (_0,); }
    E::Packet(_0) => { let _: (*const p4runtime::v1::PacketOut,) = (_0,); }
    E::DigestAck(_0) => { let _: (*const p4runtime::v1::DigestListAck,) = (_0,); }
    E::Other(_0) => { let _: (*const prost_types::Any,) = (_0,); } } }
fn _736(_0: &p4runtime::v1::stream_message_request::Update, _1: &mut impl bytes::BufMut) { p4runtime::v1::stream_message_request::Update::encode(_0, _1) }
fn _737(_0: &mut Option<p4runtime::v1::stream_message_request::Update>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::stream_message_request::Update::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::stream_message_request::Update) -> usize = p4runtime::v1::stream_message_request::Update::encoded_len;
fn _739(it: p4runtime::v1::stream_message_request::Update) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::v1::stream_message_response as _;
fn _741(it: &p4runtime::v1::stream_message_response::Update) { use p4runtime::v1::stream_message_response::Update as E; match it {
    E::Arbitration(_0) => { let _: (*const p4runtime::v1::MasterArbitrationUpdate,) = (_0,); }
    E::Packet(_0) => { let _: (*const p4runtime::v1::PacketIn,) = (_0,); }
    E::Digest(_0) => { let _: (*const p4runtime::v1::DigestList,) = (_0,); }
    E::IdleTimeoutNotification(_0) => { let _: (*const p4runtime::v1::IdleTimeoutNotification,) = (_0,); }
    E::Error(_0) => { let _: (*const p4runtime::v1::StreamError,) = (_0,); } } }
fn _742(_0: &p4runtime::v1::stream_message_response::Update, _1: &mut impl bytes::BufMut) { p4runtime::v1::stream_message_response::Update::encode(_0, _1) }
fn _743(_0: &mut Option<p4runtime::v1::stream_message_response::Update>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::stream_message_response::Update::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::stream_message_response::Update) -> usize = p4runtime::v1::stream_message_response::Update::encoded_len;
fn _745(it: p4runtime::v1::stream_message_response::Update) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::v1::table_action as _;
fn _747(it: &p4runtime::v1::table_action::Type) { use p4runtime::v1::table_action::Type as E; match it {
    E::Action(_0) => { let _: (*const p4runtime::v1::Action,) = (_0,); }
    E::ActionProfileMemberId(_0) => { let _: (*const u32,) = (_0,); }
    E::ActionProfileGroupId(_0) => { let _: (*const u32,) = (_0,); }
    E::ActionProfileActionSet(_0) => { let _: (*const p4runtime::v1::ActionProfileActionSet,) = (_0,); } } }
fn _748(_0: &p4runtime::v1::table_action::Type, _1: &mut impl bytes::BufMut) { p4runtime::v1::table_action::Type::encode(_0, _1) }
fn _749(_0: &mut Option<p4runtime::v1::table_action::Type>, _1: u32, _2: prost::encoding::WireType, _3: &mut impl bytes::Buf, _4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> { p4runtime::v1::table_action::Type::merge(_0, _1, _2, _3, _4) }
const _: fn(&p4runtime::v1::table_action::Type) -> usize = p4runtime::v1::table_action::Type::encoded_len;
fn _751(it: p4runtime::v1::table_action::Type) -> impl Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
use p4runtime::v1::table_entry as _;
fn _753(it: &p4runtime::v1::table_entry::IdleTimeout) { let p4runtime::v1::table_entry::IdleTimeout { elapsed_ns } = it; let _: (*const i64,) = (elapsed_ns,); }
fn _754(it: p4runtime::v1::table_entry::IdleTimeout) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + prost::Message + std::fmt::Debug + std::hash::Hash { it }
use p4runtime::v1::update as _;
fn _756(it: &p4runtime::v1::update::Type) { use p4runtime::v1::update::Type as E; match it { E::Unspecified | E::Insert | E::Modify | E::Delete => {} } const _: () = assert!(matches!([E::Unspecified as i64, E::Insert as i64, E::Modify as i64, E::Delete as i64], [0, 1, 2, 3])); }
const fn _757(_0: i32) -> bool { p4runtime::v1::update::Type::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::v1::update::Type> = p4runtime::v1::update::Type::from_i32;
const _: fn(&p4runtime::v1::update::Type) -> &'static str = p4runtime::v1::update::Type::as_str_name;
const _: fn(&str) -> Option<p4runtime::v1::update::Type> = p4runtime::v1::update::Type::from_str_name;
fn _761(it: p4runtime::v1::update::Type) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _762(it: i32) -> impl From<p4runtime::v1::update::Type> { it }
use p4runtime::v1::write_request as _;
fn _764(it: &p4runtime::v1::write_request::Atomicity) { use p4runtime::v1::write_request::Atomicity as E; match it { E::ContinueOnError | E::RollbackOnError | E::DataplaneAtomic => {} } const _: () = assert!(matches!([E::ContinueOnError as i64, E::RollbackOnError as i64, E::DataplaneAtomic as i64], [0, 1, 2])); }
const fn _765(_0: i32) -> bool { p4runtime::v1::write_request::Atomicity::is_valid(_0) }
const _: fn(i32) -> Option<p4runtime::v1::write_request::Atomicity> = p4runtime::v1::write_request::Atomicity::from_i32;
const _: fn(&p4runtime::v1::write_request::Atomicity) -> &'static str = p4runtime::v1::write_request::Atomicity::as_str_name;
const _: fn(&str) -> Option<p4runtime::v1::write_request::Atomicity> = p4runtime::v1::write_request::Atomicity::from_str_name;
fn _769(it: p4runtime::v1::write_request::Atomicity) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + TryFrom<i32, Error = prost::UnknownEnumValue> + Unpin + std::fmt::Debug + std::hash::Hash { it }
fn _770(it: i32) -> impl From<p4runtime::v1::write_request::Atomicity> { it }
}
