//! The qdiscs, filters and eBPF programs on a namespace's interfaces.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use fib::namespace::Attachment;
use fib::namespace::queueing::{Policer, Queueing};
use net::Family;
use net::netlink::{Message, number};
use netlink_sys::protocols::NETLINK_ROUTE;

use super::queueing;
use crate::netlink::{Request, or_absent};
use crate::rtnetlink::OWN_PRIORITY;
use crate::syscalls::count_tcx_programs;

/// The length of `tcmsg`.
const HEADER: usize = 20;
/// The parents under which `clsact` keeps its filters.
const INGRESS: u32 = 0xffff_fff2;
const EGRESS: u32 = 0xffff_fff3;
/// Given time, these send every packet on unchanged.
const QUEUES: [&str; 13] = [
    "bfifo", "cake", "codel", "fq", "fq_codel", "fq_pie", "htb", "pfifo", "pie", "prio", "red",
    "sfq", "tbf",
];

/// A qdisc or a filter.
pub struct Object {
    ifindex: u32,
    pub handle: u32,
    pub parent: u32,
    /// For a filter, the EtherType that it sees.
    pub protocol: u16,
    /// For a filter, its priority.
    priority: u32,
    /// For a filter, the number of its chain.
    pub chain: u32,
    pub kind: String,
    pub options: Vec<u8>,
    /// Whether a qdisc counts packets by other lengths than their own.
    pub has_size_table: bool,
}

/// Everything that tc has set up.
#[derive(Default)]
pub struct Found {
    pub attachments: Vec<Attachment>,
    pub queueing: BTreeMap<u32, Queueing>,
    pub policers: BTreeMap<u32, Vec<Policer>>,
}

pub fn read() -> io::Result<Found> {
    let mut found = Found::default();
    // For each interface, its qdiscs with their filters, unless it has a filter that belongs to none.
    let mut egress = BTreeMap::<u32, Option<Vec<_>>>::new();
    for qdisc in or_absent(dump(libc::RTM_GETQDISC, 0, 0))? {
        let ifindex = qdisc.ifindex;
        match qdisc.kind.as_str() {
            // The kernel's own default qdiscs have no handle, and these three have no settings.
            kind if qdisc.handle == 0 || ["noqueue", "pfifo_fast", "mq"].contains(&kind) => {}
            kind @ ("ingress" | "clsact") => {
                let arriving = found.add_filters(ifindex, INGRESS)?;
                found
                    .policers
                    .extend(queueing::policers(&arriving).map(|all| (ifindex, all)));
                if kind == "clsact" && !found.add_filters(ifindex, EGRESS)?.is_empty() {
                    egress.insert(ifindex, None);
                }
            }
            kind => {
                found.attachments.push(Attachment {
                    ifindex,
                    is_ingress: false,
                    family: None,
                    what: format!("the qdisc {kind}"),
                    only_queues: QUEUES.contains(&kind),
                });
                let filters = found.add_filters(ifindex, qdisc.handle)?;
                if let Some(all) = egress.entry(ifindex).or_insert(Some(Vec::new())) {
                    all.push((qdisc, filters));
                }
            }
        }
    }
    let understood =
        |(ifindex, all): (_, Option<Vec<_>>)| Some((ifindex, queueing::of_qdiscs(&all?)?));
    found.queueing = egress.into_iter().filter_map(understood).collect();
    // Filters that choose a band or police leave a packet as it is.
    for attachment in &mut found.attachments {
        attachment.only_queues |= match attachment.is_ingress {
            true => found.policers.contains_key(&attachment.ifindex),
            false => found.queueing.contains_key(&attachment.ifindex),
        };
    }
    Ok(found)
}

impl Found {
    /// Reads the filters under a parent, and notes all but those for ARP, which the kernel gets anyway.
    fn add_filters(&mut self, ifindex: u32, parent: u32) -> io::Result<Vec<Object>> {
        let is_ingress = parent == INGRESS;
        let direction = if is_ingress { "ingress" } else { "egress" };
        let mut filters = dump(libc::RTM_GETTFILTER, ifindex, parent)?;
        filters.retain(|filter| (filter.priority, &*filter.kind) != (OWN_PRIORITY, "bpf"));
        let distinct: BTreeSet<_> = filters.iter().map(|it| (it.protocol, &it.kind)).collect();
        let attachments = distinct.into_iter().filter_map(|(protocol, kind)| {
            let family = (Family::ALL.into_iter()).find(|family| family.ether_type() == protocol);
            (protocol != libc::ETH_P_ARP as u16).then(|| Attachment {
                ifindex,
                is_ingress,
                family,
                what: format!("a tc filter ({kind}, {direction})"),
                only_queues: false,
            })
        });
        self.attachments.extend(attachments);
        Ok(filters)
    }
}

fn dump(kind: u16, ifindex: u32, parent: u32) -> io::Result<Vec<Object>> {
    const TCA_CHAIN: u16 = 11;
    let request = Request {
        protocol: NETLINK_ROUTE,
        kind,
        body: &[0, ifindex, 0, parent, 0].map(u32::to_ne_bytes).concat(),
    };
    request.dump(|message: Message| {
        let attributes = message.attributes(HEADER);
        Some(Object {
            ifindex: number(message.body, 4)?,
            handle: number(message.body, 8)?,
            parent: number(message.body, 12)?,
            protocol: u16::from_be(number(message.body, 16)? as u16),
            priority: number(message.body, 16)? >> 16,
            chain: attributes.number(TCA_CHAIN).unwrap_or(0),
            kind: attributes.text(libc::TCA_KIND)?,
            options: attributes.get(libc::TCA_OPTIONS).unwrap_or_default().into(),
            has_size_table: attributes.get(libc::TCA_STAB).is_some(),
        })
    })
}

/// The programs that are attached without a qdisc, and without an announcement.
pub fn programs(interfaces: impl Iterator<Item = u32>) -> io::Result<Vec<Attachment>> {
    let mut found = Vec::new();
    for ifindex in interfaces {
        for (is_ingress, direction) in [(true, "ingress"), (false, "egress")] {
            if count_tcx_programs(ifindex, is_ingress)? > 0 {
                found.push(Attachment {
                    ifindex,
                    is_ingress,
                    family: None,
                    what: format!("an eBPF program (tcx, {direction})"),
                    only_queues: false,
                });
            }
        }
    }
    Ok(found)
}
