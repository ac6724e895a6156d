//! How one type of header is laid out in words.

use super::{Cause, Result, json, text};
use crate::bits::Slot;
use crate::frame::Standard;
use crate::limits;

#[derive(Debug)]
pub struct Member {
    pub name: String,
    pub slot: Slot,
    pub signed: bool,
    pub varbit: bool,
}

/// Where the fields of a header lie. Most headers are kept as on the wire, so that `extract` and
/// `emit` copy whole words; the fields of metadata and of varbit headers have words of their own.
#[derive(Debug)]
pub struct Shape {
    pub members: Vec<Member>,
    pub words: u32,
    /// The header's length on the wire, without its varbit.
    pub fixed_bytes: u32,
    pub varbit_bytes: Option<u32>,
    pub metadata: bool,
}

impl Shape {
    pub fn new(declared: &json::HeaderType, header: &json::Header) -> Result<Self> {
        let mut members = declared
            .fields
            .iter()
            .map(member)
            .collect::<Result<Vec<_>>>()?;
        let fixed_bits: u64 = members
            .iter()
            .map(|member| u64::from(member.slot.width))
            .sum();
        if fixed_bits > u64::from(limits::FRAME_WORDS) * 64
            || members.len() > limits::FRAME_WORDS as usize
        {
            return Err(Cause::HeaderTooLarge);
        }
        if !header.metadata && !fixed_bits.is_multiple_of(8) {
            return Err(Cause::PartialBytes);
        }
        let fixed_bytes = fixed_bits.div_ceil(8) as u32;
        let varbit_bytes = match &mut members
            .iter_mut()
            .filter(|member| member.varbit)
            .collect::<Vec<_>>()[..]
        {
            [] => None,
            [varbit] => {
                let bytes = declared
                    .max_length
                    .and_then(|most| most.checked_sub(fixed_bytes));
                let bytes = bytes.ok_or(Cause::UnboundedVarbit)?;
                varbit.slot.width = text::width(bytes.saturating_mul(8))?;
                Some(bytes)
            }
            _ => return Err(Cause::SeveralVarbits),
        };

        let standard = header.name == "standard_metadata";
        let mut end = 64
            * match standard {
                true => 1 + Standard::NAMES.len() as u32,
                false => 1 + u32::from(varbit_bytes.is_some()),
            };
        for Member {
            name, slot, varbit, ..
        } in &mut members
        {
            let known = Standard::NAMES
                .iter()
                .position(|known| standard && known == name);
            if standard && (*varbit || known.is_some() && slot.width > 64) {
                return Err(Cause::StandardFieldTooWide(name.clone()));
            }
            *slot = match known {
                Some(position) => Slot::alone(1 + position as u32, slot.width),
                None if header.metadata || varbit_bytes.is_some() => {
                    Slot::alone(end / 64, slot.width)
                }
                None => Slot::packed(end, slot.width),
            };
            end = end.max(slot.end());
        }
        members.push(Member {
            name: "$valid$".into(),
            slot: Slot::alone(0, 1),
            signed: false,
            varbit: false,
        });
        Ok(Self {
            members,
            words: end.div_ceil(64),
            fixed_bytes,
            varbit_bytes,
            metadata: header.metadata,
        })
    }

    pub fn has_same_layout(&self, other: &Self) -> bool {
        let layout = |member: &Member| (member.slot, member.varbit);
        self.members
            .iter()
            .map(layout)
            .eq(other.members.iter().map(layout))
    }
}

fn member(json::Field(name, width, signed, saturating): &json::Field) -> Result<Member> {
    // p4c writes flags as booleans or as numbers.
    let is_set = |flag: &json::Json| *flag == true || *flag == 1;
    if is_set(saturating) {
        return Err(text::unsupported("saturating field", name));
    }
    let varbit = width == "*";
    let width = if varbit {
        0
    } else {
        text::width(text::number(width)?)?
    };
    Ok(Member {
        name: name.clone(),
        slot: Slot::packed(0, width),
        signed: is_set(signed),
        varbit,
    })
}
