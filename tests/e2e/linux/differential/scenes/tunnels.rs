//! The scenes of MPLS, SRv6 and VXLAN.

use super::{NOBODY, OWN, Scene, across, station, to_neighbor, within};
use crate::linux::differential::outer::Outer::{self, Macs};

pub(super) fn mpls() -> Scene {
    let labelled = |labels: &[u32], to| within(across(1, 1, to), &[Outer::labels(labels)]);
    Scene {
        setup: "sysctl -w net.mpls.platform_labels=1000 net.mpls.conf.eth1.input=1 net.mpls.conf.lo.input=1
            vrf red 10; ip link set eth3 master red; net eth3 3 vrf red
            ip route add 172.16.4.0/24 encap mpls 44 via 10.0.2.100; ip route add fd16:4::/32 encap mpls 44 via fd00:2::100
            ip route add 172.16.5.0/24 vrf red encap mpls 51/52/53 via 10.0.2.100 dev eth2 onlink
            ip nexthop add id 5 encap mpls 51/52 via fd00:2::101 dev eth2; ip route add fd16:5::/32 vrf red nhid 5
            ip -M route add 100 as 200 via inet 10.0.2.100; ip -M route add 101 as 201/202/203 via inet6 fd00:2::100
            ip -M route add 102 via inet 10.0.2.102; ip -M route add 103 dev lo; ip -M route add 104 dev red",
        passing: [
            across(1, 1, 4),
            across(3, 3, 5),
            labelled(&[100], 9),
            labelled(&[100, 7000, 7001], 9),
            labelled(&[101], 9),
            labelled(&[102], 9),
            labelled(&[102, 7000], 9),
            labelled(&[103], 2),
            labelled(&[103], 4),
            labelled(&[104], 3),
            labelled(&[103, 104], 3),
            [labelled(&[0], 2)[0].clone(), labelled(&[2], 2)[1].clone()],
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            ["sysctl -w net.mpls.ip_ttl_propagate=0 net.mpls.default_ttl=200", "sysctl -w net.mpls.ip_ttl_propagate=1"],
            ["ip -M route replace 102 via inet 10.0.2.102 ttl-propagate disabled", "ip -M route replace 102 via inet 10.0.2.102"],
            ["ip route replace 172.16.4.0/24 encap mpls 44 ttl 9 via 10.0.2.100", "ip route replace 172.16.4.0/24 encap mpls 44 via 10.0.2.100"],
            ["ip -M route replace 100 as 1000/1001/1002/1003 via inet 10.0.2.100", "ip -M route replace 100 as 200 via inet 10.0.2.100"],
            ["sysctl -w net.mpls.conf.eth1.input=0", "sysctl -w net.mpls.conf.eth1.input=1"],
            ["sysctl -w net.mpls.conf.lo.input=0", "sysctl -w net.mpls.conf.lo.input=1"],
            ["sysctl -w net.ipv4.conf.eth1.forwarding=0", "sysctl -w net.ipv4.conf.eth1.forwarding=1"],
            ["ip link set eth2 mtu 1400", "ip link set eth2 mtu 1500"],
            ["nft 'table inet t { chain c { type filter hook forward priority 0; udp dport 7000 drop; }; }'", "nft flush ruleset"],
        ],
    }
}

