//! The connection to the switch: it connects, loads the pipeline if need be, reads the tables, and
//! does all that again whenever the connection is lost.

use std::time::Duration;

use addon_api::Message;
use futures::future::{BoxFuture, FutureExt, OptionFuture};
use p4runtime::Schema;
use p4runtime::v1::{Entity, MulticastGroupEntry, TableEntry, Update};
use p4runtime_grpc::{Client, Code, Primary, Refusal, Target};

use super::cpu_port::{CpuPort, Taps};
use super::program::Program;
use crate::host::addon_tables;
use crate::offload;
use crate::tables::{Contents, Family, wire};

const FIRST_RETRY: Duration = Duration::from_millis(10);
const LAST_RETRY: Duration = Duration::from_secs(1);

pub(super) enum Event {
    /// The routing tables, and everything else that the bridge keeps.
    Read(Contents, Vec<Entity>),
    /// Whether each update of the batch was accepted.
    Written(Vec<bool>),
    Message(Message),
    Lost(String),
}

type Attempt<T> = BoxFuture<'static, Result<T, p4runtime_grpc::Error>>;

enum State {
    Connecting(Attempt<(Connection, Event)>),
    Connected(Connection),
}

struct Connection {
    primary: Primary,
    cpu_port: CpuPort,
    batch: Option<Attempt<Vec<Result<(), Refusal>>>>,
}

pub(super) struct Switch {
    pub dialler: Dialler,
    retry: Duration,
    state: State,
}

#[derive(Clone)]
pub(super) struct Dialler {
    pub target: Target,
    pub program: Program,
    pub taps: Taps,
    /// The multicast groups are the add-ons'. Otherwise they are left alone.
    pub uses_copies: bool,
    /// It rises with each attempt to outrank our own dead connections, but never a later bridge.
    pub election_id: u128,
}

impl Switch {
    pub fn new(dialler: Dialler) -> Self {
        let state = State::Connecting(dialler.clone().connect(Duration::ZERO).boxed());
        Self {
            dialler,
            retry: FIRST_RETRY,
            state,
        }
    }

    pub fn client(&self) -> Option<&Client> {
        match &self.state {
            State::Connected(connection) => Some(&connection.primary),
            State::Connecting(_) => None,
        }
    }

    /// Whether it can take a batch.
    pub fn is_idle(&self) -> bool {
        matches!(
            &self.state,
            State::Connected(Connection { batch: None, .. })
        )
    }

    /// Starts a batch. There is no time limit: a write that was given up on could still land after
    /// the tables had been read again.
    pub fn write(&mut self, updates: Vec<Update>) {
        if let State::Connected(connection) = &mut self.state {
            let primary = connection.primary.clone();
            connection.batch = Some(async move { primary.write(updates).await }.boxed());
        }
    }

    pub fn send(&self, message: Message) {
        if let State::Connected(connection) = &self.state {
            connection.cpu_port.send(message);
        }
    }

    pub fn reconnect(&mut self) {
        self.dialler.election_id = self.dialler.election_id.saturating_add(1);
        self.state = State::Connecting(self.dialler.clone().connect(self.retry).boxed());
        self.retry = LAST_RETRY.min(self.retry * 2);
    }

    /// Safe to cancel. After [`Event::Lost`], the caller is to [`Self::reconnect`].
    pub async fn next(&mut self) -> Event {
        let event = match &mut self.state {
            State::Connecting(attempt) => attempt.await.map(|(connection, read)| {
                self.state = State::Connected(connection);
                read
            }),
            State::Connected(Connection {
                primary,
                cpu_port,
                batch,
            }) => tokio::select! {
                Some(results) = OptionFuture::from(batch.as_mut()) => {
                    *batch = None;
                    results.map(|results| self.judge(&results))
                }
                Some(message) = cpu_port.messages_in.recv() => Ok(Event::Message(message)),
                error = primary.lost() => Err(error),
            },
        };
        // The clock has stepped back, or the bridge that took over from us is gone.
        if let Err(p4runtime_grpc::Error::Outbid(highest)) = event {
            self.dialler.election_id = highest;
        }
        event.unwrap_or_else(|error| Event::Lost(error.to_string()))
    }

    fn judge(&mut self, results: &[Result<(), Refusal>]) -> Event {
        let mut refusals = results.iter().filter_map(|result| result.as_ref().err());
        if let Some(refusal) = refusals
            .clone()
            .find(|refusal| refusal.code == Code::AlreadyExists)
        {
            return Event::Lost(format!(
                "the switch holds an entry that we did not write: {refusal}"
            ));
        }
        match refusals.next() {
            Some(refusal) => tracing::debug!(%refusal, "the switch refused a write"),
            None => self.retry = FIRST_RETRY,
        }
        Event::Written(results.iter().map(Result::is_ok).collect())
    }
}

impl Dialler {
    async fn connect(self, delay: Duration) -> Result<(Connection, Event), p4runtime_grpc::Error> {
        let Program {
            schema,
            device_config,
            cookie,
        } = self.program;
        tokio::time::sleep(delay).await;
        let (primary, events) = Client::connect(&self.target)
            .await?
            .become_primary(self.election_id)
            .await?;
        // Before the tables are read, which can take longer than a routing protocol waits.
        let cpu_port = CpuPort::start(&primary, events, &schema, &self.taps);
        if primary.cookie().await? != Some(cookie) {
            tracing::info!("loading the pipeline");
            primary
                .set_pipeline(schema.p4info().clone(), device_config, cookie)
                .await?;
        }
        let read = Event::Read(
            read(&primary, &schema).await?,
            read_others(&primary, &schema, self.uses_copies).await?,
        );
        Ok((
            Connection {
                primary,
                cpu_port,
                batch: None,
            },
            read,
        ))
    }
}

fn pattern(table_id: u32, is_default_action: bool) -> Entity {
    TableEntry {
        table_id,
        is_default_action,
        ..Default::default()
    }
    .into()
}

/// The base program's tables, as the switch holds them.
pub(super) async fn read(
    client: &Client,
    schema: &Schema,
) -> Result<Contents, p4runtime_grpc::Error> {
    let defaults = Family::ALL.map(|family| (wire::route_table(family), true));
    let patterns = (wire::TABLES
        .map(|table| (table, false))
        .into_iter()
        .chain(defaults))
    .filter_map(|(table, default)| Some(pattern(schema.table(table).ok()?.id(), default)))
    .collect();
    let mut reader = client.read(patterns).await?;
    let mut contents = Contents::default();
    while let Some(entry) = reader.next_entry().await? {
        contents.extend(wire::decode(schema, &entry));
        // BMv2 sends everything as one message, and a failover must not wait for its end.
        tokio::task::coop::consume_budget().await;
    }
    Ok(contents)
}

async fn read_others(
    client: &Client,
    schema: &Schema,
    uses_copies: bool,
) -> Result<Vec<Entity>, p4runtime_grpc::Error> {
    let mut patterns = Vec::from_iter(uses_copies.then(|| MulticastGroupEntry::default().into()));
    let of_exceptions = offload::TABLES
        .iter()
        .filter_map(|name| schema.table(name).ok());
    patterns.extend(of_exceptions.map(|table| pattern(table.id(), false)));
    for table in addon_tables(schema) {
        patterns.push(pattern(table.id(), false));
        let has_settable_default =
            table.const_default_action_id == 0 && table.implementation_id == 0;
        patterns.extend(has_settable_default.then(|| pattern(table.id(), true)));
    }
    if patterns.is_empty() {
        return Ok(Vec::new());
    }
    client.read(patterns).await?.collect().await
}
