//! The program that runs a frame through the engine's code, and sends what comes out.

use bpf::{Argument, Function, Helper, Label, Pointer, Size, Value};
use engine::ebpf::{Code, DONE, Output, RETRY};
use linux::bpf::{packet, verdict};

use super::entry::{Carried, SENT_BY_PIPELINE, field, go_to, set_field};
use super::table::{
    self, EPOCH, ExitWord, FLOW_WAITING, IS_ACTIVE, LEASE, LEASE_TIME, WAITING, Way,
};
use super::{Ends, HAND_OVER, PIPELINE, SCRATCH, TABLE, hand_over, rig};

const ETHERNET_HEADER: u32 = 14;
const MAC_ADDRESSES: u32 = 12;
const VLAN_TAG: u32 = 4;
const VLAN_TYPES: [u16; 2] = [0x8100, 0x88a8];
/// Linux allows a packet 33 tail calls.
const MOST_RETRIES: u32 = 16;
/// A frame takes the long way after this many switches. On the short way a forwarding loop would never let go of its
/// processor.
const SHORT_HOPS: u32 = 32;

/// What the parts of the program are written with.
#[derive(Clone, Copy)]
struct Frame<'f> {
    f: &'f Function<'f>,
    skb: Pointer<'f>,
    scratch: Pointer<'f>,
    code: &'f Code,
    ends: Ends,
}

pub fn write<'f>(f: &'f Function<'f>, skb: Pointer<'f>, code: &'f Code, ends: Ends) {
    f.block(|hand_over| {
        if ends == Ends::Interfaces {
            admit(f, skb, hand_over);
        }
        let key = f.stack(1);
        key.store(0);
        let scratch = f.helper(Helper::MapLookup, &[f.map(SCRATCH).into(), key.into()]);
        f.jump_if(scratch.is_zero(), hand_over);
        let frame = Frame {
            f,
            skb,
            scratch: scratch.as_pointer(),
            code,
            ends,
        };
        // A filter on another interface can send a copy straight back, while this processor still works on the original.
        f.jump_if(frame.is_busy().load().is_nonzero(), hand_over);
        frame.load(code.bytes_needed(), hand_over);
        frame.is_busy().store(1);

        let outcome = code.run(
            f,
            frame.scratch,
            [Carried::Port.get(skb), frame.length()],
            || match ends {
                Ends::Interfaces => f.helper(Helper::Time, &[]) - f.map_word(TABLE, EPOCH).load(),
                Ends::Rig => f.map_word(TABLE, EPOCH).load(),
            },
        );
        f.block(|aborted| {
            f.jump_if(outcome.differs_from(DONE), aborted);
            frame.stay_behind(aborted);
            frame.finish(aborted);
        });
        code.abort(f, frame.scratch);
        frame.is_busy().store(0);
        f.jump_if(outcome.differs_from(RETRY), hand_over);
        let retries = Carried::Retries.get(skb);
        f.jump_if(retries.is_at_least(MOST_RETRIES), hand_over);
        Carried::Retries.set(skb, retries + 1);
        go_to(f, skb, PIPELINE);
    });
    go_to(f, skb, HAND_OVER);
}

/// Jumps for a frame that the kernel must not even try.
fn admit<'f>(f: &'f Function<'f>, skb: Pointer<'f>, hand_over: Label) {
    f.jump_if(
        ExitWord::of(f, Carried::Port.get(skb))
            .is_shared()
            .is_nonzero(),
        hand_over,
    );
    f.jump_if(field(skb, packet::GSO_SIZE).is_nonzero(), hand_over);
    f.when(field(skb, packet::HAS_VLAN).is_nonzero(), || {
        // Taking the tag off such a frame would make Linux take the next one out of it.
        for inner in VLAN_TYPES {
            f.jump_if(
                field(skb, packet::PROTOCOL).equals(u32::from(inner.to_be())),
                hand_over,
            );
        }
    });
    // A store for each packet would take the cache line from the other processors.
    let is_active = f.map_word(TABLE, IS_ACTIVE);
    f.when(is_active.load().is_zero(), || is_active.store(1));
    let now = f.helper(Helper::CoarseTime, &[]);
    let lease = f.map_word(TABLE, LEASE);
    let end = lease.load();
    f.when(now.is_at_least(end), || {
        f.jump_if(end.is_nonzero(), hand_over);
        lease.store(now + LEASE_TIME.as_nanos() as u64);
        hand_over::wake(f);
    });
}

