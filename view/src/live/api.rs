//! The HTTP API that the page polls. A response is JSON, and an error is a sentence in plain text.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use labfile::Family;
use netns::Status;
use scenario::Flow;
use scenario::listing::Layout;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::sync::Semaphore;

use super::watch::{LabInstance, LabWatcher};
use super::{filter, state, tables};

/// The most rows of a table that are sent. Any more are only counted.
const MAX_ROWS: usize = 1000;

/// The lab, and the turns to ask it. Their number bounds the load that many pages can cause, and the state has its
/// own, so that it never waits behind a table.
pub struct Api {
    pub watcher: LabWatcher,
    for_state: Arc<Semaphore>,
    for_details: Arc<Semaphore>,
}

impl Api {
    pub fn new(watcher: LabWatcher) -> Self {
        Self {
            watcher,
            for_state: Semaphore::new(2).into(),
            for_details: Semaphore::new(12).into(),
        }
    }

    /// Runs `work` on the current lab, in a thread of its own because every call to a lab blocks.
    async fn answer<T: Serialize + Send + 'static>(
        self: Arc<Self>,
        turns: Arc<Semaphore>,
        work: impl FnOnce(&Self, &LabInstance, Status) -> Result<T, ApiError> + Send + 'static,
    ) -> Result<Json<T>, ApiError> {
        let turn = turns.acquire_owned().await;
        let thread = tokio::task::spawn_blocking(move || {
            let (_turn, (instance, status)) = (turn, self.watcher.now()?);
            work(&self, &instance, status)
        });
        thread.await?.map(Json)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ApiError {
    #[error(transparent)]
    UnknownProtocol(#[from] scenario::UnknownProtocol),
    #[error("{0}")]
    Unavailable(String),
    #[error(transparent)]
    Name(#[from] labfile::NotFound),
    #[error(transparent)]
    Lab(#[from] netns::Error),
    #[error(transparent)]
    Bridge(#[from] fpm_bridge::control::Error),
    #[error(transparent)]
    Frr(#[from] frr::Error),
    #[error(transparent)]
    Trace(#[from] scenario::Error),
    #[error("cannot read the lab's events: {0}")]
    Events(std::io::Error),
    #[error(transparent)]
    Thread(#[from] tokio::task::JoinError),
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let status = match self {
            Self::UnknownProtocol(_) | Self::Name(_) => StatusCode::BAD_REQUEST,
            _ => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, self.to_string()).into_response()
    }
}

#[derive(Deserialize)]
pub struct StateQuery {
    #[serde(default)]
    events: u64,
}

pub async fn state(
    State(api): State<Arc<Api>>,
    Query(query): Query<StateQuery>,
) -> impl IntoResponse {
    let turns = api.for_state.clone();
    api.answer(turns, move |_, instance, status| {
        state::read(instance, &status, query.events)
    })
    .await
}

#[derive(Deserialize)]
pub struct NodeQuery {
    node: String,
    #[serde(default)]
    topic: String,
    #[serde(default)]
    filter: String,
}

/// A node's facts and topics, with the table of the topic asked for, or else of its first. A table that cannot be read
/// has an `error` in its place.
pub async fn node(
    State(api): State<Arc<Api>>,
    Query(query): Query<NodeQuery>,
) -> impl IntoResponse {
    let turns = api.for_details.clone();
    api.answer(turns, move |api, instance, status| {
        let (lab, plan) = (&instance.lab, instance.lab.plan());
        let id = plan.find_node(&query.node)?;
        let reader = tables::Reader::new(lab, id, &status.nodes[id], state::process_faults(instance)?);
        let topics = reader.topics();
        let topic = topics.iter().find(|it| **it == query.topic).or(topics.first()).copied();
        let table = |topic| {
            let rows = tokio::runtime::Handle::current().block_on(reader.read(topic))?;
            let layout = Layout::new(api.watcher.addons.columns(topic), &rows, Some((plan, id)));
            let found = filter::matches(&query.filter, plan, &rows, |row| layout.cells(row));
            let shown = Vec::from_iter(found.iter().take(MAX_ROWS).map(|&it| layout.cells(&rows[it])));
            Ok(json!({ "headings": layout.headings(), "rows": shown, "matches": found.len(), "total": rows.len() }))
        };
        let failure = |error: ApiError| json!({ "error": error.to_string() });
        Ok::<Value, _>(json!({
            "facts": reader.facts(),
            "table": topic.map(|it| table(it).unwrap_or_else(failure)),
            "topics": topics,
            "topic": topic,
        }))
    })
    .await
}

#[derive(Deserialize)]
pub struct TraceQuery {
    from: String,
    to: String,
    #[serde(default)]
    ipv6: bool,
    protocol: Option<String>,
    sport: Option<u16>,
    dport: Option<u16>,
}

pub async fn trace(
    State(api): State<Arc<Api>>,
    Query(query): Query<TraceQuery>,
) -> impl IntoResponse {
    let turns = api.for_details.clone();
    api.answer(turns, move |_, LabInstance { lab, .. }, _| {
        let from = lab.plan().find_node(&query.from)?;
        let family = query.ipv6.then_some(Family::V6);
        let usual = Flow::between(lab.plan().find_flows(from, &query.to, family)?[0]);
        let protocol = query
            .protocol
            .map_or(Ok(usual.protocol), |name| name.parse());
        let flow = Flow {
            protocol: protocol?,
            source_port: query.sport.unwrap_or(usual.source_port),
            destination_port: query.dport.unwrap_or(usual.destination_port),
            ..usual
        };
        Ok(scenario::trace(lab, from, flow)?)
    })
    .await
}
