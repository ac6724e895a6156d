//! What the bridge does for the clients of its control socket.

use std::io;
use std::time::Instant;

use addon_api::ExchangeError;
use addon_api::registers::{Access, Answer};
use fib::Port;
use fib::interfaces::Event;
use tokio::sync::oneshot;

use super::Bridge;
use crate::control;
use crate::daemon::inspect::Inspector;
use crate::daemon::program::Program;
use crate::daemon::{Error, backups, cpu_port, namespace};
use crate::kernel::Tap;
use crate::{Config, PortConfig, ProgramConfig};

impl Bridge {
    pub fn offload_report(&self) -> control::Offload {
        match &self.mapped {
            Some(mapped) => control::Offload::of(mapped.mapping.exceptions().clone()),
            None => self.agent.offload_report(),
        }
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
            client: self.switch.client().cloned(),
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
        let program = Program::load(&config, &self.registry)?;
        match (&mut self.mapped, &program.mapping) {
            (Some(mapped), Some(file)) => mapped.mapping.reload(file.clone()),
            _ => (self.agent.addons).reload(program.schema.clone(), &config.program.entries)?,
        }
        self.switch.connector.program = program;
        self.switch.connector.other_patterns = self.agent.other_read_patterns();
        self.config = config;
        tracing::info!("reloading the program");
        self.warn_of_limits();
        self.reconnect();
        Ok(())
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
        let (offload, _, namespace) = namespace::watch(&config.ports).map_err(Error::kernel)?;
        (self.namespace, self.backups) = (namespace, backups::watch(&config)?);
        self.agent.handle_ports(&config.ports, Instant::now());
        self.mapped
            .iter_mut()
            .for_each(|it| it.mapping.handle_ports(&config.ports));
        self.config = config;
        self.follow_namespace(offload)
    }
}
