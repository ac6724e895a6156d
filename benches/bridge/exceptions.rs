//! How soon the switch follows a change to the kernel, without routes and with the Internet's table.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use fpm_bridge::control;
use ipnet::IpNet;
use labfile::Target;

use crate::rig::{Rig, TIMEOUT};
use crate::{ipv4, median};

const TIMES: usize = 10;
/// Each has a name, the command that causes an exception, and the one that ends it.
const CHANGES: [(&str, &str, &str); 6] = [
    (
        "nftables",
        "nft 'table ip t { chain c { type filter hook forward priority 0; iif eth1 drop; }; }'",
        "nft flush ruleset",
    ),
    (
        "A policy rule",
        "ip rule add iif eth1 prohibit",
        "ip rule del iif eth1 prohibit",
    ),
    (
        "A rule for a table",
        "ip rule add iif eth1 table 7",
        "ip rule del iif eth1 table 7",
    ),
    (
        "A qdisc",
        "tc qdisc add dev eth1 root pfifo",
        "tc qdisc del dev eth1 root",
    ),
    (
        "A route's MTU",
        "ip route add 10.9.0.0/16 dev eth1 mtu 1300",
        "ip route del 10.9.0.0/16",
    ),
    (
        "A polled sysctl",
        "sysctl -qw net.ipv4.ip_forward_use_pmtu=1",
        "sysctl -qw net.ipv4.ip_forward_use_pmtu=0",
    ),
];

pub fn run(table: &[IpNet], _rounds: usize) -> Result<()> {
    let (rig, table) = (Rig::up(Target::Embedded, "features: []")?, ipv4(table));
    println!(
        "| Change | Routes | Until the switch has it, ms: median | Longest | The command alone |"
    );
    println!("|---|---|---|---|---|");
    let route = ["route", "add", "default", "dev", "eth1", "table", "7"];
    ensure!(
        rig.node("r1")
            .command("ip")?
            .args(route)
            .status()?
            .success()
    );
    measure(&rig, 0)?;
    let _feeder = rig.feed("a", &table)?;
    rig.await_status("the table", |now| {
        now.routes > table.len() && now.is_settled()
    })?;
    rig.await_idle_frr()?;
    measure(&rig, table.len())
}

/// The times count from before the command starts, so they err on the long side.
fn measure(rig: &Rig, routes: usize) -> Result<()> {
    let socket = rig.node("r1").bridge_socket()?;
    let time = |command: &str, exceptions: usize| {
        let began = Instant::now();
        ensure!(
            rig.node("r1")
                .command("sh")?
                .args(["-c", command])
                .status()?
                .success()
        );
        let alone = began.elapsed();
        loop {
            let status = rig.runtime.block_on(control::status(&socket))?;
            if status.is_settled() && status.exceptions == exceptions {
                return Ok([began.elapsed(), alone].map(|time| time.as_secs_f64() * 1e3));
            }
            ensure!(began.elapsed() < TIMEOUT, "`{command}` leaves {status:?}");
            std::thread::sleep(Duration::from_micros(200));
        }
    };
    for (name, cause, end) in CHANGES {
        let (mut whole, mut alone) = (Vec::new(), Vec::new());
        for _ in 0..TIMES {
            let [until_switch, of_command] = time(cause, 1)?;
            whole.push(until_switch);
            alone.push(of_command);
            time(end, 0)?;
        }
        let longest = whole.iter().copied().fold(0.0, f64::max);
        let (whole, alone) = (median(whole), median(alone));
        println!("| {name} | {routes} | {whole:.0} | {longest:.0} | {alone:.0} |");
    }
    Ok(())
}
