//! A lab's `events.jsonl`, in words.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use netns::{EndStatus, Lab};
use serde::Serialize;
use serde_json::Value;

/// Of a longer record, the end is read. This is some 10,000 events.
const MOST_BYTES: u64 = 1 << 20;

#[derive(Default, Serialize)]
pub struct Events {
    pub list: Vec<Event>,
    /// Where in the file the next event will begin.
    pub end: u64,
}

#[derive(Serialize)]
pub struct Event {
    /// Seconds since 1970.
    time: f64,
    text: String,
    tone: Tone,
    /// Whom it concerns.
    node: Option<String>,
}

#[derive(PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Tone {
    Good,
    Bad,
    Plain,
}

/// The events from this place in the file on.
pub fn read(lab: &Lab, from: u64) -> io::Result<Events> {
    let mut file = File::open(lab.folder().join("events.jsonl"))?;
    let length = file.metadata()?.len();
    let from = from.clamp(length.saturating_sub(MOST_BYTES), length);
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
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    // The last line may still be being written.
    for line in lines.filter(|line| line.ends_with(b"\n")) {
        events.end += line.len() as u64;
        let Ok(record) = serde_json::from_slice::<Value>(line) else {
            continue;
        };
        if record["event"] == "lab_started" {
            // That each process and link has come up would bury the rest.
            events.list.retain(|event| event.tone == Tone::Bad);
        }
        events.list.extend(describe(&record));
    }
    events
}

fn describe(record: &Value) -> Option<Event> {
    let [node, process, cause] =
        ["node", "process", "cause"].map(|field| record[field].as_str().unwrap_or_default());
    let [a, b] = [0, 1].map(|side| record["ends"][side].as_str().unwrap_or_default());
    let (tone, text) = match record["event"].as_str()? {
        "lab_started" => (Tone::Good, "the lab started".into()),
        "lab_stopping" => (Tone::Bad, "the lab is stopping".into()),
        "node_started" => (Tone::Good, format!("{node} started")),
        "node_stopped" => (Tone::Bad, format!("{node} stopped")),
        "process_started" => (Tone::Plain, format!("{process} of {node} started")),
        "process_stopped" => (Tone::Plain, format!("{process} of {node} stopped")),
        "process_crashed" => (Tone::Bad, format!("{process} of {node} crashed: {cause}")),
        "link_up" => (Tone::Good, format!("link {a} – {b} came up")),
        "link_down" => (Tone::Bad, format!("link {a} – {b} went down")),
        "link_shaped" => (
            Tone::Plain,
            shaping(serde_json::from_value(record.clone()).ok()?),
        ),
        other => (Tone::Plain, other.replace('_', " ")),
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
    }
}
