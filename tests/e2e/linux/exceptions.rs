//! Each thing that Linux can be set up to do has the narrowest exception that is safe, which ends with it.

use std::process::Stdio;

use testkit::{Process, Test, alone, test, wait_for};

use super::{NEEDS, STAR, await_scopes, passes_steps};
use crate::bridge::router::Router;
use crate::support::{Lab, Traffic};

/// Commands, the commands that undo them, and the scopes of the exceptions in between.
type Case = (&'static str, &'static str, &'static [&'static str]);

const FLUSH: &str = "nft flush ruleset";
const CLEAR: &str = "for it in iptables ip6tables; do for table in filter nat mangle; do \
    $it-legacy -t $table -F; $it-legacy -t $table -X; done; $it-legacy -P FORWARD ACCEPT; done";

/// Each has a hook, what stands in the chain of that hook, and the scopes.
const NFTABLES: &[(&str, &str, &[&str])] = &[
    ("inet forward", "", &[]),
    ("inet forward", "iifname eth1 accept", &[]),
    ("inet forward", "jump empty", &[]),
    (
        "inet input",
        "policy drop; ct state established accept",
        &[],
    ),
    ("inet output", "ip daddr 10.0.9.9 drop", &[]),
    ("inet forward", "iifname lo drop", &[]),
    ("inet forward", "policy drop;", &["all packets"]),
    ("inet forward", "counter", &["all packets"]),
    ("ip6 forward", "tcp dport 22 drop", &["IPv6"]),
    ("inet forward", "meta nfproto ipv4 drop", &["IPv4"]),
    (
        "inet forward",
        "ip daddr 10.0.2.2 drop",
        &["IPv4 to 10.0.2.2/32"],
    ),
    (
        "ip prerouting",
        "ip saddr 10.9.0.0/16 ip daddr 10.0.2.0/23 drop",
        &["IPv4 from 10.9.0.0/16 to 10.0.2.0/23"],
    ),
    (
        "inet forward",
        "ip6 saddr fd00:1::/64 iif eth1 reject",
        &["IPv6 from fd00:1::/64 in eth1"],
    ),
    ("ip forward", "ip daddr != 10.0.2.2 drop", &["IPv4"]),
    (
        "ip forward",
        "ip daddr 10.0.2.2-10.0.2.4 drop",
        &["IPv4 to 10.0.2.2/31", "IPv4 to 10.0.2.4/32"],
    ),
    (
        "ip forward",
        "ip daddr { 10.7.0.0/16, 10.9.0.1 } drop",
        &["IPv4 to 10.7.0.0/16", "IPv4 to 10.9.0.1/32"],
    ),
    (
        "inet forward",
        "iifname != eth1 drop",
        &["all packets in eth2", "all packets in eth3"],
    ),
    (
        "inet forward",
        "iifname { eth1, eth3 } oif eth2 drop",
        &[
            "all packets in eth1 out eth2",
            "all packets in eth3 out eth2",
        ],
    ),
    (
        "inet postrouting",
        "oifname \"eth2*\" ip dscp set cs1",
        &["IPv4 out eth2"],
    ),
    ("inet prerouting", "oifname != eth1 drop", &["all packets"]),
    (
        "inet forward",
        "iifname eth2 jump dropping",
        &["all packets in eth2"],
    ),
    (
        "inet forward",
        "iifname vmap { eth2 : jump dropping }",
        &["all packets"],
    ),
    (
        "inet forward",
        "policy drop; meta nfproto ipv6 accept; iif { eth1, eth2 } accept",
        &["IPv4 in eth3"],
    ),
    (
        "inet forward",
        "policy drop; iif eth1 tcp dport 22 accept",
        &["all packets"],
    ),
    (
        "inet forward",
        "policy drop; tcp dport 22 return; iif eth1 accept",
        &["all packets"],
    ),
    (
        "netdev ingress device eth3",
        "drop",
        &["all packets in eth3"],
    ),
    (
        "netdev egress device eth3",
        "ip protocol udp drop",
        &["IPv4 out eth3"],
    ),
    (
        "inet ingress device eth1",
        "ip6 hoplimit 5 drop",
        &["IPv6 in eth1"],
    ),
    (
        "ip forward",
        "ip daddr 10.0.2.0/24 ct state new drop",
        &["IPv4 to 10.0.2.0/24", "IPv4 from 10.0.2.0/24"],
    ),
    (
        "ip forward",
        "ct state established accept; iif eth2 drop",
        &["IPv4 in eth2", "IPv4"],
    ),
];

