//! `expect PORT PATTERN`. As in p4c's own runner, each port's packets are compared in order once
//! the test has ended, and only the ports that the test names are watched.

use std::collections::BTreeMap;

use super::{Cause, Result};

#[derive(Default)]
pub struct Expectations(BTreeMap<u16, Port>);

#[derive(Default)]
struct Port {
    patterns: Vec<Pattern>,
    /// An `expect` without a pattern allows any packets.
    anything: bool,
}

/// The hexadecimal digits that a packet must start with, where `*` matches any digit. If they end
/// in `$`, they must be the whole packet.
struct Pattern {
    text: String,
    line: usize,
}

impl Pattern {
    fn matches(&self, packet: &str) -> bool {
        let digits = self.text.trim_end_matches('$');
        let long_enough = match self.text.ends_with('$') {
            true => packet.len() == digits.len(),
            false => packet.len() >= digits.len(),
        };
        long_enough
            && digits
                .chars()
                .zip(packet.chars())
                .all(|(wanted, seen)| wanted == '*' || wanted == seen)
    }
}

impl Expectations {
    pub fn watch(&mut self, port: u16) {
        self.0.entry(port).or_default();
    }

    pub fn add(&mut self, port: u16, pattern: &str, line: usize) -> Result<()> {
        let mut digits = pattern.trim_end_matches('$').chars();
        if let Some(stray) = digits.find(|&digit| !digit.is_ascii_hexdigit() && digit != '*') {
            return Err(Cause::MalformedPattern(stray));
        }
        let port = self.0.entry(port).or_default();
        match pattern {
            "" => port.anything = true,
            _ => port.patterns.push(Pattern {
                text: pattern.to_lowercase(),
                line,
            }),
        }
        Ok(())
    }

    /// Describes each packet that is wrong, missing or unexpected.
    pub fn check(&self, received: &[(u16, Vec<u8>)]) -> Vec<String> {
        let mut mismatches = Vec::new();
        for (number, port) in &self.0 {
            let mut packets = received
                .iter()
                .filter(|(port, _)| port == number)
                .map(|(_, bytes)| hex::encode(bytes));
            for pattern @ Pattern { text, line } in &port.patterns {
                let seen = packets.next();
                if !seen.as_ref().is_some_and(|packet| pattern.matches(packet)) {
                    let seen = seen.as_deref().unwrap_or("nothing");
                    mismatches.push(format!(
                        "line {line}: port {number}\n  expected {text}\n  received {seen}"
                    ));
                }
            }
            if !port.anything {
                mismatches.extend(
                    packets.map(|seen| {
                        format!("port {number}\n  expected nothing\n  received {seen}")
                    }),
                );
            }
        }
        mismatches
    }
}
