//! Turns a list of JSON objects into a table for a reader, for `show` and the live page alike.

use addon_api::{Column, Unit};
use labfile::{NodeId, Plan};
use serde::Serialize;
use serde_json::Value;

/// What stands in the place of a missing value.
const ABSENT: &str = "-";

/// The heading of a column, and the sentence that explains it if there is one.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Heading {
    /// The words above the column.
    pub text: String,
    /// What the column means.
    pub meaning: Option<&'static str>,
}

/// How to show the objects of one list.
pub struct Layout<'a> {
    fields: Vec<(String, Option<Column>)>,
    /// The lab and the node that the list is from, by which interfaces become neighbours.
    place: Option<(&'a Plan, NodeId)>,
}

impl<'a> Layout<'a> {
    /// The described columns come first, and then any other field of the first row.
    pub fn new(columns: &[Column], rows: &[Value], place: Option<(&'a Plan, NodeId)>) -> Self {
        let described = columns.iter().map(|it| (it.field.into(), Some(*it)));
        let present = rows
            .first()
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(|it| it.keys());
        let others = present.filter(|field| columns.iter().all(|it| it.field != *field));
        let fields = described
            .chain(others.map(|field| (field.clone(), None)))
            .collect();
        Self { fields, place }
    }

    /// The columns' headings.
    pub fn headings(&self) -> Vec<Heading> {
        let heading = |(field, column): &(String, Option<Column>)| Heading {
            text: column.map_or_else(|| field.replace('_', " "), |it| it.heading.into()),
            meaning: column.map(|it| it.meaning),
        };
        self.fields.iter().map(heading).collect()
    }

    /// One object's cells.
    pub fn cells(&self, row: &Value) -> Vec<String> {
        let cell = |(field, column): &(String, Option<Column>)| {
            self.cell(&row[field], column.map_or(Unit::Plain, |it| it.unit))
        };
        self.fields.iter().map(cell).collect()
    }

    fn cell(&self, value: &Value, unit: Unit) -> String {
        const TIMES: &[&str] = &["µs", "ms", "s"];
        match (value, value.as_f64(), unit) {
            (Value::Null, ..) => ABSENT.into(),
            (_, Some(number), Unit::Microseconds) => scaled(number, TIMES),
            (_, Some(number), Unit::Milliseconds) => scaled(number, &TIMES[1..]),
            (_, Some(number), Unit::Bytes) => scaled(number, &["B", "kB", "MB", "GB", "TB"]),
            (_, Some(number), Unit::KilobitsPerSecond) => {
                scaled(number, &["kbit/s", "Mbit/s", "Gbit/s"])
            }
            (_, Some(number), Unit::Percent) => format!("{number}%"),
            (_, Some(number), Unit::OutOf(most)) => format!("{number}/{most}"),
            (Value::String(name), _, Unit::Interface) => self
                .nodes(name)
                .map_or(name.clone(), |it| format!("{it} on {name}")),
            (Value::String(path), _, Unit::Path) => self.nodes(path).unwrap_or(path.clone()),
            (Value::String(text), _, Unit::Prefixes) => match text.split_once(" +") {
                Some((first, more)) => format!("{first} and {more} more"),
                None => text.clone(),
            },
            (Value::String(text), ..) => text.clone(),
            (Value::Array(items), ..) => {
                Vec::from_iter(items.iter().map(|it| self.cell(it, unit))).join(", ")
            }
            (other, ..) => other.to_string(),
        }
    }

    /// The nodes that these interfaces lead to in turn. One of several parallel links is named too.
    fn nodes(&self, interfaces: &str) -> Option<String> {
        let (plan, mut node) = self.place?;
        let is_path = interfaces.contains(' ');
        let next = |name: &str| {
            let exit = plan
                .ends(node)
                .find(|&end| plan.interface(end).name() == name)?;
            let far = plan.peer(exit).node;
            let links = plan
                .ends(node)
                .filter(|&end| plan.peer(end).node == far)
                .count();
            node = far;
            let link = if links > 1 && is_path {
                format!(" by {name}")
            } else {
                String::new()
            };
            Some(format!("{}{link}", plan.nodes[far].name))
        };
        Some(
            interfaces
                .split(' ')
                .map(next)
                .collect::<Option<Vec<_>>>()?
                .join(" > "),
        )
    }
}

/// Three digits of a number, in the largest of these units that leaves it at least 1. Each is a thousand of the last.
fn scaled(number: f64, units: &[&str]) -> String {
    let steps = (1..units.len())
        .take_while(|&step| number >= 0.9995 * 1e3_f64.powi(step as i32))
        .count();
    let value = number / 1e3_f64.powi(steps as i32);
    let precision = if value < 10.0 {
        100.0
    } else if value < 100.0 {
        10.0
    } else {
        1.0
    };
    format!(
        "{} {}",
        (value * precision).round() / precision,
        units[steps]
    )
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn values_get_their_units_and_other_fields_follow() {
        let column = |field, unit| Column::new(field, "Heading", unit, "It means this.");
        let columns = [
            column("gap_us", Unit::Microseconds),
            column("bytes", Unit::Bytes),
            column("band", Unit::OutOf(8)),
            column("to", Unit::Prefixes),
            column("path", Unit::Path),
        ];
        let rows = [
            json!({ "more_facts": [1, 2], "gap_us": 10_000_000, "bytes": 999_900, "band": 8, "to": "10.0.5.0/24 +9", "path": "eth1 eth2" }),
            json!({ "gap_us": 1234, "bytes": 0 }),
        ];
        let layout = Layout::new(&columns, &rows, None);
        assert_eq!(
            layout.cells(&rows[0]),
            [
                "10 s",
                "1 MB",
                "8/8",
                "10.0.5.0/24 and 9 more",
                "eth1 eth2",
                "1, 2"
            ]
        );
        assert_eq!(
            layout.cells(&rows[1]),
            ["1.23 ms", "0 B", "-", "-", "-", "-"]
        );
        assert_eq!(
            layout.headings()[5],
            Heading {
                text: "more facts".into(),
                meaning: None
            }
        );
    }
}
