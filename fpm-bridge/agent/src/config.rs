//! The bridge's settings, as a small YAML file.

use std::collections::{BTreeSet, HashSet};
use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use addon_api::yaml::Segment::Key;
use addon_api::yaml::Selection;
use addon_api::{Registry, StaticEntry};
use fib::{Feature, Port};
use pipelines::Format;
use serde::{Deserialize, Serialize};

use crate::fpm::ZebraModule;

/// The longest grace period or repair hold.
const LONGEST_WAIT: Duration = Duration::from_secs(7 * 24 * 3600);
const PROBE_INTERVALS: RangeInclusive<Duration> =
    Duration::from_micros(100)..=Duration::from_secs(10);
const LONGEST_INTERFACE_NAME: usize = 15;

/// Everything that a bridge is told. Only `ports` has no default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// The P4Runtime server: `unix:PATH` or `HOST:PORT`.
    pub switch: String,
    /// The switch's P4Runtime device id.
    pub device_id: u64,
    /// The files for speaking TLS to the switch. Without them the connection is in plain text.
    pub tls: Option<Tls>,
    /// The router's interfaces that are the switch's ports.
    pub ports: Vec<PortConfig>,
    /// Whether the interfaces stay on their links, and filters redirect their transit traffic to the switch. The
    /// kernel then forwards whenever the switch is not known to be right.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub redirect: bool,
    /// The switch's CPU port.
    pub cpu_port: Port,
    /// The egress queue for routing protocols' traffic. The switch must have that many queues.
    pub control_priority: u8,
    /// The seed of the ECMP hash, which should differ between switches. By default it follows from
    /// the ports' MACs.
    pub seed: Option<u32>,
    /// The size to declare for each route table, since BMv2 allocates by declared size.
    pub route_capacity: Option<u32>,
    /// The add-ons to run.
    pub addons: Vec<String>,
    /// The add-ons' settings.
    pub addon_settings: addon_api::Settings,
    /// The P4 program that the switch runs, and its static entries.
    pub program: ProgramConfig,
    /// The file that says how that program holds routes, if it does not include the base.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mapping: Option<PathBuf>,
    /// The features that the switch may forward. The kernel keeps the others. By default it may forward all.
    pub features: BTreeSet<Feature>,
    /// Whether the switch holds the backups, and changes to them by itself.
    pub failover: bool,
    /// The time between two probes of a link to another super node, with `failover`. Without it, only a loss
    /// of carrier is a failure.
    #[serde(with = "net::units::serde_duration")]
    pub probe_interval: Option<Duration>,

    /// The address that zebra's FPM module connects to.
    pub fpm_listen: SocketAddr,
    /// Which of zebra's modules connects.
    pub zebra_module: ZebraModule,
    /// Whether zebra is told of each route that it reached the switch, or did not.
    pub acknowledge: bool,
    /// The file that the FPM stream is appended to.
    pub record: Option<PathBuf>,
    /// How long routes outlive the FPM connection that brought them.
    #[serde(with = "net::units::serde_duration")]
    pub grace: Duration,
    /// How long a route that zebra withdraws after a carrier loss stays on its backup.
    #[serde(with = "net::units::serde_duration")]
    pub repair_hold: Duration,
    /// The folder of FRR's vty sockets. Without it there are no backups.
    pub frr_vty: Option<PathBuf>,

    /// The Unix socket on which the bridge answers `show` and other requests.
    pub control: Option<PathBuf>,
    /// The address on which the bridge serves Prometheus metrics.
    pub metrics_listen: Option<SocketAddr>,
}

/// One of the router's interfaces, and its place on the switch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PortConfig {
    /// The interface's name, as FRR sees it.
    pub interface: String,
    /// The switch's port that faces the link, which is called the front port.
    pub port: Port,
    /// The port that the interface is wired to. Without one, it is a TAP fed through the CPU port.
    #[serde(default)]
    pub twin: Option<Port>,
    /// Whether the link is point-to-point, with another super node at its far end.
    #[serde(default)]
    pub fabric: bool,
    /// What the link can send in bits a second, which add-ons need to tell how busy it is.
    #[serde(default, deserialize_with = "net::units::serde_rate::optional")]
    pub rate: Option<NonZeroU64>,
    /// The switch's name for the port in gNMI, from which a TAP then takes its carrier.
    #[serde(default)]
    pub gnmi_name: Option<String>,
}

