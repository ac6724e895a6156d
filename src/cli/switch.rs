//! `supernode switch`: the embedded switch, with the flags of `simple_switch_grpc`.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::cli::{Failure, Outcome};
use anyhow::{Context, anyhow};
use clap::Parser;
use engine::LogLevel;
use switch::{Options, QueueSetting, ServerTls, ThriftOptions};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::writer::BoxMakeWriter;
use tracing_subscriber::prelude::*;

/// v1model's ports have nine bits.
const LAST_PORT: u16 = 511;

/// Run a v1model program on Linux interfaces, in place of simple_switch or simple_switch_grpc
#[derive(Parser)]
#[command(bin_name = "supernode switch")]
pub struct Args {
    /// p4c's JSON, to run until a controller sets a pipeline
    #[arg(required_unless_present = "no_p4", value_name = "PROGRAM.json")]
    program: Option<PathBuf>,
    /// Start without a program
    #[arg(long)]
    no_p4: bool,
    /// Use an interface as a port; it may appear later
    #[arg(short, long, value_name = "PORT@NAME", value_parser = interface)]
    interface: Vec<(u16, String)>,
    /// The id that P4Runtime requests must carry
    #[arg(long, default_value_t = 0, value_name = "ID")]
    device_id: u64,
    /// Where to serve P4Runtime: HOST:PORT or unix:PATH [default: 127.0.0.1:9559]
    #[arg(long, value_name = "ADDRESS")]
    grpc_server_addr: Option<String>,
    /// Serve BMv2's Thrift services on this port of loopback
    #[arg(long, value_name = "PORT", overrides_with = "thrift_port")]
    thrift_port: Option<u16>,
    /// Where Thrift controllers get digests [default: ipc:///tmp/bmv2-ID-notifications.ipc]
    #[arg(long, value_name = "ipc://PATH")]
    notifications_addr: Option<String>,
    /// The port of packet-ins and packet-outs
    #[arg(long, value_name = "PORT", value_parser = port)]
    cpu_port: Option<u16>,
    /// The port that drops a packet
    #[arg(long, default_value_t = LAST_PORT, value_name = "PORT", value_parser = port)]
    drop_port: u16,
    /// Queues on each port
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8))]
    priority_queues: u8,
    /// Limit one port or all, as in 2@10mbit or 5000pps
    #[arg(long, value_name = "[PORT@]RATE", value_parser = queue_rate)]
    queue_rate: Vec<(Option<u16>, QueueSetting)>,
    /// The packets that a queue holds, on one port or all [default: 64]
    #[arg(long, value_name = "[PORT@]N", value_parser = queue_depth)]
    queue_depth: Vec<(Option<u16>, QueueSetting)>,
    /// The memory of all ports' receive rings; each gets 128 to 2048 KiB of it
    #[arg(long, default_value_t = 4096, value_name = "KIB")]
    ring_memory: u32,
    /// Also take in what other programs send out of a port's interface, as BMv2 does
    #[arg(long, overrides_with = "read_outgoing")]
    read_outgoing: bool,
    /// Where packets run: in the kernel as eBPF, in user space, or in the first if that can be
    #[arg(long, env = "SUPERNODE_DATAPATH", default_value_t, value_parser = super::datapath())]
    datapath: net::Datapath,
    #[arg(long, hide = true)]
    in_lab: bool,
    /// The seed of the program's `random` [default: a new one each run]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Capture each port to NAME_in.pcap and NAME_out.pcap
    #[arg(long, value_name = "FOLDER", num_args = 0..=1, default_missing_value = ".")]
    pcap: Option<PathBuf>,
    #[command(flatten)]
    tls: Tls,
    #[command(flatten)]
    log: Log,
    #[command(flatten)]
    ignored: Ignored,
    /// BMv2 wants some flags after `--`; here any may stand on either side
    #[arg(last = true, value_name = "FLAGS")]
    after_separator: Vec<OsString>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "TLS")]
