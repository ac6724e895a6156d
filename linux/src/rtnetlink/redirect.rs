//! Redirects an interface's incoming frames with a `tc` filter, so that the kernel carries them by itself.

use std::io;

use bpf::{Helper, Linked, Size};
use libc::{RTM_DELQDISC, RTM_DELTFILTER, RTM_NEWQDISC, RTM_NEWTFILTER, TCA_KIND, TCA_OPTIONS};
use net::netlink::{Body, number};

use super::{CREATE, REPLACE, Rtnetlink};
use crate::bpf::{Program, packet};

// These come from linux/pkt_sched.h, linux/pkt_cls.h and linux/tc_act/tc_mirred.h.
const INGRESS_HANDLE: u32 = 0xffff_0000;
const PARENT_OF_QDISC: u32 = 0xffff_fff1;
const PARENT_OF_FILTERS: u32 = 0xffff_fff2;
const PARENT_OF_EGRESS_FILTERS: u32 = 0xffff_fff3;
const TCA_U32_SEL: u16 = 5;
const TCA_U32_ACT: u16 = 7;
const TC_U32_TERMINAL: u8 = 1;
const FIRST_ACTION: u16 = 1;
const TCA_ACT_KIND: u16 = 1;
const TCA_ACT_OPTIONS: u16 = 2;
const TCA_MIRRED_PARMS: u16 = 2;
const TC_ACT_STOLEN: u32 = 4;
const TCA_EGRESS_REDIR: u32 = 1;
const TCA_BPF_FD: u16 = 6;
const TCA_BPF_NAME: u16 = 7;
const TCA_BPF_FLAGS: u16 = 8;
const DIRECT_ACTION: u32 = 1;

/// The priority of the bridge's own filter. It comes after those that `tc` numbers by itself.
pub(crate) const OWN_PRIORITY: u32 = 65_000;
const OWN_FILTER: u32 = OWN_PRIORITY << 16 | (libc::ETH_P_ALL as u16).to_be() as u32;

// A filter's handle says what it is for. That of a borrowed hook also says whose the qdisc is, so that a later
// process can undo what a killed one did.
const LASTING: u32 = 1;
const IN_FOUND_QDISC: u32 = 2;
const IN_OWN_QDISC: u32 = 3;

impl Rtnetlink {
    /// Has an eBPF program see what arrives on an interface. An earlier one stays, unless this `replaces` it.
    pub fn attach_program(&self, index: u32, program: &Program, replaces: bool) -> io::Result<()> {
        self.add_clsact(index)?;
        self.add_filter(index, LASTING, program, replaces)
    }

    /// Like [`Self::attach_program`], but [`Self::return_ingress`] can undo all of it.
    pub fn borrow_ingress(&self, index: u32, program: &Program, replaces: bool) -> io::Result<()> {
        let handle = match self.add_clsact(index)? {
            true => IN_OWN_QDISC,
            false => borrower(&self.filters(index, PARENT_OF_FILTERS)?).unwrap_or(IN_FOUND_QDISC),
        };
        self.add_filter(index, handle, program, replaces)
    }

    /// Undoes [`Self::borrow_ingress`], whichever process did it. A qdisc stays if others have added filters to it.
    pub fn return_ingress(&self, index: u32) -> io::Result<()> {
        let filters = self.filters(index, PARENT_OF_FILTERS)?;
        let Some(handle) = borrower(&filters) else {
            return Ok(());
        };
        if (handle, filters.len()) == (IN_OWN_QDISC, 1)
            && self.filters(index, PARENT_OF_EGRESS_FILTERS)?.is_empty()
        {
            self.clear_ingress(index);
            return Ok(());
        }
        let filter = header(index, handle, PARENT_OF_FILTERS, OWN_FILTER).text(TCA_KIND, "bpf");
        self.0.change(RTM_DELTFILTER, 0, &filter)
    }

    /// Returns whether the interface had no such qdisc yet.
    fn add_clsact(&self, index: u32) -> io::Result<bool> {
        let qdisc = header(index, INGRESS_HANDLE, PARENT_OF_QDISC, 0).text(TCA_KIND, "clsact");
        is_new(self.0.change(RTM_NEWQDISC, CREATE, &qdisc))
    }

    fn add_filter(
        &self,
        index: u32,
        handle: u32,
        program: &Program,
        replaces: bool,
    ) -> io::Result<()> {
        let options = (Body::default().number(TCA_BPF_FD, program.descriptor() as u32))
            .text(TCA_BPF_NAME, "supernode")
            .number(TCA_BPF_FLAGS, DIRECT_ACTION);
        let filter = header(index, handle, PARENT_OF_FILTERS, OWN_FILTER)
            .text(TCA_KIND, "bpf")
            .nested(TCA_OPTIONS, options);
        let flags = if replaces { REPLACE } else { CREATE };
        is_new(self.0.change(RTM_NEWTFILTER, flags, &filter)).map(drop)
    }

