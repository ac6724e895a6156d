//! The keys `features` and `failover`.

use std::time::Duration;

use fib::Feature;

use crate::mistakes::assert_refused;
use crate::{lab, saved};

#[test]
fn they_reach_the_bridge_and_are_saved() {
    let plan = lab("
nodes:
  a: {}
  b: { features: [], failover: true }
  c: { features: [vrf, srv6], failover: 100us }
  d: { features: qos, failover: false }")
    .plan;
    let expected = [
        (None, false, None),
        (Some([].into()), true, None),
        (
            Some([Feature::Vrf, Feature::Srv6].into()),
            true,
            Some(Duration::from_micros(100)),
        ),
        (Some([Feature::Qos].into()), false, None),
    ];
    for plan in [saved(&plan), plan] {
        let bridges = plan.nodes.into_iter().flat_map(|it| it.bridge);
        let found = bridges.map(|it| (it.features, it.failover, it.probe_interval));
        assert_eq!(Vec::from_iter(found), expected);
    }
}

#[test]
fn mistakes() {
    assert_refused(
        "nodes:\n",
        &[
            ("  a: { features: [vfr] }", "vfr"),
            ("  a: { failover: 99us }", "from 100us to 10s"),
            ("  a: { failover: 11s }", "from 100us to 10s"),
            ("  a: { failover: 2 }", "a time such as 2ms"),
            ("  a: { failover: fast }", "a time such as 2ms"),
            ("  a: { kind: frr, failover: true }", "for super nodes"),
            ("  a: { kind: frr, features: [] }", "for super nodes"),
        ],
    );
}
