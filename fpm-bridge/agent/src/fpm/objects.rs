//! The next-hop objects of one connection.

use fib::{Action, NextHop};
use foldhash::HashMap;

use super::{Object, Via};

#[derive(Debug, Default)]
pub(crate) struct Objects(HashMap<u32, Object>);

impl Objects {
    /// Defines an object. It returns whether that is a change, since zebra's replay repeats objects.
    pub fn define(&mut self, id: u32, object: Object) -> bool {
        let changed = self.0.get(&id) != Some(&object);
        self.0.insert(id, object);
        changed
    }

    /// Deletes an object. A next hop also leaves its groups, as it does in the kernel and as zebra expects.
    pub fn delete(&mut self, id: u32) {
        if let Some(Object::Single(_)) = self.0.remove(&id) {
            for object in self.0.values_mut() {
                if let Object::Group(members) = object {
                    members.retain(|(member, _)| *member != id);
                }
            }
        }
    }

    /// The next hops that are objects.
    pub fn next_hops(&self) -> impl Iterator<Item = NextHop> {
        self.0.values().filter_map(|object| match object {
            Object::Single(hop) => Some(*hop),
            _ => None,
        })
    }

    /// What a route does, with its objects spelled out. It is `None` while one of them is unknown.
    pub fn expand(&self, via: &Via) -> Option<Action> {
        Some(match via {
            Via::NextHops(hops) => Action::Forward(hops.to_vec()),
            Via::Blackhole => Action::Blackhole,
            Via::Unreachable | Via::Prohibit => Action::Reject,
            Via::Other => Action::UNSUPPORTED,
            Via::Object(id) => match self.0.get(id)? {
                Object::Blackhole => Action::Blackhole,
                Object::Single(hop) => Action::Forward(vec![*hop]),
                Object::Group(members) => self.expand_group(members)?,
            },
        })
    }

    fn expand_group(&self, members: &[(u32, u32)]) -> Option<Action> {
        let mut hops = Vec::new();
        for &(id, weight) in members {
            match self.0.get(&id)? {
                Object::Single(hop) => hops.push(NextHop { weight, ..*hop }),
                Object::Blackhole if members.len() == 1 => return Some(Action::Blackhole),
                _ => return Some(Action::UNSUPPORTED),
            }
        }
        (!hops.is_empty()).then_some(Action::Forward(hops))
    }
}
