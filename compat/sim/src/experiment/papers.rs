//! The experiments of the four papers, which are in their add-ons' crates today.

pub mod balance {
    use labfile::{NodeId, Plan};
    use supernode_addons::balance::experiment as current;
    pub use supernode_addons::balance::experiment::{
        Options, Pattern, SLOW_LINK, Transfer, VARIANTS,
    };

    use crate::Blueprint;
    use crate::experiment::{Results, Sweep};

    pub fn claims(results: &Results) -> Vec<String> {
        current::claims(&results.to_current())
    }

    pub fn hosts(plan: &Plan) -> Vec<NodeId> {
        current::hosts(&plan.into())
    }

    pub fn simulate(blueprint: &Blueprint, options: &Options, load: u8, seed: u64) -> Vec<f64> {
        current::simulate(&blueprint.to_current(), options, load, seed)
    }

    pub fn sweep(options: &Options, loads: Vec<u8>) -> Sweep {
        current::sweep(options, loads, &supernode_addons::registry()).into()
    }

    pub fn transfers(plan: &Plan, options: &Options, load: u8, seed: u64) -> Vec<Transfer> {
        current::transfers(&plan.into(), options, load, seed)
    }
}

pub mod p4update {
    use addons::p4update::Node;
    use supernode_addons::p4update::experiment as current;

    pub mod safety {
        pub use supernode_addons::p4update::experiment::safety::{Exploration, Safety};
    }

    pub struct P4Update(pub(crate) current::P4Update);

    impl P4Update {
        pub fn new(lab: &labfile::Plan) -> Result<Self, crate::Error> {
            current::P4Update::new(&lab.into(), &supernode_addons::registry()).map(Self)
        }

        pub fn reordered_updates(&self, paths: [&[Node]; 3]) -> Option<[u64; 2]> {
            self.0.reordered_updates(paths)
        }
    }
}

pub mod promise {
    use supernode_addons::promise::experiment as current;
    pub use supernode_addons::promise::experiment::Options;

    pub struct Promise(pub(crate) current::Promise);

    impl Promise {
        pub fn new(lab: &labfile::Plan, options: Options) -> Result<Self, crate::Error> {
            current::Promise::new(&lab.into(), options, &supernode_addons::registry()).map(Self)
        }
    }
}

pub mod salvage {
    use std::time::Duration;

    use labfile::{LinkId, NodeId, Plan};
    use supernode_addons::salvage::experiment as current;
    pub use supernode_addons::salvage::experiment::{Counts as Tally, GAP, PAYLOAD, VARIANTS};

    use crate::Blueprint;
    use crate::experiment::Sweep;

    #[derive(Clone, Copy, Debug)]
    pub struct Scene {
        pub ends: [NodeId; 2],
        pub link: LinkId,
        setup: current::TrialSetup,
    }

    impl Scene {
        pub fn new(plan: &Plan, seed: u64) -> Result<Self, String> {
            let setup =
                current::TrialSetup::new(&plan.into(), seed).map_err(|it| it.to_string())?;
            Ok(Self {
                ends: setup.ends,
                link: setup.link,
                setup,
            })
        }

        pub fn measure(&self, tally: Tally) -> Vec<f64> {
            self.setup.measure(tally, GAP)
        }
    }

    pub fn simulate(
        blueprint: &Blueprint,
        duration: Duration,
        loss: u8,
        seed: u64,
    ) -> Result<Vec<f64>, String> {
        let flow = current::Flow::lasting(duration);
        current::simulate(&blueprint.to_current(), flow, loss, seed).map_err(|it| it.to_string())
    }

    pub fn sweep(losses: Vec<u8>) -> Sweep {
        current::sweep(losses, &supernode_addons::registry()).into()
    }
}
