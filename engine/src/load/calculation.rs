//! Hashes and checksums, and the packing of fields into words that they share with table keys.

use super::expression::Operand;
use super::headers::Field;
use super::json::{self, Json};
use super::lowering::Lowering;
use super::text::{self, typed, unknown, unsupported};
use super::{At, Located, Result};
use crate::bits::Slot;
use crate::frame::{RESULT, Standard};
use crate::hash::{Algorithm, Crc};
use crate::ir::{Binary, Expr, Kind, Place, Range};
use crate::service::Service;

/// The longest hash input that gets inline code. A longer one is hashed in a loop, by a service.
const INLINE_BITS: u32 = 1_024;

/// A value that is not negative and fills `width` bits.
#[derive(Clone)]
pub struct Bits {
    pub value: Expr,
    pub width: u32,
}

impl Bits {
    pub fn zeros(width: u32) -> Self {
        Self {
            value: Expr::number(0_u8),
            width,
        }
    }
}

/// Concatenates the parts, and cuts the result into numbers of `size` bits. The last number is
/// padded with zeros.
pub fn pack(parts: &[Bits], size: u32) -> Vec<Expr> {
    let mut chunks: Vec<Vec<Expr>> = Vec::new();
    let mut free = 0;
    for Bits { value, width } in parts {
        let mut left = *width;
        while left > 0 {
            if free == 0 {
                chunks.push(Vec::new());
                free = size;
            }
            let taken = left.min(free);
            (left, free) = (left - taken, free - taken);
            if let Some(terms) = chunks.last_mut().filter(|_| value.range.bits > left) {
                terms.push(value.clone().slice(left, taken).shifted_left(free));
            }
        }
    }
    chunks
        .iter()
        .map(|terms| Expr::join(Binary::Or, terms))
        .collect()
}

/// The bits of the fields that are not varbits. Fields that are adjacent in a header are merged
/// into one.
fn fixed_bits(fields: &[Field]) -> Result<Vec<Bits>> {
    let mut slots: Vec<Slot> = Vec::new();
    for field in fields.iter().filter(|field| field.length.is_none()) {
        let slot = field.slot()?;
        match slots.last_mut() {
            Some(last) if last.end() == slot.offset => {
                *last = Slot::packed(last.offset, last.width + slot.width)
            }
            _ => slots.push(slot),
        }
    }
    Ok(slots
        .into_iter()
        .map(|slot| Bits {
            value: Place::frame(slot).load(),
            width: slot.width,
        })
        .collect())
}

