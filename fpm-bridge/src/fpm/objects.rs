//! The next-hop objects of one connection.

use foldhash::HashMap;

use super::{NextHop, NextHops, Object, Via};

#[derive(Debug, Default)]
pub(crate) struct Objects(HashMap<u32, Object>);

impl Objects {
    /// Whether that changed anything: a replay repeats objects.
    pub fn define(&mut self, id: u32, object: Object) -> bool {
        let changed = self.0.get(&id) != Some(&object);
        self.0.insert(id, object);
        changed
    }

    /// zebra expects what the kernel does, where a deleted next hop also leaves its groups.
    pub fn delete(&mut self, id: u32) {
        if let Some(Object::Single(_)) = self.0.remove(&id) {
            for object in self.0.values_mut() {
                if let Object::Group(members) = object {
                    members.retain(|(member, _)| *member != id);
                }
            }
        }
    }

    /// The same thing said without objects, or none while one of them is unknown.
    pub fn expand(&self, via: &Via) -> Option<Via> {
        let Via::Object(id) = via else {
            return Some(via.clone());
        };
        match self.0.get(id)? {
            Object::Blackhole => Some(Via::Blackhole),
            Object::Single(hop) => Some(Via::NextHops([*hop].into())),
            Object::Group(members) if members.is_empty() => None,
            Object::Group(members) => {
                let mut hops = NextHops::new();
                for &(id, weight) in members {
                    match self.0.get(&id)? {
                        Object::Single(hop) => hops.push(NextHop { weight, ..*hop }),
                        Object::Blackhole if members.len() == 1 => return Some(Via::Blackhole),
                        _ => return Some(Via::Other),
                    }
                }
                Some(Via::NextHops(hops))
            }
        }
    }
}
