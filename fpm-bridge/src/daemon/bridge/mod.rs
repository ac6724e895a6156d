//! A running bridge's state, and what each event does to it.

mod features;
mod redirect;
mod requests;
mod warnings;

use std::collections::{BTreeSet, HashMap};
use std::time::Instant;

use addon_api::registers::Answer;
use addon_api::{Controller, Message, Registry};
use agent::Agent;
use agent::hardware::ExpectedHalves;
use agent::redirect::leave_headroom;
use fib::Exception;
use fib::interfaces::Event;
use tokio::sync::oneshot;

use super::mapped::{Mapped, cannot_classify};
use super::namespace::Assessment;
use super::program::Program;
use super::redirect::Redirect;
use super::switch::{self, Connector, Switch};
use super::zebra::{self, Zebra};
use super::{Error, backups, cpu_port, namespace};
use crate::Config;
use crate::config::switch_target;
use crate::control::Status;
use crate::kernel::{Publisher, Watcher};

pub(super) struct Bridge {
    pub kernel: Watcher,
    pub namespace: namespace::Changes,
    pub backups: backups::Changes,
    pub zebra: Zebra,
    pub switch: Switch,
    pub agent: Agent,
    /// With a mapping file, this stands between the agent's reconciler and the switch.
    pub mapped: Option<Mapped>,
    pub redirect: Option<Redirect>,
    publisher: Option<Publisher>,
    config: Config,
    registry: Registry,
    namespace_needs_features: bool,
    /// Whether the switch may have token buckets.
    shapes: bool,
    switch_error: Option<String>,
    reported_missing_objects: bool,
    reported_exceptions: BTreeSet<Exception>,
    register_accesses: HashMap<u16, oneshot::Sender<Option<u32>>>,
    register_serial: u16,
}

impl Bridge {
    pub async fn start(
        config: &Config,
        registry: &Registry,
        mut controllers: Vec<Box<dyn Controller>>,
    ) -> Result<Self, Error> {
        let mut program = Program::load(config, registry)?;
        // Controllers that a library's user brings count as add-ons.
        program.is_plain_router &= controllers.is_empty();
        let zebra = Zebra::listen(config).await?;
        let kernel = Watcher::open().map_err(Error::kernel)?;
        let taps = match program.mapping {
            Some(_) => cpu_port::Taps::new(),
            None => cpu_port::open_taps(&config.ports, &kernel)?,
        };
        let (mut assessment, mut installed, mut namespace) =
            features::watch(config, &program, true)?;
        if assessment.needs_features {
            program = Program::load_with(config, registry, true)?;
            (assessment, installed, namespace) = features::watch(config, &program, true)?;
        }
        controllers.extend(registry.controllers(&config.addons, &config.addon_settings)?);
        let mut of_agent = config.clone();
        if program.mapping.is_some() {
            // The mapping writes the static entries, among its constant ones.
            of_agent.program.entries.clear();
        }
        let agent = Agent::new(
            &of_agent,
            program.schema.clone(),
            controllers,
            Instant::now(),
        )?;
        let has_addons = agent.addons.has_controllers();
        let publisher = has_addons.then(|| Publisher::start(config.grace));
        let publisher = publisher.transpose().map_err(Error::kernel)?;
        let expected_halves = installed.as_ref().map(ExpectedHalves::among);
        let redirect = config.redirect.then(|| Redirect::new(config)).transpose()?;
        let (redirect, filters) = redirect.unzip();
        let mapped = program.mapping.clone().map(|file| {
            Mapped::new(
                file,
                config,
                installed.take().unwrap_or_default(),
                filters.flatten(),
            )
        });
        let election_id = p4runtime_grpc::election_id_now();
        let mut bridge = Self {
            kernel,
            namespace,
            backups: backups::watch(config)?,
            zebra,
            switch: Switch::new(Connector {
                target: switch_target(config),
                program,
                plain_cookie: features::plain_cookie(config, registry),
                taps,
                expected_halves: expected_halves.unwrap_or_default(),
                other_patterns: agent.other_read_patterns(),
                election_id,
            }),
            agent,
            mapped: mapped.transpose()?,
            redirect,
            publisher,
            config: config.clone(),
            registry: registry.clone(),
            namespace_needs_features: false,
            shapes: true,
            switch_error: None,
            reported_missing_objects: false,
            reported_exceptions: BTreeSet::new(),
            register_accesses: HashMap::new(),
            register_serial: 0,
        };
        if let Some(installed) = installed {
            bridge.agent.reconciler.handle_installed(installed);
        }
        bridge.follow_namespace(assessment)?;
        bridge.warn_of_limits();
        Ok(bridge)
    }

