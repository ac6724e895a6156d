//! The names of labs and nodes.

pub use net::did_you_mean;

/// The length of the longest name, which is that of a host name's label.
pub const LONGEST_NAME: usize = 63;

/// A name that cannot be a lab's or a node's.
#[derive(Debug, thiserror::Error)]
#[error(
    "`{}` cannot be a name: use up to {LONGEST_NAME} letters, digits, `-`, `_` and `.`, starting \
     with a letter or a digit",
    .0.escape_debug()
)]
pub struct BadName(String);

/// Accepts what is safe as a file name, a host name and a word of a command.
pub fn check_name(name: &str) -> Result<(), BadName> {
    let fits = name.len() <= LONGEST_NAME
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(is_name_character);
    fits.then_some(()).ok_or_else(|| BadName(name.into()))
}

/// The nearest thing to `text` that can be a name, with room left for a number after it.
pub(crate) fn name_from(text: &str) -> Option<String> {
    let words = text
        .split(|c| !is_name_character(c))
        .filter(|word| !word.is_empty());
    let joined = words.collect::<Vec<_>>().join("-");
    let name = joined.trim_matches(|c: char| !c.is_ascii_alphanumeric());
    (!name.is_empty()).then(|| name[..name.len().min(LONGEST_NAME - 8)].into())
}

pub(crate) fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || "-_.".contains(c)
}
