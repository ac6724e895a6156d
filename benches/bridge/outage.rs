//! A border router with the same table from two peers loses its link to the preferred one.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use ipnet::IpNet;
use labfile::Target;

use crate::rig::{Rig, TIMEOUT};
use crate::{ipv4, sample, spread};

/// Private addresses near the start, in the middle and near the end of the table, since FRR
/// repairs one prefix after another. The worst one counts.
const PROBES: [Ipv4Addr; 3] = [
    Ipv4Addr::new(10, 99, 0, 1),
    Ipv4Addr::new(172, 16, 0, 1),
    Ipv4Addr::new(198, 18, 0, 1),
];
const PORT: u16 = 9000;
const INTERVAL: Duration = Duration::from_micros(500);
const MARGIN: Duration = Duration::from_millis(300);

pub fn run(table: &[IpNet], rounds: usize) -> Result<()> {
    let table = ipv4(table);
    let covers_a_probe = |prefix: &IpNet| {
        PROBES
            .iter()
            .any(|&probe| prefix.contains(&IpAddr::V4(probe)))
    };
    ensure!(
        !table.iter().any(covers_a_probe),
        "the table covers a probe's address"
    );
    println!(
        "| Prefixes | Outage of a super node, ms | Of plain FRR, ms | The bridge's peak, MiB |"
    );
    println!("|---|---|---|---|");
    for count in [1000, 500_000] {
        let mut prefixes = sample(&table, count - PROBES.len());
        prefixes.extend(PROBES.map(|probe| IpNet::new_assert(probe.into(), 24).trunc()));
        prefixes.sort_unstable();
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
        let lines = PROBES.map(|probe| format!("ip route add local {probe} dev lo"));
        ensure!(
            own.args(["-c", &lines.join(" && ")]).status()?.success(),
            "ip failed"
        );
        let socket = rig
            .node(node)
            .run(|| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT)))??;
        // A receiver that waits for its turn on the processor must not lose packets.
        nix::sys::socket::setsockopt(&socket, nix::sys::socket::sockopt::RcvBufForce, &(64 << 20))?;
        socket.set_read_timeout(Some(MARGIN))?;
        Ok(socket)
    };
    let receivers = [open("a")?, open("b")?];
    let sender = rig
        .node("h")
        .run(|| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)))??;
    let done = AtomicBool::new(false);

    let (sent, arrived) = thread::scope(|scope| {
        let sending = scope.spawn(|| send(&sender, &done));
        let receiving = receivers
            .each_ref()
            .map(|socket| scope.spawn(|| receive(socket, &done)));
        thread::sleep(MARGIN);
        let link = rig.node("r1").plan().interfaces[1].link;
        let converged = rig.lab.set_link(link, false).map(|()| rig.await_idle_frr());
        done.store(true, Ordering::Relaxed);
        converged??;
        let arrived = receiving.map(|thread| thread.join().expect("receivers do not panic"));
        anyhow::Ok((sending.join().expect("the sender does not panic")?, arrived))
    })?;
    ensure!(
        arrived.iter().all(|numbers| !numbers.is_empty()),
        "traffic did not move from a to b"
    );

    let mut worst = Duration::ZERO;
    for probe in 0..PROBES.len() {
        let has_arrived = |round: &usize| {
            arrived
                .iter()
                .any(|numbers| numbers.contains(&(round * PROBES.len() + probe)))
        };
        let delivered: Vec<_> = (0..sent.len()).filter(has_arrived).collect();
        let last = delivered.last().context("a probe never arrived")?;
        ensure!(last + 1 == sent.len(), "a probe never recovered");
        let gaps = delivered.windows(2).filter(|pair| pair[1] > pair[0] + 1);
        worst = worst.max(gaps.map(|pair| sent[pair[1]] - sent[pair[0]]).sum());
    }
    Ok(worst.as_secs_f64() * 1e3)
}

/// When each round of one packet to each probe was sent.
fn send(socket: &UdpSocket, done: &AtomicBool) -> Result<Vec<Instant>> {
    let (began, mut sent) = (Instant::now(), Vec::new());
    while !done.load(Ordering::Relaxed) && began.elapsed() < TIMEOUT {
        for (index, probe) in PROBES.into_iter().enumerate() {
            socket.send_to(
                &(sent.len() * PROBES.len() + index).to_ne_bytes(),
                (probe, PORT),
            )?;
        }
        sent.push(Instant::now());
        thread::sleep(INTERVAL);
    }
    Ok(sent)
}

fn receive(socket: &UdpSocket, done: &AtomicBool) -> HashSet<usize> {
    let (mut numbers, mut number) = (HashSet::new(), [0; size_of::<usize>()]);
    loop {
        match socket.recv(&mut number) {
            Ok(_) => _ = numbers.insert(usize::from_ne_bytes(number)),
            Err(_) if done.load(Ordering::Relaxed) => return numbers,
            Err(_) => {}
        }
    }
}
