//! Quantities as people write them: `10ms`, `10 Mbps`, `0.5%`.

use std::time::Duration;

/// A quantity that could not be read.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not {expected}")]
pub struct UnitError {
    text: String,
    expected: &'static str,
}

const DAY: f64 = 86_400.0;

/// Reads a time of up to a day, in `ns`, `us`, `ms`, `s`, `min` or `h`.
pub fn parse_duration(text: &str) -> Result<Duration, UnitError> {
    let expected = "a time of up to a day, such as 10ms or 1.5s";
    read(text, expected, |number, unit| {
        let scale = match unit.to_lowercase().as_str() {
            "" if number == 0.0 => 0.0,
            "ns" => 1e-9,
            "us" | "µs" | "μs" | "usec" => 1e-6,
            "ms" | "msec" => 1e-3,
            "s" | "sec" => 1.0,
            "m" | "min" => 60.0,
            "h" => 3600.0,
            _ => return None,
        };
        let seconds = number * scale;
        (seconds <= DAY).then(|| Duration::from_nanos((seconds * 1e9).round() as u64))
    })
}

/// Reads bits a second. A capital `B` means bytes to many, so it is refused as ambiguous.
pub fn parse_rate(text: &str) -> Result<u64, UnitError> {
    let expected = "a rate in bits from 1kbit to 1tbit, such as 10mbit or 10Mbps";
    read(text, expected, |number, unit| {
        if unit.ends_with("Bps") || unit.ends_with("B/s") {
            return None;
        }
        let unit = unit.to_lowercase();
        let mut suffixes = ["bit/s", "bits/s", "bit", "bits", "bps", "b/s"].into_iter();
        let scale = match suffixes.find_map(|suffix| unit.strip_suffix(suffix))? {
            "" => 1.0,
            "k" => 1e3,
            "m" => 1e6,
            "g" => 1e9,
            "t" => 1e12,
            _ => return None,
        };
        let bits = (number * scale).round();
        (1e3..=1e12).contains(&bits).then_some(bits as u64)
    })
}

/// Reads a percentage as a share from 0 to 1. A bare number could be either, so only 0 may be bare.
pub fn parse_share(text: &str) -> Result<f64, UnitError> {
    read(text, "a percentage from 0% to 100%", |number, unit| {
        (unit == "%" && number <= 100.0 || unit.is_empty() && number == 0.0)
            .then_some(number / 100.0)
    })
}

fn read<T>(
    text: &str,
    expected: &'static str,
    convert: impl FnOnce(f64, &str) -> Option<T>,
) -> Result<T, UnitError> {
    let trimmed = text.trim();
    let digits = trimmed.find(|c: char| !c.is_ascii_digit() && c != '.');
    let (number, unit) = trimmed.split_at(digits.unwrap_or(trimmed.len()));
    let value = number.parse().ok().and_then(|n| convert(n, unit.trim()));
    value.ok_or_else(|| UnitError {
        text: text.into(),
        expected,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_quantity_agree() {
        for text in ["10ms", "10 ms", " 10 MS ", "0.01s", "10000us", "10\u{a0}ms"] {
            assert_eq!(parse_duration(text), Ok(Duration::from_millis(10)));
        }
        for text in ["10mbit", "10Mbps", "10 Mbit/s", "0.01gbit", "10000 kb/s"] {
            assert_eq!(parse_rate(text), Ok(10_000_000));
        }
        assert_eq!(parse_share("12.5 %"), Ok(0.125));
        assert_eq!(parse_share("0"), Ok(0.0));
    }

    #[test]
    fn what_is_ambiguous_or_out_of_range_is_refused() {
        for text in ["10", "-1ms", "1,5ms", "ms", "", "25h", "1e400s"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
        for text in ["10", "10MBps", "10mb", "0mbit", "2tbit"] {
            assert!(parse_rate(text).is_err(), "{text}");
        }
        for text in ["0.3", "101%", "-1%"] {
            assert!(parse_share(text).is_err(), "{text}");
        }
    }
}
