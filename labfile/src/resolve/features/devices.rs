//! The commands that make bridges, subinterfaces and VXLAN devices. Each VLAN has a bridge of its own, which needs
//! no VLAN filtering and is also the SVI.

use super::Role;
use crate::place::{At, Checked};
use crate::plan::{Family, KernelFeature, Mac, NodeId, Setup};
use crate::resolve::Draft;

impl Draft<'_> {
    /// The VRFs must have been made.
    pub(super) fn make_devices(&self, node: NodeId, setup: &mut Setup) -> Checked {
        let spec = self.spec(node);
        if self.vnis(node).next().is_some() || !spec.vlans.is_empty() {
            // Where br_netfilter is loaded, the router's filter would see bridged frames too.
            setup.run("sysctl -qew net/bridge/bridge-nf-call-iptables=0 net/bridge/bridge-nf-call-ip6tables=0 net/bridge/bridge-nf-call-arptables=0");
        }
        for (vlan, settings) in &spec.vlans {
            let (bridge, mtu) = (format!("br{vlan}"), self.bridge_mtu(node, **vlan));
            let settings = settings.clone().unwrap_or_default();
            add_bridge(setup, &bridge, self.bridge_mac(node, **vlan), mtu);
            if settings.svi.is_none() {
                setup.run(format!("ip link set dev {bridge} addrgenmode none up"));
            }
            if let Some(vni) = &settings.vni {
                self.add_vxlan(node, vni, &bridge, mtu, setup)?;
            }
        }
        for ((vrf, settings), number) in spec.vrfs.iter().zip(1..) {
            if let Some(vni) = settings.as_ref().and_then(|it| it.vni.as_ref()) {
                let mtus = (self.ends_in(node, Some(vrf))).map(|end| self.plan.interface(end).mtu);
                let (bridge, mtu) = (format!("brvni{vni}"), mtus.max().unwrap_or(1500));
                add_bridge(setup, &bridge, self.device_mac(node, 2, number), mtu);
                setup.run(format!(
                    "ip link set dev {bridge} master {vrf} addrgenmode none up"
                ));
                self.add_vxlan(node, vni, &bridge, mtu, setup)?;
            }
        }
        // The links' ends come first, so each device exists before it is given addresses.
        for end in self.plan.ends(node) {
            let (port, name) = (self.port(end), self.plan.interface(end).name());
            if let Some(vlan) = &port.spec.vlan {
                setup.run(format!("ip link set dev {name} master br{vlan}"));
            }
            for vlan in port.tagged() {
                setup.needs.insert(KernelFeature::Vlan);
                setup.run(format!(
                    "ip link add link {name} name {name}.{vlan} type vlan id {vlan}"
                ));
                if self.bridges(node, vlan) {
                    setup.run(format!(
                        "ip link set dev {name}.{vlan} master br{vlan} addrgenmode none up"
                    ));
                }
            }
            if let Some(vrf) = self.vrf(end) {
                setup.run(format!("ip link set dev {name} master {vrf}"));
            }
            if port.role != Role::Physical {
                for address in &self.plan.interface(end).addresses {
                    setup.run(format!("ip address add {address} dev {name}"));
                }
                setup.run(format!("ip link set dev {name} up"));
            }
        }
        Ok(())
    }

    /// BGP tells the kernel where each MAC is, so neither the device nor its port of the bridge learns.
    fn add_vxlan(
        &self,
        node: NodeId,
        vni: &At<u32>,
        bridge: &str,
        mtu: u16,
        setup: &mut Setup,
    ) -> Checked {
        let Some(local) = self.loopback(node, Family::V4) else {
            return (vni.place).refuse(format!(
                "`vni` needs an IPv4 loopback on {}",
                self.name(node)
            ));
        };
        setup.needs.insert(KernelFeature::Vxlan);
        setup.run(format!("ip link add name vni{vni} mtu {mtu} type vxlan id {vni} local {local} dstport 4789 nolearning"));
        setup.run(format!(
            "ip link set dev vni{vni} master {bridge} addrgenmode none"
        ));
        setup.run(format!(
            "ip link set dev vni{vni} up type bridge_slave learning off"
        ));
        Ok(())
    }
}

/// Without snooping, multicast is flooded as on a LAN.
fn add_bridge(setup: &mut Setup, name: &str, mac: Mac, mtu: u16) {
    setup.run(format!(
        "ip link add name {name} address {mac} mtu {mtu} type bridge mcast_snooping 0"
    ));
}
