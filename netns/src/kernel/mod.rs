//! What a lab asks of Linux. Nothing here knows what a lab is, and all `unsafe` code is here.

pub mod interfaces;
pub mod namespace;
pub mod netlink;
pub mod packet;
pub mod routes;
pub mod sandbox;
pub mod syscalls;
