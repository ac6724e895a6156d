//! A node's `entries`: a list in the lab file, a runtime JSON of the P4 tutorials, or a file of CLI commands.

use std::fmt;
use std::path::PathBuf;

use addon_api::StaticEntry;
use schemars::JsonSchema;
use serde::de::{self, value::SeqAccessDeserializer};
use serde::{Deserialize, Deserializer};

use crate::place::{At, Checked};
use crate::plan::{EntryContent, Replication, RuntimeEntry, SwitchEntry};
use crate::source::Source;
use crate::spec::NodeSpec;
use crate::yaml;

/// A list of entries, or the file that has them.
#[derive(Clone, JsonSchema)]
#[schemars(untagged, rename = "Entries")]
pub(crate) enum WrittenEntries {
    List(Vec<At<StaticEntry>>),
    File(PathBuf),
}

/// What a runtime JSON says.
#[derive(Default, Deserialize)]
#[serde(default)]
struct RuntimeFile {
    bmv2_json: Option<String>,
    table_entries: Vec<At<RuntimeEntry>>,
    multicast_group_entries: Vec<At<Replication>>,
    clone_session_entries: Vec<At<Replication>>,
}

/// The contents of a file of entries.
pub(crate) struct EntriesFile {
    pub entries: Vec<SwitchEntry>,
    /// The compiled program that a runtime JSON is meant for.
    pub program: Option<String>,
}

impl<'de> Deserialize<'de> for WrittenEntries {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> de::Visitor<'de> for Either {
            type Value = WrittenEntries;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("a list of entries, or a file")
            }

            fn visit_str<E: de::Error>(self, path: &str) -> Result<Self::Value, E> {
                Ok(WrittenEntries::File(path.into()))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(items)).map(WrittenEntries::List)
            }
        }

        input.deserialize_any(Either)
    }
}

impl Source {
    fn entry(&self, line: usize, content: EntryContent) -> SwitchEntry {
        SwitchEntry {
            file: self.path.clone(),
            line,
            content,
        }
    }

    fn entries<T>(&self, items: Vec<At<T>>, content: fn(T) -> EntryContent) -> Vec<SwitchEntry> {
        let entry = |item: At<T>| self.entry(item.place.line, content(item.value));
        items.into_iter().map(entry).collect()
    }
}

/// Fills in a node's entries from what `source` says of them.
pub(crate) fn find(node: &mut NodeSpec, source: &Source) -> Checked {
    match node.written_entries.clone() {
        Some(At {
            value: WrittenEntries::List(list),
            ..
        }) => {
            node.switch_entries = source.entries(list.clone(), EntryContent::Listed);
            node.entries = list;
        }
        Some(At {
            value: WrittenEntries::File(path),
            place,
        }) => {
            node.switch_entries = read(&source.read_beside(path, place)?, place)?.entries;
        }
        None => {}
    }
    Ok(())
}

/// Reads a file in either format. A mistake in it is reported at `place`, where the file is named.
pub(crate) fn read(file: &Source, place: crate::Place) -> Checked<EntriesFile> {
    let is_json = file
        .path
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("json"));
    if !is_json && !file.text.trim_start().starts_with('{') {
        let lines = (1..)
            .zip(file.text.lines())
            .filter(|(_, text)| !text.trim().is_empty());
        let entries =
            lines.map(|(line, text)| file.entry(line, EntryContent::Command(text.into())));
        return Ok(EntriesFile {
            entries: entries.collect(),
            program: None,
        });
    }
    let written: RuntimeFile =
        yaml::parse(&file.text).map_err(|mistake| place.mistake(file.error(mistake).summary()))?;
    let entries = [
        file.entries(written.table_entries, EntryContent::Runtime),
        file.entries(
            written.multicast_group_entries,
            EntryContent::MulticastGroup,
        ),
        file.entries(written.clone_session_entries, EntryContent::CloneSession),
    ];
    Ok(EntriesFile {
        entries: entries.concat(),
        program: written.bmv2_json,
    })
}
