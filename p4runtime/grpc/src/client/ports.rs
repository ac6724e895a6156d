//! Port state. P4Runtime has none, but switches such as Stratum serve gNMI on the same address.

use std::collections::{BTreeSet, VecDeque};

use bytes::Bytes;
use p4runtime::gnmi::typed_value::Value;
use p4runtime::gnmi::{self, Path, PathElem};
use prost::Message;
use tokio_stream::{self as stream, StreamExt};
use tonic::codegen::http::uri::PathAndQuery;
use tonic::{Request, Status, Streaming};

use super::encoded::Encoded;
use super::{Client, Error};

const LEAF: &str = "oper-status";

/// A subscription that gives each port's state at first, and then each change.
#[derive(Debug)]
pub struct PortStates {
    responses: Streaming<Bytes>,
    unread: VecDeque<(String, bool)>,
    /// The ports whose first state has not come yet.
    unanswered: BTreeSet<String>,
}

impl Client {
    /// Subscribes to OpenConfig's `/interfaces/interface[name=…]/state/oper-status` of each port.
    pub async fn watch_ports(&self, names: &[String]) -> Result<PortStates, Error> {
        let on_change = |name| gnmi::Subscription {
            path: Some(path(name)),
            mode: gnmi::SubscriptionMode::OnChange.into(),
        };
        let list = gnmi::SubscriptionList {
            subscription: names.iter().map(String::as_str).map(on_change).collect(),
            encoding: gnmi::Encoding::Proto.into(),
        };
        // Some servers take the end of the requests for the end of the subscription.
        let request = gnmi::SubscribeRequest {
            subscribe: Some(list),
        };
        let requests = stream::once(Bytes::from(request.encode_to_vec())).chain(stream::pending());
        let path = PathAndQuery::from_static("/gnmi.gNMI/Subscribe");
        let mut call = self.call().await?;
        let responses = call
            .streaming(Request::new(requests), path, Encoded)
            .await?;
        Ok(PortStates {
            responses: responses.into_inner(),
            unread: VecDeque::new(),
            unanswered: names.iter().cloned().collect(),
        })
    }
}

impl PortStates {
    /// A port's name and whether it is up; `None` when the server ends the subscription.
    ///
    /// It fails with `InvalidArgument` if the server refuses a port's name, and with `NotFound` if it has no state
    /// for one. The other ports' states may still follow.
    pub async fn next(&mut self) -> Result<Option<(String, bool)>, Error> {
        while self.unread.is_empty() {
            let Some(response) = self.responses.message().await? else {
                return Ok(None);
            };
            if let Some(error) = gnmi::SubscribeFailure::decode(response.clone())?.error {
                return Err(Status::invalid_argument(error.message).into());
            }
            let response = gnmi::SubscribeResponse::decode(response)?;
            let gnmi::Notification { prefix, update } = response.update.unwrap_or_default();
            for (name, up) in update
                .into_iter()
                .filter_map(|it| state(prefix.as_ref(), it))
            {
                self.unanswered.remove(&name);
                self.unread.push_back((name, up));
            }
            if response.sync_response && !self.unanswered.is_empty() {
                let names = Vec::from_iter(std::mem::take(&mut self.unanswered)).join(", ");
                return Err(Status::not_found(format!("no {LEAF} came for {names}")).into());
            }
        }
        Ok(self.unread.pop_front())
    }
}

fn path(port: &str) -> Path {
    let mut elem = ["interfaces", "interface", "state", LEAF].map(|name| PathElem {
        name: name.into(),
        ..Default::default()
    });
    elem[1].key.insert("name".into(), port.into());
    Path { elem: elem.into() }
}

fn state(prefix: Option<&Path>, update: gnmi::Update) -> Option<(String, bool)> {
    let mut elements = prefix
        .into_iter()
        .chain(&update.path)
        .flat_map(|path| &path.elem);
    let name = elements
        .find_map(|element| element.key.get("name"))?
        .clone();
    let up = match update.val?.value? {
        Value::StringVal(text) => text == "UP",
        Value::JsonVal(json) | Value::JsonIetfVal(json) => json.trim_ascii() == b"\"UP\"",
    };
    (elements.last()?.name == LEAF).then_some((name, up))
}
