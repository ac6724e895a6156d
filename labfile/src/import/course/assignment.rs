//! The addresses that p4-utils gives to hosts and to the ports of switches.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr};
use std::str::FromStr;

use ipnet::IpNet;

use crate::plan::{End, Kind, Mac, NodeId, Plan};

/// How p4-utils divides a network into subnets. In each, a host named hN has the number N.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strategy {
    /// All hosts are in 10.0.0.0/16.
    L2,
    /// The hosts of switch S are in 10.0.S.0/24, with the gateway 10.0.S.254.
    Mixed,
    /// Host N of switch S is 10.S.N.2/24, with the gateway 10.S.N.1.
    L3,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error("the strategies are l2, mixed and l3")]
    Unknown,
    #[error("this strategy has no address for {0}, whose number or whose switch's id is too high")]
    Range(String),
    #[error("this strategy needs one link from {0}, to a switch")]
    Links(String),
}

impl FromStr for Strategy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "l2" => Ok(Self::L2),
            "mixed" => Ok(Self::Mixed),
            "l3" => Ok(Self::L3),
            _ => Err(Error::Unknown),
        }
    }
}

impl Strategy {
    /// A host's address with its subnet's length, and its gateway.
    fn addresses(self, switch: u16, host: u16) -> Option<([u8; 4], u8, Option<[u8; 4]>)> {
        let ([switch_high, switch_low], [high, low]) = (switch.to_be_bytes(), host.to_be_bytes());
        match self {
            Self::L2 => Some(([10, 0, high, low], 16, None)),
            Self::Mixed if host < 254 => Some((
                [10, switch_high, switch_low, low],
                24,
                Some([10, switch_high, switch_low, 254]),
            )),
            Self::L3 if host < 254 && switch < 254 => {
                Some(([10, switch_low, low, 2], 24, Some([10, switch_low, low, 1])))
            }
            _ => None,
        }
    }
}

fn set_address(plan: &mut Plan, end: End, address: [u8; 4], length: u8) {
    plan.nodes[end.node].interfaces[end.interface].addresses =
        vec![IpNet::new_assert(address.into(), length)];
}

/// Sets the addresses and the MACs, and returns each host's gateway.
pub(super) fn assign(
    plan: &mut Plan,
    strategy: Strategy,
) -> Result<Vec<(NodeId, Ipv4Addr)>, Error> {
    let switch_id =
        |plan: &Plan, end: End| Some(plan.nodes[end.node].switch.as_ref()?.device_id as u16);
    let mut hosts = Vec::new();
    for (id, node) in plan
        .nodes
        .iter()
        .enumerate()
        .filter(|(_, it)| it.kind == Kind::Host)
    {
        let only = plan.ends(id).next().filter(|_| node.interfaces.len() == 1);
        let attached = only.and_then(|end| Some((end, switch_id(plan, plan.peer(end))?)));
        let (end, switch) = attached.ok_or_else(|| Error::Links(node.name.clone()))?;
        hosts.push((
            end,
            switch,
            node.name.strip_prefix('h').and_then(|it| it.parse().ok()),
        ));
    }
    // A host without a number in its name takes the lowest that is free.
    let scope = |switch| if strategy == Strategy::L2 { 0 } else { switch };
    let mut taken: HashSet<_> = hosts
        .iter()
        .filter_map(|&(_, switch, number)| Some((scope(switch), number?)))
        .collect();
    let mut gateways = Vec::new();
    for (end, switch, number) in hosts {
        let number =
            number.or_else(|| (1..=u16::MAX).find(|it| taken.insert((scope(switch), *it))));
        let addresses = number.and_then(|number| strategy.addresses(switch, number));
        let (address, length, gateway) =
            addresses.ok_or_else(|| Error::Range(plan.nodes[end.node].name.clone()))?;
        let ([a, b, c, d], port) = (address, plan.peer(end));
        for (side, end) in [(0, end), (1, port)] {
            plan.nodes[end.node].interfaces[end.interface].mac = Mac([0, side, a, b, c, d]);
        }
        set_address(plan, end, address, length);
        if let Some(gateway) = gateway {
            set_address(plan, port, gateway, length);
            gateways.push((end.node, gateway.into()));
        }
    }
    for ends in plan
        .links
        .iter()
        .map(|link| link.ends)
        .filter(|_| strategy != Strategy::L2)
        .collect::<Vec<_>>()
    {
        if let [Some(first), Some(second)] = ends.map(|end| switch_id(plan, end)) {
            for (number, end) in [1, 2].into_iter().zip(ends) {
                set_address(plan, end, [20, first as u8, second as u8, number], 24);
            }
        }
    }
    Ok(gateways)
}

/// Gives each host's interface that has no address the lowest free one of 10.0.0.0/8.
pub(super) fn fill_hosts(plan: &mut Plan) {
    let hosts = plan.nodes.iter().filter(|node| node.kind == Kind::Host);
    let taken: HashSet<IpAddr> = hosts.flat_map(|node| node.addresses()).collect();
    let mut free = (0x0a00_0001_u32..)
        .map(u32::to_be_bytes)
        .filter(|it| !taken.contains(&IpAddr::from(*it)));
    for end in plan
        .links
        .iter()
        .flat_map(|link| link.ends)
        .collect::<Vec<_>>()
    {
        if plan.nodes[end.node].kind == Kind::Host && plan.interface(end).addresses.is_empty() {
            set_address(plan, end, free.next().unwrap_or_default(), 8);
        }
    }
}
