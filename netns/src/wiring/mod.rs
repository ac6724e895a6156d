//! Turns a plan into namespaces, interfaces, addresses and hosts' routes. Every link starts without carrier.

mod admin_changes;
pub mod ports;
pub mod settings;

use std::io;

use fpm_bridge::kernel::Tap;
use ipnet::IpNet;
use labfile::{End, Family, Kind, NodeId, Plan};
use linux::Namespace;
use linux::disable_offloads;
use linux::rtnetlink::{LOOPBACK, NewRoute, Rtnetlink, VethEnd};

use crate::error::{Context, Result};
pub use admin_changes::{AdminChanges, InterfaceId};
use ports::{EndPorts, Port, bridge_index, node_index};

const LAN_BRIDGE: &str = "br0";

/// A namespace, and the connection that configures it.
pub struct NetlinkNamespace {
    pub namespace: Namespace,
    pub netlink: Rtnetlink,
    /// A super node's interfaces in their order, if it has no twins.
    pub taps: Vec<Tap>,
}

pub struct Wiring {
    /// The namespace that holds the super nodes' switch ports and all wires.
    pub fabric: NetlinkNamespace,
    pub nodes: Vec<NetlinkNamespace>,
}

impl Wiring {
    pub fn build(plan: &Plan) -> Result<(Self, AdminChanges)> {
        let mut changes = AdminChanges::new().cannot("open a netlink socket")?;
        let mut shared: Option<Namespace> = None;
        let mut site = |node: Option<NodeId>, settings: &[(&str, &str)]| {
            let is_shared = node.is_some_and(|id| plan.shares_namespace(id));
            let namespace = match (node, &shared) {
                (Some(_), _) if plan.standalone => Namespace::current(),
                (_, Some(shared)) if is_shared => Ok(shared.clone()),
                _ => Namespace::create(),
            };
            let namespace = namespace.cannot("create a network namespace")?;
            if is_shared {
                shared = Some(namespace.clone());
            }
            namespace
                .configure(settings)
                .cannot("configure a network namespace")?;
            let netlink = (changes.watch(node, &namespace))
                .and_then(|()| namespace.run(Rtnetlink::open)?)
                .cannot("open a netlink socket")?;
            Ok(NetlinkNamespace {
                namespace,
                netlink,
                taps: Vec::new(),
            })
        };
        let fabric = site(None, settings::SILENT)?;
        let nodes = (0..plan.nodes.len()).map(|id| site(Some(id), &settings::for_node(plan, id)));
        let mut wiring = Self {
            fabric,
            nodes: nodes.collect::<Result<_>>()?,
        };
        wiring
            .fabric
            .netlink
            .set_up(LOOPBACK, true)
            .cannot("configure the fabric")?;

        for (id, node) in plan.nodes.iter().enumerate() {
            for end in plan.ends(id) {
                let interface = plan.interface(end).name();
                wiring
                    .add_end(plan, end)
                    .cannot(format_args!("create {}:{interface}", node.name))?;
            }
            wiring
                .configure(plan, id)
                .cannot(format_args!("configure {}", node.name))?;
            // The announcements of a large lab would overflow their sockets before it is wired.
            changes.read_waiting().cannot("follow the interfaces")?;
        }
        Ok((wiring, changes))
    }

