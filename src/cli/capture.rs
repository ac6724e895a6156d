//! `supernode capture`

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify, open_lab, output};
use anyhow::{Context, anyhow};
use labfile::units::parse_duration;
use netns::{Attachment, Capture, PcapWriter, RunDir};

use super::lab;

/// How often an idle capture looks whether its lab is still there.
const LOOK_UP: Duration = Duration::from_millis(200);

/// Record a link as pcap, to a file or a pipe such as `| wireshark -k -i -`
#[derive(clap::Args)]
pub struct Args {
    /// The name of a lab, or of an attached router
    lab: String,
    /// The node at whose end to listen, or NODE:INTERFACE for one of several parallel links; or an attached interface
    a: String,
    /// The node at the other end, in a lab
    b: Option<String>,
    /// Write to this file instead of standard output
    #[arg(short, long, short_alias = 'w', value_name = "FILE")]
    output: Option<PathBuf>,
    /// Stop after this many frames
    #[arg(short, long)]
    count: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    duration: Option<Duration>,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let a = &self.a;
        let attached = Attachment::open(&RunDir::from_env(), &self.lab)?;
        if let (Some(router), None) = (attached, &self.b) {
            let capture = router.capture(a).map_err(classify)?;
            return self.write(capture, a, || router.supervisor().is_some());
        }
        let lab = open_lab(&self.lab, registry)?;
        let Some(b) = &self.b else {
            return Err(Failure::usage(anyhow!(
                "name the node at the link's other end too, after `{a}`"
            )));
        };
        let [end] = lab::find_links(&lab, a, b)?[..] else {
            return Err(Failure::usage(anyhow!(
                "several links join {a} and {b}; name one as {a}:ethN"
            )));
        };
        let (node, interface) = (lab.node(end.node), lab.plan().interface(end).name());
        let place = format!("{}:{interface}", node.plan().name);
        self.write(node.capture(end.interface)?, &place, || lab.is_running())
    }

    fn write(&self, mut capture: Capture, place: &str, runs: impl Fn() -> bool) -> Outcome {
        let output: Box<dyn Write> = match self.output.as_ref().filter(|path| *path != "-") {
            Some(path) => Box::new(
                File::create(path).with_context(|| format!("cannot create {}", path.display()))?,
            ),
            None if io::stdout().is_terminal() => {
                return Err(Failure::usage(anyhow!(
                    "pcap is not text; give --output FILE, or pipe it to `tcpdump -r -`"
                )));
            }
            None => Box::new(io::stdout()),
        };
        output::note(format_args!("capturing on {place}"));
        match record(&mut capture, output, self, runs) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(anyhow!(error).context("cannot capture").into())
            }
            _ => Ok(ExitCode::SUCCESS),
        }
    }
}

fn record(
    capture: &mut Capture,
    output: impl Write,
    args: &Args,
    lab_runs: impl Fn() -> bool,
) -> io::Result<()> {
    let mut pcap = PcapWriter::new(output)?;
    let (began, mut frames) = (Instant::now(), 0);
    loop {
        let left = args
            .duration
            .map_or(LOOK_UP, |duration| duration.saturating_sub(began.elapsed()));
        if left.is_zero() || args.count == Some(frames) {
            return Ok(());
        }
        match capture.next_frame(left.min(LOOK_UP))? {
            Some(frame) => {
                pcap.write(&frame)?;
                frames += 1;
            }
            None if lab_runs() => {}
            None => return Ok(()),
        }
    }
}
