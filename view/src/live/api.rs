//! The HTTP API that the page polls. A response is JSON, and an error is a sentence in plain text.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use axum::Json;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use labfile::Family;
use netns::{Lab, Status};
use scenario::Flow;
use serde::Deserialize;
use serde_json::{Value, json};

use super::watch::LabWatcher;
use super::{tables, traffic};
use crate::events;

/// The most rows of a table that are sent. Any more are only counted.
const MAX_ROWS: usize = 1000;

type ApiResult = Result<Json<Value>, ApiError>;

#[derive(Debug, thiserror::Error)]
pub enum ApiError {
    #[error("{node} has no table `{topic}`")]
    NoSuchTable { node: String, topic: String },
    #[error(transparent)]
    UnknownProtocol(#[from] scenario::UnknownProtocol),
    #[error("{0} is stopped")]
    Stopped(String),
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
            Self::NoSuchTable { .. } | Self::UnknownProtocol(_) | Self::Name(_) => {
                StatusCode::BAD_REQUEST
            }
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
    State(watch): State<Arc<LabWatcher>>,
    Query(query): Query<StateQuery>,
) -> ApiResult {
    answer(watch, move |lab, status| {
        let carried = traffic::carried(lab, &status);
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let nodes = lab.plan().nodes.iter();
        let topics: BTreeMap<_, _> = nodes
            .map(|node| (&node.name, tables::topics(node)))
            .collect();
        Ok(json!({
            "time": time.as_secs_f64(),
            "topics": topics,
            "carried": carried,
            "revision": lab.plan().lifetime.revision,
            "events": events::read(lab, query.events).map_err(ApiError::Events)?,
            "status": status,
        }))
    })
    .await
}

#[derive(Deserialize)]
pub struct TableQuery {
    node: String,
    topic: String,
    #[serde(default)]
    filter: String,
}

pub async fn table(
    State(watch): State<Arc<LabWatcher>>,
    Query(query): Query<TableQuery>,
) -> ApiResult {
    answer(watch, move |lab, status| {
        let id = lab.plan().find_node(&query.node)?;
        if !status.nodes[id].running {
            return Err(ApiError::Stopped(query.node));
        }
        let table = tables::read(lab, id, &query.topic);
        let mut rows = tokio::runtime::Handle::current().block_on(table)?;
        let has_text = |cell: &Value| match cell {
            Value::String(text) => text.contains(&query.filter),
            other => other.to_string().contains(&query.filter),
        };
        rows.retain(|row| {
            row.as_object()
                .is_some_and(|row| row.values().any(has_text))
        });
        let total = rows.len();
        rows.truncate(MAX_ROWS);
        Ok(json!({ "rows": rows, "total": total }))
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
    State(watch): State<Arc<LabWatcher>>,
    Query(query): Query<TraceQuery>,
) -> ApiResult {
    answer(watch, move |lab, _| {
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
        Ok(json!(scenario::trace(lab, from, flow)?))
    })
    .await
}

/// Runs `work` on the current lab, in a thread of its own because every call to a lab blocks.
async fn answer(
    watch: Arc<LabWatcher>,
    work: impl FnOnce(&Lab, Status) -> Result<Value, ApiError> + Send + 'static,
) -> ApiResult {
    let thread = tokio::task::spawn_blocking(move || {
        let (instance, status) = watch.now()?;
        work(&instance.lab, status)
    });
    thread.await?.map(Json)
}