    fn add_end(&mut self, plan: &Plan, end: End) -> io::Result<()> {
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
            return fabric.add_veth(self.fabric.end(wire), veth);
        };
        if let Some(feeder) = &switch.feeder {
            let router = &self.nodes[end.node];
            fabric.add_veth(self.fabric.end(wire), veth)?;
            fabric.add_veth(self.fabric.end(&switch.front), router.end(feeder))?;
            settings::silence(&router.namespace, &feeder.name, true)?;
            router.namespace.run(|| disable_offloads(&feeder.name))??;
            fabric.set_up(switch.front.index, true)?;
            return router.netlink.set_up(feeder.index, true);
        }
        fabric.add_veth(self.fabric.end(wire), self.fabric.end(&switch.front))?;
        fabric.set_up(switch.front.index, true)?;
        let Some(twin) = &switch.twin else {
            return self.nodes[end.node].add_tap(interface, mac);
        };
        let Some([near, far]) = &switch.twin_wires else {
            return fabric.add_veth(self.fabric.end(twin), veth);
        };
        fabric.add_veth(self.fabric.end(near), veth)?;
        fabric.add_veth(self.fabric.end(far), self.fabric.end(twin))?;
        fabric.redirect(near.index, far.index)?;
        fabric.redirect(far.index, near.index)?;
        fabric.set_up(far.index, true)?;
        fabric.set_up(twin.index, true)
    }

    fn configure(&self, plan: &Plan, id: NodeId) -> io::Result<()> {
        let (node, site) = (&plan.nodes[id], &self.nodes[id]);
        let (namespace, netlink) = (&site.namespace, &site.netlink);
        let ports: Vec<_> = (plan.ends(id))
            .map(|end| EndPorts::of(plan, end).interface)
            .collect();
        namespace.run(|| ports.iter().try_for_each(|it| disable_offloads(&it.name)))??;
        netlink.set_up(LOOPBACK, true)?;
        for &address in &node.loopbacks {
            netlink.add_address(LOOPBACK, address)?;
        }
        if plan.standalone && node.kind.is_layer2() {
            (ports.iter()).try_for_each(|it| settings::silence(namespace, &it.name, true))?;
        }
        // A course's LAN only holds the far ends of the CPU links, which p4-utils does not join to each other.
        if node.kind == Kind::Lan && !(plan.standalone && id > 0) && plan.course.is_none() {
            let bridge = bridge_index(plan, id);
            netlink.add_bridge(LAN_BRIDGE, bridge)?;
            settings::silence(namespace, LAN_BRIDGE, true)?;
            for port in &ports {
                netlink.join_bridge(port.index, bridge)?;
            }
        }
        if plan.standalone {
            // Each interface is brought up when its link arrives.
            return Ok(());
        }
        // With one seed for all, each tier of routers would repeat the choices of the one before.
        namespace.configure(&[("ipv4/fib_multipath_hash_seed", &(id + 1).to_string())])?;
        for end in plan.ends(id) {
            bring_up(netlink, plan, end)?;
        }
        Ok(())
    }
}

/// Brings up a node's interface with its addresses and routes.
pub fn bring_up(netlink: &Rtnetlink, plan: &Plan, end: End) -> io::Result<()> {
    let interface = plan.interface(end);
    let index = node_index(plan, end.node, interface.port);
    // A new veth passes for running for up to a second. A zebra that believes it has its
    // static routes refused by the kernel, and does not try them again.
    netlink.flush_carrier(index);
    netlink.set_up(index, true)?;
    for &address in &interface.addresses {
        netlink.add_address(index, address)?;
    }
    // The kernel would add it only with the carrier, when BGP may already be asking for it.
    if interface.address(Family::V6).is_some() {
        let link_local = IpNet::new_assert(interface.mac.link_local(), 64);
        netlink.add_address(index, link_local)?;
    }
    let routes = plan.nodes[end.node].routes.iter();
    for route in routes.filter(|route| route.port == interface.port) {
        netlink
            .replace_route(&NewRoute {
                prefix: route.prefix.trunc(),
                protocol: libc::RTPROT_STATIC,
                metric: None,
                ifindex: index,
                gateway: route.gateway,
                onlink: false,
                source: None,
            })
            .map_err(|error| {
                io::Error::new(
                    error.kind(),
                    format!("route {} via {}: {error}", route.prefix, route.gateway),
                )
            })?;
    }
    Ok(())
}

impl NetlinkNamespace {
    fn add_tap(&mut self, port: &Port, mac: [u8; 6]) -> io::Result<()> {
        let tap = self
            .namespace
            .run(|| Tap::open(&port.name, Some(port.index)))??;
        tap.set_carrier(false)?;
        self.taps.push(tap);
        self.netlink.set_mac_and_mtu(port.index, mac, port.mtu)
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
