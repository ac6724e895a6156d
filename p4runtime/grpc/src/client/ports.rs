//! Port state. P4Runtime has none, but switches such as Stratum serve gNMI on the same address.

use std::collections::VecDeque;

use p4runtime::gnmi::typed_value::Value;
use p4runtime::gnmi::{self, Path, PathElem};
use tokio_stream::{self as stream, StreamExt};
use tonic::Streaming;

use super::{Client, Error};
use crate::g_nmi_client::GNmiClient;

const LEAF: &str = "oper-status";

/// A subscription that gives each port's state at first, and then each change.
#[derive(Debug)]
pub struct PortStates {
    responses: Streaming<gnmi::SubscribeResponse>,
    unread: VecDeque<(String, bool)>,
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
        let requests = stream::iter([gnmi::SubscribeRequest {
            subscribe: Some(list),
        }])
        .chain(stream::pending());
        let responses = GNmiClient::new(self.channel.clone())
            .subscribe(requests)
            .await?
            .into_inner();
        Ok(PortStates {
            responses,
            unread: VecDeque::new(),
        })
    }
}

impl PortStates {
    /// A port's name and whether it is up; `None` when the server ends the subscription.
    pub async fn next(&mut self) -> Result<Option<(String, bool)>, Error> {
        while self.unread.is_empty() {
            let Some(response) = self.responses.message().await? else {
                return Ok(None);
            };
            let gnmi::Notification { prefix, update } = response.update.unwrap_or_default();
            self.unread.extend(
                update
                    .into_iter()
                    .filter_map(|update| state(prefix.as_ref(), update)),
            );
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