const FIREWALLS: &[Case] = &[
    ("nft add table ip t '{ flags dormant; chain c { type filter hook forward priority 0; drop; }; }'", FLUSH, &[]),
    (
        "nft add table ip t '{ chain c { type nat hook postrouting priority 0; ip saddr 10.0.1.0/24 masquerade; }; }'",
        FLUSH,
        &["IPv4 from 10.0.1.0/24", "IPv4 to 10.0.1.0/24"],
    ),
    (
        "nft add table ip t '{ chain c { type nat hook prerouting priority 0; iif eth1 dnat to 10.0.2.2; }; }'",
        FLUSH,
        &["IPv4"],
    ),
    (
        "nft add table ip t '{ set s { type ipv4_addr; }; chain c { type filter hook forward priority 0; ip saddr @s drop; }; }'
         nft add element ip t s '{ 10.9.9.9 }'",
        "nft flush set ip t s",
        &["IPv4 from 10.9.9.9/32"],
    ),
    (FLUSH, FLUSH, &[]),
    ("iptables-nft -A FORWARD -i eth1 -p tcp --dport 22 -j REJECT", FLUSH, &["IPv4 in eth1"]),
    ("iptables-nft -t nat -A PREROUTING -p tcp --dport 80 -j DNAT --to 10.0.2.2", FLUSH, &["IPv4"]),
    ("iptables-legacy -A INPUT -p tcp --dport 23 -j DROP; ip6tables-legacy -t nat -L", CLEAR, &[]),
    ("iptables-legacy -P FORWARD DROP", CLEAR, &["IPv4"]),
    ("iptables-legacy -N own; iptables-legacy -A FORWARD -s 10.0.1.0/24 -i eth1 -j own", CLEAR, &["IPv4 from 10.0.1.0/24 in eth1"]),
    ("ip6tables-legacy -t mangle -A POSTROUTING -o eth2 -j HL --hl-set 9", CLEAR, &["IPv6 out eth2"]),
    ("ip6tables-legacy -A FORWARD ! -i eth1 -d fd00:9::/32 -j DROP", CLEAR, &["IPv6 to fd00:9::/32 in eth2", "IPv6 to fd00:9::/32 in eth3"]),
];

