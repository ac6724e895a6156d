//! The program on a port's interface, and what it tells those after it.

use bpf::{Function, Helper, Linked, Pointer, Size, Value};
use linux::bpf::{packet, verdict};

use super::{KernelDatapath, PIPELINE, PROGRAMS};

/// What a packet carries from one program to the next, in its control block.
#[derive(Clone, Copy)]
pub enum Carried {
    Port,
    /// How often the packet has started again.
    Retries,
    /// Whether the packet is handed over only to stay behind others of its flow.
    IsFollower,
}

impl Carried {
    pub fn offset(self) -> usize {
        packet::CONTROL_BLOCK + 4 * self as usize
    }

    pub fn get(self, skb: Pointer) -> Value {
        field(skb, self.offset())
    }

    pub fn set(self, skb: Pointer, value: impl Into<bpf::Operand>) {
        set_field(skb, self.offset(), value);
    }
}

/// The upper byte of `tc_index` in a frame that a pipeline has sent. The lower one counts the switches on its way.
pub const SENT_BY_PIPELINE: u32 = 0xb400;

pub fn field(skb: Pointer, offset: usize) -> Value {
    skb.at(offset).load_sized(Size::Four)
}

/// Older kernels let a program store only a register in its packet's fields.
pub fn set_field(skb: Pointer, offset: usize, value: impl Into<bpf::Operand>) {
    skb.at(offset)
        .store_sized(Size::Four, skb.function().mutable(value).get());
}

/// Goes on with another program. If there is none, the switch has ended and the packet is the kernel's.
pub fn go_to<'f>(f: &'f Function<'f>, skb: Pointer<'f>, program: u32) {
    f.helper(
        Helper::TailCall,
        &[skb.into(), f.map(PROGRAMS).into(), program.into()],
    );
    f.leave(verdict::CONTINUE);
}

pub fn program(datapath: &KernelDatapath, port: Option<u16>) -> Linked {
    Linked::alone(
        "p4_entry",
        &[(PROGRAMS, datapath.programs.descriptor())],
        |f, skb| {
            // A rig gives each packet its port.
            port.inspect(|&port| Carried::Port.set(skb, u32::from(port)));
            Carried::Retries.set(skb, 0);
            Carried::IsFollower.set(skb, 0);
            go_to(f, skb, PIPELINE);
        },
    )
}

/// A socket filter that accepts what other programs send out of an interface.
pub fn only_outgoing() -> Linked {
    Linked::alone("p4_outgoing", &[], |f, skb| {
        f.leave_if(
            field(skb, packet::TYPE).differs_from(u32::from(libc::PACKET_OUTGOING)),
            0,
        );
        f.leave_if(
            (field(skb, packet::TC_INDEX) & 0xff00).equals(SENT_BY_PIPELINE),
            0,
        );
        f.leave(i32::MAX);
    })
}
