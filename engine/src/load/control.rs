//! Ingress and egress: a graph of conditions and tables, with each table's actions inlined.

use foldhash::HashMap;

use super::calculation::{Bits, pack};
use super::expression::literal;
use super::lowering::{Lowering, forward_order};
use super::text::unknown;
use super::{At, Cause, Located, Result, json};
use crate::frame::{HIT, RESULT, SELECTOR};
use crate::ir::{Binary, Expr, Kind, Label, Op, Place, Range};
use crate::table::row;
use crate::{ActionId, Id, LogLevel, TableId};

#[derive(Clone, Copy)]
enum Node<'a> {
    Table(&'a json::Table),
    Condition(&'a json::Conditional),
}

impl<'a> Node<'a> {
    fn name(self) -> &'a str {
        match self {
            Self::Table(table) => &table.name,
            Self::Condition(condition) => &condition.name,
        }
    }

    fn kind(self) -> &'static str {
        match self {
            Self::Table(_) => "table",
            Self::Condition(_) => "condition",
        }
    }

    fn successors(self) -> Vec<&'a Option<String>> {
        match self {
            Self::Table(table) => table
                .next_tables
                .values()
                .chain([&table.base_default_next])
                .collect(),
            Self::Condition(condition) => vec![&condition.true_next, &condition.false_next],
        }
    }
}

/// The label of each node of a pipeline, and of its end.
struct NodeLabels<'a> {
    by_name: HashMap<&'a str, Label>,
    end: Label,
}

impl NodeLabels<'_> {
    /// The label of a node, which must exist, or of the pipeline's end for `None`.
    fn label(&self, node: &Option<String>) -> Label {
        node.as_ref().map_or(self.end, |name| self.by_name[&**name])
    }
}

impl<'a> Lowering<'a> {
    pub fn pipeline(&mut self, pipeline: &'a json::Pipeline) -> Located<()> {
        let Some(start) = &pipeline.init_table else {
            return Ok(());
        };
        let tables = pipeline.tables.iter().map(Node::Table);
        let nodes: Vec<Node> = tables
            .chain(pipeline.conditionals.iter().map(Node::Condition))
            .collect();
        let positions: HashMap<&str, usize> =
            nodes.iter().map(|node| node.name()).zip(0..).collect();
        let position = |name: &String| {
            positions
                .get(&**name)
                .copied()
                .ok_or_else(|| unknown("table or condition", name))
        };
        let successors = nodes.iter().map(|node| {
            let next = node.successors().into_iter().flatten().map(position);
            next.collect::<Result<Vec<_>>>()
                .at(node.kind(), node.name())
        });
        let successors = successors.collect::<Located<Vec<_>>>()?;
        let start = position(start).at("pipeline", &pipeline.name)?;

        let labels = NodeLabels {
            by_name: nodes
                .iter()
                .map(|node| (node.name(), self.label()))
                .collect(),
            end: self.label(),
        };
        for node in forward_order(start, &successors)
            .into_iter()
            .map(|index| nodes[index])
        {
            self.push(Op::Label(labels.by_name[node.name()]));
            let lowered = self.scoped(|this| match node {
                Node::Table(table) => this.table(table, &labels),
                Node::Condition(condition) => {
                    let holds = this.value(&condition.expression)?;
                    this.log_condition(condition, &holds)?;
                    this.push(Op::Unless(holds, labels.label(&condition.false_next)));
                    this.push(Op::Jump(labels.label(&condition.true_next)));
                    Ok(())
                }
            });
            lowered.at(node.kind(), node.name())?;
        }
        self.push(Op::Label(labels.end));
        Ok(())
    }

    fn table(&mut self, table: &json::Table, labels: &NodeLabels) -> Result<()> {
        let schema = &self.model.schema;
        let id = schema
            .tables
            .find(&table.name)
            .expect("every table is declared");
        let info = &schema.tables[id];
        let fixed_default = table.default_entry.as_ref().filter(|_| info.const_default);
        // p4c wraps every plain statement in such a table.
        if let Some(call) = fixed_default.filter(|_| info.key.is_empty()) {
            return self.run_default(table, call, labels);
        }
        let is_plain = !(info.const_entries || info.direct_counter || info.profile.is_some());
        if let Some(call) = fixed_default.filter(|_| is_plain && self.log_level == LogLevel::Info) {
            self.skip_if_empty(table, id, call, labels)?;
        }

        let schema = &self.model.schema;
        let info = &schema.tables[id];
        let actions = info
            .profile
            .map_or(&info.actions, |profile| &schema.profiles[profile].actions)
            .clone();
        let row = self.temporary(row::words(schema, &actions) as u32)?;
        self.select_member(table)?;
        let key = self.key(table, id)?;
        self.log_lookup(table, id, key)?;
        let actions: Vec<_> = actions
            .into_iter()
            .map(|action| (action, self.label()))
            .collect();
        let no_action = self.label();
        self.push(Op::Apply {
            table: id,
            key,
            row,
            actions: actions.clone(),
            otherwise: no_action,
        });

        let hit = Place::number(HIT, 1).load();
        for (action, label) in actions {
            self.push(Op::Label(label));
            self.store_colour(table, hit.clone())?;
            let slots = row::argument_slots(&self.model.schema.actions[action]).enumerate();
            let arguments = slots.map(|(position, slot)| {
                let bits = Place::frame(slot.at(row)).load();
                if self.signed_parameters.contains(&(action, position)) {
                    bits.signed(slot.width)
                } else {
                    bits
                }
            });
            self.run(table, action, arguments.collect(), hit.clone(), labels)?;
        }
        self.push(Op::Label(no_action));
        self.store_colour(table, hit.clone())?;
        self.jump_to_next(table, None, hit, labels);
        Ok(())
    }

