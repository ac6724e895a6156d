//! The control plane of action profiles and selectors.

use super::Engine;
use crate::table::{Profile, row};
use crate::{Call, Error, GroupId, Id, MemberId, ProfileId};

impl Engine {
    /// Adds or replaces a member.
    pub fn set_member(
        &mut self,
        profile: ProfileId,
        member: MemberId,
        call: &Call,
    ) -> Result<(), Error> {
        let schema = self.program.schema();
        let row = row::encode(schema, &schema.profiles[profile].actions, call)?;
        let position = self.profile_mut(profile).set_member(member, row.clone())?;
        if let Some(mirror) = self.mirror_mut() {
            mirror.set_member(profile, position, &row);
        }
        Ok(())
    }

    /// Removes a member that no entry or group refers to.
    pub fn delete_member(&mut self, profile: ProfileId, member: MemberId) -> Result<(), Error> {
        self.profile_mut(profile).delete_member(member)
    }

    /// The action that a member runs, with its arguments.
    pub fn member(&self, profile: ProfileId, member: MemberId) -> Option<Call> {
        row::decode(self.program.schema(), self.profile(profile).member(member)?)
    }

    /// The ids of a profile's members, in rising order.
    pub fn members(&self, profile: ProfileId) -> impl Iterator<Item = MemberId> {
        self.profile(profile).members()
    }

    /// Adds or replaces a group. Each member has a weight of at least 1. An empty group runs no
    /// action.
    pub fn set_group(
        &mut self,
        profile: ProfileId,
        group: GroupId,
        members: &[(MemberId, u32)],
    ) -> Result<(), Error> {
        if !self.program.schema().profiles[profile].selector {
            return Err(Error::Invalid(
                "an action profile without a selector has no groups".into(),
            ));
        }
        let (position, choices) = self.profile_mut(profile).set_group(group, members)?;
        if let Some(mirror) = self.mirror_mut() {
            mirror.set_group(profile, position, &choices);
        }
        Ok(())
    }

    /// Removes a group that no entry refers to.
    pub fn delete_group(&mut self, profile: ProfileId, group: GroupId) -> Result<(), Error> {
        self.profile_mut(profile).delete_group(group)
    }

    pub(super) fn profile(&self, profile: ProfileId) -> &Profile {
        &self.state().profiles[profile.index()]
    }

    fn profile_mut(&mut self, profile: ProfileId) -> &mut Profile {
        &mut self.state_mut().profiles[profile.index()]
    }
}
