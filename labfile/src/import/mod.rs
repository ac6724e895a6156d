//! Other tools' files. Each is parsed into a [`Tree`], from which its importer takes what it
//! understands; what is left is reported as ignored. Only [`course`] runs their commands.

mod commands;
mod containerlab;
mod course;
mod gml;
mod graphml;
mod network;
mod p4utils;
mod shell;
mod tree;
mod tutorial;
mod zoo;

use std::path::Path;

use indexmap::IndexSet;

use crate::place::Checked;
use crate::plan::Plan;
use crate::source::Source;
use crate::spec::LabSpec;
pub(crate) use containerlab::is_reserved;
use tree::Tree;

/// The lab file that imports another tool's file.
#[derive(Clone, Copy)]
struct Importer<'a> {
    lab: &'a LabSpec,
    source: &'a Source,
}

/// Reads the file, unless it is in none of the other tools' formats.
pub(crate) fn read(source: &Source, warnings: &mut Vec<String>) -> Checked<Option<LabSpec>> {
    convert(source, None, warnings)
}

/// Like [`read`], for the file `other` that a lab imports from its `source`.
pub(crate) fn read_for(
    lab: &LabSpec,
    source: &Source,
    other: &Source,
    warnings: &mut Vec<String>,
) -> Checked<Option<LabSpec>> {
    convert(other, Some(Importer { lab, source }), warnings)
}

fn convert(
    source: &Source,
    importer: Option<Importer>,
    warnings: &mut Vec<String>,
) -> Checked<Option<LabSpec>> {
    let text = &source.text;
    let mut notes = Notes::default();
    let spec = if text.trim_start().starts_with('<') {
        zoo::convert(graphml::parse(text)?, importer, &mut notes)?
    } else if gml::is_gml(text) {
        zoo::convert(gml::parse(text)?, importer, &mut notes)?
    } else {
        let expanded = containerlab::parse_with_variables(text, &mut notes);
        let tree = expanded.map_or_else(|| crate::yaml::parse(text), Ok)?;
        let format = Format::of(&tree);
        let spec = match format {
            Some(Format::Containerlab) => {
                containerlab::convert(tree, source, importer, &mut notes)?
            }
            Some(Format::P4Utils) => p4utils::convert(tree, source, &mut notes)?,
            Some(Format::Tutorial) => tutorial::convert(tree, &mut notes)?,
            None => return Ok(None),
        };
        notes.is_course = format != Some(Format::Containerlab);
        spec
    };
    notes.report(source, warnings);
    Ok(Some(spec))
}

/// Plans a course lab as its own tool would build it.
pub(crate) fn read_as_written(
    source: &Source,
    program: Option<&Path>,
    warnings: &mut Vec<String>,
) -> Checked<Plan> {
    let (tree, mut notes): (Tree, _) = (crate::yaml::parse(&source.text)?, Notes::default());
    let plan = match Format::of(&tree) {
        Some(Format::P4Utils) => course::p4utils::plan(tree, source, program, &mut notes)?,
        Some(Format::Tutorial) => course::tutorial::plan(tree, source, program, &mut notes)?,
        _ => {
            let message = "--as-written takes a topology.json of the P4 tutorials, or a p4app.json of p4-utils";
            return crate::Place::default().refuse(message);
        }
    };
    notes.report(source, warnings);
    Ok(plan)
}

/// The formats that are JSON or YAML.
#[derive(Clone, Copy, PartialEq)]
enum Format {
    Containerlab,
    P4Utils,
    Tutorial,
}

impl Format {
    fn of(tree: &Tree) -> Option<Self> {
        match tree.get("topology") {
            Some(topology) if topology.get("nodes").is_some() => Some(Self::Containerlab),
            Some(topology) if topology.get("links").is_some() => Some(Self::P4Utils),
            _ if tree.get("switches").is_some() && tree.get("nodes").is_none() => {
                Some(Self::Tutorial)
            }
            _ => None,
        }
    }
}

/// How the lab differs from the file.
#[derive(Default)]
struct Notes {
    /// Whether the file is a course's lab, of which only the topology was taken.
    is_course: bool,
    /// Whether an address is set by more than a plain `ip address add` line.
    has_scripted_address: bool,
    changes: Vec<String>,
    ignored: IndexSet<String>,
}

impl Notes {
    fn report(mut self, source: &Source, warnings: &mut Vec<String>) {
        if !self.ignored.is_empty() {
            self.changes.push(format!(
                "ignored {}",
                Vec::from_iter(self.ignored).join(", ")
            ));
        }
        let advice = "its P4 program, entries and commands run only with --as-written";
        self.changes.extend(self.is_course.then(|| advice.into()));
        let file = source.path.display();
        warnings.extend(self.changes.iter().map(|note| format!("{file}: {note}")));
    }

    fn ignore(&mut self, what: impl Into<String>) {
        self.ignored.insert(what.into());
    }

    /// Ignores the keys that nothing took from `tree`, which stands at `path` in the file.
    fn ignore_rest(&mut self, path: &str, tree: &Tree) {
        self.ignored
            .extend(tree.keys().map(|key| format!("{path}{key}")));
    }
}
