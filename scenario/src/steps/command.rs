//! The steps that run a command and look at what it prints.

use std::io::{Read, Seek};
use std::process::{self, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use labfile::step::Command;
use netns::Lab;

use super::TimeLeft;
use crate::Result;
use crate::error::unmet;

const MOST_OUTPUT: u64 = 64 << 20;
const LINES_SHOWN: usize = 40;
const BETWEEN_LOOKS: Duration = Duration::from_millis(5);

pub(super) fn exec(lab: &Lab, step: &Command, left: TimeLeft) -> Result<String> {
    check(
        lab.find_node(&step.node)?
            .command("sh")?
            .args(["-c", &step.run]),
        step,
        left,
    )
}

pub(super) fn vtysh(lab: &Lab, step: &Command, left: TimeLeft) -> Result<String> {
    let lines = step.run.lines().flat_map(|line| ["-c", line]);
    let node = lab.find_node(&step.node)?;
    node.require_frr()?;
    check(node.vtysh()?.args(lines), step, left)
}

fn check(command: &mut process::Command, step: &Command, left: TimeLeft) -> Result<String> {
    // A file, not a pipe, so that a server which the command leaves running holds nothing up.
    let mut file = tempfile::tempfile()?;
    let mut child = command
        .stdin(Stdio::null())
        .stdout(file.try_clone()?)
        .stderr(file.try_clone()?)
        .spawn()?;
    let (began, limit) = (Instant::now(), left.0);
    while child.try_wait()?.is_none()
        && began.elapsed() < limit
        && file.metadata()?.len() < MOST_OUTPUT
    {
        thread::sleep(BETWEEN_LOOKS);
    }
    let status = child.try_wait()?;
    child.kill()?;
    child.wait()?;

    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MOST_OUTPUT).read_to_end(&mut bytes)?;
    let output = String::from_utf8_lossy(&bytes);
    let shown = match output.lines().collect::<Vec<_>>() {
        lines if lines.is_empty() => "no output".into(),
        lines => lines[lines.len().saturating_sub(LINES_SHOWN)..].join("\n"),
    };
    let Some(status) = status else {
        let expected = format!(
            "an end within {limit:?} and {} MiB of output",
            MOST_OUTPUT >> 20
        );
        return unmet(expected, format_args!("it still ran\n{shown}"));
    };
    if status.code() != Some(step.status.into()) {
        return unmet(
            format_args!("exit status: {}", step.status),
            format_args!("{status}\n{shown}"),
        );
    }
    if let Some(text) = step.contains.0.iter().find(|text| !output.contains(*text)) {
        return unmet(format_args!("output with `{text}`"), shown);
    }
    match step.lacks.0.iter().find(|text| output.contains(*text)) {
        Some(text) => unmet(format_args!("output without `{text}`"), shown),
        None => Ok(String::new()),
    }
}
