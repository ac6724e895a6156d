//! What a bridge does for the features: it changes to the program that has them, and answers their queries.

use std::sync::Arc;
use std::time::Instant;

use addon_api::Registry;
use agent::features::Query;
use agent::mapping::features::{self, has_features};
use fib::features::Capabilities;
use fib::namespace::routes::PrefixSet;
use p4runtime::v1::Entity;

use super::Bridge;
use crate::Config;
use crate::daemon::Error;
use crate::daemon::namespace::{Assessment, Assessor, Changes};
use crate::daemon::program::Program;

/// Rules that need more entries than these fit no built-in table.
const ENTRIES_WORTH_A_CHANGE: usize = 16384;

/// Starts to watch the namespace for a switch with this program. `shapes` is false once the switch is known to
/// have no token buckets.
pub(super) fn watch(
    config: &Config,
    program: &Program,
    shapes: bool,
) -> Result<(Assessment, Option<PrefixSet>, Changes), Error> {
    let may_change =
        program.is_plain_router && !has_features(&program.schema) && !config.features.is_empty();
    let assessor = Assessor {
        ports: config
            .ports
            .iter()
            .map(|port| port.interface.clone())
            .collect(),
        capabilities: Capabilities {
            shapes,
            ..features::capabilities(&program.schema, config)
        },
        // Loading that program only to learn its sizes would cost every plain router time and memory.
        available: may_change.then(|| Capabilities {
            features: config.features.clone(),
            queues: config.control_priority,
            shapes,
            policy_entries: ENTRIES_WORTH_A_CHANGE,
            filter_entries: ENTRIES_WORTH_A_CHANGE,
            ..Capabilities::default()
        }),
    };
    assessor.watch().map_err(Error::kernel)
}

/// Works out the cookie of a plain router's program only when asked, which most bridges never are.
pub(super) fn plain_cookie(
    config: &Config,
    registry: &Registry,
) -> Arc<dyn Fn(bool) -> Option<u64> + Send + Sync> {
    let (mut config, registry) = (config.clone(), registry.clone());
    (config.program.folder, config.failover) = (None, false);
    Arc::new(move |has_features| {
        Some(
            Program::load_with(&config, &registry, has_features)
                .ok()?
                .cookie,
        )
    })
}

impl Bridge {
    /// Reads the namespace anew, for the present program and ports.
    pub(super) fn watch_namespace(&mut self) -> Result<(), Error> {
        let (assessment, _, changes) =
            watch(&self.config, &self.switch.connector.program, self.shapes)?;
        self.namespace = changes;
        self.follow_namespace(assessment)
    }

    /// Whether the switch should change to the program with features.
    pub(super) fn needs_features(&self) -> bool {
        let program = &self.switch.connector.program;
        program.is_plain_router
            && !has_features(&program.schema)
            && (self.namespace_needs_features
                || self.agent.reconciler.encapsulates(&self.config.features))
    }

    /// Changes to the program with features if that is due. The kernel forwards what needs them until that is done,
    /// so their exceptions must be in force first.
    pub(super) fn follow_need_for_features(&mut self) -> Result<(), Error> {
        if self.needs_features() && self.switch.is_idle() && self.agent.has_written_exceptions() {
            tracing::info!("changing to the program with features");
            self.change_program(Program::load_with(&self.config, &self.registry, true)?)?;
        }
        Ok(())
    }

    pub(super) fn start_query(&mut self) {
        if self.switch.takes_query()
            && let Some(query) =
                (self.agent.feature_tables_mut()).and_then(|it| it.query(Instant::now()))
        {
            self.switch.ask(query);
        }
    }

    /// `read` is `None` if the switch has no token buckets.
    pub(super) fn follow_answer(
        &mut self,
        query: Query,
        read: Option<Vec<Entity>>,
    ) -> Result<(), Error> {
        let is_refused = read.is_none() && matches!(&query, Query::Shapers(all) if !all.is_empty());
        if let Some(tables) = self.agent.feature_tables_mut() {
            self.kernel
                .refresh_stations(tables.answer(query, &read.unwrap_or_default()));
        }
        if is_refused && std::mem::take(&mut self.shapes) {
            self.watch_namespace()?;
        }
        Ok(())
    }
}
