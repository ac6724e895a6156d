//! Writes and reads standard entries, in the form that the switch's P4Runtime server needs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use agent::hardware::{ExpectedHalves, Halves, pad_packet, pad_update};
use p4runtime::Schema;
use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::packet_replication_engine_entry::Type as Replication;
use p4runtime::v1::{DirectCounterEntry, Entity, PacketOut, TableEntry, Update};
use p4runtime_grpc::{Client, Code, Error, Primary, Reader, Refusal};
use pipelines::Format;

/// From this id on, `bf_switchd` keeps multicast groups of its own for clone sessions. It lists them in a read.
const FIRST_RESERVED_GROUP: u32 = 1 << 15;
/// A read of counters fails if one of their entries has just been deleted, so it gets this many tries.
const COUNTER_READS: usize = 5;

/// One connection's view of the switch. It is cheap to clone.
#[derive(Clone)]
pub(super) struct Server {
    client: Client,
    dialect: Dialect,
}

#[derive(Clone)]
enum Dialect {
    Standard,
    BfSwitchd(Arc<Schema>),
    Stratum(Arc<Mutex<Halves>>),
}

/// The answer to a read.
pub(super) struct Entities<'a> {
    dialect: &'a Dialect,
    /// There is none once the switch has sent everything.
    reader: Option<Reader>,
    /// Stratum's /1s wait here until all have come, and then the entries that they stand for do.
    deferred: Vec<Entity>,
}

impl Server {
    pub fn new(
        client: Client,
        format: Format,
        schema: Arc<Schema>,
        expected: ExpectedHalves,
    ) -> Self {
        let dialect = match format {
            Format::Bmv2 => Dialect::Standard,
            Format::BfSwitchd => Dialect::BfSwitchd(schema),
            Format::Stratum => Dialect::Stratum(Arc::new(Halves::new(schema, expected).into())),
        };
        Self { client, dialect }
    }

    /// Writes a batch, and returns each update's result. The tables must have been read first.
    pub async fn write(
        &self,
        primary: &Primary,
        updates: &mut [Update],
    ) -> Result<Vec<Result<(), Refusal>>, Error> {
        match &self.dialect {
            Dialect::Standard => {}
            Dialect::BfSwitchd(schema) => updates.iter_mut().for_each(|it| pad_update(schema, it)),
            Dialect::Stratum(halves) => return write_halves(halves, primary, updates).await,
        }
        primary.write_borrowed(updates).await
    }

    pub fn client(&self) -> &Client {
        &self.client
    }

    pub fn adapt_packet(&self, mut packet: PacketOut) -> PacketOut {
        if let Dialect::BfSwitchd(schema) = &self.dialect {
            pad_packet(schema, &mut packet);
        }
        packet
    }

