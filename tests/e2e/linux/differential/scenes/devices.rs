//! The scenes of VRFs, VLANs and bridges.

use super::{EVERYONE, NOBODY, OWN, Scene, across, multipath, station, to_neighbor, within};
use crate::linux::differential::outer::Outer::{Macs, Vlan};

/// Red has eth1 and eth2, blue has a VLAN on each with the same networks, and eth3 is in neither.
pub(super) fn vrfs() -> Scene {
    Scene {
        setup: "vrf red 10; vrf blue 20
            for n in 1 2; do
                ip link set eth$n master red; net eth$n $n vrf red
                ip link add link eth$n name blue$n master blue type vlan id 20; net blue$n $n vrf blue
            done
            ip link add link eth2 name red4 master red type vlan id 4; net red4 4 vrf red
            ip route add 198.18.0.0/16 vrf red nexthop via 10.0.2.100 nexthop via 10.0.4.100
            ip route add fd18::/32 vrf red nexthop via fd00:2::100 nexthop via fd00:4::100
            ip route add 172.16.3.0/24 vrf red via 10.0.3.100 dev eth3 onlink
            ip route add fd16:3::/32 vrf red via fd00:3::100 dev eth3 onlink
            ip route add 172.16.2.0/24 via 10.0.2.101 dev eth2; ip route add fd16:2::/32 via fd00:2::101 dev eth2
            ip route add 10.0.4.0/24 vrf blue dev red; ip route add fd00:4::/64 vrf blue dev red
            ip route add 10.0.1.0/24 dev blue; ip route add fd00:1::/64 dev blue
            ip route add blackhole 172.16.5.0/24 vrf red; ip route add blackhole fd16:5::/32 vrf red",
        passing: [
            across(1, 1, 2),
            to_neighbor(1, 1, 2),
            within(across(1, 1, 2), &[Vlan(20)]),
            multipath(1),
            across(1, 1, 3),
            across(3, 3, 2),
            within(to_neighbor(2, 2, 4), &[Vlan(20)]),
            to_neighbor(3, 3, 1),
        ]
        .concat(),
        dropped: across(1, 1, 5).into(),
        changes: &[
            ["both route add unreachable default vrf red metric 4278198272", "both route del unreachable default vrf red"],
            ["ip route add throw 172.16.2.0/25 vrf blue; ip route add throw fd16:2::/48 vrf blue", "ip route del throw 172.16.2.0/25 vrf blue; ip route del throw fd16:2::/48 vrf blue"],
            ["ip route replace 172.16.2.0/24 vrf red via 10.0.2.100 mtu 1400", "ip route replace 172.16.2.0/24 vrf red via 10.0.2.100"],
            ["ip route add 172.16.2.0/25 vrf blue via 10.0.1.101", "ip route del 172.16.2.0/25 vrf blue"],
            ["ip address add 172.16.1.9/32 dev red", "ip address del 172.16.1.9/32 dev red; ip route add 10.0.4.0/24 vrf blue dev red"],
            ["sysctl -w net.ipv4.conf.blue1.forwarding=0", "sysctl -w net.ipv4.conf.blue1.forwarding=1"],
            ["sysctl -w net.ipv4.conf.all.rp_filter=1", "sysctl -w net.ipv4.conf.all.rp_filter=0"],
            ["both rule add pref 100 dport 7000 lookup 20", "both rule del pref 100"],
            ["both rule del l3mdev pref 1000", "both rule add l3mdev pref 1000"],
            ["nft 'table inet t { chain c { type filter hook forward priority 0; iifname red oifname eth2 drop; iifname blue1 drop; }; }'", "nft flush ruleset"],
            ["nft 'table inet t { chain c { type filter hook prerouting priority 0; iifname eth1 drop; }; }'", "nft flush ruleset"],
            ["nft 'table inet t { chain c { type filter hook output priority 0; udp dport 7000 drop; }; }'", "nft flush ruleset"],
            ["tc qdisc add dev red root tbf rate 1gbit burst 70 limit 1m", "tc qdisc del dev red root"],
            ["ip link set blue2 master red", "ip link set blue2 master blue; net blue2 2 vrf blue"],
        ],
    }
}

