//! The work that one packet may cause in eBPF. With any more it goes to user space, and comes out the same.

use testkit::{Need, Test, test};

use crate::support::Home;

const PROGRAM: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/engine/tests/programs/limits.json"
);

/// Makes the STF file that asks for this much of one kind of work.
type Script = fn(usize) -> String;

/// Each has an amount that fits, and one that does not.
const LIMITS: [(&str, [usize; 2], Script); 6] = [
    ("copies", [64, 65], |copies| {
        let ports = String::from_iter((0..copies).map(|it| format!(" {}", it + 2)));
        let last = copies + 1;
        format!(
            "mc_mgrp_create 1\nmc_node_create 0{ports}\nmc_node_associate 1 0\n{}expect {last} 00\n",
            packet(0, 0, 0)
        )
    }),
    ("register_writes", [64, 65], |writes| {
        packet(1, writes, 0) + "expect 1 01\n"
    }),
    ("counts", [128, 129], |counts| {
        packet(2, counts, 0) + "expect 1 02\n"
    }),
    ("passes", [12, 16], |passes| {
        packet(3, passes, 0) + "expect 1 0301\n"
    }),
    ("parsed_bytes", [512, 513], |bytes| {
        packet(4, 0, bytes - 8) + "expect 1 04\n"
    }),
    ("masks", [4000, 4097], |masks| {
        let bits = |mask: usize| {
            String::from_iter((0..15).map(|bit| if mask >> bit & 1 == 1 { '1' } else { '*' }))
        };
        let entries =
            (0..masks).map(|mask| format!("add masks 1 key:0b1{} NoAction()\n", bits(mask)));
        String::from_iter(entries) + &packet(5, 0, 0) + "expect 1 05\n"
    }),
];

fn packet(mode: u8, amount: usize, key: usize) -> String {
    format!(
        "packet 0 {mode:02x}{amount:02x}{key:04x}{}\n",
        "00".repeat(600)
    )
}

pub fn tests() -> Vec<Test> {
    let of_limit = |(name, amounts, script): (&str, [usize; 2], Script)| {
        test(
            format!("differential::kernel_limits::{name}"),
            &[Need::Ebpf],
            move || {
                let home = Home::new();
                let in_ebpf = amounts.map(|amount| {
                    home.write("test.stf", script(amount));
                    home.run(&["stf", PROGRAM, "test.stf", "--json", "--datapath", "ebpf"])
                        .json()["in_ebpf"]
                        .clone()
                });
                assert_eq!(in_ebpf, [1, 0]);
            },
        )
    };
    LIMITS.map(of_limit).into()
}
