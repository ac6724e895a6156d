//! From JSON to a [`Model`] and the [`ir`](crate::ir) of each stage. All of BMv2's semantics within
//! a stage are here; those between stages are in the engine.

mod calculation;
mod control;
mod deparser;
mod error;
mod expression;
mod externs;
mod header_ops;
mod headers;
mod json;
mod layout;
mod logging;
mod lowering;
mod objects;
mod parser;
mod primitive;
mod shape;
mod tables;
mod text;

use self::error::Cause;
use self::lowering::Lowering;
use crate::ir::{Stage, Stages};
use crate::model::Model;
use crate::{LoadError, LogLevel};

/// An error says what is wrong, and [`At::at`] adds where.
type Result<T> = std::result::Result<T, Cause>;

/// A result whose error says where in the program the fault is.
type Located<T> = std::result::Result<T, LoadError>;

trait At<T> {
    fn at(self, kind: &str, name: &str) -> Located<T>;
}

impl<T> At<T> for Result<T> {
    fn at(self, kind: &str, name: &str) -> Located<T> {
        self.map_err(|cause| LoadError::Refused {
            place: format!("{kind} `{name}`"),
            cause: cause.to_string(),
        })
    }
}

/// Finds a part that every v1model program must have under this name.
fn required<'a, T>(
    parts: &'a [T],
    kind: &str,
    name: &str,
    name_of: fn(&T) -> &str,
) -> Located<&'a T> {
    let part = parts.iter().find(|part| name_of(part) == name);
    part.ok_or(Cause::NotV1Model).at(kind, name)
}

pub fn load(text: &[u8], log_level: LogLevel) -> Located<(Model, Stages)> {
    let program = json::parse(text).map_err(LoadError::Syntax)?;
    if let Some((major, minor)) = program.meta.version.filter(|&(major, _)| major != 2) {
        return Err(Cause::FormatVersion).at("format version", &format!("{major}.{minor}"));
    }
    let parser = required(&program.parsers, "parser", "parser", |parser| &parser.name)?;
    let ingress = required(&program.pipelines, "pipeline", "ingress", |pipeline| {
        &pipeline.name
    })?;
    let egress = required(&program.pipelines, "pipeline", "egress", |pipeline| {
        &pipeline.name
    })?;
    let deparser = required(&program.deparsers, "deparser", "deparser", |deparser| {
        &deparser.name
    })?;
    if let Some(instance) = program.extern_instances.first() {
        return Err(text::unsupported("extern type", &instance.kind)).at("extern", &instance.name);
    }

    let mut lowering = Lowering::new(&program, log_level)?;
    lowering.declare_objects()?;
    lowering.declare_tables()?;
    let stages = [
        lowering.logged_stage(Stage::Parser, |lowering| lowering.parser(parser))?,
        lowering.logged_stage(Stage::Ingress, |lowering| lowering.pipeline(ingress))?,
        lowering.logged_stage(Stage::Egress, |lowering| lowering.pipeline(egress))?,
        lowering.logged_stage(Stage::Deparser, |lowering| lowering.deparser(deparser))?,
    ];
    Ok((lowering.model, stages))
}
