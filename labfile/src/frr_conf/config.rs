//! A whole configuration, as far as it decides adjacencies and sessions in the default VRF.

use std::collections::{HashMap, HashSet};
use std::net::Ipv4Addr;

use ipnet::IpNet;

use super::bgp::Bgp;
use super::circuit::Circuit;
use super::words::{self, after, which, without_no};
use super::{isis, may_hide_routes, ospf};
use crate::plan::{Family, Igp};

/// Other sections whose lines could be taken for those of the section before, if that has no `exit`.
const OTHER_SECTIONS: [&str; 6] = [
    "bfd",
    "vrf",
    "route-map",
    "mpls ldp",
    "key chain",
    "line vty",
];

/// Lines of an interior protocol that can cut paths, besides those of [`may_hide_routes`].
const CUTTING_PATHS: [&str; 5] = [
    "set-overload-bit",
    "metric-style narrow",
    "area-password",
    "domain-password",
    "topology",
];

#[derive(Default)]
pub(crate) struct Config {
    pub bgp: Option<Bgp>,
    /// Whether some line may keep the interior protocols' routes from being learnt.
    hides_routes: bool,
    /// Whether forwarding is off for IPv4, and whether for IPv6.
    forwarding_off: [bool; 2],
    router_id: Option<Ipv4Addr>,
    /// OSPF and OSPFv3.
    ospf: [Option<ospf::Process>; 2],
    isis: Option<isis::Process>,
    /// The settings of OSPF, OSPFv3 and IS-IS, each by interface.
    circuits: [HashMap<String, Circuit>; 3],
    /// The interfaces that are shut down or in a VRF.
    unusable: HashSet<String>,
}

#[derive(Clone, Copy)]
enum Section<'a> {
    Interface(&'a str),
    /// The index in [`Config::ospf`].
    Ospf(usize),
    Isis,
    Bgp,
    AddressFamily,
    Other,
}