const ROUTING: &[Case] = &[
    (
        "ip rule add pref 9 iif eth1 lookup 9",
        "ip rule del pref 9",
        &[],
    ),
    (
        "ip rule add pref 40000 prohibit; ip rule add pref 9 fwmark 1 prohibit",
        "ip rule del pref 40000; ip rule del pref 9",
        &[],
    ),
    (
        "ip rule add pref 9 iif lo blackhole",
        "ip rule del pref 9",
        &[],
    ),
    (
        "ip rule add pref 9 not fwmark 1 prohibit",
        "ip rule del pref 9",
        &["IPv4"],
    ),
    (
        "ip -6 rule add pref 9 from fd00:1::/64 dport 53 prohibit",
        "ip -6 rule del pref 9",
        &["IPv6 from fd00:1::/64"],
    ),
    (
        "ip rule add pref 9 iif eth1 lookup 900; ip route add 10.9.0.0/16 via 10.0.3.2 table 900",
        "ip route flush table 900",
        &["IPv4 to 10.9.0.0/16 in eth1"],
    ),
    (
        "ip route add default via 10.0.3.2 table 900",
        "ip rule del pref 9",
        &["IPv4 in eth1"],
    ),
    (
        "ip rule del pref 32766",
        "ip rule add pref 32766 lookup main",
        &["IPv4"],
    ),
    (
        "ip route add 10.9.0.0/16 via 10.0.2.2 advmss 1200 initcwnd 4 realm 3",
        "ip route del 10.9.0.0/16",
        &[],
    ),
    (
        "ip route add 10.9.0.0/16 via 10.0.2.2 mtu 1300",
        "ip route del 10.9.0.0/16",
        &["IPv4 to 10.9.0.0/16"],
    ),
    (
        "ip route add 10.9.0.0/16 tos 0x10 via 10.0.2.2",
        "ip route del 10.9.0.0/16 tos 0x10",
        &["IPv4 to 10.9.0.0/16"],
    ),
    (
        "ip route add throw fd00:9::/32",
        "ip route del throw fd00:9::/32",
        &["IPv6 to fd00:9::/32"],
    ),
    (
        "ip route add fd00:9::/32 from fd00:1::/64 via fd00:2::2",
        "ip route del fd00:9::/32 from fd00:1::/64",
        &["IPv6 to fd00:9::/32"],
    ),
    (
        "ip address add 10.9.0.1/16 dev lo",
        "ip address del 10.9.0.1/16 dev lo",
        &[],
    ),
    (
        "ip xfrm policy add src 10.0.1.0/24 dst 10.0.2.0/24 dir out tmpl proto esp mode transport",
        "ip xfrm policy flush",
        &["IPv4 from 10.0.1.0/24 to 10.0.2.0/24"],
    ),
    (
        "ip xfrm policy add dst fd00:2::/64 dir fwd action block",
        "ip xfrm policy flush",
        &["IPv6 to fd00:2::/64"],
    ),
    (
        "ip xfrm policy add dst 10.0.1.1 dir in action block",
        "ip xfrm policy flush",
        &[],
    ),
];

const INTERFACES: &[Case] = &[
    (
        "sysctl -w net.ipv4.conf.eth2.forwarding=0",
        "sysctl -w net.ipv4.conf.eth2.forwarding=1",
        &["IPv4 in eth2"],
    ),
    (
        "sysctl -w net.ipv6.conf.all.forwarding=0",
        "sysctl -w net.ipv6.conf.all.forwarding=1",
        &["IPv6"],
    ),
    (
        "sysctl -w net.ipv4.conf.eth3.rp_filter=2",
        "sysctl -w net.ipv4.conf.eth3.rp_filter=0",
        &["IPv4 in eth3"],
    ),
    (
        "sysctl -w net.ipv6.conf.eth1.mtu=1400",
        "sysctl -w net.ipv6.conf.eth1.mtu=1500",
        &["IPv6 out eth1"],
    ),
    (
        "sysctl -w net.ipv4.ip_forward_use_pmtu=1",
        "sysctl -w net.ipv4.ip_forward_use_pmtu=0",
        &["IPv4"],
    ),
    (
        "sysctl -w net.ipv6.fib_multipath_hash_policy=2",
        "sysctl -w net.ipv6.fib_multipath_hash_policy=1",
        &["IPv6 on multipath routes"],
    ),
    (
        "sysctl -w net.ipv4.fib_multipath_hash_policy=0 net.ipv6.fib_multipath_hash_policy=0 \
         net.ipv4.conf.all.send_redirects=1 net.ipv4.conf.all.proxy_arp=1",
        "true",
        &[],
    ),
    (
        "sysctl -w net.ipv6.conf.all.proxy_ndp=1; ip neighbor add proxy fd00:2::2 dev eth1",
        "ip neighbor del proxy fd00:2::2 dev eth1",
        &["IPv6 to fd00:2::2/128 in eth1"],
    ),
    (
        "tc qdisc add dev eth2 root tbf rate 1mbit burst 4k latency 9ms",
        "tc qdisc del dev eth2 root",
        &["all packets out eth2"],
    ),
    ("tc qdisc add dev eth1 clsact", "true", &[]),
    (
        "tc filter add dev eth1 ingress protocol ip u32 match u32 0 0 action mirred egress mirror dev eth3",
        "tc qdisc del dev eth1 clsact",
        &["IPv4 in eth1"],
    ),
    (
        "ip link add br0 type bridge; ip link set eth3 master br0",
        "ip link del br0",
        &["all packets in eth3", "all packets out eth3"],
    ),
    (
        "ip link add mv link eth1 address 02:00:5e:00:00:01 up type macvlan",
        "ip link del mv",
        &["frames for 02:00:5e:00:00:01 in eth1"],
    ),
    (
        "ip link add mv link eth1 up type macvlan mode passthru",
        "ip link del mv",
        &["all packets in eth1"],
    ),
    (
        "ip link add vx up type vxlan id 7 dev eth2 remote 10.0.2.2 dstport 4789; ip route add 10.9.0.0/16 dev vx",
        "ip link del vx",
        &["IPv4 to 10.9.0.0/16"],
    ),
];

