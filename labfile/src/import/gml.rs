//! GML: pairs of a key and a number, a quoted string or a bracketed list of pairs.

use super::tree::{Tree, Value};
use crate::place::{Checked, Place};

const DEEPEST: usize = 32;

/// Whether a line opens a graph. In YAML or JSON the word would have a colon after it.
pub(super) fn is_gml(text: &str) -> bool {
    let mut after_word = text
        .lines()
        .filter_map(|line| line.trim().strip_prefix("graph"));
    after_word.any(|rest| rest.is_empty() || rest.trim_start().starts_with('['))
}

/// Parses the graph of a GML file.
pub(super) fn parse(text: &str) -> Checked<Tree> {
    let mut tokens = Tokens {
        rest: text,
        line: 1,
    };
    let mut file = tokens.pairs(0)?;
    file.take("graph")
        .ok_or_else(|| file.place.mistake("the file has no `graph`"))
}

enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
    End,
}

struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn place(&self) -> Place {
        Place::imported_line(self.line)
    }

    fn pairs(&mut self, depth: usize) -> Checked<Tree> {
        let start = self.place();
        if depth > DEEPEST {
            return start.refuse(format!("lists are nested more than {DEEPEST} deep"));
        }
        let mut pairs = Vec::new();
        loop {
            let key = match (self.next()?, depth) {
                (Token::Word(key), _) => key,
                (Token::End, 0) | (Token::Close, 1..) => {
                    return Ok(Tree::new(start, Value::Map(pairs)));
                }
                (Token::End, _) => return start.refuse("this `[` is never closed"),
                _ => return self.place().refuse("expected a key"),
            };
            let place = self.place();
            let value = match self.next()? {
                Token::Open => self.pairs(depth + 1)?.value,
                Token::Word(text) => Value::Text(text.into()),
                // The Zoo has both entities and bare ampersands.
                Token::Quoted(text) => Value::Text(
                    quick_xml::escape::unescape(text)
                        .unwrap_or(text.into())
                        .into(),
                ),
                Token::Close | Token::End => return place.refuse(format!("`{key}` has no value")),
            };
            pairs.push((key.into(), Tree::new(place, value)));
        }
    }

    fn next(&mut self) -> Checked<Token<'a>> {
        loop {
            self.advance_until(|c| !c.is_whitespace());
            if !self.rest.starts_with('#') {
                break;
            }
            self.advance_until(|c| c == '\n');
        }
        let (start, first) = (self.place(), self.rest.chars().next());
        if let Some('[' | ']' | '"') = first {
            self.rest = &self.rest[1..];
        }
        Ok(match first {
            None => Token::End,
            Some('[') => Token::Open,
            Some(']') => Token::Close,
            Some('"') => {
                let text = self.advance_until(|c| c == '"');
                self.rest = self
                    .rest
                    .strip_prefix('"')
                    .ok_or_else(|| start.mistake("this string is never closed"))?;
                Token::Quoted(text)
            }
            Some(_) => Token::Word(self.advance_until(|c| c.is_whitespace() || "[]\"".contains(c))),
        })
    }

    fn advance_until(&mut self, stop: impl Fn(char) -> bool) -> &'a str {
        let (passed, rest) = self
            .rest
            .split_at(self.rest.find(stop).unwrap_or(self.rest.len()));
        self.line += passed.matches('\n').count();
        self.rest = rest;
        passed
    }
}