impl Config {
    pub fn parse<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let (mut config, mut section) = (Self::default(), Section::Other);
        for line in lines {
            let words = words::split(line);
            match config.open(&words, section) {
                Some(opened) => section = opened,
                None => config.read(&words, section),
            }
            if matches!(section, Section::Ospf(_) | Section::Isis) {
                let cuts = |start: &&str| after(&words, start).is_some();
                config.hides_routes |= may_hide_routes(line) || CUTTING_PATHS.iter().any(cuts);
            }
        }
        config
    }

    pub fn runs(&self, protocol: Igp) -> bool {
        match protocol {
            Igp::Isis => self.isis.is_some(),
            _ => self.ospf[protocol as usize].is_some(),
        }
    }

    /// The protocol's settings on an interface with these addresses, if it runs there.
    pub fn circuit(&self, protocol: Igp, interface: &str, addresses: &[IpNet]) -> Option<Circuit> {
        let circuits = &self.circuits[protocol as usize];
        let mut own = circuits.get(interface).cloned().unwrap_or_default();
        own.in_doubt |= !self.can_use(interface);
        match protocol {
            Igp::Isis => self.isis.as_ref()?.complete(own),
            _ => self.ospf[protocol as usize]
                .as_ref()?
                .complete(own, addresses),
        }
    }

    pub fn can_use(&self, interface: &str) -> bool {
        !self.unusable.contains(interface)
    }

    /// The router id that the configuration gives to an OSPF, or without one to all protocols.
    pub fn router_id(&self, protocol: Option<Igp>) -> Option<Ipv4Addr> {
        let process = protocol.and_then(|it| self.ospf.get(it as usize)?.as_ref());
        process.and_then(|it| it.router_id).or(self.router_id)
    }

    pub fn redistributes_connected(&self, protocol: Igp) -> bool {
        let process = self.ospf.get(protocol as usize).and_then(Option::as_ref);
        process.is_some_and(|it| it.redistributes_connected)
    }

    pub fn has_stub_area(&self) -> bool {
        self.ospf.iter().flatten().any(ospf::Process::has_stub_area)
    }

    /// Whether paths of the interior protocols may end at this router.
    pub fn may_cut_paths(&self, family: Family) -> bool {
        self.hides_routes || self.forwarding_off[usize::from(family == Family::V6)]
    }

    /// The section that the line opens or returns to, if it does.
    fn open<'a>(&mut self, words: &[&'a str], now: Section) -> Option<Section<'a>> {
        let in_bgp = matches!(now, Section::Bgp | Section::AddressFamily);
        if let Some((name, rest)) = words::interface(words) {
            match rest {
                [] | [_, "default"] => {}
                [vrf, _] if words::is(vrf, "vrf") => _ = self.unusable.insert(name.into()),
                _ => return None,
            }
            Some(Section::Interface(name))
        } else if let Some([protocol, rest @ ..]) = after(words, "router")
            && !protocol.starts_with(|c: char| c.is_ascii_digit())
        {
            let rest = rest.strip_suffix(&["vrf", "default"]).unwrap_or(rest);
            Some(self.open_router(protocol, rest).unwrap_or(Section::Other))
        } else if let Some(rest) = after(words, "address-family").filter(|_| in_bgp) {
            self.bgp.as_mut()?.enter_family(rest);
            Some(Section::AddressFamily)
        } else if let [word] = words
            && which(word, &["exit-address-family", "quit"]).is_some()
        {
            if !matches!(now, Section::AddressFamily) {
                return (word.len() <= "exit".len()).then_some(Section::Other);
            }
            self.bgp.as_mut()?.leave_family();
            Some(Section::Bgp)
        } else {
            let opens = |start: &&str| after(words, start).is_some();
            OTHER_SECTIONS.iter().any(opens).then_some(Section::Other)
        }
    }

    fn open_router(&mut self, protocol: &str, rest: &[&str]) -> Option<Section<'static>> {
        match (which(protocol, &["ospf", "ospf6", "isis", "bgp"])?, rest) {
            (name @ ("ospf" | "ospf6"), []) => {
                let version = usize::from(name == "ospf6");
                self.ospf[version].get_or_insert_default();
                Some(Section::Ospf(version))
            }
            ("isis", [tag]) => {
                let process = self.isis.get_or_insert_default();
                process.in_doubt |= !process.tag.is_empty() && process.tag != *tag;
                process.tag = tag.to_string();
                Some(Section::Isis)
            }
            ("bgp", [] | [_]) => {
                let new = rest.first().and_then(|asn| asn.parse().ok()).map(Bgp::new);
                self.bgp = self.bgp.take().or(new);
                self.bgp.as_mut()?.leave_family();
                Some(Section::Bgp)
            }
            _ => None,
        }
    }

    fn read(&mut self, line: &[&str], section: Section) {
        let (sets, words) = without_no(line);
        let is_ospf = matches!(section, Section::Ospf(_));
        if let Some([]) = after(words, "ipv6 forwarding") {
            self.forwarding_off[usize::from(words[0].len() > "ip".len())] = !sets;
        } else if after(words, "ipv6 protocol").is_some() {
            self.hides_routes = true;
        } else if let Some([protocol, ..]) = after(words, "router").filter(|_| !sets) {
            self.remove_router(protocol);
        } else if let Some([id]) =
            after(words, "ip router-id").or(after(words, "router-id").filter(|_| !is_ospf))
        {
            self.router_id = id.parse().ok().filter(|_| sets);
        } else {
            match section {
                Section::Interface(name) => self.read_interface(name, sets, words),
                Section::Ospf(version) => (self.ospf[version].iter_mut())
                    .for_each(|it| it.read(line, &mut self.circuits[version])),
                Section::Isis => self.isis.iter_mut().for_each(|it| it.read(line)),
                Section::Bgp | Section::AddressFamily => {
                    self.bgp.iter_mut().for_each(|it| it.read(line))
                }
                Section::Other => {}
            }
        }
    }

    fn remove_router(&mut self, protocol: &str) {
        match which(protocol, &["ospf", "ospf6", "isis", "bgp"]) {
            Some("ospf") => self.ospf[0].get_or_insert_default().in_doubt = true,
            Some("ospf6") => self.ospf[1].get_or_insert_default().in_doubt = true,
            Some("isis") => self.isis.get_or_insert_default().in_doubt = true,
            Some(_) => self.bgp = None,
            None => {}
        }
    }

    fn read_interface(&mut self, name: &str, sets: bool, words: &[&str]) {
        let [v2, v3, of_isis] = &mut self.circuits;
        if let Some(rest) = after(words, "ip ospf") {
            ospf::read_setting(v2.entry(name.into()).or_default(), sets, rest);
        } else if let Some(rest) = after(words, "ipv6 ospf6") {
            ospf::read_setting(v3.entry(name.into()).or_default(), sets, rest);
        } else if let Some(rest) = after(words, "ipv6 router isis") {
            let family = usize::from(words[0].len() > "ip".len());
            let tag = rest.first().filter(|_| sets).map(|tag| tag.to_string());
            of_isis.entry(name.into()).or_default().instances[family] = tag;
        } else if let Some(rest) = after(words, "isis") {
            isis::read_setting(of_isis.entry(name.into()).or_default(), sets, rest);
        } else if let Some([]) = after(words, "shutdown") {
            match sets {
                true => self.unusable.insert(name.into()),
                false => self.unusable.remove(name),
            };
        }
    }
}
