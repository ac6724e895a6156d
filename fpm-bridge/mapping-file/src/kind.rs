//! The kinds of FIB object, and the values that their entries may have.

use p4runtime::Match;
use serde_saphyr::Spanned;

use crate::Variable;
use crate::check::{Checked, refuse};
use crate::template::{Field, Term};
use crate::variable::VARIABLES;

/// A kind of FIB object.
#[derive(Clone, Copy)]
pub struct Kind {
    pub name: &'static str,
    /// The last of the variables that it has.
    last: Option<Variable>,
    /// Its key must have these, or two objects would have the same key.
    pub identity: &'static [Variable],
}

pub const CONSTANT: Kind = Kind {
    name: "constant",
    last: None,
    identity: &[],
};
pub const INTERFACE: Kind = Kind {
    name: "interface",
    last: Some(Variable::Mtu),
    identity: &[],
};
pub const NEXT_HOP: Kind = Kind {
    name: "next_hop",
    last: Some(Variable::NeighborMac),
    identity: &[],
};
pub const MEMBER: Kind = Kind {
    name: "member",
    last: Some(Variable::Index),
    identity: &[Variable::Group, Variable::Index],
};
pub const GROUP: Kind = Kind {
    name: "group",
    last: Some(Variable::Size),
    identity: &[Variable::Group],
};
pub const ROUTE: Kind = Kind {
    name: "route",
    last: Some(Variable::Size),
    identity: &[],
};
pub const DROP: Kind = Kind {
    name: "drop",
    last: None,
    identity: &[],
};

/// Reads the value of a key field or a parameter, in an entry of this kind.
pub fn field(name: &str, width: i32, written: &Spanned<String>, kind: Kind) -> Checked<Field> {
    let (text, is_string) = (written.value.as_str(), width == 0);
    let term = match text.split_once('$') {
        None if is_string && !text.is_empty() => {
            Term::Constant(Match::Exact(text.as_bytes().into()))
        }
        None => match addon_api::parse_match(text) {
            Some(how) => Term::Constant(how),
            None => {
                return refuse(
                    written,
                    format!("`{text}` is not a number, an IP address, a MAC or a variable"),
                );
            }
        },
        Some((before, rest)) => {
            let end = rest
                .find(|it: char| !it.is_ascii_alphabetic() && it != '_')
                .unwrap_or(rest.len());
            let (variable, after) = (variable(&rest[..end], written, kind)?, &rest[end..]);
            match (before, after) {
                _ if is_string && !after.contains('$') => {
                    Term::Text(before.into(), variable, after.into())
                }
                ("", "") => Term::Variable(variable),
                _ => {
                    return refuse(
                        written,
                        "a variable stands alone, or once in a field that is a string",
                    );
                }
            }
        }
    };
    Ok(Field {
        name: name.into(),
        width,
        term,
    })
}

fn variable(name: &str, written: &Spanned<String>, kind: Kind) -> Checked<Variable> {
    let own = || {
        VARIABLES
            .iter()
            .filter(|(_, variable)| Some(*variable) <= kind.last)
    };
    if let Some((_, variable)) = own().find(|(known, _)| *known == name) {
        return Ok(*variable);
    }
    let names: Vec<_> = own().map(|(known, _)| format!("`${known}`")).collect();
    let hint = match net::nearest_name(name, own().map(|(known, _)| *known)) {
        Some(nearest) => format!("did you mean `${nearest}`?"),
        None if names.is_empty() => "it has no variables".into(),
        None => format!("it has {}", names.join(", ")),
    };
    refuse(
        written,
        format!("a `{}` entry has no `${name}` here; {hint}", kind.name),
    )
}
