//! The entries, meters and token buckets that stand for ports' qdiscs and policers.

use fib::Port;
use fib::features::{Features, PortQos, QueueLimit};
use fib::namespace::queueing::{Selector, TokenBucket};
use p4runtime::queues::Shaper;
use p4runtime::v1::{Index, MeterConfig, MeterEntry};
use p4runtime::{Entry, Object, Schema};

use super::{Item, PortOf};

pub(crate) fn qos(features: &Features, schema: &Schema, port_of: PortOf) -> Vec<Item> {
    let meter = (schema.p4info().meters.iter()).find(|it| it.name().ends_with(".qos.limits"));
    let (mut items, mut cells) = (Vec::new(), Vec::new());
    for (port, qos) in
        (features.qos.iter()).filter_map(|(ifindex, qos)| Some((port_of(*ifindex)?, qos)))
    {
        for (priority, (selector, queue)) in (1..).zip(qos.classes.iter().rev()) {
            let entry = key("class", port, selector).priority(priority);
            items.push(entry.action("enqueue").param("priority", *queue).into());
        }
        for (priority, policer) in (1..).zip(qos.policers.iter().rev()) {
            let cell = cells
                .iter()
                .position(|it| *it == policer.index)
                .unwrap_or_else(|| {
                    items.extend(meter.map(|it| self::meter(it.id(), cells.len(), policer.bucket)));
                    cells.push(policer.index);
                    cells.len() - 1
                });
            let entry = key("police", port, &policer.selector).priority(priority);
            items.push(
                entry
                    .action("police_with")
                    .param("policer", cell as u64)
                    .into(),
            );
        }
    }
    items
}

fn key(table: &'static str, port: Port, selector: &Selector) -> Entry<'static> {
    let entry = Entry::new(table).exact("port", port);
    match selector.family {
        None => entry,
        Some(family) => (entry
            .ternary("tagged", false, true)
            .ternary("labelled", false, true))
        .ternary("ether_type", family.ether_type(), u16::MAX)
        .ternary("traffic_class", selector.traffic_class, selector.mask),
    }
}

fn meter(meter_id: u32, cell: usize, bucket: TokenBucket) -> Item {
    let (rate, burst) = (
        bucket.bytes_per_second.cast_signed(),
        bucket.burst_bytes.into(),
    );
    let entry = MeterEntry {
        meter_id,
        index: Some(Index { index: cell as i64 }),
        config: Some(MeterConfig {
            cir: rate,
            cburst: burst,
            pir: rate,
            pburst: burst,
        }),
    };
    Item::Entity(entry.into())
}

pub(crate) fn shapers(features: &Features, port_of: PortOf) -> Vec<Shaper> {
    let of_port = |(ifindex, qos): (&u32, &PortQos)| {
        let (bucket, limit) = qos.shaper?;
        let (limit_bytes, limit_packets) = match limit {
            QueueLimit::Bytes(bytes) => (bytes.max(1), 0),
            QueueLimit::Packets(packets) => (0, packets),
        };
        Some(Shaper {
            port: port_of(*ifindex)?,
            bytes_per_second: bucket.bytes_per_second,
            burst_bytes: bucket.burst_bytes,
            limit_bytes,
            limit_packets,
        })
    };
    features.qos.iter().filter_map(of_port).collect()
}