    pub fn follow_namespace(&mut self, assessment: Assessment) -> Result<(), Error> {
        let offload = assessment.offload;
        self.namespace_needs_features = assessment.needs_features;
        // Its routes may name a link that is new.
        self.follow_kernel()?;
        if let Some(redirect) = &mut self.redirect {
            redirect.of_namespace.clone_from(&offload.exceptions);
            self.redirect_links()?;
        }
        match &mut self.mapped {
            Some(mapped) => {
                mapped
                    .mapping
                    .handle_offload(&mut self.agent.reconciler, offload, Instant::now());
                mapped.classify(&self.agent)?;
            }
            None => self.agent.handle_offload(offload, Instant::now()),
        }
        self.report_exceptions();
        Ok(())
    }

    pub fn follow_kernel(&mut self) -> Result<(), Error> {
        let mut events = self.kernel.take().map_err(Error::kernel)?;
        leave_headroom(&self.config, &mut events);
        let concerns_links = events.iter().any(|it| !matches!(it, Event::Neighbor(..)));
        for interface in self.switch.connector.taps.values() {
            events.iter().for_each(|event| interface.follow(event));
        }
        if let Some(mapped) = &mut self.mapped
            && events
                .iter()
                .any(|event| matches!(event, Event::Link(..) | Event::Snapshot(_)))
        {
            mapped.mapping.handle_links();
        }
        self.agent.handle_kernel(events, Instant::now());
        if concerns_links {
            self.redirect_links()?;
        }
        Ok(())
    }

    pub fn check_carriers(&mut self) {
        let links = self.agent.reconciler.live_links();
        let lost = links.filter_map(|(ifindex, link)| self.kernel.unannounced_loss(ifindex, link));
        let lost = lost.collect();
        self.agent.handle_kernel(lost, Instant::now());
    }

    pub fn follow_zebra(&mut self, event: zebra::Event) {
        let now = Instant::now();
        match event {
            zebra::Event::Reset => self.agent.handle_fpm_reset(now),
            zebra::Event::Messages(messages, encapsulators) => {
                self.agent.reconciler.handle_encapsulators(encapsulators);
                self.mapped
                    .iter_mut()
                    .for_each(|mapped| mapped.mapping.handle_zebra());
                self.agent.handle_fpm(messages, now);
            }
        }
    }

    pub fn follow_switch(&mut self, event: switch::Event) -> Result<(), Error> {
        match event {
            switch::Event::Answer(query, read) => self.follow_answer(query, read)?,
            switch::Event::HasFeatures => {
                self.change_program(Program::load_with(&self.config, &self.registry, true)?)?
            }
            switch::Event::Read(contents, others) => {
                tracing::info!(routes = contents.routes.len(), "read the switch");
                self.switch_error = None;
                self.agent
                    .handle_switch_read(contents, &others, Instant::now());
            }
            switch::Event::ReadMapped(contents) => {
                tracing::info!(routes = contents.routes(), "read the switch");
                self.switch_error = None;
                if let Some(Mapped { mapping, .. }) = &mut self.mapped {
                    mapping.handle_switch_read(
                        &mut self.agent.reconciler,
                        *contents,
                        Instant::now(),
                    );
                }
            }
            switch::Event::Written(accepted) => {
                let confirmed = match &mut self.mapped {
                    Some(mapped) => mapped
                        .mapping
                        .confirm(&accepted)
                        .map_err(|it| it.to_string()),
                    None => self
                        .agent
                        .confirm(&accepted, Instant::now())
                        .map_err(|it| it.to_string()),
                };
                if let Err(cause) = confirmed {
                    self.lose_switch(cause);
                }
            }
            switch::Event::Message(message) => self.deliver(&message),
            switch::Event::Lost(cause) => self.lose_switch(cause),
        }
        Ok(())
    }

