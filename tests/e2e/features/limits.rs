//! Each table of the features is filled to its size, and then beyond it. The kernel takes over, so traffic still passes.

use testkit::{Need, Test, test, wait_for};

use super::{STAR, await_offload, rows};
use crate::support::Lab;

/// How many rows a table holds, how `show` calls it, what starts its use, the program that fills it, and its Nth line.
struct Table {
    size: usize,
    topic: &'static str,
    setup: &'static str,
    program: &'static str,
    line: fn(usize) -> String,
}

const TABLES: [Table; 4] = [
    Table {
        size: 4096,
        topic: "rules",
        setup: "ip route add 10.0.2.0/24 dev eth2 table 7; ip rule add pref 9000 iif eth1 to 10.0.2.0/24 table 7",
        program: "ip -batch",
        line: |n| format!("rule add pref 100 to {} table 7", address(n)),
    },
    Table {
        // The chain's policy takes the last entry.
        size: 16383,
        topic: "filters",
        setup: "nft 'table ip t { chain c { type filter hook forward priority 0; ip saddr 10.99.0.1 drop; }; }'",
        program: "nft -f",
        line: |n| format!("add rule ip t c ip saddr {} drop", address(n)),
    },
    Table {
        size: 65536,
        topic: "macs",
        setup: "ip link add br0 up type bridge; ip link set eth3 master br0",
        program: "bridge -batch",
        line: |n| {
            format!(
                "fdb add 02:cc:00:{:02x}:{:02x}:{:02x} dev eth3 master static",
                n >> 16,
                n >> 8 & 0xff,
                n & 0xff
            )
        },
    },
    Table {
        // Each table keeps an entry for the day that it has no room.
        size: 262_143,
        topic: "vrfs",
        setup: "ip route add 10.0.2.0/24 dev eth2 table 7; ip rule add iif eth1 table 7",
        program: "ip -batch",
        line: |n| format!("route add blackhole {} table 7", address(n)),
    },
];

pub fn tests() -> Vec<Test> {
    let needs = [Need::Root, Need::Frr, Need::Program("nft")];
    let fill = |table: &'static Table| {
        test(format!("features::limits::{}", table.topic), &needs, || {
            overflows(table)
        })
    };
    TABLES.iter().map(fill).collect()
}

fn address(number: usize) -> std::net::Ipv4Addr {
    ((10 << 24 | 128 << 16) + number as u32).into()
}

fn overflows(table: &Table) {
    let lab = Lab::up(&format!("families: ipv4{STAR}"));
    let add = |numbers: std::ops::Range<usize>| {
        let lines = String::from_iter(numbers.map(|n| (table.line)(n) + "\n"));
        let file = lab.home.write("lines", lines);
        lab.sh("r1", &format!("{} {}", table.program, file.display()))
            .text();
    };
    lab.sh(
        "h3",
        "ip link set eth1 arp off; sysctl -w net.ipv6.conf.eth1.disable_ipv6=1",
    )
    .text();
    lab.sh("r1", table.setup).text();
    let first = wait_for("the first rows", || {
        let status = crate::linux::settled(&lab);
        Some(rows(&lab, table.topic).len())
            .filter(|it| *it > 0 && status.exceptions == 0)
            .ok_or("none")
    });
    let size = table.size;
    add(first..size);
    await_offload(&lab, table.topic, size);
    lab.passes(
        STAR,
        "  - udp: { from: h1, to: h2, family: ipv4, duration: 100ms, offloaded: true }",
    );

    add(size..size + 1);
    wait_for("an exception", || {
        crate::linux::exceptions(&lab).pop().ok_or("none")
    });
    lab.passes(
        STAR,
        "  - udp: { from: h1, to: h2, family: ipv4, duration: 100ms }",
    );
}
