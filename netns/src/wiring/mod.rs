//! Makes and removes nodes' namespaces and interfaces. Each end of a link is made by itself, and has no carrier.

pub mod addresses;
mod admin_states;
pub mod ports;
pub mod settings;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;

use fpm_bridge::kernel::Tap;
use labfile::{End, Kind, NodeId, Plan, Target};
use linux::rtnetlink::{LOOPBACK, Rtnetlink, VethEnd};
use linux::{Namespace, disable_offloads};
use net::Datapath;

use crate::error::{Context, Result};
use admin_states::AdminStates;
use ports::{EndPorts, Port, bridge_index};

const LAN_BRIDGE: &str = "br0";

/// A namespace, and the connection that configures it.
pub struct Site {
    pub namespace: Namespace,
    pub netlink: Rtnetlink,
    /// A super node's interfaces by their ports, if it has no twins.
    pub taps: RefCell<BTreeMap<u16, Tap>>,
}

pub struct Wiring {
    /// The namespace that holds the super nodes' switches and their ports.
    pub fabric: Rc<Site>,
    /// The namespace that holds the links' wires. It is not the fabric, since eBPF can put a frame straight on a veth's
    /// peer only in another namespace.
    pub wires: Rc<Site>,
    pub states: AdminStates,
    /// The namespace that a course lab's switches share.
    shared: OnceCell<Namespace>,
}

impl Wiring {
    pub fn new() -> Result<Self> {
        let fabric = Site::open(Namespace::create(), settings::SILENT)?;
        let states = AdminStates::new().cannot("follow the interfaces")?;
        states
            .watch(None, fabric.clone())
            .cannot("follow the interfaces")?;
        fabric
            .netlink
            .set_up(LOOPBACK, true)
            .cannot("configure the fabric")?;
        Ok(Self {
            fabric,
            wires: Site::open(Namespace::create(), settings::SILENT)?,
            states,
            shared: OnceCell::new(),
        })
    }

    /// Makes a node's namespace, with its loopback and without its links.
    pub fn add_node(&self, plan: &Plan, id: NodeId) -> Result<Rc<Site>> {
        let namespace = match self.shared.get() {
            _ if plan.standalone || plan.nodes[id].is_machine => Namespace::current(),
            Some(shared) if plan.shares_namespace(id) => Ok(shared.clone()),
            _ => Namespace::create(),
        };
        let site = Site::open(namespace, &settings::for_node(plan, id))?;
        if plan.shares_namespace(id) {
            self.shared.get_or_init(|| site.namespace.clone());
        }
        site.configure(plan, id)
            .cannot(format_args!("configure {}", plan.nodes[id].name))?;
        self.states
            .watch(Some(plan.number(id)), site.clone())
            .cannot("follow the interfaces")?;
        Ok(site)
    }

    /// Makes the interfaces behind one end of a link, with their addresses and routes.
    pub fn add_end(&self, site: &Site, plan: &Plan, end: End) -> Result<()> {
        self.make_end(site, plan, end)?;
        self.configure_end(site, plan, end)
    }

    /// The first half of [`Self::add_end`], which leaves the interface down and without addresses.
    pub fn make_end(&self, site: &Site, plan: &Plan, end: End) -> Result<()> {
        self.make_interfaces(site, plan, end)
            .cannot(creation(plan, end))
    }

    pub fn configure_end(&self, site: &Site, plan: &Plan, end: End) -> Result<()> {
        (site.configure_interface(plan, end))
            .and_then(|()| self.states.read_waiting())
            .cannot(creation(plan, end))
    }

    /// Has the kernel carry what one end of a link sends to its other end.
    pub fn splice(&self, plan: &Plan, from: &EndPorts, to: &EndPorts) -> io::Result<()> {
        let (netlink, from) = (&self.wires.netlink, from.wire.index);
        let front = to
            .switch
            .as_ref()
            .filter(|it| it.feeder.is_none())
            .map(|it| &it.front);
        // Before 6.7, Linux does not count the frames that take the short way, and the live page would miss them.
        let is_short = plan.target == Target::Embedded
            && plan.lifetime.datapath != Datapath::User
            && linux::kernel_version() >= (6, 7);
        let short = front
            .filter(|_| is_short)
            .map(|it| netlink.redirect_to_peer(from, to.wire.index, it.mtu));
        match short {
            Some(Ok(())) => Ok(()),
            _ => netlink.redirect(from, to.wire.index),
        }
    }

    /// Removes the filters that a super node's switch has left on its ports. They do nothing without it.
    pub fn clear_switch_ports(&self, plan: &Plan, id: NodeId) {
        for switch in plan
            .ends(id)
            .filter_map(|end| EndPorts::of(plan, end).switch)
        {
            for port in [switch.front].into_iter().chain(switch.twin) {
                _ = self.fabric.netlink.detach_program(port.index);
            }
        }
    }

