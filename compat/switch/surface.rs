//! Compiles only while `switch` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &switch::Cursor) { _ = it; }
const _: fn(&switch::Cursor) -> bool = switch::Cursor::is_finished;
fn _2(it: switch::Cursor) -> impl Clone + Copy + Default + Send + Sync + Unpin + std::fmt::Debug { it }
fn _3(it: &switch::Device) { _ = it; }
const _: fn(&mut switch::Device, std::time::Duration, &[p4runtime::v1::Update]) -> Vec<Result<(), p4runtime::Refusal>> = switch::Device::write_all_or_none;
const _: fn(&mut switch::Device, &p4runtime::v1::DigestListAck) -> Result<(), p4runtime::Refusal> = switch::Device::acknowledge;
const _: fn(&mut switch::Device, Option<u16>) = switch::Device::set_cpu_port;
fn _7(_0: &mut switch::Device, _1: std::time::Duration, _2: u16, _3: &[u8], _4: &mut impl switch::Output) { switch::Device::process(_0, _1, _2, _3, _4) }
const _: fn(&switch::Device, &p4runtime::v1::PacketOut) -> Result<(u16, Vec<u8>), p4runtime::Refusal> = switch::Device::frame;
fn _9(_0: &mut switch::Device, _1: std::time::Duration, _2: &mut impl switch::Output) { switch::Device::poll(_0, _1, _2) }
const _: fn(&switch::Device) -> Option<std::time::Duration> = switch::Device::next_deadline;
const _: fn(&mut switch::Device, u16, bool) = switch::Device::set_port_up;
const _: fn(p4runtime::Schema, &[u8], engine::Config) -> Result<switch::Device, p4runtime::Refusal> = switch::Device::new;
const _: fn(std::sync::Arc<switch::Pipeline>, engine::Config) -> switch::Device = switch::Device::with_pipeline;
const _: for<'s> fn(&'s switch::Device) -> &'s p4runtime::Schema = switch::Device::schema;
const _: for<'s> fn(&'s switch::Device) -> &'s engine::Engine = switch::Device::engine;
const _: for<'s> fn(&'s mut switch::Device) -> &'s mut engine::Engine = switch::Device::engine_mut;
const _: fn(&mut switch::Device, std::time::Duration, &p4runtime::v1::Update) -> Result<(), p4runtime::Refusal> = switch::Device::write;
const _: fn(&switch::Device, std::time::Duration, &p4runtime::v1::Entity) -> Result<Vec<p4runtime::v1::Entity>, p4runtime::Refusal> = switch::Device::read;
const _: fn(&switch::Device, std::time::Duration, &p4runtime::v1::Entity, &mut switch::Cursor) -> Result<Vec<p4runtime::v1::Entity>, p4runtime::Refusal> = switch::Device::read_step;
const _: fn(&switch::Device, engine::TableId, engine::EntryId) -> Option<p4runtime::v1::TableEntry> = switch::Device::table_entry;
fn _21(it: switch::Device) -> impl Send + Sync + Unpin { it }
fn _22(it: &switch::Error) { use switch::Error as E; match it {
    E::File(_0, _1) => { let _: (*const std::path::PathBuf, *const std::io::Error) = (_0, _1); }
    E::Program(_0, _1) => { let _: (*const std::path::PathBuf, *const p4runtime::Refusal) = (_0, _1); }
    E::Port(_0, _1) => { let _: (*const String, *const std::io::Error) = (_0, _1); }
    E::Listen(_0, _1) => { let _: (*const String, *const std::io::Error) = (_0, _1); }
    E::Serve(_0) => { let _: (*const tonic::transport::Error,) = (_0,); }
    E::System(_0) => { let _: (*const std::io::Error,) = (_0,); } E::Stopped => {} } }
fn _23(it: switch::Error) -> impl From<std::io::Error> + From<tonic::transport::Error> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display { it }
const _: fn(switch::Notification) = |_: p4runtime::v1::stream_message_response::Update| ();
fn _25(it: &switch::Options) { let switch::Options { program, ports, device_id, address, tls, cpu_port, engine, queues, ring_bytes, pcap } = it; let _: (*const Option<std::path::PathBuf>, *const Vec<(u16, String)>, *const u64, *const String, *const Option<switch::ServerTls>, *const Option<u16>, *const engine::Config, *const Vec<(Option<u16>, switch::QueueSetting)>, *const usize, *const Option<std::path::PathBuf>) = (program, ports, device_id, address, tls, cpu_port, engine, queues, ring_bytes, pcap); }
fn _26(it: switch::Options) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
const _: () = { struct It<Own>(Own); impl<Own> switch::Output for It<Own> {
    fn transmit(self: &mut Self, _: u16, _: &[u8]) { panic!() }
    fn notify(self: &mut Self, _: p4runtime::v1::stream_message_response::Update) { panic!() }
} };
const _: () = { struct It<Own>(Own); impl<Own> switch::Output for It<Own> {
    fn transmit(self: &mut Self, _: u16, _: &[u8]) { panic!() }
    fn notify(self: &mut Self, _: p4runtime::v1::stream_message_response::Update) { panic!() }
    fn log(self: &mut Self, _: &str) { panic!() }
} };
fn _29(_: &dyn switch::Output) {}
fn _30(it: &switch::Pipeline) { _ = it; }
const _: fn(p4runtime::Schema, &[u8]) -> Result<std::sync::Arc<switch::Pipeline>, p4runtime::Refusal> = switch::Pipeline::new;
const _: for<'s> fn(&'s switch::Pipeline) -> &'s p4runtime::Schema = switch::Pipeline::schema;
fn _33(it: switch::Pipeline) -> impl Send + Sync + Unpin { it }
fn _34(it: &switch::QueueSetting) { use switch::QueueSetting as E; match it {
    E::Depth(_0) => { let _: (*const u32,) = (_0,); }
    E::BitsPerSecond(_0) => { let _: (*const u64,) = (_0,); }
    E::PacketsPerSecond(_0) => { let _: (*const u64,) = (_0,); } } }
fn _35(it: switch::QueueSetting) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug { it }
fn _36(it: &switch::ServerTls) { let switch::ServerTls { certificate, key, client_ca } = it; let _: (*const std::path::PathBuf, *const std::path::PathBuf, *const Option<std::path::PathBuf>) = (certificate, key, client_ca); }
fn _37(it: switch::ServerTls) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug { it }
const _: fn(&switch::Options) -> Result<(), switch::Error> = switch::run;
}