impl<'f> Frame<'f> {
    fn is_busy(&self) -> Pointer<'f> {
        self.code.own_words(self.scratch)[0]
    }

    /// The length that the frame had on the wire.
    fn length(&self) -> Value<'f> {
        self.code.own_words(self.scratch)[1].load()
    }

    /// The bytes that precede the frame in its buffer.
    fn lead(&self) -> u32 {
        match self.ends {
            Ends::Interfaces => 0,
            Ends::Rig => rig::LEAD.len() as u32,
        }
    }

    fn helper(&self, helper: Helper, arguments: &[Argument]) -> Value<'f> {
        self.f
            .helper(helper, &[&[self.skb.into()], arguments].concat())
    }

    /// Copies up to `most` bytes of the frame to the body, with the VLAN tag that the kernel has taken out.
    fn load(&self, most: u32, failed: Label) {
        let (f, skb, (body, _)) = (self.f, self.skb, self.code.body(self.scratch));
        let (length, stored) = (
            self.code.own_words(self.scratch)[1],
            field(skb, packet::LENGTH) - self.lead(),
        );
        let copy = |from: u32, to: u32, bytes: Value<'f>| {
            f.when(bytes.is_nonzero(), || {
                let arguments = [
                    (self.lead() + from).into(),
                    body.at(to as usize).into(),
                    bytes.as_length(most - to),
                ];
                f.jump_if(
                    self.helper(Helper::LoadBytes, &arguments).is_nonzero(),
                    failed,
                );
            });
        };
        f.block(|loaded| {
            f.when(field(skb, packet::HAS_VLAN).is_zero(), || {
                length.store(stored);
                copy(0, 0, stored.min(most));
                f.jump(loaded);
            });
            length.store(stored + VLAN_TAG);
            let tag = body.at(MAC_ADDRESSES as usize);
            tag.store_sized(Size::Two, field(skb, packet::VLAN_PROTOCOL));
            tag.at(2).store_sized(
                Size::Two,
                field(skb, packet::VLAN_TAG).big_endian(Size::Two),
            );
            copy(
                MAC_ADDRESSES,
                MAC_ADDRESSES + VLAN_TAG,
                stored.min(most - VLAN_TAG) - MAC_ADDRESSES,
            );
            copy(0, 0, f.value(MAC_ADDRESSES));
        });
    }

    /// Jumps if earlier packets of the flow are still in user space.
    fn stay_behind(&self, follow: Label) {
        let (f, skb) = (self.f, self.skb);
        f.when(f.map_word(TABLE, WAITING).load().is_nonzero(), || {
            let flow = table::flow(f, table::flow_of(f, skb, Carried::Port.get(skb)));
            f.when(flow.word(FLOW_WAITING).load().is_nonzero(), || {
                Carried::IsFollower.set(skb, 1);
                f.jump(follow);
            });
        });
    }

    /// Sends the outputs and ends the program, or jumps while nothing has been changed.
    fn finish(&self, aborted: Label) {
        let f = self.f;
        let count = self.code.output_count(self.scratch);
        // Most packets leave at most once and keep their length, so only their headers need to be written.
        f.block(|reshaped| {
            f.when(count.is_nonzero(), || {
                let output = self.output(f.value(0));
                f.jump_if(count.differs_from(1), reshaped);
                f.jump_if(field(self.skb, packet::HAS_VLAN).is_nonzero(), reshaped);
                f.jump_if(output.length.differs_from(self.length()), reshaped);
                f.jump_if(
                    (output.header_bytes + output.tail_bytes).differs_from(self.length()),
                    reshaped,
                );
                self.check(output, aborted);
            });
            self.commit();
            f.block(|dropped| {
                f.jump_if(self.code.output_count(self.scratch).is_zero(), dropped);
                let output = self.output(f.value(0));
                self.store_headers(output, output.header_bytes, dropped);
                self.leave(self.send_last(self.output(f.value(0)).port));
            });
            self.leave(f.value(verdict::DROP));
        });
        self.finish_reshaped(aborted);
    }

    /// Writes each output anew, from a copy of the whole frame.
    fn finish_reshaped(&self, aborted: Label) {
        let (f, (_, body_bytes)) = (self.f, self.code.body(self.scratch));
        let count = || self.code.output_count(self.scratch);
        f.jump_if(self.length().is_above(body_bytes), aborted);
        self.load(body_bytes, aborted);

        // The busy word is free to hold the least length meanwhile, plus one. It is 0 if an output cannot be sent.
        self.is_busy()
            .store(field(self.skb, packet::LENGTH) - self.lead() + 1);
        self.repeat(count(), |this, index| {
            let (f, output) = (this.f, this.output(index));
            f.block(|refused| {
                f.leave_if(this.way(output.port).equals(Way::Nowhere as u32), 0);
                f.jump_if(output.length.is_above(body_bytes), refused);
                this.check(output, refused);
                this.is_busy()
                    .store(this.is_busy().load().min(output.length + 1));
                f.leave(0);
            });
            this.is_busy().store(0);
            f.leave(1);
        });
        f.jump_if(self.is_busy().load().is_zero(), aborted);
        // Linux keeps the hash, and could not find it in a frame whose headers have moved.
        self.helper(Helper::FlowHash, &[]);
        // Linux refuses to cut a frame short of what it takes for its transport header. It then changes nothing.
        self.resize(self.is_busy().load() - 1, aborted);

        self.commit();
        f.when(field(self.skb, packet::HAS_VLAN).is_nonzero(), || {
            _ = self.helper(Helper::VlanPop, &[])
        });
        self.repeat(count() - 1, |this, index| {
            this.f.block(|lost| {
                this.store(index, lost);
                this.send_copy(this.output(index).port);
            });
        });
        f.block(|lost| {
            self.store(count() - 1, lost);
            self.leave(self.send_last(self.output(count() - 1).port));
        });
        self.leave(f.value(verdict::DROP));
    }

    fn repeat(&self, count: Value<'f>, write: impl for<'g> FnOnce(Frame<'g>, Value<'g>)) {
        let Self { code, ends, .. } = *self;
        self.f.repeat(
            count,
            [self.skb, self.scratch],
            |f, index, [skb, scratch]| {
                write(
                    Frame {
                        f,
                        skb,
                        scratch,
                        code,
                        ends,
                    },
                    index,
                );
            },
        );
    }

    fn output(&self, index: Value<'f>) -> Output<'f> {
        self.code.output(self.scratch, index)
    }

    fn way(&self, port: Value<'f>) -> Value<'f> {
        match self.ends {
            Ends::Interfaces => ExitWord::of(self.f, port).way(),
            Ends::Rig => self.f.value(Way::Long as u32),
        }
    }

    /// Jumps unless the kernel may send an output, or would drop it as user space does.
    fn check(&self, output: Output<'f>, refused: Label) {
        let (f, exit) = (self.f, ExitWord::of(self.f, output.port));
        if self.ends == Ends::Rig {
            return;
        }
        f.when(exit.way().differs_from(Way::Nowhere as u32), || {
            f.jump_if(exit.way().equals(Way::UserSpace as u32), refused);
            f.jump_if(output.length.is_below(ETHERNET_HEADER), refused);
            let longest = exit.mtu() + ETHERNET_HEADER;
            f.when(output.length.is_above(longest), || {
                f.jump_if(output.length.is_above(longest + VLAN_TAG), refused);
                f.jump_if(output.header_bytes.is_below(ETHERNET_HEADER), refused);
                let ether_type = self
                    .code
                    .headers(self.scratch, output)
                    .0
                    .at(MAC_ADDRESSES as usize);
                f.jump_if(
                    ether_type
                        .load_big_endian(Size::Two)
                        .differs_from(u32::from(VLAN_TYPES[0])),
                    refused,
                );
            });
        });
    }

    fn commit(&self) {
        let (f, skb) = (self.f, self.skb);
        self.code.commit(f, self.scratch);
        set_field(
            skb,
            packet::TC_INDEX,
            (field(skb, packet::TC_INDEX) + 1) & 0xff | SENT_BY_PIPELINE,
        );
    }

    fn leave(&self, verdict: Value<'f>) {
        self.is_busy().store(0);
        self.f.leave(verdict);
    }

    fn resize(&self, length: Value<'f>, failed: Label) {
        let length = length + self.lead();
        self.f
            .when(length.differs_from(field(self.skb, packet::LENGTH)), || {
                self.f.jump_if(
                    self.helper(Helper::ChangeTail, &[length.into(), 0.into()])
                        .is_nonzero(),
                    failed,
                );
            });
    }

    /// Makes the packet's buffer hold an output. That fails only if memory runs out.
    fn store(&self, index: Value<'f>, lost: Label) {
        let (f, (_, body_bytes)) = (self.f, self.code.body(self.scratch));
        f.jump_if(
            self.way(self.output(index).port)
                .equals(Way::Nowhere as u32),
            lost,
        );
        self.resize(self.output(index).length, lost);
        let output = self.output(index);
        self.store_headers(output, output.header_bytes.min(output.length), lost);
        let output = self.output(index);
        let tail = self.code.tail(self.scratch, output);
        self.store_bytes(
            output.header_bytes,
            tail,
            output.length.saturating_sub(output.header_bytes),
            body_bytes,
            lost,
        );
    }

    fn store_headers(&self, output: Output<'f>, bytes: Value<'f>, lost: Label) {
        let (headers, most) = self.code.headers(self.scratch, output);
        self.store_bytes(self.f.value(0), headers, bytes, most, lost);
    }

    fn store_bytes(
        &self,
        offset: Value<'f>,
        from: Pointer<'f>,
        bytes: Value<'f>,
        most: u32,
        lost: Label,
    ) {
        self.f.when(bytes.is_nonzero(), || {
            let arguments = [
                (offset + self.lead()).into(),
                from.into(),
                bytes.as_length(most),
                0.into(),
            ];
            self.f.jump_if(
                self.helper(Helper::StoreBytes, &arguments).is_nonzero(),
                lost,
            );
        });
    }

    fn send_copy(&self, port: Value<'f>) {
        match self.ends {
            Ends::Interfaces => {
                self.helper(
                    Helper::CloneRedirect,
                    &[ExitWord::of(self.f, port).ifindex().into(), 0.into()],
                );
            }
            Ends::Rig => self
                .f
                .block(|full| hand_over::copy_to_ring(self.f, self.skb, self.lead(), port, full)),
        }
    }

    /// Gives the verdict that sends the packet itself.
    fn send_last(&self, port: Value<'f>) -> Value<'f> {
        let (f, exit) = (self.f, ExitWord::of(self.f, port));
        let result = f.mutable(verdict::DROP);
        if self.ends == Ends::Rig {
            self.send_copy(port);
            return result.get();
        }
        f.block(|end| {
            let send = |helper| {
                result.set(f.helper(helper, &[exit.ifindex().into(), 0.into()]));
                f.jump(end);
            };
            f.jump_if(exit.way().is_below(Way::Long as u32), end);
            // Only a packet's last output can take the short way. If that were sometimes a clone, the flow's other
            // packets would overtake the original.
            if !self.code.clones_in_egress() {
                f.block(|long| {
                    f.jump_if(exit.way().differs_from(Way::Short as u32), long);
                    f.jump_if(
                        (field(self.skb, packet::TC_INDEX) % SHORT_HOPS).is_zero(),
                        long,
                    );
                    send(Helper::RedirectPeer);
                });
            }
            send(Helper::Redirect);
        });
        result.get()
    }
}