struct Tls {
    /// Serve over TLS
    #[arg(long)]
    grpc_server_ssl: bool,
    /// The server's certificate
    #[arg(long, value_name = "PEM")]
    grpc_server_cert: Option<PathBuf>,
    /// The server's key
    #[arg(long, value_name = "PEM")]
    grpc_server_key: Option<PathBuf>,
    /// Admit only clients with a certificate
    #[arg(long)]
    grpc_server_with_client_auth: bool,
    /// The authority behind the clients' certificates
    #[arg(long, value_name = "PEM")]
    grpc_server_cacert: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Logging")]
struct Log {
    /// Log to standard output, with each packet's steps
    #[arg(long, conflicts_with = "log_file")]
    log_console: bool,
    /// Log the same to NAME.txt
    #[arg(long, value_name = "NAME")]
    log_file: Option<PathBuf>,
    /// off, error, warn, info, debug or trace [default: warn, or trace with a flag above]
    #[arg(short = 'L', long, value_name = "LEVEL")]
    log_level: Option<LevelFilter>,
}

/// Flags of BMv2 that scripts pass as a matter of course, and that have nothing to act on here.
#[derive(clap::Args)]
struct Ignored {
    #[arg(long, hide = true)]
    nanolog: Vec<String>,
    #[arg(long, hide = true, aliases = [
        "dump-packet-data", "log-file-max-size", "log-file-max-files",
        "max-mc-groups", "max-l1-entries", "max-l2-entries",
    ])]
    max_port_count: Vec<u64>,
    #[arg(long, hide = true, alias = "disable-swap", action = clap::ArgAction::Count)]
    log_flush: u8,
}

impl Args {
    pub fn run(self) -> Outcome {
        if !self.after_separator.is_empty() {
            return Self::parse_from(
                super::arguments()
                    .into_iter()
                    .skip(1)
                    .filter(|word| word != "--"),
            )
            .run();
        }
        self.log.start().map_err(Failure::usage)?;
        match switch::run(&self.options().map_err(Failure::usage)?) {
            Ok(()) => Ok(ExitCode::SUCCESS),
            Err(error @ (switch::Error::File(..) | switch::Error::Program(..))) => {
                Err(Failure::usage(error))
            }
            Err(error) => Err(error.into()),
        }
    }

    fn options(self) -> anyhow::Result<Options> {
        let (mut numbers, mut names) = (HashSet::new(), HashSet::new());
        let ports = self.interface.iter().map(|(port, _)| *port);
        if let Some(port) = ports.chain(self.cpu_port).find(|it| !numbers.insert(*it)) {
            return Err(anyhow!("port {port} is given twice"));
        }
        if let Some((_, name)) = self.interface.iter().find(|(_, it)| !names.insert(it)) {
            return Err(anyhow!("interface {name} is given twice"));
        }
        if numbers.contains(&self.drop_port) {
            let port = self.drop_port;
            return Err(anyhow!(
                "port {port} drops packets; move that with --drop-port"
            ));
        }
        let notifications = (self.notifications_addr)
            .unwrap_or_else(|| format!("ipc:///tmp/bmv2-{}-notifications.ipc", self.device_id));
        Ok(Options {
            thrift: self.thrift_port.map(|port| ThriftOptions {
                port,
                notifications,
            }),
            // Several switches that stand in for simple_switch all have the default address.
            is_grpc_optional: self.thrift_port.is_some() && self.grpc_server_addr.is_none(),
            log_level: match self.log.level() {
                LevelFilter::TRACE => LogLevel::Trace,
                LevelFilter::DEBUG => LogLevel::Debug,
                _ => LogLevel::Info,
            },
            program: self.program.filter(|_| !self.no_p4),
            ports: self.interface,
            device_id: self.device_id,
            address: self
                .grpc_server_addr
                .unwrap_or_else(|| "127.0.0.1:9559".into()),
            tls: self.tls.files()?,
            cpu_port: self.cpu_port,
            engine: engine::Config {
                drop_port: self.drop_port,
                priority_queues: self.priority_queues,
                seed: self.seed.unwrap_or_else(|| RandomState::new().hash_one(())),
            },
            queues: [self.queue_rate, self.queue_depth].concat(),
            ring_bytes: self.ring_memory as usize * 1024,
            reads_outgoing: self.read_outgoing,
            pcap: self.pcap,
            datapath: self.datapath,
            is_in_lab: self.in_lab,
        })
    }
}

