//! Environment variables, which containerlab expands in the whole text before it reads the YAML.

/// A file's text with its variables expanded.
#[derive(Default)]
pub(in crate::import) struct Expanded {
    pub text: String,
    /// The variables that are written with braces and have neither a value nor a default.
    pub unset: Vec<String>,
}

/// Gives a variable's value.
type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Expands `$NAME`, `${NAME}` and `${NAME OPERATOR WORD}`. `$$` stands for `$`.
pub(in crate::import) fn expand(mut rest: &str, environment: Environment) -> Expanded {
    let mut out = Expanded::default();
    while let Some((before, after)) = rest.split_once('$') {
        out.text += before;
        rest = out.reference(after, environment).unwrap_or_else(|| {
            out.text.push('$');
            after.strip_prefix('$').unwrap_or(after)
        });
    }
    out.text += rest;
    out
}

impl Expanded {
    /// Expands the reference that follows a `$`, if there is one, and returns the text after it.
    fn reference<'a>(&mut self, text: &'a str, environment: Environment) -> Option<&'a str> {
        let Some(inside) = text.strip_prefix('{') else {
            let (name, rest) = split_name(text)?;
            self.variable(name, environment(name));
            return Some(rest);
        };
        let (name, rest) = split_name(inside)?;
        // A default cannot hold braces, so the search ends at the next reference at the latest.
        let (choice, rest) = rest.split_at(rest.find(['{', '}', '\n'])?);
        let (rest, value) = (rest.strip_prefix('}')?, environment(name));
        let (operator, word) = match choice {
            "" => ("", ""),
            _ => choice.split_at_checked(1 + usize::from(choice.starts_with(':')))?,
        };
        match (operator, value.as_deref()) {
            (":-" | ":=", None | Some("")) | ("-" | "=", None) | (":+" | "+", Some(_)) => {
                self.text += &expand(word, environment).text;
            }
            (":+" | "+", None) => {}
            ("", None) => {
                self.unset.push(name.into());
                self.variable(name, None);
            }
            ("" | ":-" | ":=" | "-" | "=", Some(_)) => self.variable(name, value),
            _ => return None,
        }
        Some(rest)
    }

    /// A variable without a value stays, since it may be one of a shell in the node.
    fn variable(&mut self, name: &str, value: Option<String>) {
        let value = value.filter(|value| !value.is_empty());
        self.text += &value.unwrap_or_else(|| format!("${name}"));
    }
}

fn split_name(text: &str) -> Option<(&str, &str)> {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_');
    let is_name = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
    is_name.then(|| text.split_at(end.unwrap_or(text.len())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_is_expanded_as_containerlab_does() {
        let environment = |name: &str| match name {
            "SET" => Some("v".into()),
            "EMPTY" => Some(String::new()),
            _ => None,
        };
        for (text, expected) in [
            ("a$SET-${SET}b", "av-vb"),
            ("${SET:=d} ${EMPTY:=d} ${UNSET:=d}", "v d d"),
            ("${SET:-d} ${EMPTY:-d} ${UNSET:-a:b}", "v d a:b"),
            ("${SET-d} ${EMPTY=d} ${UNSET-$SET}", "v $EMPTY v"),
            ("${SET+o}|${SET:+o}|${UNSET:+o}", "o|o|"),
            ("$UNSET ${UNSET}", "$UNSET $UNSET"),
            ("$$SET $1 ${2} $(date) 5$", "$SET $1 ${2} $(date) 5$"),
            ("${SET\n} ${SET%é} ${SET:é}", "${SET\n} ${SET%é} ${SET:é}"),
        ] {
            assert_eq!(expand(text, &environment).text, expected, "{text}");
        }
        assert_eq!(expand("$i ${A} ${B:=b}", &environment).unset, ["A"]);
    }
}
