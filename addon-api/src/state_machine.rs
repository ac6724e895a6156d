//! The transitions of a `StateMachine` in `p4/base/state_machine.p4`.

use p4runtime::Entry;

/// The state of one state machine, as P4 stores it in a register cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Machine {
    /// How many more events a patient transition must see before it is taken.
    pub waits: u8,
    /// What packets are to do in this state, as a number that the add-on defines.
    pub action: u8,
    /// The number of the state.
    pub state: u8,
    /// The event that led to this state.
    pub event: u8,
}

/// One transition: in `state`, the event `next.event` leads to `next`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    /// The state that the transition starts from.
    pub state: u8,
    /// Whether the transition is put off until the state's waits are used up, one for each event.
    pub is_patient: bool,
    /// The machine after the transition.
    pub next: Machine,
}

/// The table and the actions of one `StateMachine`; see [`machine_names`](crate::machine_names).
#[derive(Clone, Copy, Debug)]
pub struct MachineNames {
    /// The table of transitions.
    pub transitions: &'static str,
    /// The action that changes state.
    pub enter: &'static str,
    /// The action that uses up a wait.
    pub wait: &'static str,
}

/// The [`MachineNames`](crate::state_machine::Names) of the `StateMachine` that has this name in P4.
#[macro_export]
macro_rules! machine_names {
    ($instance:literal) => {
        $crate::state_machine::MachineNames {
            transitions: concat!($instance, ".transitions"),
            enter: concat!($instance, ".enter"),
            wait: concat!($instance, ".wait"),
        }
    };
}

impl Machine {
    /// Decodes P4's `machine_t`.
    pub fn from_word(word: u32) -> Self {
        let [waits, action, state, event] = word.to_be_bytes();
        Self {
            waits,
            action,
            state,
            event,
        }
    }

    /// Encodes the machine as P4's `machine_t`.
    pub fn to_word(self) -> u32 {
        u32::from_be_bytes([self.waits, self.action, self.state, self.event])
    }
}

impl Transition {
    /// Returns the table entries that make this transition. An event with no transition changes nothing.
    pub fn entries(self, names: MachineNames) -> Vec<Entry<'static>> {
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
