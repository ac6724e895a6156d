//! One port of the eBPF datapath, and the interface that it is attached to.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use linux::bpf::{Link, Program};
use linux::packet::PacketSocket;
use linux::rtnetlink::Rtnetlink;
use parking_lot::Mutex;

use super::table::{Exit, OVERRUN, Way};
use super::{KernelDatapath, entry};

/// Linux gives an interface one of these qdiscs by itself. Any other may hold frames back, and only the user-space
/// engine can show the program the queue that then builds up.
const PLAIN_QDISCS: [&str; 6] = ["noqueue", "noop", "mq", "pfifo_fast", "fq_codel", "fq"];
/// In a lab the ports below this lead to wires, and the others to the router's own interfaces.
const FIRST_TWIN: u16 = 256;

pub struct KernelPort {
    datapath: Arc<KernelDatapath>,
    port: u16,
    is_in_lab: bool,
    entry: Program,
    attachment: Mutex<Attachment>,
}

#[derive(Default)]
enum Attachment {
    #[default]
    None,
    /// This ends with the process, however that ends.
    Link(#[expect(dead_code, reason = "dropping it detaches the program")] Link),
    /// A `tc` filter on the interface with this index. It does nothing once the process has ended, but it stays.
    Filter(u32),
}

impl KernelPort {
    pub fn new(datapath: &Arc<KernelDatapath>, port: u16, is_in_lab: bool) -> io::Result<Self> {
        datapath.table.count(port, OVERRUN).store(0, Relaxed);
        Ok(Self {
            datapath: datapath.clone(),
            port,
            is_in_lab,
            entry: Program::load(&entry::program(datapath, Some(port)))?,
            attachment: Mutex::default(),
        })
    }

    /// Has a socket receive only what other programs send out of its interface.
    pub fn admit_only_outgoing(socket: &PacketSocket) -> io::Result<()> {
        Program::filter(socket, &entry::only_outgoing())
    }

    /// Takes the frames of an interface, and sends through it as its present state allows.
    pub fn attach(&self, netlink: &Rtnetlink, ifindex: u32, is_running: bool) -> io::Result<()> {
        let facts = netlink.port_facts(ifindex)?;
        let way = match (
            PLAIN_QDISCS.contains(&&*facts.qdisc),
            self.is_in_lab && self.port < FIRST_TWIN,
        ) {
            (false, _) => Way::UserSpace,
            (true, true) if is_running => Way::Short,
            (true, _) => Way::Long,
        };
        let is_shared = facts.has_master || !self.is_in_lab && netlink.has_address(ifindex)?;
        (self.datapath.table).set_exit(
            self.port,
            Exit {
                way,
                ifindex,
                mtu: facts.mtu,
                is_shared,
            },
        );

        let mut attachment = self.attachment.lock();
        // Removing a link holds the kernel's routing lock for milliseconds, which a large lab would wait for in turn.
        let linked = if self.is_in_lab {
            Ok(None)
        } else {
            self.entry.link_to(ifindex)
        };
        match linked {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Err(error) => return Err(error),
            Ok(Some(link)) => *attachment = Attachment::Link(link),
            Ok(None) => {
                let is_own = matches!(*attachment, Attachment::Filter(index) if index == ifindex);
                if !is_own {
                    attachment.end(netlink);
                }
                netlink.attach_program(ifindex, &self.entry, !is_own)?;
                *attachment = Attachment::Filter(ifindex);
            }
        }
        Ok(())
    }

    pub fn detach(&self, netlink: &Rtnetlink) {
        self.datapath.table.set_exit(self.port, Exit::default());
        self.attachment.lock().end(netlink);
    }

    /// The frames that have found no room in the ring.
    pub fn overrun(&self) -> u64 {
        self.datapath.table.count(self.port, OVERRUN).load(Relaxed)
    }
}

impl Attachment {
    fn end(&mut self, netlink: &Rtnetlink) {
        if let Self::Filter(ifindex) = std::mem::take(self) {
            // The interface may be gone.
            _ = netlink.detach_program(ifindex);
        }
    }
}
