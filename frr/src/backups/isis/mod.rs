//! Loop-free alternates from IS-IS's database.
//!
//! isisd 8.4 gives its JSON the same key for each LSP and each TLV, so that only the last survives.
//! Its text is complete and has hardly changed since, so the text is read.

mod alternates;
mod lsps;
mod names;
mod neighbors;
mod topology;

use super::link_state::{Alternates, CachedDatabase};
use super::repairs::Source;
use super::session_if_running;
use crate::{Error, Protocol, Session, Vty};
use names::Names;
use topology::Level;

/// Keeps the topology of each level and family up to date.
#[derive(Debug, Default)]
pub(super) struct Watcher(CachedDatabase<Vec<Level>>);

impl Watcher {
    /// Every change to the database is followed by a run of SPF, so it is read only after one.
    pub async fn refresh(&mut self, vty: &Vty) -> Result<(), Error> {
        let Some(mut session) = session_if_running(vty, Protocol::Isis.daemon()).await? else {
            self.0.clear();
            return Ok(());
        };
        // A daemon without an instance says so in prose, which holds no counters.
        let summary = session.run("show isis summary").await?;
        if self.0.is_due(spf_runs(&summary.text)) {
            self.0.record(read(&mut session).await?);
        }
        Ok(())
    }

    /// Whether a topology has changed since the last call.
    pub fn take_change(&mut self) -> bool {
        self.0.take_change()
    }

    /// IS-IS as a source of repairs, if this router advertises segment routing.
    pub fn repair_source(&self) -> Option<Source> {
        let is_on = self.0.database.iter().any(|it| it.has_segment_routing);
        is_on.then(|| Source {
            protocol: Protocol::Isis,
            counters: self.0.counters().to_vec(),
        })
    }

    /// Adds the prefixes that `alternates` lacks.
    pub fn add_alternates(&self, alternates: &mut Alternates) {
        alternates::add(alternates, &self.0.database);
    }
}

/// The counts of SPF runs, after the process id, which tells a restarted daemon's counts from the old ones.
fn spf_runs(summary: &str) -> Vec<u64> {
    let count = |line: &str| {
        let (name, value) = line.split_once(':')?;
        let is_wanted = ["Process Id", "run count"].contains(&name.trim());
        value.trim().parse().ok().filter(|_| is_wanted)
    };
    summary.lines().filter_map(count).collect()
}

async fn read(session: &mut Session) -> Result<Vec<Level>, Error> {
    let hostnames = session.text("show isis hostname").await?;
    let interfaces = session.text("show isis interface detail").await?;
    let neighbors = session.text("show isis neighbor detail").await?;
    let database = session.text("show isis database detail").await?;
    let names = Names::parse(&hostnames);
    Ok(topology::levels(
        &lsps::parse(&database, &names),
        &neighbors::parse(&neighbors, &interfaces, &names),
    ))
}

/// Cuts a listing into the parts that follow each line `Area TAG:`, one for each instance.
fn instances(listing: &str) -> impl Iterator<Item = (&str, Vec<&str>)> {
    let tag = |line| str::strip_prefix(line, "Area ")?.strip_suffix(':');
    sections(listing.lines(), tag)
}

/// Cuts `lines` at each heading, and gives what `heading` made of it with the lines that follow.
fn sections<'a, H>(
    lines: impl IntoIterator<Item = &'a str>,
    heading: impl Fn(&'a str) -> Option<H>,
) -> impl Iterator<Item = (H, Vec<&'a str>)> {
    let mut sections: Vec<(H, Vec<_>)> = Vec::new();
    for line in lines {
        match (heading(line), sections.last_mut()) {
            (Some(heading), _) => sections.push((heading, Vec::new())),
            (None, Some((_, body))) => body.push(line),
            (None, None) => {}
        }
    }
    sections.into_iter()
}
