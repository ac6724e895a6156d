//! Headers, fields, unions and stacks, as places in the frame.

use std::rc::Rc;

use super::shape::Shape;
use super::text::unknown;
use super::{Cause, Result};
use crate::bits::Slot;
use crate::frame::{self, Standard};
use crate::ir::{Expr, Index, Label, Place};
use crate::service::WireField;

/// The word of a header that holds its varbit's length in bytes. Word 0 is its validity.
const VARBIT_LENGTH: u32 = 1;

#[derive(Clone)]
pub struct Field {
    pub place: Place,
    pub signed: bool,
    /// For a varbit, the place of its length in bytes.
    pub length: Option<Place>,
    /// The place of its header's validity. Metadata and `$valid$` itself have none, since they
    /// always count.
    pub valid: Option<Place>,
}

impl Field {
    pub fn value(&self) -> Expr {
        let bits = self.place.load();
        if self.signed {
            bits.signed(self.width())
        } else {
            bits
        }
    }

    pub fn width(&self) -> u32 {
        self.place.slot.width
    }

    /// The field's value in a table's key, which is zero if its header is invalid.
    pub fn key_bits(&self) -> Expr {
        match &self.valid {
            Some(valid) => self
                .place
                .load()
                .binary(crate::ir::Binary::And, valid.load().negated()),
            None => self.place.load(),
        }
    }

    pub fn slot(&self) -> Result<Slot> {
        self.place.fixed().ok_or(Cause::RunTimeIndex)
    }

    pub fn wire_field(&self) -> Result<WireField> {
        let word = |place: &Place| place.slot.at(place.base).offset / 64;
        Ok(WireField {
            slot: self.slot()?,
            length: self.length.as_ref().map(word),
            valid: self.valid.as_ref().map(word),
        })
    }
}

#[derive(Clone)]
pub struct Header {
    pub shape: Rc<Shape>,
    /// The header's first word, which holds its validity.
    pub valid: Place,
    /// The distance in words from this header to each other member of its union.
    pub union_siblings: Rc<[i32]>,
}

impl Header {
    pub fn new(shape: Rc<Shape>, word: u32) -> Self {
        Self {
            shape,
            valid: Place {
                base: word,
                ..Place::number(0, 1)
            },
            union_siblings: Rc::new([]),
        }
    }

    pub fn word(&self, word: u32) -> Place {
        self.valid.with(Slot::alone(word, 64))
    }

    pub fn is_valid(&self) -> Expr {
        if self.shape.metadata {
            Expr::number(1_u8)
        } else {
            self.valid.load()
        }
    }

    pub fn varbit_length(&self) -> Option<Place> {
        self.shape
            .varbit_bytes
            .map(|_| self.valid.with(Slot::alone(VARBIT_LENGTH, 32)))
    }

    /// The header's length on the wire, in bytes.
    pub fn bytes(&self) -> Expr {
        let fixed = Expr::number(self.shape.fixed_bytes);
        self.varbit_length()
            .into_iter()
            .fold(fixed, |fixed, length| fixed.plus(length.load()))
    }

    pub fn field(&self, name: &str) -> Result<Field> {
        let position = self
            .shape
            .members
            .iter()
            .position(|member| member.name == name);
        self.field_at(position.ok_or_else(|| unknown("field", name))?)
    }

    pub fn field_at(&self, position: usize) -> Result<Field> {
        let member = self
            .shape
            .members
            .get(position)
            .ok_or_else(|| unknown("field", position))?;
        let always_counts = self.shape.metadata || position == self.shape.members.len() - 1;
        Ok(Field {
            place: self.valid.with(member.slot),
            signed: member.signed,
            length: self.varbit_length().filter(|_| member.varbit),
            valid: (!always_counts).then(|| self.valid.clone()),
        })
    }

    /// The fields that the header has on the wire, which leaves out `$valid$`.
    pub fn fields(&self) -> Result<Vec<Field>> {
        (0..self.shape.members.len() - 1)
            .map(|position| self.field_at(position))
            .collect()
    }

    /// For `standard_metadata`, a mask of the width of each field that the switch uses.
    pub fn standard_masks(&self) -> [u64; Standard::NAMES.len()] {
        debug_assert_eq!(self.valid.base, frame::METADATA);
        std::array::from_fn(|i| {
            self.field(Standard::NAMES[i])
                .map_or(0, |field| crate::bits::ones(field.width()))
        })
    }
}

/// A header union. The elements of a stack of plain headers are unions of one.
#[derive(Clone)]
pub struct Union {
    pub names: Rc<[String]>,
    pub members: Vec<Header>,
}

impl Union {
    pub fn member(&self, name: &str) -> Result<Header> {
        let mut members = self.names.iter().zip(&self.members);
        let found = members.find(|(known, _)| *known == name);
        found
            .map(|(_, header)| header.clone())
            .ok_or_else(|| unknown("union member", name))
    }

    pub fn words(&self) -> u32 {
        self.members.iter().map(|member| member.shape.words).sum()
    }

    pub fn has_same_layout(&self, other: &Self) -> bool {
        let mut pairs = self.members.iter().zip(&other.members);
        self.members.len() == other.members.len()
            && pairs.all(|(a, b)| a.shape.has_same_layout(&b.shape))
    }
}

/// A header stack. In the frame, a word that counts the extracted elements precedes the elements.
#[derive(Clone)]
pub struct Stack {
    pub first: Union,
    pub of_unions: bool,
    pub size: u32,
    pub next: Place,
}

impl Stack {
    /// The element at a constant position, which must exist.
    pub fn nth(&self, position: u32) -> Union {
        let (mut element, offset) = (self.first.clone(), position * self.first.words());
        element
            .members
            .iter_mut()
            .for_each(|member| member.valid.base += offset);
        element
    }

    /// The element at `position`. If there is none, the code that uses it jumps to `out_of_bounds`.
    pub fn element(&self, position: Expr, out_of_bounds: Label) -> Union {
        if let Some(position) = position
            .constant()
            .filter(|&position: &u32| position < self.size)
        {
            return self.nth(position);
        }
        let position = position
            .clone()
            .slice(0, 32)
            .require(position.indexes(self.size), out_of_bounds);
        let index = Index {
            position,
            count: self.size,
            stride: self.first.words(),
        };
        let mut element = self.first.clone();
        element
            .members
            .iter_mut()
            .for_each(|member| member.valid.index = Some(index.clone()));
        element
    }

    pub fn last_index(&self) -> Expr {
        self.next.load().minus(Expr::number(1_u8))
    }
}
