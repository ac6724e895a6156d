//! Turns the host names that isisd prints back into system ids.

use std::collections::BTreeMap;

use crate::backups::link_state::{Node, SystemId};

/// An LSP's id shows at most this much of a name.
const SHOWN_LENGTH: usize = 14;

/// The systems that have each name, of which there should be one.
pub struct Names<'a>(BTreeMap<&'a str, Vec<SystemId>>);

impl<'a> Names<'a> {
    /// Reads the answer to `show isis hostname`, whose rows are a level or `*`, an id and a name.
    pub fn parse(table: &'a str) -> Self {
        let row = |line: &'a str| {
            let (_level, rest) = line.trim().split_once(' ')?;
            let (id, name) = rest.trim().split_once(' ')?;
            Some((name.trim(), system_id(id)?))
        };
        let mut names = BTreeMap::<_, Vec<_>>::new();
        for (name, id) in table.lines().filter_map(row) {
            let ids = names.entry(name).or_default();
            ids.extend((!ids.contains(&id)).then_some(id));
        }
        Self(names)
    }

    /// The system with this id or whole name, unless several have the name.
    pub fn system(&self, name: &str) -> Option<SystemId> {
        match self.0.get(name).map(Vec::as_slice) {
            Some(&[only]) => Some(only),
            Some(_) => None,
            None => system_id(name),
        }
    }

    /// The system that an LSP's id names. If the name was cut, the LSP's own `hostname` tells it from others.
    pub fn origin(&self, shown: &str, hostname: Option<&str>) -> Option<SystemId> {
        if shown.len() < SHOWN_LENGTH || system_id(shown).is_some() {
            return self.system(shown);
        }
        let mut similar = (self.0.range(shown..).map(|(name, _)| *name))
            .take_while(|name| name.starts_with(shown));
        let only = similar.next().filter(|_| similar.next().is_none());
        self.system(only.or(hostname)?)
    }

    /// Reads a node's id, such as `r4.65` or `0102.5500.0004.00`.
    pub fn node(&self, text: &str) -> Option<Node> {
        let (system, pseudonode) = text.rsplit_once('.')?;
        let pseudonode = u8::from_str_radix(pseudonode, 16).ok()?;
        let system = system_id(system).or_else(|| self.system(system))?;
        Some(Node::System(system, pseudonode))
    }
}

fn system_id(text: &str) -> Option<SystemId> {
    let is_dotted = text.split('.').map(str::len).eq([4; 3]);
    let bytes = is_dotted.then(|| hex::decode(text.replace('.', "")))?;
    bytes.ok()?.try_into().ok()
}
