//! LDP, segment routing with MPLS, and SRv6 locators.

use std::net::{IpAddr, Ipv6Addr};

use ipnet::{IpNet, Ipv6Net};
use serde::Serialize;

use crate::place::Checked;
use crate::plan::{End, Family, KernelFeature, NodeId, Setup};
use crate::resolve::Draft;
use crate::spec::Protocol;

/// The Nth router's locator is the Nth /64 of this, which lies beyond the generated subnets.
pub(super) const LOCATORS: Ipv6Net =
    Ipv6Net::new_assert(Ipv6Addr::new(0xfd00, 0xfffe, 0, 0, 0, 0, 0, 0), 48);
/// The Nth router's IPv4 loopback has the SID index N, and its IPv6 loopback this much more.
const IPV6_INDICES: usize = 5000;
const ALL_LABELS: u32 = (1 << 20) - 1;

#[derive(Serialize)]
pub(super) struct Labels {
    ldp: Vec<LdpFamily>,
    /// Each loopback that segment routing gives a label, with its index.
    prefix_sids: Vec<(IpNet, usize)>,
    ti_lfa: bool,
    locator: Option<Ipv6Net>,
}

#[derive(Serialize)]
struct LdpFamily {
    family: Family,
    address: IpAddr,
    interfaces: Vec<String>,
}

impl Draft<'_> {
    pub(super) fn loopback(&self, node: NodeId, family: Family) -> Option<IpAddr> {
        let mut all = self.plan.nodes[node].loopbacks.iter().map(IpNet::addr);
        all.find(|&it| family.has(it))
    }

    /// The interfaces that lead to a router of the same AS with one of these protocols.
    fn ends_towards(&self, node: NodeId, protocols: &[Protocol]) -> impl Iterator<Item = End> {
        let speaks = |peer: End| protocols.iter().any(|&it| self.spec(peer.node).runs(it));
        (self.ends_in(node, None))
            .filter(move |&end| !self.segment(end).external && self.peers(end).any(speaks))
    }

    pub(super) fn labels(&self, node: NodeId) -> Labels {
        let (spec, number) = (self.spec(node), self.plan.number(node) + 1);
        let loopbacks = |protocol| {
            let families = Family::ALL.into_iter().filter(move |_| spec.runs(protocol));
            families.filter_map(|family| Some((family, self.loopback(node, family)?)))
        };
        let ldp = |(family, address)| {
            let ends = self
                .ends_towards(node, &[Protocol::Ldp])
                .map(|end| self.plan.interface(end));
            LdpFamily {
                family,
                address,
                interfaces: ends
                    .filter(|it| it.address(family).is_some())
                    .map(|it| it.name())
                    .collect(),
            }
        };
        let sid = |(family, address): (Family, IpAddr)| {
            (
                address.into(),
                number + usize::from(family == Family::V6) * IPV6_INDICES,
            )
        };
        let locator = LOCATORS.network().to_bits() | (number as u128) << 64;
        Labels {
            ldp: loopbacks(Protocol::Ldp).map(ldp).collect(),
            prefix_sids: loopbacks(Protocol::Sr).map(sid).collect(),
            ti_lfa: spec.runs(Protocol::TiLfa),
            locator: (spec.runs(Protocol::Srv6)).then(|| Ipv6Net::new_assert(locator.into(), 64)),
        }
    }

    pub(super) fn enable_labels(&self, node: NodeId, setup: &mut Setup) -> Checked {
        let (spec, mpls) = (self.spec(node), [Protocol::Ldp, Protocol::Sr]);
        if mpls.iter().any(|&it| spec.runs(it)) {
            setup.needs.insert(KernelFeature::Mpls);
            setup.sysctl("mpls/platform_labels", ALL_LABELS);
            for end in self.ends_towards(node, &mpls) {
                setup.sysctl(
                    &format!("mpls/conf/{}/input", self.plan.interface(end).name()),
                    1,
                );
            }
        }
        if spec.runs(Protocol::Srv6) {
            let Some(source) = self.loopback(node, Family::V6) else {
                return (self.nodes[node].place).refuse(format!(
                    "`srv6` needs an IPv6 loopback on {}",
                    self.name(node)
                ));
            };
            setup.needs.insert(KernelFeature::Srv6);
            setup.run(format!("ip sr tunsrc set {source}"));
            if !spec.vrfs.is_empty() {
                // End.DT4 finds its VRF by the table, which this makes unique.
                setup.sysctl("vrf/strict_mode", 1);
            }
        }
        Ok(())
    }
}
