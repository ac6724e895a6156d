//! What both hold from the start: action profiles, replication and digests.

use std::time::Duration;

use engine::{CloneSession, GroupId, MemberId, Replica};
use p4runtime::v1::{self, Update};
use rand::prelude::*;

use super::{GROUPS, MEMBERS, Twins, entry_actions};
use crate::differential::messages::{Messages, named};
use crate::differential::random;

impl Twins {
    pub(super) fn fill_profiles(&mut self) {
        let schema = self.program.schema();
        let messages = Messages {
            schema,
            info: &self.info,
        };
        for (table, profile) in schema
            .tables
            .iter()
            .filter_map(|(id, table)| Some((id, table.profile?)))
        {
            let name = schema.profiles.name(profile);
            let (action_profile_id, _) = named(&self.info.action_profiles, name, |profile| {
                &profile.preamble
            })
            .unwrap();
            for member_id in 1..=MEMBERS {
                let call = random::call(&mut self.random, schema, &entry_actions(&messages, table));
                self.engine
                    .set_member(profile, MemberId(member_id.into()), &call)
                    .unwrap();
                let action = Some(messages.action(&call));
                self.bmv2.write(Update::insert(v1::ActionProfileMember {
                    action_profile_id,
                    member_id,
                    action,
                }));
            }
            for group_id in (1..=GROUPS).filter(|_| schema.profiles[profile].selector) {
                let mut ids =
                    (1..=MEMBERS).choose_multiple(&mut self.random, group_id as usize + 1);
                ids.shuffle(&mut self.random);
                let members: Vec<_> = ids.iter().map(|&id| (MemberId(id.into()), 1)).collect();
                self.engine
                    .set_group(profile, GroupId(group_id.into()), &members)
                    .unwrap();
                let member = |member_id| v1::action_profile_group::Member {
                    member_id,
                    weight: 1,
                    watch_kind: None,
                };
                let members = ids.into_iter().map(member).collect();
                self.bmv2.write(Update::insert(v1::ActionProfileGroup {
                    action_profile_id,
                    group_id,
                    members,
                    max_size: 0,
                }));
            }
        }
    }

    /// Groups and sessions 1 and 2 make one copy and two; the others do not exist.
    pub(super) fn configure_replication(&mut self) {
        for id in 1..=2 {
            let replica = |port| Replica {
                port,
                instance: self.random.random_range(1..100),
            };
            let replicas: Vec<_> = (id..2 * id).map(replica).collect();
            self.engine
                .set_multicast_group(id, Some(replicas.clone()))
                .unwrap();
            self.engine
                .set_clone_session(
                    id,
                    Some(CloneSession {
                        replicas: replicas.clone(),
                        truncate: None,
                    }),
                )
                .unwrap();
            let group = v1::MulticastGroupEntry::new(
                id.into(),
                replicas
                    .iter()
                    .map(|it| (it.port.into(), it.instance.into())),
            );
            let replicas = group.replicas.clone();
            self.bmv2.write(Update::insert(group));
            self.bmv2.write(Update::insert(v1::CloneSessionEntry {
                session_id: id.into(),
                replicas,
                ..Default::default()
            }));
        }
    }

    pub(super) fn enable_digests(&mut self) {
        for digest in self
            .info
            .digests
            .iter()
            .filter_map(|digest| digest.preamble.as_ref())
        {
            let config = v1::digest_entry::Config {
                max_list_size: 1,
                max_timeout_ns: 0,
                ack_timeout_ns: Duration::from_secs(3_600).as_nanos() as i64,
            };
            self.bmv2.write(Update::insert(v1::DigestEntry {
                digest_id: digest.id,
                config: Some(config),
            }));
        }
    }
}
