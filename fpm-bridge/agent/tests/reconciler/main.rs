//! The reconciler against a model of a switch: on real recordings, on chosen cases, and at random.

mod addons;
mod cases;
mod decoder;
mod encapsulations;
mod halves;
mod other_mapping;
mod random;
mod recordings;
mod rig;
