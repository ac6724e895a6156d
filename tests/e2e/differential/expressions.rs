//! Random expressions over the operands of `arithmetic.p4`. Unlike p4c's they are not masked after
//! each step, so values grow and turn negative as only BMv2's big integers allow.

use rand::prelude::*;
use serde_json::{Value as Json, json};

use super::random;

const OPERANDS: [&str; 12] = [
    "u3", "u8", "i13", "u32", "u63", "u64", "i64", "u65", "i100", "u128", "u200", "i4",
];
const RESULTS: [&str; 7] = ["r1", "r7", "r33", "r64", "r70", "r128", "r201"];
const WIDTHS: [u32; 9] = [1, 2, 8, 33, 63, 64, 65, 128, 130];

/// Assignments to every result.
pub fn primitives(random: &mut StdRng) -> Json {
    let assign = |result| json!({ "op": "assign", "parameters": [field("r", result), wrapped(number(random, 4))] });
    RESULTS.into_iter().map(assign).collect()
}

fn field(header: &str, name: &str) -> Json {
    json!({ "type": "field", "value": [header, name] })
}

fn wrapped(value: Json) -> Json {
    json!({ "type": "expression", "value": value })
}

fn operation(op: &str, left: Json, right: Json) -> Json {
    wrapped(json!({ "op": op, "left": left, "right": right }))
}

fn constant(text: String) -> Json {
    json!({ "type": "hexstr", "value": text })
}

fn small(number: u32) -> Json {
    constant(format!("{number:#x}"))
}

fn pick<T: Copy>(random: &mut StdRng, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

fn number(random: &mut StdRng, depth: u32) -> Json {
    let width = pick(random, &WIDTHS);
    let Some(depth) = depth.checked_sub(1) else {
        return match random.random_range(0..8) {
            0 => constant(random::value(random, width).to_string()),
            1 => constant(format!("-{}", random::value(random, width))),
            _ => field("x", pick(random, &OPERANDS)),
        };
    };
    let (left, right) = (random.random_range(0..=depth), depth);
    match random.random_range(0..14) {
        0..6 => operation(
            pick(random, &["+", "-", "*", "&", "|", "^"]),
            number(random, left),
            number(random, right),
        ),
        6..8 => {
            let amounts = [
                small(width),
                small(width - 1),
                field("x", "u3"),
                field("x", "u8"),
            ];
            operation(
                pick(random, &["<<", ">>", ">>"]),
                number(random, right),
                amounts.choose(random).unwrap().clone(),
            )
        }
        8 => operation(pick(random, &["-", "~"]), Json::Null, number(random, right)),
        9..11 => operation(
            pick(random, &["two_comp_mod", "sat_cast", "usat_cast"]),
            number(random, right),
            small(width),
        ),
        11 => {
            let dividend = operation(
                "&",
                number(random, right),
                constant(format!("{:#x}", u64::MAX)),
            );
            let divisor = operation(
                "+",
                field("x", pick(random, &["u3", "u32", "u63"])),
                small(1),
            );
            operation(pick(random, &["/", "%"]), dividend, divisor)
        }
        12 => operation("b2d", Json::Null, truth(random, depth)),
        _ => wrapped(
            json!({ "op": "?", "cond": truth(random, depth), "left": number(random, left), "right": number(random, right) }),
        ),
    }
}

fn truth(random: &mut StdRng, depth: u32) -> Json {
    match random.random_range(0..8) {
        0 if depth > 0 => operation(
            pick(random, &["and", "or", "=="]),
            truth(random, depth - 1),
            truth(random, depth - 1),
        ),
        1 if depth > 0 => operation("not", Json::Null, truth(random, depth - 1)),
        2 => operation("d2b", Json::Null, number(random, depth)),
        _ => operation(
            pick(random, &["==", "!=", "<", "<=", ">", ">="]),
            number(random, depth),
            number(random, depth),
        ),
    }
}
