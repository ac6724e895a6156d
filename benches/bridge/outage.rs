//! A border router with the same table from two peers loses its link to the preferred one.

use std::net::{Ipv4Addr, UdpSocket};

use anyhow::{Result, ensure};
use ipnet::IpNet;
use labfile::Target;

use crate::rig::Rig;
use crate::{ipv4, probes, spread};

pub fn run(table: &[IpNet], rounds: usize) -> Result<()> {
    let table = ipv4(table);
    println!(
        "| Prefixes | Outage of a super node, ms | Of plain FRR, ms | The bridge's peak, MiB |"
    );
    println!("|---|---|---|---|");
    for count in [1000, 500_000] {
        let prefixes = probes::among(&table, count)?;
        let (mut protected, mut plain, mut peak) = (Vec::new(), Vec::new(), 0.0);
        for _ in 0..rounds {
            let rig = Rig::up(Target::Embedded, "")?;
            let _feeders = [rig.feed("a", &prefixes)?, rig.feed("b", &prefixes)?];
            rig.await_status("backups", |now| {
                now.routes > count && now.groups_with_backup > 0
            })?;
            protected.push(cut(&rig)?);
            peak = rig.peak_mib("bridge")?.max(peak);
            drop(rig);

            let rig = Rig::up(Target::Embedded, "kind: frr")?;
            let _feeders = [rig.feed("a", &prefixes)?, rig.feed("b", &prefixes)?];
            plain.push(cut(&rig)?);
        }
        println!(
            "| {count} | {} | {} | {peak:.0} |",
            spread(&protected),
            spread(&plain)
        );
    }
    Ok(())
}

/// In milliseconds, from the cut until FRR has converged.
fn cut(rig: &Rig) -> Result<f64> {
    rig.await_idle_frr()?;
    let open = |node| {
        let mut own = rig.node(node).command("sh")?;
        ensure!(
            own.args(["-c", &probes::claim()]).status()?.success(),
            "ip failed"
        );
        rig.node(node).run(probes::listen)?
    };
    let sender = rig
        .node("h")
        .run(|| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)))??;
    probes::outage(&sender, &[open("a")?, open("b")?], || {
        rig.lab
            .set_link(rig.node("r1").plan().interfaces[1].link, false)?;
        rig.await_idle_frr()
    })
}
