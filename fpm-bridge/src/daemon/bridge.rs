//! A running bridge's state, and what each event does to it.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use addons::registers::{Access, Answer};
use addons::{Controller, Message};
use tokio::sync::oneshot;

use super::inspect::Inspector;
use super::program::Program;
use super::switch::{self, Dialler, Switch};
use super::zebra::{self, Zebra};
use super::{Error, cpu_port};
use crate::control::Status;
use crate::host::Host;
use crate::kernel::{self, Watcher};
use crate::reconcile::Reconciler;
use crate::tables::{Write, wire};
use crate::{Config, ProgramConfig};

pub(super) struct Bridge {
    pub kernel: Watcher,
    pub zebra: Zebra,
    pub switch: Switch,
    pub reconciler: Reconciler,
    host: Host,
    config: Config,
    started: Instant,
    writer: Writer,
    switch_error: Option<String>,
    reported_refusals: bool,
    register_accesses: HashMap<u16, oneshot::Sender<Option<u32>>>,
    register_serial: u16,
}

/// Whose batch is in flight.
enum Writer {
    /// With the writes, if an add-on wants to hear of them.
    Reconciler(Vec<Write>),
    Host,
}

impl Bridge {
    pub async fn start(
        config: &Config,
        mut controllers: Vec<Box<dyn Controller>>,
    ) -> Result<Self, Error> {
        let built_in = addons::NAMES
            .iter()
            .filter(|name| config.addons.iter().any(|chosen| chosen == *name));
        controllers.extend(built_in.filter_map(|name| addons::controller(name)));
        let program = Program::load(config)?;
        let host = Host::new(
            program.schema.clone(),
            &config.ports,
            controllers,
            &config.program.entries,
        )?;
        let zebra = Zebra::listen(config).await?;
        let kernel = Watcher::open().map_err(Error::kernel)?;
        let taps = cpu_port::open_taps(&config.ports, &kernel)?;
        let election_id = p4runtime::election_id_now();
        let mut bridge = Self {
            kernel,
            zebra,
            switch: Switch::new(Dialler {
                target: config.target(),
                program,
                taps,
                election_id,
            }),
            reconciler: Reconciler::new(config),
            host,
            config: config.clone(),
            started: Instant::now(),
            writer: Writer::Host,
            switch_error: None,
            reported_refusals: false,
            register_accesses: HashMap::new(),
            register_serial: 0,
        };
        bridge.follow_kernel()?;
        Ok(bridge)
    }

    pub fn follow_kernel(&mut self) -> Result<(), Error> {
        let events = self.kernel.take().map_err(Error::kernel)?;
        self.follow_links(events);
        Ok(())
    }

    pub fn check_carriers(&mut self) {
        let links = self.reconciler.live_links();
        let lost = links.filter_map(|(ifindex, link)| self.kernel.unannounced_loss(ifindex, link));
        let lost = lost.collect();
        self.follow_links(lost);
    }

    fn follow_links(&mut self, events: Vec<kernel::Event>) {
        self.reconciler.handle_kernel(events, Instant::now());
        self.host
            .handle_ports(self.reconciler.live_ports(), self.started.elapsed());
    }

    pub fn follow_zebra(&mut self, event: zebra::Event) {
        let now = Instant::now();
        match event {
            zebra::Event::Reset => self.reconciler.handle_fpm_reset(now),
            zebra::Event::Said(messages) => {
                messages
                    .into_iter()
                    .for_each(|message| self.reconciler.handle_fpm(message, now));
            }
        }
    }

    pub fn follow_switch(&mut self, event: switch::Event) {
        match event {
            switch::Event::Read(base, others) => {
                tracing::info!(routes = base.routes.len(), "read the switch");
                self.switch_error = None;
                self.host.handle_switch_read(&base, &others, self.uptime());
                self.reconciler.handle_switch_read(base, Instant::now());
            }
            switch::Event::Written(accepted) => self.confirm(accepted),
            switch::Event::Message(message) => self.deliver(&message),
            switch::Event::Lost(cause) => self.lose_switch(cause),
        }
    }

    /// When an add-on next wants to be woken.
    pub fn alarm(&self) -> Option<tokio::time::Instant> {
        self.host
            .deadline()
            .and_then(|after| self.started.checked_add(after))
            .map(Into::into)
    }

    pub fn wake_addons(&mut self) {
        self.host.tick(self.uptime());
    }

