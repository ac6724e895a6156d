//! The benchmarks' average.

/// The middle value, or the upper of two. It panics if there is none, or two cannot be ordered.
pub fn median<T: PartialOrd + Copy>(mut values: Vec<T>) -> T {
    values.sort_by(|a, b| a.partial_cmp(b).expect("a measurement is a number"));
    values[values.len() / 2]
}
