//! Two hosts and a router between them, and the traffic that measures it.

use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use etherparse::{IpNumber, PacketBuilder};
use testkit::{Namespace, wait_for};

/// Frames for this host of the second subnet have a foreign MAC, so the receiver counts them and
/// discards them at once.
pub const SINK: u8 = 9;
pub const HOST: u8 = 2;
const ROUTER: u8 = 1;
const BURST: usize = 32;
const FLOOD_FOR: Duration = Duration::from_secs(1);

pub struct Network {
    sender: Namespace,
    pub router: Namespace,
    receiver: Namespace,
}

/// What reached the far host.
pub struct Flood {
    pub per_second: f64,
    /// The share that never did.
    pub lost: f64,
}

/// The MAC of 10.0.`subnet`.`host`.
pub fn mac(subnet: u8, host: u8) -> [u8; 6] {
    [2, 0, 0, 0, subnet, host]
}

pub fn router_mac(port: u8) -> [u8; 6] {
    mac(port, ROUTER)
}

fn text(mac: [u8; 6]) -> String {
    mac.map(|byte| format!("{byte:02x}")).join(":")
}

impl Network {
    /// The router's interfaces are p1 and p2. Offloads are off, so every frame is whole and small.
    pub fn new() -> Self {
        let [sender, router, receiver] = [(); 3].map(|()| Namespace::create());
        for (n, host) in [(1, &sender), (2, &receiver)] {
            let (near, far, there) = (text(router_mac(n)), text(mac(n, HOST)), host.path());
            router.sh(&format!(
                "ip link add p{n} address {near} type veth peer name eth0 address {far} netns {there}
                 ip link set p{n} up"
            ));
            host.sh(&format!(
                "ethtool -K eth0 tx off tso off gso off
                 ip link set eth0 up
                 ip address add 10.0.{n}.{HOST}/24 dev eth0
                 ip route add default via 10.0.{n}.{ROUTER}
                 ip neighbor add 10.0.{n}.{ROUTER} lladdr {near} dev eth0"
            ));
        }
        Self {
            sender,
            router,
            receiver,
        }
    }

    pub fn route_in_kernel(&self) {
        let sink = text(mac(2, SINK));
        self.router.sh(&format!(
            "ip address add 10.0.1.{ROUTER}/24 dev p1
             ip address add 10.0.2.{ROUTER}/24 dev p2
             ip neighbor add 10.0.2.{SINK} lladdr {sink} dev p2
             echo 1 > /proc/sys/net/ipv4/ip_forward"
        ));
    }

    /// The mean round trip of pings 10 ms apart, in milliseconds.
    pub fn ping(&self) -> f64 {
        let report = (self.sender).sh(&format!("ping -q -c 50 -i 0.01 10.0.2.{HOST}"));
        let times = report.rsplit('=').next().unwrap();
        times.split('/').nth(1).unwrap().parse().unwrap()
    }

    /// One TCP connection's goodput, in Mbit/s.
    pub fn tcp(&self) -> f64 {
        let mut server = Command::new("iperf3");
        let _server = (self.receiver).spawn(server.args(["-s", "-1"]).stdout(Stdio::null()));
        wait_for("iperf3", || {
            let listening = self.receiver.sh("ss -Hltn").contains(":5201");
            listening.then_some(()).ok_or("not listening")
        });
        let report = self.sender.sh(&format!("iperf3 -J -t 2 -c 10.0.2.{HOST}"));
        let report: serde_json::Value = serde_json::from_str(&report).unwrap();
        report["end"]["sum_received"]["bits_per_second"]
            .as_f64()
            .unwrap()
            / 1e6
    }

    /// Offers this many 64-byte frames a second.
    pub fn flood(&self, offered: f64) -> Flood {
        let mut frame = Vec::new();
        PacketBuilder::ethernet2(mac(1, HOST), router_mac(1))
            .ipv4([10, 0, 1, HOST], [10, 0, 2, SINK], 64)
            .write(&mut frame, IpNumber::EXPERIMENTAL_AND_TESTING_0, &[0; 26])
            .unwrap();
        let wire = self.sender.wire("eth0", false);
        let (before, start, mut sent) = (self.received(), Instant::now(), 0);
        while start.elapsed() < FLOOD_FOR {
            if sent as f64 > start.elapsed().as_secs_f64() * offered {
                thread::sleep(Duration::from_micros(20));
            } else {
                sent += wire.send(&frame, BURST);
            }
        }
        let per_second = (self.received() - before) as f64 / start.elapsed().as_secs_f64();
        // A backlog must not count towards the next measurement.
        let mut last = 0;
        while last != self.received() {
            last = self.received();
            thread::sleep(Duration::from_millis(20));
        }
        let lost = 1.0 - (last - before) as f64 / sent as f64;
        Flood { per_second, lost }
    }

    fn received(&self) -> u64 {
        let read = || std::fs::read_to_string("/proc/thread-self/net/dev").unwrap();
        let table = self.receiver.run(read);
        let counters = table.split_once("eth0:").unwrap().1;
        counters.split_whitespace().nth(1).unwrap().parse().unwrap()
    }
}
