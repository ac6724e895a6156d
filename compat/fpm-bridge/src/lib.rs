//! The `fpm-bridge` crate of the first release, which also held the logic of today's `agent` crate.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

/// Defines methods that call the method of the same name on the value that `inner` or `inner_mut` returns.
macro_rules! forward {
    (&self $($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        pub fn $name(&self, $($arg: $type),*) $(-> $result)? {
            self.inner().$name($($arg),*)
        }
    )*};
    (&mut self $($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        pub fn $name(&mut self, $($arg: $type),*) $(-> $result)? {
            self.inner_mut().$name($($arg),*)
        }
    )*};
}

mod agent;
mod config;
pub mod host;
pub mod reconcile;
mod route_messages;

use std::convert::Infallible;

use addons::Controller;

pub use agent::Agent;
pub use config::Config;
pub use supernode_fpm_bridge::{ConfigError, Error, PortConfig, ProgramConfig, Tls};

pub mod control {
    pub use supernode_fpm_bridge::control::{
        Count, Counters, Error, Group, Member, Neighbor, NextHop, PortCounters, Route, Status,
        Tables, addon, cells, counters, exchange, register, reload, set_rate, status, tables,
    };
}

pub mod fpm {
    pub use fib::NextHop;
    pub use supernode_agent::fpm::{
        Acknowledgement, BrokenFrame, Decoder, Destination, KERNEL_PROTOCOL, MAIN_TABLE, Malformed,
        Message, NextHops, Object, Replay, ReplayError, ReplayedRoute, Route, Via, ZebraModule,
        replay,
    };
}

pub mod kernel {
    pub use fib::interfaces::{Address, Event, Link, Neighbor, View};
    pub use supernode_agent::KernelRoute as OwnRoute;
    pub use supernode_fpm_bridge::kernel::Tap;

    pub use crate::route_messages::{dump_routes, route_address, route_prefix};
}

pub mod tables {
    pub use fib::{Adjacency as Hop, Fate, GroupId, Port, Target};
    pub use net::{Family, Mac};
    pub use supernode_agent::mapping::Write;
    pub use supernode_agent::mapping::base::{Action, Bucket, Contents, Key};

    pub mod wire {
        pub use supernode_agent::mapping::base::wire::{
            TABLES, check, decode, encode, packet_in, packet_out, route_table,
        };
    }
}

/// Runs a bridge until the future is dropped. `controllers` run beside those of the built-in add-ons.
pub async fn run(
    config: &Config,
    controllers: Vec<Box<dyn Controller>>,
) -> Result<Infallible, Error> {
    let (config, registry) = (config.into(), supernode_addons::registry());
    supernode_fpm_bridge::run(&config, &registry, addons::into_current(controllers)).await
}

/// Finds out, without a switch, whether a bridge would take its program and static entries.
pub fn check_program(config: &Config) -> Result<(), Error> {
    // The release took a lone add-on's name for that of its program, whatever the name was.
    if let (None, [name]) = (&config.program.folder, &config.addons[..])
        && !addons::NAMES.contains(&name.as_str())
    {
        pipelines::Pipeline::built_in(name)?;
    }
    supernode_fpm_bridge::check_program(&config.into(), &supernode_addons::registry())
}
