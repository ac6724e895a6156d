//! Salvage's state machine, which P4 runs.

use addon_api::state_machine::{Machine, Transition};
use p4runtime::Entry;
use serde::{Deserialize, Serialize};

/// The number of good health checks in a row after which a path has recovered.
const CHECKS_TO_RECOVER: u8 = 50;

/// What an edge does about a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// The edge sends one copy of each packet.
    #[default]
    Healthy,
    /// The edge also sends a clone by the detour.
    Cloning,
    /// The edge still clones, though the path looks good again.
    Recovering,
}

/// The result of a health check, which P4 calls `finding_t`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Health {
    /// The path is being set up.
    #[default]
    Starting,
    /// Nothing arrives by the path.
    Silent,
    /// The path loses packets, or delays them.
    Poor,
    /// The far edge finds the path silent or poor.
    Told,
    /// Neither edge has a complaint.
    Good,
}

impl State {
    const ALL: [Self; 3] = [Self::Healthy, Self::Cloning, Self::Recovering];

    pub(super) fn of(machine: Machine) -> Self {
        (Self::ALL.get(usize::from(machine.state)).copied()).unwrap_or_default()
    }

    fn after(self, finding: Health) -> Self {
        match (self, finding) {
            (_, Health::Silent | Health::Poor | Health::Told) => Self::Cloning,
            (Self::Cloning, Health::Good) => Self::Recovering,
            (_, Health::Good | Health::Starting) => Self::Healthy,
        }
    }
}

impl Health {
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
            is_patient: (state, finding) == (State::Recovering, Health::Good),
            next: Machine {
                waits: CHECKS_TO_RECOVER * u8::from(next == State::Recovering),
                action: u8::from(next != State::Healthy),
                state: next as u8,
                event: finding as u8,
            },
        }
    };
    (State::ALL.into_iter())
        .flat_map(move |state| Health::ALL.map(|finding| transition(state, finding)))
        .flat_map(|transition| transition.entries(addon_api::machine_names!("salvage_machine")))
}