impl Lowering<'_> {
    pub fn named_hash(&mut self, name: &str) -> Result<Expr> {
        let found = self
            .json
            .calculations
            .iter()
            .find(|calculation| calculation.name == name);
        self.hash(found.ok_or_else(|| unknown("calculation", name))?)
    }

    /// Emits the code that computes a hash. The result stays valid until the next service is
    /// called.
    ///
    /// BMv2 leaves out the fields of invalid headers, so a field's position in the input is known
    /// only in the common case, where every header is valid and every varbit is empty. That case
    /// gets inline code.
    pub fn hash(&mut self, calculation: &json::Calculation) -> Result<Expr> {
        let algorithm = Algorithm::named(&calculation.algo);
        let algorithm =
            algorithm.ok_or_else(|| unsupported("hash algorithm", &calculation.algo))?;
        let (mut fields, mut payload) = (Vec::new(), false);
        for input in &calculation.input {
            match typed(input)?.0 {
                "payload" => payload = true,
                _ => fields.extend(self.hash_input(input)?),
            }
        }
        let wire_fields = fields
            .iter()
            .map(Field::wire_field)
            .collect::<Result<Vec<_>>>()?;
        let bits: u64 = wire_fields
            .iter()
            .filter(|field| field.length.is_none())
            .map(|field| u64::from(field.slot.width))
            .sum();

        let mut guards: Vec<(u32, bool)> = wire_fields
            .iter()
            .filter_map(|field| match field.length {
                Some(length) => Some((length, false)),
                None => field.valid.map(|valid| (valid, true)),
            })
            .collect();
        guards.sort_unstable();
        guards.dedup();
        let custom = self
            .model
            .custom_crcs
            .iter()
            .position(|(name, _)| *name == calculation.name);
        let general = |this: &mut Self| {
            this.serve(Service::Hash {
                algorithm,
                custom,
                fields: wire_fields,
                payload,
            });
            Ok(())
        };
        let is_long = bits > INLINE_BITS.into() || fields.len() > INLINE_BITS as usize;
        if payload || is_long || custom.is_some() {
            general(self)?;
            return Ok(Place::word(RESULT).load());
        }
        let holds = |&(word, set): &(u32, bool)| Place::word(word).load().equals(Expr::number(set));
        let Some(common) = guards.iter().map(holds).reduce(Expr::and) else {
            return self.inline_hash(algorithm, fixed_bits(&fields)?);
        };
        let inline = |this: &mut Self| {
            let hash = this.inline_hash(algorithm, fixed_bits(&fields)?)?;
            this.assign(Place::word(RESULT), hash);
            Ok(())
        };
        self.either(common, inline, general)?;
        Ok(Place::word(RESULT).load())
    }

    fn hash_input(&mut self, input: &Json) -> Result<Vec<Field>> {
        match self.operand(input)? {
            Operand::Field(field) => Ok(vec![field]),
            Operand::Header(header) => header.fields(),
            Operand::Value(value) => {
                let width = text::width(text::number(&input["bitwidth"])?)?;
                let place = Place::number(self.temporary(width.div_ceil(64))?, width);
                self.assign(place.clone(), value);
                Ok(vec![Field {
                    place,
                    signed: false,
                    length: None,
                    valid: None,
                }])
            }
            _ => Err(unsupported("hash input", typed(input)?.0)),
        }
    }

    fn inline_hash(&mut self, algorithm: Algorithm, mut parts: Vec<Bits>) -> Result<Expr> {
        let bits: u32 = parts.iter().map(|part| part.width).sum();
        let bytes = bits.div_ceil(8);
        Ok(match algorithm {
            Algorithm::Crc(crc) => {
                parts.insert(0, Bits::zeros(bytes.wrapping_neg() % 8 * 8));
                inline_crc(crc, bytes, pack(&parts, 64))
            }
            Algorithm::Csum16 => {
                let mut sum = Expr::join(Binary::Add, &pack(&parts, 32));
                // 32 terms leave 21 bits after one fold, 17 after two and 16 after three.
                for _ in 0..3 {
                    sum = self.evaluate_once(sum)?;
                    sum = sum.clone().slice(0, 16).plus(sum.slice(16, 48));
                }
                sum.complement().slice(0, 16)
            }
            Algorithm::Xor16 => Expr::join(Binary::Xor, &pack(&parts, 16)),
            Algorithm::Identity => pack(&parts, bytes.clamp(1, 8) * 8)
                .into_iter()
                .next()
                .unwrap_or(Expr::number(0_u8)),
        })
    }

    /// Sets `checksum_error` if a checksum that the program verifies is wrong.
    pub fn verify_checksums(&mut self) -> Located<()> {
        let verified = |checksum: &&json::Checksum| checksum.verify != Some(false);
        self.json
            .checksums
            .iter()
            .filter(verified)
            .try_for_each(|checksum| {
                self.with_checksum(checksum, |this, target, hash| {
                    let mut wrong = hash.equals(target.place.load()).equals_zero();
                    if let Some(valid) = target.valid {
                        wrong = valid.load().and(wrong);
                    }
                    let error = this.standard(Standard::ChecksumError);
                    this.assign(error.clone(), error.load().binary(Binary::Or, wrong));
                })
            })
    }

    pub fn update_checksums(&mut self) -> Located<()> {
        let updated = |checksum: &&json::Checksum| checksum.update != Some(false);
        self.json
            .checksums
            .iter()
            .filter(updated)
            .try_for_each(|checksum| {
                self.with_checksum(checksum, |this, target, hash| {
                    this.assign(target.place, hash)
                })
            })
    }

    fn with_checksum(
        &mut self,
        checksum: &json::Checksum,
        lower: impl FnOnce(&mut Self, Field, Expr),
    ) -> Located<()> {
        let lowered = self.scoped(|this| {
            if checksum.kind != "generic" {
                return Err(unsupported("checksum type", &checksum.kind));
            }
            let condition = match &checksum.if_cond {
                Json::Null => Expr::number(1_u8),
                condition => this.value(condition)?,
            };
            this.when(condition, |this| {
                let (target, hash) = (
                    this.layout.field(&checksum.target)?,
                    this.named_hash(&checksum.calculation)?,
                );
                lower(this, target, hash);
                Ok(())
            })
        });
        lowered.at("checksum", &checksum.name)
    }
}

/// Builds a CRC from whole words. A message's CRC is the CRC of as many zero bytes, XORed with the
/// message's remainder from a start of zero. Leading zeros do not change that remainder, so the
/// message can be padded to whole words.
fn inline_crc(crc: &'static Crc, bytes: u32, words: Vec<Expr>) -> Expr {
    let step = |remainder, word| {
        Expr::new(
            Kind::Crc {
                crc,
                remainder,
                word,
            },
            Range::unsigned(32),
        )
    };
    let remainder = words.into_iter().fold(Expr::number(0_u8), step);
    remainder.binary(Binary::Xor, Expr::number(crc.of(&vec![0; bytes as usize])))
}