/// The part of the settings that a running bridge can take anew.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProgramConfig {
    /// The folder that `supernode compile` wrote. Without it, the switch runs the built-in v1model
    /// program that has the add-ons.
    pub folder: Option<PathBuf>,
    /// The format in which the switch's P4Runtime server takes the program.
    pub format: Format,
    /// Entries for the program's own tables.
    pub entries: Vec<StaticEntry>,
}

/// PEM files for a TLS connection.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    /// The authority that signed the switch's certificate.
    pub ca: PathBuf,
    /// The bridge's certificate, if the switch asks for one.
    #[serde(default)]
    pub certificate: Option<PathBuf>,
    /// The private key of the bridge's certificate.
    #[serde(default)]
    pub key: Option<PathBuf>,
}

/// Why settings cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    /// The file is missing or is not what [`Config`] describes.
    #[error("{}: {cause}", path.display())]
    File {
        /// The path of the settings file.
        path: PathBuf,
        /// What is wrong, and where.
        cause: String,
    },
    /// The settings contradict each other.
    #[error("{0}")]
    Invalid(String),
}

impl Default for Config {
    fn default() -> Self {
        Self {
            switch: "127.0.0.1:9559".into(),
            device_id: 1,
            tls: None,
            ports: Vec::new(),
            redirect: false,
            cpu_port: 510,
            control_priority: 0,
            seed: None,
            route_capacity: None,
            addons: Vec::new(),
            addon_settings: addon_api::Settings::default(),
            program: ProgramConfig::default(),
            mapping: None,
            features: Feature::all(),
            failover: false,
            probe_interval: None,
            fpm_listen: (Ipv4Addr::LOCALHOST, 2620).into(),
            zebra_module: ZebraModule::default(),
            acknowledge: false,
            record: None,
            grace: Duration::from_secs(60),
            repair_hold: Duration::from_secs(5),
            frr_vty: None,
            control: None,
            metrics_listen: None,
        }
    }
}

impl Config {
    /// Parses YAML or JSON. Flags may still complete the settings, so they are not checked yet.
    // Inlining compiles the YAML reader in the command line's crate, which is not optimised.
    #[inline]
    pub fn parse(document: &[u8], registry: &Registry) -> Result<Self, serde_saphyr::Error> {
        let mut config: Self =
            serde_saphyr::from_reader_with_options(document, Self::yaml_options())?;
        for addon in registry.names_with_settings() {
            let path = &[Key("addon_settings"), Key(addon)];
            for settings in registry.read_settings(addon, Selection { document, path })? {
                config.addon_settings.insert(addon, settings);
            }
        }
        Ok(config)
    }

    /// Whether a settings file that [`Self::parse`] takes has a `device_id`, or leaves it to the default.
    #[doc(hidden)]
    #[inline]
    pub fn has_device_id(document: &[u8]) -> Result<bool, serde_saphyr::Error> {
        #[derive(Deserialize)]
        struct Given {
            device_id: Option<u64>,
        }
        let given: Option<Given> =
            serde_saphyr::from_reader_with_options(document, Self::yaml_options())?;
        Ok(given.is_some_and(|it| it.device_id.is_some()))
    }

    /// The limits are a lab file's, but `yes` and `on` are truth values here.
    #[doc(hidden)]
    pub fn yaml_options() -> serde_saphyr::Options {
        let mut options = addon_api::yaml::options();
        options.strict_booleans = false;
        options
    }

