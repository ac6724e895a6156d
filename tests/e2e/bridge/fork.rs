//! The lab of most tests. The hosts `a` and `b` both own every destination, so the one that gets a
//! packet shows which way it went.
//!
//! ```text
//!        eth1    eth2 ── a
//!   h ─────── r1
//!                eth3 ── b
//! ```

use labfile::Target;

use crate::support::Lab;

/// For a node's `startup`.
pub const OWN_EVERY_DESTINATION: &str =
    r#""ip route add local 198.18.0.0/15 dev lo", "ip route add local 2001:db8::/32 dev lo""#;

pub const ENDS: &[&str] = &["a", "b"];

/// A way out of r1.
#[derive(Clone, Copy)]
pub struct Gateway {
    pub v4: &'static str,
    pub v6: &'static str,
}

pub const A: Gateway = Gateway {
    v4: "10.202.0.2",
    v6: "fd00:202::2",
};
pub const B: Gateway = Gateway {
    v4: "10.203.0.2",
    v6: "fd00:203::2",
};

impl Gateway {
    /// FRR's line for a static route this way.
    pub fn route(self, prefix: &str) -> String {
        if prefix.contains(':') {
            format!("ipv6 route {prefix} {}", self.v6)
        } else {
            format!("ip route {prefix} {}", self.v4)
        }
    }
}

/// What a test adds, as YAML.
#[derive(Default)]
pub struct Fork<'a> {
    pub target: Target,
    /// Each of r1's settings ends in a comma.
    pub settings: &'a str,
    pub frr: Vec<String>,
    pub nodes: &'a str,
    pub links: &'a str,
}

impl Fork<'_> {
    #[track_caller]
    pub fn up(self) -> Lab {
        let Self {
            target,
            settings,
            frr,
            nodes,
            links,
        } = self;
        let link = |node: &str, net: u8| {
            let address =
                |host| format!("{{ address: [10.{net}.0.{host}/23, 'fd00:{net}::{host}/64'] }}");
            format!(
                "[r1, {node}, {{ ends: {{ r1: {}, {node}: {} }} }}]",
                address(1),
                address(2)
            )
        };
        // Each also answers for 256 more gateways.
        let end = |net: u8| {
            let gateways = format!("ip route add local 10.{net}.1.0/24 dev lo");
            format!("{{ kind: host, startup: [{OWN_EVERY_DESTINATION}, {gateways}] }}")
        };
        let yaml = format!(
            "name: fork
nodes:
  h: {{ kind: host }}
  r1: {{ {settings} protocols: [], frr: {frr:?} }}
  a: {}
  b: {}
  {nodes}
links:
  - [h, r1]
  - {}
  - {}
  {links}
",
            end(202),
            end(203),
            link("a", 202),
            link("b", 203),
        );
        Lab::on(target, &yaml)
    }
}
