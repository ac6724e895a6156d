//! Socket filters, in classic BPF.

use libc::{BPF_ABS, BPF_B, BPF_H, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_LD, BPF_RET, BPF_W};
use linux::SockFilter;

const ACCEPT: u32 = u32::MAX;
const REJECT: u32 = 0;
/// The target of a jump that goes on with the next instruction.
const NEXT: u8 = 0;

/// Accepts only network control traffic.
///
/// A flood that is faster than the switch fills a port's ring, and would take hellos and keepalives
/// down with it before the program could give them priority. So they have a socket of their own.
/// Control traffic is what says so itself: IP precedence 6 or 7, which every routing daemon sets;
/// ARP and neighbour discovery; and 802.2 frames, which carry IS-IS. Tagged frames are never
/// control traffic, because only the ring restores their tags.
pub fn only_control() -> Vec<SockFilter> {
    classifier(ACCEPT, REJECT)
}

/// Accepts everything else.
pub fn all_but_control() -> Vec<SockFilter> {
    classifier(REJECT, ACCEPT)
}

fn classifier(control: u32, other: u32) -> Vec<SockFilter> {
    const IPV6: u8 = 11;
    const CONTROL: u8 = 16;
    const OTHER: u8 = 17;
    const TAGGED: u32 = (libc::SKF_AD_OFF + libc::SKF_AD_VLAN_TAG_PRESENT) as u32;
    let load = |size, offset| (BPF_LD | BPF_ABS | size, offset, NEXT, NEXT);
    let equal = |value, yes, no| (BPF_JMP | BPF_JEQ, value, yes, no);
    let at_least = |value, yes, no| (BPF_JMP | BPF_JGE, value, yes, no);
    let program = [
        // A load beyond the frame would make both sockets reject it.
        (BPF_LD | libc::BPF_LEN, 0, NEXT, NEXT),
        at_least(22, NEXT, OTHER),
        load(BPF_W, TAGGED),
        equal(0, NEXT, OTHER),
        load(BPF_H, 12),
        at_least(0x0600, NEXT, CONTROL),
        equal(0x0806, CONTROL, NEXT),
        equal(0x86dd, IPV6, NEXT),
        equal(0x0800, NEXT, OTHER),
        load(BPF_B, 15),
        at_least(0xc0, CONTROL, OTHER),
        // At IPV6, test the version and the top of the traffic class, and then for ICMPv6 with a hop limit of
        // 255.
        load(BPF_B, 14),
        at_least(0x6c, CONTROL, NEXT),
        load(BPF_H, 20),
        equal(58 << 8 | 255, CONTROL, NEXT),
        (BPF_RET, other, NEXT, NEXT),
        // This is the instruction CONTROL.
        (BPF_RET, control, NEXT, NEXT),
        // This is the instruction OTHER.
        (BPF_RET, other, NEXT, NEXT),
    ];
    assemble(program)
}

/// Accepts everything.
pub fn everything() -> Vec<SockFilter> {
    assemble([(BPF_RET, ACCEPT, NEXT, NEXT)])
}

/// Accepts rtnetlink's announcements of these interfaces only.
pub fn only_links(indexes: &[u32]) -> Vec<SockFilter> {
    /// The offset of the index in `ifinfomsg`, counted from the start of the netlink header.
    const INDEX_OFFSET: u32 = 20;
    let tests = indexes.iter().flat_map(|index| {
        // BPF loads big-endian words, and netlink's are native.
        let loaded = u32::from_be_bytes(index.to_ne_bytes());
        assemble([
            (BPF_JMP | BPF_JEQ, loaded, NEXT, 2),
            (BPF_RET, ACCEPT, NEXT, NEXT),
        ])
    });
    let mut program = assemble([(BPF_LD | BPF_ABS | BPF_W, INDEX_OFFSET, NEXT, NEXT)]);
    program.extend(tests);
    program.extend(assemble([(BPF_RET, REJECT, NEXT, NEXT)]));
    program
}

/// Each instruction is an operation, an operand, and the positions to go to if true and if false.
fn assemble<const N: usize>(program: [(u32, u32, u8, u8); N]) -> Vec<SockFilter> {
    let encode = |(at, (code, k, yes, no)): (u8, (u32, u32, u8, u8))| {
        SockFilter::new(
            code as u16,
            yes.saturating_sub(at + 1),
            no.saturating_sub(at + 1),
            k,
        )
    };
    (0..).zip(program).map(encode).collect()
}
