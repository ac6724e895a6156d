//! The flows that enter from hosts: which are pinned, and which P4 has reported already.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use addon_api::{Command, Message, Port};
use p4runtime::Entry;

use crate::{FLOWS, FlowId};

const TABLES: [&str; 2] = ["p4update_flow_v4", "p4update_flow_v6"];
const ENTER: &str = "p4update_enter";
const IGNORE: &str = "NoAction";

/// A flow that goes on is reported again after this time. A pin that a former bridge left is removed then,
/// unless the lab-wide controller has defined it again.
const FLOW_AGE: Duration = Duration::from_secs(60);

/// A host's port, and the packets' source and destination.
pub(super) type IngressKey = (Port, [IpAddr; 2]);

#[derive(Debug, Default)]
pub(super) struct IngressFlows {
    known: BTreeMap<IngressKey, Known>,
}

#[derive(Clone, Copy, Debug)]
enum Known {
    Pinned,
    Inherited(Duration),
    Reported(Duration),
}

impl IngressFlows {
    pub fn reported(&self) -> impl Iterator<Item = IngressKey> {
        self.known
            .iter()
            .filter(|(_, known)| matches!(known, Known::Reported(_)))
            .map(|(entrance, _)| *entrance)
    }

    pub fn pin(&mut self, entrance: IngressKey, flow: FlowId, commands: &mut Vec<Command>) {
        self.known.insert(entrance, Known::Pinned);
        commands.push(Command::Want(key(entrance).action(ENTER).param("id", flow)));
    }

    pub fn unpin(&mut self, entrance: IngressKey, commands: &mut Vec<Command>) {
        self.known.remove(&entrance);
        commands.push(Command::Remove(key(entrance)));
    }

    /// Keeps the pins that a former bridge left, so that their packets stay on their paths.
    pub fn handle_connection(
        &mut self,
        held: &[Entry],
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        let pin = |entry: &Entry| {
            let address = |field| match entry.get_exact(field)? {
                value if entry.table == TABLES[0] => value.to_array::<4>().map(IpAddr::from),
                value => value.to_array::<16>().map(IpAddr::from),
            };
            let entrance = (
                entry.get_exact("port")?.to()?,
                [address("source")?, address("destination")?],
            );
            Some((entrance, entry.get_param("id")?.to()?))
        };
        for (entrance, flow) in held
            .iter()
            .filter(|entry| entry.action == Some(ENTER))
            .filter_map(pin)
        {
            if !self.known.contains_key(&entrance) {
                self.pin(entrance, flow, commands);
                self.known.insert(entrance, Known::Inherited(now));
            }
        }
        self.ask_for_reports(commands);
    }

    /// Takes a flow's packet. Returns its addresses, unless they are known.
    pub fn handle_report(
        &mut self,
        message: &Message,
        now: Duration,
        commands: &mut Vec<Command>,
    ) -> Option<[IpAddr; 2]> {
        let entrance = (message.port, addresses(&message.body)?);
        if self.known.contains_key(&entrance) || !self.has_room() {
            return None;
        }
        self.known.insert(entrance, Known::Reported(now));
        commands.push(Command::Want(key(entrance).action(IGNORE)));
        self.ask_for_reports(commands);
        Some(entrance.1)
    }

    pub fn handle_tick(&mut self, now: Duration, commands: &mut Vec<Command>) {
        let is_old = |_: &IngressKey, known: &mut Known| match *known {
            Known::Pinned => false,
            Known::Inherited(since) | Known::Reported(since) => since + FLOW_AGE < now,
        };
        commands.extend(
            self.known
                .extract_if(.., is_old)
                .map(|(entrance, _)| Command::Remove(key(entrance))),
        );
        self.ask_for_reports(commands);
    }

    /// Each table holds twice the flows that can be pinned, so half of it is free for reported ones.
    fn has_room(&self) -> bool {
        self.reported().count() < FLOWS.into()
    }

    fn ask_for_reports(&self, commands: &mut Vec<Command>) {
        let action = if self.has_room() {
            "p4update_report"
        } else {
            IGNORE
        };
        commands.extend(TABLES.map(|table| Command::Want(Entry::default_of(table).action(action))));
    }
}

fn key((port, [source, destination]): IngressKey) -> Entry<'static> {
    let table = TABLES[usize::from(source.is_ipv6())];
    Entry::new(table)
        .exact("port", port)
        .exact("source", source)
        .exact("destination", destination)
}

/// Reads the source and the destination from an EtherType and the IP packet after it.
fn addresses(body: &[u8]) -> Option<[IpAddr; 2]> {
    fn pair<const N: usize>(bytes: &[u8]) -> Option<[IpAddr; 2]>
    where
        IpAddr: From<[u8; N]>,
    {
        let (source, rest) = bytes.split_first_chunk::<N>()?;
        Some([*source, *rest.first_chunk::<N>()?].map(IpAddr::from))
    }
    match body.split_first_chunk()? {
        ([0x08, 0x00], ipv4) => pair::<4>(ipv4.get(12..)?),
        (_, ipv6) => pair::<16>(ipv6.get(8..)?),
    }
}
