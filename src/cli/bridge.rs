//! `supernode bridge`

use std::io::IsTerminal;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome};
use agent::fpm::ZebraModule;
use fpm_bridge::{Config, Error, PortConfig, ProgramConfig, Tls};
use net::units::parse_any_duration;
use pipelines::Format;
use tracing::Level;

/// Keep a P4Runtime switch equal to the FRR of this network namespace
#[derive(clap::Args)]
pub struct Args {
    /// Read settings from a YAML file; flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The P4Runtime server: unix:PATH or HOST:PORT [default: 127.0.0.1:9559]
    #[arg(long, value_name = "ADDRESS")]
    switch: Option<String>,
    /// The switch's device id [default: 1, but none for bf_switchd]
    #[arg(long, value_name = "ID")]
    device_id: Option<u64>,
    /// An interface, its front port and its twin port, as eth1=1:257, or eth1=1 for a TAP; repeat for each
    #[arg(long = "port", value_name = "NAME=PORT[:TWIN]")]
    ports: Vec<PortConfig>,
    /// Leave the interfaces on their links, and redirect their transit traffic over p4pN and p4tN
    #[arg(long)]
    redirect: bool,
    /// The switch's CPU port [default: 510, which Tofino does not have]
    #[arg(long, value_name = "PORT")]
    cpu_port: Option<u32>,
    /// Load what `supernode compile` wrote, in place of the built-in program
    #[arg(long, value_name = "FOLDER")]
    program: Option<PathBuf>,
    /// The file that says how that program holds routes, if it does not include the base
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    /// How the switch's server wants it: bmv2, bf_switchd or stratum [default: bmv2]
    #[arg(long, value_name = "FORMAT")]
    program_format: Option<Format>,
    /// Where zebra connects [default: 127.0.0.1:2620]
    #[arg(long, value_name = "ADDRESS")]
    fpm_listen: Option<SocketAddr>,
    /// zebra's module: dplane_fpm_nl or fpm [default: dplane_fpm_nl]
    #[arg(long, value_name = "MODULE")]
    zebra_module: Option<ZebraModule>,
    /// Tell zebra whether each route reached the switch
    #[arg(long)]
    acknowledge: bool,
    /// Append the FPM stream to a file, for `replay`
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// How long routes outlive zebra [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = parse_any_duration)]
    grace: Option<Duration>,
    /// The folder of FRR's vty sockets, for loop-free backups
    #[arg(long, value_name = "FOLDER")]
    frr_vty: Option<PathBuf>,
    /// Answer questions on this Unix socket
    #[arg(long, value_name = "PATH")]
    control: Option<PathBuf>,
    /// Serve Prometheus metrics, as on 127.0.0.1:9620
    #[arg(long, value_name = "ADDRESS")]
    metrics_listen: Option<SocketAddr>,
    /// Speak TLS to a switch whose certificate this authority signed
    #[arg(long, value_name = "PEM")]
    tls_ca: Option<PathBuf>,
    /// The bridge's own certificate
    #[arg(long, value_name = "PEM", requires_all = ["tls_ca", "tls_key"])]
    tls_certificate: Option<PathBuf>,
    /// That certificate's key
    #[arg(long, value_name = "PEM", requires = "tls_certificate")]
    tls_key: Option<PathBuf>,
    /// The least important messages to log
    #[arg(long, value_name = "LEVEL", default_value_t = Level::INFO)]
    log_level: Level,
    /// Log one JSON object a line
    #[arg(long)]
    log_json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let logs = tracing_subscriber::fmt()
            // A line that cannot be written would be reported on standard error, with a panic if that fails too.
            .log_internal_errors(false)
            .with_max_level(self.log_level)
            .with_writer(std::io::stderr)
            .with_ansi(std::io::stderr().is_terminal());
        if self.log_json {
            logs.json().flatten_event(true).init()
        } else {
            logs.with_target(false).init()
        }

        let config = self.config(registry)?;
        match fpm_bridge::run_until_signal(&config, registry) {
            Ok(()) => Ok(ExitCode::SUCCESS),
            Err(error @ Error::Io { .. }) => Err(error.into()),
            Err(error) => Err(Failure::usage(error)),
        }
    }

    fn config(self, registry: &Registry) -> Result<Config, Failure> {
        let file = self
            .config
            .as_deref()
            .map(|path| fpm_bridge::load_config(path, registry))
            .transpose()
            .map_err(Failure::usage)?
            .unwrap_or_default();
        let tls = self.tls_ca.map(|ca| Tls {
            ca,
            certificate: self.tls_certificate,
            key: self.tls_key,
        });
        let config = Config {
            switch: self.switch.unwrap_or(file.switch),
            device_id: self.device_id.unwrap_or(file.device_id),
            tls: tls.or(file.tls),
            ports: if self.ports.is_empty() {
                file.ports
            } else {
                self.ports
            },
            cpu_port: self.cpu_port.unwrap_or(file.cpu_port),
            program: ProgramConfig {
                folder: self.program.or(file.program.folder),
                format: self.program_format.unwrap_or(file.program.format),
                ..file.program
            },
            mapping: self.mapping.or(file.mapping),
            fpm_listen: self.fpm_listen.unwrap_or(file.fpm_listen),
            zebra_module: self.zebra_module.unwrap_or(file.zebra_module),
            redirect: self.redirect || file.redirect,
            acknowledge: self.acknowledge || file.acknowledge,
            record: self.record.or(file.record),
            grace: self.grace.unwrap_or(file.grace),
            frr_vty: self.frr_vty.or(file.frr_vty),
            control: self.control.or(file.control),
            metrics_listen: self.metrics_listen.or(file.metrics_listen),
            ..file
        };
        let has_device_id = || match (self.device_id, &self.config) {
            (None, Some(path)) => fpm_bridge::read_config(path, Config::has_device_id),
            (given, _) => Ok(given.is_some()),
        };
        if config.program.format == Format::BfSwitchd && !has_device_id().map_err(Failure::usage)? {
            return Err(Failure::usage(anyhow::anyhow!(
                "bf_switchd needs `device_id` or --device-id: the chip's number, which is 0 for the first"
            )));
        }
        config.check(registry).map_err(|error| match self.config {
            Some(path) => Failure::usage(anyhow::anyhow!("{}: {error}", path.display())),
            None => Failure::usage(error),
        })?;
        Ok(config)
    }
}
