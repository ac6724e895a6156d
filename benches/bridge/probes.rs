//! Steady datagrams to three prefixes of a table, and how long they are lost for.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use ipnet::IpNet;
use nix::sys::socket::{setsockopt, sockopt};

use crate::rig::TIMEOUT;
use crate::sample;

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

/// `count` prefixes from all over an IPv4 table, with the probes' among them.
pub fn among(table: &[IpNet], count: usize) -> Result<Vec<IpNet>> {
    let covers_a_probe = |prefix: &IpNet| {
        PROBES
            .iter()
            .any(|&probe| prefix.contains(&IpAddr::V4(probe)))
    };
    ensure!(
        !table.iter().any(covers_a_probe),
        "the table covers a probe's address"
    );
    let mut prefixes = sample(table, count - PROBES.len());
    prefixes.extend(PROBES.map(|probe| IpNet::new_assert(probe.into(), 24).trunc()));
    prefixes.sort_unstable();
    Ok(prefixes)
}

/// The shell command that makes the probes' addresses a namespace's own.
pub fn claim() -> String {
    PROBES
        .map(|probe| format!("ip route add local {probe} dev lo"))
        .join(" && ")
}

/// Opens a receiver in the calling thread's namespace.
pub fn listen() -> Result<UdpSocket> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT))?;
    // A receiver that waits for its turn on the processor must not lose packets.
    setsockopt(&socket, sockopt::RcvBufForce, &(64 << 20))?;
    socket.set_read_timeout(Some(MARGIN))?;
    Ok(socket)
}

/// For how many milliseconds the worst probe is lost while `event` happens. Every receiver must get some.
pub fn outage(
    sender: &UdpSocket,
    receivers: &[UdpSocket],
    event: impl FnOnce() -> Result<()>,
) -> Result<f64> {
    let done = AtomicBool::new(false);
    let (sent, arrived) = thread::scope(|scope| {
        let sending = scope.spawn(|| send(sender, &done));
        let receiving = Vec::from_iter(
            receivers
                .iter()
                .map(|socket| scope.spawn(|| receive(socket, &done))),
        );
        thread::sleep(MARGIN);
        let outcome = event();
        thread::sleep(MARGIN);
        done.store(true, Ordering::Relaxed);
        outcome?;
        let arrived = Vec::from_iter(
            receiving
                .into_iter()
                .map(|it| it.join().expect("receivers do not panic")),
        );
        anyhow::Ok((sending.join().expect("the sender does not panic")?, arrived))
    })?;
    ensure!(
        arrived.iter().all(|numbers| !numbers.is_empty()),
        "a receiver got nothing"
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
