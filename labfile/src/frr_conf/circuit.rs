//! An interior protocol's settings on one interface, and whether two such ends form an adjacency.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::net::Ipv4Addr;

use serde::Serialize;

use crate::plan::Igp;

const OSPF_HELLO: u32 = 10;
const OSPF_DEAD: u32 = 40;
const ISIS_HELLO: u32 = 3;
/// The most seconds of timers that `up` sits out for one adjacency.
const LONGEST_WAIT: u32 = 60;

/// OSPF, OSPFv3 or IS-IS on one interface. A timer that is missing has FRR's default.
#[derive(Clone, Default)]
pub(crate) struct Circuit {
    /// Whether a line that is not understood here may change the outcome.
    pub in_doubt: bool,
    pub passive: Option<bool>,
    pub network: NetworkType,
    pub hello: Option<u32>,
    pub dead: Option<u32>,
    /// OSPF's hellos a second, which go with a dead interval of one second.
    pub hello_multiplier: Option<u32>,
    pub area: Option<Ipv4Addr>,
    /// `stub` or `nssa`.
    pub(super) area_type: Option<&'static str>,
    /// Whether the priority is 0, so that the router is never elected.
    pub(super) is_ineligible: bool,
    pub(super) authentication: Option<&'static str>,
    pub(super) keys: BTreeSet<String>,
    /// The IS-IS instance of each family.
    pub(super) instances: [Option<String>; 2],
    /// Whether IS-IS leaves out level 1, and whether level 2.
    pub(super) lacks_level: [bool; 2],
    /// The IS-IS area and system id of each `net`.
    pub(super) nets: Vec<(String, String)>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum NetworkType {
    #[default]
    Broadcast,
    PointToPoint,
    PointToMultipoint,
}

/// Why an adjacency or a session is not expected.
pub(crate) enum Obstacle {
    Doubt,
    /// The two configurations rule it out, for this reason.
    Conflict(String),
}

impl Obstacle {
    pub fn doubt_if(condition: bool) -> Result<(), Self> {
        if condition { Err(Self::Doubt) } else { Ok(()) }
    }

    pub fn conflict_if(condition: bool, reason: impl Display) -> Result<(), Self> {
        match condition {
            true => Err(Self::Conflict(reason.to_string())),
            false => Ok(()),
        }
    }

    fn unless_equal<T: PartialEq + Display>(what: &str, [a, b]: [T; 2]) -> Result<(), Self> {
        Self::conflict_if(a != b, format_args!("their {what} are {a} and {b}"))
    }
}

impl NetworkType {
    fn name(self) -> &'static str {
        match self {
            Self::Broadcast => "broadcast",
            Self::PointToPoint => "point-to-point",
            Self::PointToMultipoint => "point-to-multipoint",
        }
    }
}

impl Circuit {
    pub fn is_passive(&self) -> bool {
        self.passive == Some(true)
    }

    /// Whether IS-IS carries IPv4 here, and whether IPv6.
    pub fn families(&self) -> [bool; 2] {
        self.instances.each_ref().map(Option::is_some)
    }

    pub fn has_level_2(&self) -> bool {
        !self.lacks_level[1]
    }

    /// Compares the two ends of a link, apart from their addresses.
    pub fn agrees_with(&self, other: &Self, protocol: Igp) -> Result<(), Obstacle> {
        let both = [self, other];
        Obstacle::doubt_if(self.in_doubt || other.in_doubt)?;
        if protocol == Igp::Isis {
            self.shares_level_with(other)?;
        } else {
            let area = |it: &Self| it.area.unwrap_or(Ipv4Addr::UNSPECIFIED);
            Obstacle::unless_equal("areas", both.map(area))?;
            Obstacle::unless_equal(
                "area types",
                both.map(|it| it.area_type.unwrap_or("normal")),
            )?;
            Obstacle::unless_equal("hello intervals", both.map(|it| it.hello(protocol)))?;
            Obstacle::unless_equal("dead intervals", both.map(|it| it.dead(protocol)))?;
            let elects = self.network == NetworkType::Broadcast;
            Obstacle::doubt_if(elects && self.is_ineligible && other.is_ineligible)?;
        }
        // OSPF routes over a link between these two types, but what it does with each depends on its version.
        let types = both.map(|it| it.network);
        Obstacle::doubt_if(types[0] != types[1] && !types.contains(&NetworkType::Broadcast))?;
        Obstacle::unless_equal("network types", types.map(NetworkType::name))?;
        let authentication = both.map(|it| it.authentication.unwrap_or("none"));
        Obstacle::unless_equal("kinds of authentication", authentication)?;
        if authentication[0] != "none" && self.keys != other.keys {
            Obstacle::conflict_if(self.keys.is_disjoint(&other.keys), "their keys differ")?;
            return Err(Obstacle::Doubt);
        }
        Obstacle::doubt_if(
            both.iter()
                .any(|it| it.seconds_to_form(protocol) > LONGEST_WAIT),
        )
    }

    fn shares_level_with(&self, other: &Self) -> Result<(), Obstacle> {
        let pairs = || {
            self.nets
                .iter()
                .flat_map(|a| other.nets.iter().map(move |b| (a, b)))
        };
        Obstacle::conflict_if(pairs().any(|(a, b)| a.1 == b.1), "they have one system id")?;
        let [first, second] = [0, 1].map(|at| !self.lacks_level[at] && !other.lacks_level[at]);
        Obstacle::conflict_if(!first && !second, "they share no level")?;
        let shares_area = pairs().any(|(a, b)| a.0 == b.0);
        Obstacle::conflict_if(!second && !shares_area, "their level-1 areas differ")
    }

    fn hello(&self, protocol: Igp) -> u32 {
        match (protocol, self.hello_multiplier) {
            (Igp::Isis, _) => self.hello.unwrap_or(ISIS_HELLO),
            (_, Some(_)) => 0,
            (_, None) => self.hello.unwrap_or(OSPF_HELLO),
        }
    }

    /// Only ospfd lets the dead interval follow the hello interval.
    fn dead(&self, protocol: Igp) -> u32 {
        let following = self.hello.filter(|_| protocol == Igp::Ospf);
        let default = following.map_or(OSPF_DEAD, |hello| hello.saturating_mul(4));
        self.dead.unwrap_or(default)
    }

    /// On a broadcast network OSPF waits for one dead interval before it elects.
    fn seconds_to_form(&self, protocol: Igp) -> u32 {
        let elects = protocol != Igp::Isis && self.network == NetworkType::Broadcast;
        let election = if elects { self.dead(protocol) } else { 0 };
        election.saturating_add(self.hello(protocol).saturating_mul(2))
    }
}
