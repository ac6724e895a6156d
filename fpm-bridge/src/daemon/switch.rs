//! The connection to the switch: it connects, loads the pipeline if need be, reads the tables, and
//! does all that again whenever the connection is lost.

use std::sync::Arc;
use std::time::Duration;

use futures::future::{BoxFuture, FutureExt, OptionFuture};
use p4runtime::v1::{self, Update};
use p4runtime::{Client, Code, Events, Primary, Refusal, Schema, Target};

use super::program::Program;
use crate::Config;
use crate::tables::{Contents, Family, wire};

const FIRST_RETRY: Duration = Duration::from_millis(10);
const LAST_RETRY: Duration = Duration::from_secs(1);

pub(super) enum Event {
    Read(Contents),
    /// Whether each update of the batch was accepted.
    Written(Vec<bool>),
    Lost(String),
}

type Attempt<T> = BoxFuture<'static, Result<T, p4runtime::Error>>;

enum State {
    Connecting(Attempt<(Primary, Events, Contents)>),
    Connected {
        primary: Primary,
        batch: Option<Attempt<Vec<Result<(), Refusal>>>>,
    },
}

pub(super) struct Switch {
    target: Target,
    pub program: Arc<Program>,
    /// It rises with each attempt to outrank our own dead connections, but never a later bridge.
    election_id: u128,
    retry: Duration,
    state: State,
}

impl Switch {
    pub fn new(config: &Config, program: Program) -> Self {
        let tls = config.tls.clone().map(|tls| p4runtime::Tls {
            ca: tls.ca,
            identity: tls.certificate.zip(tls.key),
        });
        let target = Target {
            tls,
            ..Target::new(&config.switch, config.device_id)
        };
        let (program, election_id) = (Arc::new(program), p4runtime::election_id_now());
        let first = connect(target.clone(), program.clone(), election_id, Duration::ZERO);
        Self {
            target,
            program,
            election_id,
            retry: FIRST_RETRY,
            state: State::Connecting(first.boxed()),
        }
    }

    pub fn primary(&self) -> Option<&Primary> {
        match &self.state {
            State::Connected { primary, .. } => Some(primary),
            State::Connecting(_) => None,
        }
    }

    /// Starts a batch. There is no time limit: a write that was given up on could still land after
    /// the tables had been read again.
    pub fn write(&mut self, updates: Vec<Update>) {
        if let State::Connected { primary, batch } = &mut self.state {
            let primary = primary.clone();
            *batch = Some(async move { primary.write(updates).await }.boxed());
        }
    }

    pub fn reconnect(&mut self) {
        self.election_id += 1;
        let attempt = connect(
            self.target.clone(),
            self.program.clone(),
            self.election_id,
            self.retry,
        );
        self.state = State::Connecting(attempt.boxed());
        self.retry = LAST_RETRY.min(self.retry * 2);
    }

    /// Safe to cancel. After [`Event::Lost`], the caller is to [`Self::reconnect`].
    pub async fn next(&mut self) -> Event {
        match &mut self.state {
            State::Connecting(attempt) => match attempt.await {
                Ok((primary, _events, contents)) => {
                    self.state = State::Connected {
                        primary,
                        batch: None,
                    };
                    Event::Read(contents)
                }
                Err(error) => Event::Lost(error.to_string()),
            },
            State::Connected { primary, batch } => {
                let results = tokio::select! {
                    Some(results) = OptionFuture::from(batch.as_mut()) => results,
                    error = primary.lost() => Err(error),
                };
                *batch = None;
                results.map_or_else(
                    |error| Event::Lost(error.to_string()),
                    |results| self.judge(&results),
                )
            }
        }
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

async fn connect(
    target: Target,
    program: Arc<Program>,
    election_id: u128,
    delay: Duration,
) -> Result<(Primary, Events, Contents), p4runtime::Error> {
    tokio::time::sleep(delay).await;
    let (primary, events) = Client::connect(&target)
        .await?
        .become_primary(election_id)
        .await?;
    if primary.cookie().await? != Some(program.cookie) {
        tracing::info!("loading the pipeline");
        let p4info = program.schema.p4info().clone();
        primary
            .set_pipeline(p4info, program.device_config.clone(), program.cookie)
            .await?;
    }
    let contents = read(&primary, &program.schema).await?;
    Ok((primary, events, contents))
}

/// The base program's tables, as the switch holds them.
pub(super) async fn read(client: &Client, schema: &Schema) -> Result<Contents, p4runtime::Error> {
    let defaults = Family::ALL.map(|family| (wire::route_table(family), true));
    let patterns = wire::TABLES
        .map(|table| (table, false))
        .into_iter()
        .chain(defaults);
    let patterns = patterns.filter_map(|(table, is_default_action)| {
        let table_id = schema.table(table).ok()?.id();
        Some(
            v1::TableEntry {
                table_id,
                is_default_action,
                ..Default::default()
            }
            .into(),
        )
    });
    let patterns = patterns.collect();
    let mut reader = client.read(patterns).await?;
    let mut contents = Contents::default();
    while let Some(entry) = reader.next_entry().await? {
        contents.extend(wire::decode(schema, &entry));
        // BMv2 sends everything as one message, and a failover must not wait for its end.
        tokio::task::coop::consume_budget().await;
    }
    Ok(contents)
}
