//! Netlink's wire format, which both the kernel and zebra's FPM stream use.
//!
//! Messages are read in place instead of with netlink-packet-route. That crate has no next-hop objects,
//! allocates for every attribute, and refuses a whole message for one attribute that it cannot parse.

mod decode;
mod encode;

pub use decode::{
    Attributes, Malformed, Message, MultipathEntry, address, field, messages, multipath, number,
    text, try_attributes,
};
pub use encode::{Body, put_message};

/// The length of the header that every message starts with.
pub const MESSAGE_HEADER: usize = 16;
const ATTRIBUTE_HEADER: usize = 4;
/// The flag in an attribute's type which says that its value is a list of attributes.
const NESTED: u16 = 0x8000;
/// The bits of an attribute's type that are not flags.
const TYPE_MASK: u16 = 0x3fff;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_encoded_is_decoded_again() {
        let gateway = "2001:db8::1".parse().unwrap();
        let body = Body::new(&[9; 4])
            .text(1, "eth1")
            .nested(2, Body::default().number(7, 1500))
            .address(3, gateway);
        let mut datagram = Vec::new();
        put_message(&mut datagram, 16, 5, &body);
        put_message(&mut datagram, 17, 0, &[]);

        let all: Vec<_> = messages(&datagram).map(Result::unwrap).collect();
        let headers: Vec<_> = all.iter().map(|it| (it.kind, it.flags)).collect();
        assert_eq!(headers, [(16, 5), (17, 0)]);
        let attributes = all[0].attributes(4);
        assert_eq!(attributes.text(1).as_deref(), Some("eth1"));
        assert_eq!(attributes.nested(2).number(7), Some(1500));
        assert_eq!(attributes.address(3), Some(gateway));
        assert_eq!(attributes.get(4), None);
    }

    #[test]
    fn a_list_ends_at_a_length_that_does_not_fit() {
        let body = Body::default().number(1, 10).number(2, 20);
        let cut = &body[..body.len() - 1];
        let strict: Vec<_> = try_attributes(cut).map(|it| it.is_ok()).collect();
        assert_eq!(strict, [true, false]);
        assert_eq!(Attributes(cut).count(), 1);
        assert_eq!(Attributes(&[0; 8]).count(), 0);
    }
}
