//! Gives every header its words in the frame: metadata first, so that it can be cleared at once,
//! and the elements of a stack or a union side by side, so that an index is a multiplication.

use std::rc::Rc;

use foldhash::HashMap;

use super::headers::{Field, Header, Stack, Union};
use super::shape::Shape;
use super::text::unknown;
use super::{At, Cause, Located, Result, json, required};
use crate::ir::Place;
use crate::{frame, limits};

#[derive(Default)]
pub struct Layout<'a> {
    pub frame: frame::Layout,
    headers: HashMap<&'a str, Header>,
    unions: HashMap<&'a str, Union>,
    stacks: HashMap<&'a str, Stack>,
    end: u32,
}

/// Returns `start + words`, or fails if that is beyond the largest frame.
pub fn frame_end(start: u32, words: u32) -> Result<u32> {
    let end = start
        .checked_add(words)
        .filter(|&end| end <= limits::FRAME_WORDS);
    end.ok_or(Cause::FrameTooLarge)
}

impl<'a> Layout<'a> {
    pub fn new(program: &'a json::Program) -> Located<Self> {
        let mut layout = Self {
            end: frame::METADATA,
            ..Self::default()
        };
        let standard = required(&program.headers, "header", "standard_metadata", |header| {
            &header.name
        })?;
        layout.frame.masks = layout
            .place(program, standard)
            .at("header", &standard.name)?
            .standard_masks();
        layout.place_rest(program, |header| header.metadata)?;
        layout.frame.metadata = frame::METADATA as usize..layout.end as usize;

        for stack in &program.header_stacks {
            let element =
                |layout: &mut Self, id| layout.place_together(program, &[id], Rc::new([]));
            layout
                .place_stack(&stack.name, &stack.header_ids, false, element)
                .at("stack", &stack.name)?;
        }
        for stack in &program.header_union_stacks {
            let element = |layout: &mut Self, id| {
                let union = program.header_unions.iter().find(|union| union.id == id);
                layout.place_union(program, union.ok_or_else(|| unknown("union", id))?)
            };
            layout
                .place_stack(&stack.name, &stack.header_union_ids, true, element)
                .at("stack", &stack.name)?;
        }
        for union in &program.header_unions {
            if !layout.unions.contains_key(&*union.name) {
                layout
                    .place_union(program, union)
                    .at("union", &union.name)?;
            }
        }
        layout.place_rest(program, |_| true)?;
        layout.frame.words = layout.end as usize;
        layout.frame.packet = frame::REQUESTS.start..layout.frame.words;
        Ok(layout)
    }

    pub fn header(&self, name: &str) -> Result<Header> {
        self.headers
            .get(name)
            .cloned()
            .ok_or_else(|| unknown("header", name))
    }

    pub fn union(&self, name: &str) -> Result<Union> {
        self.unions
            .get(name)
            .cloned()
            .ok_or_else(|| unknown("union", name))
    }

    pub fn stack(&self, name: &str) -> Result<Stack> {
        self.stacks
            .get(name)
            .cloned()
            .ok_or_else(|| unknown("stack", name))
    }

    pub fn field(&self, (header, field): &json::FieldName) -> Result<Field> {
        self.header(header)?.field(field)
    }

    fn take(&mut self, words: u32) -> Result<u32> {
        let start = self.end;
        self.end = frame_end(start, words)?;
        Ok(start)
    }

    fn place(&mut self, program: &json::Program, declared: &'a json::Header) -> Result<Header> {
        let kind = program
            .header_types
            .iter()
            .find(|kind| kind.name == declared.header_type);
        let shape = Shape::new(
            kind.ok_or_else(|| unknown("header type", &declared.header_type))?,
            declared,
        )?;
        let word = self.take(shape.words)?;
        let header = Header::new(Rc::new(shape), word);
        match self.headers.insert(&declared.name, header.clone()) {
            None => Ok(header),
            Some(_) => Err(Cause::PlacedTwice(declared.name.clone())),
        }
    }

    fn place_rest(
        &mut self,
        program: &'a json::Program,
        wanted: fn(&json::Header) -> bool,
    ) -> Located<()> {
        for header in &program.headers {
            if wanted(header) && !self.headers.contains_key(&*header.name) {
                self.place(program, header).at("header", &header.name)?;
            }
        }
        Ok(())
    }

    /// Places the members of a union side by side.
    fn place_together(
        &mut self,
        program: &'a json::Program,
        ids: &[u32],
        names: Rc<[String]>,
    ) -> Result<Union> {
        const MAX_MEMBERS: usize = 256;
        if !(1..=MAX_MEMBERS).contains(&ids.len()) {
            return Err(Cause::UnionSize { most: MAX_MEMBERS });
        }
        let mut placed = Vec::new();
        for &id in ids {
            let declared = program.headers.iter().find(|header| header.id == id);
            let declared = declared.ok_or_else(|| unknown("header", id))?;
            placed.push((&*declared.name, self.place(program, declared)?));
        }
        let starts: Vec<i32> = placed
            .iter()
            .map(|(_, header)| header.valid.base as i32)
            .collect();
        let link = |(name, mut header): (&'a str, Header)| {
            let distances = starts.iter().map(|start| start - header.valid.base as i32);
            header.union_siblings = distances.filter(|&distance| distance != 0).collect();
            self.headers.insert(name, header.clone());
            header
        };
        Ok(Union {
            names,
            members: placed.into_iter().map(link).collect(),
        })
    }

    fn place_union(
        &mut self,
        program: &'a json::Program,
        declared: &'a json::Union,
    ) -> Result<Union> {
        let kind = program
            .header_union_types
            .iter()
            .find(|kind| kind.name == declared.union_type);
        let kind = kind.ok_or_else(|| unknown("union type", &declared.union_type))?;
        let names = kind.headers.iter().map(|(name, _)| name.clone()).collect();
        let union = self.place_together(program, &declared.header_ids, names)?;
        self.unions.insert(&declared.name, union.clone());
        Ok(union)
    }

    fn place_stack(
        &mut self,
        name: &'a str,
        ids: &[u32],
        of_unions: bool,
        mut place: impl FnMut(&mut Self, u32) -> Result<Union>,
    ) -> Result<()> {
        let next = Place::number(self.take(1)?, 32);
        let (&first, rest) = ids.split_first().ok_or(Cause::EmptyStack)?;
        let first = place(self, first)?;
        for &id in rest {
            if !place(self, id)?.has_same_layout(&first) {
                return Err(Cause::MixedStack);
            }
        }
        self.stacks.insert(
            name,
            Stack {
                first,
                of_unions,
                size: ids.len() as u32,
                next,
            },
        );
        Ok(())
    }
}
