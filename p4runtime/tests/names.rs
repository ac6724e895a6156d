//! P4Info files, and entries by name.

use std::net::Ipv4Addr;

use prost::Message;
use supernode_p4runtime::{Entry, Schema, Value, parse_p4info, print_p4info};

const P4INFO: &str = r#"
# proto-message: p4.config.v1.P4Info
tables {
  preamble { id: 1 name: "Router.routes" alias: "routes" }
  match_fields { id: 1 name: "vrf" bitwidth: 9 match_type: EXACT }
  match_fields { id: 2 name: "dst" bitwidth: 32 match_type: LPM }
  match_fields { id: 3 name: "tos" bitwidth: 8 match_type: TERNARY }
  match_fields { id: 4 name: "ttl" bitwidth: 7 match_type: RANGE }
  action_refs { id: 2 }
}
actions {
  preamble { id: 2 name: "Router.forward" alias: "forward" }
  params { id: 1 name: "port" bitwidth: 9 }
}
"#;

fn route() -> Entry<'static> {
    Entry::new("routes").exact("vrf", 0u8)
}

#[test]
fn text_and_binary_hold_the_same() {
    let info = parse_p4info(P4INFO.as_bytes()).unwrap();
    assert_eq!(info.tables[0].match_fields[1].name, "dst");
    assert_eq!(parse_p4info(&info.encode_to_vec()).unwrap(), info);
    assert_eq!(parse_p4info(print_p4info(&info).as_bytes()).unwrap(), info);
    let error = parse_p4info(b"tabels {}").unwrap_err().to_string();
    assert!(error.contains("tabels"), "{error}");
}

#[test]
fn an_entry_comes_back_from_the_wire() {
    let schema = Schema::parse(P4INFO).unwrap();
    let entry = route()
        .lpm("dst", Ipv4Addr::new(10, 0, 0, 0), 8)
        .ternary("tos", 4u8, 12u8)
        .range("ttl", 0u8, 9u8)
        .priority(2)
        .action("forward")
        .param("port", 256u64);
    let decoded = schema.decode(&schema.encode(&entry).unwrap()).unwrap();
    assert_eq!(decoded, entry);
    assert_eq!(
        decoded.to_string(),
        "routes vrf=0 dst=0x0a000000/8 tos=4&&&12 ttl=0..9 priority 2 => forward(port=256)"
    );
}

#[test]
fn what_matches_everything_is_left_out() {
    let schema = Schema::parse(P4INFO).unwrap();
    let entry = route()
        .lpm("dst", 0u8, 0)
        .ternary("tos", 0u8, 0u8)
        .range("ttl", 0u8, 127u8);
    let wire = schema.encode(&entry).unwrap();
    assert_eq!(wire.r#match.len(), 1);
    assert_eq!(
        schema.decode(&wire).unwrap().get_lpm("dst"),
        Some((&Value::ZERO, 0))
    );
}

#[test]
fn values_are_canonical() {
    assert_eq!(Value::from(0u64).as_bytes(), [0]);
    let value = Value::from([0, 0, 1, 0]);
    assert_eq!((value.as_bytes(), value.bits()), (&[1, 0][..], 9));
    assert_eq!(
        (value.to::<u8>(), value.to_array()),
        (None, Some([0, 1, 0]))
    );
}

#[test]
fn mistakes_are_named() {
    let schema = Schema::parse(P4INFO).unwrap();
    let mistakes = [
        (
            Entry::new("route"),
            "the program has no table `route`; did you mean `routes`?",
        ),
        (Entry::new("acl"), "the program has no table `acl`"),
        (
            Entry::new("Router.routes"),
            "routes needs a value for `vrf`",
        ),
        (route().exact("vrf", 1u8), "`vrf` is given twice"),
        (route().exact("dst", 1u8), "`dst` has another match kind"),
        (
            route().lpm("dst", 1u8, 31),
            "`dst` has bits set beyond the prefix length",
        ),
        (
            route().lpm("dst", 1u8, 33),
            "`dst` is narrower than the prefix length",
        ),
        (
            route().ternary("tos", 1u8, 2u8),
            "`tos` has bits set outside the mask",
        ),
        (
            route().range("ttl", 2u8, 1u8),
            "`ttl` has a range that ends before it starts",
        ),
        (
            route().action("forwrd"),
            "routes has no action `forwrd`; did you mean `forward`?",
        ),
        (
            route().action("forward"),
            "forward needs a value for `port`",
        ),
        (
            route().action("forward").param("port", 512u16),
            "512 does not fit in the 9 bits of `port`",
        ),
    ];
    for (entry, message) in mistakes {
        assert_eq!(schema.encode(&entry).unwrap_err().to_string(), message);
    }
}