    /// Finds settings that cannot work together.
    pub fn check(&self, registry: &Registry) -> Result<(), ConfigError> {
        let invalid = |cause: String| Err(ConfigError::Invalid(cause));
        if self.ports.is_empty() {
            return invalid("no ports: name the interfaces that the switch carries".into());
        }
        let mut names = HashSet::new();
        let mut numbers = HashSet::from([self.cpu_port]);
        for PortConfig {
            interface,
            port,
            twin,
            ..
        } in &self.ports
        {
            if !(1..=LONGEST_INTERFACE_NAME).contains(&interface.len()) {
                return invalid(format!(
                    "ports: `{interface}` must have 1 to {LONGEST_INTERFACE_NAME} characters"
                ));
            }
            if !names.insert(interface) {
                return invalid(format!("ports: `{interface}` is listed twice"));
            }
            if let Some(taken) = [*port]
                .into_iter()
                .chain(*twin)
                .find(|n| !numbers.insert(*n))
            {
                return invalid(format!(
                    "ports: `{interface}` uses port {taken}, which is taken"
                ));
            }
        }
        if let Some(wired) = self
            .ports
            .iter()
            .find(|port| port.twin.is_some() && port.gnmi_name.is_some())
        {
            return invalid(format!(
                "ports: `{}` has a twin, so it cannot take its carrier from gNMI",
                wired.interface
            ));
        }
        let needs_twins = self.redirect && self.mapping.is_none();
        if let Some(port) = self
            .ports
            .iter()
            .find(|it| needs_twins && it.twin.is_none())
        {
            return invalid(format!(
                "ports: `{}` needs a twin, for `redirect`",
                port.interface
            ));
        }
        if let Err(error) = registry.controllers(&self.addons, &self.addon_settings) {
            return invalid(format!("addons: {error}"));
        }
        if self.mapping.is_some() && self.program.folder.is_none() {
            return invalid(
                "mapping: give the program too, as the folder from `supernode compile`".into(),
            );
        }
        if self.mapping.is_some() && !self.addons.is_empty() {
            return invalid("mapping: add-ons need the base program".into());
        }
        if self.mapping.is_some()
            && self
                .ports
                .iter()
                .any(|it| it.twin.is_some() || it.gnmi_name.is_some())
        {
            return invalid("mapping: a port has no twin and no `gnmi_name`; the interface p4pN leads to port N".into());
        }
        if self.program.folder.is_none() && self.program.format != Format::Bmv2 {
            return invalid(
                "program: no Tofino build is built in; give the folder from `supernode compile`"
                    .into(),
            );
        }
        if self.program.format != Format::Bmv2 && self.route_capacity.is_some() {
            return invalid("route_capacity: a Tofino build has its sizes compiled in".into());
        }
        if self.program.format == Format::Stratum && self.device_id == 0 {
            return invalid(
                "device_id: Stratum has no device 0; give the node's id from its chassis configuration"
                    .into(),
            );
        }
        if self.program.format != Format::Bmv2 && self.failover && self.probe_interval.is_none() {
            return invalid(
                "failover: a Tofino switch cannot watch its ports' carrier, so it needs a `probe_interval`"
                    .into(),
            );
        }
        if self.grace.max(self.repair_hold) > LONGEST_WAIT {
            return invalid("grace and repair_hold may be a week at most".into());
        }
        if self.failover && self.mapping.is_some() {
            return invalid("mapping: failover needs the base program".into());
        }
        if let Some(interval) = self.probe_interval {
            if !self.failover {
                return invalid("probe_interval needs `failover: true`".into());
            }
            if !PROBE_INTERVALS.contains(&interval) {
                return invalid("probe_interval must be from 100us to 10s".into());
            }
        }
        if self.route_capacity == Some(0) {
            return invalid("route_capacity must be at least 1".into());
        }
        match &self.tls {
            Some(tls) if tls.certificate.is_some() != tls.key.is_some() => {
                invalid("tls: certificate and key go together".into())
            }
            _ => Ok(()),
        }
    }
}

impl std::str::FromStr for PortConfig {
    type Err = ConfigError;

    /// Reads `NAME=PORT` or `NAME=PORT:TWIN`.
    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let parse = || {
            let (interface, ports) = text.rsplit_once('=')?;
            let (port, twin) = match ports.split_once(':') {
                Some((port, twin)) => (port, Some(twin.parse().ok()?)),
                None => (ports, None),
            };
            Some(Self {
                interface: interface.into(),
                port: port.parse().ok()?,
                twin,
                fabric: false,
                rate: None,
                gnmi_name: None,
            })
        };
        parse().ok_or_else(|| {
            ConfigError::Invalid("expected NAME=PORT or NAME=PORT:TWIN, as in eth1=1:257".into())
        })
    }
}
