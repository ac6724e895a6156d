//! The example labs, each with the files that it needs.

use std::path::Path;

use crate::NewFile;

/// Each file's path in the folder, and its text.
type Folder<'a> = &'a [(&'a str, &'a str)];

const FOREIGN: [&str; 4] = [".yml", ".json", ".gml", ".graphml"];

/// A lab to start from.
pub struct Example<'a> {
    /// A lab file's name without `.yaml`, or the whole name of another tool's file.
    pub name: &'a str,
    /// The first sentence of the lab file's opening comment.
    pub description: String,
    /// The lab's own file, then those that it names.
    pub files: Vec<NewFile>,
}

impl<'a> Example<'a> {
    /// Finds the examples in a folder. Lab files come before other tools' files, each sorted by name.
    pub fn all_in(folder: Folder<'a>) -> Vec<Self> {
        let example = |&(path, text): &(&'a str, &'a str)| {
            let file = path.rsplit('/').next()?;
            let (name, description) = match file.strip_suffix(".yaml") {
                Some(name) => (name, first_sentence(text)),
                None if is_foreign(file) => (file, "Another tool's file, to import".into()),
                None => return None,
            };
            let mut files = vec![NewFile::new(file, text)];
            files.extend(needed(folder, &path[..path.len() - file.len()], text));
            Some(Self {
                name,
                description,
                files,
            })
        };
        let mut all: Vec<_> = folder.iter().filter_map(example).collect();
        all.sort_by_key(|example| (is_foreign(example.name), example.name));
        all
    }

    /// The file to give to `up`.
    pub fn lab_file(&self) -> &Path {
        &self.files[0].path
    }
}

fn is_foreign(name: &str) -> bool {
    FOREIGN.iter().any(|ending| name.ends_with(ending))
}

fn first_sentence(text: &str) -> String {
    let comment = text.lines().map_while(|line| line.strip_prefix("# "));
    // What is indented is a command or a drawing.
    let prose: Vec<_> = comment.take_while(|line| !line.starts_with(' ')).collect();
    let prose = prose.join(" ");
    let sentence = prose.split(". ").next().unwrap_or_default();
    sentence.trim_end_matches(['.', ':']).into()
}

/// The files under `beside` whose relative path is a word of `text`, outside its comments.
fn needed(folder: Folder, beside: &str, text: &str) -> Vec<NewFile> {
    let code = text.lines().filter_map(|line| line.split('#').next());
    let words: Vec<_> = code
        .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"./-_".contains(c)))
        .collect();
    let relative = folder
        .iter()
        .filter_map(|(path, text)| Some((path.strip_prefix(beside)?, *text)));
    relative
        .filter(|(path, _)| words.contains(path))
        .map(|(path, text)| NewFile::new(path, text))
        .collect()
}
