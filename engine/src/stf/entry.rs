//! `add TABLE [PRIORITY] FIELD:VALUE… ACTION(PARAMETER:VALUE, …)` and `setdefault`.

use super::tokens::{digits, find, integer, number};
use super::{Cause, Result};
use crate::{Call, Engine, Key, KeyInfo, Match, MatchKind, Schema, TableId, Target, Value};

pub fn add(engine: &mut Engine, text: &str) -> Result<()> {
    let schema = engine.program().schema();
    let (table, words, target) = parse(schema, text)?;
    let fields = &schema.tables[table].key;
    let unset = |field: &KeyInfo| match field.kind {
        MatchKind::Exact => Match::Exact(Value::default()),
        _ => Match::Any,
    };
    let mut key = Key {
        fields: fields.iter().map(unset).collect(),
        priority: 0,
    };
    for word in words {
        match word.rsplit_once(':') {
            None => key.priority = integer(word)?,
            Some((name, value)) => {
                let names = fields.iter().map(|field| &*field.name).enumerate();
                let position = find("key field", &field_name(name), names)?;
                key.fields[position] = matching(&fields[position], value)?;
            }
        }
    }
    engine.insert(table, &key, &target)?;
    Ok(())
}

pub fn set_default(engine: &mut Engine, text: &str) -> Result<()> {
    let (table, words, target) = parse(engine.program().schema(), text)?;
    if !words.is_empty() {
        return Err(Cause::DefaultWithKey);
    }
    Ok(engine.set_default_target(table, Some(&target))?)
}

/// Splits a command into its table, the words of its key, and its action.
fn parse<'a>(schema: &Schema, text: &'a str) -> Result<(TableId, Vec<&'a str>, Target)> {
    let (head, arguments) = text.rsplit_once('(').ok_or(Cause::MalformedEntry)?;
    let (arguments, _) = arguments.split_once(')').ok_or(Cause::MalformedEntry)?;
    let words: Vec<&str> = head.split_whitespace().collect();
    let [table, key @ .., action] = &words[..] else {
        return Err(Cause::MalformedEntry);
    };

    let table = find(
        "table",
        table,
        schema
            .tables
            .iter()
            .map(|(id, _)| (id, schema.tables.name(id))),
    )?;
    let actions = schema.tables[table].actions.iter();
    let action = find(
        "action",
        action,
        actions.map(|&id| (id, schema.actions.name(id))),
    )?;
    let parameters = &schema.actions[action];
    let mut values = vec![None; parameters.len()];
    for argument in arguments
        .split(',')
        .filter(|argument| !argument.trim().is_empty())
    {
        let (name, value) = argument.split_once(':').ok_or(Cause::MalformedArgument)?;
        let names = parameters
            .iter()
            .map(|parameter| &*parameter.name)
            .enumerate();
        values[find("parameter", name.trim(), names)?] = Some(number(value.trim())?);
    }
    let values = values.into_iter().zip(parameters);
    let values = values.map(|(value, parameter)| {
        value.ok_or_else(|| Cause::MissingArgument(parameter.name.clone()))
    });
    Ok((
        table,
        key.to_vec(),
        Target::Call(Call {
            action,
            arguments: values.collect::<Result<_>>()?,
        }),
    ))
}

/// Turns a test's name for a field into the JSON's: a test writes `stack$0.valid` for
/// `stack[0].$valid$`.
fn field_name(name: &str) -> String {
    let part = |part: &str| match part.split_once('$') {
        Some((stack, index)) if index.parse::<u32>().is_ok() => format!("{stack}[{index}]"),
        None if part == "valid" => "$valid$".into(),
        _ => part.into(),
    };
    name.split('.').map(part).collect::<Vec<_>>().join(".")
}

/// Parses the match on one field. In a ternary or `lpm` field, `*` stands for any digit.
fn matching(field: &KeyInfo, text: &str) -> Result<Match> {
    let whole = Value::ones(field.width);
    let (text, length) = text
        .split_once('/')
        .map_or((text, None), |(text, length)| (text, Some(length)));
    let value = || number(&text.replace('*', "0"));
    Ok(match (field.kind, digits(text)) {
        (MatchKind::Exact, _) => Match::Exact(number(text)?),
        (MatchKind::Range, _) => {
            let (low, high) = text.split_once("->").unwrap_or((text, text));
            Match::Range(number(low)?, number(high)?)
        }
        (MatchKind::Lpm, digits) => {
            let given = digits.map(|(digits, bits)| digits.replace('*', "").len() as u32 * bits);
            let length = length
                .map_or(Ok(given.unwrap_or(field.width)), integer)?
                .min(field.width);
            let value = value()?;
            value.check_width(&field.name, field.width)?;
            Match::Lpm(value.and(&Value::prefix_mask(length, field.width)), length)
        }
        (MatchKind::Ternary, None) => Match::Ternary(value()?, whole),
        (MatchKind::Ternary, Some((digits, bits))) => {
            let highest =
                char::from_digit((1 << bits) - 1, 16).expect("a digit has at most four bits");
            let mask: String = digits
                .chars()
                .map(|digit| if digit == '*' { '0' } else { highest })
                .collect();
            Match::Ternary(
                value()?,
                number(&format!("{}{mask}", &text[..2]))?.and(&whole),
            )
        }
    })
}