/// eth1 and eth2 have a VLAN each, and eth3 and one of those have a macvlan, as VRRP makes them.
pub(super) fn vlans() -> Scene {
    Scene {
        setup: "ip link add link eth1 name v4 type vlan id 4; net v4 4
            ip link add link eth2 name v5 address 02:bb:00:00:00:01 type vlan id 5; net v5 5
            ip link add link eth3 name m6 address 02:bb:00:00:00:01 type macvlan mode bridge; net m6 6
            ip link add link v4 name m7 address 02:bb:00:00:00:01 type macvlan mode bridge; net m7 7
            ip route replace 198.18.0.0/16 nexthop via 10.0.2.100 nexthop via 10.0.5.100
            ip route replace fd18::/32 nexthop via fd00:2::100 nexthop via fd00:5::100",
        passing: [
            within(across(1, 4, 5), &[Vlan(4)]),
            within(to_neighbor(1, 4, 1), &[Vlan(4)]),
            within(across(2, 5, 3), &[Macs(station(5, 0), OWN), Vlan(5)]),
            within(across(3, 6, 2), &[Macs(station(6, 0), OWN)]),
            within(across(1, 7, 6), &[Macs(station(7, 0), OWN), Vlan(4)]),
            to_neighbor(3, 3, 4),
            across(3, 3, 7),
            multipath(1),
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            ["ip link set v5 mtu 1400", "ip link set v5 mtu 1500"],
            ["ip link set m6 protodown on", "ip link set m6 protodown off"],
            ["ip link set v4 down", "net v4 4; net m7 7"],
            ["ip link set v5 type vlan egress-qos-map 0:5", "ip link set v5 type vlan egress-qos-map 0:0"],
            ["sysctl -w net.ipv6.conf.eth1.disable_ipv6=1", "sysctl -w net.ipv6.conf.eth1.disable_ipv6=0; net eth1 1"],
            ["sysctl -w net.ipv4.conf.v4.rp_filter=1", "sysctl -w net.ipv4.conf.v4.rp_filter=0"],
            ["ip neighbor replace 10.0.5.100 lladdr 02:aa:00:00:05:77 dev v5", "net v5 5"],
            ["tc qdisc add dev eth1 ingress; tc filter add dev eth1 ingress matchall action drop", "tc qdisc del dev eth1 ingress"],
            ["tc qdisc add dev v5 root tbf rate 1gbit burst 70 limit 1m", "tc qdisc del dev v5 root"],
            ["nft 'table inet t { chain c { type filter hook forward priority 0; iifname { v4, m6 } oifname != eth1 drop; }; }'", "nft flush ruleset"],
            ["nft 'table inet t { chain c { type filter hook forward priority 0; oifname v5 ct state new drop; }; }'", "nft flush ruleset"],
        ],
    }
}

/// eth1 and eth2 are bridged, and the bridge has the network 4.
pub(super) fn bridge() -> Scene {
    let frames = |port, to| within(across(port, 8, 9), &[Macs(station(4, port - 1), to)]);
    Scene {
        setup: "ip link add br0 address 02:bb:00:00:00:01 type bridge
            for n in 1 2; do ip address flush dev eth$n; ip link set eth$n master br0; done; net br0 4",
        passing: [
            frames(1, station(4, 1)),
            frames(2, station(4, 0)),
            frames(1, NOBODY),
            within(across(1, 4, 3), &[Macs(station(4, 0), OWN)]),
            across(3, 3, 4),
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            ["bridge link set dev eth2 flood off", "bridge link set dev eth2 flood on"],
            ["bridge link set dev eth1 learning off; bridge fdb del 02:aa:00:00:04:00 dev eth1 master", "bridge link set dev eth1 learning on"],
            ["bridge link set dev eth1 hairpin on", "bridge link set dev eth1 hairpin off"],
            ["bridge link set dev eth1 isolated on; bridge link set dev eth2 isolated on", "bridge link set dev eth1 isolated off; bridge link set dev eth2 isolated off"],
            ["bridge link set dev eth2 state 0", "bridge link set dev eth2 state 3"],
            ["bridge fdb add 02:dd:00:00:00:02 dev eth1 master static", "bridge fdb del 02:dd:00:00:00:02 dev eth1 master"],
            ["ip link set eth2 mtu 1400", "ip link set eth2 mtu 1500"],
            ["ip link set eth3 master br0", "ip link set eth3 nomaster; net eth3 3"],
            ["nft 'table bridge t { chain c { type filter hook forward priority 0; udp dport 7000 drop; }; }'", "nft flush ruleset"],
            ["nft 'table inet t { chain c { type filter hook forward priority 0; udp dport 7000 drop; }; }'", "nft flush ruleset"],
        ],
    }
}

/// eth1 is an access port of VLAN 4, and eth2 and eth3 are trunks for it and VLAN 5. Only VLAN 4 has an SVI.
pub(super) fn trunks() -> Scene {
    let frames = |port, vlan: u8, to| {
        let tag = Vec::from_iter((port != 1).then_some(Vlan(vlan.into())));
        within(
            within(across(port, vlan, 6), &[Macs(station(vlan, port - 1), to)]),
            &tag,
        )
    };
    Scene {
        setup: "ip link add br0 up address 02:bb:00:00:00:01 type bridge vlan_filtering 1 vlan_default_pvid 0
            for n in 1 2 3; do ip address flush dev eth$n; ip link set eth$n master br0; done
            bridge vlan add dev eth1 vid 4 pvid untagged
            for n in 2 3; do bridge vlan add dev eth$n vid 4-6; done
            for n in 4 6; do
                bridge vlan add dev br0 vid $n self; ip link add link br0 name svi$n type vlan id $n; net svi$n $n
            done",
        passing: [
            frames(1, 4, station(4, 1)),
            frames(2, 4, station(4, 0)),
            frames(2, 5, station(5, 2)),
            frames(3, 5, EVERYONE),
            frames(3, 4, NOBODY),
            frames(1, 4, OWN),
            within(across(2, 6, 4), &[Macs(station(6, 0), OWN), Vlan(6)]),
        ]
        .concat(),
        dropped: Vec::new(),
        changes: &[
            ["bridge vlan del dev eth3 vid 5", "bridge vlan add dev eth3 vid 5"],
            ["bridge vlan add dev eth3 vid 5 pvid untagged", "bridge vlan add dev eth3 vid 5"],
            ["bridge vlan del dev br0 vid 6 self", "bridge vlan add dev br0 vid 6 self"],
            ["ip link add link eth2 name v5 up type vlan id 5", "ip link del v5"],
            ["ip link set br0 type bridge vlan_filtering 0", "ip link set br0 type bridge vlan_filtering 1; bridge fdb flush dev br0 dynamic"],
        ],
    }
}
