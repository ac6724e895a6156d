//! The engine and BMv2 with one program, given the same writes and packets.

mod compare;
mod setup;
mod writes;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use engine::{ActionId, Config, Engine, Program, TableId, Value};
use p4runtime::config::P4Info;
use p4runtime::config::action_ref::Scope;
use pipelines::Pipeline;
use rand::prelude::*;

use super::bmv2::{Bmv2, PRIORITY_QUEUES};
use super::messages::{Messages, named};

/// BMv2's queues hold 64 packets, and one packet here makes up to a dozen.
const BURST: usize = 4;
const MEMBERS: u32 = 8;
const GROUPS: u32 = 4;

pub struct Twins {
    pub engine: Engine,
    pub bmv2: Bmv2,
    pub random: StdRng,
    /// How often traced packets hit each table that they reached.
    pub hits: BTreeMap<TableId, usize>,
    pub outputs: usize,
    /// How many packets BMv2 gets at once.
    pub burst: usize,
    /// The search need not hit the tables whose names start with this.
    pub spared_tables: Option<&'static str>,
    pub digests: BTreeSet<Vec<Value>>,
    program: Arc<Program>,
    info: P4Info,
    /// Each entry gets its own, because P4Runtime leaves ties open.
    priorities: BTreeSet<u32>,
}

impl Twins {
    /// BMv2 may get another form of the engine's `json`.
    pub fn new(json: &[u8], for_bmv2: &Pipeline, seed: u64) -> Self {
        let program = Program::load(json).unwrap();
        let config = Config {
            priority_queues: PRIORITY_QUEUES,
            ..Config::default()
        };
        let mut twins = Self {
            engine: Engine::new(program.clone(), config),
            bmv2: Bmv2::start(for_bmv2),
            random: StdRng::seed_from_u64(seed),
            hits: BTreeMap::new(),
            outputs: 0,
            burst: BURST,
            spared_tables: None,
            digests: BTreeSet::new(),
            program,
            info: for_bmv2.p4info.clone(),
            priorities: BTreeSet::new(),
        };
        twins.fill_profiles();
        twins.configure_replication();
        twins.enable_digests();
        twins
    }
}

/// The actions that P4Runtime allows in a table's entries.
fn entry_actions(messages: &Messages, table: TableId) -> Vec<ActionId> {
    let (_, described) = messages.table(table).unwrap();
    let allowed = |&action: &ActionId| {
        let (id, _) = named(
            &messages.info.actions,
            messages.schema.actions.name(action),
            |action| &action.preamble,
        )
        .unwrap();
        described
            .action_refs
            .iter()
            .any(|known| known.id == id && known.scope() != Scope::DefaultOnly)
    };
    messages.schema.tables[table]
        .actions
        .iter()
        .copied()
        .filter(allowed)
        .collect()
}
