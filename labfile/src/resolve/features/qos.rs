//! The commands for priority queues and policers.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::place::{At, Checked};
use crate::plan::{KernelFeature, NodeId, Setup};
use crate::resolve::Draft;
use crate::spec::features::{PoliceSpec, QosSpec};
use crate::spec::value::Rate;

/// Within these, `tc` can express the burst both in bytes and as a time.
const RATES: RangeInclusive<u64> = 8_000..=100_000_000_000;
/// FRR's daemons mark their packets with cs6.
const NETWORK_CONTROL: u8 = 48;
/// An Ethernet header with a VLAN tag.
const FRAMING: u64 = 18;

impl Draft<'_> {
    pub(super) fn add_qos(&self, node: NodeId, setup: &mut Setup) -> Checked {
        for end in self.plan.ends(node) {
            let (spec, interface) = (&self.port(end).spec, self.plan.interface(end));
            let (name, frame) = (interface.name(), u64::from(interface.mtu) + FRAMING);
            if let Some(qos) = &spec.qos {
                add_queues(setup, &name, frame, qos)?;
            }
            if let Some(police) = &spec.police {
                add_policer(setup, &name, frame, police)?;
            }
        }
        Ok(())
    }
}

fn add_queues(setup: &mut Setup, name: &str, frame: u64, qos: &At<QosSpec>) -> Checked {
    setup.needs.insert(KernelFeature::Qos);
    let mut parent = "root";
    if let Some(rate) = &qos.rate {
        let bucket = token_bucket(rate, frame, 100)?;
        setup.run(format!(
            "tc qdisc add dev {name} root handle 1: tbf {bucket} latency 50ms"
        ));
        parent = "parent 1:1";
    }
    // Whatever no filter takes goes to the middle band.
    let priomap = " 1".repeat(16);
    setup.run(format!(
        "tc qdisc add dev {name} {parent} handle 2: prio bands 3 priomap{priomap}"
    ));
    let mut bands = BTreeMap::new();
    for (listed, band) in [(&qos.high, 1), (&qos.low, 3)] {
        for dscp in listed.iter().flat_map(|all| &all.0) {
            if bands
                .insert(dscp.0, band)
                .is_some_and(|other| other != band)
            {
                return (qos.place).refuse(format!("DSCP {} is both `high` and `low`", dscp.0));
            }
        }
    }
    bands.entry(NETWORK_CONTROL).or_insert(1);
    for (dscp, band) in bands {
        for filter in dscp_filters(dscp) {
            setup.run(format!(
                "tc filter add dev {name} parent 2: {filter} flowid 2:{band}"
            ));
        }
    }
    Ok(())
}

fn add_policer(setup: &mut Setup, name: &str, frame: u64, police: &PoliceSpec) -> Checked {
    setup.needs.insert(KernelFeature::Police);
    let bucket = token_bucket(&police.rate, frame, 10)?;
    // By default a policer drops every frame that is longer than about this.
    let longest = if frame > 2000 {
        format!(" mtu {frame}")
    } else {
        String::new()
    };
    let filters = match police.dscp {
        Some(dscp) => dscp_filters(dscp.0).into(),
        None => vec!["protocol all prio 1 u32 match u32 0 0".to_owned()],
    };
    setup.run(format!("tc qdisc add dev {name} ingress"));
    for filter in filters {
        setup.run(format!(
            "tc filter add dev {name} ingress {filter} action police {bucket}{longest} drop"
        ));
    }
    Ok(())
}

/// The burst is what the rate sends in one of so many parts of a second, and at least two frames.
fn token_bucket(rate: &At<Rate>, frame: u64, parts: u64) -> Checked<String> {
    if !RATES.contains(&rate.0) {
        return rate.place.refuse("this rate must be from 8kbit to 100gbit");
    }
    let burst = (rate.0 / 8 / parts).max(2 * frame);
    Ok(format!("rate {}bit burst {burst}", rate.0))
}

fn dscp_filters(dscp: u8) -> [String; 2] {
    let byte = dscp << 2;
    [
        format!("protocol ip prio 1 u32 match ip dsfield {byte:#04x} 0xfc"),
        format!("protocol ipv6 prio 2 u32 match ip6 priority {byte:#04x} 0xfc"),
    ]
}