    /// Lists the filters under a parent, each as its priority and protocol, and its handle.
    fn filters(&self, index: u32, parent: u32) -> io::Result<Vec<(u32, u32)>> {
        let request = header(index, 0, parent, 0);
        self.0.dump(libc::RTM_GETTFILTER, &request, |message| {
            // A message without a handle only opens a priority.
            let handle = number(message.body, 8).filter(|&it| it != 0)?;
            Some((number(message.body, 16)?, handle))
        })
    }

    /// Removes the filter that [`Self::attach_program`] has added.
    pub fn detach_program(&self, index: u32) -> io::Result<()> {
        self.0.change(
            RTM_DELTFILTER,
            0,
            &header(index, 0, PARENT_OF_FILTERS, OWN_FILTER),
        )
    }

    /// Has the kernel send whatever arrives on the interface `from` out of the interface `to`.
    pub fn redirect(&self, from: u32, to: u32) -> io::Result<()> {
        let qdisc = header(from, INGRESS_HANDLE, PARENT_OF_QDISC, 0).text(TCA_KIND, "ingress");
        self.0.change(RTM_NEWQDISC, REPLACE, &qdisc)?;

        let options = Body::default()
            .attribute(TCA_U32_SEL, &match_everything())
            .nested(
                TCA_U32_ACT,
                Body::default().nested(FIRST_ACTION, send_out_of(to)),
            );
        let every_protocol = (libc::ETH_P_ALL as u16).to_be();
        let filter = header(from, 0, PARENT_OF_FILTERS, every_protocol.into())
            .text(TCA_KIND, "u32")
            .nested(TCA_OPTIONS, options);
        self.0.change(RTM_NEWTFILTER, CREATE, &filter)
    }

    /// Like [`Self::redirect`], but frames arrive at the peer of the veth `to` at once, and nothing sees them leave
    /// `to`. That peer must be in another namespace. No IP stack may use it, since it takes every frame for its own.
    pub fn redirect_to_peer(&self, from: u32, to: u32, peer_mtu: u32) -> io::Result<()> {
        const ETHERNET_HEADER: u32 = 14;
        let program = Program::load(&Linked::alone("splice", &[], |f, skb| {
            let send = |helper| f.leave(f.helper(helper, &[to.into(), 0.into()]));
            // Only the long way checks the peer's MTU.
            let length = skb.at(packet::LENGTH).load_sized(Size::Four);
            f.when(length.is_above(peer_mtu + ETHERNET_HEADER), || {
                send(Helper::Redirect)
            });
            send(Helper::RedirectPeer);
        }))?;
        self.attach_program(from, &program, true)
    }

    /// Removes the filter that [`Self::redirect`] has added, and leaves its qdisc.
    pub fn end_redirect(&self, from: u32) -> io::Result<()> {
        self.0
            .change(RTM_DELTFILTER, 0, &header(from, 0, PARENT_OF_FILTERS, 0))
    }

    /// Removes an interface's ingress qdisc with all its filters, if it has one.
    pub fn clear_ingress(&self, index: u32) {
        _ = self
            .0
            .change(RTM_DELQDISC, 0, &header(index, 0, PARENT_OF_QDISC, 0));
    }
}

/// The handle of the filter that has borrowed a hook, if one has.
fn borrower(filters: &[(u32, u32)]) -> Option<u32> {
    let mut handles = [IN_FOUND_QDISC, IN_OWN_QDISC].into_iter();
    handles.find(|&handle| filters.contains(&(OWN_FILTER, handle)))
}

fn is_new(created: io::Result<()>) -> io::Result<bool> {
    match created {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        other => other.map(|()| true),
    }
}

/// Makes a `tcmsg`. For a filter, `info` holds the priority and the protocol.
fn header(index: u32, handle: u32, parent: u32, info: u32) -> Body {
    Body::new(
        [0, index, handle, parent, info]
            .map(u32::to_ne_bytes)
            .as_flattened(),
    )
}

/// Makes a `tc_u32_sel` without a key. Even a key with no mask would fail for a frame that is too short to hold it.
fn match_everything() -> [u8; 16] {
    let mut selector = [0; 16];
    selector[0] = TC_U32_TERMINAL;
    selector
}

/// Makes a `mirred` action. The zeros of its `tc_mirred` are an index and counts that the kernel fills in.
fn send_out_of(index: u32) -> Body {
    let parameters = [0, 0, TC_ACT_STOLEN, 0, 0, TCA_EGRESS_REDIR, index].map(u32::to_ne_bytes);
    let options = Body::default().attribute(TCA_MIRRED_PARMS, parameters.as_flattened());
    Body::default()
        .text(TCA_ACT_KIND, "mirred")
        .nested(TCA_ACT_OPTIONS, options)
}
