//! Splits a command line into the simple commands that it is sure to run.

const SHELLS: [&str; 5] = ["sh", "ash", "bash", "dash", "zsh"];
const BLOCK_STARTS: [&str; 5] = ["if", "for", "while", "until", "case"];
const BLOCK_ENDS: [&str; 3] = ["fi", "done", "esac"];
/// Each level needs more quoting than the last, so people write one or two.
const MOST_NESTED_SHELLS: usize = 4;

/// A program and its arguments, without quotes and redirections.
pub(super) struct SimpleCommand {
    pub words: Vec<String>,
    /// Whether it stands in a loop or a condition, or after `||`.
    pub is_conditional: bool,
}

/// The commands of a script, with those of each `sh -c` in its place.
pub(super) fn commands(script: &str) -> Vec<SimpleCommand> {
    nested_commands(script, MOST_NESTED_SHELLS)
}

/// Whether the line gives a script to a shell.
pub(super) fn starts_shell(line: &str) -> bool {
    script_of(&words(line)).is_some()
}

fn nested_commands(script: &str, shells_left: usize) -> Vec<SimpleCommand> {
    let (mut found, mut open_blocks) = (Vec::new(), 0_usize);
    for (text, follows_or) in split(script) {
        let words = words(text);
        let mut leading = words.iter().map(String::as_str);
        let Some(first) = leading.find(|word| !matches!(*word, "then" | "else" | "do")) else {
            continue;
        };
        if BLOCK_ENDS.contains(&first) {
            open_blocks = open_blocks.saturating_sub(1);
            continue;
        }
        open_blocks += usize::from(BLOCK_STARTS.contains(&first));
        let is_conditional = follows_or || open_blocks > 0;
        match script_of(&words).filter(|_| shells_left > 0 && !is_conditional) {
            Some(inner) => found.extend(nested_commands(inner, shells_left - 1)),
            None => found.push(SimpleCommand {
                words,
                is_conditional,
            }),
        }
    }
    found
}

/// The script of `sh -c SCRIPT`, which may have other flags too.
fn script_of(words: &[String]) -> Option<&str> {
    let (shell, arguments) = words.split_first()?;
    let is_c =
        |flag: &String| flag.starts_with('-') && !flag.starts_with("--") && flag.contains('c');
    let script = arguments.get(arguments.iter().position(is_c)? + 1)?;
    SHELLS.contains(&shell.as_str()).then_some(script)
}

fn words(command: &str) -> Vec<String> {
    let mut words = shlex::split(command)
        .unwrap_or_else(|| command.split_whitespace().map(String::from).collect());
    let redirects = |word: &String| {
        word.trim_start_matches(['1', '2', '&'])
            .starts_with(['>', '<'])
    };
    words.truncate(words.iter().position(redirects).unwrap_or(words.len()));
    if words.first().is_some_and(|word| word == "sudo") {
        words.remove(0);
    }
    if let Some(program) = words.first_mut() {
        program.drain(..program.rfind('/').map_or(0, |slash| slash + 1));
    }
    words
}

/// Cuts at each `;`, `&`, `|` and line end outside quotes, and tells which pieces follow `||`.
fn split(script: &str) -> Vec<(&str, bool)> {
    let (mut pieces, mut start, mut follows_or) = (Vec::new(), 0, false);
    let (mut quote, mut previous, mut is_comment) = (None, ' ', false);
    let mut characters = script.char_indices();
    while let Some((at, c)) = characters.next() {
        let is_redirection = || previous == '>' || script[at + 1..].starts_with('>');
        match (c, quote) {
            _ if is_comment && c != '\n' => {}
            ('\\', None | Some('"')) => _ = characters.next(),
            (_, Some(open)) => quote = (c != open).then_some(open),
            ('"' | '\'', None) => quote = Some(c),
            ('#', None) => is_comment = previous.is_whitespace(),
            ('&', None) if is_redirection() => {}
            (';' | '&' | '|' | '\n', None) => {
                let piece = &script[start..at];
                let is_blank = piece.trim().is_empty();
                pieces.push((piece, follows_or));
                follows_or = (previous, c) == ('|', '|') || follows_or && is_blank;
                (start, is_comment) = (at + 1, false);
            }
            _ => {}
        }
        previous = c;
    }
    pieces.push((&script[start..], follows_or));
    pieces
}
