//! Turns a plan into namespaces, interfaces, addresses and hosts' routes. Every link starts dark.

pub mod ports;
mod settings;

use std::io;

use fpm_bridge::kernel::Tap;
use futures::StreamExt;
use futures::stream::{BoxStream, SelectAll};
use ipnet::IpNet;
use labfile::{End, Kind, Mac, NodeId, Plan};

use crate::error::{Context, Result};
use crate::kernel::namespace::Namespace;
use crate::kernel::netlink::{LOOPBACK, Netlink, VethEnd};
use crate::kernel::syscalls::disable_offloads;
use ports::{EndPorts, Port, node_index};

/// A namespace, and the connection that configures it.
pub struct Site {
    pub namespace: Namespace,
    pub netlink: Netlink,
    /// A super node's interfaces in their order, if it has no twins.
    pub taps: Vec<Tap>,
}

pub struct Wiring {
    /// Holds the super nodes' switch ports and all wires.
    pub fabric: Site,
    pub nodes: Vec<Site>,
}

/// An interface by its index, in a node or else in the fabric.
pub type Place = (Option<NodeId>, u32);

/// The interfaces that somebody has shut down or brought up, and which of the two.
pub type AdminChanges = SelectAll<BoxStream<'static, (Place, bool)>>;

impl Wiring {
    pub async fn build(plan: &Plan) -> Result<(Self, AdminChanges)> {
        let mut changes = AdminChanges::new();
        let mut site = |node: Option<NodeId>, settings: &[(&str, &str)]| {
            let namespace = Namespace::create().cannot("create a network namespace")?;
            namespace
                .configure(settings)
                .cannot("configure a network namespace")?;
            let (netlink, changed) =
                Netlink::connect(&namespace).cannot("open a netlink socket")?;
            changes.push(changed.map(move |(index, up)| ((node, index), up)).boxed());
            Ok(Site {
                namespace,
                netlink,
                taps: Vec::new(),
            })
        };
        let fabric = site(None, settings::SILENT)?;
        let nodes = plan.nodes.iter().enumerate();
        let nodes = nodes.map(|(id, node)| site(Some(id), &settings::for_node(node.kind)));
        let mut wiring = Self {
            fabric,
            nodes: nodes.collect::<Result<_>>()?,
        };
        wiring
            .fabric
            .netlink
            .set_up(LOOPBACK, true)
            .await
            .cannot("configure the fabric")?;

        for (id, node) in plan.nodes.iter().enumerate() {
            for end in plan.ends(id) {
                let interface = plan.interface(end).name();
                wiring
                    .add_end(plan, end)
                    .await
                    .cannot(format_args!("create {}:{interface}", node.name))?;
            }
            wiring
                .configure(plan, id)
                .await
                .cannot(format_args!("configure {}", node.name))?;
        }
        Ok((wiring, changes))
    }

    async fn add_end(&mut self, plan: &Plan, end: End) -> io::Result<()> {
        let EndPorts {
            interface,
            wire,
            switch,
        } = &EndPorts::of(plan, end);
        let fabric = &self.fabric.netlink;
        let mac = plan.interface(end).mac.0;
        let veth = VethEnd {
            mac: Some(mac),
            ..self.nodes[end.node].end(interface)
        };
        let Some(switch) = switch else {
            return fabric.add_veth(self.fabric.end(wire), veth).await;
        };
        fabric
            .add_veth(self.fabric.end(wire), self.fabric.end(&switch.front))
            .await?;
        fabric.set_up(switch.front.index, true).await?;
        let Some(twin) = &switch.twin else {
            return self.nodes[end.node].add_tap(interface, mac).await;
        };
        let Some([near, far]) = &switch.twin_wires else {
            return fabric.add_veth(self.fabric.end(twin), veth).await;
        };
        fabric.add_veth(self.fabric.end(near), veth).await?;
        fabric
            .add_veth(self.fabric.end(far), self.fabric.end(twin))
            .await?;
        fabric.splice(near.index, far.index).await?;
        fabric.splice(far.index, near.index).await?;
        fabric.set_up(far.index, true).await?;
        fabric.set_up(twin.index, true).await
    }

    async fn configure(&self, plan: &Plan, id: NodeId) -> io::Result<()> {
        let (
            node,
            Site {
                namespace, netlink, ..
            },
        ) = (&plan.nodes[id], &self.nodes[id]);
        namespace.run(|| {
            node.interfaces
                .iter()
                .try_for_each(|each| disable_offloads(&each.name()))
        })??;
        // With one seed for all, each tier of routers would repeat the choices of the one before.
        namespace.configure(&[("ipv4/fib_multipath_hash_seed", &(id + 1).to_string())])?;
        netlink.set_up(LOOPBACK, true).await?;
        for &address in &node.loopbacks {
            netlink.add_address(LOOPBACK, address).await?;
        }

        // No interface is eth0, so the bridge can have its number.
        let bridge = (node.kind == Kind::Lan).then(|| node_index(0));
        if let Some(bridge) = bridge {
            netlink.add_bridge("br0", bridge).await?;
        }
        for interface in &node.interfaces {
            let index = node_index(interface.port);
            if let Some(bridge) = bridge {
                netlink.join_bridge(index, bridge).await?;
            }
            netlink.set_up(index, true).await?;
            // A new veth passes for running for up to a second. A zebra that believes it has its
            // static routes refused by the kernel, and does not try them again.
            netlink.flush_carrier(index).await;
            for &address in &interface.addresses {
                netlink.add_address(index, address).await?;
            }
            // The kernel would add it only with the carrier, when BGP may already be asking for it.
            if interface
                .addresses
                .iter()
                .any(|address| address.addr().is_ipv6())
            {
                netlink
                    .add_address(index, link_local(interface.mac))
                    .await?;
            }
        }
        for route in &node.routes {
            netlink
                .add_route(route.prefix, route.gateway, node_index(route.port))
                .await
                .map_err(|error| {
                    io::Error::new(
                        error.kind(),
                        format!("route {} via {}: {error}", route.prefix, route.gateway),
                    )
                })?;
        }
        Ok(())
    }
}

/// The address that the kernel derives from a MAC (RFC 4291, appendix A).
fn link_local(Mac([a, b, c, d, e, f]): Mac) -> IpNet {
    let address = [
        0xfe,
        0x80,
        0,
        0,
        0,
        0,
        0,
        0,
        a ^ 2,
        b,
        c,
        0xff,
        0xfe,
        d,
        e,
        f,
    ];
    IpNet::new_assert(address.into(), 64)
}

impl Site {
    async fn add_tap(&mut self, port: &Port, mac: [u8; 6]) -> io::Result<()> {
        let tap = self
            .namespace
            .run(|| Tap::open(&port.name, Some(port.index)))??;
        tap.set_carrier(false)?;
        self.taps.push(tap);
        self.netlink.describe(port.index, mac, port.mtu).await
    }

    fn end<'a>(&'a self, port: &'a Port) -> VethEnd<'a> {
        VethEnd {
            namespace: &self.namespace,
            name: &port.name,
            index: port.index,
            mtu: port.mtu,
            mac: None,
        }
    }
}
