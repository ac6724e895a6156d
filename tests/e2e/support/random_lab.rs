//! Lab files that change at random. Every one of them is connected, and so must converge.

use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Routing {
    Ospf,
    Isis,
    Static,
    /// Each router is an AS.
    Bgp,
    /// The two halves of the ring are ASes, with OSPF and iBGP inside.
    TwoAs,
}

/// A ring of routers, with two hosts, that always remains, and other things that come and go.
#[derive(Clone)]
pub struct RandomLab {
    pub routing: Routing,
    /// More settings for every router. Each ends in a comma.
    pub defaults: String,
    ring: usize,
    chords: Vec<[usize; 2]>,
    /// Routers with a host each, and each with a link to two neighbours in the ring.
    spurs: Vec<Spur>,
    /// The settings of the link from each router of the ring to the next.
    settings: Vec<&'static str>,
    lines: Vec<&'static str>,
    /// The hosts on a LAN at r1.
    lan_hosts: usize,
}

#[derive(Clone)]
struct Spur {
    name: usize,
    at: usize,
    kind: &'static str,
}

const LINK_SETTINGS: [&str; 6] = [
    "",
    "cost: 3",
    "delay: 2ms",
    "mtu: 2000",
    "rate: 50mbit",
    "cost: 2, delay: 1ms",
];
const LINES: [&str; 5] = [
    "",
    "ip route 192.0.2.0/24 blackhole",
    "ip ro 192.0.2.0/25 reject\\nip prefix-l mine permit 192.0.2.0/24",
    "interface eth1\\ndescription the first link",
    "bfd\\nprofile quick\\ndetect-multiplier 4",
];

impl RandomLab {
    pub fn new(ring: usize, routing: Routing) -> Self {
        Self {
            routing,
            defaults: String::new(),
            ring,
            chords: Vec::new(),
            spurs: Vec::new(),
            settings: vec![""; ring],
            lines: vec![""; ring],
            lan_hosts: 0,
        }
    }

    pub fn change(&mut self, random: &mut StdRng) {
        let at = random.random_range(0..self.ring);
        match random.random_range(0..8) {
            0 if self.chords.len() < self.ring => self
                .chords
                .push([at, (at + random.random_range(1..self.ring)) % self.ring]),
            1 if !self.chords.is_empty() => _ = self.chords.remove(at % self.chords.len()),
            2 | 3 => {
                let (name, kind) = (
                    random.random_range(1..4),
                    *["super", "frr"].choose(random).unwrap(),
                );
                let former = self.spurs.extract_if(.., |it| it.name == name).count();
                if former == 0 || random.random() {
                    self.spurs.push(Spur { name, at, kind });
                }
            }
            4 => self.lines[at] = LINES.choose(random).unwrap(),
            5 => self.lan_hosts = random.random_range(0..3),
            _ => self.settings[at] = LINK_SETTINGS.choose(random).unwrap(),
        }
    }

    /// The lines stand in a new order each time.
    pub fn yaml(&self, random: &mut StdRng) -> String {
        let router = |at: usize| format!("r{}", at % self.ring + 1);
        let in_as = |at: usize| match self.routing {
            Routing::TwoAs => format!("as: {},", 65_001 + 2 * at / self.ring),
            _ => String::new(),
        };
        let host = |name: String| format!("{name}: {{ kind: host }}");
        let (mut nodes, mut links) = (
            vec![host("h1".into()), host("h2".into())],
            vec!["h1, r1".into(), format!("h2, {}", router(self.ring / 2))],
        );
        for at in 0..self.ring {
            let kind = if at % 4 == 2 { "frr" } else { "super" };
            nodes.push(format!(
                "{}: {{ kind: {kind}, {} frr: \"{}\" }}",
                router(at),
                in_as(at),
                self.lines[at]
            ));
            links.push(format!(
                "{}, {}, {{ {} }}",
                router(at),
                router(at + 1),
                self.settings[at]
            ));
        }
        links.extend(
            self.chords
                .iter()
                .map(|&[a, b]| format!("{}, {}", router(a), router(b))),
        );
        for &Spur { name, at, kind } in &self.spurs {
            nodes.extend([
                format!("x{name}: {{ kind: {kind}, {} }}", in_as(at)),
                host(format!("hx{name}")),
            ]);
            links.extend(
                [router(at), router(at + 1), format!("hx{name}")]
                    .map(|far| format!("x{name}, {far}")),
            );
        }
        for number in 1..=self.lan_hosts {
            nodes.push(host(format!("hl{number}")));
            links.push(format!("hl{number}, lan"));
        }
        if self.lan_hosts > 0 {
            nodes.push(format!(
                "lan: {{ kind: {} }}",
                if self.chords.is_empty() {
                    "lan"
                } else {
                    "switch"
                }
            ));
            links.push("lan, r1".into());
        }
        nodes.shuffle(random);
        links.shuffle(random);
        let protocol = match self.routing {
            Routing::Ospf | Routing::TwoAs => "ospf",
            Routing::Isis => "isis",
            Routing::Static => "static",
            Routing::Bgp => "bgp",
        };
        let (nodes, links) = (nodes.join("\n  "), links.join("]\n  - ["));
        format!(
            "defaults: {{ {} protocols: {protocol} }}\nnodes:\n  {nodes}\nlinks:\n  - [{links}]\n",
            self.defaults
        )
    }
}
