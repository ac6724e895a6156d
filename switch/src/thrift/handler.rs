//! Answers Thrift calls: those about the switch as a whole here, and the rest through its device.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::SystemTime;

use bmv2::thrift::{
    Binary, Error, Fields, Management, PortError, PortInfo, Queues, Result, SwapError, SwitchInfo,
    Transport, Value,
};
use bytes::Bytes;
use engine::PriorityConfig;
use md5::{Digest, Md5};
use p4runtime::Schema;

use crate::QueueSetting;
use crate::ports::{Interface, Links};
use crate::state::Shared;

/// v1model's ports have nine bits.
const LAST_PORT: u16 = 511;

#[derive(Clone)]
pub struct Handler {
    pub shared: Arc<Shared>,
    /// The switch's ports. An offline switch has none.
    pub links: Option<Arc<Links>>,
}

fn no_program() -> Error {
    Error::Failed("the switch has no program".into())
}

fn within<T: TryFrom<i64> + PartialOrd>(number: impl Into<i64>, most: T, what: &str) -> Result<T> {
    let number = number.into();
    let fitting = T::try_from(number).ok().filter(|it| *it <= most);
    fitting.ok_or_else(|| Error::Failed(format!("{what} cannot be {number} on this switch")))
}

impl Transport for Handler {
    fn call(&mut self, service: &str, method: &str, mut given: Fields) -> Result<Option<Value>> {
        let given = &mut given;
        let of_switch = self.dispatch_management(service, method, given);
        if let Some(result) = of_switch.or_else(|| self.dispatch_queues(service, method, given)) {
            self.shared.wake_forwarder();
            return result;
        }
        let (mut state, now) = self.shared.lock();
        let device = state.controlled().ok_or_else(no_program)?;
        let result = device
            .with_thrift(now, |it| it.dispatch(service, method, given))
            .flatten();
        if device.next_deadline().is_some() {
            self.shared.wake_forwarder();
        }
        result.unwrap_or_else(|| {
            Err(Error::Failed(format!(
                "this switch has no method {service}:{method}"
            )))
        })
    }
}

impl Handler {
    fn interfaces(&self) -> Vec<Arc<Interface>> {
        self.links
            .iter()
            .flat_map(|links| links.interfaces())
            .collect()
    }

    fn json(&self) -> Result<Bytes> {
        let (mut state, now) = self.shared.lock();
        let json = state
            .controlled()
            .and_then(|device| device.with_thrift(now, |it| it.json()));
        json.ok_or_else(no_program)
    }

    /// Changes the queues of one port, or with `None` of all that have an interface.
    fn set_queues(&self, port: Option<i32>, setting: QueueSetting) -> Result<i32> {
        let ports = match port {
            Some(port) => vec![within(port, LAST_PORT, "a port")?],
            None => self.interfaces().iter().map(|it| it.port).collect(),
        };
        let (mut state, now) = self.shared.lock();
        for port in ports {
            state.set_queue(port, setting, now);
            // A port's setting replaces those of its priorities.
            for priority in 0..self.shared.options.engine.priority_queues {
                state.change_priority_queue(port, priority, |queue| match setting {
                    QueueSetting::Depth(_) => queue.depth = None,
                    _ => queue.packets_per_second = None,
                });
            }
        }
        Ok(0)
    }

    fn set_queue(
        &self,
        port: i32,
        priority: i32,
        change: impl FnOnce(&mut PriorityConfig),
    ) -> Result<i32> {
        let last = self.shared.options.engine.priority_queues.saturating_sub(1);
        let (port, priority) = (
            within(port, LAST_PORT, "a port")?,
            within(priority, last, "a priority")?,
        );
        self.shared
            .lock()
            .0
            .change_priority_queue(port, priority, change);
        Ok(0)
    }
}