impl Tls {
    fn files(self) -> anyhow::Result<Option<ServerTls>> {
        let client_auth = self.grpc_server_with_client_auth;
        if !self.grpc_server_ssl {
            let wanted = client_auth || self.grpc_server_cert.is_some();
            anyhow::ensure!(!wanted, "certificates need --grpc-server-ssl");
            return Ok(None);
        }
        let client_ca = (self.grpc_server_cacert).context("client auth needs --grpc-server-cacert");
        Ok(Some(ServerTls {
            certificate: (self.grpc_server_cert).context("TLS needs --grpc-server-cert")?,
            key: (self.grpc_server_key).context("TLS needs --grpc-server-key")?,
            client_ca: client_auth.then_some(client_ca).transpose()?,
        }))
    }
}

impl Log {
    fn level(&self) -> LevelFilter {
        let is_asked_for = self.log_console || self.log_file.is_some();
        self.log_level.unwrap_or(if is_asked_for {
            LevelFilter::TRACE
        } else {
            LevelFilter::WARN
        })
    }

    fn start(&self) -> anyhow::Result<()> {
        let writer = match &self.log_file {
            Some(name) => {
                let path = name.with_added_extension("txt");
                BoxMakeWriter::new(File::create(&path).with_context(|| path.display().to_string())?)
            }
            None if self.log_console => BoxMakeWriter::new(io::stdout),
            None => BoxMakeWriter::new(io::stderr),
        };
        let lines = tracing_subscriber::fmt::layer()
            .log_internal_errors(false)
            .with_writer(writer);
        let others = Targets::new().with_default(LevelFilter::WARN.min(self.level()));
        tracing_subscriber::registry()
            .with(lines.with_ansi(false).with_target(false))
            .with(others.with_target("supernode_switch", self.level()))
            .init();
        Ok(())
    }
}

fn port(text: &str) -> anyhow::Result<u16> {
    (text.parse().ok().filter(|port| *port <= LAST_PORT))
        .ok_or_else(|| anyhow!("a port is a number up to {LAST_PORT}"))
}

fn interface(text: &str) -> anyhow::Result<(u16, String)> {
    match on_port(text)? {
        (Some(port), name) if (1..16).contains(&name.len()) && !name.contains(['/', ':']) => {
            Ok((port, name.into()))
        }
        _ => Err(anyhow!(
            "expected a port and an interface of up to 15 characters, as in 1@eth0"
        )),
    }
}

fn queue_rate(text: &str) -> anyhow::Result<(Option<u16>, QueueSetting)> {
    let (port, rate) = on_port(text)?;
    let (number, unit) = rate.split_at(rate.find(char::is_alphabetic).unwrap_or(0));
    let (setting, scale): (fn(u64) -> QueueSetting, f64) = match unit {
        "pps" => (QueueSetting::PacketsPerSecond, 1.0),
        "bit" => (QueueSetting::BitsPerSecond, 1.0),
        "kbit" => (QueueSetting::BitsPerSecond, 1e3),
        "mbit" => (QueueSetting::BitsPerSecond, 1e6),
        "gbit" => (QueueSetting::BitsPerSecond, 1e9),
        _ => return Err(anyhow!("a rate ends in bit, kbit, mbit, gbit or pps")),
    };
    match number.parse().map(|number: f64| (number * scale).round()) {
        Ok(rate @ 1.0..) => Ok((port, setting(rate as u64))),
        _ => Err(anyhow!("a rate is at least 1bit or 1pps")),
    }
}

fn queue_depth(text: &str) -> anyhow::Result<(Option<u16>, QueueSetting)> {
    let (port, depth) = on_port(text)?;
    match depth.parse() {
        Ok(depth @ 1..) => Ok((port, QueueSetting::Depth(depth))),
        _ => Err(anyhow!("a depth is a number of packets, at least 1")),
    }
}

fn on_port(text: &str) -> anyhow::Result<(Option<u16>, &str)> {
    match text.split_once('@') {
        Some((number, rest)) => Ok((Some(port(number)?), rest)),
        None => Ok((None, text)),
    }
}
