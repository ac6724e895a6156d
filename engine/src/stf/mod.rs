//! Runs p4c's packet tests, which are written in the Simple Test Framework's language.

mod entry;
mod error;
mod expect;
mod tokens;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use thiserror::Error;

use self::error::Cause;
use self::expect::Expectations;
use self::tokens::{find, integer, number};
use crate::{CloneSession, Config, Engine, Program, Replica};

/// A line of a test that cannot be carried out.
#[derive(Debug, Error)]
#[error("line {line}: {cause}")]
pub struct ScriptError {
    /// The line's number, counted from 1.
    pub line: usize,
    /// What is wrong with the line.
    pub cause: String,
}

/// The outcome of a test that could be carried out.
#[derive(Debug)]
pub struct Report {
    /// The number of packets that the test sent.
    pub sent: usize,
    /// The number of packets that came out of the switch.
    pub received: usize,
    /// Each difference between the packets that came out and those expected. The test passed if
    /// there is none.
    pub mismatches: Vec<String>,
}

/// The result of one command. [`run`] adds the line's number to an error.
type Result<T> = std::result::Result<T, Cause>;

/// Does what [`Engine::process`] does.
#[doc(hidden)]
pub type Process<'a> = dyn FnMut(&mut Engine, Duration, u16, &[u8], &mut Vec<(u16, Vec<u8>)>) + 'a;

/// Runs a test on a fresh switch. Its packets arrive a millisecond apart.
pub fn run(program: Arc<Program>, script: &str) -> std::result::Result<Report, ScriptError> {
    run_on(
        Engine::new(program, Config::default()),
        &mut Engine::process,
        script,
    )
}

/// Like [`run`], with an engine and a way to run packets that the caller gives.
#[doc(hidden)]
pub fn run_on(
    engine: Engine,
    process: &mut Process,
    script: &str,
) -> std::result::Result<Report, ScriptError> {
    let mut test = Test {
        engine,
        process,
        sent: 0,
        received: Vec::new(),
        expectations: Expectations::default(),
        nodes: Vec::new(),
        mirrored_groups: BTreeMap::new(),
    };
    for (text, line) in script.lines().zip(1..) {
        let text = text.split('#').next().unwrap_or_default().trim();
        let (command, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        test.command(&command.to_lowercase(), rest.trim(), line)
            .map_err(|cause| ScriptError {
                line,
                cause: cause.to_string(),
            })?;
    }
    Ok(Report {
        sent: test.sent,
        received: test.received.len(),
        mismatches: test.expectations.check(&test.received),
    })
}

struct Test<'a, 'b> {
    engine: Engine,
    process: &'a mut Process<'b>,
    sent: usize,
    received: Vec<(u16, Vec<u8>)>,
    expectations: Expectations,
    /// The multicast nodes, by handle.
    nodes: Vec<Vec<Replica>>,
    /// The multicast group of each clone session that has one.
    mirrored_groups: BTreeMap<u16, u16>,
}

impl Test<'_, '_> {
    fn command(&mut self, command: &str, rest: &str, line: usize) -> Result<()> {
        let words: Vec<&str> = rest.split_whitespace().collect();
        let written = match (command, &words[..]) {
            ("" | "wait", []) => Ok(()),
            ("packet", [port, data @ ..]) => return self.send(integer(port)?, &data.concat()),
            ("expect", [port, pattern @ ..]) => {
                return self
                    .expectations
                    .add(integer(port)?, &pattern.concat(), line);
            }
            ("add", _) => return entry::add(&mut self.engine, rest),
            ("setdefault", _) => return entry::set_default(&mut self.engine, rest),
            ("register_write", [name, index, value]) => {
                let registers = &self.engine.program().schema().registers;
                let register = find(
                    "register",
                    name,
                    registers.iter().map(|(id, _)| (id, registers.name(id))),
                )?;
                self.engine
                    .set_register(register, integer(index)?, &number(value)?)
            }
            ("mirroring_add", [session, port]) => {
                self.mirrored_groups.remove(&integer(session)?);
                self.mirror(
                    integer(session)?,
                    vec![Replica {
                        port: integer(port)?,
                        instance: 0,
                    }],
                )
            }
            ("mirroring_add_mc", [session, group]) => {
                self.mirrored_groups
                    .insert(integer(session)?, integer(group)?);
                self.mirror_groups()
            }
            ("mirroring_delete", [session]) => {
                self.mirrored_groups.remove(&integer(session)?);
                self.engine.set_clone_session(integer(session)?, None)
            }
            ("mc_mgrp_create", [group]) => self
                .engine
                .set_multicast_group(integer(group)?, Some(Vec::new())),
            ("mc_node_create", [instance, ports @ ..]) => {
                let replica = |port: &&str| {
                    Ok(Replica {
                        port: integer(port)?,
                        instance: integer(instance)?,
                    })
                };
                self.nodes
                    .push(ports.iter().map(replica).collect::<Result<_>>()?);
                Ok(())
            }
            ("mc_node_associate", [group, node]) => {
                let old = self
                    .engine
                    .multicast_group(integer(group)?)
                    .ok_or(Cause::NoSuchGroup)?;
                let node = self
                    .nodes
                    .get(integer::<usize>(node)?)
                    .ok_or(Cause::NoSuchNode)?;
                let written = self
                    .engine
                    .set_multicast_group(integer(group)?, Some([old, node].concat()));
                written.and_then(|()| self.mirror_groups())
            }
            _ => {
                return Err(Cause::UnsupportedCommand {
                    command: command.into(),
                    arguments: words.len(),
                });
            }
        };
        written.map_err(Cause::Write)
    }

    fn send(&mut self, port: u16, data: &str) -> Result<()> {
        let packet = hex::decode(data).map_err(Cause::MalformedPacket)?;
        self.expectations.watch(port);
        self.sent += 1;
        (self.process)(
            &mut self.engine,
            Duration::from_millis(self.sent as u64),
            port,
            &packet,
            &mut self.received,
        );
        Ok(())
    }

    fn mirror(
        &mut self,
        session: u16,
        replicas: Vec<Replica>,
    ) -> std::result::Result<(), crate::Error> {
        self.engine.set_clone_session(
            session,
            Some(CloneSession {
                replicas,
                truncate: None,
            }),
        )
    }

    fn mirror_groups(&mut self) -> std::result::Result<(), crate::Error> {
        self.mirrored_groups
            .clone()
            .into_iter()
            .try_for_each(|(session, group)| {
                self.mirror(
                    session,
                    self.engine
                        .multicast_group(group)
                        .unwrap_or_default()
                        .to_vec(),
                )
            })
    }
}