/// The router's SIDs are in fd99::/64, and those of others behind eth2.
pub(super) fn srv6() -> Scene {
    let steered = |sids: &[&str], left, to| within(across(1, 1, to), &[Outer::srv6(sids, left)]);
    let [ipv4, ipv6] = [(0, "fd99::4"), (1, "fd99::6")]
        .map(|(family, sid)| steered(&["fd16:1::a", sid], 0, 3)[family].clone());
    Scene {
        setup: "sysctl -w net.vrf.strict_mode=1; ip sr tunsrc set fd00:ffff::1
            vrf red 10; ip link set eth3 master red; net eth3 3 vrf red
            for to in 172.16.4.0/24 fd16:4::/32; do ip route add $to encap seg6 mode encap segs fd16:2::a,fd16:2::b,fd16:2::c dev eth2; done
            for to in 172.16.5.0/24 fd16:5::/32; do ip route add $to vrf red encap seg6 mode encap segs fd16:2::a dev eth2; done
            for to in 172.16.6.0/24 fd16:6::/32; do ip route add $to encap seg6 mode encap.red segs fd16:2::a dev eth2; done
            ip route add fd99::1 encap seg6local action End dev eth1
            ip route add fd99::2 encap seg6local action End.X nh6 fd00:2::105 dev eth2
            ip route add fd99::4 encap seg6local action End.DT4 vrftable 10 dev red
            ip route add fd99::6 encap seg6local action End.DT6 vrftable 10 dev red
            ip route add fd99::7 encap seg6local action End.DT6 table main dev eth1",
        passing: [
            across(1, 1, 4),
            across(3, 3, 5),
            across(1, 1, 6),
            steered(&["fd99::1", "fd16:2::b"], 1, 9),
            steered(&["fd99::1", "fd16:1::b", "fd16:2::c", "fd16:2::d"], 3, 9),
            steered(&["fd99::2", "fd16:1::b"], 1, 9),
            steered(&["fd16:2::a", "fd99::1"], 1, 9),
            [ipv4, ipv6],
            [steered(&["fd99::7"], 0, 2)[1].clone(), steered(&["fd99::7"], 0, 1)[1].clone()],
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            ["ip sr tunsrc set ::", "ip sr tunsrc set fd00:ffff::1"],
            ["ip route replace fd16:2::/32 via fd00:1::107", "net eth2 2"],
            ["ip route add default vrf red via fd00:3::101", "ip -6 route del default vrf red"],
            ["ip link set eth2 mtu 1400", "ip link set eth2 mtu 1500"],
            ["sysctl -w net.ipv6.conf.eth2.hop_limit=9", "sysctl -w net.ipv6.conf.eth2.hop_limit=64"],
            ["sysctl -w net.ipv6.conf.eth1.seg6_require_hmac=1", "sysctl -w net.ipv6.conf.eth1.seg6_require_hmac=0"],
            ["sysctl -w net.ipv4.conf.red.rp_filter=1", "sysctl -w net.ipv4.conf.red.rp_filter=0"],
            ["nft 'table inet t { chain c { type filter hook forward priority 0; ip6 daddr fd16:2::/32 drop; }; }'", "nft flush ruleset"],
        ],
    }
}

