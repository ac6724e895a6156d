//! Actions and their primitives.

use super::expression::Operand;
use super::headers::Header;
use super::json::{self, Json};
use super::lowering::{FAULT, Lowering};
use super::text::{self, string, unknown};
use super::{Cause, Result};
use crate::frame;
use crate::ir::{Binary, Expr, Label, Op, Place};
use crate::log::{LogLevel, Piece};

/// The bits of a clone session's id that BMv2 looks at.
const SESSION_BITS: u32 = 15;

impl Lowering<'_> {
    /// Writes an action's body. After an `exit` in it, control goes to `exit`.
    pub fn action(
        &mut self,
        action: &json::Action,
        arguments: Vec<Expr>,
        exit: Label,
    ) -> Result<()> {
        self.log_action(action, &arguments)?;
        self.arguments = arguments;
        let is = |primitive: &Json, op: &str| primitive["op"] == op;
        let has = |op| action.primitives.iter().any(|primitive| is(primitive, op));
        // As in BMv2, `exit` takes effect only when the action ends.
        let exited = if has("exit") {
            Some(self.store_words(vec![Expr::number(0_u8)])?)
        } else {
            None
        };
        let labels: Vec<Label> = match has("_jump") || has("_jump_if_zero") {
            true => (0..=action.primitives.len())
                .map(|_| self.label())
                .collect(),
            false => Vec::new(),
        };
        let target = |this: &mut Self, json| {
            Ok::<_, Cause>(labels[(this.constant(json)? as usize).min(labels.len() - 1)])
        };

        for (position, primitive) in action.primitives.iter().enumerate() {
            labels
                .get(position)
                .into_iter()
                .for_each(|&label| self.push(Op::Label(label)));
            let parameters = &primitive["parameters"];
            self.log_statement(&primitive["source_info"])?;
            self.scoped(|this| {
                let op = match (string(&primitive["op"])?, exited) {
                    ("exit", Some(exited)) => Op::Assign(Place::word(exited), Expr::number(1_u8)),
                    ("_jump", _) => Op::Jump(target(this, &parameters[0])?),
                    ("_jump_if_zero", _) => {
                        Op::Unless(this.value(&parameters[0])?, target(this, &parameters[1])?)
                    }
                    _ => return this.primitive(primitive),
                };
                this.push(op);
                Ok(())
            })?;
        }
        labels
            .last()
            .into_iter()
            .for_each(|&label| self.push(Op::Label(label)));
        if let Some(exited) = exited {
            self.push(Op::Unless(Place::word(exited).load().equals_zero(), exit));
        }
        self.arguments.clear();
        Ok(())
    }

    pub fn primitive(&mut self, json: &Json) -> Result<()> {
        let op = string(&json["op"])?;
        match (op, text::list(&json["parameters"])?) {
            ("assign" | "assign_VL", [target, source]) => self.assignment(target, source)?,
            ("assign_header", [target, source]) => {
                let (target, source) = (self.header(target)?, self.header(source)?);
                self.assign_header(target, source)?;
            }
            ("assign_union", [target, source]) => {
                let (target, source) = (self.union(target)?, self.union(source)?);
                self.assign_union(target, source)?;
            }
            ("assign_header_stack" | "assign_union_stack", [target, source]) => {
                let (target, source) = (self.stack(target)?, self.stack(source)?);
                self.assign_stack(&target, &source)?;
            }
            ("add_header", [header]) => self
                .header(header)
                .and_then(|header| self.add_header(header))?,
            ("remove_header", [header]) => self
                .header(header)
                .and_then(|header| self.remove_header(header))?,
            ("push" | "pop", [stack, count]) => {
                let (stack, count) = (self.stack(stack)?, self.constant(count)?);
                if op == "push" {
                    self.push_front(&stack, count)
                } else {
                    self.pop_front(&stack, count)
                }
            }

            ("mark_to_drop", [header]) => self
                .header(header)
                .and_then(|header| self.mark_to_drop(&header))?,
            ("drop", []) => self.mark_to_drop(&self.layout.header("standard_metadata")?)?,
            ("clone_ingress_pkt_to_egress" | "clone_egress_pkt_to_egress", [session, list]) => {
                let session = self.value(session)?.slice(0, SESSION_BITS);
                self.assign(
                    Place::word(frame::CLONE_SESSION),
                    session.plus(Expr::number(1_u8)),
                );
                self.request(frame::CLONE_LIST, &self.json.field_lists, list)?;
            }
            ("resubmit", [list]) => {
                self.request(frame::RESUBMIT_LIST, &self.json.field_lists, list)?
            }
            ("recirculate", [list]) => {
                self.request(frame::RECIRCULATE_LIST, &self.json.field_lists, list)?
            }
            ("generate_digest", [_receiver, list]) => {
                self.request(frame::DIGEST, &self.json.learn_lists, list)?
            }
            ("truncate", [length]) => {
                let (cut, asked) = (
                    Place::word(frame::TRUNCATE),
                    self.value(length)?.complement().slice(0, 64),
                );
                self.assign(cut.clone(), cut.load().binary(Binary::Max, asked));
            }

            ("count", [counter, index]) => self.count(counter, index)?,
            ("execute_meter", [meter, index, colour]) => {
                self.execute_meter(meter, index, colour)?
            }
            ("register_read", [target, register, index]) => {
                let target = self.field(target)?.place;
                self.with_register(register, index, |cell| Op::Assign(target, cell.load()))?;
            }
            ("register_write", [register, index, value]) => {
                let value = self.value(value)?;
                self.with_register(register, index, |cell| Op::Assign(cell, value))?;
            }
            ("modify_field_with_hash_based_offset", [target, base, calculation, size]) => {
                let hash = self.named_hash(string(&calculation["value"])?)?;
                let offset = hash.binary(Binary::Remainder, self.value(size)?.slice(0, 64));
                let (target, base) = (self.field(target)?, self.value(base)?.slice(0, 64));
                self.assign(target.place, base.plus(offset).slice(0, 64));
            }
            ("modify_field_rng_uniform", [target, low, high]) => self.random(target, low, high)?,

            ("assert" | "assume", [condition]) => {
                let (source, failed) = (&json["source_info"], self.value(condition)?.equals_zero());
                let message = match source["filename"].as_str() {
                    Some(file) => format!("{op} failed in {file}, line {}", source["line"]),
                    None => format!("{op} failed"),
                };
                self.when(failed, |this| {
                    this.log_message(LogLevel::Info, vec![Piece::Text(message)])?;
                    this.push(Op::Jump(FAULT));
                    Ok(())
                })?;
            }
            ("log_msg", [format, values]) => {
                // Where there are no values, p4c writes an empty object.
                let values = values["value"].as_array().map_or(&[][..], Vec::as_slice);
                self.log(string(&format["value"])?, values)?;
            }
            (_, parameters) => {
                return Err(Cause::UnsupportedPrimitive {
                    name: op.into(),
                    parameters: parameters.len(),
                });
            }
        }
        Ok(())
    }

    pub fn assignment(&mut self, target: &Json, source: &Json) -> Result<()> {
        let target = self.field(target)?;
        match self.operand(source)? {
            Operand::Field(source) => self.assign_field(target, &source),
            Operand::Value(value) => self.assign(target.place, value),
            _ => return Err(Cause::HeaderAssignedToField),
        }
        Ok(())
    }

    fn mark_to_drop(&mut self, metadata: &Header) -> Result<()> {
        self.assign(
            metadata.field("egress_spec")?.place,
            Place::word(frame::DROP_PORT).load(),
        );
        if let Ok(group) = metadata.field("mcast_grp") {
            self.set(group.place, 0);
        }
        Ok(())
    }

    /// Emits a request for a clone, resubmission, recirculation or digest, by storing the id of its
    /// field list in `word`.
    fn request(&mut self, word: u32, lists: &[json::FieldList], id: &Json) -> Result<()> {
        let id = self.constant(id)?;
        let position = match lists.iter().position(|list| list.id == id) {
            Some(position) => position as u32 + 1,
            None if id == 0 => 0,
            None => return Err(unknown("field list", id)),
        };
        self.set(Place::word(word), position);
        Ok(())
    }
}
