//! The connection to the switch: it connects, loads the pipeline if need be, reads the tables, and
//! does all that again whenever the connection is lost.

use std::sync::Arc;
use std::time::Duration;

use addon_api::Message;
use agent::features::Query;
use agent::hardware::ExpectedHalves;
use agent::mapping::P4Mapping;
use agent::mapping::base::{Base, Contents};
use agent::mapping::features::has_features;
use agent::mapping::file::SwitchContents;
use futures::future::{BoxFuture, FutureExt, OptionFuture};
use p4runtime::Schema;
use p4runtime::v1::{Entity, Update, entity};
use p4runtime_grpc::{Client, Code, Primary, Refusal, Target, drop_when_idle};

use super::cpu_port::{CpuPort, Taps};
use super::program::Program;
use super::refusals::Refusals;
use super::server::Server;
use super::{mapped, pipeline};

const FIRST_RETRY: Duration = Duration::from_millis(10);
const LAST_RETRY: Duration = Duration::from_secs(1);

pub(super) enum Event {
    /// The switch was read: the FIB's tables, and everything else that the bridge keeps.
    Read(Contents, Vec<Entity>),
    /// The switch was read: the tables of its mapping file.
    ReadMapped(Box<SwitchContents>),
    /// The batch was answered, with whether each update was accepted.
    Written(Vec<bool>),
    /// The query was answered with these entities, or with `None` if the switch has no such service.
    Answer(Query, Option<Vec<Entity>>),
    /// The switch already runs the program with features. [`Switch::reconnect`] must follow.
    HasFeatures,
    Message(Message),
    Lost(String),
}

type Attempt<T> = BoxFuture<'static, Result<T, p4runtime_grpc::Error>>;
/// A batch's updates, and the result of each.
type Answered = (Vec<Update>, Vec<Result<(), Refusal>>);

enum State {
    Connecting(Attempt<(Connection, Event)>),
    Connected(Connection),
}

struct Connection {
    primary: Primary,
    server: Box<Server>,
    cpu_port: CpuPort,
    batch: Option<Attempt<Answered>>,
    query: Option<Attempt<Event>>,
}

pub(super) struct Switch {
    pub connector: Connector,
    pub refusals: Refusals,
    retry: Duration,
    state: State,
}

#[derive(Clone)]
pub(super) struct Connector {
    pub target: Target,
    pub program: Program,
    /// Works out the cookie of a plain router's program, with features or without.
    pub plain_cookie: Arc<dyn Fn(bool) -> Option<u64> + Send + Sync>,
    pub taps: Taps,
    pub expected_halves: ExpectedHalves,
    /// What to read besides the FIB's tables.
    pub other_patterns: Vec<Entity>,
    /// The id rises by one with each attempt. That outranks our own dead connections, but never a
    /// bridge that started later.
    pub election_id: u128,
}

impl Switch {
    pub fn new(connector: Connector) -> Self {
        let state = State::Connecting(connector.clone().connect(Duration::ZERO).boxed());
        Self {
            connector,
            refusals: Refusals::default(),
            retry: FIRST_RETRY,
            state,
        }
    }

    pub fn server(&self) -> Option<&Server> {
        match &self.state {
            State::Connected(connection) => Some(&connection.server),
            State::Connecting(_) => None,
        }
    }

    /// Whether the switch can take a batch.
    pub fn is_idle(&self) -> bool {
        matches!(
            &self.state,
            State::Connected(Connection { batch: None, .. })
        )
    }

    /// Starts a batch. There is no time limit: a write that was given up on could still land after
    /// the tables had been read again.
    pub fn write(&mut self, mut updates: Vec<Update>) {
        if let State::Connected(connection) = &mut self.state {
            let (primary, server) = (connection.primary.clone(), connection.server.clone());
            let writing = async move {
                let results = server.write(&primary, &mut updates).await?;
                Ok((updates, results))
            };
            connection.batch = Some(writing.boxed());
        }
    }

    /// Whether the switch can take a query.
    pub fn takes_query(&self) -> bool {
        matches!(
            &self.state,
            State::Connected(Connection { query: None, .. })
        )
    }

    /// Starts a query, which no batch waits for.
    pub fn ask(&mut self, query: Query) {
        if let State::Connected(connection) = &mut self.state {
            let (primary, server) = (connection.primary.clone(), connection.server.clone());
            let asking = async move {
                let read = match query.clone() {
                    Query::Shapers(shapers) => primary.set_shapers(shapers).await?.then(Vec::new),
                    Query::RuleCounts(patterns) | Query::StationCounts(patterns) => {
                        Some(server.collect(patterns).await?)
                    }
                };
                Ok(Event::Answer(query, read))
            };
            connection.query = Some(asking.boxed());
        }
    }

