//! Idle timeouts. Packets only stamp the entries they hit; a sweep finds the idle ones.

use std::time::Duration;

use engine::{EntryId, TableId};
use p4runtime::v1::{IdleTimeoutNotification, TableEntry};

use super::{Device, Notification, Output, READ_STEP};

/// A sweep visits every entry that has a timeout, so sweeps keep at least this far apart.
const BETWEEN_SWEEPS: Duration = Duration::from_millis(100);

impl Device {
    pub(super) fn watch_for_idleness(&mut self, now: Duration, timeout: Duration) {
        if !timeout.is_zero() {
            let due = now + timeout.max(BETWEEN_SWEEPS);
            self.next_idle_sweep = Some(self.next_idle_sweep.map_or(due, |next| next.min(due)));
        }
    }

    /// When an entry was last hit or written.
    pub(super) fn last_active(&self, table: TableId, entry: EntryId) -> Duration {
        let hit = self.engine.last_hit(table, entry).ok().flatten();
        let written = self.notes.get(&(table, entry)).map(|notes| notes.written);
        hit.max(written).unwrap_or_default()
    }

    /// Reports each entry once for every whole timeout that it stays idle.
    pub(super) fn sweep_idle_entries(&mut self, now: Duration, output: &mut impl Output) {
        if self.next_idle_sweep.take_if(|due| *due <= now).is_none() {
            return;
        }
        let (mut idle, mut soonest) = (Vec::new(), None::<Duration>);
        let timed = self.notes.iter_mut();
        for (&(table, entry), notes) in timed.filter(|(_, it)| !it.idle_timeout.is_zero()) {
            let hit = self.engine.last_hit(table, entry).ok().flatten();
            let due = hit.unwrap_or_default().max(notes.reported) + notes.idle_timeout;
            let mut wait = due.saturating_sub(now);
            if wait.is_zero() {
                idle.push((table, entry));
                (notes.reported, wait) = (now, notes.idle_timeout);
            }
            soonest = Some(soonest.map_or(wait, |soonest| soonest.min(wait)));
        }
        self.watch_for_idleness(now, soonest.unwrap_or_default());

        if let Some(thrift) = &mut self.thrift {
            thrift.publish_idle(&idle, output);
        }
        idle.retain(|(table, _)| self.bound_table(*table).is_some());
        for part in idle.chunks(READ_STEP) {
            let entries = part.iter().filter_map(|&(table, entry)| {
                Some(TableEntry {
                    action: None,
                    ..self.table_entry(table, entry)?
                })
            });
            let notification = IdleTimeoutNotification {
                table_entry: entries.collect(),
                timestamp: now.as_nanos() as i64,
            };
            output.notify(Notification::IdleTimeoutNotification(notification));
        }
    }
}
