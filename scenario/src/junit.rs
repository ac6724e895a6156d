//! Reports as JUnit XML.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::{Outcome, Report};

/// What tells one run's report from another's.
#[derive(Clone, Debug)]
pub struct RunFacts {
    /// The file that was run.
    pub file: PathBuf,
    /// When the run began.
    pub began: SystemTime,
    /// Whether the run was ended before its last step.
    pub is_interrupted: bool,
}

impl RunFacts {
    /// When the run began, in UTC, as in `2026-01-31T09:30:00Z`.
    pub fn timestamp(&self) -> String {
        humantime::format_rfc3339_seconds(self.began.max(SystemTime::UNIX_EPOCH)).to_string()
    }
}

/// One test suite, with a test case for each report.
pub fn junit(lab: &str, reports: &[Report]) -> String {
    suite(lab, reports, "")
}

/// The same suite, with the run's file and time.
pub fn junit_of_run(lab: &str, reports: &[Report], facts: &RunFacts) -> String {
    let file = escape(&facts.file.to_string_lossy());
    // JUnit's schema allows no time zone.
    let time = facts.timestamp().replace('Z', "");
    suite(
        lab,
        reports,
        &format!(r#" file="{file}" timestamp="{time}""#),
    )
}

fn suite(lab: &str, reports: &[Report], attributes: &str) -> String {
    let count = |outcome| {
        reports
            .iter()
            .filter(|report| report.outcome == outcome)
            .count()
    };
    let time: Duration = reports.iter().map(|report| report.time).sum();
    let lab = escape(lab);
    let totals = format!(
        r#"name="{lab}" tests="{}" failures="{}" errors="0" skipped="{}" time="{:.3}""#,
        reports.len(),
        count(Outcome::Failed),
        count(Outcome::Skipped),
        time.as_secs_f64()
    );
    let case = |report: &Report| {
        let detail = escape(&report.detail);
        let body = match report.outcome {
            Outcome::Passed => format!("<system-out>{detail}</system-out>"),
            Outcome::Failed => {
                let summary = detail
                    .lines()
                    .take(2)
                    .map(str::trim)
                    .collect::<Vec<_>>()
                    .join("; ");
                format!(r#"<failure message="{summary}">{detail}</failure>"#)
            }
            Outcome::Skipped => "<skipped/>".into(),
        };
        let (name, time) = (escape(&report.name), report.time.as_secs_f64());
        format!(
            "    <testcase classname=\"{lab}\" name=\"{name}\" time=\"{time:.3}\">{body}</testcase>\n"
        )
    };
    let cases: String = reports.iter().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}{attributes}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

/// XML has no way to write most control characters, and a command's output may have any.
fn escape(text: &str) -> String {
    let forbidden =
        |c: char| c.is_control() && c != '\n' && c != '\t' || matches!(c, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(forbidden, "\u{fffd}")).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_commands_output_stays_text() {
        let report = Report {
            name: "a \"<b>\"".into(),
            line: None,
            outcome: Outcome::Failed,
            detail: "</failure>\u{1b}[0m &".into(),
            time: Duration::from_millis(1500),
        };
        let xml = junit("lab", &[report]);
        assert!(xml.contains(r#"tests="1" failures="1" errors="0" skipped="0" time="1.500""#));
        assert!(xml.contains("name=\"a &quot;&lt;b&gt;&quot;\""), "{xml}");
        assert!(
            xml.contains(">&lt;/failure&gt;\u{fffd}[0m &amp;</failure>"),
            "{xml}"
        );
    }
}
