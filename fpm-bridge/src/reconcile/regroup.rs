//! Changes that can concern every route: new backups, and objects or links that change what a source
//! means. Each is made to whole groups where it can be, which costs no write to a prefix.

use foldhash::HashMap;
use ipnet::IpNet;

use super::Reconciler;
use super::groups::{Members, Paths};
use super::intent::Intent;
use super::routes::Route;
use super::sources::{Meaning, SourceId};
use crate::tables::{Adjacency, Fate, GroupId, Target};

/// Knows where traffic can go, without a loop, when its only path fails.
pub trait Backups: Send {
    /// The backup for `prefix`, given that it goes by `primary` now.
    fn backup(&self, prefix: IpNet, primary: Adjacency) -> Option<Adjacency>;
}

impl Reconciler {
    /// Replaces the backups, for the routes that there are and those to come.
    pub fn handle_backups(&mut self, backups: Box<dyn Backups>) {
        self.intent.backups = Some(backups);
        self.outdated.backups = true;
    }

    /// Does what was put off. False if there was nothing.
    pub(super) fn catch_up(&mut self) -> bool {
        let outdated = std::mem::take(&mut self.outdated);
        let redefined = outdated.meanings && self.reinterpret();
        if outdated.handover {
            (self.routes).edit_all(|prefix, route| self.intent.decide(prefix, route));
        }
        if outdated.groupless_routes {
            self.routes.edit_all(|prefix, route| {
                let diverted =
                    [route.wanted, route.held].contains(&Some(Target::Fate(Fate::TableFull)));
                diverted && {
                    self.intent.decide(prefix, route);
                    true
                }
            });
        }
        if (outdated.backups || outdated.handover || redefined) && self.intent.backups.is_some() {
            self.protect();
        }
        let any = redefined || outdated.backups || outdated.groupless_routes || outdated.handover;
        if any {
            self.overflow.recheck_all(&mut self.routes);
        }
        any
    }

    /// True if any source means something else now.
    fn reinterpret(&mut self) -> bool {
        let changed = self.intent.sources.reinterpret(&self.interfaces);
        if changed.is_empty() {
            return false;
        }
        let changed_source = |intent: &Intent, prefix, route: &Route| {
            intent
                .source_of(&prefix, route)
                .filter(|source| changed.contains(source))
        };

        let mut by_source = HashMap::<(GroupId, SourceId), u32>::default();
        for (prefix, route) in self.routes.iter() {
            if let Some(Target::Group(id)) = route.wanted
                && let Some(source) = changed_source(&self.intent, prefix, route)
            {
                *by_source.entry((id, source)).or_default() +=
                    1 + u32::from(route.held == route.wanted);
            }
        }
        let mut leaving = HashMap::<(GroupId, Members), u32>::default();
        for ((id, source), users) in by_source {
            if let Meaning::Paths(members) = self.intent.sources.meaning(source) {
                *leaving.entry((id, members.clone())).or_default() += users;
            }
        }
        let groups = &mut self.intent.groups;
        for ((id, members), users) in leaving {
            if users == groups.users(id) && !groups.serves(id, &members) {
                groups.redefine(
                    id,
                    Paths {
                        members,
                        backup: None,
                    },
                );
            }
        }

        self.routes.edit_all(|prefix, route| {
            changed_source(&self.intent, prefix, route).is_some()
                && (self.intent.decide(prefix, route) || route.unacknowledged)
        });
        true
    }

    /// A group takes the backup that most of its routes have. The others move to another group.
    fn protect(&mut self) {
        let mut votes = HashMap::<(GroupId, Option<Adjacency>), usize>::default();
        for (prefix, route) in self.routes.iter() {
            if let Some(vote) = self.intent.vote(prefix, route) {
                *votes.entry(vote).or_default() += 1;
            }
        }
        let mut votes: Vec<_> = votes.into_iter().collect();
        votes.sort_unstable_by_key(|&((id, backup), count)| (id, count, backup));
        let mut unanimous = true;
        for candidates in votes.chunk_by(|((a, _), _), ((b, _), _)| a == b) {
            if let [losers @ .., ((id, winner), _)] = candidates {
                self.intent.groups.set_backup(*id, *winner);
                unanimous &= losers.is_empty();
            }
        }
        if unanimous {
            return;
        }

        self.routes.edit_all(|prefix, route| {
            let Some((id, backup)) = self.intent.vote(prefix, route) else {
                return false;
            };
            let paths = self.intent.groups.paths(id);
            if paths.backup == backup {
                return false;
            }
            let paths = Paths {
                backup,
                ..paths.clone()
            };
            let group = self.intent.groups.find_or_create(paths);
            group.is_some_and(|id| self.intent.want(route, Some(Target::Group(id))))
        });
    }
}

impl Intent {
    /// A route's group and the backup that it should have. A group that has lost its path keeps the
    /// backup that it is using: FRR's database is ahead of its routes then, and knows none.
    fn vote(&self, prefix: IpNet, route: &Route) -> Option<(GroupId, Option<Adjacency>)> {
        let Some(Target::Group(id)) = route.wanted else {
            return None;
        };
        let members = &self.groups.paths(id).members;
        matches!(&members[..], [(primary, _)] if self.groups.is_live(primary))
            .then(|| (id, self.backup_for(prefix, members)))
    }
}
