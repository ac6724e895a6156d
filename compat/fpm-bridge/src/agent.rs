//! The agent, whose released form has public fields of this crate's types.
//!
//! The simulator lends out today's agent, so a reference to that must serve as one to the released form.
//! The casts between the two are sound because both are `repr(C)`, with three fields in the same order:
//! the first two here are `repr(transparent)` wrappers of the first two there, and the third has the same
//! type. Neither has a `Drop` of its own, or an invariant that safe code could not break in the other.

#![allow(unsafe_code, reason = "see the module's comment")]

use std::mem::offset_of;
use std::sync::Arc;
use std::time::{Duration, Instant};

use addons::{Controller, Message};
use ipnet::IpNet;
use p4runtime::v1::{Entity, Update};
use p4runtime::{Schema, SchemaError};
use supernode_agent::{Agent as Inner, AgentState};

use crate::control::Status;
use crate::host::{BadEntry, Host};
use crate::reconcile::{OutOfStep, Reconciler};
use crate::tables::{Contents, Port};
use crate::{Config, kernel};

/// One router's control plane without I/O: the reconciler and its add-ons.
#[repr(C)]
pub struct Agent {
    pub reconciler: Reconciler,
    pub host: Host,
    state: AgentState,
}

// A change to the fields of today's agent fails to compile here, or in `Agent::new`.
const _: () = assert!(
    size_of::<Agent>() == size_of::<Inner>()
        && align_of::<Agent>() == align_of::<Inner>()
        && offset_of!(Agent, reconciler) == offset_of!(Inner, reconciler)
        && offset_of!(Agent, host) == offset_of!(Inner, addons)
        && offset_of!(Agent, state) == offset_of!(Inner, state)
);

impl<'a> From<&'a Inner> for &'a Agent {
    fn from(agent: &'a Inner) -> Self {
        // SAFETY: the two types have the same layout, as the module's comment explains.
        unsafe { &*std::ptr::from_ref(agent).cast() }
    }
}

impl Agent {
    /// `controllers` run beside those of the built-in add-ons that `config` names.
    pub fn new(
        config: &Config,
        schema: Arc<Schema>,
        mut controllers: Vec<Box<dyn Controller>>,
        now: Instant,
    ) -> Result<Self, BadEntry> {
        controllers.extend(addons::controllers(&config.addons, &config.addon_settings));
        let Inner {
            reconciler,
            addons,
            state,
        } = Inner::new(
            &config.into(),
            schema,
            addons::into_current(controllers),
            now,
        )?;
        Ok(Self {
            reconciler: Reconciler(reconciler),
            host: Host(addons),
            state,
        })
    }

    forward! { &self
        uptime(now: Instant) -> Duration;
        deadline() -> Option<Instant>;
        status() -> Status;
    }

    forward! { &mut self
        handle_kernel(events: Vec<kernel::Event>, now: Instant);
        handle_switch_read(base: Contents, others: &[Entity], now: Instant);
        handle_message(message: &Message, now: Instant);
        handle_rate(port: Port, rate: Option<u64>, now: Instant);
        wake(now: Instant);
        tick(now: Instant);
        plan(now: Instant) -> Result<Vec<Update>, SchemaError>;
        confirm(accepted: &[bool], now: Instant) -> Result<(), OutOfStep>;
        take_kernel_routes(now: Instant) -> Vec<(IpNet, Option<kernel::OwnRoute>)>;
    }

    fn inner(&self) -> &Inner {
        // SAFETY: the two types have the same layout, as the module's comment explains.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }

    fn inner_mut(&mut self) -> &mut Inner {
        // SAFETY: the two types have the same layout, and the result borrows `self` exclusively.
        unsafe { &mut *std::ptr::from_mut(self).cast() }
    }
}
