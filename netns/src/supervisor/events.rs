//! `events.jsonl`: what happened to a lab and when, one JSON object a line.

use std::fs::File;
use std::io::Write;
use std::time::SystemTime;

use serde::Serialize;

use crate::control::EndStatus;

/// A link's ends are written `NODE:INTERFACE`.
#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event<'a> {
    LabStarted,
    LabChanged,
    LabStopping,
    NodeStarted {
        node: &'a str,
    },
    NodeStopped {
        node: &'a str,
    },
    ProcessStarted {
        node: &'a str,
        process: &'a str,
        pid: u32,
    },
    ProcessStopped {
        node: &'a str,
        process: &'a str,
    },
    ProcessCrashed {
        node: &'a str,
        process: &'a str,
        cause: &'a str,
    },
    /// The lab has stepped in where FRR had wrong routes.
    RoutesRefreshed {
        node: &'a str,
        cause: &'a str,
    },
    LinkUp {
        ends: [String; 2],
    },
    LinkDown {
        ends: [String; 2],
    },
    LinkShaped(EndStatus),
}

#[derive(Serialize)]
struct Line<'a> {
    /// The time of the event, in seconds since 1970.
    time: f64,
    #[serde(flatten)]
    event: Event<'a>,
}

pub struct EventLog(pub File);

impl EventLog {
    /// Appends an event. If the disk is full, the event is lost and the lab goes on.
    pub fn record(&self, event: Event) {
        let time = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_secs_f64();
        if let Ok(line) = serde_json::to_string(&Line { time, event }) {
            let whole = self.0.metadata().map(|file| file.len());
            if (&self.0).write_all(format!("{line}\n").as_bytes()).is_err() {
                // Part of a line would spoil the next one too.
                _ = whole.and_then(|length| self.0.set_len(length));
            }
        }
    }
}
