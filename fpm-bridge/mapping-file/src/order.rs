//! The order in which tables are written, so that an entry never refers to one that is not there.

use std::collections::HashMap;

use p4runtime::config::{Action, Table};
use p4runtime::{Object, Schema};

use crate::Template;

/// Ranks the tables as the templates name them, but each after those that it `@refers_to`. An action profile has two
/// ranks before its table's: its own for the members, and the next for the groups.
pub(crate) fn ranks<'a>(
    schema: &Schema,
    templates: impl Iterator<Item = &'a Template>,
) -> HashMap<u32, u32> {
    let (mut order, mut visited) = (Vec::new(), Vec::new());
    for template in templates {
        visit(schema, template.table_id, &mut visited, &mut order);
    }
    let mut ranks = HashMap::new();
    for (table, rank) in order.into_iter().zip((0..).step_by(3)) {
        ranks.entry(table.implementation_id).or_insert(rank);
        ranks.insert(table.id(), rank + 2);
    }
    ranks
}

fn visit<'a>(schema: &'a Schema, id: u32, visited: &mut Vec<u32>, order: &mut Vec<&'a Table>) {
    let Some(table) = schema
        .get::<Table>(id)
        .ok()
        .filter(|_| !visited.contains(&id))
    else {
        return;
    };
    visited.push(id);
    let actions = table
        .action_refs
        .iter()
        .filter_map(|it| schema.get::<Action>(it.id).ok());
    let of_params = actions
        .flat_map(|action| &action.params)
        .flat_map(|param| &param.annotations);
    let of_key = table
        .match_fields
        .iter()
        .flat_map(|field| &field.annotations);
    for annotation in of_key.chain(of_params) {
        let referred = annotation
            .strip_prefix("@refers_to(")
            .and_then(|rest| rest.split(',').next());
        if let Some(referred) = referred.and_then(|name| schema.table(name.trim()).ok()) {
            visit(schema, Object::id(referred), visited, order);
        }
    }
    order.push(table);
}