    pub fn tick(&mut self) -> Result<(), Error> {
        self.agent.tick(Instant::now());
        if let Some(mapped) = &mut self.mapped {
            mapped.mapping.tick(Instant::now());
            mapped.classifier.repair().map_err(cannot_classify)?;
        }
        self.redirect.iter().try_for_each(Redirect::repair)?;
        self.solicit();
        self.report_exceptions();
        self.report_missing();
        Ok(())
    }

    /// Starts whatever the last event made due.
    pub fn act(&mut self) -> Result<(), Error> {
        let now = Instant::now();
        // Under load, a switch is current only between its answer and the next batch.
        self.follow_mapping()?;
        self.follow_need_for_features()?;
        self.redirect_connections();
        if self.switch.is_idle() {
            let planned = match &mut self.mapped {
                Some(mapped) => Ok(mapped.mapping.plan(&mut self.agent.reconciler)),
                None => self.agent.plan(now),
            };
            match planned {
                Ok(updates) if updates.is_empty() => {}
                Ok(updates) => self.switch.write(updates),
                Err(error) => self.lose_switch(error.to_string()),
            }
        }
        self.start_query();
        if let Some(publisher) = &self.publisher {
            publisher.send(self.agent.take_kernel_routes(now));
        }
        if self.agent.take_gateways_changed() {
            self.solicit();
        }
        self.follow_mapping()?;
        self.agent
            .addons
            .take_messages()
            .into_iter()
            .for_each(|message| self.switch.send(message));
        Ok(())
    }

    /// Passes on what the switch now holds: to the classifier if there is one, and to zebra.
    fn follow_mapping(&mut self) -> Result<(), Error> {
        self.mapped
            .iter_mut()
            .try_for_each(|mapped| mapped.classify(&self.agent))?;
        if self
            .mapped
            .as_ref()
            .is_none_or(|mapped| mapped.mapping.is_current())
        {
            self.zebra
                .acknowledge(&self.agent.reconciler.take_acknowledgements());
        }
        Ok(())
    }

    fn status(&self) -> Status {
        let totals = self.zebra.totals;
        let mut status = match &self.mapped {
            Some(mapped) => mapped.mapping.status(&self.agent.reconciler),
            None => self.agent.status(),
        };
        status.pending += usize::from(self.needs_features());
        status.exceptions += usize::from(self.redirect_exception().is_some());
        status.zebra_connected = self.zebra.is_connected();
        status.switch_error = self.switch_error.clone();
        status.refusal = self.switch.refusals.latest().cloned();
        status.fpm_connections = totals.connections;
        status.fpm_messages = totals.messages;
        status.fpm_errors = totals.errors;
        status
    }

    fn warn_of_limits(&self) {
        if let Some(limits) = self.agent.limits().filter(|_| self.mapped.is_none()) {
            tracing::warn!("{limits}");
        }
    }

    fn report_exceptions(&mut self) {
        let mut exceptions = match &self.mapped {
            Some(mapped) => mapped.mapping.exceptions().clone(),
            None => self.agent.exceptions(),
        };
        exceptions.extend(self.redirect_exception());
        let former = std::mem::replace(&mut self.reported_exceptions, exceptions);
        for Exception { scope, reason } in self.reported_exceptions.difference(&former) {
            tracing::info!(%scope, reason, "an exception starts");
        }
        for Exception { scope, reason } in former.difference(&self.reported_exceptions) {
            tracing::info!(%scope, reason, "an exception ends");
        }
    }

    fn deliver(&mut self, message: &Message) {
        match Answer::from_message(message).filter(|answer| answer.serial >= Answer::HOST_SERIALS) {
            Some(answer) => {
                _ = self
                    .register_accesses
                    .remove(&answer.serial)
                    .map(|reply| reply.send(answer.found))
            }
            None => self.agent.handle_message(message, Instant::now()),
        }
    }

    fn lose_switch(&mut self, cause: String) {
        if self.switch_error.as_ref() != Some(&cause) {
            tracing::warn!(cause, "no switch; trying again");
        }
        self.switch_error = Some(cause);
        self.reconnect();
    }

    fn reconnect(&mut self) {
        match &mut self.mapped {
            Some(mapped) => mapped.mapping.handle_switch_lost(),
            None => self.agent.reconciler.handle_switch_lost(),
        }
        self.switch.reconnect();
    }

    fn solicit(&self) {
        self.kernel.solicit(self.agent.neighbors_to_solicit());
    }
}
