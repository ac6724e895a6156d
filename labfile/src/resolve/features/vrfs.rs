//! VRFs: their devices, their static routes, and the routes that are leaked between them.

use std::collections::BTreeMap;

use ipnet::IpNet;
use serde::Serialize;

use super::labels::LOCATORS;
use super::vpn::Transport;
use crate::place::Checked;
use crate::plan::{End, Family, KernelFeature, NodeId, Setup};
use crate::resolve::Draft;
use crate::resolve::routes::StaticRoute;
use crate::spec::features::VrfSpec;

const FIRST_TABLE: u32 = 1001;
/// zebra reads this as the distance 255, which every other default route beats.
const LAST_RESORT: u32 = 4_278_198_272;

#[derive(Serialize)]
pub(super) struct VrfView<'a> {
    name: &'a str,
    vpn: Option<u16>,
    vni: Option<u32>,
    routes: Vec<StaticRoute>,
    families: Vec<Family>,
}

impl Draft<'_> {
    pub(super) fn make_vrfs(&self, node: NodeId, setup: &mut Setup) {
        for ((name, spec), table) in self.spec(node).vrfs.iter().zip(FIRST_TABLE..) {
            setup.needs.insert(KernelFeature::Vrf);
            setup.run(format!("ip link add name {name} up type vrf table {table}"));
            // A lookup that finds nothing would otherwise go on to the main table.
            for family in ["-4", "-6"] {
                setup.run(format!(
                    "ip {family} route add unreachable default table {table} metric {LAST_RESORT}"
                ));
            }
            // Linux looks the outer header up in the table of the packet that it has encapsulated.
            let has_vpn = spec.as_ref().is_some_and(|it| it.vpn.is_some());
            if has_vpn && self.transport(node) == Some(Transport::Srv6) {
                setup.run(format!("ip -6 route add throw {LOCATORS} table {table}"));
            }
        }
    }

    /// The subnets of a VRF's interfaces, each with its interface.
    pub(super) fn vrf_subnets(
        &self,
        node: NodeId,
        vrf: &str,
    ) -> impl Iterator<Item = (IpNet, End)> {
        self.ends_in(node, Some(vrf)).flat_map(|end| {
            let addresses = self.plan.interface(end).addresses.iter();
            addresses.map(move |it| (it.trunc(), end))
        })
    }

    pub(super) fn vrf_views(&self, node: NodeId) -> Checked<Vec<VrfView<'_>>> {
        let mut views = Vec::new();
        for (name, spec) in &self.spec(node).vrfs {
            let spec = spec.clone().unwrap_or_default();
            let written = self.written_routes(node, Some(name), &spec.routes)?;
            let mut routes = Vec::from_iter(written.into_iter().map(|it| it.value));
            let families = Family::ALL
                .into_iter()
                .filter(|&it| self.plan.nodes[node].address(it).is_some());
            routes.extend(self.leaked_routes(node, name, &spec)?);
            views.push(VrfView {
                name,
                vpn: spec.vpn.as_deref().copied(),
                vni: spec.vni.as_deref().copied(),
                families: families.collect(),
                routes,
            });
        }
        Ok(views)
    }

    fn leaked_routes(&self, node: NodeId, vrf: &str, spec: &VrfSpec) -> Checked<Vec<StaticRoute>> {
        let Some(import) = &spec.import else {
            return Ok(Vec::new());
        };
        let mut owners = BTreeMap::from_iter(self.vrf_subnets(node, vrf).map(|(it, _)| (it, vrf)));
        let mut routes = Vec::new();
        for other in &import.0 {
            self.check_vrf(node, &import.place.holding(other.clone()))?;
            if other == vrf {
                return import.place.refuse("a VRF cannot import itself");
            }
            for (prefix, end) in self.vrf_subnets(node, other) {
                match owners.insert(prefix, other) {
                    None => routes.push(StaticRoute {
                        prefix,
                        via: format!("{} nexthop-vrf {other}", self.plan.interface(end).name()),
                    }),
                    Some(owner) if owner == other => {}
                    Some(owner) => {
                        return (import.place).refuse(format!(
                            "{vrf} would have {prefix} from both {owner} and {other}"
                        ));
                    }
                }
            }
        }
        Ok(routes)
    }
}
