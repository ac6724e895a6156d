//! The short forms for VRFs, VLANs, rules, MPLS, SRv6, EVPN and QoS. Each becomes commands in a router's
//! [`crate::Setup`], and lines of its FRR configuration.
//!
//! While the plan is made, subinterfaces and SVIs stand among a node's interfaces. They so get addresses and
//! protocols as any other does, and move to the setup at the end.

mod checks;
mod devices;
mod filter;
mod labels;
mod policy;
mod qos;
mod saved;
mod selector;
mod vlans;
mod vpn;
mod vrfs;
mod vrrp;

use serde::Serialize;

use super::Draft;
use super::bgp::Bgp;
use crate::place::Checked;
use crate::plan::{End, Interface, LogicalInterface, NodeId};
use labels::Labels;
pub(super) use vlans::{BroadcastDomain, Role};
use vpn::{Services, Vpns};
use vrfs::VrfView;
use vrrp::VrrpView;

/// The port of a subinterface or an SVI, which no link's end has.
const NO_PORT: u16 = 0;

/// What the templates need to know of one router's short forms.
#[derive(Serialize)]
pub(super) struct FeaturesView<'a> {
    vrfs: Vec<VrfView<'a>>,
    vrrp: Vec<VrrpView>,
    labels: Labels,
    vpns: Vpns<'a>,
}

impl Draft<'_> {
    /// The VRF that an interface is in.
    pub(super) fn vrf(&self, end: End) -> Option<&str> {
        self.port(end).spec.vrf.as_ref().map(|name| name.as_str())
    }

    /// A node's interfaces that are in this VRF, or in none.
    pub(super) fn ends_in(&self, node: NodeId, vrf: Option<&str>) -> impl Iterator<Item = End> {
        self.plan
            .ends(node)
            .filter(move |&end| self.vrf(end) == vrf)
    }

    pub(super) fn features_view<'a>(
        &'a self,
        node: NodeId,
        bgp: &'a Bgp,
        services: &Services,
    ) -> Checked<FeaturesView<'a>> {
        Ok(FeaturesView {
            vrfs: self.vrf_views(node)?,
            vrrp: self.vrrp_views(node),
            labels: self.labels(node),
            vpns: self.vpns(node, bgp, services),
        })
    }

    /// Writes each router's commands, and leaves it only the ends of its links as interfaces.
    pub(super) fn finish_short_forms(&mut self) -> Checked {
        for node in self.routers() {
            let mut setup = std::mem::take(&mut self.plan.nodes[node].setup);
            self.make_vrfs(node, &mut setup);
            self.make_devices(node, &mut setup)?;
            self.make_macvlans(node, &mut setup);
            self.enable_labels(node, &mut setup)?;
            self.add_reverse_path_checks(node, &mut setup)?;
            self.add_policy(node, &mut setup)?;
            self.add_filter(node, &mut setup)?;
            self.add_qos(node, &mut setup)?;
            self.plan.nodes[node].setup = setup;
            self.warn_of_unfiltered_vpns(node);
            self.keep_for_save(node);
        }
        for node in &mut self.plan.nodes {
            let logical = node.interfaces.extract_if(.., |it| it.port == NO_PORT);
            let listed = |it: Interface| LogicalInterface {
                name: it.name(),
                addresses: it.addresses,
            };
            node.setup.interfaces = logical.map(listed).collect();
            // `up` asks for a neighbour by its port. The routes that it waits for show these adjacencies too.
            for router in node.router.iter_mut() {
                router.converged.adjacencies.retain(|it| it.port != NO_PORT);
            }
        }
        Ok(())
    }
}