/// eth1 and a VNI are bridged, with two far ends behind eth3. Another VNI, which learns, has the network 5.
pub(super) fn vxlan() -> Scene {
    let (near, far, farther) = (station(4, 0), station(4, 1), station(4, 2));
    let from_port = |to| within(across(1, 8, 9), &[Macs(near, to)]);
    let from_tunnel =
        |macs, from, vni, to| within(across(3, 8, to), &[macs, Outer::vxlan(from, vni)]);
    Scene {
        setup: "ip link add br0 address 02:bb:00:00:00:01 type bridge
            ip link add vx4 address 02:bb:00:00:00:04 up master br0 type vxlan id 4 local 10.255.0.1 dstport 4789 nolearning
            ip address flush dev eth1; ip link set eth1 master br0; net br0 4
            for n in 1 2; do bridge fdb append 00:00:00:00:00:00 dev vx4 dst 172.16.3.$n; done
            bridge fdb add 02:aa:00:00:04:01 dev vx4 dst 172.16.3.1 self
            bridge fdb add 02:aa:00:00:04:02 dev vx4 dst 10.0.2.104 self
            ip link add vx5 address 02:bb:00:00:00:01 type vxlan id 5 local 10.255.0.1 remote 172.16.3.5 dstport 4789 ttl 9 tos 0x20
            net vx5 5",
        passing: [
            from_tunnel(Macs(far, near), "172.16.3.1", 4, 9),
            from_tunnel(Macs(farther, NOBODY), "172.16.3.2", 4, 9),
            from_port(far),
            from_port(farther),
            from_port(NOBODY),
            from_tunnel(Macs(far, OWN), "172.16.3.1", 4, 2),
            from_tunnel(Macs(station(5, 0), OWN), "172.16.3.6", 5, 2),
            across(2, 2, 5),
            to_neighbor(2, 2, 5),
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            ["ip route replace 172.16.3.0/24 via 10.0.2.109", "net eth3 3"],
            ["ip route replace unreachable 172.16.3.1", "ip route del 172.16.3.1"],
            ["bridge fdb del 00:00:00:00:00:00 dev vx4 dst 172.16.3.2", "bridge fdb append 00:00:00:00:00:00 dev vx4 dst 172.16.3.2"],
            ["bridge fdb replace 02:aa:00:00:04:01 dev vx4 dst 172.16.3.1 vni 77 self", "bridge fdb replace 02:aa:00:00:04:01 dev vx4 dst 172.16.3.1 self"],
            ["ip link set vx4 address 02:aa:00:00:04:02", "ip link set vx4 address 02:bb:00:00:00:04"],
            ["ip link set vx4 type vxlan df set", "ip link set vx4 type vxlan df unset"],
            ["sysctl -w net.ipv4.conf.eth3.rp_filter=1", "sysctl -w net.ipv4.conf.eth3.rp_filter=0"],
            ["sysctl -w net.ipv4.ip_default_ttl=33", "sysctl -w net.ipv4.ip_default_ttl=64"],
            ["nft 'table inet t { chain c { type filter hook input priority 0; udp dport 4789 drop; }; }'", "nft flush ruleset"],
            // The variants have taught the bridge stations whose far end is unknown, and those are the kernel's.
            ["ip link set br0 type bridge fdb_flush", "ip link set br0 type bridge fdb_flush"],
        ],
    }
}

/// The VRF of eth1 reaches the network 6 by a layer-3 VNI, with the entries that FRR would make.
pub(super) fn symmetric_irb() -> Scene {
    Scene {
        setup: "vrf red 10; ip link set eth1 master red; net eth1 1 vrf red
            ip link add br0 address 02:bb:00:00:00:01 up master red type bridge
            ip link add vx6 up master br0 type vxlan id 6 local 10.255.0.1 dstport 4789 nolearning
            bridge link set dev vx6 learning off neigh_suppress on
            bridge fdb add 02:aa:00:00:06:00 dev vx6 master extern_learn
            bridge fdb add 02:aa:00:00:06:00 dev vx6 self dst 172.16.3.6 extern_learn dynamic
            for to in 172.16.3.6 ::ffff:172.16.3.6; do ip neighbor add $to lladdr 02:aa:00:00:06:00 dev br0 nud noarp extern_learn; done
            ip route add 172.16.6.0/24 vrf red via 172.16.3.6 dev br0 onlink
            ip route add fd16:6::/32 vrf red via ::ffff:172.16.3.6 dev br0 onlink",
        passing: [across(1, 1, 6), within(across(3, 6, 1), &[Macs(station(6, 0), OWN), Outer::vxlan("172.16.3.6", 6)])].concat(),
        dropped: Vec::new(),
        changes: &[
            ["bridge fdb replace 02:aa:00:00:06:00 dev vx6 self dst 172.16.2.6 extern_learn dynamic", "bridge fdb replace 02:aa:00:00:06:00 dev vx6 self dst 172.16.3.6 extern_learn dynamic"],
            ["ip link set vx6 mtu 1400", "ip link set vx6 mtu 1500"],
            ["ip link set eth3 mtu 1400", "ip link set eth3 mtu 1500"],
        ],
    }
}