pub fn tests() -> Vec<Test> {
    let of = |name: &str, cases: &'static [Case]| {
        test(format!("linux::exceptions::{name}"), NEEDS, move || {
            let lab = Lab::up(STAR);
            cases
                .iter()
                .for_each(|(change, undo, scopes)| comes_and_goes(&lab, change, undo, scopes));
        })
    };
    vec![
        of("firewalls", FIREWALLS),
        of("routing", ROUTING),
        of("interfaces", INTERFACES),
        test("linux::exceptions::nftables", NEEDS, nftables),
        test("linux::exceptions::ebpf_programs", NEEDS, ebpf_programs),
        alone(test(
            "linux::exceptions::outrank_addons",
            NEEDS,
            outrank_addons,
        )),
        test("linux::exceptions::leave_the_rest_in_p4", NEEDS, || {
            leave_the_rest_in_p4(false)
        }),
        test(
            "linux::exceptions::leave_the_rest_in_p4::older_program",
            NEEDS,
            || leave_the_rest_in_p4(true),
        ),
    ]
}

fn comes_and_goes(lab: &Lab, change: &str, undo: &str, scopes: &[&str]) {
    // A change that causes none would pass before the bridge had seen it. So a polled one follows it,
    // and legacy iptables are read after nearly everything else.
    const MARK: &str = "raw -A PREROUTING -d 2001:db8::/32 -j DROP";
    let r1 = Router::r1(lab);
    r1.sh(&format!("set -e; {change}"));
    if scopes.is_empty() {
        r1.sh(&format!("ip6tables-legacy -t {MARK}"));
        await_scopes(lab, change, &["IPv6 to 2001:db8::/32"]);
        r1.sh(&format!("ip6tables-legacy -t {}", MARK.replace("-A", "-D")));
    } else {
        await_scopes(lab, change, scopes);
    }
    r1.sh(undo);
    await_scopes(lab, undo, &[]);
}

fn nftables() {
    let lab = Lab::up(STAR);
    for (hook, rules, scopes) in NFTABLES {
        let (family, hook) = hook.split_once(' ').unwrap();
        let rules = rules.trim_end_matches(';');
        let table = format!(
            "chain empty {{ }}; chain dropping {{ drop; }}; chain c {{ type filter hook {hook} priority 0; {rules}; }}"
        );
        comes_and_goes(
            &lab,
            &format!("nft 'table {family} t {{ {table}; }}'"),
            FLUSH,
            scopes,
        );
    }
}

