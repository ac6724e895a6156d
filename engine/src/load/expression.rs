//! The operands of primitives, conditions and parser operations.

use super::headers::{Field, Header, Stack, Union};
use super::json::Json;
use super::lowering::{FAULT, Lowering};
use super::text::{self, string, typed, unknown, unsupported};
use super::{Cause, Result};
use crate::Value;
use crate::bits::Slot;
use crate::ir::{Binary, Expr, Op, Place};

pub enum Operand {
    /// A number or a truth value.
    Value(Expr),
    Field(Field),
    Header(Header),
    Union(Union),
    Stack(Stack),
}

impl Operand {
    fn into_value(self) -> Result<Expr> {
        match self {
            Self::Value(value) => Ok(value),
            Self::Field(field) => Ok(field.value()),
            _ => Err(Cause::HeaderAsValue),
        }
    }
}

impl Lowering<'_> {
    pub fn value(&mut self, json: &Json) -> Result<Expr> {
        self.operand(json)?.into_value()
    }

    /// Lowers an operand that must be a constant, and returns its value.
    pub fn constant(&mut self, json: &Json) -> Result<u32> {
        self.value(json)?.constant().ok_or(Cause::NotAConstant)
    }

    pub fn field(&mut self, json: &Json) -> Result<Field> {
        match self.operand(json)? {
            Operand::Field(field) => Ok(field),
            _ => Err(Cause::NotAField),
        }
    }

    pub fn header(&mut self, json: &Json) -> Result<Header> {
        match self.operand(json)? {
            Operand::Header(header) => Ok(header),
            _ => Err(Cause::NotAHeader),
        }
    }

    pub fn union(&mut self, json: &Json) -> Result<Union> {
        match self.operand(json)? {
            Operand::Union(union) => Ok(union),
            _ => Err(Cause::NotAUnion),
        }
    }

    pub fn stack(&mut self, json: &Json) -> Result<Stack> {
        match self.operand(json)? {
            Operand::Stack(stack) => Ok(stack),
            _ => Err(Cause::NotAStack),
        }
    }

    pub fn operand(&mut self, json: &Json) -> Result<Operand> {
        let (kind, value) = typed(json)?;
        let last = |this: &Self| {
            let stack = this.layout.stack(string(&value[0])?)?;
            Ok::<_, Cause>(stack.element(stack.last_index(), this.out_of_bounds))
        };
        Ok(match kind {
            "expression" if value["op"].is_null() => self.operand(value)?,
            "expression" => self.operation(value)?,
            "hexstr" => Operand::Value(literal(string(value)?)?),
            "bool" => Operand::Value(Expr::number(*value == true)),
            "runtime_data" | "local" => {
                let position = text::number(value)?;
                let argument = self.arguments.get(position as usize);
                Operand::Value(
                    argument
                        .ok_or_else(|| unknown("parameter", position))?
                        .clone(),
                )
            }
            "lookahead" => {
                Operand::Field(self.lookahead(text::number(&value[0])?, text::number(&value[1])?)?)
            }
            "field" => Operand::Field(
                self.layout
                    .header(string(&value[0])?)?
                    .field(string(&value[1])?)?,
            ),
            "stack_field" => Operand::Field(last(self)?.members[0].field(string(&value[1])?)?),
            "union_stack_field" => Operand::Field(
                last(self)?
                    .member(string(&value[1])?)?
                    .field(string(&value[2])?)?,
            ),
            "header" => Operand::Header(self.layout.header(string(value)?)?),
            "header_union" => Operand::Union(self.layout.union(string(value)?)?),
            "header_stack" | "header_union_stack" => {
                Operand::Stack(self.layout.stack(string(value)?)?)
            }
            _ => return Err(unsupported("operand type", kind)),
        })
    }

    fn lookahead(&mut self, offset: u32, width: u32) -> Result<Field> {
        let too_short = self.too_short.ok_or(Cause::LookaheadOutsideParser)?;
        let slot = Slot::packed(offset % 8, text::width(width)?);
        let word = self.temporary(slot.end().div_ceil(64))?;
        self.push(Op::Read {
            skip: offset / 8,
            bytes: slot.end().div_ceil(8),
            word,
            too_short,
        });
        Ok(Field {
            place: Place::frame(slot.at(word)),
            signed: false,
            length: None,
            valid: None,
        })
    }

    /// Lowers an operator. Those on headers and stacks are here, and the others are in
    /// [`arithmetic`].
    fn operation(&mut self, json: &Json) -> Result<Operand> {
        let (op, left, right) = (string(&json["op"])?, &json["left"], &json["right"]);
        Ok(match op {
            "access_field" => {
                Operand::Field(self.header(left)?.field_at(text::number(right)? as usize)?)
            }
            "access_union_header" => {
                let position = text::number(right)?;
                let member = self.union(left)?.members.into_iter().nth(position as usize);
                Operand::Header(member.ok_or_else(|| unknown("union member", position))?)
            }
            "dereference_header_stack" | "dereference_union_stack" => {
                let stack = self.stack(left)?;
                let mut element = stack.element(self.value(right)?, self.out_of_bounds);
                match stack.of_unions {
                    true => Operand::Union(element),
                    false => Operand::Header(element.members.remove(0)),
                }
            }
            "last_stack_index" => Operand::Value(self.stack(right)?.last_index().slice(0, 64)),
            "size_stack" => Operand::Value(self.stack(right)?.next.load()),
            "valid" => Operand::Value(self.header(right)?.is_valid()),
            "valid_union" => {
                let valid: Vec<_> = self
                    .union(right)?
                    .members
                    .iter()
                    .map(Header::is_valid)
                    .collect();
                Operand::Value(Expr::join(Binary::Or, &valid))
            }
            "==" | "!=" => {
                let equal = equal(self.operand(left)?, self.operand(right)?)?;
                Operand::Value(if op == "==" {
                    equal
                } else {
                    equal.equals_zero()
                })
            }
            "?" => Operand::Value(
                self.value(&json["cond"])?
                    .choose(self.value(left)?, self.value(right)?),
            ),
            _ if left.is_null() => Operand::Value(unary(op, self.value(right)?)?),
            _ => Operand::Value(arithmetic(op, self.value(left)?, self.value(right)?)?),
        })
    }
}