    pub fn tick(&mut self) {
        self.reconciler.tick(Instant::now());
        self.host.retry_refused();
        self.solicit();
        let refused = self.status().refused;
        match (
            std::mem::replace(&mut self.reported_refusals, refused > 0),
            refused,
        ) {
            (false, 1..) => tracing::error!(
                refused,
                "a table is full; the kernel forwards what does not fit"
            ),
            (true, 0) => tracing::info!("everything fits again"),
            _ => {}
        }
    }

    /// Starts whatever the last event made due.
    pub fn act(&mut self) {
        if self.switch.is_idle() {
            self.write();
        }
        if self.reconciler.take_gateways_changed() {
            self.solicit();
        }
        self.zebra
            .acknowledge(&self.reconciler.take_acknowledgements());
        self.host
            .take_messages()
            .into_iter()
            .for_each(|message| self.switch.send(message));
    }

    pub fn inspector(&self) -> Inspector {
        Inspector {
            status: self.status(),
            client: self.switch.client().cloned(),
            schema: self.switch.dialler.program.schema.clone(),
            ports: self.config.ports.clone(),
            backups: self.reconciler.backups(),
        }
    }

    pub fn report(&self, addon: &str) -> Result<serde_json::Value, String> {
        self.host
            .report(addon)
            .ok_or_else(|| format!("this node does not run the add-on `{addon}`"))
    }

    pub fn access_register(&mut self, access: Access) -> oneshot::Receiver<Option<u32>> {
        let (reply, answer) = oneshot::channel();
        self.register_serial = self.register_serial.wrapping_add(1);
        let serial = self.register_serial | Answer::HOST_SERIALS;
        self.register_accesses.insert(serial, reply);
        self.switch.send(access.to_message(serial));
        answer
    }

    pub fn reload(&mut self, program: ProgramConfig) -> Result<(), String> {
        let config = Config {
            program,
            ..self.config.clone()
        };
        let mut load = || -> Result<Program, Error> {
            config.check()?;
            let program = Program::load(&config)?;
            self.host
                .reload(program.schema.clone(), &config.program.entries)?;
            Ok(program)
        };
        self.switch.dialler.program = load().map_err(|error| error.to_string())?;
        self.config = config;
        tracing::info!("reloading the program");
        self.reconciler.handle_switch_lost();
        self.switch.reconnect();
        Ok(())
    }

    fn uptime(&self) -> Duration {
        self.started.elapsed()
    }

    fn status(&self) -> Status {
        let (base, totals) = (self.reconciler.status(), self.zebra.totals);
        let (pending, refused) = self.host.backlog();
        Status {
            zebra_connected: self.zebra.is_connected(),
            switch_error: self.switch_error.clone(),
            pending: base.pending + pending,
            refused: base.refused + refused,
            fpm_connections: totals.connections,
            fpm_messages: totals.messages,
            fpm_errors: totals.errors,
            ..base
        }
    }

    /// When both have work they take turns, so that neither can starve the other.
    fn write(&mut self) {
        let is_turn_of_host =
            matches!(self.writer, Writer::Reconciler(_)) && self.host.backlog().0 > 0;
        if !is_turn_of_host && let Some(writes) = self.reconciler.plan() {
            self.writer = Writer::Reconciler(if self.host.is_listening() {
                writes.into()
            } else {
                Vec::new()
            });
            let schema = &self.switch.dialler.program.schema;
            match writes
                .iter()
                .map(|write| wire::encode(schema, write))
                .collect()
            {
                Ok(updates) => self.switch.write(updates),
                Err(error) => self.lose_switch(error.to_string()),
            }
        } else if let Some(updates) = self.host.plan() {
            self.writer = Writer::Host;
            self.switch.write(updates);
        }
    }

    fn confirm(&mut self, accepted: Vec<bool>) {
        let Writer::Reconciler(writes) = &self.writer else {
            return self.host.confirm(accepted);
        };
        let made = writes
            .iter()
            .zip(&accepted)
            .filter(|(_, accepted)| **accepted);
        self.host.handle_base_writes(
            made.map(|(write, _)| write.into_parts()),
            self.started.elapsed(),
        );
        if let Err(error) = self.reconciler.confirm(accepted) {
            self.lose_switch(error.to_string());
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
            None => self.host.handle_message(message, self.uptime()),
        }
    }

    fn lose_switch(&mut self, cause: String) {
        if self.switch_error.as_ref() != Some(&cause) {
            tracing::warn!(cause, "no switch; trying again");
        }
        self.switch_error = Some(cause);
        self.reconciler.handle_switch_lost();
        self.switch.reconnect();
    }

    fn solicit(&self) {
        self.kernel.solicit(self.reconciler.neighbors_to_solicit());
    }
}
