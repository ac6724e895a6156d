//! `supernode stf`

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::{fs, io};

use addon_lab::cli::{Failure, Outcome, output};
use anyhow::{Context, anyhow};
use engine::{Config, Engine, LogLevel, Program, stf};
use net::Datapath;
use serde_json::json;
use switch::Rig;

/// Run one of p4c's packet tests on the embedded switch's engine
#[derive(clap::Args)]
pub struct Args {
    /// The program, as p4c-bm2-ss wrote it
    #[arg(value_name = "PROGRAM.json")]
    program: PathBuf,
    /// The entries, packets and expected packets
    #[arg(value_name = "TEST.stf")]
    test: PathBuf,
    /// Where the packets run; eBPF needs root
    #[arg(long, default_value_t = Datapath::User, value_parser = super::datapath())]
    datapath: Datapath,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (json, script) = (read(&self.program)?, read(&self.test)?);
        let options = switch::load_options(LogLevel::Info, self.datapath != Datapath::User);
        let program =
            Program::load_with(json.as_bytes(), options).map_err(bad_file(&self.program))?;
        let (report, in_kernel) = match self.rig(&program)? {
            None => (stf::run(program, &script), None),
            Some((mut rig, engine)) => {
                let mut runs = Vec::new();
                let mut process = |engine: &mut _, now, port, packet: &[u8], received: &mut _| {
                    runs.push(rig.process(engine, now, port, packet, received));
                };
                let report = stf::run_on(engine, &mut process, &script);
                let in_kernel: io::Result<usize> =
                    runs.into_iter().map(|it| it.map(usize::from)).sum();
                (
                    report,
                    Some(in_kernel.context("cannot run a packet in eBPF")?),
                )
            }
        };
        let stf::Report {
            sent,
            received,
            mismatches,
        } = report.map_err(bad_file(&self.test))?;
        if sent == 0 {
            let cause = anyhow!("the test has no `packet` line, so it checks nothing");
            return Err(bad_file(&self.test)(cause));
        }

        let passed = mismatches.is_empty();
        if self.json {
            output::json(
                &json!({ "passed": passed, "sent": sent, "received": received, "mismatches": mismatches, "in_ebpf": in_kernel.unwrap_or(0) }),
            )?;
        } else {
            let lines: String = mismatches.iter().map(|it| format!("{it}\n")).collect();
            let word = if passed { "passed" } else { "failed" };
            let share = in_kernel.map_or(String::new(), |it| format!("; {it} ran in eBPF"));
            output::text(&format!(
                "{lines}{word}: {sent} packets in, {received} out{share}\n"
            ))?;
        }
        Ok(if passed {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        })
    }

    /// Loads the program into the kernel, unless it is to run in user space.
    fn rig(&self, program: &Arc<Program>) -> anyhow::Result<Option<(Rig, Engine)>> {
        let loaded =
            (self.datapath != Datapath::User).then(|| Rig::new(program, Config::default()));
        loaded.transpose().or_else(|reason| {
            anyhow::ensure!(
                self.datapath == Datapath::Auto,
                "cannot use --datapath ebpf: {reason}"
            );
            output::warn(format_args!("packets run in user space: {reason}"));
            Ok(None)
        })
    }
}

fn read(path: &Path) -> Result<String, Failure> {
    let bytes = fs::read(path).map_err(bad_file(path))?;
    net::text::decode(&bytes).map_err(bad_file(path))
}

fn bad_file<E: Into<anyhow::Error>>(path: &Path) -> impl FnOnce(E) -> Failure {
    move |error| Failure::usage(error.into().context(path.display().to_string()))
}
