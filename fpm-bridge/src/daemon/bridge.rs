//! A running bridge's state, and what each event does to it.

use std::collections::{BTreeSet, HashMap};
use std::time::Instant;

use addon_api::registers::{Access, Answer};
use addon_api::{Controller, ExchangeError, Message, Registry};
use agent::Agent;
use fib::Exception;
use fib::offload::Offload;
use tokio::sync::oneshot;

use super::inspect::Inspector;
use super::program::Program;
use super::switch::{self, Connector, Switch};
use super::zebra::{self, Zebra};
use super::{Error, cpu_port, namespace};
use crate::config::switch_target;
use crate::control::Status;
use crate::kernel::{Publisher, Watcher};
use crate::{Config, ProgramConfig};

pub(super) struct Bridge {
    pub kernel: Watcher,
    pub namespace: namespace::Changes,
    pub zebra: Zebra,
    pub switch: Switch,
    pub agent: Agent,
    publisher: Option<Publisher>,
    config: Config,
    registry: Registry,
    switch_error: Option<String>,
    reported_refusals: bool,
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
        let program = Program::load(config, registry)?;
        controllers.extend(registry.controllers(&config.addons, &config.addon_settings)?);
        let agent = Agent::new(config, program.schema.clone(), controllers, Instant::now())?;
        let has_addons = agent.addons.has_controllers();
        let publisher = has_addons.then(|| Publisher::start(config.grace));
        let publisher = publisher.transpose().map_err(Error::kernel)?;
        let zebra = Zebra::listen(config).await?;
        let kernel = Watcher::open().map_err(Error::kernel)?;
        let taps = cpu_port::open_taps(&config.ports, &kernel)?;
        let (offload, installed, namespace) =
            namespace::watch(&config.ports).map_err(Error::kernel)?;
        let election_id = p4runtime_grpc::election_id_now();
        let mut bridge = Self {
            kernel,
            namespace,
            zebra,
            switch: Switch::new(Connector {
                target: switch_target(config),
                program,
                taps,
                other_patterns: agent.other_read_patterns(),
                election_id,
            }),
            agent,
            publisher,
            config: config.clone(),
            registry: registry.clone(),
            switch_error: None,
            reported_refusals: false,
            reported_exceptions: BTreeSet::new(),
            register_accesses: HashMap::new(),
            register_serial: 0,
        };
        if let Some(installed) = installed {
            bridge.agent.reconciler.handle_installed(installed);
        }
        bridge.follow_namespace(offload)?;
        bridge.warn_of_limits();
        Ok(bridge)
    }

    pub fn follow_namespace(&mut self, offload: Offload) -> Result<(), Error> {
        // Its routes may name a link that is new.
        self.follow_kernel()?;
        self.agent.handle_offload(offload, Instant::now());
        self.report_exceptions();
        Ok(())
    }

    pub fn follow_kernel(&mut self) -> Result<(), Error> {
        let events = self.kernel.take().map_err(Error::kernel)?;
        for interface in self.switch.connector.taps.values() {
            events.iter().for_each(|event| interface.follow(event));
        }
        self.agent.handle_kernel(events, Instant::now());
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
            zebra::Event::Messages(messages) => self.agent.handle_fpm(messages, now),
        }
    }

    pub fn follow_switch(&mut self, event: switch::Event) {
        match event {
            switch::Event::Read(contents, others) => {
                tracing::info!(routes = contents.routes.len(), "read the switch");
                self.switch_error = None;
                self.agent
                    .handle_switch_read(contents, &others, Instant::now());
            }
            switch::Event::Written(accepted) => {
                if let Err(error) = self.agent.confirm(&accepted, Instant::now()) {
                    self.lose_switch(error.to_string());
                }
            }
            switch::Event::Message(message) => self.deliver(&message),
            switch::Event::Lost(cause) => self.lose_switch(cause),
        }
    }

    pub fn tick(&mut self) {
        self.agent.tick(Instant::now());
        self.solicit();
        self.report_exceptions();
        let refused = self.status().refused;
        match (
            std::mem::replace(&mut self.reported_refusals, refused > 0),
            refused,
        ) {
            (false, 1..) => tracing::error!(
                refused,
                "a table is full; the kernel forwards those of FRR's routes that do not fit"
            ),
            (true, 0) => tracing::info!("everything fits again"),
            _ => {}
        }
    }

    /// Starts whatever the last event made due.
    pub fn act(&mut self) {
        let now = Instant::now();
        if self.switch.is_idle() {
            match self.agent.plan(now) {
                Ok(updates) if updates.is_empty() => {}
                Ok(updates) => self.switch.write(updates),
                Err(error) => self.lose_switch(error.to_string()),
            }
        }
        if let Some(publisher) = &self.publisher {
            publisher.send(self.agent.take_kernel_routes(now));
        }
        if self.agent.reconciler.take_gateways_changed() {
            self.solicit();
        }
        self.zebra
            .acknowledge(&self.agent.reconciler.take_acknowledgements());
        self.agent
            .addons
            .take_messages()
            .into_iter()
            .for_each(|message| self.switch.send(message));
    }

    pub fn inspector(&self) -> Inspector {
        Inspector {
            status: self.status(),
            client: self.switch.client().cloned(),
            schema: self.switch.connector.program.schema.clone(),
            read_back: self.agent.read_back(),
        }
    }

    pub fn report(&self, addon: &str) -> Result<serde_json::Value, ExchangeError> {
        let report = (self.agent.addons).report(addon, self.agent.uptime(Instant::now()));
        report.ok_or_else(|| ExchangeError::NotRunning(addon.into()))
    }

    pub fn access_register(&mut self, access: Access) -> oneshot::Receiver<Option<u32>> {
        let (reply, answer) = oneshot::channel();
        self.register_serial = self.register_serial.wrapping_add(1);
        let serial = self.register_serial | Answer::HOST_SERIALS;
        self.register_accesses.insert(serial, reply);
        self.switch.send(access.to_message(serial));
        answer
    }

    /// Changes to another program or other static entries, or fails and changes nothing.
    pub fn reload(&mut self, program: ProgramConfig) -> Result<(), Error> {
        let config = Config {
            program,
            ..self.config.clone()
        };
        config.check(&self.registry)?;
        let program = Program::load(&config, &self.registry)?;
        (self.agent.addons).reload(program.schema.clone(), &config.program.entries)?;
        self.switch.connector.program = program;
        self.switch.connector.other_patterns = self.agent.other_read_patterns();
        self.config = config;
        tracing::info!("reloading the program");
        self.warn_of_limits();
        self.agent.reconciler.handle_switch_lost();
        self.switch.reconnect();
        Ok(())
    }

    fn status(&self) -> Status {
        let totals = self.zebra.totals;
        let mut status = self.agent.status();
        status.zebra_connected = self.zebra.is_connected();
        status.switch_error = self.switch_error.clone();
        status.fpm_connections = totals.connections;
        status.fpm_messages = totals.messages;
        status.fpm_errors = totals.errors;
        status
    }

    fn warn_of_limits(&self) {
        if let Some(limits) = self.agent.limits() {
            tracing::warn!("{limits}");
        }
    }

    fn report_exceptions(&mut self) {
        let former = std::mem::replace(&mut self.reported_exceptions, self.agent.exceptions());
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
        self.agent.reconciler.handle_switch_lost();
        self.switch.reconnect();
    }

    fn solicit(&self) {
        self.kernel
            .solicit(self.agent.reconciler.neighbors_to_solicit());
    }
}
