//! Reports the writes that a switch refuses.

use std::collections::HashSet;

use p4runtime::Schema;
use p4runtime::v1::{Update, update};
use p4runtime_grpc::{Code, Refusal};

/// A full table may refuse a million routes, and each is tried again. So the log has only the first refusal of each
/// table and status code, until the switch has accepted everything.
#[derive(Default)]
pub(super) struct Refusals {
    logged: HashSet<(String, Code)>,
    latest: Option<String>,
}

impl Refusals {
    /// Reports one refused update, and returns the report.
    pub fn report(&mut self, schema: &Schema, update: &Update, refusal: &Refusal) -> &str {
        let (table, entry) = agent::describe(schema, update);
        let operation = match update.r#type() {
            update::Type::Insert => "insert",
            update::Type::Delete => "delete",
            _ => "modify",
        };
        let reason = reason(update.r#type(), refusal);
        if self.logged.insert((table.clone(), refusal.code)) {
            tracing::error!(
                operation,
                table,
                entry,
                reason,
                "the switch refused a write"
            );
        } else {
            tracing::debug!(
                operation,
                table,
                entry,
                reason,
                "the switch refused a write"
            );
        }
        (self.latest).insert(format!("cannot {operation} `{entry}` in {table}: {reason}"))
    }

    /// The last report, unless the switch has accepted everything since.
    pub fn latest(&self) -> Option<&String> {
        self.latest.as_ref()
    }

    /// Takes the news that the switch holds all that it should.
    pub fn end(&mut self) {
        if self.latest.take().is_some() {
            self.logged.clear();
            tracing::info!("the switch now has every entry");
        }
    }
}

fn reason(operation: update::Type, refusal: &Refusal) -> String {
    let said = match refusal.message.is_empty() {
        true => format!("{:?}", refusal.code),
        false => refusal.to_string(),
    };
    match (operation, refusal.code) {
        (update::Type::Insert, Code::ResourceExhausted) => format!("the table is full: {said}"),
        (update::Type::Insert, Code::Unknown) => {
            format!("{said}; BMv2 and bf_switchd also answer so when a table is full")
        }
        _ => said,
    }
}
