//! The cases that the exhaustive search takes: every sequence of three paths for one flow.

use serde::Serialize;

use super::Safety;
use super::explore::{ENDS, Explorer};
use crate::{Layer, Path};

/// What an exploration found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Exploration {
    /// The number of cases, each of which is a choice of three paths and of how the two updates are made.
    pub cases: usize,
    /// The number of states of the network that were searched.
    pub states: usize,
    /// The number of states with a loop or a black hole.
    pub violations: usize,
    /// The number of states that no message changes any more, though the ingress lacks the last version.
    pub stuck: usize,
}

impl Safety {
    /// Takes every `stride`th case. Up to the names of the three switches between the ingress and the
    /// egress, the cases are all first, second and third paths, with each update in either
    /// layer or with prepared rules.
    pub fn explore(
        &self,
        verifies: bool,
        stride: usize,
        mut progress: impl FnMut(usize, usize),
    ) -> Exploration {
        let mut paths = vec![vec![ENDS[0]]];
        for index in 0.. {
            let Some(path) = paths.get(index).cloned() else {
                break;
            };
            paths.extend(
                (1..ENDS[1])
                    .filter(|node| !path.contains(node))
                    .map(|node| [&path[..], &[node]].concat()),
            );
        }
        let paths: Vec<_> = paths
            .into_iter()
            .map(|nodes| self.path([nodes, vec![ENDS[1]]].concat()))
            .collect();
        let updates: Vec<_> = paths
            .iter()
            .flat_map(|path| {
                [Some(Layer::Single), Some(Layer::Dual), None].map(|mode| (path, mode))
            })
            .collect();
        let firsts = paths.iter().filter(|path| {
            path.nodes[..path.arcs.len()]
                .iter()
                .copied()
                .eq(0..path.arcs.len())
        });
        let pairs = || {
            updates
                .iter()
                .flat_map(|second| updates.iter().map(move |third| [*second, *third]))
        };
        let cases: Vec<_> = firsts
            .flat_map(|first| {
                pairs().map(move |[second, third]| [(first, Some(Layer::Single)), second, third])
            })
            .step_by(stride)
            .collect();

        let program = &self.programs[usize::from(!verifies)];
        let mut explorer = Explorer::new(program);
        let mut found = Exploration::default();
        for case in &cases {
            let olds = [&Path::default(), case[0].0, case[1].0];
            let orders = [0, 1, 2]
                .map(|at| self.update((0, at as u16 + 1), [olds[at], case[at].0], case[at].1));
            explorer.explore(orders, case[2].0, &mut found);
            progress(found.cases, cases.len());
        }
        found
    }
}
