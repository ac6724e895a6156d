//! What the primitives do to whole headers, unions and stacks.

use super::headers::{Field, Header, Stack, Union};
use super::lowering::Lowering;
use super::{Cause, Result};
use crate::frame::LENGTH;
use crate::ir::{Binary, Expr, Place};
use crate::service::Service;

impl Lowering<'_> {
    /// The same header, with any run-time index evaluated here and once.
    pub fn evaluate_index_once(&mut self, mut header: Header) -> Result<Header> {
        if let Some(index) = &mut header.valid.index {
            index.position = self.evaluate_once(index.position.clone())?;
        }
        Ok(header)
    }

    pub fn assign_field(&mut self, target: Field, source: &Field) {
        if let (Some(target), Some(source)) = (target.length.clone(), &source.length) {
            self.assign(target, source.load());
        }
        self.assign(target.place, source.value());
    }

    pub fn mark_valid(&mut self, header: &Header) {
        self.set(header.valid.clone(), 1);
        for &distance in header.union_siblings.iter() {
            let base = header.valid.base.wrapping_add_signed(distance);
            self.set(
                Place {
                    base,
                    ..header.valid.clone()
                },
                0,
            );
        }
    }

    /// Lowers `setValid`, which also clears the fields of a header that was invalid.
    pub fn add_header(&mut self, header: Header) -> Result<()> {
        let header = self.evaluate_index_once(header)?;
        self.when(header.is_valid().equals_zero(), |this| {
            let first = 1 + u32::from(header.shape.varbit_bytes.is_some());
            (first..header.shape.words).for_each(|word| this.set(header.word(word), 0));
            this.mark_valid(&header);
            this.increase(Place::word(LENGTH), header.bytes());
            Ok(())
        })
    }

    pub fn remove_header(&mut self, header: Header) -> Result<()> {
        let header = self.evaluate_index_once(header)?;
        self.when(header.is_valid(), |this| {
            this.increase(Place::word(LENGTH), header.bytes().negated());
            this.set(header.valid.clone(), 0);
            Ok(())
        })
    }

    /// Copies every field and makes `target` valid.
    pub fn fill_header(&mut self, target: &Header, source: &Header) {
        for word in 1..target.shape.words {
            self.assign(target.word(word), source.word(word).load());
        }
        self.mark_valid(target);
    }

    pub fn assign_header(&mut self, target: Header, source: Header) -> Result<()> {
        if !target.shape.has_same_layout(&source.shape) {
            return Err(Cause::HeaderTypesDiffer);
        }
        let (target, source) = (
            self.evaluate_index_once(target)?,
            self.evaluate_index_once(source)?,
        );
        let copy = |this: &mut Self| {
            this.fill_header(&target, &source);
            Ok(())
        };
        self.either(source.is_valid(), copy, |this| {
            this.set(target.valid.clone(), 0);
            Ok(())
        })
    }

    pub fn assign_union(&mut self, target: Union, source: Union) -> Result<()> {
        if !target.has_same_layout(&source) {
            return Err(Cause::UnionTypesDiffer);
        }
        let mut pairs = target.members.into_iter().zip(source.members);
        pairs
            .try_for_each(|(target, source)| self.scoped(|this| this.assign_header(target, source)))
    }

    pub fn assign_stack(&mut self, target: &Stack, source: &Stack) -> Result<()> {
        if target.size != source.size {
            return Err(Cause::StackSizesDiffer);
        }
        self.assign(target.next.clone(), source.next.load());
        (0..target.size)
            .try_for_each(|position| self.assign_union(target.nth(position), source.nth(position)))
    }

    pub fn push_front(&mut self, stack: &Stack, count: u32) {
        let count = count.min(stack.size);
        let next = stack.next.load().plus(Expr::number(count));
        self.assign(
            stack.next.clone(),
            next.binary(Binary::Min, Expr::number(stack.size)),
        );
        self.rotate(stack, stack.size - count, 0..count);
    }

    pub fn pop_front(&mut self, stack: &Stack, count: u32) {
        let count = count.min(stack.size);
        let next = stack.next.load().minus(Expr::number(count));
        self.assign(
            stack.next.clone(),
            next.binary(Binary::Max, Expr::number(0_u8)),
        );
        self.rotate(stack, count, stack.size - count..stack.size);
    }

    /// Moves a stack's first `by` elements to its end, and then invalidates the `vacated` ones.
    fn rotate(&mut self, stack: &Stack, by: u32, vacated: std::ops::Range<u32>) {
        let (start, stride) = (
            stack.first.members[0].valid.base as usize,
            stack.first.words() as usize,
        );
        let words = start..start + stride * stack.size as usize;
        self.serve(Service::Rotate {
            words,
            by: by as usize * stride,
        });
        // BMv2 leaves vacated unions valid.
        if !stack.of_unions {
            vacated.for_each(|position| self.set(stack.nth(position).members[0].valid.clone(), 0));
        }
    }
}
