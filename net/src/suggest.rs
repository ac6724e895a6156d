//! Suggestions for a name that was mistyped.

/// Returns "; did you mean `x`?" for the candidate nearest to `name`, to end an error message with.
/// It returns an empty string if every candidate differs in more than a third of the characters.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest_name(name, candidates)
        .map_or_else(String::new, |best| format!("; did you mean `{best}`?"))
}

/// Returns the candidate that [`did_you_mean`] suggests.
pub fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let name = name.to_lowercase();
    let most_edits = name.chars().count().div_ceil(3);
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_lowercase());
    candidates
        .into_iter()
        .map(|candidate| (distance(candidate), candidate))
        .filter(|&(distance, _)| distance <= most_edits)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, best)| best)
}
