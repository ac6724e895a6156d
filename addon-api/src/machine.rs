//! The transitions of a `StateMachine` in `p4/base/state_machine.p4`.

use p4runtime::Entry;

/// One instance at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Machine {
    /// How many patient transitions it will still put off.
    pub waits: u8,
    /// What packets are to do in this state.
    pub action: u8,
    /// The state.
    pub state: u8,
    /// The event that led there.
    pub event: u8,
}

/// In `state`, `next.event` leads to `next`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    /// Where it starts.
    pub state: u8,
    /// It first uses up the state's waits, one an event.
    pub is_patient: bool,
    /// Where it ends.
    pub next: Machine,
}

/// The table and the actions of one `StateMachine`; see [`machine_names`](crate::machine_names).
#[derive(Clone, Copy, Debug)]
pub struct Names {
    /// The table.
    pub transitions: &'static str,
    /// The action that changes state.
    pub enter: &'static str,
    /// The action that uses up a wait.
    pub wait: &'static str,
}

/// The [`Names`](crate::machine::Names) of the `StateMachine` that has this name in P4.
#[macro_export]
macro_rules! machine_names {
    ($instance:literal) => {
        $crate::machine::Names {
            transitions: concat!($instance, ".transitions"),
            enter: concat!($instance, ".enter"),
            wait: concat!($instance, ".wait"),
        }
    };
}

impl Machine {
    /// From P4's `machine_t`.
    pub fn from_word(word: u32) -> Self {
        let [waits, action, state, event] = word.to_be_bytes();
        Self {
            waits,
            action,
            state,
            event,
        }
    }

    /// As P4's `machine_t`.
    pub fn to_word(self) -> u32 {
        u32::from_be_bytes([self.waits, self.action, self.state, self.event])
    }
}

impl Transition {
    /// What the table must hold for it. An event with no transition changes nothing.
    pub fn entries(self, names: Names) -> Vec<Entry<'static>> {
        let key = Entry::new(names.transitions)
            .exact("state", self.state)
            .exact("event", self.next.event);
        let enter = |key: Entry<'static>| {
            (key.priority(2).action(names.enter)).param("next", self.next.to_word())
        };
        if self.is_patient {
            let out_of_waits = key.clone().ternary("waits", 0u8, u8::MAX);
            vec![enter(out_of_waits), key.priority(1).action(names.wait)]
        } else {
            vec![enter(key)]
        }
    }
}
