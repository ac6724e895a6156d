//! What the bridge does for the clients of its control socket.

use std::io;
use std::path::Path;
use std::time::Instant;

use addon_api::ExchangeError;
use addon_api::registers::{Access, Answer};
use agent::mapping::features::has_features;
use fib::Port;
use fib::interfaces::Event;
use tokio::sync::oneshot;

use super::Bridge;
use crate::control;
use crate::daemon::inspect::Inspector;
use crate::daemon::program::Program;
use crate::daemon::{Error, backups, cpu_port};
use crate::kernel::Tap;
use crate::{Config, PortConfig, ProgramConfig, Tls};

impl Bridge {
    pub fn offload_report(&self) -> control::Offload {
        let mut report = match &self.mapped {
            Some(mapped) => control::Offload::of(mapped.mapping.exceptions().clone()),
            None => self.agent.offload_report(),
        };
        let of_redirect = control::Offload::of(self.redirect_exception());
        report.exceptions.splice(..0, of_redirect.exceptions);
        report
    }

    /// The settings, with paths that hold in any working folder.
    pub fn settings(&self) -> Config {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        let mut config = self.config.clone();
        if let Some(path) = config.switch.strip_prefix("unix:") {
            config.switch = format!("unix:{}", absolute(path.as_ref()).display());
        }
        if let Some(Tls {
            ca,
            certificate,
            key,
        }) = &mut config.tls
        {
            let paths = [ca].into_iter().chain(certificate).chain(key);
            paths.for_each(|path| *path = absolute(path));
        }
        config
    }

    /// Whether a frame that arrives by this port reaches the switch.
    pub fn passes(&self, port: Port, frame: &[u8]) -> io::Result<bool> {
        let name = self
            .config
            .ports
            .iter()
            .find(|it| it.port == port)
            .map(|it| &it.interface);
        let link = self
            .agent
            .reconciler
            .live_links()
            .find(|(_, link)| Some(&link.name) == name);
        match (&self.mapped, link) {
            (Some(mapped), Some((ifindex, _))) => mapped.classifier.passes(ifindex, frame),
            (mapped, _) => Ok(mapped.is_none()),
        }
    }

    pub fn inspector(&self) -> Inspector {
        Inspector {
            status: self.status(),
            server: self.switch.server().cloned(),
            schema: self.switch.connector.program.schema.clone(),
            mapping: self.switch.connector.program.mapping.clone(),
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
        let has_features = config.failover || has_features(&self.switch.connector.program.schema);
        let mut program = Program::load_with(&config, &self.registry, has_features)?;
        program.is_plain_router &= !self.agent.addons.has_controllers();
        let former = std::mem::replace(&mut self.config, config);
        self.change_program(program)
            .inspect_err(|_| self.config = former)?;
        tracing::info!("reloading the program");
        self.warn_of_limits();
        Ok(())
    }

    pub(super) fn change_program(&mut self, program: Program) -> Result<(), Error> {
        match (&mut self.mapped, &program.mapping) {
            (Some(mapped), Some(file)) => mapped.mapping.reload(file.clone()),
            _ => {
                (self.agent.addons).reload(program.schema.clone(), &self.config.program.entries)?
            }
        }
        let former = std::mem::replace(&mut self.switch.connector.program, program);
        self.switch.connector.other_patterns = self.agent.other_read_patterns();
        self.reconnect();
        let program = &self.switch.connector.program;
        match [&former, program].map(|it| (it.is_plain_router, has_features(&it.schema))) {
            [former, present] if former == present && !present.1 => Ok(()),
            _ => self.watch_namespace(),
        }
    }

    /// Changes to other ports. The switch keeps all entries that do not concern those.
    pub fn set_ports(
        &mut self,
        ports: Vec<PortConfig>,
        taps: Vec<(String, Tap)>,
    ) -> Result<(), Error> {
        let config = Config {
            ports,
            ..self.config.clone()
        };
        config.check(&self.registry)?;
        if !taps.is_empty() {
            self.switch.connector.taps = cpu_port::take_taps(&config.ports, taps, &self.kernel)?;
            let links = Event::Snapshot(self.agent.reconciler.kernel_view().clone().into());
            self.switch
                .connector
                .taps
                .values()
                .for_each(|it| it.follow(&links));
            // The CPU port's tasks belong to a connection.
            self.reconnect();
        }
        self.backups = backups::watch(&config)?;
        self.agent.handle_ports(&config.ports, Instant::now());
        self.mapped
            .iter_mut()
            .for_each(|it| it.mapping.handle_ports(&config.ports));
        self.config = config;
        self.watch_namespace()
    }
}
