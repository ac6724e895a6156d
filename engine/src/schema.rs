//! What a program offers to the control plane. Names are those of the JSON, which p4c makes equal
//! to the P4Info's full names.

use std::marker::PhantomData;
use std::ops::Index;

/// The position of an object in its [`Catalog`].
pub trait Id: Copy {
    /// The id of the object at this position.
    fn new(index: usize) -> Self;
    /// The object's position in its catalog.
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl Id for $name {
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// The id of a table.
    TableId,
    /// The id of an action. p4c copies an action for each table that uses it, so one name may have
    /// many ids: find them through [`TableInfo::actions`] or [`ProfileInfo::actions`].
    ActionId,
    /// The id of an action profile or selector.
    ProfileId,
    /// The id of an indexed counter.
    CounterId,
    /// The id of an indexed meter.
    MeterId,
    /// The id of a register array.
    RegisterId,
    /// The id of a parser's value set.
    ValueSetId,
    /// The id of a digest.
    DigestId,
}

/// The objects of one kind. Indexing panics on an id from another program.
#[derive(Debug)]
pub struct Catalog<I, T> {
    names: Vec<String>,
    items: Vec<T>,
    id: PhantomData<I>,
}

impl<I: Id, T> Catalog<I, T> {
    /// Finds the first object with this name.
    pub fn find(&self, name: &str) -> Option<I> {
        let position = self.names.iter().position(|known| known == name);
        position.map(I::new)
    }

    /// An object's name.
    pub fn name(&self, id: I) -> &str {
        &self.names[id.index()]
    }

    /// Every object, in the order of its id.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (I, &T)> {
        let items = self.items.iter().enumerate();
        items.map(|(index, item)| (I::new(index), item))
    }

    pub(crate) fn push(&mut self, name: &str, item: T) -> I {
        self.names.push(name.into());
        self.items.push(item);
        I::new(self.items.len() - 1)
    }
}

impl<I, T> Default for Catalog<I, T> {
    fn default() -> Self {
        Self {
            names: Vec::new(),
            items: Vec::new(),
            id: PhantomData,
        }
    }
}

impl<I: Id, T> Index<I> for Catalog<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.items[id.index()]
    }
}

/// Every object of a program.
#[derive(Debug, Default)]
pub struct Schema {
    /// The tables, including those that p4c makes for itself.
    pub tables: Catalog<TableId, TableInfo>,
    /// Each action's parameters.
    pub actions: Catalog<ActionId, Vec<FieldInfo>>,
    /// The action profiles and selectors.
    pub profiles: Catalog<ProfileId, ProfileInfo>,
    /// Each indexed counter's size.
    pub counters: Catalog<CounterId, u32>,
    /// Each indexed meter's size.
    pub meters: Catalog<MeterId, u32>,
    /// The register arrays.
    pub registers: Catalog<RegisterId, RegisterInfo>,
    /// The value sets.
    pub value_sets: Catalog<ValueSetId, ValueSetInfo>,
    /// The widths of each digest's fields.
    pub digests: Catalog<DigestId, Vec<u32>>,
}

impl Schema {
    /// The action with this name among those of a table or a profile.
    pub fn action(&self, among: &[ActionId], name: &str) -> Option<ActionId> {
        let named = |&id: &ActionId| self.actions.name(id) == name;
        among.iter().copied().find(named)
    }
}

/// A parameter of an action.
#[derive(Clone, Debug)]
pub struct FieldInfo {
    /// The parameter's name.
    pub name: String,
    /// The parameter's width in bits.
    pub width: u32,
}

/// How a table compares one field of its key. p4c writes `optional` as `ternary`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum MatchKind {
    Exact,
    Lpm,
    Ternary,
    Range,
}

/// One field of a table's key. Fields of kind `selector` are not part of it.
#[derive(Clone, Debug)]
pub struct KeyInfo {
    /// The field's name.
    pub name: String,
    /// The field's width in bits.
    pub width: u32,
    /// How the table compares the field with its entries.
    pub kind: MatchKind,
}

/// What the program declares about a table.
#[derive(Clone, Debug)]
pub struct TableInfo {
    /// The key's fields, in order.
    pub key: Vec<KeyInfo>,
    /// The actions that the table may run.
    pub actions: Vec<ActionId>,
    /// The most entries that the table holds.
    pub size: u32,
    /// The action profile that holds the table's actions, if its entries do not name them directly.
    pub profile: Option<ProfileId>,
    /// Whether each entry counts its packets.
    pub direct_counter: bool,
    /// Whether each entry has a meter.
    pub direct_meter: bool,
    /// Whether each entry records when it was last hit.
    pub idle_times: bool,
    /// Whether the table's entries come from the program and cannot change.
    pub const_entries: bool,
    /// Whether the table's default action cannot change.
    pub const_default: bool,
}

impl TableInfo {
    /// Whether entries may overlap, so that [`Key::priority`](crate::Key::priority) decides.
    pub fn has_priorities(&self) -> bool {
        let overlaps =
            |field: &KeyInfo| matches!(field.kind, MatchKind::Ternary | MatchKind::Range);
        self.key.iter().any(overlaps)
    }

    /// Whether a hit changes something of the entry's own.
    pub(crate) fn tracks_usage(&self) -> bool {
        self.direct_counter || self.direct_meter || self.idle_times
    }
}

/// What the program declares about an action profile.
#[derive(Clone, Debug)]
pub struct ProfileInfo {
    /// The actions that a member may hold.
    pub actions: Vec<ActionId>,
    /// Whether the profile has a selector, and so can have groups.
    pub selector: bool,
    /// The most members that the profile holds.
    pub size: u32,
}

/// What the program declares about a register array.
#[derive(Clone, Copy, Debug)]
pub struct RegisterInfo {
    /// The width of a cell in bits.
    pub width: u32,
    /// The number of cells.
    pub size: u32,
}

/// What the program declares about a parser's value set.
#[derive(Clone, Copy, Debug)]
pub struct ValueSetInfo {
    /// The width of a member: its fields joined with no padding, the first one highest.
    pub width: u32,
    /// The most members that the set holds.
    pub size: u32,
}
