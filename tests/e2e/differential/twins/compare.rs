//! Comparing packets, digests and counters.

use std::time::Duration;

use engine::{Count, DigestId, EntryId, Sink, Step, Value};
use p4runtime::v1;
use p4runtime::v1::entity::Entity;
use rand::prelude::*;

use super::Twins;
use crate::differential::bmv2::Packets;
use crate::differential::messages::{Messages, named};

#[derive(Default)]
struct Outputs {
    packets: Packets,
    digests: Vec<Vec<Value>>,
}

impl Sink for Outputs {
    fn transmit(&mut self, port: u16, packet: &[u8]) {
        self.packets.transmit(port, packet);
    }

    fn digest(&mut self, _: DigestId, fields: &[Value]) {
        self.digests.push(fields.to_vec());
    }
}

impl Twins {
    /// Checks that both give the same packets and digests, and returns the lookups made.
    pub fn compare(&mut self, packets: &Packets) -> Vec<Step> {
        let mut all_steps = Vec::new();
        for burst in packets.chunks(self.burst) {
            for ((port, packet), mut expected) in burst.iter().zip(self.bmv2.process(burst)) {
                let mut outputs = Outputs::default();
                // Tracing takes a slower way through tables, so half of the packets go without.
                let mut steps = Vec::new();
                if self.random.random() {
                    steps = self
                        .engine
                        .trace(Duration::ZERO, *port, packet, &mut outputs);
                } else {
                    self.engine
                        .process(Duration::ZERO, *port, packet, &mut outputs);
                }
                // BMv2's egress threads race, so the order of copies means nothing.
                expected.sort();
                outputs.packets.sort();
                let text = |packets: &Packets| {
                    packets
                        .iter()
                        .map(|(port, bytes)| (*port, hex::encode(bytes)))
                        .collect::<Vec<_>>()
                };
                let input = hex::encode(packet);
                assert_eq!(
                    text(&outputs.packets),
                    text(&expected),
                    "for {input} on port {port}, after {steps:?}"
                );
                outputs
                    .digests
                    .iter()
                    .for_each(|digest| self.expect_digest(digest));
                self.outputs += expected.len();
                for step in &steps {
                    *self.hits.entry(step.table).or_default() += usize::from(step.entry.is_some());
                }
                all_steps.extend(steps);
            }
        }
        all_steps
    }

    fn expect_digest(&mut self, fields: &[Value]) {
        use v1::p4_data::Data;
        // BMv2 does not repeat a digest that awaits its acknowledgement, and none is acknowledged.
        if !self.digests.insert(fields.to_vec()) {
            return;
        }
        let list = self.bmv2.next_digests();
        let [
            v1::P4Data {
                data: Some(Data::Struct(seen)),
            },
        ] = &list.data[..]
        else {
            panic!("{list:?}")
        };
        let value = |member: &v1::P4Data| match &member.data {
            Some(Data::Bitstring(bytes)) => Value::from(&bytes[..]),
            other => panic!("{other:?}"),
        };
        assert_eq!(fields, seen.members.iter().map(value).collect::<Vec<_>>());
    }

    pub fn compare_counters(&self) {
        let (schema, info) = (self.program.schema(), &self.info);
        let messages = Messages { schema, info };
        let count = |data: Option<v1::CounterData>| {
            let data = data.unwrap_or_default();
            Count {
                packets: data.packet_count as u64,
                bytes: data.byte_count as u64,
            }
        };
        for (id, &size) in schema.counters.iter() {
            let name = schema.counters.name(id);
            let (counter_id, _) =
                named(&self.info.counters, name, |counter| &counter.preamble).unwrap();
            let cells = self.bmv2.read(v1::CounterEntry {
                counter_id,
                ..Default::default()
            });
            assert_eq!(cells.len(), size as usize);
            for (index, cell) in (0..).zip(cells) {
                let Some(Entity::CounterEntry(cell)) = cell.entity else {
                    panic!("{cell:?}")
                };
                assert_eq!(
                    self.engine.counter(id, index),
                    Ok(count(cell.data)),
                    "{name}[{index}]"
                );
            }
        }
        for (table, _) in schema
            .tables
            .iter()
            .filter(|(_, table)| table.direct_counter)
        {
            for entry in self.engine.entries(table, EntryId(0)) {
                let (key, _) = self.engine.entry(table, entry).unwrap();
                let table_entry = Some(messages.entry(table, Some(&key), None));
                let cell = self
                    .bmv2
                    .read(v1::DirectCounterEntry {
                        table_entry,
                        data: None,
                    })
                    .remove(0);
                let Some(Entity::DirectCounterEntry(cell)) = cell.entity else {
                    panic!("{cell:?}")
                };
                assert_eq!(
                    self.engine.direct_counter(table, entry),
                    Ok(count(cell.data)),
                    "{key:?}"
                );
            }
        }
    }
}
