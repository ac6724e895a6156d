//! Setting and getting the pipeline. A program is compiled while the old one still forwards.

use p4runtime::Schema;
use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::get_forwarding_pipeline_config_request::ResponseType;
use p4runtime::v1::set_forwarding_pipeline_config_request::Action;
use p4runtime::v1::{self, Entity, ForwardingPipelineConfig, Update};
use p4runtime_grpc::Code;
use tonic::Status;

use super::Server;
use crate::{Cursor, Device};

impl Server {
    pub(super) fn set_config(
        &self,
        action: Action,
        config: Option<ForwardingPipelineConfig>,
    ) -> Result<(), Status> {
        let config = match (action, config) {
            (Action::Unspecified, _) => {
                return Err(Status::invalid_argument("an action is needed"));
            }
            (Action::Commit, None) => return self.commit_saved(),
            (Action::Commit, Some(_)) => {
                return Err(Status::invalid_argument("COMMIT takes no config"));
            }
            (_, config) => config.unwrap_or_default(),
        };
        let Some(p4info) = config.p4info.clone() else {
            return Err(Status::invalid_argument("a config with a P4Info is needed"));
        };
        let json = p4runtime::unwrap_device_config(config.p4_device_config.clone());
        let mut device = self.shared.load(Schema::new(p4info), json)?;
        match action {
            Action::Verify => return Ok(()),
            Action::ReconcileAndCommit if self.shared.config.lock().is_some() => {
                self.carry_state_into(&mut device)?;
            }
            _ => {}
        }
        let superseded = self.shared.lock().0.saved.replace(device);
        drop(superseded);
        *self.shared.config.lock() = Some(config);
        match action {
            Action::VerifyAndSave => Ok(()),
            _ => self.commit_saved(),
        }
    }

    fn commit_saved(&self) -> Result<(), Status> {
        let (mut state, _) = self.shared.lock();
        let saved = state.saved.take();
        let old = state.commit(saved.ok_or_else(|| Status::not_found("no config is saved"))?);
        drop(state);
        drop(old);
        self.shared.wake_forwarder();
        tracing::info!("running a new pipeline");
        Ok(())
    }

    /// Copies the forwarding state, in the order of its dependencies.
    fn carry_state_into(&self, new: &mut Device) -> Result<(), Status> {
        let entries = v1::TableEntry {
            counter_data: Some(Default::default()),
            meter_config: Some(Default::default()),
            ..Default::default()
        };
        let defaults = v1::TableEntry {
            is_default_action: true,
            counter_data: Some(Default::default()),
            ..Default::default()
        };
        let patterns: [Entity; _] = [
            v1::ActionProfileMember::default().into(),
            v1::ActionProfileGroup::default().into(),
            entries.into(),
            v1::MulticastGroupEntry::default().into(),
            v1::CloneSessionEntry::default().into(),
            v1::DigestEntry::default().into(),
            defaults.into(),
            v1::ValueSetEntry::default().into(),
            v1::MeterEntry::default().into(),
            v1::CounterEntry::default().into(),
            v1::RegisterEntry::default().into(),
        ];
        for pattern in &patterns {
            let mut cursor = Cursor::default();
            while !cursor.is_finished() {
                for entity in self.read_step(pattern, &mut cursor)?? {
                    self.carry(entity, new)?;
                }
            }
        }
        Ok(())
    }

    /// What a controller inserted must fit the new program. What the old program declared is kept
    /// only if the new one declares it too.
    fn carry(&self, entity: Entity, new: &mut Device) -> Result<(), Status> {
        let now = self.shared.now();
        let declared = match &entity.entity {
            Some(Kind::TableEntry(entry)) if entry.is_const => return Ok(()),
            Some(Kind::TableEntry(entry)) => entry.is_default_action,
            Some(Kind::ValueSetEntry(_) | Kind::MeterEntry(_)) => true,
            Some(Kind::CounterEntry(_) | Kind::RegisterEntry(_)) => true,
            _ => false,
        };
        if declared {
            new.write(now, &Update::modify(entity)).ok();
            return Ok(());
        }
        match new.write(now, &Update::insert(entity)) {
            // The entry is one of the new program's initial entries.
            Err(refusal) if refusal.code == Code::AlreadyExists => Ok(()),
            outcome => outcome.map_err(|refusal| {
                let message = format!("the state does not fit the program: {}", refusal.message);
                Status::invalid_argument(message)
            }),
        }
    }

    pub(super) fn get_config(&self, parts: ResponseType) -> Option<ForwardingPipelineConfig> {
        use ResponseType::{All, DeviceConfigAndCookie, P4infoAndCookie};
        let mut config = self.shared.config.lock().clone()?;
        if !matches!(parts, All | P4infoAndCookie) {
            config.p4info = None;
        }
        if !matches!(parts, All | DeviceConfigAndCookie) {
            config.p4_device_config.clear();
        }
        Some(config)
    }
}
