//! A page of the manual, as far as a test can check it: blocks of code, links and headings.

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

/// A Markdown page. Lines count from 1.
#[derive(Default)]
pub struct Page {
    /// The page's fenced blocks.
    pub blocks: Vec<Block>,
    /// The line and the target of each link and picture.
    pub links: Vec<(usize, String)>,
    /// The line and the anchor of each heading.
    pub anchors: Vec<(usize, String)>,
}

/// A fenced block.
pub struct Block {
    /// The line of the opening fence.
    pub line: usize,
    /// The first word after that fence.
    pub language: String,
    /// What stands between the fences.
    pub text: String,
}

/// What a reader would type at one prompt.
pub struct ShellCommand {
    /// The line on which the command starts.
    pub line: usize,
    /// The command, with any comment, and with continued lines joined.
    pub text: String,
    /// The output that a `console` block shows for the command.
    pub output: Vec<String>,
}

impl Page {
    /// Reads GitHub's Markdown.
    pub fn parse(markdown: &str) -> Self {
        let (mut page, mut start, mut text) = (Self::default(), 0, String::new());
        let mut language = String::new();
        for (event, span) in Parser::new_ext(markdown, Options::ENABLE_TABLES).into_offset_iter() {
            let line = || markdown[..span.start].matches('\n').count() + 1;
            match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push((line(), dest_url.into_string()))
                }
                Event::Start(Tag::Heading { .. }) => (start, text) = (line(), String::new()),
                Event::Start(Tag::CodeBlock(kind)) => {
                    (start, text) = (line(), String::new());
                    language = match kind {
                        CodeBlockKind::Fenced(info) => info.split(' ').take(1).collect(),
                        CodeBlockKind::Indented => String::new(),
                    };
                }
                Event::Text(more) | Event::Code(more) => text += &more,
                Event::End(TagEnd::Heading(_)) => page.anchors.push((start, anchor(&text))),
                Event::End(TagEnd::CodeBlock) => page.blocks.push(Block {
                    line: start,
                    language: language.clone(),
                    text: text.clone(),
                }),
                _ => {}
            }
        }
        page
    }

    /// The line of the first heading with this anchor.
    pub fn heading(&self, anchor: &str) -> Option<usize> {
        let found = self.anchors.iter().find(|(_, name)| name == anchor);
        found.map(|&(line, _)| line)
    }
}

/// Makes a heading's anchor as GitHub does.
fn anchor(heading: &str) -> String {
    let mut anchor = heading.to_lowercase().replace(' ', "-");
    anchor.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
    anchor
}

impl Block {
    /// Every line of a shell block. In `console` blocks and plain ones, the lines that start with `$ `.
    pub fn commands(&self) -> Vec<ShellCommand> {
        let prompt = match &*self.language {
            "sh" | "bash" | "shell" => "",
            "console" | "" => "$ ",
            _ => return Vec::new(),
        };
        let mut commands: Vec<ShellCommand> = Vec::new();
        for (line, text) in (self.line + 1..).zip(self.text.lines()) {
            match (commands.last_mut(), text.strip_prefix(prompt)) {
                (Some(last), _) if last.text.ends_with('\\') => {
                    last.text.pop();
                    last.text += text;
                }
                (_, Some(typed)) => commands.push(ShellCommand {
                    line,
                    text: typed.into(),
                    output: Vec::new(),
                }),
                (Some(last), None) => last.output.push(text.into()),
                (None, None) => {}
            }
        }
        commands
    }
}

impl ShellCommand {
    /// The words of each program that it runs, without `sudo` and variables before them. `None` if
    /// a quotation does not end.
    pub fn programs(&self) -> Option<Vec<Vec<String>>> {
        let words = shlex::split(&self.text)?;
        let is_operator = |word: &String| ["|", "&", "&&", "||", ";", "<", ">"].contains(&&**word);
        let is_preamble =
            |word: &&String| *word == "sudo" || word.starts_with('-') || word.contains('=');
        let programs = words
            .split(is_operator)
            .map(|words| words.iter().skip_while(is_preamble).cloned().collect());
        Some(programs.collect())
    }
}
