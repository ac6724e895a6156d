//! Reads a lab's `events.jsonl`, and turns each event into a sentence.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use netns::{EndStatus, Lab};
use serde::Serialize;
use serde_json::Value;

/// The most that is read from the end of a long file, which is about 10,000 events.
const MAX_BYTES: u64 = 1 << 20;

#[derive(Default, Serialize)]
pub struct Events {
    pub list: Vec<Event>,
    /// The offset in the file at which the next event will begin. It stays 0 until the lab has started.
    pub end: u64,
}

#[derive(Serialize)]
pub struct Event {
    /// When the event happened, in seconds since 1970.
    time: f64,
    text: String,
    tone: Severity,
    /// The node that the event concerns, if any.
    node: Option<String>,
}

#[derive(PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Severity {
    Good,
    Bad,
    Plain,
}

/// Reads the events from the offset `from` on.
pub fn read(lab: &Lab, from: u64) -> io::Result<Events> {
    let mut file = File::open(lab.folder().join("events.jsonl"))?;
    let length = file.metadata()?.len();
    let from = from.clamp(length.saturating_sub(MAX_BYTES), length);
    file.seek(SeekFrom::Start(from))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(parse(&bytes, from))
}

fn parse(bytes: &[u8], from: u64) -> Events {
    let mut events = Events {
        list: Vec::new(),
        end: from,
    };
    let mut has_started = from > 0;
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    // The last line may still be being written.
    for line in lines.filter(|line| line.ends_with(b"\n")) {
        events.end += line.len() as u64;
        let Ok(record) = serde_json::from_slice::<Value>(line) else {
            continue;
        };
        if record["event"] == "lab_started" {
            // An event for each process and link that came up would bury the rest, so only failures
            // are kept from the start.
            events.list.retain(|event| event.tone == Severity::Bad);
            has_started = true;
        }
        events.list.extend(describe(&record));
    }
    // Until then it is not known which events will turn out to be routine.
    if has_started {
        events
    } else {
        Events::default()
    }
}

fn describe(record: &Value) -> Option<Event> {
    let [node, process, cause] =
        ["node", "process", "cause"].map(|field| record[field].as_str().unwrap_or_default());
    let [a, b] = [0, 1].map(|side| record["ends"][side].as_str().unwrap_or_default());
    let (tone, text) = match record["event"].as_str()? {
        "lab_started" => (Severity::Good, "the lab started".into()),
        "lab_changed" => (Severity::Good, "a file was applied to the lab".into()),
        "lab_stopping" => (Severity::Bad, "the lab is stopping".into()),
        "node_started" => (Severity::Good, format!("{node} started")),
        "node_stopped" => (Severity::Bad, format!("{node} stopped")),
        "process_started" => (Severity::Plain, format!("{process} of {node} started")),
        "process_stopped" => (Severity::Plain, format!("{process} of {node} stopped")),
        "process_crashed" => (
            Severity::Bad,
            format!("{process} of {node} crashed: {cause}"),
        ),
        "routes_refreshed" => (
            Severity::Plain,
            format!("routes of {node} were refreshed: {cause}"),
        ),
        "link_up" => (Severity::Good, format!("link {a} – {b} came up")),
        "link_down" => (Severity::Bad, format!("link {a} – {b} went down")),
        "link_shaped" => (
            Severity::Plain,
            shaping(serde_json::from_value(record.clone()).ok()?),
        ),
        other => (Severity::Plain, other.replace('_', " ")),
    };
    let concerned = record["node"].as_str().or(a.split_once(':').unzip().0);
    Some(Event {
        time: record["time"].as_f64()?,
        text,
        tone,
        node: concerned.map(String::from),
    })
}

fn shaping(end: EndStatus) -> String {
    let settings = match end.describe_shaping() {
        none if none.is_empty() => "no delay, loss or limit".into(),
        some => some,
    };
    format!("{}:{} sends with {settings}", end.node, end.interface)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_routine_start_is_one_event_and_half_a_line_is_left_for_later() {
        let whole = r#"of a line that was cut"}
{"time":1,"event":"node_started","node":"r1"}
{"time":2,"event":"process_crashed","node":"r1","process":"zebra","cause":"SIGSEGV"}
{"time":3,"event":"lab_started"}
{"time":4,"event":"link_down","ends":["r1:eth1","r2:eth3"]}
{"time":5,"event":"link_shaped","node":"r2","interface":"eth3","delay_ms":5,"jitter_ms":0,"loss":0.3,"rate":null}
"#;
        let events = parse(format!("{whole}{{\"time\":6,").as_bytes(), 100);
        let texts: Vec<_> = events.list.iter().map(|event| &event.text).collect();
        assert_eq!(
            texts,
            [
                "zebra of r1 crashed: SIGSEGV",
                "the lab started",
                "link r1:eth1 – r2:eth3 went down",
                "r2:eth3 sends with delay 5ms, loss 30%",
            ]
        );
        assert_eq!(events.end, 100 + whole.len() as u64);

        let starting = parse(whole.split_once("{\"time\":3").unwrap().0.as_bytes(), 0);
        assert_eq!((starting.list.len(), starting.end), (0, 0));
    }
}
