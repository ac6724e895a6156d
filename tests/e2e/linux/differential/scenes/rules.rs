//! The scenes of policy rules, firewalls and queues.

use super::{Scene, across, multipath, to_neighbor};

pub(super) fn policy() -> Scene {
    Scene {
        setup: "ip route add default via 10.0.3.101 table 10; ip route add default via fd00:3::101 table 10
            ip route add 172.16.3.0/24 via 10.0.2.102 table 20; ip route add fd16:3::/32 via fd00:2::102 table 20
            ip route add 198.18.0.0/16 table 20 nexthop via 10.0.2.103 nexthop via 10.0.3.103
            ip route add fd18::/32 table 20 nexthop via fd00:2::103 nexthop via fd00:3::103
            ip rule add pref 10 from 172.16.2.0/24 to 172.16.1.0/25 lookup 10
            ip -6 rule add pref 10 from fd16:2::/32 to fd16:1::/64 lookup 10
            both rule add pref 20 ipproto udp dport 50-60 lookup 10
            both rule add pref 30 iif eth2 tos 0x10 lookup 10
            both rule add pref 40 iif eth1 lookup 20",
        passing: [
            across(2, 2, 1),
            across(1, 1, 2).map(|it| it.with_port(53)),
            to_neighbor(2, 2, 1).map(|it| it.with_tos(0x10)),
            across(1, 1, 3),
            multipath(1),
            across(1, 1, 2),
            across(3, 3, 2),
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            ["both rule add pref 50 lookup 10", "both rule del pref 50"],
            ["both rule add pref 5 not iif eth1 dport 7000 lookup 20", "both rule del pref 5"],
            ["both rule add pref 5 iif eth1 lookup main", "both rule del pref 5"],
            ["both rule add pref 5 lookup main suppress_prefixlength 24", "both rule del pref 5"],
            ["both rule add pref 5 sport 1-65000 goto 40", "both rule del pref 5"],
            ["both rule add pref 35 ipproto tcp prohibit", "both rule del pref 35"],
            ["both route replace throw default table 10", "ip route replace default via 10.0.3.101 table 10; ip route replace default via fd00:3::101 table 10"],
            ["sysctl -w net.ipv4.conf.all.rp_filter=1", "sysctl -w net.ipv4.conf.all.rp_filter=0"],
        ],
    }
}

/// eth1 checks strictly and eth2 loosely.
pub(super) fn reverse_paths() -> Scene {
    Scene {
        setup: "sysctl -w net.ipv4.conf.eth1.rp_filter=1 net.ipv4.conf.eth2.rp_filter=2
            ip route add 172.16.7.0/24 nexthop via 10.0.3.100 nexthop via 10.0.1.100",
        passing: [
            across(1, 1, 2),
            across(1, 7, 2),
            across(2, 3, 1),
            across(3, 9, 1),
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            [
                "ip route add default via 10.0.3.100",
                "ip route del default",
            ],
            [
                "ip route add blackhole 172.16.3.0/25",
                "ip route del 172.16.3.0/25",
            ],
            [
                "ip route replace 172.16.1.0/24 via 10.0.3.100",
                "net eth1 1",
            ],
            [
                "sysctl -w net.ipv4.conf.all.rp_filter=1",
                "sysctl -w net.ipv4.conf.all.rp_filter=0",
            ],
            ["ip -4 address flush dev eth2", "net eth2 2"],
        ],
    }
}

pub(super) fn filter() -> Scene {
    Scene {
        setup: "nft -f - <<END
table inet first {
    set banned { type ipv4_addr; flags interval; elements = { 172.16.2.8-172.16.2.12, 203.0.113.0/25 }; }
    chain early { type filter hook prerouting priority 0; ip saddr @banned drop; ip6 saddr fd16:2::8-fd16:2::c drop; }
    chain services { udp dport { 53, 5000-6000 } counter accept; tcp dport != 22 return; udp dport 99 goto none; }
    chain none { counter; }
    chain transit {
        type filter hook forward priority 0; policy drop
        counter
        iifname eth1 oifname != eth3 accept
        iifname { eth1, eth3 } jump services
        meta l4proto { icmp, icmpv6 } accept
    }
}
table ip second { chain late { type filter hook forward priority 10; ip daddr 10.0.2.103 counter drop; }; }
END",
        passing: [across(1, 1, 2), across(1, 1, 3).map(|it| it.with_port(53)), across(3, 3, 1).map(|it| it.with_port(5500))].concat(),
        dropped: [&across(2, 2, 1)[..], &across(1, 1, 3), &across(3, 3, 2).map(|it| it.with_port(99)), &to_neighbor(1, 1, 2)[..1]].concat(),
        changes: &[
            ["nft add element inet first banned { 172.16.1.9 }", "nft delete element inet first banned { 172.16.1.9 }"],
            ["nft insert rule inet first none reject", "nft flush chain inet first none"],
            ["nft insert rule ip second late ip ttl 64 drop", "nft flush chain ip second late; nft add rule ip second late ip daddr 10.0.2.103 drop"],
            ["nft 'table inet t { chain c { type filter hook postrouting priority 0; oifname eth2 th sport != 1 drop; }; }'", "nft delete table inet t"],
            ["nft 'table inet t { chain c { type filter hook forward priority -5; ct state new accept; }; }'", "nft delete table inet t"],
            ["iptables-nft -A FORWARD -p udp --dport 53 -j DROP", "iptables-nft -F"],
        ],
    }
}

/// The rates are too high to matter here. What they do to a flood is tested in labs.
pub(super) fn qos() -> Scene {
    Scene {
        setup: "tc qdisc add dev eth2 root handle 1: prio
            tc filter add dev eth2 parent 1: protocol ip u32 match ip dsfield 0xb8 0xfc flowid 1:1
            tc filter add dev eth2 parent 1: protocol ipv6 u32 match ip6 priority 0xb8 0xfc flowid 1:1
            tc qdisc add dev eth1 ingress
            tc filter add dev eth1 ingress matchall action police rate 1gbit burst 1m drop",
        passing: [across(1, 1, 2), across(1, 1, 2).map(|it| it.with_tos(0xb8)), across(2, 2, 1)].concat(),
        dropped: Vec::new(),
        changes: &[
            ["tc filter add dev eth2 parent 1: pref 1 protocol ip u32 match ip dport 7000 0xffff action drop", "tc filter del dev eth2 parent 1: pref 1"],
            ["tc filter add dev eth1 ingress pref 1 matchall action police rate 1gbit burst 1m mtu 600 drop", "tc filter del dev eth1 ingress pref 1"],
        ],
    }
}
