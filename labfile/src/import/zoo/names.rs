//! Node names from labels.
//!
//! The first release dropped every letter outside ASCII, so that Łódź became `d`. A node keeps such
//! a former name if the lab file that imports the graph uses it. The name then works wherever a
//! stored file may have it, shell commands included.

use std::collections::{HashMap, HashSet};

use super::Site;
use crate::import::tree::{Tree, Value};
use crate::import::{Importer, Notes};
use crate::names::{is_name_character, name_from};

/// The keys of a step whose values are not nodes, though they may look like one.
const FREE_TEXT: [&str; 6] = ["name", "run", "contains", "lacks", "background", "finish"];

/// Each site's name.
pub(super) fn choose(sites: &[Site], importer: Option<Importer>, notes: &mut Notes) -> Vec<String> {
    let stems = |spell: fn(&str) -> String| -> Vec<_> {
        // The Zoo labels the junctions that it added "None".
        let stem = |site: &Site| name_from(&spell(&site.label)).filter(|name| name != "None");
        sites.iter().map(stem).collect()
    };
    let (former, ascii) = (stems(str::to_owned), stems(transliterate));
    let mut taken = HashSet::new();
    let mut names = unique(sites, former.iter().enumerate().collect(), &mut taken);
    let changed = ascii.iter().enumerate();
    let changed: Vec<_> = changed.filter(|&(at, stem)| *stem != former[at]).collect();
    let usage = importer.filter(|_| !changed.is_empty()).map(Usage::of);
    let mut kept = Vec::new();
    for (&(at, _), new) in changed
        .iter()
        .zip(unique(sites, changed.clone(), &mut taken))
    {
        if usage.as_ref().is_some_and(|it| it.needs(&names[at], &new)) {
            kept.push(format!("{} (otherwise {new})", names[at]));
        } else {
            names[at] = new;
        }
    }
    report(sites, &names, notes);
    if !kept.is_empty() {
        let kept = kept.join(", ");
        (notes.changes).push(format!("kept the names that the lab file uses: {kept}"));
    }
    names
}

fn transliterate(label: &str) -> String {
    deunicode::deunicode_with_tofu(&html_escape::decode_html_entities(label), " ")
}

/// Names the sites at these indices. A site's id is added where its stem is missing, shared or taken.
fn unique(
    sites: &[Site],
    stems: Vec<(usize, &Option<String>)>,
    taken: &mut HashSet<String>,
) -> Vec<String> {
    let mut uses = HashMap::<&String, usize>::new();
    for stem in stems.iter().flat_map(|(_, stem)| *stem) {
        *uses.entry(stem).or_default() += 1;
    }
    uses.retain(|&stem, uses| *uses == 1 && taken.insert(stem.clone()));
    let name = |&(at, stem): &(usize, &Option<String>)| {
        let stem = match stem {
            Some(stem) if uses.contains_key(stem) => return stem.clone(),
            Some(stem) => format!("{stem}-"),
            None => "n".into(),
        };
        let id = sites[at].id.parse::<u16>().map_or(at, usize::from);
        let mut candidates = (id..).map(|id| format!("{stem}{id}"));
        candidates
            .find(|name| taken.insert(name.clone()))
            .expect("there are more numbers than nodes")
    };
    stems.iter().map(name).collect()
}

/// A site's label as the graph spells it, if it has one.
pub(super) fn spelling(site: &Site) -> Option<String> {
    let label = html_escape::decode_html_entities(site.label.trim());
    (!matches!(&*label, "" | "None")).then(|| label.into())
}

/// Lists each label that differs from its name by more than `-` for a space.
fn report(sites: &[Site], names: &[String], notes: &mut Notes) {
    let renamed = sites.iter().zip(names).filter_map(|(site, name)| {
        let label = spelling(site).filter(|label| label.replace(' ', "-") != *name)?;
        Some(format!("\"{label}\" to {name}"))
    });
    let renamed = Vec::from_iter(renamed).join(", ");
    if !renamed.is_empty() {
        notes.changes.push(format!("renamed {renamed}"));
    }
}

/// How a lab file uses names.
#[derive(Default)]
struct Usage {
    /// Every word of its keys and values.
    words: HashSet<String>,
    /// The values of its links and steps that may name a node, but for the keys of its `nodes`.
    undeclared: HashSet<String>,
    /// The hosts, LANs and switches that it declares and links.
    own_nodes: HashSet<String>,
}

impl Usage {
    fn of(Importer { lab, source }: Importer) -> Self {
        let mut usage = Self::default();
        let file: Tree = crate::yaml::parse(&source.text).unwrap_or_default();
        for (key, may_refer) in [("defaults", false), ("nodes", false), ("links", true)] {
            file.get(key).inspect(|tree| usage.add(tree, may_refer));
        }
        let linked = usage.undeclared.clone();
        file.get("test").inspect(|tree| usage.add(tree, true));
        for (name, node) in &lab.nodes {
            usage.undeclared.remove(name.as_str());
            let kind = node.as_ref().and_then(|node| node.kind);
            if kind.is_some_and(|kind| !kind.is_router()) && linked.contains(name.as_str()) {
                usage.own_nodes.insert(name.value.clone());
            }
        }
        usage
    }

    fn add(&mut self, tree: &Tree, may_refer: bool) {
        match &tree.value {
            Value::Empty => {}
            Value::Text(text) => {
                self.add_words(text);
                let node = text.split(':').next().filter(|_| may_refer);
                self.undeclared.extend(node.map(String::from));
            }
            Value::List(items) => items.iter().for_each(|item| self.add(item, may_refer)),
            Value::Map(entries) => {
                for (key, value) in entries {
                    self.add_words(key);
                    self.add(value, may_refer && !FREE_TEXT.contains(&key.as_str()));
                }
            }
        }
    }

    fn add_words(&mut self, text: &str) {
        let words = text.split(|c| !is_name_character(c));
        self.words.extend(words.map(String::from));
    }

    /// A file that refers to the new name without declaring it cannot be from before the change.
    fn needs(&self, former: &str, new: &str) -> bool {
        self.own_nodes.contains(new)
            || self.words.contains(former) && !self.undeclared.contains(new)
    }
}