impl Management for Handler {
    fn bm_get_config(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.json()?).into())
    }

    fn bm_get_config_md5(&mut self) -> Result<Binary> {
        Ok(Binary(Md5::digest(self.json()?).to_vec()))
    }

    fn bm_load_new_config(&mut self, json: String) -> Result {
        let device = self
            .shared
            .load(Schema::new(Default::default()), json.into());
        let device = device.map_err(|refusal| Error::Failed(refusal.message))?;
        let (mut config, (mut state, _)) = (self.shared.config.lock(), self.shared.lock());
        if state.saved.is_some() {
            return Err(SwapError::Ongoing.into());
        }
        // The P4Info describes the former program.
        (*config, state.saved) = (None, Some(device));
        Ok(())
    }

    fn bm_swap_configs(&mut self) -> Result {
        let (mut state, _) = self.shared.lock();
        let saved = state.saved.take().ok_or(SwapError::NoneOngoing)?;
        let former = state.commit(saved);
        drop((state, former));
        Ok(())
    }

    fn bm_reset_state(&mut self) -> Result {
        let (mut state, now) = self.shared.lock();
        let done = state
            .controlled()
            .and_then(|device| device.with_thrift(now, |it| it.reset()));
        done.ok_or_else(no_program)
    }

    fn bm_mgmt_get_info(&mut self) -> Result<SwitchInfo> {
        let thrift = self.shared.options.thrift.clone().unwrap_or_default();
        Ok(SwitchInfo {
            device_id: self.shared.options.device_id.cast_signed(),
            thrift_port: thrift.port.into(),
            notifications_socket: Some(thrift.notifications),
            ..SwitchInfo::default()
        })
    }

    fn bm_dev_mgr_show_ports(&mut self) -> Result<Vec<PortInfo>> {
        let (interfaces, (state, _)) = (self.interfaces(), self.shared.lock());
        let describe = |it: &Arc<Interface>| PortInfo {
            number: it.port.into(),
            interface: it.name.clone(),
            is_up: state.links.get(&it.port) == Some(&true),
            extra: Default::default(),
        };
        Ok(interfaces.iter().map(describe).collect())
    }

    /// A capture is refused, so that a client cannot have the switch write a file of its choice.
    fn bm_dev_mgr_add_port(&mut self, name: String, port: i32, capture: Option<String>) -> Result {
        let is_plain = capture.is_none_or(|it| it.is_empty()) && !name.contains('/');
        let links = self
            .links
            .as_ref()
            .filter(|_| is_plain)
            .ok_or(PortError::Other)?;
        let opened = links.open(&self.shared, within(port, LAST_PORT, "a port")?, &name);
        opened.map_err(|error| {
            tracing::warn!("cannot add port {port} for {name}: {error}");
            PortError::Other.into()
        })
    }

    fn bm_dev_mgr_remove_port(&mut self, port: i32) -> Result {
        let port = within(port, LAST_PORT, "a port")?;
        let is_removed = self
            .links
            .as_ref()
            .is_some_and(|it| it.remove(&self.shared, port));
        is_removed.then_some(()).ok_or(PortError::Other.into())
    }
}

fn depth(packets: i32) -> Result<u32> {
    within(packets, u32::MAX, "a depth")
}

fn rate(packets_per_second: i64) -> Result<u64> {
    within(packets_per_second, u64::MAX, "a rate")
}

impl Queues for Handler {
    fn set_all_egress_queue_depths(&mut self, packets: i32) -> Result<i32> {
        self.set_queues(None, QueueSetting::Depth(depth(packets)?))
    }

    fn set_egress_queue_depth(&mut self, port: i32, packets: i32) -> Result<i32> {
        self.set_queues(Some(port), QueueSetting::Depth(depth(packets)?))
    }

    fn set_egress_priority_queue_depth(
        &mut self,
        port: i32,
        priority: i32,
        packets: i32,
    ) -> Result<i32> {
        let depth = depth(packets)?;
        self.set_queue(port, priority, |queue| queue.depth = Some(depth))
    }

    fn set_all_egress_queue_rates(&mut self, packets: i64) -> Result<i32> {
        self.set_queues(None, QueueSetting::PacketsPerSecond(rate(packets)?))
    }

    fn set_egress_queue_rate(&mut self, port: i32, packets: i64) -> Result<i32> {
        self.set_queues(Some(port), QueueSetting::PacketsPerSecond(rate(packets)?))
    }

    fn set_egress_priority_queue_rate(
        &mut self,
        port: i32,
        priority: i32,
        packets: i64,
    ) -> Result<i32> {
        let rate = NonZeroU64::new(rate(packets)?);
        self.set_queue(port, priority, |queue| queue.packets_per_second = rate)
    }

    fn get_time_elapsed_us(&mut self) -> Result<i64> {
        Ok(self.shared.now().as_micros() as i64)
    }

    fn get_time_since_epoch_us(&mut self) -> Result<i64> {
        Ok(SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_micros() as i64)
    }
}