pub fn literal(text: &str) -> Result<Expr> {
    let (magnitude, negative) = text::signed_hex(text)?;
    Ok(if negative {
        Expr::from(magnitude).negated()
    } else {
        magnitude.into()
    })
}

fn unary(op: &str, value: Expr) -> Result<Expr> {
    Ok(match op {
        "+" | "b2d" => value,
        "-" => value.negated(),
        "~" => value.complement(),
        "not" => value.equals_zero(),
        "d2b" => value.nonzero(),
        _ => return Err(unsupported("unary operator", op)),
    })
}

fn arithmetic(op: &str, left: Expr, right: Expr) -> Result<Expr> {
    let width = || {
        let width = right.constant().filter(|&width| width > 0);
        text::width(width.ok_or_else(|| Cause::WidthNotConstant(op.into()))?)
    };
    let clamp = |value: Expr, low, high| value.binary(Binary::Max, low).binary(Binary::Min, high);
    Ok(match op {
        "+" => left.plus(right),
        "-" => left.minus(right),
        "*" => left.binary(Binary::Multiply, right),
        "/" | "%" => {
            if left.range.bits.max(right.range.bits) > 64 {
                return Err(Cause::DivisionTooWide(op.into()));
            }
            let zero = Expr::number(0_u8);
            let defined = left
                .clone()
                .less_than(zero.clone())
                .equals_zero()
                .and(zero.less_than(right.clone()));
            let op = if op == "/" {
                Binary::Divide
            } else {
                Binary::Remainder
            };
            left.slice(0, 64)
                .binary(op, right.slice(0, 64))
                .require(defined, FAULT)
        }
        "&" => left.binary(Binary::And, right),
        "|" => left.binary(Binary::Or, right),
        "^" => left.binary(Binary::Xor, right),
        "<<" => left.binary(Binary::ShiftLeft, right),
        ">>" => left.binary(Binary::ShiftRight, right),
        "<" => left.less_than(right),
        ">" => right.less_than(left),
        "<=" => right.less_than(left).equals_zero(),
        ">=" => left.less_than(right).equals_zero(),
        "and" => left.and(right),
        "or" => left.or(right),
        "two_comp_mod" => left.signed(width()?),
        "usat_cast" => {
            let width = width()?;
            clamp(left, Expr::number(0_u8), Value::ones(width).into()).slice(0, width)
        }
        "sat_cast" => {
            let width = width()?;
            let highest = Expr::from(Value::ones(width - 1));
            clamp(left, highest.clone().complement(), highest).signed(width)
        }
        _ => return Err(unsupported("operator", op)),
    })
}

/// Compares two operands. As in BMv2, an invalid header equals nothing, not even itself.
fn equal(left: Operand, right: Operand) -> Result<Expr> {
    let headers = |(a, b): (&Header, &Header)| {
        let difference = |word| a.word(word).load().binary(Binary::Xor, b.word(word).load());
        let differences: Vec<_> = (1..a.shape.words).map(difference).collect();
        a.is_valid()
            .and(b.is_valid())
            .and(Expr::join(Binary::Or, &differences).equals_zero())
    };
    Ok(match (left, right) {
        (Operand::Header(a), Operand::Header(b)) if a.shape.has_same_layout(&b.shape) => {
            headers((&a, &b))
        }
        (Operand::Union(a), Operand::Union(b)) if a.has_same_layout(&b) => Expr::join(
            Binary::Or,
            &a.members
                .iter()
                .zip(&b.members)
                .map(headers)
                .collect::<Vec<_>>(),
        ),
        (left, right) => left.into_value()?.equals(right.into_value()?),
    })
}
