//! Other tools' files. Each is parsed into a [`Tree`], from which its importer takes what it
//! understands; what is left is reported as ignored. No command in them is ever run.

mod commands;
mod containerlab;
mod gml;
mod graphml;
mod network;
mod p4utils;
mod tree;
mod tutorial;
mod zoo;

use indexmap::IndexSet;

use crate::place::Checked;
use crate::source::Source;
use crate::spec::LabSpec;
pub(crate) use containerlab::OUTSIDE;
use tree::Tree;

/// Reads the file, unless it is in none of the other tools' formats.
pub(crate) fn read(source: &Source, warnings: &mut Vec<String>) -> Checked<Option<LabSpec>> {
    let text = &source.text;
    let mut notes = Notes::default();
    let spec = if text.trim_start().starts_with('<') {
        zoo::convert(graphml::parse(text)?, &mut notes)?
    } else if gml::is_gml(text) {
        zoo::convert(gml::parse(text)?, &mut notes)?
    } else {
        let tree: Tree = crate::yaml::parse(text)?;
        match tree.get("topology") {
            Some(topology) if topology.get("nodes").is_some() => {
                containerlab::convert(tree, source, &mut notes)?
            }
            Some(topology) if topology.get("links").is_some() => {
                p4utils::convert(tree, source, &mut notes)?
            }
            _ if tree.get("switches").is_some() && tree.get("nodes").is_none() => {
                tutorial::convert(tree, &mut notes)?
            }
            _ => return Ok(None),
        }
    };
    if !notes.ignored.is_empty() {
        let ignored = Vec::from_iter(notes.ignored).join(", ");
        notes.changes.push(format!("ignored {ignored}"));
    }
    warnings.extend(
        notes
            .changes
            .iter()
            .map(|note| format!("{}: {note}", source.path.display())),
    );
    Ok(Some(spec))
}

/// How the lab differs from the file.
#[derive(Default)]
struct Notes {
    changes: Vec<String>,
    ignored: IndexSet<String>,
}

impl Notes {
    fn ignore(&mut self, what: impl Into<String>) {
        self.ignored.insert(what.into());
    }

    /// Ignores the keys that nothing took from `tree`, which stands at `path` in the file.
    fn ignore_rest(&mut self, path: &str, tree: &Tree) {
        self.ignored
            .extend(tree.keys().map(|key| format!("{path}{key}")));
    }
}
