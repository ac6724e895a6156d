//! The two routers, each in a lab of its own with a host on every port.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::{Duration, Instant};

use labfile::Target;
use linux::packet::{MAX_FRAME, PacketSocket};
use nix::net::if_::if_nametoindex;
use nix::poll::{PollFd, PollFlags, poll};
use std::os::fd::AsFd;
use testkit::wait_for;

use super::changes::{PORTS, equip};
use super::observe::{Sent, cause, summary};
use super::packets::Probe;
use crate::linux::settled;
use crate::support::Lab;

/// Frames that have not come after this much silence are taken to have been dropped.
const SILENCE_MS: u16 = 40;
/// The switch's rings hold a few of the largest probes' worth of frames.
const PROBES_AT_ONCE: usize = 30;

pub struct Pair {
    pub super_node: Lab,
    reference: Lab,
    /// For the super node and then the reference, a socket on each port's host.
    wires: [Vec<PacketSocket>; 2],
    /// A socket on each interface of the super node's kernel.
    twins: Vec<PacketSocket>,
    /// The super node's lines in the lab file.
    pub settings: String,
    /// The commands that both have run.
    pub history: Vec<String>,
    serial: u16,
}

/// A probe that the two treat differently.
#[derive(Debug)]
pub struct Difference {
    pub probe: Probe,
    frames: Vec<Vec<u8>>,
    /// What the super node sent, and then what the reference did.
    sent: Box<[Vec<Sent>; 2]>,
}

impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "# {:?}", self.probe)?;
        for (who, sent) in ["The super node", "kind: frr"]
            .into_iter()
            .zip(self.sent.iter())
        {
            writeln!(out, "# {who} sent:")?;
            summary(self.probe.spread, sent)
                .iter()
                .try_for_each(|line| writeln!(out, "#   {line:.400}"))?;
        }
        Ok(())
    }
}

fn lab_file(kind: &str) -> String {
    let equipment = (1..=PORTS).map(|port| format!("      - {:?}\n", equip(port)));
    format!(
        "nodes:
  r1:
    {kind}
    protocols: []
    daemons: [staticd]
    startup:
      - sysctl -w net.ipv6.icmp.ratemask=255
{}      - ip route add 198.18.0.0/16 nexthop via 10.0.2.100 nexthop via 10.0.3.100
      - ip route add fd18::/32 nexthop via fd00:2::100 nexthop via fd00:3::100
  h1: {{ kind: host }}
  h2: {{ kind: host }}
  h3: {{ kind: host }}
links: [[h1, r1], [r1, h2], [r1, h3]]
",
        equipment.collect::<String>()
    )
}

fn listen(lab: &Lab, node: &str, interface: u8) -> PacketSocket {
    lab.inside(node, || {
        let socket = PacketSocket::open_buffered().unwrap();
        socket.ignore_outgoing().unwrap();
        socket
            .bind(if_nametoindex(&*format!("eth{interface}")).unwrap())
            .unwrap();
        socket
    })
}

/// The frames that wait at a socket, with their tags.
fn drain(socket: &PacketSocket) -> impl Iterator<Item = Vec<u8>> {
    let mut buffer = Box::new([0; MAX_FRAME]);
    std::iter::from_fn(move || Some(socket.receive_tagged(&mut buffer).ok()?.0.to_vec()))
}

impl Pair {
    pub fn up(settings: &str) -> Self {
        Self::on(Target::Embedded, settings)
    }

    pub fn on(target: Target, settings: &str) -> Self {
        let labs = [settings, "kind: frr"].map(|kind| Lab::started_on(target, &lab_file(kind)));
        let wires = (labs.each_ref()).map(|lab| {
            (1..=PORTS)
                .map(|port| listen(lab, &format!("h{port}"), 1))
                .collect()
        });
        let twins = (1..=PORTS)
            .map(|port| listen(&labs[0], "r1", port))
            .collect();
        let [super_node, reference] = labs;
        wait_for("the routes", || {
            super_node
                .sh("r1", "ip -6 route show fd18::/32 | grep -q .")
                .result()
        });
        settled(&super_node);
        Self {
            super_node,
            reference,
            wires,
            twins,
            settings: settings.into(),
            history: Vec::new(),
            serial: 0,
        }
    }

    /// A random change may be refused, which is then the same for both.
    pub fn run(&mut self, commands: &str) {
        for lab in [&self.super_node, &self.reference] {
            lab.sh("r1", commands);
        }
        self.history.push(commands.into());
    }

    /// Runs commands that both must accept.
    #[track_caller]
    pub fn set_up(&mut self, commands: &str) {
        for lab in [&self.super_node, &self.reference] {
            lab.sh("r1", &format!("set -e; {commands}")).text();
        }
        self.history.push(commands.into());
    }

    /// Says which of these probes reach the super node's kernel, or lead to no frame although `passes` is set.
    pub fn forwards_in_p4(&mut self, probes: &[Probe], passes: bool) -> Result<(), String> {
        self.twins
            .iter()
            .for_each(|twin| drain(twin).for_each(drop));
        let outcomes = self.outcomes(probes);
        let seen = self
            .twins
            .iter()
            .flat_map(drain)
            .filter_map(|frame| Some(cause(&frame)?.0));
        let seen = BTreeSet::from_iter(seen);
        let fault = |(serial, outcome): (u16, Difference)| match () {
            _ if seen.contains(&serial) => Some(format!("the kernel got {:?}", outcome.probe)),
            _ if outcome.sent[0].is_empty() == passes => Some(format!(
                "{} frames left for {:?}",
                outcome.sent[0].len(),
                outcome.probe
            )),
            _ => None,
        };
        let faults = Vec::from_iter(outcomes.into_iter().filter_map(fault));
        faults
            .is_empty()
            .then_some(())
            .ok_or_else(|| faults.join("\n"))
    }