    pub async fn read(&self, patterns: Vec<Entity>) -> Result<Entities<'_>, Error> {
        let reader = match patterns.is_empty() {
            true => None,
            false => Some(self.client.read(patterns).await?),
        };
        Ok(Entities {
            dialect: &self.dialect,
            reader,
            deferred: Vec::new(),
        })
    }

    /// Reads what is known to be small, with the counts that the patterns ask for.
    pub async fn collect(&self, patterns: Vec<Entity>) -> Result<Vec<Entity>, Error> {
        let counted = patterns.iter().filter_map(|it| match &it.entity {
            Some(Kind::TableEntry(it)) => it.counter_data.map(|_| it.table_id),
            _ => None,
        });
        let counted = Vec::from_iter(counted);
        let mut tries = 1;
        loop {
            let (mut reader, mut entities) = (self.read(patterns.clone()).await?, Vec::new());
            while let Some(entity) = reader.next().await? {
                entities.push(entity);
            }
            if !matches!(self.dialect, Dialect::BfSwitchd(_)) {
                return Ok(entities);
            }
            match self.add_counts(&mut entities, &counted).await {
                Err(Error::Status(it)) if it.code() == Code::NotFound && tries < COUNTER_READS => {
                    tries += 1
                }
                result => return result.map(|()| entities),
            }
        }
    }

    /// `bf_switchd` does not ask the chip for counts when it reads a table, but only for each counter by its key.
    async fn add_counts(&self, entities: &mut [Entity], tables: &[u32]) -> Result<(), Error> {
        let entries = entities.iter_mut().filter_map(|it| match &mut it.entity {
            // It takes an empty key to mean all counters, which it cannot read.
            Some(Kind::TableEntry(it)) if !it.r#match.is_empty() => Some(it),
            _ => None,
        });
        let entries = Vec::from_iter(entries.filter(|it| tables.contains(&it.table_id)));
        if entries.is_empty() {
            return Ok(());
        }
        let pattern = |entry: &TableEntry| DirectCounterEntry {
            table_entry: Some(TableEntry {
                table_id: entry.table_id,
                r#match: entry.r#match.clone(),
                priority: entry.priority,
                ..Default::default()
            }),
            data: None,
        };
        let patterns = entries.iter().map(|it| pattern(it).into()).collect();
        let counters = self.client.read(patterns).await?.collect().await?;
        for (entry, counter) in entries.into_iter().zip(counters) {
            if let Some(Kind::DirectCounterEntry(counter)) = counter.entity {
                entry.counter_data = counter.data;
            }
        }
        Ok(())
    }
}

impl Entities<'_> {
    /// The next entity, or `None` after the last.
    pub async fn next(&mut self) -> Result<Option<Entity>, Error> {
        while let Some(reader) = &mut self.reader {
            match (reader.next().await?, self.dialect) {
                (Some(it), Dialect::Stratum(halves)) if lock(halves).is_half(&it) => {
                    self.deferred.push(it)
                }
                (Some(it), Dialect::BfSwitchd(_)) if is_reserved_group(&it) => {}
                (Some(it), _) => return Ok(Some(it)),
                (None, dialect) => {
                    self.reader = None;
                    if let Dialect::Stratum(halves) = dialect {
                        self.deferred = lock(halves).join(&self.deferred);
                    }
                }
            }
        }
        Ok(self.deferred.pop())
    }
}

async fn write_halves(
    halves: &Mutex<Halves>,
    primary: &Primary,
    updates: &[Update],
) -> Result<Vec<Result<(), Refusal>>, Error> {
    let mut results = vec![Ok(()); updates.len()];
    let rounds = lock(halves).rounds(updates);
    for round in rounds {
        let translate = |at: &usize| lock(halves).translate(&updates[*at]);
        let translations = Vec::from_iter(round.iter().map(translate));
        let sent = Vec::from_iter(translations.iter().flat_map(|it| &it.updates).cloned());
        let (mut answers, mut inverses) = (primary.write(sent).await?.into_iter(), Vec::new());
        for (at, translation) in round.into_iter().zip(translations) {
            let own = Vec::from_iter(answers.by_ref().take(translation.updates.len()));
            let accepted = Vec::from_iter(own.iter().map(Result::is_ok));
            inverses.extend(lock(halves).confirm(translation, &accepted));
            results[at] = own.into_iter().collect();
        }
        // If a half cannot be taken back, the switch must be read again.
        for result in primary.write(inverses).await? {
            result.map_err(|refusal| Error::Status(refusal.into()))?;
        }
    }
    Ok(results)
}

fn is_reserved_group(entity: &Entity) -> bool {
    let Some(Kind::PacketReplicationEngineEntry(entry)) = &entity.entity else {
        return false;
    };
    matches!(
        &entry.r#type,
        Some(Replication::MulticastGroupEntry(it)) if it.multicast_group_id >= FIRST_RESERVED_GROUP
    )
}

fn lock(halves: &Mutex<Halves>) -> MutexGuard<'_, Halves> {
    halves.lock().unwrap_or_else(PoisonError::into_inner)
}
