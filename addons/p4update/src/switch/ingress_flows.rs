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
    /// The flow that is to take over each entrance from another, as soon as its path is complete.
    claims: BTreeMap<IngressKey, FlowId>,
}

#[derive(Clone, Copy, Debug)]
enum Known {
    Pinned(FlowId),
    Inherited(FlowId, Duration),
    Reported(Duration),
}

impl Known {
    fn owner(self) -> Option<FlowId> {
        match self {
            Self::Pinned(flow) | Self::Inherited(flow, _) => Some(flow),
            Self::Reported(_) => None,
        }
    }
}

impl IngressFlows {
    pub fn reported(&self) -> impl Iterator<Item = IngressKey> {
        self.known
            .iter()
            .filter(|(_, known)| matches!(known, Known::Reported(_)))
            .map(|(entrance, _)| *entrance)
    }

    /// Pins packets to a flow. If another flow has them, that is put off until [`Self::confirm`].
    pub fn claim(&mut self, entrance: IngressKey, flow: FlowId, commands: &mut Vec<Command>) {
        match self.known.get(&entrance).and_then(|known| known.owner()) {
            Some(owner) if owner != flow => _ = self.claims.insert(entrance, flow),
            _ => self.pin(entrance, flow, commands),
        }
    }

    /// Takes the news that a flow's path is complete. One write then gives its packets the flow's tag, which
    /// is the second phase of a two-phase commit.
    pub fn confirm(&mut self, entrance: IngressKey, flow: FlowId, commands: &mut Vec<Command>) {
        if self.claims.get(&entrance) == Some(&flow) {
            self.claims.remove(&entrance);
            self.pin(entrance, flow, commands);
        }
    }

    /// Ends a flow's pins and claims, including those that a former bridge left, except the `kept` ones.
    pub fn release_all_but(
        &mut self,
        kept: &[IngressKey],
        flow: FlowId,
        commands: &mut Vec<Command>,
    ) {
        let ends = |entrance: &IngressKey, owner| owner == Some(flow) && !kept.contains(entrance);
        self.claims
            .retain(|entrance, owner| !ends(entrance, Some(*owner)));
        let ended = self
            .known
            .extract_if(.., |entrance, known| ends(entrance, known.owner()));
        for (entrance, _) in Vec::from_iter(ended) {
            match self.claims.remove(&entrance) {
                Some(next) => self.pin(entrance, next, commands),
                None => commands.push(Command::Remove(key(entrance))),
            }
        }
    }

    fn pin(&mut self, entrance: IngressKey, flow: FlowId, commands: &mut Vec<Command>) {
        self.known.insert(entrance, Known::Pinned(flow));
        commands.push(Command::Want(key(entrance).action(ENTER).param("id", flow)));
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
                self.known.insert(entrance, Known::Inherited(flow, now));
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
            Known::Pinned(_) => false,
            Known::Inherited(_, since) | Known::Reported(since) => since + FLOW_AGE < now,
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
