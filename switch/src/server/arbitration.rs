//! Which controller is primary: section 5 of the P4Runtime specification.

use std::collections::{BTreeMap, HashMap};

use p4runtime::rpc;
use p4runtime::v1::{MasterArbitrationUpdate, Role, StreamMessageResponse, Uint128};
use p4runtime_grpc::backlog;
use tokio::sync::mpsc;
use tonic::{Code, Status};

use crate::Notification;

/// Notifications leave this much of a stream's backlog free, so that they cannot crowd out the
/// news that a controller is no longer primary.
const KEPT_FREE: usize = 32;

pub type Outgoing = mpsc::Sender<Result<StreamMessageResponse, Status>>;

/// Names one open stream.
pub type StreamId = u64;

pub struct Arbiter {
    device_id: u64,
    controllers: BTreeMap<StreamId, Controller>,
    /// The highest election id that each role has had. A controller that leaves does not lower it, so a stale
    /// backup cannot take over.
    highest_ever: HashMap<String, u128>,
}

struct Controller {
    role: String,
    election_id: Option<u128>,
    outgoing: Outgoing,
}

impl Arbiter {
    pub fn new(device_id: u64) -> Self {
        Self {
            device_id,
            controllers: BTreeMap::new(),
            highest_ever: HashMap::new(),
        }
    }

    /// Handles an arbitration request. An error ends that controller's stream.
    pub fn arbitrate(
        &mut self,
        stream: StreamId,
        arbitrate: MasterArbitrationUpdate,
        outgoing: &Outgoing,
    ) -> Result<(), Status> {
        let Role { name: role, config } = arbitrate.role.unwrap_or_default();
        let election_id = arbitrate.election_id.map(u128::from);
        match self.controllers.get(&stream) {
            Some(known) if known.role != role || arbitrate.device_id != self.device_id => {
                let message = "a stream cannot change its device or its role";
                return Err(Status::failed_precondition(message));
            }
            _ => self.check_device(arbitrate.device_id)?,
        }
        if config.is_some() {
            let message = "roles cannot be restricted on this switch; leave their config out";
            return Err(Status::invalid_argument(message));
        }
        if election_id.is_some_and(|id| self.holder(&role, id).is_some_and(|it| it != stream)) {
            let message = "another controller has this election id";
            return Err(Status::invalid_argument(message));
        }

        let before = (self.primary(&role), self.highest_ever.get(&role).copied());
        let highest = before.1.max(election_id);
        self.highest_ever
            .extend(highest.map(|id| (role.clone(), id)));
        let controller = Controller {
            role: role.clone(),
            election_id,
            outgoing: outgoing.clone(),
        };
        self.controllers.insert(stream, controller);
        let changed = before != (self.primary(&role), highest);
        self.advise(&role, |other| changed || other == stream);
        Ok(())
    }

    pub fn leave(&mut self, stream: StreamId) {
        let was_primary = self.is_primary(stream);
        if let Some(Controller { role, .. }) = self.controllers.remove(&stream) {
            self.advise(&role, |_| was_primary);
        }
    }

    pub fn check_device(&self, device_id: u64) -> Result<(), Status> {
        if device_id != self.device_id {
            let message = format!("this is device {}, not {device_id}", self.device_id);
            return Err(Status::not_found(message));
        }
        Ok(())
    }

    /// Whether a request that changes the switch comes from a primary.
    pub fn check_primary(
        &self,
        device_id: u64,
        role: &str,
        election_id: Option<Uint128>,
    ) -> Result<(), Status> {
        self.check_device(device_id)?;
        if !role.is_empty() && !self.controllers.values().any(|it| it.role == role) {
            return Err(Status::not_found(format!(
                "no controller has the role {role:?}"
            )));
        }
        match election_id.and_then(|id| self.holder(role, id.into())) {
            Some(stream) if self.is_primary(stream) => Ok(()),
            _ => Err(not_primary()),
        }
    }

    pub fn is_primary(&self, stream: StreamId) -> bool {
        self.controllers.get(&stream).is_some_and(|it| {
            it.election_id.is_some() && it.election_id.as_ref() == self.highest_ever.get(&it.role)
        })
    }

    /// Tells the primary of each role.
    pub fn notify(&self, notification: &Notification) {
        for (stream, controller) in &self.controllers {
            if self.is_primary(*stream) {
                offer(&controller.outgoing, notification.clone());
            }
        }
    }

    fn holder(&self, role: &str, election_id: u128) -> Option<StreamId> {
        let holds = |it: &Controller| it.role == role && it.election_id == Some(election_id);
        let (stream, _) = self.controllers.iter().find(|(_, it)| holds(it))?;
        Some(*stream)
    }

    fn primary(&self, role: &str) -> Option<StreamId> {
        self.holder(role, *self.highest_ever.get(role)?)
    }

    /// Tells some of a role's controllers which one is primary.
    fn advise(&self, role: &str, whom: impl Fn(StreamId) -> bool) {
        let primary = self.primary(role);
        let controllers = self.controllers.iter();
        for (stream, controller) in controllers.filter(|(id, it)| it.role == role && whom(**id)) {
            let (code, message) = match primary {
                Some(primary) if primary == *stream => (Code::Ok, "you are the primary"),
                Some(_) => (Code::AlreadyExists, "another controller is the primary"),
                None => (Code::NotFound, "there is no primary"),
            };
            let advice = MasterArbitrationUpdate {
                device_id: self.device_id,
                role: (!role.is_empty()).then(|| Role {
                    name: role.into(),
                    config: None,
                }),
                election_id: self.highest_ever.get(role).map(|id| (*id).into()),
                status: Some(rpc::Status {
                    code: code.into(),
                    message: message.into(),
                    details: Vec::new(),
                }),
            };
            send(&controller.outgoing, Notification::Arbitration(advice));
        }
    }
}

pub fn not_primary() -> Status {
    Status::permission_denied("only the primary controller may do this")
}

/// Sends a message unless the controller has fallen behind.
pub fn offer(outgoing: &Outgoing, message: Notification) {
    let is_refused = matches!(&message, Notification::Packet(it) if backlog::refuses(outgoing, it));
    if !is_refused && outgoing.capacity() > KEPT_FREE {
        send(outgoing, message);
    }
}

fn send(outgoing: &Outgoing, message: Notification) {
    let update = Some(message);
    outgoing.try_send(Ok(StreamMessageResponse { update })).ok();
}
