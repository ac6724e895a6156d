//! `supernode attach`

use std::io::{self, Write};
use std::net::SocketAddr;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify};
use anyhow::anyhow;
use fpm_bridge::Config;
use netns::{AttachOptions, RunDir};

/// Put a P4 switch under the FRR of this network namespace, until interrupted
#[derive(clap::Args)]
pub struct Args {
    /// The interfaces whose transit traffic the switch is to forward
    #[arg(required = true, value_name = "INTERFACE")]
    interfaces: Vec<String>,
    /// The router's name for `status`, `show` and `capture` [default: the namespace's name, or router]
    #[arg(long)]
    name: Option<String>,
    /// Where the switch runs its packets
    #[arg(long, env = "SUPERNODE_DATAPATH", default_value_t, value_parser = super::datapath())]
    datapath: net::Datapath,
    /// Load what `supernode compile` wrote, in place of the built-in program
    #[arg(long, value_name = "FOLDER")]
    program: Option<PathBuf>,
    /// The file that says how that program holds routes, if it does not include the base
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    /// Run this add-on; repeat for each
    #[arg(long = "addon", value_name = "NAME")]
    addons: Vec<String>,
    /// An interface that leads to a super node with the same program, as eth1 or eth1=10gbit; repeat for each
    #[arg(long, value_name = "INTERFACE[=RATE]", value_parser = fabric)]
    fabric: Vec<(String, Option<NonZeroU64>)>,
    /// Serve Prometheus metrics, as on 127.0.0.1:9620
    #[arg(long, value_name = "ADDRESS")]
    metrics_listen: Option<SocketAddr>,
    /// The folder of FRR's vty sockets [default: that of this namespace's zebra]
    #[arg(long, value_name = "FOLDER")]
    frr_vty: Option<PathBuf>,
    /// Read further settings of the bridge from a YAML file; flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        self.name
            .iter()
            .try_for_each(|it| labfile::check_name(it))
            .map_err(Failure::usage)?;
        let mut bridge = self
            .config
            .map_or_else(|| Ok(Config::default()), |path| read(&path, registry))?;
        bridge.program.folder = self.program.or(bridge.program.folder);
        bridge.mapping = self.mapping.or(bridge.mapping);
        bridge.metrics_listen = self.metrics_listen.or(bridge.metrics_listen);
        bridge.frr_vty = self.frr_vty.or(bridge.frr_vty);
        if !self.addons.is_empty() {
            bridge.addons = self.addons;
        }
        let options = AttachOptions {
            interfaces: self.interfaces,
            fabric: self.fabric.into_iter().collect(),
            name: self.name,
            datapath: self.datapath,
            bridge,
        };
        // A log that nobody reads any more must not end forwarding.
        let report = |news: &str| drop(writeln!(io::stderr(), "{news}"));
        netns::attach(&RunDir::from_env(), options, registry, &report).map_err(classify)?;
        report("detached; the kernel forwards");
        Ok(ExitCode::SUCCESS)
    }
}

/// Reads the bridge's settings, and refuses those that would be overruled.
fn read(path: &Path, registry: &Registry) -> Result<Config, Failure> {
    let (file, usual) = (
        fpm_bridge::load_config(path, registry).map_err(Failure::usage)?,
        Config::default(),
    );
    let overruled = [
        ("ports", file.ports != usual.ports),
        ("switch", file.switch != usual.switch),
        ("tls", file.tls != usual.tls),
        ("control", file.control != usual.control),
        (
            "control_priority",
            file.control_priority != usual.control_priority,
        ),
        ("fpm_listen", file.fpm_listen != usual.fpm_listen),
        ("zebra_module", file.zebra_module != usual.zebra_module),
        ("grace", file.grace != usual.grace),
    ];
    match overruled.into_iter().find(|(_, is_set)| *is_set) {
        Some((key, _)) => Err(Failure::usage(anyhow!(
            "{}: remove `{key}`, which `attach` sets itself",
            path.display()
        ))),
        None => Ok(file),
    }
}

fn fabric(text: &str) -> Result<(String, Option<NonZeroU64>), String> {
    let Some((interface, rate)) = text.rsplit_once('=') else {
        return Ok((text.into(), None));
    };
    let rate = net::units::parse_rate(rate).map_err(|error| error.to_string())?;
    Ok((interface.into(), NonZeroU64::new(rate)))
}
