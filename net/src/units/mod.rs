//! Quantities as people write them: `10ms`, `10 Mbps`, `0.5%`.

pub mod serde_duration;
pub mod serde_rate;

use std::time::Duration;

/// A quantity that could not be read.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not {expected}")]
pub struct UnitError {
    text: String,
    expected: &'static str,
}

const DAY: Duration = Duration::from_secs(86_400);

/// Reads a time of up to a day, which is the limit in lab files and in the commands for labs.
pub fn parse_duration(text: &str) -> Result<Duration, UnitError> {
    let time = parse_any_duration(text).ok().filter(|time| *time <= DAY);
    time.ok_or_else(|| UnitError {
        text: text.into(),
        expected: "a time of up to a day, such as 10ms or 1.5s",
    })
}

/// Reads a time of any length, such as `10ms`, `1.5 s` or `1h 30min`, for a caller that has a
/// limit of its own.
pub fn parse_any_duration(text: &str) -> Result<Duration, UnitError> {
    // A lone unit may be in capitals, so `1M` is a minute here, and not humantime's month.
    let in_minutes = split(text).is_some_and(|(_, unit)| unit == "M");
    match humantime::parse_duration(text) {
        Ok(time) if !in_minutes => Ok(time),
        // This reads what humantime is too strict for: `10 MS`, `.5s`, `0.0` and `0.0001h`.
        _ => read(text, "a time, such as 10ms or 1.5s", |number, unit| {
            if unit.is_empty() {
                return (number == 0.0).then_some(Duration::ZERO);
            }
            // The Greek letter mu looks the same as the micro sign.
            let unit = unit.to_lowercase().replace('\u{3bc}', "\u{b5}");
            if !unit.chars().all(char::is_alphabetic) {
                return None;
            }
            let one = humantime::parse_duration(&format!("1{unit}")).ok()?;
            let nanoseconds = (number * one.as_secs_f64() * 1e9).round();
            (nanoseconds < u64::MAX as f64).then(|| Duration::from_nanos(nanoseconds as u64))
        }),
    }
}

/// Reads a rate in bits a second. A capital `B` often means bytes, so it is refused as ambiguous.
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
    let value = split(text).and_then(|(number, unit)| convert(number, unit));
    value.ok_or_else(|| UnitError {
        text: text.into(),
        expected,
    })
}

/// Splits a quantity into its number and whatever follows the number.
fn split(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let digits = text.find(|c: char| !c.is_ascii_digit() && c != '.');
    let (number, unit) = text.split_at(digits.unwrap_or(text.len()));
    Some((number.parse().ok()?, unit.trim()))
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
    fn times_may_be_compound_fractional_or_in_capitals() {
        for (text, nanoseconds) in [
            ("1h 30min", 5_400_000_000_000),
            ("1s500ms", 1_500_000_000),
            ("2 seconds", 2_000_000_000),
            ("1day", 86_400_000_000_000),
            ("1M", 60_000_000_000),
            (".5s", 500_000_000),
            ("1.s", 1_000_000_000),
            ("0.0001h", 360_000_000),
            ("1.6ns", 2),
            ("3\u{3bc}s", 3000),
            ("3\u{b5}s", 3000),
            ("0", 0),
            (" 0.0 ", 0),
        ] {
            let expected = Ok(Duration::from_nanos(nanoseconds));
            assert_eq!(parse_duration(text), expected, "{text}");
        }
        assert_eq!(parse_any_duration("1week"), Ok(7 * DAY));
        for text in ["1.5H 30min", "1e400s", "99999999999999999999999s"] {
            assert!(parse_any_duration(text).is_err(), "{text}");
        }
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
