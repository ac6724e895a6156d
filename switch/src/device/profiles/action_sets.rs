//! The groups that an entry spells out itself: P4Runtime's one-shot action sets.

use engine::{GroupId, MemberId, ProfileId, TableInfo, Target};
use p4runtime::config::action_ref::Scope;
use p4runtime::v1;
use p4runtime::v1::action_profile_action::WatchKind as ActionWatch;

use super::{FIRST_PRIVATE_ID, Group, Groups, Member, Watch};
use crate::device::pipeline::{Profile, Table};
use crate::device::refusal::{Result, from_engine};
use crate::device::{Device, convert};

impl Device {
    /// Makes members and a group that belong to one entry.
    pub(in crate::device) fn create_action_set(
        &mut self,
        profile: &Profile,
        set: &v1::ActionProfileActionSet,
    ) -> Result<Target> {
        let id = GroupId(self.groups.private_id());
        let (mut group, mut made) = (Group::default(), Vec::new());
        let outcome = set.action_profile_actions.iter().try_for_each(|given| {
            let call = convert::call(&profile.actions, given.action.as_ref(), Scope::DefaultOnly)?;
            let watch = match &given.watch_kind {
                Some(ActionWatch::Watch(it)) => Some(Watch::Number(convert::number(*it, "watch")?)),
                Some(ActionWatch::WatchPort(it)) => Some(Watch::Bytes(convert::port(it)?)),
                None => None,
            };
            let (id, weight) = (MemberId(self.groups.private_id()), given.weight);
            (self.engine.set_member(profile.id, id, &call)).map_err(from_engine)?;
            made.push(id);
            group.members.push(Member { id, weight, watch });
            Ok(())
        });
        let outcome = outcome.and_then(|()| self.set_group(profile, id, group));
        if outcome.is_err() {
            self.delete_private_members(profile.id, made);
        }
        outcome.map(|()| Target::Group(id))
    }

    /// Undoes [`Self::create_action_set`] once no entry has this target. Other targets stay.
    pub(in crate::device) fn release_action_set(
        &mut self,
        table: &TableInfo,
        target: Option<Target>,
    ) {
        if let Some(key) = target.and_then(|target| private_group(table, &target))
            && let Some(group) = self.groups.all.remove(&key)
        {
            self.engine.delete_group(key.0, key.1).ok();
            self.delete_private_members(key.0, group.members.iter().map(|it| it.id).collect());
        }
    }

    fn delete_private_members(&mut self, profile: ProfileId, members: Vec<MemberId>) {
        for member in members {
            // Nothing else can refer to the member, so its deletion cannot fail.
            self.engine.delete_member(profile, member).ok();
        }
    }

    /// The action set that this target was made for, if it was.
    pub(in crate::device) fn action_set(
        &self,
        table: &Table,
        target: &Target,
    ) -> Option<v1::ActionProfileActionSet> {
        let group = self.groups.all.get(&private_group(&table.info, target)?)?;
        let profile = self.pipeline.profile_of(table)?;
        let actions = group.members.iter().map(|member| v1::ActionProfileAction {
            action: self.member_action(profile, member.id),
            weight: member.weight,
            watch_kind: (member.watch)
                .map(|it| it.wire(ActionWatch::Watch, ActionWatch::WatchPort)),
        });
        Some(v1::ActionProfileActionSet {
            action_profile_actions: actions.collect(),
        })
    }
}

impl Groups {
    fn private_id(&mut self) -> u64 {
        self.private_ids_used += 1;
        FIRST_PRIVATE_ID + self.private_ids_used
    }
}

fn private_group(table: &TableInfo, target: &Target) -> Option<(ProfileId, GroupId)> {
    match target {
        Target::Group(id) if id.0 >= FIRST_PRIVATE_ID => Some((table.profile?, *id)),
        _ => None,
    }
}
