//! The results of `trace` and `verify`, which had no field for what could not be established.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use compat_mirror::mirror;
use serde::Serialize;
use supernode_scenario as current;

use crate::{Fault, Hop};

mirror! {
    #[derive(Clone, Copy, Debug)]
    enum Protocol = current::Protocol, impl Serialize { Tcp as Tcp = 6, Udp as Udp = 17 }

    #[derive(Clone, Copy, Debug)]
    struct Flow = current::Flow, impl Serialize, Display {
        source: IpAddr,
        destination: IpAddr,
        protocol: Protocol,
        source_port: u16,
        destination_port: u16,
    }
}

impl FromStr for Protocol {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (current::Protocol::from_str(text).map(Self::from))
            .map_err(|_| "the protocols are `udp` and `tcp`")
    }
}

impl Flow {
    pub const SOURCE_PORT: u16 = current::Flow::SOURCE_PORT;
    pub const DESTINATION_PORT: u16 = current::Flow::DESTINATION_PORT;

    pub fn between(addresses: [IpAddr; 2]) -> Self {
        current::Flow::between(addresses).into()
    }
}

#[derive(Debug, Serialize)]
pub struct Trace {
    pub flow: Flow,
    pub delivered: bool,
    pub outcome: String,
    pub path: Vec<String>,
    pub hops: Vec<Hop>,
}

impl From<current::Trace> for Trace {
    fn from(it: current::Trace) -> Self {
        Self {
            flow: it.flow.into(),
            delivered: it.delivered,
            outcome: it.outcome,
            path: it.path,
            hops: it.hops,
        }
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let trace = current::Trace {
            flow: self.flow.into(),
            delivered: self.delivered,
            unknown: self.outcome.starts_with("unknown"),
            warnings: Vec::new(),
            has_copies: false,
            outcome: self.outcome.clone(),
            path: self.path.clone(),
            hops: self.hops.clone(),
        };
        trace.fmt(out)
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Verification {
    pub ok: bool,
    pub switches: usize,
    pub routes: usize,
    pub destinations: usize,
    pub faults: Vec<Fault>,
}

impl From<current::Verification> for Verification {
    fn from(it: current::Verification) -> Self {
        Self {
            ok: it.ok,
            switches: it.switches,
            routes: it.routes,
            destinations: it.destinations,
            faults: it.faults,
        }
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let verification = current::Verification {
            ok: self.ok,
            switches: self.switches,
            routes: self.routes,
            destinations: self.destinations,
            faults: self.faults.clone(),
            ..Default::default()
        };
        verification.fmt(out)
    }
}
