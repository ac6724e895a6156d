//! What the forwarding thread and the servers share.

use std::collections::BTreeMap;
use std::io;
use std::num::NonZeroU64;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use engine::{LogLevel, PriorityConfig, QueueConfig, Shaper};
use net::Datapath;
use nix::sys::eventfd::{EfdFlags, EventFd};
use p4runtime::Schema;
use p4runtime::v1::ForwardingPipelineConfig;
use p4runtime_grpc::{Code, Refusal};
use parking_lot::{FairMutex, FairMutexGuard, Mutex};

use crate::ebpf::{KernelDatapath, does_not_fit, load_options};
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
    /// The eBPF datapath, if the ports receive through it.
    pub kernel: Option<Arc<KernelDatapath>>,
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
    kernel: Option<Arc<KernelDatapath>>,
    /// Why all packets run in user space, unless that was asked for.
    pub fallback: Option<String>,
    /// The packets that have run in user space.
    pub user_packets: u64,
    /// The packets that former pipelines have run in the kernel.
    former_kernel_packets: u64,
}

/// The state under its lock. When the lock is released, the kernel is shown all writes at once.
pub struct Locked<'a>(FairMutexGuard<'a, State>);

impl Deref for Locked<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        &self.0
    }
}

impl DerefMut for Locked<'_> {
    fn deref_mut(&mut self) -> &mut State {
        &mut self.0
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        self.0.publish();
    }
}

impl Shared {
    pub fn new(options: Options) -> io::Result<Self> {
        let (started, mut state) = (Instant::now(), State::default());
        match (options.datapath, open_kernel(&options, started)) {
            (_, Ok(kernel)) => state.kernel = kernel,
            (Datapath::Ebpf, Err(reason)) => return Err(io::Error::other(no_ebpf(&reason))),
            // A switch without ports has no packets to warn about.
            (_, Err(reason)) if options.ports.is_empty() => state.fallback = Some(reason),
            (_, Err(reason)) => state.fall_back(Some(reason)),
        }
        Ok(Self {
            options,
            config: Mutex::new(None),
            kernel: state.kernel.clone(),
            state: FairMutex::new(state),
            started,
            wakeup: EventFd::from_flags(EfdFlags::EFD_NONBLOCK | EfdFlags::EFD_CLOEXEC)?,
        })
    }

    /// Compiles a program into a device with this switch's settings.
    pub fn load(&self, schema: Schema, json: Bytes) -> Result<Device, Refusal> {
        let options = &self.options;
        let load_options = load_options(options.log_level, self.kernel.is_some());
        let pipeline = Pipeline::with_options(schema, &json, load_options)?;
        let engine = self
            .kernel
            .as_ref()
            .map(|it| it.engine(&pipeline.program, options.engine));
        let mut device = match engine.transpose() {
            Ok(Some(engine)) => Device::with_engine(pipeline, engine),
            Err(reason) if options.datapath == Datapath::Ebpf => {
                return Err(Refusal {
                    code: Code::ResourceExhausted,
                    message: no_ebpf(&reason),
                });
            }
            other => {
                let mut device = Device::with_pipeline(pipeline, options.engine);
                device.fallback = other.err();
                device
            }
        };
        device.set_cpu_port(options.cpu_port);
        if options.thrift.is_some() {
            device.enable_thrift(json, options.device_id)?;
        }
        Ok(device)
    }

    /// The state and the time, which is read under the lock so that a device never sees it go back.
    pub fn lock(&self) -> (Locked<'_>, Duration) {
        (Locked(self.state.lock()), self.now())
    }

    pub fn now(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn wake_forwarder(&self) {
        // The write fails only after 2^64 wake-ups that were not read.
        self.wakeup.write(1).ok();
    }
}

/// Sets up the eBPF datapath, unless user space is asked for.
fn open_kernel(options: &Options, started: Instant) -> Result<Option<Arc<KernelDatapath>>, String> {
    match options.datapath {
        Datapath::User => Ok(None),
        _ if options.log_level > LogLevel::Info => {
            Err("only user space can log each packet's steps".into())
        }
        _ if options.pcap.is_some() => {
            Err("only user space can write the captures of --pcap".into())
        }
        _ => KernelDatapath::new(options, started).map(Some),
    }
}

fn no_ebpf(reason: &str) -> String {
    format!("cannot use --datapath ebpf: {reason}")
}

impl State {
    /// Shows the kernel what has been written.
    fn publish(&mut self) {
        for device in self.saved.iter_mut().chain(&mut self.running) {
            if let Err(cause) = device.engine_mut().publish() {
                device.fallback = Some(does_not_fit(cause));
            }
        }
        if self.kernel.is_some() && self.fallback.is_none() {
            self.fall_back(self.running.as_ref().and_then(|it| it.fallback.clone()));
        }
    }

    /// Sends all packets to user space if there is a reason to, and says each reason once.
    fn fall_back(&mut self, reason: Option<String>) {
        if let Some(reason) = reason.as_ref().filter(|_| reason != self.fallback) {
            tracing::warn!("packets run in user space: {reason}");
            self.kernel.as_deref().map(KernelDatapath::hand_all_over);
        }
        self.fallback = reason;
    }

    /// The packets that have run in the kernel.
    pub fn kernel_packets(&self) -> u64 {
        self.former_kernel_packets
            + self
                .running
                .as_ref()
                .map_or(0, |it| it.engine().kernel_packets())
    }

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
        if let Err(cause) = device.engine_mut().activate() {
            device.fallback = Some(does_not_fit(cause));
        }
        if self.kernel.is_some() {
            self.fall_back(device.fallback.clone());
        }
        self.former_kernel_packets = self.kernel_packets();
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
