//! One switch, filled as a bridge would fill it.
//!
//! Ports 1 to 3 have twins, and port 4 is on the CPU port. Only port 2 is a fabric port. 10.N.0.0/16
//! and 2001:db8:N::/48 leave by port N.

use std::net::IpAddr;
use std::time::Duration;

use addon_api::Message;
use agent::mapping::Write;
use agent::mapping::base::{Action, Bucket, Key, wire};
use etherparse::{IpHeaders, Ipv4Header, Ipv6Header, PacketBuilder};
use fib::{Adjacency, Fate, Target};
use net::Mac;
use p4runtime::Entry;
use p4runtime::v1::entity::Entity;
use p4runtime::v1::{CounterEntry, Index, Update};
use pipelines::Pipeline;
use switch::{Device, Notification, Output};

pub const CPU: u16 = 510;
pub const MTU: usize = 1500;

pub struct Bench {
    pub device: Device,
    pub now: Duration,
}

/// What came out: frames by port, and packet-ins as port, whether a message, and payload.
#[derive(Debug, Default, PartialEq)]
pub struct Out {
    pub frames: Vec<(u16, Vec<u8>)>,
    pub packet_ins: Vec<(u16, bool, Vec<u8>)>,
}

impl Output for Out {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.frames.push((port, packet.into()));
    }

    fn notify(&mut self, notification: Notification) {
        let Notification::Packet(packet) = notification else {
            panic!("{notification:?}")
        };
        let field = |at: usize| {
            p4runtime::Value::from(packet.metadata[at].value.clone())
                .to::<u16>()
                .unwrap()
        };
        self.packet_ins
            .push((field(1), field(2) == 1, packet.payload.to_vec()));
    }
}

impl Out {
    pub fn frame(port: u16, frame: Vec<u8>) -> Self {
        Self {
            frames: vec![(port, frame)],
            ..Self::default()
        }
    }

    pub fn messages(&self) -> Vec<Message> {
        let messages = self
            .packet_ins
            .iter()
            .filter(|(_, is_message, _)| *is_message);
        messages
            .map(|(port, _, frame)| Message::from_frame((*port).into(), frame).unwrap())
            .collect()
    }
}

pub fn own_mac(port: u32) -> [u8; 6] {
    [2, 0, 0, 0, 1, port as u8]
}

pub fn peer_mac(port: u32) -> [u8; 6] {
    [2, 0, 0, 0, 2, port as u8]
}

pub fn hop(port: u32) -> Adjacency {
    Adjacency {
        port,
        gateway: Some([192, 168, port as u8, 2].into()),
    }
}

impl Bench {
    pub fn new(pipeline: &Pipeline, seed: u32) -> Self {
        let config = engine::Config {
            priority_queues: 2,
            ..Default::default()
        };
        let mut device = Device::new(pipeline.schema(), &pipeline.device_config, config).unwrap();
        device.set_cpu_port(Some(CPU));
        let mut bench = Self {
            device,
            now: Duration::ZERO,
        };
        let (cpu, priority) = (CPU.into(), 1);
        bench.insert(Key::Port(cpu), Action::CpuPort { priority });
        bench.insert(Key::Fabric(2), Action::KeepHeaders);
        for port in 1..=4 {
            let (twin_is_cpu, fabric) = (port == 4, port == 2);
            let twin = if twin_is_cpu { cpu } else { 256 + port };
            bench.insert(
                Key::Port(port),
                Action::FrontPort {
                    twin,
                    twin_is_cpu,
                    cpu,
                    fabric,
                    seed,
                    priority,
                },
            );
            if !twin_is_cpu {
                bench.insert(
                    Key::Port(twin),
                    Action::TwinPort {
                        front: port,
                        priority,
                    },
                );
            }
            bench.insert(Key::Station(port, Mac(own_mac(port))), Action::OwnMac);
            bench.insert(
                Key::Interface(port),
                Action::SetSource {
                    mac: Mac(own_mac(port)),
                    mtu: MTU as u16,
                },
            );
            bench.insert(
                Key::Neighbor(port, hop(port).gateway.unwrap()),
                Action::SetDestination(Mac(peer_mac(port))),
            );
            bench.insert(
                Key::Bucket(port as u16, Bucket::ALL_FLOWS),
                Action::Member(Some(hop(port))),
            );
            bench.route(&format!("10.{port}.0.0/16"), Target::Group(port as u16));
            bench.route(&format!("2001:db8:{port}::/48"), Target::Group(port as u16));
        }
        bench
    }

