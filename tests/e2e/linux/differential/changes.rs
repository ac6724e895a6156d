//! What a user might do to the router.
//!
//! Its ethN has 10.0.N.1 and fd00:N::1. Each of those links has neighbours from .100 and ::100 up, and
//! behind the first lie 172.16.N.0/24 and fd16:N::/32. 198.18.0.0/16 and fd18::/32 have several paths.

use rand::prelude::*;

pub const PORTS: u8 = 3;
pub const NEIGHBORS: u8 = 20;
/// The MAC of a macvlan that may be on any port.
pub const SECOND_MAC: [u8; 6] = [2, 0xbb, 0, 0, 0, 1];

pub struct Change {
    pub apply: String,
    pub undo: String,
}

/// Gives a port its neighbours and its routes. No host has those neighbours' MACs, so none answers.
pub fn equip(port: u8) -> String {
    let last = 100 + NEIGHBORS - 1;
    format!(
        "for n in $(seq 100 {last}); do for to in 10.0.{port}.$n fd00:{port}::$n; do \
         echo neighbor replace $to lladdr 02:aa:00:00:0{port}:${{n#1}} dev eth{port}; done; done | ip -batch -; \
         ip route replace 172.16.{port}.0/24 via 10.0.{port}.100; ip route replace fd16:{port}::/32 via fd00:{port}::100"
    )
}

