//! Catches a compiler that writes a wrong parser and reports success.

/// Whether some parser state has two transitions that match everything. Versions of p4c from before
/// its pull request 5753 drop the keys of every `select`, and the assembler only warns.
pub(super) fn has_lost_its_selects(assembly: &str) -> bool {
    let mut wildcards_in_state = 0;
    assembly.lines().any(|line| {
        match line.strip_prefix("     ") {
            Some(" *:") => wildcards_in_state += 1,
            Some(_) => {}
            None => wildcards_in_state = 0,
        }
        wildcards_in_state > 1
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_two_wildcards_in_one_state_are_wrong() {
        let state = |transitions: &[&str]| {
            let each = |key| format!("      {key}:\n        next: end\n");
            format!(
                "    state:\n{}",
                transitions.iter().map(each).collect::<String>()
            )
        };
        assert!(has_lost_its_selects(&state(&["*", "*"])));
        assert!(!has_lost_its_selects(&state(&["0x0800", "*"]).repeat(2)));
    }
}
