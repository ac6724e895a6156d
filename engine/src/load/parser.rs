//! The parser: its states, what they extract and how they choose the next.

use foldhash::HashMap;

use super::calculation::{Bits, pack};
use super::headers::{Field, Header};
use super::json::{self, Json};
use super::lowering::{FAULT, Lowering, forward_order};
use super::text::{self, string, typed, unknown, unsupported};
use super::{At, Cause, Located, Result};
use crate::Value;
use crate::bits::{Slot, zeros};
use crate::frame::{CURSOR, RESULT, Standard};
use crate::ir::{Binary, Expr, Kind, Label, Op, Place, Range};
use crate::service::Service;

/// Where the parser goes when it stops.
#[derive(Clone, Copy)]
struct Exits {
    accept: Label,
    too_short: Label,
    out_of_bounds: Label,
    header_too_short: Label,
    invalid_argument: Label,
}

fn cursor() -> Place {
    Place::number(CURSOR, 32)
}

impl Lowering<'_> {
    pub fn parser(&mut self, parser: &json::Parser) -> Located<()> {
        let states = &parser.parse_states;
        let positions: HashMap<&str, usize> =
            states.iter().map(|state| &*state.name).zip(0..).collect();
        let position = |name: &String| {
            positions
                .get(&**name)
                .copied()
                .ok_or_else(|| unknown("state", name))
        };
        let successors = states.iter().map(|state| {
            let next = state
                .transitions
                .iter()
                .filter_map(|transition| transition.next_state.as_ref());
            next.map(position)
                .collect::<Result<Vec<_>>>()
                .at("parser state", &state.name)
        });
        let successors = successors.collect::<Located<Vec<_>>>()?;
        let start = position(&parser.init_state).at("parser", &parser.name)?;

        let labels: Vec<Label> = states.iter().map(|_| self.label()).collect();
        let [
            accept,
            too_short,
            out_of_bounds,
            header_too_short,
            invalid_argument,
        ] = [(); 5].map(|()| self.label());
        let exits = Exits {
            accept,
            too_short,
            out_of_bounds,
            header_too_short,
            invalid_argument,
        };
        let next = |name: &Option<String>| {
            name.as_ref()
                .map_or(accept, |name| labels[positions[&**name]])
        };

        (self.too_short, self.out_of_bounds) = (Some(too_short), out_of_bounds);
        self.set(cursor(), 0);
        self.set(self.standard(Standard::ChecksumError), 0);
        self.set_error("NoError", 0);
        for index in forward_order(start, &successors) {
            let state = &states[index];
            self.push(Op::Label(labels[index]));
            self.log_text(format!(
                "Parser '{}' entering state '{}'",
                parser.name, state.name
            ))
            .at("parser state", &state.name)?;
            let ops = state
                .parser_ops
                .iter()
                .try_for_each(|op| self.scoped(|this| this.parser_op(op, exits)));
            ops.and_then(|()| self.scoped(|this| this.select(state, next)))
                .at("parser state", &state.name)?;
        }
        (self.too_short, self.out_of_bounds) = (None, FAULT);

        for (label, name, usual_code) in [
            (too_short, "PacketTooShort", 1),
            (out_of_bounds, "StackOutOfBounds", 3),
            (header_too_short, "HeaderTooShort", 4),
            (invalid_argument, "ParserInvalidArgument", 6),
        ] {
            self.push(Op::Label(label));
            self.set_error(name, usual_code);
            self.log_text(format!("Exception while parsing: {name}"))
                .at("parser", &parser.name)?;
            self.push(Op::Jump(accept));
        }
        self.push(Op::Label(accept));
        self.verify_checksums()
    }

    fn set_error(&mut self, name: &str, usual_code: u32) {
        let declared = self.json.errors.iter().find(|(known, _)| known == name);
        self.set(
            self.standard(Standard::ParserError),
            declared.map_or(usual_code, |&(_, code)| code),
        );
    }

    fn parser_op(&mut self, json: &Json, exits: Exits) -> Result<()> {
        match (string(&json["op"])?, text::list(&json["parameters"])?) {
            ("extract", [target]) => self.extract(target, None, exits),
            ("extract_VL", [target, bits]) => self.extract(target, Some(bits), exits),
            ("set", [target, source]) => self.assignment(target, source),
            ("primitive", [primitive]) => self.primitive(primitive),
            ("advance", [bits]) => {
                let bytes = self.whole_bytes(bits, exits)?;
                self.require_bytes(bytes.clone(), exits);
                self.increase(cursor(), bytes);
                Ok(())
            }
            ("verify", [condition, error]) => {
                let (failed, error) = (self.value(condition)?.equals_zero(), self.value(error)?);
                self.when(failed, |this| {
                    this.log_text("A `verify` failed, which ends the parser".into())?;
                    this.assign(this.standard(Standard::ParserError), error);
                    this.push(Op::Jump(exits.accept));
                    Ok(())
                })
            }
            (op, _) => Err(unsupported("parser operation", op)),
        }
    }

    /// Converts a number of bits to bytes, and rejects the packet if they are not whole bytes. A
    /// negative number comes out larger than any packet.
    fn whole_bytes(&mut self, bits: &Json, exits: Exits) -> Result<Expr> {
        let bits = self.value(bits)?.slice(0, 63);
        let bits = self.evaluate_once(bits)?;
        self.push(Op::Unless(
            bits.clone().slice(0, 3).equals_zero(),
            exits.invalid_argument,
        ));
        Ok(bits.slice(3, 60))
    }

    fn require_bytes(&mut self, bytes: Expr, exits: Exits) {
        let length = Expr::new(Kind::PacketLength, Range::unsigned(63));
        self.push(Op::Unless(
            length.less_than(cursor().load().plus(bytes)).equals_zero(),
            exits.too_short,
        ));
    }

    fn extract(&mut self, target: &Json, varbit_bits: Option<&Json>, exits: Exits) -> Result<()> {
        let name = &target["value"];
        self.log_text(format!(
            "Extracting header '{}'",
            name.as_str().or(name[0].as_str()).unwrap_or_default()
        ))?;
        let (stack, member) = match typed(target)? {
            ("regular", name) => {
                let header = self.layout.header(string(name)?)?;
                self.read_header(&header, varbit_bits, exits)?;
                self.mark_valid(&header);
                return Ok(());
            }
            ("stack", name) => (self.layout.stack(string(name)?)?, None),
            ("union_stack", names) => (
                self.layout.stack(string(&names[0])?)?,
                Some(string(&names[1])?),
            ),
            (kind, _) => return Err(unsupported("extraction into", kind)),
        };
        let element = stack.element(stack.next.load(), exits.out_of_bounds);
        let header = member.map_or_else(
            || Ok(element.members[0].clone()),
            |name| element.member(name),
        )?;
        let header = self.evaluate_index_once(header)?;
        let read = Header::new(header.shape.clone(), self.temporary(header.shape.words)?);
        self.read_header(&read, varbit_bits, exits)?;
        self.fill_header(&header, &read);
        self.increase(stack.next, Expr::number(1_u8));
        Ok(())
    }

    /// Consumes the fields of a header that has no run-time index.
    fn read_header(
        &mut self,
        header: &Header,
        varbit_bits: Option<&Json>,
        exits: Exits,
    ) -> Result<()> {
        let shape = &header.shape;
        match (header.varbit_length().zip(shape.varbit_bytes), varbit_bits) {
            _ if shape.metadata => return Err(Cause::MetadataExtracted),
            (None, None) => {
                let word = header.valid.base + 1;
                self.push(Op::Read {
                    skip: 0,
                    bytes: shape.fixed_bytes,
                    word,
                    too_short: exits.too_short,
                });
            }
            (Some((length, most)), Some(bits)) => {
                let bytes = self.whole_bytes(bits, exits)?;
                self.require_bytes(bytes.clone().plus(Expr::number(shape.fixed_bytes)), exits);
                self.push(Op::Unless(
                    bytes.clone().indexes(most + 1),
                    exits.header_too_short,
                ));
                self.assign(length, bytes);
                self.set(header.valid.clone(), 1);
                self.serve(Service::Extract(
                    header
                        .fields()?
                        .iter()
                        .map(Field::wire_field)
                        .collect::<Result<_>>()?,
                ));
            }
            _ => return Err(Cause::VarbitLength),
        }
        self.increase(cursor(), header.bytes());
        Ok(())
    }

    fn select(
        &mut self,
        state: &json::ParseState,
        next: impl Fn(&Option<String>) -> Label,
    ) -> Result<()> {
        let mut key = Vec::new();
        for part in &state.transition_key {
            let field = self.field(part)?;
            let value = field.place.load();
            // An element of a stack must exist even if no case looks at it.
            let value = if field.place.index.is_some() {
                self.evaluate_once(value)?
            } else {
                value
            };
            key.push(Bits {
                value,
                width: field.width(),
            });
        }
        text::width(
            key.iter()
                .fold(0, |sum, part| part.width.saturating_add(sum)),
        )?;
        self.log_select(&state.name, &key)?;

        let mut otherwise = next(&None);
        for transition in &state.transitions {
            let matched = self.scoped(|this| {
                match (transition.kind.as_deref(), transition.value.as_deref()) {
                    (Some("default"), _) | (None | Some("hexstr"), Some("default")) => Ok(None),
                    (None | Some("hexstr"), Some(value)) => {
                        matches_constant(&key, value, transition.mask.as_deref()).map(Some)
                    }
                    (Some("parse_vset"), Some(name)) => this
                        .matches_set(&key, name, transition.mask.as_deref())
                        .map(Some),
                    (kind, _) => Err(unsupported("transition type", kind.unwrap_or_default())),
                }
            })?;
            match matched {
                Some(matched) => self.push(Op::Unless(
                    matched.equals_zero(),
                    next(&transition.next_state),
                )),
                None => otherwise = next(&transition.next_state),
            }
        }
        self.push(Op::Jump(otherwise));
        Ok(())
    }

    fn matches_set(&mut self, key: &[Bits], name: &str, mask: Option<&str>) -> Result<Expr> {
        let set = self
            .model
            .schema
            .value_sets
            .find(name)
            .ok_or_else(|| unknown("value set", name))?;
        let width = self.model.schema.value_sets[set].width;
        if width == 0 || width != key.iter().map(|part| part.width).sum::<u32>() {
            return Err(Cause::ValueSetWidth(name.into()));
        }
        let mut words = zeros(width.div_ceil(64) as usize);
        Slot::packed(0, width).write(
            &mut words,
            &mask.map_or(Ok(Value::ones(width)), |mask| text::hex(mask, width))?,
        );
        let key = self.store_words(pack(key, 64))?;
        self.serve(Service::ValueSet {
            set,
            key,
            mask: words.to_vec(),
        });
        Ok(Place::word(RESULT).load())
    }
}

/// Tests a `select` key against a constant. In the constant and its mask, each part of the key is
/// padded to whole bytes.
fn matches_constant(key: &[Bits], value: &str, mask: Option<&str>) -> Result<Expr> {
    let bytes = |part: &Bits| part.width.div_ceil(8) as usize;
    let width = key.iter().map(bytes).sum::<usize>() as u32 * 8;
    let mask = mask.map_or(Ok(Value::ones(width)), |mask| text::hex(mask, width))?;
    let value = text::hex(value, width)?.and(&mask);
    let [value, mask] = [value, mask].map(|constant| constant.padded(width as usize / 8));

    let (mut differences, mut start) = (Vec::new(), 0);
    for part in key {
        let [value, mask] =
            [&value, &mask].map(|constant| Value::from(&constant[start..][..bytes(part)]));
        start += bytes(part);
        let whole = Value::ones(part.width);
        let masked = match mask.and(&whole) == whole {
            true => part.value.clone(),
            false => part.value.clone().binary(Binary::And, mask.into()),
        };
        differences.push(masked.equals(value.into()).equals_zero());
    }
    Ok(Expr::join(Binary::Or, &differences).equals_zero())
}
