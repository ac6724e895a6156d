//! Compiles only while `view` has every public item of release 616eafa, in the same shape.
//! `python3 scripts/surface` made this file from the documentation of that release. Do not edit it.

#![allow(warnings, clippy::all, reason = "nothing here is run or read")]

#[rustfmt::skip]
mod checks {
fn _0(it: &view::Server) { _ = it; }
const _: fn(netns::RunDir, &str) -> netns::Result<view::Server> = view::Server::open;
const _: fn(u16) -> std::io::Result<std::net::TcpListener> = view::Server::listen;
const _: fn(view::Server, std::net::TcpListener) -> std::io::Result<()> = view::Server::serve;
fn _4(it: view::Server) -> impl Send + Sync + Unpin { it }
use view::report as _;
fn _6(it: &view::report::Report) { let view::report::Report { title, tables, figures, notes } = it; let _: (*const String, *const Vec<view::report::Table>, *const Vec<String>, *const Vec<String>) = (title, tables, figures, notes); }
const _: fn(&view::report::Report) -> String = view::report::Report::to_html;
fn _8(it: view::report::Report) -> impl Clone + Default + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
fn _9(it: &view::report::Table) { let view::report::Table { caption, rows } = it; let _: (*const String, *const Vec<Vec<String>>) = (caption, rows); }
fn _10(it: view::report::Table) -> impl Clone + Default + Send + Sync + Unpin + serde::Serialize + std::fmt::Debug { it }
const _: fn(&labfile::Plan, &[scenario::Report], Option<&netns::Lab>) -> String = view::run_report;
}
