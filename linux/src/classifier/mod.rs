//! Carries out a [`Classifier`] with `tc` filters.
//!
//! ```text
//! link ══ eth1 ── plain transit ──► p4p1 ══ the switch's port 1
//!          │  ◄──── everything ────
//!          ▼
//!        kernel
//! ```
//!
//! The filters outlive the process, so that the switch goes on forwarding without its bridge, unless they are
//! [`FailOpenFilters`].

mod program;

use std::collections::BTreeSet;
use std::io;
use std::net::IpAddr;

use fib::classifier::{Classifier, MOST_NEXT_HOPS, PortClassifier};

use crate::bpf::{Map, Program, packet, verdict};
use crate::redirect::{FailOpenFilters, send_all_to};
use crate::rtnetlink::{Rtnetlink, unless_gone};

/// A classifier that is at work in this namespace.
pub struct InstalledClassifier {
    netlink: Rtnetlink,
    fail_open: Option<FailOpenFilters>,
    map: Map,
    next_hops: BTreeSet<(u32, IpAddr)>,
    ports: Vec<InstalledPort>,
}

struct InstalledPort {
    classifier: PortClassifier,
    to_switch: Program,
    from_switch: Program,
}

impl InstalledClassifier {
    /// This leaves the filters of an earlier process as they are, until the first [`Self::set`].
    pub fn new(fail_open: Option<FailOpenFilters>) -> io::Result<Self> {
        Ok(Self {
            fail_open,
            netlink: Rtnetlink::open()?,
            map: Map::set_of("next_hops", 24, MOST_NEXT_HOPS as u32)?,
            next_hops: BTreeSet::new(),
            ports: Vec::new(),
        })
    }

    /// Changes what differs. Each filter is replaced in one step.
    pub fn set(&mut self, Classifier { ports, next_hops }: Classifier) -> io::Result<()> {
        for gone in self.next_hops.difference(&next_hops) {
            self.map.remove(&program::key(*gone))?;
        }
        for new in next_hops.difference(&self.next_hops) {
            self.map.insert(&program::key(*new), &[1])?;
        }
        self.next_hops = next_hops;

        for gone in self.ports.extract_if(.., |it| {
            ports
                .iter()
                .all(|port| port.ifindex != it.classifier.ifindex)
        }) {
            let ifindex = gone.classifier.ifindex;
            match &mut self.fail_open {
                Some(filters) => filters.remove(ifindex)?,
                None => unless_gone(self.netlink.detach_program(ifindex))?,
            }
        }
        self.ports
            .retain(|installed| ports.contains(&installed.classifier));
        for classifier in ports {
            if self
                .ports
                .iter()
                .all(|installed| installed.classifier != classifier)
            {
                let port = InstalledPort {
                    to_switch: Program::load(&program::classify(
                        &classifier,
                        self.map.descriptor(),
                    ))?,
                    from_switch: Program::load(&send_all_to(classifier.ifindex))?,
                    classifier,
                };
                self.attach(&port, true)?;
                if let Some(filters) = &mut self.fail_open {
                    filters.set(port.classifier.ifindex, &port.to_switch)?;
                }
                self.ports.push(port);
            }
        }
        Ok(())
    }

    /// Attaches again any filter that somebody has removed.
    pub fn repair(&self) -> io::Result<()> {
        self.fail_open.iter().try_for_each(|it| it.repair())?;
        self.ports
            .iter()
            .try_for_each(|port| self.attach(port, false))
    }

    /// Whether a frame that arrives by this interface would go to the switch.
    pub fn passes(&self, ifindex: u32, frame: &[u8]) -> io::Result<bool> {
        let port = self
            .ports
            .iter()
            .find(|port| port.classifier.ifindex == ifindex);
        port.map_or(Ok(false), |port| {
            let (result, _) = port
                .to_switch
                .test(frame, &[(packet::IFINDEX, ifindex)], 1)?;
            Ok(result == verdict::REDIRECTED)
        })
    }

    fn attach(&self, port: &InstalledPort, replaces: bool) -> io::Result<()> {
        let PortClassifier {
            ifindex,
            switch_ifindex,
            ..
        } = port.classifier;
        let attach =
            |ifindex, program| unless_gone(self.netlink.attach_program(ifindex, program, replaces));
        attach(switch_ifindex, &port.from_switch)?;
        match self.fail_open {
            Some(_) => Ok(()),
            None => attach(ifindex, &port.to_switch),
        }
    }
}
