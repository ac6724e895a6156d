//! A running lab as a live page, and reports as HTML.
//!
//! Both show the same map, which is laid out and drawn here. The page's scripts, in `assets/`, only
//! move and colour it.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod events;
mod layout;
mod live;
mod map;
mod problems;
pub mod report;
mod run_report;
mod templates;

pub use live::Server;
pub use run_report::{report_of_run, run_report};