    fn run_default(
        &mut self,
        table: &json::Table,
        call: &json::Call,
        labels: &NodeLabels,
    ) -> Result<()> {
        let arguments = call.action_data.iter().map(|text| literal(text));
        let (action, arguments) = (
            self.action_id(call.action_id)?,
            arguments.collect::<Result<_>>()?,
        );
        self.run(table, action, arguments, Expr::number(0_u8), labels)
    }

    /// Emits a check that skips the lookup while the table is empty. Many tables, such as access
    /// lists, are empty most of the time, and then need neither a key nor a call into Rust.
    fn skip_if_empty(
        &mut self,
        table: &json::Table,
        id: TableId,
        default: &json::Call,
        labels: &NodeLabels,
    ) -> Result<()> {
        let cell = self.model.cell_words as u32;
        self.model.cell_words += 1;
        self.model.tables[id.index()].occupied = Some(cell);
        let occupied = Expr::new(Kind::IsOccupied(id), Range::unsigned(1));
        let (empty, look_up) = (self.label(), self.label());
        self.push(Op::Unless(occupied, empty));
        self.push(Op::Jump(look_up));
        self.push(Op::Label(empty));
        self.run_default(table, default, labels)?;
        self.push(Op::Label(look_up));
        Ok(())
    }

    fn run(
        &mut self,
        table: &json::Table,
        action: ActionId,
        arguments: Vec<Expr>,
        hit: Expr,
        labels: &NodeLabels,
    ) -> Result<()> {
        let action = &self.json.actions[action.index()];
        let lowered = self.scoped(|this| this.action(action, arguments, labels.end));
        lowered.map_err(|cause| Cause::InAction {
            name: action.name.clone(),
            cause: cause.into(),
        })?;
        self.jump_to_next(table, Some(&action.name), hit, labels);
        Ok(())
    }

    fn jump_to_next(
        &mut self,
        table: &json::Table,
        action: Option<&str>,
        hit: Expr,
        labels: &NodeLabels,
    ) {
        let next = |name| table.next_tables.get(name);
        let otherwise = match (next("__HIT__"), next("__MISS__")) {
            (Some(after_hit), Some(after_miss)) => {
                self.push(Op::Unless(hit, labels.label(after_miss)));
                after_hit
            }
            _ => action.and_then(next).unwrap_or(&table.base_default_next),
        };
        self.push(Op::Jump(labels.label(otherwise)));
    }

    /// Builds the packet's key in the frame, and returns its first word.
    fn key(&mut self, table: &json::Table, id: TableId) -> Result<u32> {
        let layout = &self.model.tables[id.index()].key;
        let mut fields: Vec<_> = table
            .key
            .iter()
            .zip(&layout.slots)
            .zip(&layout.masks)
            .collect();
        fields.sort_by_key(|((_, slot), _)| (slot.offset, slot.width));
        let (mut parts, mut end) = (Vec::new(), 0);
        for ((field, slot), mask) in fields {
            let bits = self.layout.field(&field.target)?.key_bits();
            let value = mask.iter().fold(bits, |bits, mask| {
                bits.binary(Binary::And, mask.clone().into())
            });
            parts.extend([
                Bits::zeros(slot.offset - end),
                Bits {
                    value,
                    width: slot.width,
                },
            ]);
            end = slot.end();
        }
        self.store_words(pack(&parts, 64))
    }

    fn select_member(&mut self, table: &json::Table) -> Result<()> {
        let mut profiles = self
            .json
            .pipelines
            .iter()
            .flat_map(|pipeline| &pipeline.action_profiles);
        let profile = profiles.find(|profile| Some(&profile.name) == table.action_profile.as_ref());
        if let Some(selector) = profile.and_then(|profile| profile.selector.as_ref()) {
            let hash = self.hash(selector)?;
            self.assign(Place::number(SELECTOR, 32), hash);
        }
        Ok(())
    }

    /// Stores the direct meter's colour after a hit. That happens whether or not the action reads
    /// it.
    fn store_colour(&mut self, table: &json::Table, hit: Expr) -> Result<()> {
        let meter = table
            .direct_meters
            .as_ref()
            .map(|name| self.declared_meter(name))
            .transpose()?;
        let Some(target) = meter.and_then(|meter| meter.result_target.as_ref()) else {
            return Ok(());
        };
        let target = self.layout.field(target)?.place;
        self.when(hit, |this| {
            this.assign(target, Place::word(RESULT).load());
            Ok(())
        })
    }
}
