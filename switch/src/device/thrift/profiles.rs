//! Members and groups by their handles.

use bmv2::thrift::{self as wire, Binary, Group, Member, Profiles, Result, TableError};
use engine::{GroupId, MemberId, ProfileId};

use super::{ThriftDevice, values};
use crate::device::profiles::FIRST_PRIVATE_ID;

/// Handles start at 0 and P4Runtime's ids at 1. What belongs to one entry's action set has a negative handle.
pub fn handle(id: u64) -> i32 {
    match id.checked_sub(FIRST_PRIVATE_ID) {
        Some(private) => (private as i32).wrapping_neg(),
        None => (id - 1) as i32,
    }
}

/// The lowest id that is not among these, which are in rising order.
fn unused(ids: impl Iterator<Item = u64>) -> u64 {
    ids.zip(1..)
        .take_while(|(id, expected)| id == expected)
        .count() as u64
        + 1
}

impl ThriftDevice<'_> {
    fn profile(&self, name: &str) -> Result<ProfileId> {
        Ok(self
            .schema()
            .profiles
            .find(name)
            .ok_or(TableError::ProfileName)?)
    }

    fn selector(&self, name: &str) -> Result<ProfileId> {
        let profile = Some(self.profile(name)?).filter(|it| self.schema().profiles[*it].selector);
        Ok(profile.ok_or(TableError::NoSelector)?)
    }

    pub(super) fn member(&self, profile: ProfileId, wanted: i32) -> Result<MemberId> {
        let found = self
            .device
            .engine
            .members(profile)
            .find(|it| handle(it.0) == wanted);
        Ok(found.ok_or(TableError::MemberHandle)?)
    }

    pub(super) fn group(
        &self,
        profile: ProfileId,
        wanted: i32,
    ) -> Result<(GroupId, Vec<MemberId>)> {
        let found = self
            .device
            .group_members(profile)
            .find(|(id, _)| handle(id.0) == wanted);
        Ok(found.ok_or(TableError::GroupHandle)?)
    }

    fn set_member(
        &mut self,
        profile: ProfileId,
        member: MemberId,
        action: &str,
        arguments: &[Binary],
    ) -> Result {
        let call = values::call(
            self.schema(),
            &self.schema().profiles[profile].actions,
            action,
            arguments,
        )?;
        Ok(self
            .device
            .engine
            .set_member(profile, member, &call)
            .map_err(|_| TableError::Full)?)
    }

    fn set_members(&mut self, profile: ProfileId, group: GroupId, members: &[MemberId]) -> Result {
        Ok(self
            .device
            .set_group_members(profile, group, members)
            .map_err(|_| TableError::Full)?)
    }

    fn wire_member(&self, profile: ProfileId, member: MemberId) -> Result<Member> {
        let call = self
            .device
            .engine
            .member(profile, member)
            .ok_or(TableError::MemberHandle)?;
        let (action, arguments) = values::wire_call(self.schema(), &call);
        Ok(Member {
            handle: handle(member.0),
            action,
            arguments,
        })
    }
}

fn wire_group((group, mut members): (GroupId, Vec<MemberId>)) -> wire::Group {
    members.sort_unstable();
    Group {
        handle: handle(group.0),
        members: members.iter().map(|it| handle(it.0)).collect(),
    }
}

impl Profiles for ThriftDevice<'_> {
    fn bm_mt_act_prof_add_member(
        &mut self,
        profile: String,
        action: String,
        arguments: Vec<Binary>,
    ) -> Result<i32> {
        let profile = self.profile(&profile)?;
        let id = unused(self.device.engine.members(profile).map(|it| it.0));
        self.set_member(profile, MemberId(id), &action, &arguments)
            .map(|()| handle(id))
    }

    fn bm_mt_act_prof_modify_member(
        &mut self,
        profile: String,
        member: i32,
        action: String,
        arguments: Vec<Binary>,
    ) -> Result {
        let profile = self.profile(&profile)?;
        self.set_member(profile, self.member(profile, member)?, &action, &arguments)
    }

    fn bm_mt_act_prof_delete_member(&mut self, profile: String, member: i32) -> Result {
        let profile = self.profile(&profile)?;
        let member = self.member(profile, member)?;
        Ok(self
            .device
            .delete_member(profile, member)
            .map_err(|_| TableError::MemberInUse)?)
    }

    fn bm_mt_act_prof_create_group(&mut self, profile: String) -> Result<i32> {
        let profile = self.selector(&profile)?;
        let id = unused(self.device.group_members(profile).map(|(id, _)| id.0));
        self.set_members(profile, GroupId(id), &[])
            .map(|()| handle(id))
    }

    fn bm_mt_act_prof_delete_group(&mut self, profile: String, group: i32) -> Result {
        let profile = self.selector(&profile)?;
        let (group, _) = self.group(profile, group)?;
        Ok(self
            .device
            .delete_group(profile, group)
            .map_err(|_| TableError::GroupInUse)?)
    }

    fn bm_mt_act_prof_add_member_to_group(
        &mut self,
        profile: String,
        member: i32,
        group: i32,
    ) -> Result {
        let profile = self.selector(&profile)?;
        let (member, (group, mut members)) =
            (self.member(profile, member)?, self.group(profile, group)?);
        if members.contains(&member) {
            return Err(TableError::MemberInGroup.into());
        }
        members.push(member);
        self.set_members(profile, group, &members)
    }

    fn bm_mt_act_prof_remove_member_from_group(
        &mut self,
        profile: String,
        member: i32,
        group: i32,
    ) -> Result {
        let profile = self.selector(&profile)?;
        let (member, (group, mut members)) =
            (self.member(profile, member)?, self.group(profile, group)?);
        let position = members.iter().position(|it| *it == member);
        members.remove(position.ok_or(TableError::MemberNotInGroup)?);
        self.set_members(profile, group, &members)
    }

    fn bm_mt_act_prof_get_members(&mut self, profile: String) -> Result<Vec<Member>> {
        let profile = self.profile(&profile)?;
        self.device
            .engine
            .members(profile)
            .map(|it| self.wire_member(profile, it))
            .collect()
    }

    fn bm_mt_act_prof_get_member(&mut self, profile: String, member: i32) -> Result<Member> {
        let profile = self.profile(&profile)?;
        self.wire_member(profile, self.member(profile, member)?)
    }

    fn bm_mt_act_prof_get_groups(&mut self, profile: String) -> Result<Vec<Group>> {
        Ok(self
            .device
            .group_members(self.profile(&profile)?)
            .map(wire_group)
            .collect())
    }

    fn bm_mt_act_prof_get_group(&mut self, profile: String, group: i32) -> Result<Group> {
        self.group(self.selector(&profile)?, group).map(wire_group)
    }
}
