//! A mapping file lists, for each kind of FIB object, the entries that stand for it in a user's program.
//! This crate reads such a file, checks it against the program's P4Info, and fills in its values.
//!
//! It is internal, and its names may change. Programs build on the `supernode` library.

mod check;
mod kind;
mod order;
mod spec;
mod template;
mod variable;

use std::collections::HashMap;
use std::sync::Arc;

use p4runtime::Schema;

pub use spec::{Mistake, json_schema};
pub use template::{Indirection, Template};
pub use variable::{Values, Variable};

/// The most that a group's weights may add up to, and so the most `member` entries that it has.
pub const MOST_SLOTS: u32 = 256;

/// A mapping file that suits its program.
#[derive(Debug)]
pub struct MappingFile {
    /// The P4Info that the file was checked against.
    pub schema: Arc<Schema>,
    /// The entries that are written once.
    pub constants: Vec<Template>,
    /// The entries of each of the router's interfaces.
    pub interface: Vec<Template>,
    /// The entries of each neighbour that packets are sent to.
    pub next_hop: Vec<Template>,
    /// The entries of each slot of a group.
    pub member: Vec<Template>,
    /// The entries of each group.
    pub group: Vec<Template>,
    /// The route tables of IPv4 and of IPv6.
    pub routes: [Option<RouteTable>; 2],
    /// The number of slots in every group, if it is fixed.
    pub slots: Option<u32>,
    /// Whether the switch takes members of unequal weight.
    pub has_weights: bool,
    /// The number of templates that give each group a group of an action selector.
    pub selectors: u32,
    /// The place of each table and action profile in the order of writing, by its id.
    pub ranks: HashMap<u32, u32>,
}

/// How a program holds the routes of one family.
#[derive(Debug)]
pub struct RouteTable {
    /// The entry of a route that forwards. Its key lacks the prefix.
    pub route: Template,
    /// The entry of a blackhole route.
    pub drop: Option<Template>,
    /// The id of the key's field that holds the prefix.
    pub prefix_field: u32,
}

impl MappingFile {
    /// The templates of everything but routes, in the order of the kinds.
    pub fn templates(&self) -> impl Iterator<Item = &Template> + Clone {
        let kinds = [
            &self.constants,
            &self.interface,
            &self.next_hop,
            &self.member,
            &self.group,
        ];
        kinds.into_iter().flatten()
    }

    /// The templates of the routes that forward.
    pub fn route_templates(&self) -> impl Iterator<Item = &Template> + Clone {
        self.routes.iter().flatten().map(|table| &table.route)
    }

    /// Whether the program shares a route's packets among its next hops. If not, it uses the first.
    pub fn is_multipath(&self) -> bool {
        let has_set = |template: &Template| {
            matches!(
                template.indirection,
                Indirection::Selector { .. } | Indirection::OneShot { .. }
            )
        };
        !self.member.is_empty() || self.group.iter().chain(self.route_templates()).any(has_set)
    }
}
