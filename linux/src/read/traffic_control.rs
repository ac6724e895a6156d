//! The qdiscs, filters and eBPF programs on a namespace's interfaces.

use std::collections::BTreeSet;
use std::io;

use fib::namespace::Attachment;
use net::Family;
use net::netlink::{Message, number};
use netlink_sys::protocols::NETLINK_ROUTE;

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
struct Object {
    ifindex: u32,
    handle: u32,
    /// For a filter, the EtherType that it sees.
    protocol: u16,
    /// For a filter, its priority.
    priority: u32,
    kind: String,
}

pub fn read() -> io::Result<Vec<Attachment>> {
    let mut found = Vec::new();
    for qdisc in or_absent(dump(libc::RTM_GETQDISC, 0, 0))? {
        let ifindex = qdisc.ifindex;
        match qdisc.kind.as_str() {
            // The kernel's own default qdiscs have no handle, and these three have no settings.
            kind if qdisc.handle == 0 || ["noqueue", "pfifo_fast", "mq"].contains(&kind) => {}
            "ingress" => found.extend(filters(ifindex, INGRESS)?),
            "clsact" => {
                found.extend([filters(ifindex, INGRESS)?, filters(ifindex, EGRESS)?].concat())
            }
            kind => {
                found.push(Attachment {
                    ifindex,
                    is_ingress: false,
                    family: None,
                    what: format!("the qdisc {kind}"),
                    only_queues: QUEUES.contains(&kind),
                });
                found.extend(filters(ifindex, qdisc.handle)?);
            }
        }
    }
    Ok(found)
}

fn filters(ifindex: u32, parent: u32) -> io::Result<Vec<Attachment>> {
    let is_ingress = parent == INGRESS;
    let direction = if is_ingress { "ingress" } else { "egress" };
    let distinct: BTreeSet<_> = (dump(libc::RTM_GETTFILTER, ifindex, parent)?.into_iter())
        .filter(|filter| (filter.priority, &*filter.kind) != (OWN_PRIORITY, "bpf"))
        .map(|filter| (filter.protocol, filter.kind))
        .collect();
    let attachments = distinct.into_iter().filter_map(|(protocol, kind)| {
        let family = (Family::ALL.into_iter()).find(|family| family.ether_type() == protocol);
        (family.is_some() || protocol == libc::ETH_P_ALL as u16).then(|| Attachment {
            ifindex,
            is_ingress,
            family,
            what: format!("a tc filter ({kind}, {direction})"),
            only_queues: false,
        })
    });
    Ok(attachments.collect())
}

fn dump(kind: u16, ifindex: u32, parent: u32) -> io::Result<Vec<Object>> {
    let request = Request {
        protocol: NETLINK_ROUTE,
        kind,
        body: &[0, ifindex, 0, parent, 0].map(u32::to_ne_bytes).concat(),
    };
    request.dump(|message: Message| {
        Some(Object {
            ifindex: number(message.body, 4)?,
            handle: number(message.body, 8)?,
            protocol: u16::from_be(number(message.body, 16)? as u16),
            priority: number(message.body, 16)? >> 16,
            kind: message.attributes(HEADER).text(libc::TCA_KIND)?,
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
