//! Keywords as FRR matches them: each may be cut short.
//!
//! FRR rejects a line that is ambiguous, and the lab then fails at that line. So any start of a
//! keyword counts here, and only a keyword that starts another, as `ospf` does `ospf6`, must be tried first.

/// The words of a line. A comment has none.
pub(super) fn split(line: &str) -> Vec<&str> {
    match line.trim_start().starts_with(['!', '#']) {
        true => Vec::new(),
        false => line.split_whitespace().collect(),
    }
}

/// Whether `word` is the keyword or an abbreviation of it.
pub(super) fn is(word: &str, keyword: &str) -> bool {
    keyword.starts_with(word)
}

/// The first of the keywords that `word` can stand for.
pub(super) fn which(word: &str, keywords: &[&'static str]) -> Option<&'static str> {
    keywords.iter().copied().find(|keyword| is(word, keyword))
}

/// The rest of a line that starts with these keywords, which spaces separate.
pub(super) fn after<'a, 'b>(words: &'a [&'b str], keywords: &str) -> Option<&'a [&'b str]> {
    // Most lines differ at once, and a large lab has millions.
    if !is(words.first()?, keywords) {
        return None;
    }
    keywords.split(' ').try_fold(words, |rest, keyword| {
        let (word, rest) = rest.split_first()?;
        is(word, keyword).then_some(rest)
    })
}

/// Whether the line sets something, as opposed to starting with `no`, and the rest of the line.
pub(super) fn without_no<'a, 'b>(words: &'a [&'b str]) -> (bool, &'a [&'b str]) {
    match words {
        ["no", rest @ ..] => (false, rest),
        _ => (true, words),
    }
}

/// The name in a line that opens an interface's section, and the words after it.
pub(super) fn interface<'a, 'b>(words: &'a [&'b str]) -> Option<(&'b str, &'a [&'b str])> {
    let (name, rest) = after(words, "interface")?.split_first()?;
    // A lone `i` more likely stands for `ip`.
    (words[0].len() > 1).then_some((name, rest))
}
