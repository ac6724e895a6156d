//! Decides from a daemon's counters when its database is worth reading.

/// A flood that lasts is read at its start, once it ends, and meanwhile at one poll in this many.
/// Each reading takes the daemon's time when it has least, and is outdated at once.
const POLLS_PER_READ: u32 = 5;

/// A daemon's database, and the counters that move whenever it changes.
#[derive(Debug, Default)]
pub struct CachedDatabase<D> {
    /// The counters when the database was read, and at the last poll.
    last_read: Vec<u64>,
    last_seen: Vec<u64>,
    /// How many polls in a row have found that the counters moved.
    flooding_for: u32,
    pub database: D,
    /// Whether the alternates were worked out from an earlier database.
    has_changed: bool,
}

impl<D: Default + PartialEq> CachedDatabase<D> {
    /// Takes a poll's counters, and says whether to read the database now. Without counters there is no database.
    pub fn is_due(&mut self, counters: Vec<u64>) -> bool {
        let moved = counters != self.last_seen;
        self.flooding_for = if moved { self.flooding_for + 1 } else { 0 };
        self.last_seen = counters;
        if self.last_seen.is_empty() {
            self.clear();
        }
        self.last_seen != self.last_read && (!moved || self.flooding_for % POLLS_PER_READ == 1)
    }

    /// Forgets the database of a daemon that has stopped.
    pub fn clear(&mut self) {
        (self.last_seen, self.flooding_for) = (Vec::new(), 0);
        self.record(D::default());
    }

    /// Keeps the database that was read after the last poll.
    pub fn record(&mut self, database: D) {
        self.has_changed |= database != self.database;
        (self.last_read, self.database) = (self.last_seen.clone(), database);
    }

    /// The counters at the last poll.
    pub fn counters(&self) -> &[u64] {
        &self.last_seen
    }

    /// Whether the database has changed since the last call.
    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }
}