pub fn random(random: &mut StdRng) -> Change {
    let [port, other] = [(); 2].map(|()| random.random_range(1..=PORTS));
    let (eth, is_v4, id) = (
        format!("eth{port}"),
        random.random_bool(0.5),
        random.random_range(100..30_000),
    );
    let pick = |v4: &str, v6: &str| String::from(if is_v4 { v4 } else { v6 });
    let (ip, family, nft) = (
        pick("ip -4", "ip -6"),
        pick("ipv4", "ipv6"),
        pick("ip", "ip6"),
    );
    let gateway = |port| pick(&format!("10.0.{port}.100"), &format!("fd00:{port}::100"));
    let (via, via_other, multipath) = (
        gateway(port),
        gateway(other),
        pick("198.18.0.0/16", "fd18::/32"),
    );
    let mut prefix = || {
        let n = random.random_range(1..=PORTS);
        let choices = [
            pick(&format!("172.16.{n}.0/24"), &format!("fd16:{n}::/32")),
            pick(&format!("172.16.{n}.128/25"), &format!("fd16:{n}::80/121")),
            pick(&format!("10.0.{n}.0/24"), &format!("fd00:{n}::/64")),
            pick("172.16.0.0/16", "fd16::/16"),
            pick("203.0.113.0/24", "2001:db8::/32"),
        ];
        choices.choose(random).unwrap().clone()
    };
    let (to, from) = (prefix(), prefix());
    let (kind, metric) = (
        random.random_range(0..24),
        *[0, 5, 50, 500].choose(random).unwrap(),
    );
    let mut one = |choices: &[&str]| choices.choose(random).unwrap().to_string();
    let change = |apply: String, undo: String| Change { apply, undo };
    let sysctl = |name: String, on: &str, off: &str| {
        change(
            format!("sysctl -w net.{name}={on}"),
            format!("sysctl -w net.{name}={off}"),
        )
    };
    let route = |what: String| {
        change(
            format!("{ip} route add {what}"),
            format!("{ip} route del {what}"),
        )
    };
    let table = |family: &str, hook: String, rules: String| {
        change(
            format!(
                "nft 'table {family} t{id} {{ chain c {{ type {hook} priority 0; {rules}; }}; }}'"
            ),
            format!("nft delete table {family} t{id}"),
        )
    };
    let conditions = [
        format!("iifname {eth}"),
        format!("oif eth{other}"),
        format!("iifname != {eth}"),
        format!("{nft} daddr {to}"),
        format!("{nft} saddr {from}"),
        format!("{nft} saddr != {from}"),
        format!("{nft} daddr {{ {to}, {} }}", pick("192.0.2.1", "2001:2::1")),
        format!("meta nfproto {family}"),
        "udp dport 53".into(),
        "meta l4proto tcp".into(),
        String::new(),
    ];
    let conditions: Vec<_> = conditions.iter().map(String::as_str).collect();
    let [a, b, c] = [(); 3].map(|()| one(&conditions));
    match kind {
        0..=2 => {
            let dscp = format!("{nft} dscp set cs2");
            let verdict = one(&[
                "drop",
                "drop",
                "reject",
                "accept",
                &dscp,
                "ct state new drop",
            ]);
            let hook = one(&["prerouting", "forward", "forward", "postrouting", "input"]);
            table(
                &one(&["inet", &nft]),
                format!("filter hook {hook}"),
                format!("{a} {b} {verdict}"),
            )
        }
        3 => table(
            "inet",
            "filter hook forward".into(),
            format!("policy drop; {a} accept; {b} {c} accept"),
        ),
        4 => {
            let hook = format!("filter hook {} device {eth}", one(&["ingress", "egress"]));
            table("netdev", hook, format!("{nft} daddr {to} drop"))
        }
        5 => match one(&["masquerade", "dnat"]).as_str() {
            "dnat" => table(
                &nft,
                "nat hook prerouting".into(),
                format!("{nft} daddr {to} dnat to {via}"),
            ),
            _ => table(
                &nft,
                "nat hook postrouting".into(),
                format!("{a} meta l4proto {{ tcp, udp }} masquerade"),
            ),
        },
        6 | 7 => {
            let command = format!(
                "{}-{}",
                pick("iptables", "ip6tables"),
                one(&["legacy", "nft"])
            );
            let [s, d, i, o] = [("-s", &from), ("-d", &to), ("-i", &eth), ("! -o", &eth)]
                .map(|(flag, it)| format!("{flag} {it}"));
            let (first, second) = (one(&[&s, &i, "-p udp --dport 53"]), one(&[&d, &o, ""]));
            let rule = format!("FORWARD {first} {second} -j {}", one(&["DROP", "REJECT"]));
            change(
                format!("{command} -A {rule}"),
                format!("{command} -D {rule}"),
            )
        }
        8 | 9 => {
            let [from, iif, not] = [
                format!("from {from}"),
                format!("iif {eth}"),
                format!("not to {to}"),
            ];
            let selector = one(&[
                &from,
                &iif,
                &not,
                "tos 0x10",
                "ipproto udp dport 53",
                "fwmark 1",
            ]);
            let action = one(&[
                &format!("lookup {id}"),
                &format!("lookup {id}"),
                "prohibit",
                "blackhole",
            ]);
            let routed = one(&["default", &to]);
            change(
                format!(
                    "{ip} rule add pref {id} {selector} {action}; {ip} route add {routed} via {via_other} table {id}"
                ),
                one(&[
                    &format!("{ip} rule del pref {id}"),
                    &format!("{ip} route flush table {id}"),
                ]),
            )
        }
        10 | 11 => {
            let source = pick("tos 0x10", &format!("from {from}"));
            let feature = one(&[
                "",
                "",
                "",
                "mtu 1300",
                "mtu lock 1400",
                "proto bgp",
                &source,
            ]);
            route(format!(
                "{} via {via} metric {metric} {feature}",
                one(&[&to, &to, "default"])
            ))
        }
        12 => route(format!(
            "{} {to} metric {metric}",
            one(&["blackhole", "unreachable", "prohibit", "throw"])
        )),
        13 => change(
            format!(
                "{ip} nexthop add id {id} via {via} dev {eth}; {ip} route add {to} nhid {id} metric {metric}"
            ),
            format!("ip nexthop del id {id}"),
        ),
        14 => change(
            format!(
                "{ip} route replace {multipath} nexthop via {} nexthop via {}",
                gateway(2),
                gateway(3)
            ),
            format!("{ip} route del {multipath} via {}", gateway(2)),
        ),
        15 => {
            let line = format!(
                "{} route {to} {}",
                pick("ip", "ipv6"),
                one(&[&via, &via, "blackhole", "reject"])
            );
            change(
                format!("vtysh -c configure -c '{line}'"),
                format!("vtysh -c configure -c 'no {line}'"),
            )
        }
        16..=18 => {
            let owner = one(&[&eth, "all"]);
            let settings = [
                sysctl(format!("ipv4.conf.{eth}.forwarding"), "0", "1"),
                sysctl("ipv6.conf.all.forwarding".into(), "0", "1"),
                sysctl(
                    format!("ipv4.conf.{owner}.rp_filter"),
                    &one(&["1", "2"]),
                    "0",
                ),
                sysctl(format!("ipv4.conf.{owner}.send_redirects"), "1", "0"),
                sysctl(format!("ipv4.conf.{owner}.accept_local"), "1", "0"),
                sysctl(format!("ipv4.conf.{owner}.route_localnet"), "1", "0"),
                sysctl(format!("ipv4.conf.{owner}.bc_forwarding"), "1", "0"),
                sysctl(format!("ipv6.conf.{eth}.mtu"), "1300", "1500"),
                sysctl(format!("ipv6.conf.{eth}.disable_ipv6"), "1", "0"),
                sysctl(
                    format!("{family}.fib_multipath_hash_policy"),
                    &one(&["0", "0", "2"]),
                    "1",
                ),
            ];
            settings.into_iter().choose(random).unwrap()
        }
        19 => {
            let (hook, protocol) = (
                one(&["ingress", "egress"]),
                one(&["all", &pick("ip", "ipv6")]),
            );
            let filter = format!(
                "protocol {protocol} u32 match u32 0 0 action mirred egress {} dev eth{other}",
                one(&["mirror", "redirect"])
            );
            match one(&["qdisc", "filter"]).as_str() {
                // Two egress filters could send a packet round for ever.
                "filter" if hook == "ingress" || port < other => change(
                    format!(
                        "tc qdisc add dev {eth} clsact; tc filter add dev {eth} {hook} {filter}"
                    ),
                    format!("tc qdisc del dev {eth} clsact"),
                ),
                // The bucket is too small for a large packet.
                _ => change(
                    format!("tc qdisc add dev {eth} root tbf rate 1gbit burst 1000 limit 1m"),
                    format!("tc qdisc del dev {eth} root"),
                ),
            }
        }
        20 => {
            let policy = format!("src {from} dst {to} dir {}", one(&["out", "fwd", "in"]));
            change(
                format!("ip xfrm policy add {policy} action block"),
                format!("ip xfrm policy delete {policy}"),
            )
        }
        21 => {
            let mac = SECOND_MAC.map(|byte| format!("{byte:02x}")).join(":");
            let remote = format!("remote 10.0.{other}.101 dstport 4789 nolearning");
            let devices = [
                format!(
                    "type bridge; ip link set {eth} master d{id}; ip link set eth{other} master d{id}"
                ),
                format!("link {eth} type macvlan"),
                format!("arp off type vxlan id {id} {remote}; {ip} route add {to} dev d{id}"),
            ];
            let device = devices.choose(random).unwrap();
            change(
                format!("ip link add d{id} address {mac} up {device}"),
                format!("ip link del d{id}"),
            )
        }
        22 => {
            let [down, flush] = [
                format!("link set {eth} down"),
                format!("-4 address flush dev {eth}"),
            ];
            let mtu = format!("link set {eth} mtu 1400");
            change(
                format!("ip {}", one(&[&down, &flush, &mtu])),
                format!(
                    "ip link set {eth} up mtu 1500; ip address add 10.0.{port}.1/24 dev {eth}; {}",
                    equip(port)
                ),
            )
        }
        _ => {
            let address = format!(
                "{} dev {}",
                pick("172.16.1.129/28", "fd16:1::81/124"),
                one(&["lo", "lo", &eth])
            );
            change(
                format!("ip address add {address}"),
                format!("ip address del {address}"),
            )
        }
    }
}
