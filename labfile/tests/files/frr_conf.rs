//! FRR's configuration as people type and save it.

use supernode_labfile::Plan;

use crate::{config, interfaces, lab, lab_of, node};

fn with_config(text: &str) -> Plan {
    let lab = "{ families: ipv4, nodes: { r: { frr_conf: r.conf }, s: }, links: [[r, s]] }";
    lab_of(&[("lab.yaml", lab), ("r.conf", text)]).plan
}

#[test]
fn addresses_may_be_abbreviated_or_labelled() {
    let plan = with_config(
        "int eth1\n ip addr 192.0.2.2/30 label eth1:a\n ipv add 2001:db8::2/64\n ! ip address 10.1.1.1/8\n\
         in lo\n\tip a 198.51.100.1/32",
    );
    assert_eq!(interfaces(&plan, "r"), ["eth1 192.0.2.2/30 2001:db8::2/64"]);
    assert_eq!(interfaces(&plan, "s"), ["eth1 192.0.2.1/30 2001:db8::1/64"]);
    assert_eq!(node(&plan, "r").loopbacks[0].to_string(), "198.51.100.1/32");
}

#[test]
fn abbreviations_start_the_daemons_that_they_need_and_no_others() {
    for (text, expected) in [
        ("rou bg 1\n nei 192.0.2.1 bf", "bfdd bgpd"),
        ("router ospf", "ospfd"),
        ("int eth1\n ipv6 osp area 0", "ospf6d"),
        ("router rip", "ripd"),
        ("rout ripn\nro is lab", "isisd ripngd"),
        ("ip route 192.0.2.0/24 blackhole\n! router bgp 1", ""),
    ] {
        let plan = with_config(text);
        let daemons = &node(&plan, "r").router.as_ref().unwrap().daemons;
        assert_eq!(daemons[2..].join(" "), expected, "{text}");
    }
}

#[test]
fn abbreviated_filters_lower_what_is_waited_for() {
    for (line, filters) in [
        ("route-m x de 1", true),
        ("ip pre x seq 5 deny any", true),
        ("nei 10.0.1.2 route-m x in", true),
        ("nei 10.0.1.2 maximum-p 1", true),
        ("ar 1 ran 10.0.0.0/8", true),
        ("agg 10.0.0.0/8 summ", true),
        ("ip prot ospf route-m x", true),
        ("ip route 192.0.2.0/24 blackhole", false),
        ("ip ro 192.0.2.0/24 reject", false),
        ("router ospf", false),
        ("neighbor 10.0.1.2 route-reflector-client", false),
    ] {
        let plan = lab(&format!(
            "{{ nodes: {{ r: {{ frr: {line} }}, s: }}, links: [[r, s]] }}"
        ))
        .plan;
        assert_eq!(
            plan.unchecked_routers().len(),
            if filters { 2 } else { 0 },
            "{line}"
        );
    }
}

#[test]
fn what_vtysh_prints_around_a_configuration_becomes_comments() {
    let plan = with_config(
        "r# sh run\nBuilding configuration...\n\nCurrent configuration:\n!\nhostname r\nend\nr# \n",
    );
    assert_eq!(
        config(&plan, "r"),
        "! r# sh run\n! Building configuration...\n\n! Current configuration:\n!\nhostname r\n! end\n! r#\n"
    );
}
