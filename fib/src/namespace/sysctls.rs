//! The settings under `/proc/sys/net` that bear on forwarding.

use std::collections::BTreeMap;

use net::Family;

const GLOBAL: [&str; 14] = [
    "bridge/bridge-nf-call-ip6tables",
    "bridge/bridge-nf-call-iptables",
    "mpls/default_ttl",
    "mpls/ip_ttl_propagate",
    "mpls/platform_labels",
    "ipv4/ip_default_ttl",
    "ipv4/ip_forward_update_priority",
    "ipv6/conf/all/seg6_require_hmac",
    "ipv6/seg6_flowlabel",
    "ipv4/fib_multipath_hash_policy",
    "ipv4/fib_multipath_use_neigh",
    "ipv4/ip_forward_use_pmtu",
    "ipv6/fib_multipath_hash_policy",
    "ipv6/conf/all/proxy_ndp",
];
/// These settings exist for each interface and also as `all`.
const SHARED: [(Family, &str); 4] = [
    (Family::V4, "proxy_arp"),
    (Family::V4, "rp_filter"),
    (Family::V4, "send_redirects"),
    (Family::V4, "accept_redirects"),
];
const BY_INTERFACE: [(Family, &str); 4] = [
    (Family::V4, "forwarding"),
    (Family::V6, "force_forwarding"),
    (Family::V6, "disable_ipv6"),
    (Family::V6, "mtu"),
];

/// The settings' values, by their path. A setting that the kernel lacks is missing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sysctls(pub BTreeMap<String, i64>);

impl Sysctls {
    /// The settings to read for a router that forwards over these interfaces.
    pub fn paths<'a>(interfaces: impl Iterator<Item = &'a str>) -> Vec<String> {
        let mut paths = Vec::from(GLOBAL.map(String::from));
        paths.push(path(Family::V6, "all", "forwarding"));
        paths.extend(SHARED.map(|(family, name)| path(family, "all", name)));
        for interface in interfaces {
            let names = SHARED.into_iter().chain(BY_INTERFACE);
            paths.extend(names.map(|(family, name)| path(family, interface, name)));
        }
        paths
    }

    /// Records a setting of one interface, unless it is known already.
    pub fn complete(&mut self, family: Family, interface: &str, name: &str, value: i64) {
        self.0.entry(path(family, interface, name)).or_insert(value);
    }

    /// A setting of the whole namespace, which is 0 if the kernel lacks it.
    pub fn global(&self, path: &str) -> i64 {
        self.0.get(path).copied().unwrap_or(0)
    }

    /// A setting of one interface, or of `all`.
    pub fn of(&self, family: Family, interface: &str, name: &str) -> Option<i64> {
        self.0.get(&path(family, interface, name)).copied()
    }

    /// An IPv4 setting for `all` and for one interface. How the two combine differs by setting.
    pub fn shared(&self, interface: &str, name: &str) -> [i64; 2] {
        ["all", interface].map(|owner| self.of(Family::V4, owner, name).unwrap_or(0))
    }

    /// Whether the kernel forwards the packets of a family that arrive by an interface.
    pub fn forwards(&self, family: Family, interface: &str) -> bool {
        let is_on = |owner, name| self.of(family, owner, name).is_some_and(|value| value != 0);
        match family {
            Family::V4 => is_on(interface, "forwarding"),
            Family::V6 => is_on("all", "forwarding") || is_on(interface, "force_forwarding"),
        }
    }

    /// Whether an interface takes IPv6. One whose MTU is below 1,280 has no such settings at all.
    pub fn has_ipv6(&self, interface: &str) -> bool {
        self.of(Family::V6, interface, "disable_ipv6") == Some(0)
    }

    /// The value of a family's `fib_multipath_hash_policy`.
    pub fn hash_policy(&self, family: Family) -> i64 {
        self.global(&format!("{}/fib_multipath_hash_policy", folder(family)))
    }
}

/// The folder of a family's settings.
pub fn folder(family: Family) -> &'static str {
    match family {
        Family::V4 => "ipv4",
        Family::V6 => "ipv6",
    }
}

fn path(family: Family, interface: &str, name: &str) -> String {
    format!("{}/conf/{interface}/{name}", folder(family))
}
