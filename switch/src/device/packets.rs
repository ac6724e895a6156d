//! Packets through a device, including those from and to its controller.

use std::time::Duration;

use bytes::Bytes;
use engine::{DigestId, LogLevel, Value};
/// What a device tells its controller unasked: a packet, digests, or idle entries.
pub use p4runtime::v1::stream_message_response::Update as Notification;
use p4runtime::v1::{PacketIn, PacketMetadata, PacketOut};
use p4runtime_grpc::{Code, Refusal};

use super::digests::Digests;
use super::pipeline::{Field, total_width};
use super::refusal::{invalid, refuse};
use super::thrift::ThriftState;
use super::{Device, bits};

/// Takes what a device puts out.
pub trait Output {
    /// A packet leaves a port other than the CPU port.
    fn transmit(&mut self, port: u16, packet: &[u8]);
    /// Something is due to the controller.
    fn notify(&mut self, notification: Notification);
    /// The program called `log_msg`, or failed an `assert`.
    fn log(&mut self, _message: &str) {}
    /// A packet took a step, and the program was loaded with a log.
    #[doc(hidden)]
    fn log_step(&mut self, _level: LogLevel, _message: &str) {}
    /// One of BMv2's notifications is due to the Thrift controllers.
    #[doc(hidden)]
    fn publish(&mut self, _message: Bytes) {}
}

impl Device {
    /// Names the port whose packets are the controller's.
    pub fn set_cpu_port(&mut self, port: Option<u16>) {
        self.cpu_port = port;
    }

    /// Runs a packet that arrived on a port.
    pub fn process(&mut self, now: Duration, port: u16, packet: &[u8], output: &mut impl Output) {
        let (engine, mut sink) = self.engine_and_sink(now, output);
        engine.process(now, port, packet, &mut sink);
    }

    /// The port and the bytes that a packet-out stands for, to pass to [`Self::process`]. Fields of
    /// its header that are not given are zero.
    pub fn frame(&self, packet: &PacketOut) -> Result<(u16, Vec<u8>), Refusal> {
        let Some(port) = self.cpu_port else {
            let message = "the switch has no CPU port; start it with --cpu-port";
            return Err(refuse(Code::FailedPrecondition, message));
        };
        let (mut fields, mut used) = (Vec::new(), 0);
        for Field { id, name, width } in &self.pipeline.packet_out {
            let given = packet.metadata.iter().find(|it| it.metadata_id == *id);
            used += usize::from(given.is_some());
            let value = given.map(|given| bits::value(&given.value, name, *width));
            fields.push((value.transpose()?.unwrap_or_default(), *width));
        }
        if used != packet.metadata.len() {
            return Err(invalid("the packet has unknown or repeated metadata"));
        }
        let mut frame = bits::pack(&fields);
        frame.extend_from_slice(&packet.payload);
        Ok((port, frame))
    }

    /// Does what is due: sends queued packets and digests, and reports idle entries.
    pub fn poll(&mut self, now: Duration, output: &mut impl Output) {
        let (engine, mut sink) = self.engine_and_sink(now, output);
        engine.poll(now, &mut sink);
        self.digests.send_due(now, output);
        if let Some(thrift) = &mut self.thrift {
            thrift.learning.send_due(now, output);
        }
        self.sweep_idle_entries(now, output);
    }

    /// When [`Self::poll`] next has work. Ask again after packets, polls and writes.
    pub fn next_deadline(&self) -> Option<Duration> {
        let queues = self.engine.next_deadline();
        let learning = self
            .thrift
            .as_ref()
            .and_then(|it| it.learning.next_deadline());
        let deadlines = [
            queues,
            self.digests.next_deadline(),
            learning,
            self.next_idle_sweep,
        ];
        deadlines.into_iter().flatten().min()
    }

    fn engine_and_sink<'a, O>(
        &'a mut self,
        now: Duration,
        output: &'a mut O,
    ) -> (&'a mut engine::Engine, Sink<'a, O>) {
        let sink = Sink {
            now,
            cpu_port: self.cpu_port,
            header: &self.pipeline.packet_in,
            digests: &mut self.digests,
            thrift: self.thrift.as_deref_mut(),
            output,
        };
        (&mut self.engine, sink)
    }
}

struct Sink<'a, O> {
    now: Duration,
    cpu_port: Option<u16>,
    header: &'a [Field],
    digests: &'a mut Digests,
    thrift: Option<&'a mut ThriftState>,
    output: &'a mut O,
}

impl<O: Output> engine::Sink for Sink<'_, O> {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        if Some(port) != self.cpu_port {
            self.output.transmit(port, packet);
        } else if let Some(packet) = packet_in(self.header, packet) {
            self.output.notify(Notification::Packet(packet));
        }
    }

    fn digest(&mut self, digest: DigestId, fields: &[Value]) {
        self.digests.add(self.now, digest, fields, self.output);
        if let Some(thrift) = &mut self.thrift {
            thrift.learning.add(self.now, digest, fields, self.output);
        }
    }

    fn log(&mut self, message: &str) {
        self.output.log(message);
    }

    fn log_step(&mut self, level: LogLevel, message: &str) {
        self.output.log_step(level, message);
    }
}

/// `None` for a packet that is shorter than the header it should have.
fn packet_in(fields: &[Field], packet: &[u8]) -> Option<PacketIn> {
    let (header, payload) = packet.split_at_checked(total_width(fields) as usize / 8)?;
    let values = bits::unpack(header, fields.iter().map(|field| field.width));
    let metadata = fields
        .iter()
        .zip(values)
        .map(|(field, value)| PacketMetadata {
            metadata_id: field.id,
            value: bits::bytes(&value),
        });
    Some(PacketIn {
        payload: Bytes::copy_from_slice(payload),
        metadata: metadata.collect(),
    })
}
