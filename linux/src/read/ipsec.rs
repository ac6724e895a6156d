//! A namespace's IPsec policies. Its states need no watching, since only a policy can make the
//! kernel apply one to a packet that it forwards.

use std::io;
use std::net::IpAddr;

use fib::Scope;
use fib::namespace::IpsecPolicy;
use ipnet::IpNet;
use net::Family;
use net::netlink::{Message, field, number};
use netlink_sys::protocols::NETLINK_XFRM;

use super::routes::family;
use crate::netlink::{Request, or_absent};

// From linux/xfrm.h.
const XFRM_MSG_GETPOLICY: u16 = 0x15;
const XFRM_MSG_GETDEFAULT: u16 = 0x28;
const XFRMA_TMPL: u16 = 5;
const XFRMA_MARK: u16 = 21;
const XFRMA_IF_ID: u16 = 31;
const XFRM_POLICY_BLOCK: u8 = 1;
const XFRM_USERPOLICY_BLOCK: u8 = 1;

/// The length of `xfrm_userpolicy_info`, which 32-bit x86 does not pad.
const HEADER: usize = 164_usize.next_multiple_of(align_of::<u64>());
const DIRECTION_AT: usize = 160;

pub fn read() -> io::Result<Vec<IpsecPolicy>> {
    let request = |kind, body| Request {
        protocol: NETLINK_XFRM,
        kind,
        body,
    };
    let mut policies = or_absent(request(XFRM_MSG_GETPOLICY, &[]).dump(policy))?;
    let blocks = request(XFRM_MSG_GETDEFAULT, &[0; 4]).ask(|message| {
        let [_in, forward, out] = field(message.body, 0)?;
        Some(forward == XFRM_USERPOLICY_BLOCK || out == XFRM_USERPOLICY_BLOCK)
    });
    // A kernel before 5.16 has no default policy, and refuses the question.
    let blocks = match blocks {
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => None,
        other => or_absent(other)?,
    };
    policies.extend((blocks == Some(true)).then(|| IpsecPolicy {
        scope: Scope::default(),
        what: "IPsec's default policy to block".into(),
    }));
    Ok(policies)
}

fn policy(message: Message) -> Option<IpsecPolicy> {
    let (body, attributes) = (message.body, message.attributes(HEADER));
    let [direction, action] = field(body, DIRECTION_AT)?;
    let direction = match direction {
        1 => "out",
        2 => "fwd",
        // The others are for the router's own packets.
        _ => return None,
    };
    let bypasses = action != XFRM_POLICY_BLOCK && attributes.get(XFRMA_TMPL).is_none();
    // A packet gets a mark or an xfrm interface only where it is the kernel's already.
    let needs_context = (attributes.get(XFRMA_MARK)).is_some_and(|mark| number(mark, 0) != Some(0))
        || attributes.number(XFRMA_IF_ID).is_some_and(|id| id != 0);
    if bypasses || needs_context {
        return None;
    }
    let family = family(u16::from_ne_bytes(field(body, 40)?) as u8);
    let [destination_length, source_length] = field(body, 42)?;
    let prefix = |at, length| {
        let address = match family? {
            Family::V4 => IpAddr::from(field::<4>(body, at)?),
            Family::V6 => IpAddr::from(field::<16>(body, at)?),
        };
        Some(IpNet::new(address, length).ok()?.trunc()).filter(|_| length > 0)
    };
    Some(IpsecPolicy {
        scope: Scope {
            destination: prefix(0, destination_length),
            source: prefix(16, source_length),
            ..Scope::family(family)
        },
        what: format!("an IPsec policy (dir {direction})"),
    })
}
