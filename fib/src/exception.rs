//! The packets that a switch leaves to the kernel, and why.

use std::fmt;

use ipnet::IpNet;
use net::{Family, Mac};

/// Packets that the kernel must forward, because it is set up to do what the switch cannot.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exception {
    /// Which packets the exception covers.
    pub scope: Scope,
    /// The kernel's setting that causes the exception, as a sentence without its full stop.
    pub reason: String,
}

impl Exception {
    /// An exception for the packets in `scope`.
    pub fn new(scope: Scope, reason: impl Into<String>) -> Self {
        Self {
            scope,
            reason: reason.into(),
        }
    }
}

/// The packets that meet every condition that is set. The default is all packets.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scope {
    /// The interface that the packets arrive by.
    pub ingress: Option<String>,
    /// The interface that the packets leave by.
    pub egress: Option<String>,
    /// The packets' IP version, which is set whenever a prefix is.
    pub family: Option<Family>,
    /// The prefix that holds the packets' source.
    pub source: Option<IpNet>,
    /// The prefix that holds the packets' destination.
    pub destination: Option<IpNet>,
    /// The MAC that the frames are sent to, which is not the interface's own.
    pub mac: Option<Mac>,
    /// Whether the scope has only the packets whose route has several next hops.
    pub multipath: bool,
    /// The MPLS label that the packets arrive with.
    pub label: Option<u32>,
}

impl Scope {
    /// The packets that arrive by an interface.
    pub fn ingress(interface: &str) -> Self {
        Self {
            ingress: Some(interface.into()),
            ..Self::default()
        }
    }

    /// The packets that leave by an interface.
    pub fn egress(interface: &str) -> Self {
        Self {
            egress: Some(interface.into()),
            ..Self::default()
        }
    }

    /// The packets that arrive with an MPLS label.
    pub fn label(label: u32) -> Self {
        Self {
            label: Some(label),
            ..Self::default()
        }
    }

    /// The packets of one family, or of both.
    pub fn family(family: impl Into<Option<Family>>) -> Self {
        Self::default().of(family)
    }

    /// The packets from a prefix.
    pub fn source(prefix: IpNet) -> Self {
        Self {
            source: Some(prefix).filter(|prefix| prefix.prefix_len() > 0),
            ..Self::family(Family::of(&prefix))
        }
    }

    /// The packets to a prefix.
    pub fn destination(prefix: IpNet) -> Self {
        Self::source(prefix).replies()
    }

    /// The same scope for another family.
    pub fn of(self, family: impl Into<Option<Family>>) -> Self {
        Self {
            family: family.into(),
            ..self
        }
    }

    /// The packets that answer these. Routing need not be symmetric, so they can use any interface.
    pub fn replies(&self) -> Self {
        Self {
            source: self.destination,
            destination: self.source,
            ..Self::family(self.family)
        }
    }

    /// The packets that are in both scopes, if there are any.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        fn equal<T: Clone + PartialEq>(a: &Option<T>, b: &Option<T>) -> Option<Option<T>> {
            match (a, b) {
                (Some(a), Some(b)) if a != b => None,
                _ => Some(a.clone().or_else(|| b.clone())),
            }
        }
        let longer = |a: Option<IpNet>, b: Option<IpNet>| match (a, b) {
            (Some(a), Some(b)) if a.contains(&b) => Some(Some(b)),
            (Some(a), Some(b)) if !b.contains(&a) => None,
            _ => Some(a.or(b)),
        };
        Some(Self {
            ingress: equal(&self.ingress, &other.ingress)?,
            egress: equal(&self.egress, &other.egress)?,
            family: equal(&self.family, &other.family)?,
            source: longer(self.source, other.source)?,
            destination: longer(self.destination, other.destination)?,
            mac: equal(&self.mac, &other.mac)?,
            multipath: self.multipath || other.multipath,
            label: equal(&self.label, &other.label)?,
        })
    }

    /// Whether every packet of `other` is in this scope too.
    pub fn contains(&self, other: &Self) -> bool {
        self.intersection(other).as_ref() == Some(other)
    }

    /// The families that the scope has packets of.
    pub fn families(&self) -> impl Iterator<Item = Family> + use<> {
        let only = self.family;
        (Family::ALL.into_iter()).filter(move |family| only.is_none_or(|only| only == *family))
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.family, self.mac) {
            (_, Some(mac)) => write!(out, "frames for {mac}")?,
            (Some(family), _) => write!(out, "{family}")?,
            (None, None) => out.write_str("all packets")?,
        }
        if let Some(label) = self.label {
            write!(out, " with the label {label}")?;
        }
        if let Some(source) = self.source {
            write!(out, " from {source}")?;
        }
        if let Some(destination) = self.destination {
            write!(out, " to {destination}")?;
        }
        if let Some(ingress) = &self.ingress {
            write!(out, " in {ingress}")?;
        }
        if let Some(egress) = &self.egress {
            write!(out, " out {egress}")?;
        }
        if self.multipath {
            out.write_str(" on multipath routes")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn to(prefix: &str) -> Scope {
        Scope::destination(prefix.parse().unwrap())
    }

    #[test]
    fn an_intersection_has_the_conditions_of_both() {
        let both = to("10.0.0.0/8").intersection(&Scope::ingress("eth1"));
        let both = both.unwrap().intersection(&to("10.1.0.0/16")).unwrap();
        assert_eq!(both.to_string(), "IPv4 to 10.1.0.0/16 in eth1");
        assert!(to("10.0.0.0/8").contains(&both) && !both.contains(&to("10.1.0.0/16")));
        for apart in [to("11.0.0.0/8"), to("::/0"), Scope::ingress("eth2")] {
            assert_eq!(both.intersection(&apart), None);
        }
    }
}
