//! Action profiles and selectors: their members and groups.

mod action_sets;

use std::collections::BTreeMap;

use bytes::Bytes;
use engine::{GroupId, MemberId, ProfileId};
use p4runtime::config::action_ref::Scope;
use p4runtime::v1::action_profile_group::member::WatchKind as MemberWatch;
use p4runtime::v1::{self, Entity};
use p4runtime_grpc::Code;

use super::pipeline::{Pipeline, Profile, Table};
use super::refusal::{Change, Result, from_engine, invalid, not_found, refuse};
use super::{Device, convert};

/// Members and groups made for an entry's action set are numbered above any that a controller can.
pub const FIRST_PRIVATE_ID: u64 = 1 << 32;

type EngineResult = std::result::Result<(), engine::Error>;

/// Groups as they were written. The engine holds only their members whose watched port is up.
#[derive(Default)]
pub struct Groups {
    all: BTreeMap<(ProfileId, GroupId), Group>,
    private_ids_used: u64,
}

#[derive(Clone, Default)]
struct Group {
    members: Vec<Member>,
    max_size: i32,
}

#[derive(Clone)]
struct Member {
    id: MemberId,
    weight: i32,
    watch: Option<Watch>,
}

/// A watched port, in the older or the newer of the wire's two forms.
#[derive(Clone, Copy)]
enum Watch {
    Number(u16),
    Bytes(u16),
}

impl Pipeline {
    pub(super) fn profile_of(&self, table: &Table) -> Option<&Profile> {
        let id = table.info.profile?;
        let mut profiles = self.profiles.all.iter().map(|(_, profile)| profile);
        profiles.find(|profile| profile.id == id)
    }
}

impl Device {
    /// Takes the members that watch a port out of their groups, or puts them back.
    pub fn set_port_up(&mut self, port: u16, up: bool) {
        let changed = match up {
            true => self.down_ports.remove(&port),
            false => self.down_ports.insert(port),
        };
        let watches = |member: &Member| member.watch.is_some_and(|watch| watch.port() == port);
        for (&(profile, id), group) in &self.groups.all {
            if changed && group.members.iter().any(watches) {
                let live = self.live_members(group);
                // The engine took the whole group when it was written, so it takes any part.
                self.engine.set_group(profile, id, &live).ok();
            }
        }
    }

    pub(super) fn write_member(
        &mut self,
        change: Change,
        member: &v1::ActionProfileMember,
    ) -> Result<()> {
        let profile = self.pipeline.profiles.get(member.action_profile_id)?;
        let id = MemberId(nonzero(member.member_id)?);
        change.check_presence(self.engine.member(profile.id, id).is_some(), "member")?;
        if change != Change::Delete {
            let call = convert::call(&profile.actions, member.action.as_ref(), Scope::DefaultOnly)?;
            return (self.engine.set_member(profile.id, id, &call)).map_err(from_engine);
        }
        self.delete_member(profile.id, id).map_err(from_engine)
    }

