//! Prints results on standard output, and warnings on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use serde::Serialize;
use serde_json::Value;

use super::Outcome;

/// Prints a value as JSON.
pub fn json(value: &impl Serialize) -> Outcome {
    text(&format!("{}\n", serde_json::to_string_pretty(value)?))
}

/// Prints text. A reader that has seen enough, as `head` has, is not a failure.
pub fn text(text: &str) -> Outcome {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// Prints a line on standard error. Unlike `eprintln!`, it does not panic on a full disk or a closed pipe.
#[doc(hidden)]
pub fn note(line: impl Display) {
    _ = writeln!(io::stderr(), "{line}");
}

/// Prints a warning on standard error.
#[doc(hidden)]
pub fn warn(warning: impl Display) {
    note(format_args!("warning: {warning}"));
}

/// Lays rows out as aligned columns under their headings.
pub fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows = [headings.map(String::from)].into_iter().chain(rows);
    align(&rows.map(Vec::from).collect::<Vec<_>>())
}

/// Lays out a JSON array, whose objects have the same fields, as a table.
pub fn records(array: &Value) -> String {
    let objects = || {
        array
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_object)
    };
    let headings = objects().take(1).map(|first| {
        first
            .keys()
            .map(|key| key.replace('_', " ").to_uppercase())
            .collect()
    });
    let cell = |value: &Value| match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let rows = objects().map(|object| object.values().map(cell).collect());
    align(&headings.chain(rows).collect::<Vec<_>>())
}

/// Pads the cells of each row, so that the columns line up.
pub fn align(rows: &[Vec<String>]) -> String {
    let width = |column| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell: &String| cell.chars().count())
            .max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// Returns the word that JSON has for a plain enum's value.
pub fn word(value: impl Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().into()
}