    pub fn send(&self, message: Message) {
        if let State::Connected(connection) = &self.state {
            connection.cpu_port.send(message);
        }
    }

    pub fn reconnect(&mut self) {
        self.connector.election_id = self.connector.election_id.saturating_add(1);
        self.state = State::Connecting(self.connector.clone().connect(self.retry).boxed());
        self.retry = LAST_RETRY.min(self.retry * 2);
    }

    /// Waits for the next event, and is safe to cancel. After [`Event::Lost`], the caller must call
    /// [`Self::reconnect`].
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
                query,
                ..
            }) => tokio::select! {
                Some(answer) = OptionFuture::from(query.as_mut()) => {
                    *query = None;
                    answer
                }
                Some(results) = OptionFuture::from(batch.as_mut()) => {
                    *batch = None;
                    results.map(|answered| self.classify(answered))
                }
                Some(message) = cpu_port.messages_in.recv() => Ok(Event::Message(message)),
                error = primary.lost() => Err(error),
            },
        };
        // The clock has stepped back, or the bridge that took over from us is gone.
        if let Err(p4runtime_grpc::Error::Outbid(highest)) = event {
            self.connector.election_id = highest;
        }
        event.unwrap_or_else(|error| Event::Lost(error.to_string()))
    }

    fn classify(&mut self, (updates, results): Answered) -> Event {
        let schema = &self.connector.program.schema;
        for (update, result) in updates.iter().zip(&results) {
            let Err(refusal) = result else { continue };
            let report = self.refusals.report(schema, update, refusal);
            if refusal.code == Code::AlreadyExists {
                return Event::Lost(format!(
                    "the switch holds an entry that we did not write: {report}"
                ));
            }
        }
        if results.iter().all(Result::is_ok) {
            self.retry = FIRST_RETRY;
        }
        drop_when_idle(updates);
        Event::Written(results.iter().map(Result::is_ok).collect())
    }
}

impl Connector {
    async fn connect(self, delay: Duration) -> Result<(Connection, Event), p4runtime_grpc::Error> {
        let Program {
            schema,
            device_config,
            format,
            cookie,
            mapping,
            is_plain_router,
        } = &self.program;
        tokio::time::sleep(delay).await;
        let (primary, events) = Client::connect(&self.target)
            .await?
            .become_primary(self.election_id)
            .await?;
        let server = Server::new(
            Client::clone(&primary),
            *format,
            schema.clone(),
            self.expected_halves,
        );
        // The CPU port starts before the tables are read, which can take longer than a routing protocol waits.
        let cpu_port = CpuPort::start(&primary, &server, events, schema, &self.taps);
        let connection = Connection {
            primary: primary.clone(),
            server: server.clone().into(),
            cpu_port,
            batch: None,
            query: None,
        };
        let (running, with_features) = (primary.cookie().await?, has_features(schema));
        let is_sibling = || {
            running.is_some() && *is_plain_router && running == (self.plain_cookie)(!with_features)
        };
        match (running == Some(*cookie), with_features) {
            (true, false) => {}
            (true, true) => pipeline::finish_change(&primary, &self.program).await,
            (false, false) if is_sibling() => return Ok((connection, Event::HasFeatures)),
            (false, true) if is_sibling() => {
                pipeline::change_with_entries(&primary, &self.program).await?;
            }
            (false, _) => {
                tracing::info!("loading the pipeline");
                let p4info = schema.p4info().clone();
                (primary.set_pipeline(p4info, device_config.clone(), *cookie)).await?;
            }
        }
        let read = match mapping {
            Some(file) => Event::ReadMapped(mapped::read(&server, file).await?.into()),
            None => Event::Read(
                read(&server, schema).await?,
                server.collect(self.other_patterns).await?,
            ),
        };
        Ok((connection, read))
    }
}

/// Reads the FIB's tables, as the switch holds them.
pub(super) async fn read(
    server: &Server,
    schema: &Schema,
) -> Result<Contents, p4runtime_grpc::Error> {
    let mut reader = server.read(Base.read_patterns(schema)).await?;
    let mut contents = Contents::default();
    while let Some(read) = reader.next().await? {
        if let Some(entity::Entity::TableEntry(entry)) = read.entity {
            contents.extend(Base.decode(schema, &entry));
        }
        // BMv2 sends everything as one message, and a failover must not wait for its end.
        tokio::task::coop::consume_budget().await;
    }
    Ok(contents)
}
