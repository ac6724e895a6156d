//! YAML, and with it JSON, with errors in the lab file's own words.

use addon_api::yaml::MOST_VALUES;
use serde::de::DeserializeOwned;
use serde_saphyr::budget::BudgetBreach;
use serde_saphyr::{Error, RenderOptions, SnippetMode, UserMessageFormatter};

use crate::names::did_you_mean;
use crate::place::{Checked, Mistake, Place};

/// Text that is copied from a web page often has these. They look like spaces, and YAML takes them for letters.
const NO_BREAK_SPACE: char = '\u{a0}';

pub(crate) fn parse<T: DeserializeOwned>(text: &str) -> Checked<T> {
    parse_with(text, |text| {
        serde_saphyr::from_str_with_options(text, addon_api::yaml::options())
    })
}

/// Reads the text with `read`, and puts its errors in the lab file's words.
pub(crate) fn parse_with<T>(text: &str, read: impl Fn(&str) -> Result<T, Error>) -> Checked<T> {
    let read = |text: &str| read(text).map_err(locate);
    read(text).map_err(|mistake| {
        let Some(place) = last_no_break_space(text, mistake.place) else {
            return mistake;
        };
        match read(&text.replace(NO_BREAK_SPACE, " ")) {
            Err(remaining) if remaining.place == mistake.place => mistake,
            _ => place.mistake("this is a no-break space; replace it with an ordinary one"),
        }
    })
}

/// Finds the last no-break space up to the end of the mistake's line.
fn last_no_break_space(text: &str, mistake: Place) -> Option<Place> {
    let lines = text.lines().take(mistake.line).zip(1..);
    let find = |(text, line): (&str, usize)| {
        let column = 1 + text.chars().position(|it| it == NO_BREAK_SPACE)?;
        Some(Place {
            line,
            column,
            ..mistake
        })
    };
    lines.filter_map(find).last()
}

fn locate(error: Error) -> Mistake {
    let place = error.location().map(Place::from).unwrap_or_default();
    place.mistake(explain(error.without_snippet().original_error()))
}

fn explain(error: &Error) -> String {
    match error {
        Error::SerdeUnknownField {
            field, expected, ..
        } => unknown("key", field, expected),
        Error::SerdeUnknownVariant {
            variant, expected, ..
        } => unknown("value", variant, expected),
        Error::Budget {
            breach: BudgetBreach::Nodes { .. },
            ..
        } => {
            format!("a file has at most {MOST_VALUES} values, counting each use of an anchor")
        }
        Error::SerdeMissingField { field, .. } => format!("`{field}` is missing"),
        Error::DuplicateMappingKey { key: Some(key), .. } => format!("`{key}` is given twice"),
        Error::InvalidScalar { ty, .. } if ty.starts_with('u') => {
            let bits = ty[1..].parse().unwrap_or(64);
            format!(
                "expected a whole number from 0 to {}",
                u128::MAX >> (128 - bits)
            )
        }
        Error::Unexpected {
            expected: "sequence start",
            ..
        } => "expected a list: `[a, b]`".into(),
        Error::Unexpected {
            expected: "mapping start",
            ..
        } => "expected a map: `{ key: value }`".into(),
        _ => {
            let mut options = RenderOptions::new(&UserMessageFormatter);
            options.snippets = SnippetMode::Off;
            let text = error.render_with_options(options);
            text.split(" at line ").next().unwrap_or_default().into()
        }
    }
}

pub(crate) fn unknown(what: &str, name: &str, expected: &[&str]) -> String {
    match did_you_mean(name, expected.iter().copied()) {
        hint if hint.is_empty() => format!(
            "unknown {what} `{name}`; expected one of {}",
            expected.join(", ")
        ),
        hint => format!("unknown {what} `{name}`{hint}"),
    }
}