    /// Removes whatever is left of the interfaces behind some ends of one node.
    pub fn remove_ends(
        &self,
        site: &Site,
        plan: &Plan,
        ends: impl Iterator<Item = End>,
    ) -> Result<()> {
        let (mut in_fabric, mut wires) = (Vec::new(), Vec::new());
        for end in ends {
            let ports = EndPorts::of(plan, end);
            in_fabric.extend(ports.in_fabric().map(|port| port.index));
            wires.push(ports.wire.index);
            if site
                .taps
                .borrow_mut()
                .remove(&plan.interface(end).port)
                .is_some()
            {
                // Somebody may have deleted it already.
                _ = site.netlink.delete(ports.interface.index);
            }
        }
        self.fabric
            .netlink
            .delete_all(in_fabric)
            .and_then(|()| self.wires.netlink.delete_all(wires))
            .cannot("remove interfaces")
    }

    fn make_interfaces(&self, site: &Site, plan: &Plan, end: End) -> io::Result<()> {
        let EndPorts {
            interface,
            wire,
            switch,
        } = &EndPorts::of(plan, end);
        let fabric = &self.fabric.netlink;
        let mac = plan.interface(end).mac.0;
        let veth = VethEnd {
            mac: Some(mac),
            ..site.end(interface)
        };
        let Some(switch) = switch else {
            return fabric.add_veth(self.wires.end(wire), veth);
        };
        if let Some(feeder) = &switch.feeder {
            fabric.add_veth(self.wires.end(wire), veth)?;
            fabric.add_veth(self.fabric.end(&switch.front), site.end(feeder))?;
            settings::silence(&site.namespace, &feeder.name, true)?;
            site.namespace.run(|| disable_offloads(&feeder.name))??;
            fabric.set_up(switch.front.index, true)?;
            return site.netlink.set_up(feeder.index, true);
        }
        fabric.add_veth(self.wires.end(wire), self.fabric.end(&switch.front))?;
        fabric.set_up(switch.front.index, true)?;
        let Some(twin) = &switch.twin else {
            return site.add_tap(plan.interface(end).port, interface, mac);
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
}

impl Site {
    fn open(namespace: io::Result<Namespace>, settings: &[(&str, &str)]) -> Result<Rc<Self>> {
        let namespace = namespace.cannot("create a network namespace")?;
        namespace
            .configure(settings)
            .cannot("configure a network namespace")?;
        let netlink = namespace
            .run(Rtnetlink::open)
            .flatten()
            .cannot("open a netlink socket")?;
        Ok(Rc::new(Self {
            namespace,
            netlink,
            taps: RefCell::default(),
        }))
    }

    fn configure(&self, plan: &Plan, id: NodeId) -> io::Result<()> {
        let node = &plan.nodes[id];
        if node.is_machine {
            return Ok(());
        }
        self.netlink.set_up(LOOPBACK, true)?;
        for &address in &node.loopbacks {
            self.netlink.add_address(LOOPBACK, address)?;
        }
        if has_bridge(plan, id) {
            self.netlink
                .add_bridge(LAN_BRIDGE, bridge_index(plan, id))?;
            settings::silence(&self.namespace, LAN_BRIDGE, true)?;
        }
        // With one seed for all, each tier of routers would repeat the choices of the one before.
        let seed = (plan.number(id) + 1).to_string();
        let seed = (!plan.standalone).then_some(("ipv4/fib_multipath_hash_seed", &*seed));
        self.namespace.configure(seed.as_slice())
    }

    fn configure_interface(&self, plan: &Plan, end: End) -> io::Result<()> {
        let (node, Port { name, index, .. }) =
            (&plan.nodes[end.node], EndPorts::of(plan, end).interface);
        self.namespace.run(|| disable_offloads(&name))??;
        if plan.standalone && node.kind.is_layer2() {
            settings::silence(&self.namespace, &name, true)?;
        }
        if node.is_machine {
            settings::confine(&self.namespace, &name)?;
        }
        if has_bridge(plan, end.node) {
            self.netlink
                .join_bridge(index, bridge_index(plan, end.node))?;
        }
        match plan.standalone {
            // The interface is brought up when its link arrives.
            true => Ok(()),
            false => addresses::bring_up(&self.netlink, plan, end),
        }
    }

    fn add_tap(&self, number: u16, port: &Port, mac: [u8; 6]) -> io::Result<()> {
        let tap = self
            .namespace
            .run(|| Tap::open(&port.name, Some(port.index)))??;
        tap.set_carrier(false)?;
        self.taps.borrow_mut().insert(number, tap);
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

/// A course's LAN only holds the far ends of the CPU links, which p4-utils does not join to each other.
fn has_bridge(plan: &Plan, id: NodeId) -> bool {
    plan.nodes[id].kind == Kind::Lan && !(plan.standalone && id > 0) && plan.course.is_none()
}

fn creation(plan: &Plan, end: End) -> String {
    format!(
        "create {}:{}",
        plan.nodes[end.node].name,
        plan.interface(end).name()
    )
}
