//! The step that sends one crafted frame, and the notation of frames.

use std::net::IpAddr;
use std::str::FromStr;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::plan::{End, Plan};
use crate::{At, Checked};

/// Linux sends no frame that is shorter than its Ethernet header.
const SHORTEST_FRAME: usize = 14;

/// One frame to send, and the frames that must follow from it.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Packet {
    /// The node that sends, or `NODE:ethN` if it has several interfaces.
    pub from: At<String>,
    /// The frame, as hexadecimal digits, MACs and IP addresses with spaces between them.
    pub send: At<String>,
    /// The start of a frame that each of these nodes or interfaces must receive. `*` stands for any digit, and a
    /// final `$` for the frame's end.
    #[serde(default)]
    pub expect: IndexMap<At<String>, At<String>>,
    /// The start of a frame that each of these nodes or interfaces must not receive.
    #[serde(default)]
    pub absent: IndexMap<At<String>, At<String>>,
}

/// A frame, or the start of one in which some digits are left open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern {
    /// Each half of a byte, or `None` for any.
    digits: Vec<Option<u8>>,
    is_whole: bool,
}

/// A word that has no place in a [`Pattern`].
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not whole bytes in hexadecimal, a MAC or an IP address")]
pub struct PatternError(String);

impl FromStr for Pattern {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        let (words, mut pattern) = (text.trim_end().strip_suffix('$'), Self::default());
        pattern.is_whole = words.is_some();
        for word in words.unwrap_or(text).split_whitespace() {
            let digits = match word.parse() {
                Ok(IpAddr::V4(address)) => format!("{:08x}", address.to_bits()),
                Ok(IpAddr::V6(address)) => format!("{:032x}", address.to_bits()),
                Err(_) if word.split(':').all(|byte| byte.len() == 2) => word.replace(':', ""),
                Err(_) => word.strip_prefix("0x").unwrap_or(word).into(),
            };
            let digit = |it: char| {
                if it == '*' {
                    Some(None)
                } else {
                    it.to_digit(16).map(|it| Some(it as u8))
                }
            };
            let digits = digits
                .chars()
                .map(digit)
                .collect::<Option<Vec<_>>>()
                .filter(|it| it.len() % 2 == 0);
            pattern
                .digits
                .extend(digits.ok_or_else(|| PatternError(word.into()))?);
        }
        Ok(pattern)
    }
}

impl Pattern {
    /// Whether a frame fits the pattern.
    pub fn matches(&self, frame: &[u8]) -> bool {
        let mut digits = frame.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let fits = |wanted: &Option<u8>| {
            digits
                .next()
                .is_some_and(|it| wanted.is_none_or(|wanted| wanted == it))
        };
        self.digits.iter().all(fits) && (!self.is_whole || digits.next().is_none())
    }

    /// The frame's bytes, unless a digit is left open.
    fn bytes(&self) -> Option<Vec<u8>> {
        self.digits
            .as_chunks()
            .0
            .iter()
            .map(|&[high, low]| Some(high? << 4 | low?))
            .collect()
    }
}

/// A [`Packet`] step with its names and frames resolved.
pub struct Exchange {
    /// The interface that sends.
    pub from: End,
    /// The frame to send.
    pub frame: Vec<u8>,
    /// What must and what must not arrive.
    pub expectations: Vec<Expectation>,
}

/// A frame that must or must not arrive.
pub struct Expectation {
    /// The step's words for the node or interface, and for the frame.
    pub written: [String; 2],
    /// The interfaces at which the frame counts.
    pub at: Vec<End>,
    /// What the frame looks like.
    pub pattern: Pattern,
    /// Whether the frame must arrive.
    pub is_wanted: bool,
}

impl Packet {
    /// Finds the step's interfaces in a plan, and reads its frames.
    pub fn resolve(&self, plan: &Plan) -> Checked<Exchange> {
        let ends = |name: &At<String>| {
            plan.find_ends(name)
                .map_err(|error| name.place.mistake(error))
        };
        let pattern = |text: &At<String>| {
            text.parse::<Pattern>()
                .map_err(|error| text.place.mistake(error))
        };
        let [from] = ends(&self.from)?[..] else {
            return self
                .from
                .place
                .refuse(format!("name one interface, as in `{}:eth1`", self.from));
        };
        let longest = SHORTEST_FRAME + usize::from(plan.interface(from).mtu);
        let frame = pattern(&self.send)?
            .bytes()
            .filter(|it| (SHORTEST_FRAME..=longest).contains(&it.len()));
        let Some(frame) = frame else {
            return self.send.place.refuse(format!(
                "a frame to send has {SHORTEST_FRAME} to {longest} bytes, and no `*`"
            ));
        };
        let expectations = [(&self.expect, true), (&self.absent, false)]
            .into_iter()
            .flat_map(|(all, is_wanted)| {
                all.iter().map(move |(name, text)| {
                    let written = [name.value.clone(), text.value.clone()];
                    Ok(Expectation {
                        written,
                        at: ends(name)?,
                        pattern: pattern(text)?,
                        is_wanted,
                    })
                })
            });
        Ok(Exchange {
            from,
            frame,
            expectations: expectations.collect::<Checked<_>>()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Pattern;

    #[test]
    fn a_pattern_matches_the_start_of_a_frame_or_all_of_it() {
        let frame = [2, 0, 0, 0, 0, 0xab, 10, 0, 1, 2, 0x45];
        let matches = |text: &str| text.parse::<Pattern>().unwrap().matches(&frame);
        assert!(matches("02:00:00:00:00:ab 10.0.1.2") && matches("0x02** ******a* 0a000102 45 $"));
        assert!(
            !matches("02:00:00:00:00:ab 10.0.1.2 $") && !matches("03") && !matches(&"*".repeat(24))
        );
        for text in ["abc", "10.0.1", "2:0:0:0:0:1", "zz"] {
            assert!(text.parse::<Pattern>().is_err(), "{text}");
        }
    }
}