/// The kernel forwards what an exception takes, and nothing else.
fn leave_the_rest_in_p4(is_older: bool) {
    const COUNT: u32 = 20;
    let lab = Lab::up(STAR);
    let r1 = Router::r1(&lab);
    if is_older {
        lab.load_older_program("base");
    }
    wait_for("a path", || lab.ping("h1", "10.0.2.2"));
    let traffic = Traffic {
        count: COUNT,
        flow_length: 1,
        bytes: 100,
        per_second: 1000,
    };
    for (rule, scope, by_kernel) in [
        ("iif eth1", "all packets in eth1", COUNT),
        ("iif eth2", "all packets in eth2", 0),
        ("oif eth2", "all packets out eth2", COUNT),
        ("oif eth3", "all packets out eth3", 0),
        ("meta nfproto ipv4", "IPv4", COUNT),
        ("meta nfproto ipv6", "IPv6", 0),
        ("ip daddr 10.0.2.0/30", "IPv4 to 10.0.2.0/30", COUNT),
        ("ip daddr 10.0.2.4/30", "IPv4 to 10.0.2.4/30", 0),
    ] {
        r1.sh(&format!(
            "nft 'flush ruleset; table inet t {{ chain c {{ type filter hook forward priority 0; {rule} counter; }}; }}'"
        ));
        await_scopes(&lab, rule, &[scope]);
        let before = scenario::forwarded(r1.node()).unwrap();
        assert_eq!(traffic.send(&lab, |_| {}).lost, 0, "{rule}");
        let forwarded = scenario::forwarded(r1.node()).unwrap() - before;
        assert_eq!(forwarded, u64::from(by_kernel), "{rule}");
    }
}

/// Links attach these programs, and Linux announces no link.
fn ebpf_programs() {
    // It takes the call's number, the program's type and the hook's, and stays until it is killed.
    const ATTACH: &str = "
import ctypes, socket, struct, sys
call, kind, hook = map(int, sys.argv[1:])
bpf = lambda command, fields: ctypes.CDLL(None).syscall(call, command, fields.ljust(128, bytes(1)), 128)
code = ctypes.create_string_buffer(struct.pack('BBhiBBhi', 0xb7, 0, 0, 2, 0x95, 0, 0, 0))
licence = ctypes.create_string_buffer(b'MIT')
program = bpf(5, struct.pack('IIQQ', kind, 2, ctypes.addressof(code), ctypes.addressof(licence)))
assert bpf(28, struct.pack('iII', program, socket.if_nametoindex('eth2'), hook)) >= 0
sys.stdin.read()";
    let lab = Lab::up(STAR);
    // The second is the tcx hook, which Linux has from 6.6 on.
    for (numbers, scope, reason) in [
        (
            ["6", "37"],
            "all packets in eth2",
            "eth2 has an XDP program",
        ),
        (
            ["3", "47"],
            "all packets out eth2",
            "eth2 has an eBPF program (tcx, egress)",
        ),
    ] {
        let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap();
        let version: Vec<u32> = release.split('.').map_while(|it| it.parse().ok()).collect();
        if reason.contains("tcx") && version[..] < [6, 6][..] {
            continue;
        }
        let mut python = Router::r1(&lab).node().command("python3").unwrap();
        python
            .args(["-c", ATTACH, &nix::libc::SYS_bpf.to_string()])
            .args(numbers);
        let attached = Process(python.stdin(Stdio::piped()).spawn().unwrap());
        assert_eq!(await_scopes(&lab, reason, &[scope]), [reason]);
        drop(attached);
        await_scopes(&lab, "its end", &[]);
    }
}

/// After its own steps, this lab has flows that are pinned, balanced and routed by Promise.
fn outrank_addons() {
    let file = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies/all-addons.yaml");
    let lab = Lab::up(&std::fs::read_to_string(&file).unwrap());
    passes_steps(&lab, &file);
    let nodes = lab.plan().nodes.iter();
    let routers: Vec<_> = nodes.filter(|node| node.bridge.is_some()).collect();
    for (verdict, expected) in [("counter", " 5 received, 0%"), ("drop", " 0 received")] {
        // The first router keeps its add-ons, so the others get packets with their headers.
        for router in &routers[1..] {
            let chain = format!(
                "chain c {{ type filter hook forward priority 0; meta l4proto icmp {verdict}; }}"
            );
            lab.sh(
                &router.name,
                &format!("nft 'flush ruleset; table ip t {{ {chain}; }}'"),
            )
            .text();
        }
        for (from, to) in [("h1", "h2"), ("h3", "h4")] {
            let ping = format!("ping -4 -n -c 5 -i 0.01 -W 1 {to}");
            wait_for(verdict, || match lab.sh(from, &ping).stdout {
                said if said.contains(expected) => Ok(()),
                said => Err(said),
            });
        }
    }
}
