//! A BGP neighbour's settings, and whether two such sides form a session.

use super::bgp::Bgp;
use super::circuit::Obstacle;
use super::words::{after, is, which};

/// The options of a neighbour that are read.
const OPTIONS: [&str; 8] = [
    "remote-as",
    "activate",
    "peer-group",
    "interface",
    "update-source",
    "password",
    "passive",
    "timers",
];

/// The options that do not keep a session from coming up.
const HARMLESS: [&str; 23] = [
    "description",
    "bfd",
    "capability",
    "advertisement-interval",
    "next-hop-self",
    "route-reflector-client",
    "route-server-client",
    "route-map",
    "prefix-list",
    "filter-list",
    "distribute-list",
    "soft-reconfiguration",
    "send-community",
    "default-originate",
    "allowas-in",
    "as-override",
    "remove-private-AS",
    "attribute-unchanged",
    "addpath-tx-all-paths",
    "weight",
    "ebgp-multihop",
    "disable-connected-check",
    "graceful-restart",
];

/// The most seconds between attempts to connect with which one side alone is sure to be in time.
const PROMPT_RETRY: u32 = 30;

/// One router's side of a session.
#[derive(Clone, Default)]
pub(crate) struct Neighbor {
    pub is_interface: bool,
    pub v6_only: bool,
    /// An address or an interface.
    pub source: Option<String>,
    in_doubt: bool,
    /// A number, `internal` or `external`.
    remote_as: Option<String>,
    pub(super) group: Option<String>,
    password: Option<String>,
    passive: bool,
    retries_promptly: bool,
    activated: [Option<bool>; 2],
    default_families: [bool; 2],
}

impl Neighbor {
    pub(super) fn new(default_families: [bool; 2]) -> Self {
        Self {
            default_families,
            ..Self::default()
        }
    }

    /// These settings, with those of the peer group where they are silent.
    pub(super) fn inherit(self, group: Self) -> Self {
        Self {
            source: self.source.or(group.source),
            in_doubt: self.in_doubt || group.in_doubt,
            remote_as: self.remote_as.or(group.remote_as),
            password: self.password.or(group.password),
            passive: self.passive || group.passive,
            retries_promptly: self.retries_promptly || group.retries_promptly,
            activated: [0, 1].map(|at| self.activated[at].or(group.activated[at])),
            default_families: group.default_families,
            ..self
        }
    }

    /// Compares two routers' sides of a session, apart from their addresses.
    pub fn agree(sides: [(&Bgp, &Self); 2]) -> Result<(), Obstacle> {
        let in_doubt = |(bgp, it): &(&Bgp, &Self)| bgp.in_doubt || it.in_doubt;
        Obstacle::doubt_if(sides.iter().any(in_doubt))?;
        for ((bgp, near), (other, far)) in [(sides[0], sides[1]), (sides[1], sides[0])] {
            let wanted = near.remote_as.as_deref().ok_or(Obstacle::Doubt)?;
            let fits = match (
                wanted.parse::<u32>(),
                which(wanted, &["internal", "external"]),
            ) {
                (Ok(asn), _) => asn == other.asn,
                (_, Some(kind)) => (kind == "internal") == (bgp.asn == other.asn),
                _ => return Err(Obstacle::Doubt),
            };
            let asn = other.asn;
            Obstacle::conflict_if(
                !fits,
                format_args!("`remote-as {wanted}` does not fit AS {asn}"),
            )?;
            Obstacle::conflict_if(near.passive && far.passive, "both are passive")?;
            Obstacle::doubt_if(near.passive && !far.retries_promptly)?;
        }
        let [a, b] = sides.map(|(_, neighbor)| neighbor);
        Obstacle::conflict_if(a.password != b.password, "their passwords differ")?;
        // Only the sessions of these two families are looked at.
        Obstacle::doubt_if(!(0..2).any(|family| a.carries(family) && b.carries(family)))
    }

    /// Whether this side is sure to connect soon, even if its first attempt comes too early.
    pub fn retries_promptly(&self) -> bool {
        self.retries_promptly && !self.passive
    }

    fn carries(&self, family: usize) -> bool {
        self.activated[family].unwrap_or(self.default_families[family])
    }

    /// Reads the words after the neighbour's name. `family` is what `activate` would be about.
    pub(super) fn read(&mut self, sets: bool, words: &[&str], family: Option<usize>) {
        let Some((option, rest)) = words.split_first() else {
            self.in_doubt = true;
            return;
        };
        match (which(option, &OPTIONS).unwrap_or_default(), rest) {
            ("activate", []) => family
                .into_iter()
                .for_each(|at| self.activated[at] = Some(sets)),
            ("timers", [connect, seconds]) if is(connect, "connect") => {
                self.retries_promptly =
                    sets && seconds.parse().is_ok_and(|it: u32| it <= PROMPT_RETRY);
            }
            ("timers", [keepalive, _]) if keepalive.parse::<u32>().is_ok() => {}
            ("", _) if which(option, &HARMLESS).is_some() => {}
            _ if !sets => self.in_doubt = true,
            ("remote-as", [asn]) => self.remote_as = Some(asn.to_string()),
            ("peer-group", [] | [_]) => self.group = rest.first().map(|name| name.to_string()),
            ("update-source", [source]) => self.source = Some(source.to_string()),
            ("password", [password]) => self.password = Some(password.to_string()),
            ("password" | "passive", []) => self.passive = true,
            ("interface", _) => {
                let more = after(rest, "v6only");
                (self.is_interface, self.v6_only) = (true, more.is_some());
                if let more @ [_, _] = more.unwrap_or(rest) {
                    self.read(sets, more, family);
                }
            }
            _ => self.in_doubt = true,
        }
    }
}