    pub fn built_in(program: &str) -> Self {
        Self::new(
            &pipelines::Library::new(addons::registry().p4())
                .pipeline(program)
                .unwrap(),
            1,
        )
    }

    pub fn insert(&mut self, key: Key, action: Action) {
        let update = wire::encode(self.device.schema(), &Write::Insert(key, action)).unwrap();
        self.device.write(self.now, &update).unwrap();
    }

    pub fn write(&mut self, entry: &Entry) {
        let update = Update::insert(self.device.schema().encode(entry).unwrap());
        self.device.write(self.now, &update).unwrap();
    }

    pub fn route(&mut self, prefix: &str, target: Target) {
        self.insert(Key::Route(prefix.parse().unwrap()), Action::Route(target));
    }

    pub fn receive(&mut self, port: u16, frame: &[u8]) -> Out {
        let mut out = Out::default();
        self.device.process(self.now, port, frame, &mut out);
        out
    }

    pub fn packet_out(&mut self, port: u32, is_message: bool, frame: Vec<u8>) -> Out {
        let packet =
            wire::packet_out(self.device.schema(), port, is_message, frame.into()).unwrap();
        let (port, frame) = self.device.frame(&packet).unwrap();
        self.receive(port, &frame)
    }

    pub fn send(&mut self, message: &Message) -> Out {
        self.packet_out(message.port, true, message.to_frame())
    }

    pub fn count(&self, counter: &str, index: u16) -> i64 {
        let counter_id = self.device.schema().counter(counter).unwrap().id();
        let pattern = CounterEntry {
            counter_id,
            index: Some(Index {
                index: index.into(),
            }),
            data: None,
        };
        match self
            .device
            .read(self.now, &pattern.into())
            .unwrap()
            .remove(0)
            .entity
        {
            Some(Entity::CounterEntry(entry)) => entry.data.unwrap().packet_count,
            other => panic!("{other:?}"),
        }
    }

    /// The frame must meet this fate, and go where that says, unchanged.
    #[track_caller]
    pub fn assert_fate(&mut self, port: u16, frame: &[u8], fate: Fate) {
        let before = self.count("fates.tally", fate as u16);
        let expected = if fate.is_drop() {
            Out::default()
        } else {
            Out::frame(256 + port, frame.into())
        };
        assert_eq!(self.receive(port, frame), expected, "{fate}");
        assert_eq!(self.count("fates.tally", fate as u16), before + 1, "{fate}");
    }
}

/// A UDP packet, which can be framed for any hop.
#[derive(Clone)]
pub struct Packet {
    pub ip: IpHeaders,
    pub source_port: u16,
    pub payload: usize,
}

impl Packet {
    pub fn to(destination: &str) -> Self {
        let ip = match destination.parse().unwrap() {
            IpAddr::V4(to) => {
                let header = Ipv4Header {
                    source: [10, 1, 0, 9],
                    destination: to.octets(),
                    time_to_live: 64,
                    ..Default::default()
                };
                IpHeaders::Ipv4(header, Default::default())
            }
            IpAddr::V6(to) => {
                let header = Ipv6Header {
                    source: [0x20; 16],
                    destination: to.octets(),
                    hop_limit: 64,
                    ..Default::default()
                };
                IpHeaders::Ipv6(header, Default::default())
            }
        };
        Self {
            ip,
            source_port: 1000,
            payload: 32,
        }
    }

    pub fn ipv4(&mut self) -> &mut Ipv4Header {
        let IpHeaders::Ipv4(header, _) = &mut self.ip else {
            panic!("not IPv4")
        };
        header
    }

    pub fn ttl(&mut self) -> &mut u8 {
        match &mut self.ip {
            IpHeaders::Ipv4(header, _) => &mut header.time_to_live,
            IpHeaders::Ipv6(header, _) => &mut header.hop_limit,
        }
    }

    pub fn arriving(&self, port: u32) -> Vec<u8> {
        self.framed(peer_mac(port), own_mac(port))
    }

    /// Built anew, so that its checksum owes nothing to the pipeline's arithmetic.
    pub fn leaving(&self, port: u32) -> Vec<u8> {
        let mut routed = self.clone();
        *routed.ttl() -= 1;
        routed.framed(own_mac(port), peer_mac(port))
    }

    pub fn framed(&self, source: [u8; 6], destination: [u8; 6]) -> Vec<u8> {
        let mut frame = Vec::new();
        let builder = PacketBuilder::ethernet2(source, destination)
            .ip(self.ip.clone())
            .udp(self.source_port, 53);
        builder.write(&mut frame, &vec![7; self.payload]).unwrap();
        frame
    }
}
