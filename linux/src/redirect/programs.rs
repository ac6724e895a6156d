//! The eBPF programs of a [`Redirection`](fib::redirection::Redirection).

use std::net::IpAddr;

use bpf::Size::{Four, One, Two};
use bpf::{Function, Helper, Label, Linked, Pointer, Symbol};
use fib::redirection::RedirectedPort;

use super::HANDED_BACK;
use crate::bpf::{packet, verdict};

const ADDRESSES: Symbol = Symbol("addresses");
const ETHERNET_HEADER: u32 = 14;
/// The EtherType of add-ons' headers.
const SHIM: u16 = 0x88b5;
const VXLAN_PORT: u32 = 4789;
const TO_INGRESS: u32 = 1;

/// An address's key in the map. IPv4 has the form in which IPv6 embeds it.
pub fn key(address: IpAddr) -> [u8; 16] {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    }
}

/// Ends a program, and sends its frame out of an interface.
pub fn send_to<'f>(f: &'f Function<'f>, ifindex: u32) {
    f.leave(f.helper(Helper::Redirect, &[ifindex.into(), 0.into()]));
}

/// A program that sends every frame out of an interface.
pub fn send_all_to(ifindex: u32) -> Linked {
    Linked::alone("redirect", &[], |f, _| send_to(f, ifindex))
}

/// A program that has every frame arrive at an interface once more, this time for the kernel.
pub fn hand_back_to(ifindex: u32) -> Linked {
    Linked::alone("hand_back", &[], |f, skb| {
        (skb.at(packet::TC_INDEX)).store_sized(Four, f.mutable(HANDED_BACK).get());
        f.leave(f.helper(Helper::Redirect, &[ifindex.into(), TO_INGRESS.into()]));
    })
}

/// A socket filter that accepts all but the second arrival of a frame.
pub fn not_handed_back() -> Linked {
    Linked::alone("first_arrival", &[], |f, skb| {
        let tag = skb.at(packet::TC_INDEX).load_sized(Four);
        f.leave_if(tag.equals(HANDED_BACK), 0);
        f.leave(i32::MAX);
    })
}

/// The program that chooses the frames for the switch. `addresses` is the descriptor of the map of [`key`]s.
pub fn choose(port: &RedirectedPort, addresses: i32) -> Linked {
    Linked::alone("choose", &[(ADDRESSES, addresses)], |f, skb| {
        let field = |offset: usize| skb.at(offset).load_sized(Four);
        let has_type =
            |ether_type: u16| field(packet::PROTOCOL).equals(u32::from(ether_type.to_be()));
        f.block(|kernel| {
            if port.is_fabric {
                f.when(has_type(SHIM), || send_to(f, port.front_ifindex));
            }
            if !port.has_transit {
                return;
            }
            for kind in [libc::PACKET_BROADCAST, libc::PACKET_MULTICAST] {
                f.jump_if(field(packet::TYPE).equals(u32::from(kind)), kernel);
            }
            f.when(has_type(libc::ETH_P_MPLS_UC as u16), || {
                send_to(f, port.front_ifindex)
            });
            let key = f.stack(2);
            for (ether_type, header) in [(libc::ETH_P_IP, IPV4), (libc::ETH_P_IPV6, IPV6)] {
                f.when(has_type(ether_type as u16), || {
                    header.keep_if_local(f, skb, key, kernel);
                    send_to(f, port.front_ifindex);
                });
            }
        });
        f.leave(verdict::CONTINUE);
    })
}

/// Where an IP header without options has its fields.
struct Header {
    protocol: u32,
    destination: u32,
    length: u32,
}

const IPV4: Header = Header {
    protocol: 9,
    destination: 16,
    length: 20,
};
const IPV6: Header = Header {
    protocol: 6,
    destination: 24,
    length: 40,
};

impl Header {
    /// Jumps for a packet that is the router's own. VXLAN is not, since the switch may end the tunnel.
    fn keep_if_local<'f>(
        &self,
        f: &'f Function<'f>,
        skb: Pointer<'f>,
        key: Pointer<'f>,
        kernel: Label,
    ) {
        let copy = |offset: u32, to: Pointer<'f>, bytes: u32| {
            let arguments = [
                skb.into(),
                (ETHERNET_HEADER + offset).into(),
                to.into(),
                bytes.into(),
            ];
            f.jump_if(f.helper(Helper::LoadBytes, &arguments).is_nonzero(), kernel);
        };
        let address_bytes = self.length - self.destination;
        key.store(0);
        key.word(1)
            .store(u64::from_ne_bytes([0, 0, 0xff, 0xff, 0, 0, 0, 0]));
        copy(
            self.destination,
            key.at(16 - address_bytes as usize),
            address_bytes,
        );
        let found = f.helper(Helper::MapLookup, &[f.map(ADDRESSES).into(), key.into()]);
        f.when(found.is_nonzero(), || {
            copy(self.protocol, key, 1);
            f.jump_if(key.load_sized(One).differs_from(libc::IPPROTO_UDP), kernel);
            copy(self.length + 2, key, 2);
            f.jump_if(key.load_big_endian(Two).differs_from(VXLAN_PORT), kernel);
        });
    }
}
