//! A program that cannot run is refused when it is loaded, with the name and the place of the
//! fault.

use serde_json::{Value as Json, json};
use supernode_engine::Program;

use crate::{json, load};

fn refusal(program: &str, pointer: &str, replacement: Json) -> String {
    let mut json = json(program);
    *json.pointer_mut(pointer).unwrap() = replacement;
    load(&json).err().expect("it loaded").to_string()
}

#[test]
fn names_what_is_unsupported() {
    for (program, pointer, replacement, message) in [
        (
            "arithmetic",
            "/actions/0/primitives/0/op",
            json!("teleport"),
            "action `compute`: the primitive `teleport` is not supported",
        ),
        (
            "arithmetic",
            "/actions/0/primitives/0/parameters/0/value/1",
            json!("r2"),
            "action `compute`: there is no field `r2`",
        ),
        (
            "arithmetic",
            "/extern_instances",
            json!([{ "name": "my", "type": "Dial" }]),
            "extern `my`: the extern type `Dial` is not supported",
        ),
        (
            "arithmetic",
            "/parsers/0/name",
            json!("ingress_parser"),
            "parser `parser`: it is missing, so this is not a v1model program",
        ),
        (
            "arithmetic",
            "/parsers/0/parse_states/0/parser_ops/0/op",
            json!("peek"),
            "parser state `start`: the parser operation `peek` is not supported",
        ),
        (
            "arithmetic",
            "/__meta__/version/0",
            json!(3),
            "only version 2 is supported",
        ),
        (
            "headers",
            "/calculations/0/algo",
            json!("random"),
            "the hash algorithm `random` is not supported",
        ),
        (
            "tables",
            "/pipelines/0/init_table",
            json!("nowhere"),
            "pipeline `ingress`: there is no table or condition `nowhere`",
        ),
        (
            "externs",
            "/register_arrays/0/size",
            json!(u32::MAX),
            "register `wide`: registers and counters take more than 1024 MiB",
        ),
    ] {
        let refusal = refusal(program, pointer, replacement);
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn says_where_the_syntax_is_wrong() {
    let refusal = Program::load(b"{\n \"headers\": 7 }")
        .err()
        .unwrap()
        .to_string();
    assert!(
        refusal.starts_with("not a BMv2 program: ") && refusal.contains("line 2"),
        "{refusal}"
    );
}

/// The JSON of `arithmetic.p4` with `r7 = u8 + 1 + 1 + …`.
fn sum_of(terms: usize) -> Vec<u8> {
    let mut json = json("arithmetic");
    json["actions"][0]["primitives"] = json!([{ "op": "assign", "parameters": [{ "type": "field", "value": ["r", "r7"] }, "SUM"] }]);
    let open =
        r#"{"type":"expression","value":{"op":"+","right":{"type":"hexstr","value":"0x1"},"left":"#;
    let sum = format!(
        r#"{}{{"type":"field","value":["x","u8"]}}{}"#,
        open.repeat(terms),
        "}}".repeat(terms)
    );
    json.to_string().replace("\"SUM\"", &sum).into()
}

#[test]
fn deep_expressions_run_up_to_the_limit() {
    let mut engine =
        supernode_engine::Engine::new(Program::load(&sum_of(900)).unwrap(), Default::default());
    assert_eq!(
        crate::process(&mut engine, 0, &[0; 156])[0].1[93],
        (900 % 128) as u8
    );
    let refusal = Program::load(&sum_of(100_000)).err().unwrap().to_string();
    assert!(
        refusal.contains("nested deeper than 2000 levels"),
        "{refusal}"
    );
}