    pub(super) fn write_group(
        &mut self,
        pipeline: &Pipeline,
        change: Change,
        group: &v1::ActionProfileGroup,
    ) -> Result<()> {
        let profile = pipeline.profiles.get(group.action_profile_id)?;
        let id = GroupId(nonzero(group.group_id)?);
        let old = self.groups.all.get(&(profile.id, id));
        change.check_presence(old.is_some(), "group")?;
        if change == Change::Delete {
            return self.delete_group(profile.id, id).map_err(from_engine);
        }
        let max_size = group.max_size;
        if old.is_some_and(|old| old.max_size != max_size) {
            return Err(invalid("a group's `max_size` cannot change"));
        }
        if max_size < 0 || (1..max_size).contains(&profile.max_group_size) {
            return Err(invalid(format!("`max_size` cannot be {max_size}")));
        }
        let members = group.members.iter().map(|member| {
            let watch = match &member.watch_kind {
                Some(MemberWatch::Watch(it)) => Some(Watch::Number(convert::number(*it, "watch")?)),
                Some(MemberWatch::WatchPort(it)) => Some(Watch::Bytes(convert::port(it)?)),
                None => None,
            };
            let (id, weight) = (MemberId(member.member_id.into()), member.weight);
            Ok(Member { id, weight, watch })
        });
        let members = members.collect::<Result<Vec<_>>>()?;
        let mut ids: Vec<_> = members.iter().map(|member| member.id).collect();
        ids.sort_unstable();
        if ids.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(invalid("a member is listed twice; give it a weight"));
        }
        self.set_group(profile, id, Group { members, max_size })
    }

    fn set_group(&mut self, profile: &Profile, id: GroupId, group: Group) -> Result<()> {
        if !profile.selector {
            return Err(invalid("this action profile has no selector, so no groups"));
        }
        if group.members.iter().any(|member| member.weight <= 0) {
            return Err(invalid("a member needs a weight above 0"));
        }
        let total: i64 = group.members.iter().map(|it| i64::from(it.weight)).sum();
        let limits = [group.max_size, profile.max_group_size];
        if (limits.iter()).any(|limit| (1..total).contains(&i64::from(*limit))) {
            let message = "the weights add up to more than the group's size";
            return Err(refuse(Code::ResourceExhausted, message));
        }
        self.install_group(profile.id, id, group)
            .map_err(from_engine)
    }

    /// The ids of a selector's groups, each with its members.
    pub(super) fn group_members(
        &self,
        profile: ProfileId,
    ) -> impl Iterator<Item = (GroupId, Vec<MemberId>)> {
        let members = |group: &Group| group.members.iter().map(|it| it.id).collect();
        self.groups
            .of(profile)
            .map(move |(id, group)| (id, members(group)))
    }

    /// Makes these the members of a group, which need not exist. A member that is new to it has the weight 1.
    pub(super) fn set_group_members(
        &mut self,
        profile: ProfileId,
        id: GroupId,
        members: &[MemberId],
    ) -> EngineResult {
        let mut group = self
            .groups
            .all
            .get(&(profile, id))
            .cloned()
            .unwrap_or_default();
        let known = |id| group.members.iter().find(|it| it.id == id).cloned();
        let member = |&id| {
            known(id).unwrap_or(Member {
                id,
                weight: 1,
                watch: None,
            })
        };
        group.members = members.iter().map(member).collect();
        self.install_group(profile, id, group)
    }

    fn install_group(&mut self, profile: ProfileId, id: GroupId, group: Group) -> EngineResult {
        let whole: Vec<_> = group.members.iter().map(Member::weighted).collect();
        for members in [whole, self.live_members(&group)] {
            self.engine.set_group(profile, id, &members)?;
        }
        self.groups.all.insert((profile, id), group);
        Ok(())
    }

    pub(super) fn delete_group(&mut self, profile: ProfileId, id: GroupId) -> EngineResult {
        self.engine.delete_group(profile, id)?;
        self.groups.all.remove(&(profile, id));
        Ok(())
    }

    pub(super) fn delete_member(&mut self, profile: ProfileId, id: MemberId) -> EngineResult {
        // The engine knows every use of the member, except in groups that have left it out for now.
        let holds = |(_, group): (_, &Group)| group.members.iter().any(|it| it.id == id);
        if !self.down_ports.is_empty() && self.groups.of(profile).any(holds) {
            return Err(engine::Error::InUse("member"));
        }
        self.engine.delete_member(profile, id)
    }

    fn live_members(&self, group: &Group) -> Vec<(MemberId, u32)> {
        let is_down = |watch: Watch| self.down_ports.contains(&watch.port());
        let live = (group.members.iter()).filter(|member| !member.watch.is_some_and(is_down));
        live.map(Member::weighted).collect()
    }

    fn member_action(&self, profile: &Profile, id: MemberId) -> Option<v1::Action> {
        convert::wire_call(&profile.actions, &self.engine.member(profile.id, id)?)
    }

    pub(super) fn read_members(&self, pattern: &v1::ActionProfileMember) -> Result<Vec<Entity>> {
        let mut found = Vec::new();
        for (profile_id, profile) in self.pipeline.profiles.matching(pattern.action_profile_id)? {
            let ids = self.engine.members(profile.id);
            found.extend(
                ids.filter(|id| is_wanted(pattern.member_id, id.0))
                    .map(|id| {
                        Entity::from(v1::ActionProfileMember {
                            action_profile_id: *profile_id,
                            member_id: id.0 as u32,
                            action: self.member_action(profile, id),
                        })
                    }),
            );
        }
        at_least_one(found, pattern.member_id, "member")
    }

    pub(super) fn read_groups(&self, pattern: &v1::ActionProfileGroup) -> Result<Vec<Entity>> {
        let wire_member = |member: &Member| v1::action_profile_group::Member {
            member_id: member.id.0 as u32,
            weight: member.weight,
            watch_kind: (member.watch)
                .map(|it| it.wire(MemberWatch::Watch, MemberWatch::WatchPort)),
        };
        let mut found = Vec::new();
        for (profile_id, profile) in self.pipeline.profiles.matching(pattern.action_profile_id)? {
            let groups = self.groups.of(profile.id);
            let groups = groups.filter(|(id, _)| is_wanted(pattern.group_id, id.0));
            found.extend(groups.map(|(id, group)| {
                Entity::from(v1::ActionProfileGroup {
                    action_profile_id: *profile_id,
                    group_id: id.0 as u32,
                    members: group.members.iter().map(wire_member).collect(),
                    max_size: group.max_size,
                })
            }));
        }
        at_least_one(found, pattern.group_id, "group")
    }
}

impl Groups {
    fn of(&self, profile: ProfileId) -> impl Iterator<Item = (GroupId, &Group)> {
        let range = (profile, GroupId(0))..=(profile, GroupId(u64::MAX));
        self.all.range(range).map(|((_, id), group)| (*id, group))
    }
}

impl Member {
    fn weighted(&self) -> (MemberId, u32) {
        (self.id, self.weight as u32)
    }
}

impl Watch {
    fn port(self) -> u16 {
        let (Self::Number(port) | Self::Bytes(port)) = self;
        port
    }

    fn wire<T>(self, number: fn(i32) -> T, bytes: fn(Bytes) -> T) -> T {
        match self {
            Self::Number(port) => number(port.into()),
            Self::Bytes(port) => bytes(p4runtime::Value::from(port).into()),
        }
    }
}

fn nonzero(id: u32) -> Result<u64> {
    match id {
        0 => Err(invalid("ids of members and groups start at 1")),
        _ => Ok(id.into()),
    }
}

fn is_wanted(wanted: u32, id: u64) -> bool {
    id < FIRST_PRIVATE_ID && [0, id].contains(&wanted.into())
}

/// A read that names one id must find it.
pub fn at_least_one(found: Vec<Entity>, id: u32, subject: &'static str) -> Result<Vec<Entity>> {
    match found.is_empty() && id != 0 {
        true => Err(not_found(subject)),
        false => Ok(found),
    }
}
