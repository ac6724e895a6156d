//! The two programs, and the entries that make each route between the hosts.

use std::net::Ipv4Addr;

use p4runtime::Entry;
use pipelines::Pipeline;

use crate::network::{HOST, SINK, mac, router_mac};
use crate::workload::Tables;

/// A port's subnet has the group of that number.
const NEIGHBORS: [(u8, u8); 3] = [(1, HOST), (2, HOST), (2, SINK)];

impl Tables {
    pub fn pipeline(self) -> Pipeline {
        match self {
            Self::Baseline => Pipeline {
                p4info: p4runtime::parse_p4info(include_bytes!("router.p4info.txtpb")).unwrap(),
                device_config: include_bytes!("router.json").into(),
            },
            Self::Base => Pipeline::built_in("base").unwrap(),
        }
    }

    /// The base program runs as it does in a lab.
    pub fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Baseline => &[],
            Self::Base => &["--priority-queues", "2", "--cpu-port", "510"],
        }
    }

    pub fn route(self, prefix: Ipv4Addr, length: u32, group: u8) -> Entry<'static> {
        let entry = match self {
            Self::Baseline => Entry::new("route")
                .lpm("h.ipv4.dst", prefix, length)
                .action("set_group")
                .param("size", 1u8),
            Self::Base => Entry::new("route_v4")
                .lpm("prefix", prefix, length)
                .action("to_group"),
        };
        entry.param("group", group)
    }

    pub fn entries(self) -> Vec<Entry<'static>> {
        let mut entries = Vec::new();
        for (group, (port, host)) in (1..).zip(NEIGHBORS) {
            let address = Ipv4Addr::new(10, 0, port, host);
            entries.push(self.route(address, 32, group));
            entries.extend(self.next_hop(group, port, address, mac(port, host)));
        }
        entries.extend([1, 2].into_iter().flat_map(|port| self.port(port)));
        entries
    }

    fn next_hop(self, group: u8, port: u8, address: Ipv4Addr, mac: [u8; 6]) -> [Entry<'static>; 2] {
        let address = address.to_ipv6_mapped();
        match self {
            Self::Baseline => [
                Entry::new("member")
                    .exact("m.group", group)
                    .exact("m.bucket", 0u8)
                    .action("set_nexthop")
                    .param("nexthop", group),
                Entry::new("nexthop")
                    .exact("m.nexthop", group)
                    .action("forward")
                    .param("port", port)
                    .param("mac", mac),
            ],
            Self::Base => [
                Entry::new("bucket")
                    .exact("group", group)
                    .action("via_gateway")
                    .param("port", port)
                    .param("gateway", address),
                Entry::new("neighbor")
                    .exact("port", port)
                    .exact("address", address)
                    .action("set_destination")
                    .param("mac", mac),
            ],
        }
    }

    fn port(self, port: u8) -> Vec<Entry<'static>> {
        let mac = router_mac(port);
        let interface = Entry::new("interface")
            .action("set_source")
            .param("mac", mac);
        match self {
            Self::Baseline => vec![interface.exact("s.egress_spec", port)],
            Self::Base => vec![
                interface.exact("port", port).param("mtu", 1500u16),
                Entry::new("station")
                    .exact("port", port)
                    .exact("mac", mac)
                    .action("own_mac"),
                Entry::new("port")
                    .exact("port", port)
                    .action("front_port")
                    .param("twin", 256 + u16::from(port))
                    .param("twin_is_cpu", false)
                    .param("cpu", 510u16)
                    .param("fabric", false)
                    .param("seed", 7u8)
                    .param("priority", 1u8),
            ],
        }
    }
}
