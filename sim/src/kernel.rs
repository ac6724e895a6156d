//! What a router's kernel would tell its bridge. It knows its neighbours from the start.

use fib::interfaces::{Address, Event, Link, Neighbor, View};
use ipnet::IpNet;
use labfile::{End, Interface, NodeId, Plan};
use net::Mac;

const LOOPBACK: u32 = 1;

pub(crate) fn snapshot(plan: &Plan, node: NodeId, is_up: impl Fn(End) -> bool) -> Event {
    let mut view = View::default();
    let lo = Link {
        name: "lo".into(),
        mac: None,
        mtu: u16::MAX.into(),
        up: true,
    };
    view.apply(Event::Link(LOOPBACK, Some(lo)));
    view.addresses.extend(
        plan.nodes[node]
            .loopbacks
            .iter()
            .map(|net| address(LOOPBACK, *net)),
    );
    for end in plan.ends(node) {
        let (near, far) = (plan.interface(end), plan.interface(plan.peer(end)));
        view.apply(carrier(near, is_up(end)));
        let link_local = IpNet::new_assert(near.mac.link_local(), 64);
        let own = near.addresses.iter().copied().chain([link_local]);
        view.addresses
            .extend(own.map(|net| address(ifindex(near), net)));
        let neighbor = Neighbor {
            mac: Mac(far.mac.0),
            stale: false,
        };
        view.neighbors.extend(
            far.addresses
                .iter()
                .map(|net| ((ifindex(near), net.addr()), neighbor)),
        );
    }
    Event::Snapshot(view.into())
}

pub(crate) fn carrier(interface: &Interface, up: bool) -> Event {
    let link = Link {
        name: interface.name(),
        mac: Some(Mac(interface.mac.0)),
        mtu: interface.mtu.into(),
        up,
    };
    Event::Link(ifindex(interface), Some(link))
}

pub(crate) fn loopback(net: IpNet, is_present: bool) -> Event {
    let change = if is_present {
        Event::AddressAdded
    } else {
        Event::AddressRemoved
    };
    change(address(LOOPBACK, net))
}

fn address(ifindex: u32, net: IpNet) -> Address {
    let has_subnet = net.prefix_len() < net.max_prefix_len();
    Address {
        ifindex,
        local: net.addr(),
        connected: has_subnet.then(|| net.trunc()),
    }
}

pub(crate) fn ifindex(interface: &Interface) -> u32 {
    LOOPBACK + u32::from(interface.port)
}
