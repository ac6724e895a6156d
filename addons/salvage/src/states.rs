//! Salvage's state machine, which P4 runs.

use addon_api::state_machine::{Machine, Transition};
use p4runtime::Entry;
use serde::{Deserialize, Serialize};

/// The good reviews in a row after which a path has recovered.
const PROBATION: u8 = 50;

/// What an edge does about a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// It sends one copy.
    #[default]
    Healthy,
    /// It clones.
    Cloning,
    /// It still clones, though the path looks good again.
    Recovering,
}

/// What a review finds; `finding_t` in P4.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Finding {
    /// The path is being set up.
    #[default]
    Starting,
    /// Nothing comes by it.
    Silent,
    /// It loses packets, or delays them.
    Poor,
    /// The far edge finds it silent or poor.
    Told,
    /// Neither edge has a complaint.
    Good,
}

impl State {
    const ALL: [Self; 3] = [Self::Healthy, Self::Cloning, Self::Recovering];

    pub(super) fn of(machine: Machine) -> Self {
        (Self::ALL.get(usize::from(machine.state)).copied()).unwrap_or_default()
    }

    fn after(self, finding: Finding) -> Self {
        match (self, finding) {
            (_, Finding::Silent | Finding::Poor | Finding::Told) => Self::Cloning,
            (Self::Cloning, Finding::Good) => Self::Recovering,
            (_, Finding::Good | Finding::Starting) => Self::Healthy,
        }
    }
}

impl Finding {
    const ALL: [Self; 5] = [
        Self::Starting,
        Self::Silent,
        Self::Poor,
        Self::Told,
        Self::Good,
    ];

    pub(super) fn of(machine: Machine) -> Self {
        (Self::ALL.get(usize::from(machine.event)).copied()).unwrap_or_default()
    }
}

pub(super) fn entries() -> impl Iterator<Item = Entry<'static>> {
    let transition = |state: State, finding| {
        let next = state.after(finding);
        Transition {
            state: state as u8,
            is_patient: (state, finding) == (State::Recovering, Finding::Good),
            next: Machine {
                waits: PROBATION * u8::from(next == State::Recovering),
                action: u8::from(next != State::Healthy),
                state: next as u8,
                event: finding as u8,
            },
        }
    };
    (State::ALL.into_iter())
        .flat_map(move |state| Finding::ALL.map(|finding| transition(state, finding)))
        .flat_map(|transition| transition.entries(addon_api::machine_names!("salvage_machine")))
}
