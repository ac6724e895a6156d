//! Code that logs a packet's steps in BMv2's words, so that what students have learnt to search for is
//! found. A program that is loaded without such a log gets none of this code.

use super::calculation::Bits;
use super::json::{self, Json};
use super::lowering::Lowering;
use super::{At, Located, Result};
use crate::frame::{self, RESULT, Standard};
use crate::ir::{Expr, Kind, Op, Place, Range, Stage};
use crate::log::Piece::{self, Decimal, Hex, Text};
use crate::service::Service;
use crate::{LogLevel, TableId};

type Pieces = Vec<Piece<Expr>>;

fn word(word: u32) -> Expr {
    Place::word(word).load()
}

/// The hexadecimal digits of the whole bytes that a field takes.
fn field_in_hex(value: Expr, width: u32) -> Piece<Expr> {
    Hex(value, width.div_ceil(8) as usize * 2)
}

/// The file and the line of a part of the source, and its text.
fn source(info: &Json) -> Option<(String, &str)> {
    let file = info["filename"].as_str()?.rsplit('/').next()?;
    Some((
        format!("{file}({}) ", info["line"]),
        info["source_fragment"].as_str()?,
    ))
}

impl Lowering<'_> {
    pub fn log_message(&mut self, level: LogLevel, pieces: Pieces) -> Result<()> {
        self.scoped(|this| {
            let mut store = |value: Expr| {
                let words = value.range.bits / 64 + 1;
                let first = this.temporary(words)?;
                this.assign(Place::number(first, words * 64), value);
                Result::Ok(first as usize..(first + words) as usize)
            };
            let stored = pieces.into_iter().map(|piece| {
                Ok(match piece {
                    Text(text) => Text(text),
                    Decimal(value) => Decimal(store(value)?),
                    Hex(value, digits) => Hex(store(value)?, digits),
                })
            });
            let stored = stored.collect::<Result<_>>()?;
            this.serve(Service::Log(level, stored));
            Ok(())
        })
    }

    /// A step starts with the packet's number, and with how often it has been copied or sent round again.
    fn log_step(&mut self, level: LogLevel, pieces: Pieces) -> Result<()> {
        if level > self.log_level {
            return Ok(());
        }
        let number = word(frame::NUMBER).minus(Expr::number(1_u8));
        let generation = Decimal(word(frame::GENERATION));
        let start = [
            "[".into(),
            Decimal(number),
            ".".into(),
            generation,
            "] ".into(),
        ];
        self.log_message(level, start.into_iter().chain(pieces).collect())
    }

    pub fn log_text(&mut self, text: String) -> Result<()> {
        self.log_step(LogLevel::Debug, vec![Text(text)])
    }

    /// Logs the first of these messages whose condition holds.
    fn log_first(&mut self, level: LogLevel, cases: Vec<(Expr, Pieces)>) -> Result<()> {
        let end = self.label();
        for (condition, pieces) in cases {
            self.when(condition, |this| {
                this.log_step(level, pieces)?;
                this.push(Op::Jump(end));
                Ok(())
            })?;
        }
        self.push(Op::Label(end));
        Ok(())
    }

    /// Lowers a stage between the messages of its start and of its end.
    pub fn logged_stage(
        &mut self,
        stage: Stage,
        lower: impl FnOnce(&mut Self) -> Located<()>,
    ) -> Located<Vec<Op>> {
        if self.log_level == LogLevel::Info {
            return self.stage(lower);
        }
        let name = match stage {
            Stage::Parser => "Parser 'parser'",
            Stage::Ingress => "Pipeline 'ingress'",
            Stage::Egress => "Pipeline 'egress'",
            Stage::Deparser => "Deparser 'deparser'",
        };
        self.stage(|this| {
            let arrival = if matches!(stage, Stage::Parser) {
                this.log_arrival()
            } else {
                Ok(())
            };
            arrival
                .and_then(|()| this.log_text(format!("{name}: start")))
                .at("log of", name)?;
            lower(this)?;
            this.log_text(format!("{name}: end"))
                .and_then(|()| this.log_fate(stage))
                .at("log of", name)
        })
    }

    fn log_arrival(&mut self) -> Result<()> {
        self.when(word(frame::NUMBER).equals_zero(), |this| {
            this.serve(Service::NumberPacket);
            this.assign(Place::word(frame::NUMBER), word(RESULT));
            let port = Decimal(word(frame::ARRIVAL_PORT));
            this.log_step(
                LogLevel::Debug,
                vec!["Processing packet received on port ".into(), port],
            )
        })
    }

    /// Logs what the engine is going to do with the packet after this stage.
    fn log_fate(&mut self, stage: Stage) -> Result<()> {
        let [chosen, port, group] = [
            Standard::EgressSpec,
            Standard::EgressPort,
            Standard::MulticastGroup,
        ]
        .map(|field| self.standard(field).load());
        let (is_dropped, always) = (
            chosen.clone().equals(word(frame::DROP_PORT)),
            Expr::number(1_u8),
        );
        let session = Decimal(word(frame::CLONE_SESSION).minus(Expr::number(1_u8)));
        let cloning = |place: &str| {
            let text = Text(format!("Cloning packet at {place} to session "));
            vec![(word(frame::CLONE_SESSION), vec![text, session])]
        };
        let (clone, fates) = match stage {
            Stage::Parser => return Ok(()),
            Stage::Ingress => (
                cloning("ingress"),
                vec![
                    (
                        word(frame::RESUBMIT_LIST),
                        vec!["Resubmitting packet".into()],
                    ),
                    (
                        group.clone(),
                        vec![
                            "Multicast requested for packet, to group ".into(),
                            Decimal(group),
                        ],
                    ),
                    (
                        is_dropped,
                        vec!["Dropping packet at the end of ingress".into()],
                    ),
                    (always, vec!["Egress port is ".into(), Decimal(chosen)]),
                ],
            ),
            Stage::Egress => (
                cloning("egress"),
                vec![(
                    is_dropped,
                    vec!["Dropping packet at the end of egress".into()],
                )],
            ),
            Stage::Deparser => {
                let size = Decimal(
                    word(frame::EMITTED).plus(Expr::new(Kind::PacketLength, Range::unsigned(63))),
                );
                let sending = vec![
                    "Transmitting packet of size ".into(),
                    size,
                    " out of port ".into(),
                    Decimal(port),
                ];
                (
                    Vec::new(),
                    vec![
                        (
                            word(frame::RECIRCULATE_LIST),
                            vec!["Recirculating packet".into()],
                        ),
                        (always, sending),
                    ],
                )
            }
        };
        self.log_first(LogLevel::Debug, clone)?;
        self.log_first(LogLevel::Debug, fates)
    }

    pub fn log_select(&mut self, state: &str, key: &[Bits]) -> Result<()> {
        if key.is_empty() {
            return Ok(());
        }
        let parts = key
            .iter()
            .map(|part| field_in_hex(part.value.clone(), part.width));
        let start = Text(format!("Parser state '{state}': key is "));
        self.log_step(LogLevel::Debug, [start].into_iter().chain(parts).collect())
    }

    pub fn log_condition(&mut self, condition: &json::Conditional, holds: &Expr) -> Result<()> {
        if self.log_level < LogLevel::Trace {
            return Ok(());
        }
        let name = &condition.name;
        let (place, text) = source(&condition.source_info).unwrap_or((String::new(), name));
        let says = |outcome| {
            vec![Text(format!(
                "{place}Condition \"{text}\" ({name}) is {outcome}"
            ))]
        };
        let cases = vec![
            (holds.clone(), says(true)),
            (Expr::number(1_u8), says(false)),
        ];
        self.log_first(LogLevel::Trace, cases)
    }

    /// Logs the key that is at the word `key`, and whether an entry matches it.
    pub fn log_lookup(&mut self, table: &json::Table, id: TableId, key: u32) -> Result<()> {
        if self.log_level == LogLevel::Info {
            return Ok(());
        }
        self.log_step(
            LogLevel::Trace,
            vec![Text(format!("Applying table '{}'", table.name))],
        )?;
        let mut pieces = vec!["Looking up key:".into()];
        for (field, info) in table.key.iter().zip(&self.model.schema.tables[id].key) {
            let value = self.layout.field(&field.target)?.key_bits();
            pieces.extend([
                Text(format!("\n* {:20}: ", info.name)),
                field_in_hex(value, info.width),
            ]);
        }
        self.log_step(LogLevel::Debug, pieces)?;
        self.serve(Service::FindEntry { table: id, key });
        let says = |outcome| Text(format!("Table '{}': {outcome}", table.name));
        let hit = vec![
            says("hit with handle "),
            Decimal(word(RESULT).minus(Expr::number(1_u8))),
        ];
        self.log_first(
            LogLevel::Debug,
            vec![
                (word(RESULT), hit),
                (Expr::number(1_u8), vec![says("miss")]),
            ],
        )
    }

    pub fn log_action(&mut self, action: &json::Action, arguments: &[Expr]) -> Result<()> {
        let mut pieces = vec![Text(format!("Action entry is {} - ", action.name))];
        for (value, parameter) in arguments.iter().zip(&action.runtime_data) {
            pieces.extend([
                Hex(value.clone().slice(0, parameter.bitwidth), 1),
                ",".into(),
            ]);
        }
        self.log_step(LogLevel::Debug, pieces)
    }

    pub fn log_statement(&mut self, source_info: &Json) -> Result<()> {
        match source(source_info) {
            Some((place, text)) => self.log_step(
                LogLevel::Trace,
                vec![Text(format!("{place}Primitive {text}"))],
            ),
            None => Ok(()),
        }
    }
}
