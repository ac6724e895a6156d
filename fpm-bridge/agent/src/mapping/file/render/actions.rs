//! An entry's action: its own, or a member, a group or a one-shot set of an action profile.

use mapping_file::{Indirection, Template, Values};
use p4runtime::SchemaError;
use p4runtime::v1::{self, TableAction, action_profile_group, table_action};
use prost::Message;

use super::{Entities, Problem, Renderer};
use crate::mapping::file::entities::{Entity, canonical_action, canonical_table_action};

impl Renderer<'_> {
    /// An entry's action, of all these members or of the first. It adds what the action names to `entities`.
    pub(super) fn action(
        &mut self,
        template: &Template,
        members: &[(Values, u32)],
        entities: &mut Entities,
    ) -> Result<TableAction, Problem> {
        let first = &members[0].0;
        let r#type = match template.indirection {
            Indirection::Direct => table_action::Type::Action(template.fill(first)?.1),
            Indirection::Member { profile } => table_action::Type::ActionProfileMemberId(
                self.member(profile, template.fill(first)?.1, entities),
            ),
            Indirection::Selector { profile, ordinal } => {
                let group_id = first
                    .group
                    .wrapping_mul(self.file.selectors)
                    .wrapping_add(ordinal);
                let member = |(action, weight)| action_profile_group::Member {
                    member_id: self.member(profile, action, entities),
                    weight,
                    watch_kind: None,
                };
                let members = weighted_actions(template, members)?
                    .into_iter()
                    .map(member)
                    .collect();
                let group = v1::ActionProfileGroup {
                    action_profile_id: profile,
                    group_id,
                    members,
                    max_size: 0,
                };
                self.push(Entity::ActionProfileGroup(group), entities);
                table_action::Type::ActionProfileGroupId(group_id)
            }
            Indirection::OneShot { .. } => {
                let member = |(action, weight)| v1::ActionProfileAction {
                    action: Some(action),
                    weight,
                    watch_kind: None,
                };
                let action_profile_actions = weighted_actions(template, members)?
                    .into_iter()
                    .map(member)
                    .collect();
                table_action::Type::ActionProfileActionSet(v1::ActionProfileActionSet {
                    action_profile_actions,
                })
            }
        };
        let mut action = TableAction {
            r#type: Some(r#type),
        };
        canonical_table_action(&mut action);
        Ok(action)
    }

    /// Groups share the members that have the same action.
    fn member(
        &mut self,
        action_profile_id: u32,
        mut action: v1::Action,
        entities: &mut Entities,
    ) -> u32 {
        canonical_action(&mut action);
        let known = self
            .members
            .entry((action_profile_id, action.encode_to_vec()));
        let member_id = *known.or_insert_with(|| self.member_numbers.claim(None));
        let member = v1::ActionProfileMember {
            action_profile_id,
            member_id,
            action: Some(action),
        };
        self.push(Entity::ActionProfileMember(member), entities);
        member_id
    }
}

/// The members' actions, with the weights of equal ones added up.
fn weighted_actions(
    template: &Template,
    members: &[(Values, u32)],
) -> Result<Vec<(v1::Action, i32)>, SchemaError> {
    let mut actions = Vec::<(v1::Action, i32)>::new();
    for (values, weight) in members {
        let (_, action) = template.fill(values)?;
        match actions.iter_mut().find(|(known, _)| *known == action) {
            Some((_, sum)) => *sum = sum.saturating_add_unsigned(*weight),
            None => actions.push((action, weight.cast_signed())),
        }
    }
    Ok(actions)
}