    /// Sends each probe again, as a new flow, for as long as it fares differently.
    pub fn compare(&mut self, probes: &[Probe], timeout: Duration) -> Result<(), Difference> {
        let deadline = Instant::now() + timeout;
        let mut differences = self.differences(probes);
        let has_waited = !differences.is_empty();
        while !differences.is_empty() && Instant::now() < deadline {
            let again: Vec<_> = differences.into_iter().map(|it| it.probe).collect();
            differences = self.differences(&again);
        }
        match differences.into_iter().next() {
            Some(difference) => Err(difference),
            // The change that has now arrived may have spoilt what was right without it.
            None if has_waited && probes.len() > 1 => {
                let again: Vec<_> = self
                    .differences(probes)
                    .into_iter()
                    .map(|it| it.probe)
                    .collect();
                again
                    .into_iter()
                    .try_for_each(|probe| self.compare(&[probe], timeout))
            }
            None => Ok(()),
        }
    }

    fn differences(&mut self, probes: &[Probe]) -> Vec<Difference> {
        let differs = |it: &Difference| {
            summary(it.probe.spread, &it.sent[0]) != summary(it.probe.spread, &it.sent[1])
        };
        self.outcomes(probes)
            .into_values()
            .filter(differs)
            .collect()
    }

    /// What both routers send for each probe, by its serial number.
    fn outcomes(&mut self, probes: &[Probe]) -> BTreeMap<u16, Difference> {
        let r1 = self.reference.find_node("r1").unwrap().plan();
        let (mut all, mut sent) = (BTreeMap::new(), BTreeMap::<u16, [Vec<Sent>; 2]>::new());
        for some in probes.chunks(PROBES_AT_ONCE) {
            for probe in some {
                self.serial = self.serial.wrapping_add(1);
                let index = usize::from(probe.port - 1);
                let frames = probe.frames(self.serial, r1.interfaces[index].mac.0);
                for (wires, frame) in self
                    .wires
                    .iter()
                    .flat_map(|it| frames.iter().map(move |frame| (it, frame)))
                {
                    wires[index].send([&frame[..]].into_iter());
                }
                all.insert(self.serial, (probe, frames));
            }
            self.receive(&mut sent);
        }
        let outcome = |(serial, (probe, frames)): (u16, (&Probe, _))| {
            let (probe, sent) = (
                probe.clone(),
                Box::new(sent.remove(&serial).unwrap_or_default()),
            );
            (
                serial,
                Difference {
                    probe,
                    frames,
                    sent,
                },
            )
        };
        all.into_iter().map(outcome).collect()
    }

    /// Gathers frames by the serial number of their probe, until none has come for a while.
    fn receive(&self, sent: &mut BTreeMap<u16, [Vec<Sent>; 2]>) {
        let sockets = self.wires.iter().flatten();
        let mut sockets: Vec<_> = sockets
            .map(|wire| PollFd::new(wire.as_fd(), PollFlags::POLLIN))
            .collect();
        while poll(&mut sockets, SILENCE_MS * testkit::slowness()).unwrap() > 0 {
            for (side, wires) in self.wires.iter().enumerate() {
                for (port, wire) in (1..).zip(wires) {
                    for frame in drain(wire) {
                        if let Some((serial, _)) = cause(&frame) {
                            sent.entry(serial).or_default()[side].push((port, frame));
                        }
                    }
                }
            }
        }
    }

    /// A lab that makes the same changes, sends the probe, and counts what the reference sent.
    pub fn lab_file(&self, difference: &Difference) -> String {
        let Difference {
            probe,
            frames,
            sent,
        } = difference;
        let exec = |node: &str, run: &str, more: &str| {
            format!("  - exec: {{ node: {node}, run: {run:?}{more} }}\n")
        };
        let mut file = difference.to_string();
        file += &(lab_file(&self.settings) + "test:\n");
        file.extend(
            self.history
                .iter()
                .map(|commands| exec("r1", &format!("{commands}; true"), "")),
        );
        let hosts = || (1..=PORTS).map(|port| (port, format!("h{port}")));
        let count = "nft 'table netdev seen { chain c { type filter hook ingress device eth1 priority 0; \
                     @ll,0,16 0x02aa counter; }; }'";
        file.extend(hosts().map(|(_, host)| exec(&host, count, "")));
        file += "  - sleep: 1s\n";
        let hex: Vec<_> = frames.iter().map(hex::encode).collect();
        let send = "import socket, sys; s = socket.socket(socket.AF_PACKET, socket.SOCK_RAW); s.bind(('eth1', 0)); \
                    [s.send(bytes.fromhex(it)) for it in sys.argv[1:]]";
        file += &exec(
            &format!("h{}", probe.port),
            &format!("python3 -c \"{send}\" {}", hex.join(" ")),
            "",
        );
        file += "  - sleep: 200ms\n";
        for (port, host) in hosts() {
            let expected = sent[1]
                .iter()
                .filter(|it| it.0 == port && it.1.starts_with(&[2, 0xaa]))
                .count();
            file += &exec(
                &host,
                "nft list ruleset",
                &format!(", contains: packets {expected} bytes"),
            );
            file += "    within: 1s\n";
        }
        file
    }
}
