//! What the forwarding thread and the servers share.

use std::collections::BTreeMap;
use std::io;
use std::num::NonZeroU64;
use std::time::{Duration, Instant};

use bytes::Bytes;
use engine::{PriorityConfig, QueueConfig, Shaper};
use nix::sys::eventfd::{EfdFlags, EventFd};
use p4runtime::Schema;
use p4runtime::v1::ForwardingPipelineConfig;
use p4runtime_grpc::Refusal;
use parking_lot::{FairMutex, FairMutexGuard, Mutex};

use crate::{Device, Options, Pipeline, QueueSetting};

pub struct Shared {
    pub options: Options,
    /// The configuration that a P4Runtime controller gave to the device that reads and writes refer to.
    pub config: Mutex<Option<ForwardingPipelineConfig>>,
    /// The lock is fair, so that neither a flood nor a long batch of writes can starve the other.
    state: FairMutex<State>,
    started: Instant,
    /// This wakes the forwarding thread when it has a packet-out to run, or may have a new deadline.
    pub wakeup: EventFd,
}

#[derive(Default)]
pub struct State {
    /// The pipeline that packets go through.
    pub running: Option<Device>,
    /// A pipeline that is saved and not yet committed. Reads and writes go to it.
    pub saved: Option<Device>,
    /// The queue settings and the ports' states outlast a pipeline.
    queues: BTreeMap<u16, QueueConfig>,
    priority_queues: BTreeMap<(u16, u8), PriorityConfig>,
    shapers: BTreeMap<u16, Shaper>,
    pub links: BTreeMap<u16, bool>,
}

impl Shared {
    pub fn new(options: Options) -> io::Result<Self> {
        Ok(Self {
            options,
            config: Mutex::new(None),
            state: FairMutex::default(),
            started: Instant::now(),
            wakeup: EventFd::from_flags(EfdFlags::EFD_NONBLOCK | EfdFlags::EFD_CLOEXEC)?,
        })
    }

    /// Compiles a program into a device with this switch's settings.
    pub fn load(&self, schema: Schema, json: Bytes) -> Result<Device, Refusal> {
        let options = &self.options;
        let pipeline = Pipeline::with_log(schema, &json, options.log_level)?;
        let mut device = Device::with_pipeline(pipeline, options.engine);
        device.set_cpu_port(options.cpu_port);
        if options.thrift.is_some() {
            device.enable_thrift(json, options.device_id)?;
        }
        Ok(device)
    }

    /// The state and the time, which is read under the lock so that a device never sees it go back.
    pub fn lock(&self) -> (FairMutexGuard<'_, State>, Duration) {
        (self.state.lock(), self.now())
    }

    pub fn now(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn wake_forwarder(&self) {
        // The write fails only after 2^64 wake-ups that were not read.
        self.wakeup.write(1).ok();
    }
}

impl State {
    /// The device that reads and writes refer to.
    pub fn controlled(&mut self) -> Option<&mut Device> {
        self.saved.as_mut().or(self.running.as_mut())
    }

    /// Sends packets through `device` from now on. Returns the old one, to drop outside the lock.
    pub fn commit(&mut self, mut device: Device) -> Option<Device> {
        for (port, queue) in &self.queues {
            device.engine_mut().set_queue(*port, *queue);
        }
        for ((port, priority), queue) in &self.priority_queues {
            device
                .engine_mut()
                .set_priority_queue(*port, *priority, *queue);
        }
        for (port, shaper) in &self.shapers {
            device.engine_mut().set_shaper(*port, Some(*shaper));
        }
        for (port, up) in &self.links {
            device.set_port_up(*port, *up);
        }
        self.running.replace(device)
    }

    pub fn set_queue(&mut self, port: u16, setting: QueueSetting, now: Duration) {
        let queue = self.queues.entry(port).or_default();
        match setting {
            QueueSetting::Depth(depth) => queue.depth = depth,
            QueueSetting::BitsPerSecond(rate) => queue.bits_per_second = NonZeroU64::new(rate),
            QueueSetting::PacketsPerSecond(it) => queue.packets_per_second = NonZeroU64::new(it),
        }
        if let Some(device) = &mut self.running {
            device.engine_mut().set_clock(now);
            device.engine_mut().set_queue(port, *queue);
        }
    }

    pub fn set_shapers(&mut self, shapers: BTreeMap<u16, Shaper>, now: Duration) {
        let former = std::mem::replace(&mut self.shapers, shapers);
        if let Some(engine) = self.running.as_mut().map(Device::engine_mut) {
            engine.set_clock(now);
            for port in former.keys().chain(self.shapers.keys()) {
                engine.set_shaper(*port, self.shapers.get(port).copied());
            }
        }
    }

    pub fn change_priority_queue(
        &mut self,
        port: u16,
        priority: u8,
        change: impl FnOnce(&mut PriorityConfig),
    ) {
        let queue = self.priority_queues.entry((port, priority)).or_default();
        change(queue);
        if let Some(device) = &mut self.running {
            device
                .engine_mut()
                .set_priority_queue(port, priority, *queue);
        }
    }

    /// Gives a new port, which is down, the queue settings that the switch was started with.
    pub fn add_port(&mut self, port: u16, options: &Options, now: Duration) {
        let settings = options
            .queues
            .iter()
            .filter(|(only, _)| only.is_none_or(|it| it == port));
        settings.for_each(|&(_, setting)| self.set_queue(port, setting, now));
        self.set_port_up(port, false);
    }

    /// Lifts a port's rates, so that its queues drain, and so that a later port does not inherit them.
    pub fn remove_port(&mut self, port: u16, now: Duration) {
        self.set_queue(port, QueueSetting::BitsPerSecond(0), now);
        self.set_queue(port, QueueSetting::PacketsPerSecond(0), now);
        self.set_port_up(port, false);
    }

    pub fn set_port_up(&mut self, port: u16, up: bool) {
        self.links.insert(port, up);
        if let Some(device) = &mut self.running {
            device.set_port_up(port, up);
        }
    }
}
