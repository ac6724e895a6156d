//! The one place where the bytes of a user's file become text.

/// A file that is neither UTF-8 nor UTF-16 with a byte-order mark.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line} is not UTF-8; save the file as UTF-8")]
pub struct NotText {
    /// The first line that cannot be read, counted from 1.
    pub line: usize,
}

/// Reads UTF-8, or the encoding that a byte-order mark names. Every line of the result ends in `\n` alone.
pub fn decode(bytes: &[u8]) -> Result<String, NotText> {
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    let text = with_unix_line_ends(&text);
    if is_malformed {
        let good = text.split(char::REPLACEMENT_CHARACTER).next();
        let line = good.unwrap_or_default().split('\n').count();
        return Err(NotText { line });
    }
    Ok(text)
}

/// Replaces the line ends of Windows and of old Macs.
pub fn with_unix_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_ends_make_no_difference() {
        let marked = "\u{feff}Łódź\r\nb\rc\n";
        let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
        for saved in [
            Vec::from(marked),
            Vec::from(&marked[3..]),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            assert_eq!(decode(&saved).unwrap(), "Łódź\nb\nc\n");
        }
    }

    #[test]
    fn a_code_page_is_refused_at_its_line() {
        assert_eq!(decode(b"a\rb\r\nZ\xfcrich"), Err(NotText { line: 3 }));
    }
}
