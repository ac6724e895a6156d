//! The add-on promise.

use std::time::Duration;

use supernode_addons::promise as current;
pub use supernode_addons::promise::{
    CAPACITY, INFINITY, Kind, NAME, Probe, ProbeHeader as Ticket, REGISTERS,
    Recipients as Audience, Route, Routes, Row, State, Variant,
};

compat_mirror::mirror! {
    #[derive(Clone, Debug, PartialEq)]
    struct Settings = current::Settings, impl Default, Serialize, Deserialize, JsonSchema {
        variant: Variant,
        interval: Duration,
        announce: Vec<ipnet::IpNet>,
    }
}

impl Settings {
    pub fn check_interval(interval: Duration) -> Result<Duration, &'static str> {
        current::Settings::check_interval(interval)
            .map_err(|_| "the interval must be from 10ms to 1h")
    }
}

#[derive(Debug)]
pub struct Promise(pub(crate) current::Promise);

impl Promise {
    pub fn new(settings: Settings) -> Self {
        Self(current::Promise::new(settings.into()))
    }
}
