//! Changes that can concern every route: new backups, and objects or links that change how an origin
//! resolves. Each is made to whole groups where it can be, which costs no write to a prefix.

use fib::{Adjacency, Fate, GroupId, NamedNextHop, Target};
use foldhash::HashMap;
use ipnet::IpNet;

use super::Reconciler;
use super::groups::{Members, Paths};
use super::intent::Intent;
use super::origins::{OriginId, Resolution};
use super::routes::RouteState;
use crate::mapping::Mapping;

/// A source of loop-free backups, for the routes that have only one path.
pub trait Backups: Send {
    /// The backup for `prefix`, given that it goes by `primary` now.
    fn backup(&self, prefix: IpNet, primary: Adjacency) -> Option<Adjacency>;

    /// The backup where that knows none, with the labels that lead a packet along it. Either next hop may be on
    /// any interface.
    #[doc(hidden)]
    fn repair(&self, _prefix: IpNet, _primary: &NamedNextHop) -> Option<(NamedNextHop, Vec<u32>)> {
        None
    }

    /// The incoming labels that have a backup, each with its next hop and the labels that replace it.
    #[doc(hidden)]
    fn label_repairs(&self) -> Vec<(u32, NamedNextHop, Vec<u32>)> {
        Vec::new()
    }
}

impl<M: Mapping> Reconciler<M> {
    /// Replaces the backups, for the routes that there are and those to come.
    pub fn handle_backups(&mut self, backups: Box<dyn Backups>) {
        self.intent.backups = Some(backups);
        self.deferred.backups = true;
    }

    /// Does the work that was deferred. It returns whether there was any.
    pub(super) fn run_deferred(&mut self) -> bool {
        let deferred = std::mem::take(&mut self.deferred);
        let redefined = deferred.resolutions && self.resolve_again();
        if deferred.punts {
            (self.routes).edit_all(|prefix, route| self.intent.decide(prefix, route));
        }
        if deferred.groupless_routes {
            self.routes.edit_all(|prefix, route| {
                let diverted =
                    [route.wanted, route.held].contains(&Some(Target::Fate(Fate::TableFull)));
                diverted && {
                    self.intent.decide(prefix, route);
                    true
                }
            });
        }
        if (deferred.backups || deferred.punts || redefined) && self.intent.backups.is_some() {
            self.assign_backups();
        }
        let any = redefined || deferred.backups || deferred.groupless_routes || deferred.punts;
        if any {
            self.overflow.recheck_all(&mut self.routes);
        }
        any
    }

    /// Follows changed objects and links. It returns whether any origin now resolves differently.
    fn resolve_again(&mut self) -> bool {
        let changed = self.intent.origins.resolve_again(&self.interfaces);
        if changed.is_empty() {
            return false;
        }
        let changed_origin = |intent: &Intent<M>, prefix, route: &RouteState| {
            intent
                .origin_of(&prefix, route)
                .filter(|origin| changed.contains(origin))
        };

        let mut by_origin = HashMap::<(GroupId, OriginId), u32>::default();
        for (prefix, route) in self.routes.iter() {
            if let Some(Target::Group(id)) = route.wanted
                && let Some(origin) = changed_origin(&self.intent, prefix, route)
            {
                *by_origin.entry((id, origin)).or_default() +=
                    1 + u32::from(route.held == route.wanted);
            }
        }
        let mut leaving = HashMap::<(GroupId, Members), u32>::default();
        for ((id, origin), users) in by_origin {
            if let Resolution::Paths(members) = self.intent.origins.resolution(origin) {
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
            changed_origin(&self.intent, prefix, route).is_some()
                && (self.intent.decide(prefix, route) || route.unacknowledged)
        });
        true
    }

    /// A group takes the backup that most of its routes have. The others move to another group.
    fn assign_backups(&mut self) {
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

impl<M: Mapping> Intent<M> {
    /// A route's group and the backup that it should have. A group that has lost its path keeps the
    /// backup that it is using: FRR's database is ahead of its routes then, and knows none.
    fn vote(&mut self, prefix: IpNet, route: &RouteState) -> Option<(GroupId, Option<Adjacency>)> {
        let Some(Target::Group(id)) = route.wanted else {
            return None;
        };
        let members = &self.groups.paths(id).members.clone();
        matches!(&members[..], [(primary, _)] if self.groups.is_live(primary))
            .then(|| (id, self.backup_for(prefix, members)))
    }
}
